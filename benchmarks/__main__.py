"""Print the benchmark tables in Markdown, and exit with 1 if a limit is missed."""

import os
import platform
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import click
import mpmath
from sympy.external.gmpy import GROUND_TYPES

from . import alternatives, ratios

_PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
_MARK = "## Figures\n"
_MAX_MEGABYTES = 50


def _duration(seconds: float) -> str:
    scale, unit = next(
        u for u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if seconds >= u[0]
    )
    return f"{float(f'{seconds / scale:.2g}'):g} {unit}"


def _factor(ratio: float) -> str:
    def rounded(value: float) -> str:
        return f"{float(f'{value:.2g}'):,.10g}"

    return f"{rounded(ratio)}×" if ratio > 0.4 else f"1/{rounded(1 / ratio)}"


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next(
        (x.split(":")[1].strip() for x in lines if x.startswith("model name")), platform.machine()
    )
    packages = ", ".join(f"{p} {version(p)}" for p in ("NumPy", "SymPy", "mpmath", "SciPy"))
    return (
        f"{name}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}. "
        f"Integers: {GROUND_TYPES} in SymPy, {mpmath.libmp.BACKEND} in mpmath."
    )


def _report(missed: list[str]) -> Iterator[str]:
    yield from (
        _machine(),
        "",
        "| Work | Beside | Its time | Ratio | Limit |",
        "|---|---|---|---|---|",
    )
    for group in (
        ratios.kernels,
        ratios.symbolic,
        ratios.start_up,
        ratios.first_calls,
        ratios.high_precision,
    ):
        for work, beside, ours, theirs, limit in group():
            if ours / theirs > limit:
                missed.append(work)
            cells = [work, beside, _duration(theirs), _factor(ours / theirs), _factor(limit)]
            yield f"| {' | '.join(cells)} |"
    megabytes = ratios.extra_megabytes()
    if megabytes > _MAX_MEGABYTES:
        missed.append("memory")
    yield f"\nExtra memory at 10⁷ points: {megabytes:.1f} MB (limit {_MAX_MEGABYTES} MB).\n"
    yield "| One value at 0 dB, L = 1 | N | Time against the kernel | Relative error |"
    yield "|---|---|---|---|"
    for branches in (4, 64):
        methods = list(alternatives.compare(branches))
        for name, seconds, error in methods:
            yield f"| {name} | {branches} | {_factor(seconds / methods[0].seconds)} | {error:.1e} |"


@click.command()
@click.option("--write", is_flag=True, help="Put the figures into docs/benchmarks.md.")
def main(write: bool) -> None:
    missed: list[str] = []
    lines = []
    for line in _report(missed):
        click.echo(line)
        lines.append(line)
    if write:
        method = _PAGE.read_text(encoding="utf-8").partition(_MARK)[0]
        _PAGE.write_text(f"{method}{_MARK}\n" + "\n".join(lines) + "\n", encoding="utf-8")
    if missed:
        sys.exit(f"Limits missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
