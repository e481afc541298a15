"""`hsmrc compare`."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from ..base.errors import InputError
from ..base.ranges import Grid
from ..base.validate import rational, shown
from ..comparison.causes import Reading
from ..comparison.verdict import counts_of, judge_curve
from ..formulas.axis import Axis
from ..formulas.formula import parts_of
from ..modulation.named import find_modulation
from ..plots import axes as plotting
from ..plots.chart import Chart
from ..printing.text import paragraph
from ..reading import names
from ..reading.columns import Wanted
from ..reading.groups import is_same
from ..reading.reader import Curve, Source
from ..tables.plan import settings
from .choice import Choice, only
from .options import axis_option, axis_options, formula_options
from .pipe import Regardless
from .progress import remark


@click.command("compare", short_help="Check your own curve, and say why it differs.")
@click.argument("file", type=click.Path(path_type=Path))
@formula_options
@axis_options("The SNRs of a file that holds only values.")
@click.option("--trials", metavar="COUNT", help="The trials or samples behind each value.")
@click.option(
    "--tolerance",
    metavar="T",
    help="Allow this error, and do not judge by the curve's noise: relative for probabilities, "
    "else in bits or nats.",
)
@click.option("--where", metavar="COLUMN=VALUE", multiple=True, help="Take only such rows.")
@click.option("--snr-column", metavar="NAME", help="The SNR's column: a name, or a number from 1.")
@click.option("--value-column", metavar="NAME", help="The value's column, likewise.")
@click.option("--plot", type=click.Path(path_type=Path), metavar="FILE", help="Overlay the two.")
def command(
    choices: list[Choice],
    file: Path,
    axis: Axis,
    points: str | None,
    trials: str | None,
    tolerance: str | None,
    where: tuple[str, ...],
    snr_column: str | None,
    value_column: str | None,
    plot: Path | None,
) -> int:
    """Compare the curve in FILE (text, JSON, .mat, .fig, .npy or .npz) with the right one.

    Exits with 0 if it matches, 1 if it does not, and 2 if FILE cannot be read.

    \b
    Examples:
      hsmrc compare results.csv -N 8 -L 3
      hsmrc compare ber.txt -N 4 --quantity ber --trials 1e6 --plot both.png
      hsmrc compare ber.mat -N 2 --quantity ber --ebn0-db 0:2:20
    """
    receiver = (choice := only(choices)).receiver()
    size = None if tolerance is None else float(rational("--tolerance", tolerance, "0", "1e9"))
    grid = None if points is None else list(Grid(axis_option(axis), points))
    if plot and plotting.check_plot(plot).resolve() == file.resolve():
        raise InputError("--plot must not be the file that is compared")
    if grid and snr_column:
        raise InputError(f"give {axis_option(axis)} or --snr-column, not both")
    own = [choice.modulation or "bpsk", str(receiver._columns["fading"])]

    def names_this_curve(name: str) -> bool:
        return any(
            is_same(word, text) for word in (name, *name.replace("_", " ").split()) for text in own
        )

    source = Source(
        file, Wanted(snr_column, value_column, not grid, choice.quantity_name, names_this_curve)
    )
    notes = [source.judged]
    f = _believed(choice, source.value_name, value_column is not None, notes).formula(receiver)
    named, linear = names.axis(source.snr_name), names.is_linear(source.snr_name)
    reading = Reading(
        f, Axis(axis.per_bit or named.per_bit, axis.total or named.total), linear=linear
    )
    if names.SNR.search(source.snr_name) and source.snr_name not in ("x", "snr_db"):
        words = reading.axis.words.replace("Mean", "the mean")
        notes.append(
            f"From the header: {source.snr_name!r} is {words}, {'linear' if linear else 'in dB'}"
        )
    curve = source.curve(
        grid, dict(map(_condition, where)), {"combining": receiver.combining, **settings(f)}
    )
    curve = _sound(curve, reading, source.judged)
    for text in curve.remarks:
        remark(paragraph(f"Note: {text}."))
    counts = curve.trials if trials is None else counts_of("--trials", trials, curve.values.size)
    verdict = judge_curve(reading, curve.snr, curve.values, counts, size, notes)
    print(verdict, file=Regardless())
    if plot:
        _overlay(reading, curve, file.name, plot)
    return 0 if verdict.matches else 1


def _sound(curve: Curve, reading: Reading, judged: str) -> Curve:
    """Refuse what cannot be the quantity, and leave out the upper bounds that hold."""
    impossible = (curve.values < 0) | (curve.values > 1)
    if reading.f.unit == "probability" and impossible.any():
        raise InputError(
            f"{curve.values[impossible][0]:g} cannot be a probability, so the file is misread. "
            f"{judged}; choose others with --snr-column and --value-column, or mark percentages "
            "with %"
        )
    # A run that saw no errors may have missed a few.
    held = curve.bounded & (reading.truth(curve.snr, curve.values) < 5 * curve.values)
    for kind, rows in (
        ("holds, and is left out", held),
        ("is far too low, and is judged as a value", curve.bounded & ~held),
    ):
        if rows.any():
            curve.remarks.append(
                f"the upper bound at {', '.join(f'{x:g}' for x in curve.snr[rows][:20])} dB {kind}"
            )
    if held.all():
        raise InputError("the file holds only upper bounds")
    trials = None if curve.trials is None else curve.trials[~held]
    return Curve(curve.snr[~held], curve.values[~held], trials, curve.remarks, curve.bounded[~held])


def _believed(choice: Choice, column: str, insisted: bool, notes: list[str]) -> Choice:
    """The options, with what the name of the value's column adds to them."""
    named, asked = names.quantity(column), choice.quantity_name
    if named and asked is None and named != "mutual_information":
        notes.append(f"From the header: {column!r} is the {named.replace('_', ' ')}")
        choice = replace(choice, quantity=named)
    elif named and asked and named != asked and not {named, asked} <= set(names.RATES):
        binary = (found := find_modulation(choice.modulation or "bpsk")) and found.bits == 1
        text = f"the column {column!r} holds the {named}, and --quantity asks for the {asked}"
        if binary and {named, asked} == {"bit_error_rate", "symbol_error_rate"}:
            return choice
        if not insisted:
            raise InputError(f"{text}. Give --quantity {named}, or insist with --value-column")
        remark(paragraph(f"Note: {text}."))
    if names.unit(column) and choice.unit is None:
        notes.append(f"From the header: {column!r} is in nats")
        choice = replace(choice, unit="nats")
    return choice


def _condition(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"--where must be COLUMN=VALUE, not {shown(text)}")
    return name, value.strip()


def _overlay(reading: Reading, curve: Curve, name: str, path: Path) -> None:
    f, db = reading.f, reading.snr_db(curve.snr, curve.values)
    axis = reading.axis if f.unit == "probability" else Axis()
    offset, chart = axis.offset_db(parts_of(f)), Chart([f], axis)
    fine = np.linspace(db.min() - 0.5, db.max() + 0.5, 400)
    chart.curve(0, fine - offset, f(snr_db=fine))
    few = slice(None, None, 1 + db.size // plotting.MAX_POINTS)
    chart.markers(2, db[few] - offset, curve.values[few], label="file " + name.replace("$", r"\$"))
    plotting.save(chart.axes, path)
