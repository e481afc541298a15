"""Print the benchmark tables in Markdown, and exit with 1 if a limit is missed."""

import compileall
import os
import platform
import sys
import warnings
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import click
import mpmath
from sympy.external.gmpy import GROUND_TYPES

import hsmrc_sym as hs

from . import alternatives, far_tail, first_calls, peer, ratios

_PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
_MARK = "## Figures\n"


def _duration(seconds: float) -> str:
    units = (86400, "days"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
    scale, unit = next(u for u in units if seconds >= u[0])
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
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("NumPy", "SymPy", "mpmath", "SciPy", "OptiCommPy")
    )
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
        first_calls.curves_and_values,
        first_calls.second_methods,
        first_calls.checks,
        peer.beside_opticommpy,
        far_tail.beside_counting,
        ratios.high_precision,
    ):
        for work, beside, ours, theirs, limit in group():
            if limit and ours / theirs > limit:
                missed.append(work)
            cells = [work, beside, _duration(theirs), _factor(ours / theirs)]
            yield f"| {' | '.join(cells)} | {_factor(limit) if limit else ''} |"
    for work, megabytes, most in (
        ("a kernel at 10⁷ points", ratios.extra_megabytes(), 50),
        ("a table of 200 receivers, over one of 50", ratios.table_growth(), 30),
        ("an estimate on 200 ports", far_tail.megabytes(), 1000),
    ):
        if megabytes > most:
            missed.append(f"memory of {work}")
        yield f"\nExtra memory of {work}: {megabytes:.1f} MB (limit {most:,} MB)."
    yield ""
    yield "| One value at 0 dB, L = 1 | N | Time against the kernel | Relative error |"
    yield "|---|---|---|---|"
    for branches in (4, 64):
        methods = list(alternatives.compare(branches))
        for name, seconds, error in methods:
            yield f"| {name} | {branches} | {_factor(seconds / methods[0].seconds)} | {error:.1e} |"


@click.command()
@click.option("--write", is_flag=True, help="Put the figures into docs/benchmarks.md.")
def main(write: bool) -> None:
    # Some baselines are closed forms in float64, and are meant to be wrong.
    warnings.simplefilter("ignore", hs.AccuracyWarning)
    # An installed package has its bytecode, as SymPy has.
    compileall.compile_dir(Path(hs.__file__).parent, quiet=1)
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
