"""Speed, memory and error, each beside a baseline from the same run: `python -m benchmarks`."""
