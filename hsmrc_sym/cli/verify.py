"""`hsmrc verify`."""

from itertools import islice

import click

from ..analysis.verification import Check, verify
from ..base.errors import InputError
from ..base.ranges import Grid
from ..base.validate import MAX_SAMPLES, count, exact
from ..formulas.axis import Axis
from ..formulas.formula import parts_of
from ..printing.text import paragraph
from .choice import Choice, only
from .options import axis_option, axis_options, formula_options
from .pipe import Regardless
from .progress import progress

_MAX_POINTS = 1000
_ROUTES = 5


@click.command("verify", short_help="Hold five independent routes against each other.")
@formula_options
@axis_options("The grid.  [default: -20:10:30]")
@click.option("--simulate", metavar="SAMPLES", help="Samples of the simulation (200,000 or fewer).")
@click.option("--seed", type=int, default=1, show_default=True, help="Seed of the simulation.")
def command(
    choices: list[Choice], axis: Axis, points: str | None, simulate: str | None, seed: int
) -> int:
    """Compute one receiver's curve by every route, and exit with 1 if one is out.

    \b
    Examples:
      hsmrc verify --branches 8 --selected 3
      hsmrc verify --branches 4 --selected 2 --nakagami 2 --quantity capacity
    """
    snr_db = "-20:10:30" if points is None else points
    f, grid = (
        only(choices).one_formula(),
        list(islice(Grid(axis_option(axis), snr_db), _MAX_POINTS + 1)),
    )
    if offset := axis.offset_db(parts_of(f)):
        grid = [f"{float(point) + offset:.2f}" for point in grid]
        snr_db = f"snr_db = {grid[0]} to {grid[-1]}"
    if len(grid) > _MAX_POINTS or any(abs(float(point)) > 200 for point in grid):
        raise InputError(f"--snr-db must have at most {_MAX_POINTS:,} points, within ±200 dB")
    samples = max(2, min(200_000, 3 * 10**7 // parts_of(f).paths))
    if simulate is not None:
        samples = count("--simulate", exact("--simulate", simulate), 2, MAX_SAMPLES)
    checks = []
    progress.begin("Verifying", _ROUTES)
    for check in verify(f, grid, samples, count("--seed", seed, 0)):
        checks.append(check)
        progress.advance()
    notes = [
        *parts_of(f).caption,
        f"Worst relative disagreement at {snr_db} dB (simulation: in standard errors). The "
        "closed form is held against the integral, and each other route against the closed form "
        "or the baseline.",
    ]
    failed = [check.route for check in checks if check.failed]
    agreed = "All routes that ran agree."
    if all(check.worst is None for check in checks):
        agreed = "Nothing was checked: no two routes ran on this grid."
    print(
        *(paragraph(note, "# ") for note in notes),
        f"{'route':<26}{'worst':>9}{'tolerance':>11}{'at dB':>8}  verdict",
        *map(_line, checks),
        f"FAILED: {', '.join(failed)}" if failed else agreed,
        sep="\n",
        file=Regardless(),
    )
    return 1 if failed else 0


def _line(check: Check) -> str:
    note = f"\n{paragraph(check.note, '    ')}" if check.note else ""
    if check.worst is None:
        return f"{check.route:<26}{'-':>9}{'-':>11}{'-':>8}{note}"
    figures = f"{check.worst:>9.2g}{check.tolerance:>11.2g}{check.where:>8}"
    return f"{check.route:<26}{figures}  {'OUT' if check.failed else 'ok'}{note}"
