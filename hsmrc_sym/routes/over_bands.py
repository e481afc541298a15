"""The average of a metric over a distribution that has steps and kinks, one band at a time."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy
from sympy import oo

from ..base.precision import mp, working
from ..numerics.logs import Logs
from ..piecewise.arithmetic import beyond
from ..piecewise.bands import Band
from ..piecewise.fitted import TIE
from ..piecewise.in_digits import InDigits, too_small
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
    for band in _open(node):
        rows, cut = _cut(numbers, band, ends, shift.size)
        if rows.size:
            which = Logs(rows[:, None] * 1.0), Logs(shift[rows, None])
            share = _share(part, held, node.law, band, numbers, *which, *cut)
            total[rows] = np.logaddexp(total[rows], share.log[:, 0])
    return total


def log_steady(metric: Metric, sign: int, node: Any, shift: np.ndarray) -> list[np.ndarray]:
    """The logarithms of what the steady values add to the part of the average with a sign."""
    found = []
    for band in (x for x in node.fitted.law.bands if x.steady):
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


def shares(route: Route, metric: Metric, node: Any, snr: sympy.Expr, bits: int) -> list[Any]:
    """The terms of the average to many digits, each with its sign."""
    law = node.fitted.law
    terms: list[tuple[Any, Any, list[Any]]] = [
        (route.precise(Unfaded(band.low), snr, bits), partial(law.over, band, None), [])
        for band in law.bands
        if band.steady
    ]
    with working(3 * bits + 60):  # A metric is told of a place near its kink only by ln γ itself.
        numbers, mean = InDigits(np.array([bits + 4])), np.array([Program(snr).value(mp.prec)])
        for part in metric.parts:
            ends = [mp.exp(x) / mean if mp.isfinite(x) else None for x in part.interval.ends]
            if ends[0] is not None and _is_deep(node, float(ends[0][0])):
                raise too_small()
            for band in _open(node):
                rows, cut = _cut(numbers, band, ends, 1)
                if rows.size:
                    share = partial(_share, part, None, law, band)
                    terms.append((part.sign, share, [numbers.number(1), mean, *cut]))
        return numbers.weighted(terms)


def _is_deep(node: Any, x: float) -> bool:
    """Whether only values that the fits know roughly lie above x."""
    return -np.inf < node.fitted.log_at("survival", np.array(x)) < 200 - node.fitted.floor


def _ends(part: SmoothPart) -> tuple[float, float]:
    return part.interval.low, part.interval.high


def _open(node: Any) -> list[Band]:
    return [band for band in node.fitted.law.bands if not band.steady]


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
        near, far, over, under = map(beyond, gaps, (t, rest, t, rest))
        place = numbers.place(band, near, far)
        weight = numbers.apply(logs, precise, row, snr, place.x, over, under)
        return law.at(numbers, "density", place) * weight

    row, snr, width, *gaps = carried
    return numbers.integral(law, integrand, width, row, snr, *gaps)
