"""Sums of independent positive variables, by convolving the logarithms of their densities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ..numerics.log_fit import MARGIN, LogFit
from ..numerics.log_integral import ONE_PEAK, Scan, log_integral, sinh_map
from ..numerics.logs import log_rest, log_shares, log_sum
from ..numerics.panels import spread
from ..numerics.roots import Curve, climb
from ..numerics.wide import by_doubling
from .fitted import FittedDistribution, scan_beside, with_tails

Share = tuple[np.ndarray, "Summand"]
"""The logarithm of a share in a mixture, and its summand."""
Product = tuple[np.ndarray, "Summand", "Summand"]
"""The logarithm of a share, and two summands that are convolved."""


@dataclass(frozen=True)
class Summand:
    """A weight times the density of ln t, in logarithms, for several cases side by side.

    A product is a convolution, and a sum a mixture. With no `shape`, t is 0. Nothing is computed
    until a value is asked for.
    """

    weight: np.ndarray
    shape: LogFit | None = None
    centre: float = 0
    """About the likeliest ln t."""
    scan: Scan = ONE_PEAK
    mixed: tuple[Share, ...] = ()
    """The parts of the shape, if it is a mixture."""
    products: tuple[Product, ...] = ()
    """The convolutions that the shape is the sum of, if it is such a sum."""

    @staticmethod
    def fitted(
        weight: np.ndarray, sample: Curve, places: Sequence[float], floor: Any, scan: Scan
    ) -> "Summand":
        """From samples of the shape. `places` are its centre, and the ends of its range."""
        centre, low, high = places
        depth = max(0, -float(weight.min()))
        shape = LogFit(sample, spread(centre, low, high, 2, 1.25 * scan.one_peak), floor, depth)
        return Summand(weight, shape, centre, scan)

    def __rmul__(self, whole: int) -> "Summand":
        return replace(self, weight=self.weight + math.log(whole))

    def __mul__(self, other: "Summand") -> "Summand":
        weight = self.weight + other.weight
        if self.shape is None or other.shape is None:
            return replace(other if self.shape is None else self, weight=weight)
        return _convolved(weight, ((np.zeros(weight.shape), self, other),))

    def __add__(self, other: "Summand") -> "Summand":
        weight = np.logaddexp(self.weight, other.weight)
        if self.shape is None or other.shape is None:
            return Summand(weight)
        both = [(x.weight - weight, x) for x in (self, other)]
        parts = [(share + own, y) for share, x in both for own, y in x.mixed or [(0, x)]]
        products = [(share + own, y, z) for share, x in both for own, y, z in x.products]
        total = _mixture(weight, [both], max(both, key=lambda x: x[0].mean())[1].centre)
        is_sum = self.products and other.products
        return replace(total, mixed=tuple(parts), products=tuple(products if is_sum else ()))

    __pow__ = by_doubling

    def at_once(self) -> "Summand":
        """The same, with a sum of convolutions taken on one set of nodes, which is faster."""
        worth_it = len(self.products) > 1 and self.scan.one_peak
        return _convolved(self.weight, self.products) if worth_it else self


def _convolved(weight: np.ndarray, products: Sequence[Product]) -> Summand:
    shares, firsts, seconds = zip(*products, strict=True)
    a, b = _side_by_side(firsts, shares), _side_by_side(seconds, [0 * weight] * len(shares))
    floors = np.minimum(a.floor, b.floor - np.concatenate(shares)).reshape(len(shares), -1)
    floor = floors.min(axis=0) - MARGIN
    scan = Scan.widest(*(x.scan for x in (*firsts, *seconds)))
    _, first, second = max(products, key=lambda product: product[0].mean())
    middle, centre = first.centre - second.centre, float(np.logaddexp(first.centre, second.centre))

    @cache
    def peaks() -> list[tuple[float, int]]:
        sides = [(b, seconds, 1), (a, firsts, -1)][: 2 - (a is b)]
        return [
            (_peak(fit, (2 * i + 1) * weight.size // 2, part.centre), sign)
            for fit, parts, sign in sides
            for i, part in enumerate(parts)
        ]

    # Under a heavy tail, one summand is nearly all of t, far from the middle of the range.
    farthest = max(a.high, b.high) - min(first.centre, second.centre) + scan.reach
    end = math.ceil(3 * math.asinh(farthest / 3)) + 4

    def sample(u: np.ndarray) -> np.ndarray:
        def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
            s, slope = sinh_map(v)
            one, other = log_shares(middle + s)
            values = a.columns(u[rows] + one)
            values += b.columns(u[rows] + other)
            values += slope[:, None]
            return values

        # Above the bulk of the sum, one of the two may still be at its own peak.
        marks = np.full((u.size, len(shares) * (2 - (a is b))), np.nan)
        if (above := u > centre).any():
            for column, (top, sign) in enumerate(peaks()):
                rows = above & (u > top + 0.01)
                odds = u[rows] - top + log_rest(top - u[rows])
                marks[rows, column] = 3 * np.arcsinh((sign * odds - middle) / 3)
        span, marks = ((0, end), abs(marks)) if a is b else ((-end, end), marks)
        return log_integral(
            integrand, u.size, floor, span, scan._replace(reach=0), marks, len(shares)
        )

    places = centre, min(a.low, b.low), float(np.logaddexp(a.high, b.high))
    total = Summand.fitted(weight, sample, places, floor, scan)
    return replace(total, products=tuple(products))


def _mixture(weight: np.ndarray, groups: Sequence[Sequence[Share]], centre: float) -> Summand:
    """Mixtures, whose columns stand side by side."""
    parts: list[Any] = [part for group in groups for _, part in group]

    def sample(u: np.ndarray) -> np.ndarray:
        values = {shape: shape.columns(u) for shape in {part.shape for part in parts}}
        return np.hstack([log_sum([values[x.shape] + w for w, x in group]) for group in groups])

    floors = [np.min([x.shape.floor - w for w, x in group], axis=0) for group in groups]  # type: ignore[union-attr]
    places = centre, min(x.shape.low for x in parts), max(x.shape.high for x in parts)
    scan = Scan.widest(*(x.scan for x in parts))
    return Summand.fitted(weight, sample, places, np.concatenate(floors) - MARGIN, scan)


def _side_by_side(parts: Sequence[Summand], shares: Sequence[np.ndarray]) -> Any:
    """One fit with the columns of all parts, each times its share."""
    if len(parts) == 1:
        return parts[0].shape
    groups = [
        [(share + own, y) for own, y in x.mixed or [(0, x)]]
        for share, x in zip(shares, parts, strict=True)
    ]
    centre = sum(x.centre for x in parts) / len(parts)
    return _mixture(np.concatenate([x.weight for x in parts]), groups, centre).shape


def _peak(fit: LogFit, column: int, start: float) -> float:
    return climb(lambda t: fit.columns(t)[:, column], start, np.arange(-2, 5) / 2)


def sum_of(kinds: Sequence[tuple[FittedDistribution, int]], centre: float) -> FittedDistribution:
    """The sum of independent variables, given as (distribution, how many), and about its ln."""
    sums = [
        Summand.fitted(np.zeros(1), x.density, (x.centre, x.low, x.high), x.floor, x.scan) ** n
        for x, n in kinds
    ]
    while len(sums) > 1:  # Oldest first, so that no chain is long, as each step raises the floor.
        sums = [*sums[2:], sums[0] * sums[1]]
    shape = sums[0].shape
    assert shape is not None
    edges = spread(centre, shape.low, shape.high, 1, 0.5)
    # The cliff that a narrow summand makes is a small one only if that summand is small.
    widest = max((x for x, _ in kinds), key=lambda x: x.width)
    small = (x.width for x, _ in kinds if x.centre < widest.centre - 3)
    scan = Scan.widest(sums[0].scan, scan_beside([widest.width, *small]))
    return with_tails(shape, centre, edges, float(np.min(shape.floor)), scan)
