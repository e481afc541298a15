"""`hsmrc table`."""

import sys
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError
from ..base.ranges import Grid
from ..base.validate import count, exact, rational
from ..formulas.axis import Axis
from ..printing.text import paragraph
from ..tables.formats import FORMATS
from ..tables.plan import Batch, Doubts, Method, Plan, Values
from ..tables.plot import TablePlot
from ..tables.runner import run
from ..tables.storage import FileWriter, Writer
from .choice import Choice, formulas_of
from .options import axis_option, axis_options, format_option, formula_options
from .pipe import Regardless
from .progress import progress, remark

_ESTIMATES = (
    "Selection among these correlated branches has no kernel, so its values are estimates from "
    "{:,} samples each. See the standard_error column."
)
_FILE = click.Path(path_type=Path)


@click.command("table", short_help="Print values against the SNR.")
@formula_options
@axis_options("Mean SNRs per branch.  [default: -10:2:20]")
@click.option("--digits", type=int, metavar="D", help="Reference values with D right digits.")
@click.option("--certify", is_flag=True, help="Prove the digits in ball arithmetic.")
@click.option("--simulate", metavar="SAMPLES", help="Add a simulation and its standard error.")
@click.option(
    "--samples",
    metavar="S",
    default="1e5",
    show_default=True,
    help="Of each estimate, where there is no kernel.",
)
@click.option("--seed", type=int, default=1, show_default=True, help="Seed of all draws.")
@format_option(*FORMATS, default=None)
@click.option(
    "--output", type=_FILE, metavar="FILE", help="Write to FILE; .csv and .json set the format."
)
@click.option("--resume", is_flag=True, help="Compute only the rows that FILE lacks.")
@click.option("--plot", type=_FILE, metavar="FILE", help="Also draw a PNG, SVG or PDF.")
@click.option("--jobs", type=int, metavar="N", help="Use N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at ADDRESS.")
@click.option(
    "--wait",
    type=float,
    default=30,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for a cluster that has no workers, or does not answer.",
)
def command(
    choices: list[Choice],
    axis: Axis,
    points: str | None,
    digits: int | None,
    certify: bool,
    simulate: str | None,
    samples: str,
    seed: int,
    style: str | None,
    output: Path | None,
    resume: bool,
    plot: Path | None,
    jobs: int | None,
    scheduler: str | None,
    wait: float,
) -> None:
    """Print a row for each receiver and SNR.

    -N, -L, --snr-db and --ebn0-db take lists (2,4,8) and ranges (start:stop or
    start:step:stop, end included). Repeat an option, such as --fading or
    --modulation, for more curves.

    \b
    Examples:
      hsmrc table -N 2,4,8 -L 2 --snr-db -10:2:20 --plot mi.png
      hsmrc table -N 1,2,4 --quantity ber --ebn0-db 0:2:30 --plot ber.pdf
      hsmrc table -N 64 -L 16 --snr-db 0 --digits 50 --certify
      hsmrc table -N 4 -L 2 --quantity ber --simulate 1e6
    """
    simulated = None if simulate is None else exact("--simulate", simulate)
    formulas = formulas_of(choices)
    method = Method(digits, certify, simulated, seed, axis, exact("--samples", samples))
    plan = Plan(formulas, Grid(axis_option(axis), "-10:2:20" if points is None else points), method)
    suffix = output.suffix[1:].lower() if output else ""
    layout = FORMATS[style or (suffix if suffix in FORMATS else "text")](plan)
    if resume and not output:
        raise InputError("--resume needs --output FILE")
    if plot and output and plot.resolve() == output.resolve():
        raise InputError("--plot and --output must be different files")
    picture = TablePlot(plan, plot) if plot else None
    workers = _workers(jobs, scheduler, wait)
    if plan.method.estimates:
        remark(paragraph(_ESTIMATES.format(plan.method.estimates)))
    with ExitStack() as held:
        screen = Regardless() if picture else sys.stdout
        writer = FileWriter(layout, output, held) if output else Writer(layout, screen)
        notes = _Notes(plan, picture)
        if resume:
            assert isinstance(writer, FileWriter)
            for finished in writer.resume():
                notes.add(*finished)
            remark(f"Resuming after {writer.rows:,} of {len(plan):,} rows.")
        try:
            with workers as (executor, window):
                _fill(plan, writer, notes, executor, window)
            if picture:
                picture.save()
            writer.finish()
        except BaseException:
            if kept := writer.abandon():
                remark(f"Stopped. The finished rows are in {kept}; add --resume to go on.")
            raise
    notes.tell()


class _Notes:
    """What is gathered from the rows as they pass: a plot, and what the user should be told."""

    def __init__(self, plan: Plan, picture: TablePlot | None) -> None:
        self._method, self._picture = plan.method, picture
        self._underflow, self._doubts = False, Doubts(plan.method)

    def add(self, batch: Batch, rows: list[Values]) -> None:
        if self._picture:
            self._picture.add(batch, rows)
        self._doubts.add(batch, rows)
        self._underflow |= not self._method.digits and any(float(row[0]) < 1e-300 for row in rows)

    def tell(self) -> None:
        if self._underflow:
            remark("Values below 1e-300 lose digits or print as 0 in float64; --digits gives them.")
        for message in self._doubts.messages:
            remark(paragraph(f"Warning: {message}"))


def _workers(
    jobs: int | None, scheduler: str | None, wait: float
) -> AbstractContextManager[tuple[Any, int]]:
    if jobs is not None and scheduler is not None:
        raise InputError("give --jobs or --scheduler, not both")
    if scheduler is not None:
        from ..tables.cluster import cluster

        return cluster(scheduler, float(rational("--wait", wait, "0", "1e9")), remark)
    if jobs is None or count("--jobs", jobs, 1, 256) == 1:
        return nullcontext((None, 1))
    from ..tables.processes import processes

    return processes(jobs)


def _fill(plan: Plan, writer: Writer, notes: _Notes, executor: Any, window: int) -> None:
    weight = plan.method.samples or 1
    label = "Simulating" if plan.method.samples else "Computing"
    progress.begin(label, len(plan) * weight, writer.rows * weight)
    results = run(
        plan,
        executor,
        start=writer.rows,
        window=window,
        ahead=writer.ahead,
        progress=progress.advance,
    )
    with closing(results):
        for batch, rows in results:
            writer.write(batch, rows)
            progress.done = writer.rows * weight
            notes.add(batch, rows)
