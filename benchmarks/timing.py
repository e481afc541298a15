"""Timers. Each gives the best of several runs, in seconds."""

import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from typing import NamedTuple


class Ratio(NamedTuple):
    work: str
    beside: str
    ours: float
    theirs: float
    limit: float | None
    """The most that ours/theirs may be."""


def once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works: Callable[[], object], number: int = 1, rounds: int = 15) -> list[float]:
    """The works take turns, so that a busy moment costs them alike."""
    times = [[timeit.timeit(work, number=number) / number for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def python(*arguments: str) -> str:
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, text=True
    ).stdout


def cold(setup: str, statement: str, rounds: int = 5) -> float:
    """A statement in a new process, where no cache is warm."""
    clock = "time.perf_counter()"
    script = f"import time\n{setup}\nt = {clock}\n{statement}\nprint({clock} - t)"
    return min(float(python("-c", script)) for _ in range(rounds))


def beside_import(work: str, setup: str, statement: str, limit: float, rounds: int = 3) -> Ratio:
    """A statement in a new process, taking turns with the import of SymPy."""
    times = [(cold(setup, statement, 1), cold("", "import sympy", 1)) for _ in range(rounds)]
    ours, theirs = map(min, zip(*times, strict=True))
    return Ratio(work, "importing SymPy", ours, theirs, limit)
