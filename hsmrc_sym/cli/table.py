"""`hsmrc table`."""

import sys
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import Any

import click

from ..base.errors import InputError
from ..base.validate import count, exact
from ..tables.formats import FORMATS
from ..tables.plan import Method, Plan
from ..tables.plot import TablePlot
from ..tables.ranges import Grid
from ..tables.runner import run
from ..tables.storage import FileWriter, Writer
from .options import Choice, format_option, formula_options, remark
from .pipe import Regardless
from .progress import progress_bar

_FILE = click.Path(path_type=Path)


@click.command("table", short_help="Print values against the SNR.")
@formula_options
@click.option(
    "--snr-db", metavar="RANGE", default="-10:2:20", show_default=True, help="Mean SNRs per branch."
)
@click.option("--digits", type=int, metavar="D", help="Reference values with D right digits.")
@click.option("--certify", is_flag=True, help="Prove the digits in ball arithmetic.")
@click.option("--simulate", metavar="SAMPLES", help="Add a simulation and its standard error.")
@click.option("--seed", type=int, default=1, show_default=True, help="Seed of the simulation.")
@format_option(*FORMATS, default=None)
@click.option(
    "--output", type=_FILE, metavar="FILE", help="Write to FILE; .csv and .json set the format."
)
@click.option("--resume", is_flag=True, help="Compute only the rows that FILE lacks.")
@click.option("--plot", type=_FILE, metavar="FILE", help="Also draw a PNG, SVG or PDF.")
@click.option("--jobs", type=int, metavar="N", help="Use N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at ADDRESS.")
def command(
    choice: Choice,
    snr_db: str,
    digits: int | None,
    certify: bool,
    simulate: str | None,
    seed: int,
    style: str | None,
    output: Path | None,
    resume: bool,
    plot: Path | None,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Print a row for each receiver and SNR.

    --branches, --selected and --snr-db take lists (2,4,8) and ranges (start:stop or
    start:step:stop, end included).

    \b
    Examples:
      hsmrc table --branches 2,4,8 --selected 2 --snr-db -10:2:20 --plot mi.png
      hsmrc table --branches 64 --selected 16 --snr-db 0 --digits 50 --certify
      hsmrc table --branches 4 --selected 2 --quantity ber --simulate 1e6
    """
    samples = None if simulate is None else exact("--simulate", simulate)
    formulas = [choice.formula(receiver) for receiver in choice.receivers()]
    plan = Plan(formulas, Grid("--snr-db", snr_db), Method(digits, certify, samples, seed))
    suffix = output.suffix[1:].lower() if output else ""
    layout = FORMATS[style or (suffix if suffix in FORMATS else "text")](plan)
    if resume and not output:
        raise InputError("--resume needs --output FILE")
    if plot and output and plot.resolve() == output.resolve():
        raise InputError("--plot and --output must be different files")
    picture = TablePlot(plan, plot) if plot else None
    workers = _workers(jobs, scheduler)
    screen = Regardless() if picture else sys.stdout
    writer = FileWriter(layout, output) if output else Writer(layout, lambda: screen)
    if resume:
        assert isinstance(writer, FileWriter)
        for finished in writer.resume():
            if picture:
                picture.add(*finished)
        remark(f"Resuming after {writer.rows:,} of {len(plan):,} rows.")
    try:
        with workers as (executor, window):
            _fill(plan, writer, picture, executor, window)
        if picture:
            picture.save()
    except BaseException:
        writer.close(complete=False)
        if isinstance(writer, FileWriter) and writer.rows:
            remark(f"Stopped. The finished rows are in {writer.target}; add --resume to go on.")
        raise
    writer.close(complete=True)


def _workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[tuple[Any, int]]:
    if jobs is not None and scheduler is not None:
        raise InputError("give --jobs or --scheduler, not both")
    if scheduler is None and (jobs is None or count("--jobs", jobs, 1, 256) == 1):
        return nullcontext((None, 1))
    from ..tables import executors

    return executors.processes(jobs) if jobs else executors.cluster(str(scheduler))


def _fill(
    plan: Plan, writer: Writer, picture: TablePlot | None, executor: Any, window: int
) -> None:
    weight, underflow = plan.method.samples or 1, False
    label = "Simulating" if plan.method.samples else "Computing"
    shared_screen = (
        sys.stdout.isatty() and sys.stderr.isatty() and not isinstance(writer, FileWriter)
    )
    bar = progress_bar(len(plan) * weight, label, done=writer.rows * weight, slow=plan.method.slow)
    results = run(
        plan, executor, start=writer.rows, window=window, ahead=writer.ahead, progress=bar.update
    )
    with bar, closing(results):
        for batch, rows in results:
            if shared_screen:
                bar.clear()
            writer.write(batch, rows)
            bar.update(writer.rows * weight - bar.n)
            if picture:
                picture.add(batch, rows)
            underflow |= not plan.method.digits and any(float(row[0]) < 1e-300 for row in rows)
    if underflow:
        remark("Values below 1e-300 lose digits or print as 0 in float64; --digits gives them.")
