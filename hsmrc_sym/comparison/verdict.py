"""Compare a curve with a formula, and say why it differs."""

import html
import textwrap
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.ranges import Grid
from ..base.types import Points, Scalar
from ..base.validate import rational, real_array, snr_by_keyword
from ..formulas.axis import Axis
from ..formulas.formula import Formula, parts_of, require_formula
from ..printing.text import COLUMNS
from . import digits
from .causes import Reading, explain
from .counts import ByCounts
from .description import describe
from .judge import ByTolerance, Judge, percent
from .samples import BySamples

# A mismatch is explained from at most this many points.
_SEARCH_POINTS = 1000
# A match that would let this bias pass says so in its first words.
_WEAK = 0.2


@dataclass(frozen=True)
class Comparison:
    """The verdict on a curve. It prints as `hsmrc compare` does."""

    matches: bool
    explanations: list[str]
    """The causes that would each make a mismatched curve match."""
    _lines: list[str] = field(repr=False)

    def __bool__(self) -> bool:
        return self.matches

    def __str__(self) -> str:
        return "\n".join(map(_wrapped, self._lines))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@snr_by_keyword
def compare(
    f: Formula,
    *,
    snr_db: Points | None = None,
    ebn0_db: Points | None = None,
    values: Points,
    trials: Points | None = None,
    tolerance: Scalar | None = None,
) -> Comparison:
    """Whether a curve of yours can be a formula's, judged by its own noise; and if not, why.

    Args:
        f: A Formula, such as `capacity(receiver)`.
        snr_db: The mean SNR per branch in dB, in the formula's own convention.
        ebn0_db: For an error rate, the mean Eb/N0 per branch in dB, in the place of `snr_db`.
        values: Your curve, in the formula's unit. NaN values are skipped.
        trials: The number of trials behind each value, or behind all.
        tolerance: In the place of the judgement by noise, the largest error allowed. It is
            relative, or for information in its unit.

    Returns:
        A verdict that prints itself, with `matches` and the possible causes in `explanations`.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f = hs.bit_error_rate(hs.Receiver(2))
        >>> mine = [0.020699, 6.9656e-3, 2.0704e-3, 5.6978e-4]
        >>> found = hs.compare(f, snr_db=[4, 7, 10, 13], values=mine)
        >>> found.matches, found.explanations
        (False, ['equal-gain combining (try --combining egc)'])
    """
    if (snr_db is None) == (ebn0_db is None):
        raise InputError("give exactly one of snr_db and ebn0_db")
    axis, given = Axis(per_bit=snr_db is None), ebn0_db if snr_db is None else snr_db
    x = real_array(axis.name, list(Grid(axis.name, given)) if isinstance(given, str) else given)
    y = real_array("values", values)
    if np.ma.isMaskedArray(values):
        y = np.where(np.ma.getmaskarray(values), np.nan, y)
    # By way of text, so that a float32 keeps the few digits that it has.
    x, y = x.astype(float).ravel(), (y.astype(str) if y.itemsize < 8 else y).astype(float).ravel()
    if x.size != y.size:
        raise InputError(f"values must hold one number for each of the {x.size} SNRs, not {y.size}")
    if not np.isfinite(x).all() or np.isinf(y).any() or (missing := np.isnan(y)).all():
        raise InputError(f"{axis.name} and values must be finite, and hold at least one point")
    counts = None if trials is None else counts_of("trials", trials, x.size)[~missing]
    places = ", ".join(map(str, np.flatnonzero(missing)[:20]))
    notes = [f"Skipped, as the value is NaN: index {places}"] if places else []
    size = None if tolerance is None else float(rational("tolerance", tolerance, "0", "1e9"))
    return judge_curve(
        Reading(require_formula(f), axis), x[~missing], y[~missing], counts, size, notes
    )


def counts_of(name: str, given: Any, size: int) -> np.ndarray:
    counts = real_array(name, given).astype(float).ravel()
    if counts.size not in (1, size) or not ((counts >= 1) & (counts < np.inf)).all():
        raise InputError(f"{name} must be a count of at least 1, or one for each point")
    return np.resize(counts, size)


def judge_curve(
    reading: Reading,
    x: np.ndarray,
    y: np.ndarray,
    trials: np.ndarray | None,
    tolerance: float | None,
    notes: list[str],
) -> Comparison:
    f, db = reading.f, reading.snr_db(x, y)
    truth = f(snr_db=db)
    floor, run = digits.floor_size(db, y) if parts_of(f).quantity.limits[1] == 0 else (0, 0)
    if run and not np.allclose(truth[y == floor], floor, rtol=0.3, atol=0):
        last = f"{run} values" if run > 1 else "value"
        notes = [*notes, f"The last {last}, {floor:g}: a floor that stands for no errors"]
        y = np.where(y == floor, 0, y)

    def judge_of(rows: Any) -> Judge:
        counts = None if trials is None else trials[rows]
        if tolerance is not None:
            return ByTolerance(x[rows], y[rows], tolerance, f.unit)
        if f.unit == "probability":
            return ByCounts(x[rows], y[rows], counts)
        return BySamples(x[rows], y[rows], counts, f, db[rows])

    judge = judge_of(...)
    verdict = judge(truth)
    with np.errstate(all="ignore"):
        absolute = abs(y - truth)
        relative = np.where(absolute > 0, absolute / abs(truth), 0)

    unit = "" if reading.linear else " dB"

    def worst(errors: np.ndarray) -> str:
        i = int(np.argmax(errors))
        return f"{errors[i]:.3g} at {x[i]:g}{unit} ({y[i]:.6g} for {truth[i]:.6g})"

    lines = [
        *parts_of(f).caption,
        "",
        f"Points: {x.size:,}. {reading.axis.words} from {x.min():g} to {x.max():g}{unit}",
        *notes,
        verdict.noise,
        f"Worst absolute error: {worst(absolute)}",
        f"Worst relative error: {worst(relative)}",
        "",
    ]
    if verdict.matches:
        return Comparison(
            True, [], lines + _match(verdict.detail, judge.visible_bias(truth), tolerance)
        )
    lines.append(f"MISMATCH: {verdict.detail}.")
    if x.size > _SEARCH_POINTS:
        judge = judge_of(np.linspace(0, x.size - 1, _SEARCH_POINTS).astype(int))
    description, plain = describe(reading, judge)
    causes = explain(reading, judge, plain)
    return Comparison(False, causes, lines + description + _naming(causes))


def _wrapped(line: str) -> str:
    """The item of a list hangs from its dash, and no option is broken at a hyphen."""
    indent = "  " * line.startswith("- ")
    return textwrap.fill(line, COLUMNS, subsequent_indent=indent, break_on_hyphens=False)


def _match(detail: str, visible: float, tolerance: float | None) -> list[str]:
    """The verdict on a curve that matches, with the least steady bias that it could have shown."""
    if visible > _WEAK:
        least = f"under {percent(visible)}" if visible < 1 else "of even 100 %"
        return [f"MATCH, but a weak one that could not have shown a bias {least}: {detail}."]
    shown = f"The data could have shown a steady bias of {percent(visible)} or more."
    return [f"MATCH: {detail}.", *[shown] * (tolerance is None)]


def _naming(causes: list[str]) -> list[str]:
    if not causes:
        return ["None of the usual mistakes explains it, alone or in pairs."]
    if len(causes) == 1:
        return [f"A possible cause: {causes[0]}."]
    return ["Possible causes, which the data cannot tell apart:", *(f"- {x}." for x in causes)]
