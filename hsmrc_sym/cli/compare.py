"""`hsmrc compare`."""

from pathlib import Path

import click
import numpy as np

from ..base.errors import InputError
from ..base.validate import rational
from ..compare.reader import Curve, read_curve
from ..compare.slips import explain
from ..compare.tolerance import tolerance_for
from ..formulas.formula import Formula, link_of
from ..plots import axes as plotting
from ..printing.text import paragraph
from .choice import Choice
from .options import formula_options, remark
from .pipe import Regardless


@click.command("compare", short_help="Check your own curve, and say why it differs.")
@click.argument("file", type=click.Path(path_type=Path))
@formula_options
@click.option(
    "--tolerance",
    metavar="T",
    help="The error allowed: relative for probabilities, else in bits or nats. "
    "The default suits Monte Carlo results.",
)
@click.option("--snr-column", metavar="NAME", help="The SNR's column: a name, or a number from 1.")
@click.option("--value-column", metavar="NAME", help="The value's column, likewise.")
@click.option("--plot", type=click.Path(path_type=Path), metavar="FILE", help="Overlay the two.")
def command(
    choice: Choice,
    file: Path,
    tolerance: str | None,
    snr_column: str | None,
    value_column: str | None,
    plot: Path | None,
) -> int:
    """Compare the SNRs (dB) and values in FILE with the right curve.

    Exits with 0 within the tolerance, 1 outside it, and 2 if FILE cannot be read.

    \b
    Examples:
      hsmrc compare results.csv --branches 8 --selected 3
      hsmrc compare ber.txt --branches 4 --selected 2 --quantity ber --plot both.png
    """
    receiver = choice.receiver()
    f = choice.formula(receiver)
    size = None if tolerance is None else float(rational("--tolerance", tolerance, "0", "1e9"))
    if plot and plotting.check_plot(plot).resolve() == file.resolve():
        raise InputError("--plot must not be the file that is compared")
    curve = read_curve(file, snr_column, value_column, (receiver.branches, receiver.selected))
    for text in curve.remarks:
        remark(f"Note: {text}.")
    truth, allowed = f(snr_db=curve.snr_db), tolerance_for(f, curve.values, size)
    outside = int(np.count_nonzero(allowed.excess(curve.values, truth) > 1))
    with np.errstate(all="ignore"):
        absolute = abs(curve.values - truth)
        relative = np.where(absolute > 0, absolute / truth, 0)
    lines = [
        *link_of(f).caption,
        "",
        f"Points: {truth.size:,}, from {curve.snr_db.min():g} to {curve.snr_db.max():g} dB",
        f"Tolerance: {allowed}",
        f"Worst absolute error: {_worst(absolute, curve, truth)}",
        f"Worst relative error: {_worst(relative, curve, truth)}",
        "",
    ]
    if outside:
        lines.append(f"MISMATCH: {outside:,} of {truth.size:,} points are outside the tolerance.")
        lines += _verdict(explain(f, curve.snr_db, curve.values, allowed))
    else:
        lines.append("MATCH: every point is within the tolerance.")
    print(*map(paragraph, lines), sep="\n", file=Regardless())
    if plot:
        _overlay(f, curve, file.name, plot)
    return 1 if outside else 0


def _worst(errors: np.ndarray, curve: Curve, truth: np.ndarray) -> str:
    i = int(np.argmax(errors))
    return f"{errors[i]:.3g} at {curve.snr_db[i]:g} dB ({curve.values[i]:.6g} for {truth[i]:.6g})"


def _verdict(slips: list[str]) -> list[str]:
    if not slips:
        return ["None of the usual slips explains it."]
    if len(slips) == 1:
        return [f"Explained by {slips[0]}."]
    return ["Explained equally well by each of these:", *(f"- {slip}." for slip in slips)]


def _overlay(f: Formula, curve: Curve, label: str, path: Path) -> None:
    axes = plotting.formula_axes(f, link_of(f).description)
    db = np.linspace(curve.snr_db.min() - 0.5, curve.snr_db.max() + 0.5, 400)
    plotting.draw(axes, db, f(snr_db=db), label="hsmrc-sym", **plotting.line_style(0))
    few = slice(None, None, 1 + curve.values.size // plotting.MAX_POINTS)
    label = "file " + label.replace("$", r"\$")
    plotting.draw(
        axes, curve.snr_db[few], curve.values[few], label=label, **plotting.marker_style(2)
    )
    plotting.save(axes, path)
