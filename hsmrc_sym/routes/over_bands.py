"""The average of a metric over a distribution that has steps and kinks, one band at a time."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import sympy
from sympy import oo

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.logs import Logs
from ..piecewise.arithmetic import lengthened
from ..piecewise.bands import Band
from ..piecewise.fitted import TIE
from ..piecewise.in_digits import InDigits
from ..piecewise.in_float import IN_FLOAT, InFloat
from ..symbolic.intervals import Program
from ..symbols import gamma
from ..tree.constant import Unfaded
from .metric import Metric, SmoothPart
from .route import Route

Held = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From rows and w to the logarithm of a metric that may be large anywhere."""


def log_share(part: SmoothPart, node: Any, shift: np.ndarray, held: Held | None = None) -> Any:
    """The logarithm of one part's average at the SNRs exp(shift), without the steady values."""
    ends = [np.exp(np.clip(x - shift, -690, 690)) if abs(x) < np.inf else None for x in _ends(part)]
    numbers, total = InFloat(step=1 / 8 if held else 1), np.full(shift.size, -np.inf)
    for band in (x for x in node.fitted.law.bands if not x.steady):
        rows, cut = _cut(numbers, band, ends, shift.size)
        if rows.size:
            which = Logs(rows[:, None] * 1.0), Logs(shift[rows, None])
            share = _share(part, held, node.law, band, numbers, *which, *cut)
            total[rows] = np.logaddexp(total[rows], share.log[:, 0])
    return total


def log_steady(
    metric: Metric, sign: int, node: Any, shift: np.ndarray, last: float
) -> list[np.ndarray]:
    """The logarithms of what the steady values add to the part of the average with a sign.

    Above ln G = `last` the distribution is known only roughly, and is left out.
    """
    found = []
    for band in (x for x in _up_to(node, last) if x.steady):
        logs = metric.log(v := shift + math.log(band.low), sign)
        # At a user's kink itself, only the expression can say which side holds.
        for end in () if metric.bounded else {x for part in metric.parts for x in _ends(part)}:
            if abs(end) < np.inf and (ties := abs(v - end) <= TIE * (1 + abs(end))).any():
                kink = min(
                    Fraction(x := math.exp(end)),
                    Fraction(x).limit_denominator(),
                    key=lambda y: (abs(y - x) > TIE * x, y.denominator),
                )
                value = sign * float(metric.form.subs(gamma, sympy.Rational(kink)))
                logs[ties] = math.log(value) if value > 0 else -np.inf
        found.append(logs + node.law.over(band, None, IN_FLOAT).log.item())
    return found


def shares(
    route: Route, metric: Metric, node: Any, snr: sympy.Expr, bits: int, last: float
) -> list[Any]:
    """The terms of the average to many digits, each with its sign, from ln G up to `last`."""
    law, bands = node.fitted.law, _up_to(node, last)
    terms: list[tuple[Any, Any, list[Any]]] = [
        (route.precise(Unfaded(band.low), snr, bits), partial(law.over, band, None), [])
        for band in bands
        if band.steady
    ]
    with working(3 * bits + 60):  # A metric is told of a place near its kink only by ln γ itself.
        numbers, mean = InDigits(np.array([bits + 4])), np.array([Program(snr).value(mp.prec)])
        for part, band in product(metric.parts, (x for x in bands if not x.steady)):
            ends = [mp.exp(x) / mean if mp.isfinite(x) else None for x in part.interval.ends]
            rows, cut = _cut(numbers, band, ends, 1)
            if rows.size:
                share = partial(_share, part, None, law, band)
                terms.append((part.sign, share, [numbers.number(1), mean, *cut]))
        found, shift = numbers.weighted(terms), float(mp.log(mean[0]))
    least = float(mp.log(mp.fsum(found, absolute=True))) - 0.7 * bits
    for part in metric.parts if last < node.fitted.support[1] else ():
        if (
            part.interval.high > last + shift
            and part.interval.low <= node.fitted.support[1] + shift
        ):
            size = part.log_size(part.interval.inverse(np.array([last + shift]), 0))[0]
            if size + 20 - node.fitted.floor > least:
                raise UnsupportedError(
                    "too much of this average lies far up the tail for reference values"
                )
    return found


def _up_to(node: Any, last: float) -> list[Band]:
    """The bands, cut off at ln G = last."""
    if last >= node.fitted.support[1]:
        return node.fitted.law.bands
    end = sympy.Rational(math.exp(last + 2**-8))
    return [Band(x.low, min(x.high, end)) for x in node.fitted.law.bands if x.low < end]


def _ends(part: SmoothPart) -> tuple[float, float]:
    return part.interval.low, part.interval.high


def _cut(numbers: Any, band: Band, ends: list[Any], count: int) -> tuple[np.ndarray, list[Any]]:
    """The rows in which a band meets the values of G between the `ends` of a metric's part.

    For those: the width of what the two share, and how far that lies within each of the four ends.
    """
    outer = [np.full(count, numbers.plain(band.low)), None]
    outer[1] = None if band.high is oo else np.full(count, numbers.plain(band.high))
    low = np.maximum.reduce([x for x in (outer[0], ends[0]) if x is not None])
    uppers = [x for x in (outer[1], ends[1]) if x is not None]
    high = np.minimum.reduce(uppers) if uppers else None
    rows = np.arange(count) if high is None else np.flatnonzero(low < high)
    pairs = (low, high), (outer[0], low), (high, outer[1]), (ends[0], low), (high, ends[1])
    return rows, [None if a is None or b is None else numbers.of((b - a)[rows]) for a, b in pairs]


def _share(
    part: SmoothPart, held: Held | None, law: Any, band: Band, numbers: Any, *carried: Any
) -> Any:
    """The integral over what `_cut` gives, which is carried behind the row and the SNR."""
    interval = part.interval

    def logs(row: Any, snr: Any, x: Any, over: Any, under: Any) -> np.ndarray:
        above = np.inf if over is None else np.logaddexp(0, over + snr - interval.low)
        below = np.inf if under is None else np.logaddexp(0, under - x)
        w = interval.between(x + snr, above, below)[:, 0]
        return (held(row[:, 0].astype(int), w) if held else part.log_size(w))[:, None]

    def precise(bits: int, _: Any, snr: Any, x: Any, *__: Any) -> Any:
        return part.precise(mp.log(x * snr), bits + 4)

    def integrand(numbers: Any, t: Any, rest: Any, row: Any, snr: Any, *gaps: Any) -> Any:
        near, far, over, under = map(lengthened, gaps, (t, rest, t, rest))
        place = numbers.place(band, near, far)
        weight = numbers.apply(logs, precise, row, snr, place.x, over, under)
        return law.at(numbers, "density", place) * weight

    row, snr, width, *gaps = carried
    return numbers.integral(law, integrand, width, row, snr, *gaps)
