"""Sums of independent positive variables, by convolving the logarithms of their densities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.log_fit import MARGIN, LogFit
from ..numerics.log_integral import ONE_PEAK, Scan, log_integral, sinh_map
from ..numerics.logs import log_rest, log_shares
from ..numerics.panels import spread
from ..numerics.roots import Curve, climb
from ..numerics.wide import by_doubling
from .fitted import FittedDistribution, with_tails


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

    @staticmethod
    def fitted(
        weight: np.ndarray, sample: Curve, places: Sequence[float], floor: Any, scan: Scan
    ) -> "Summand":
        """From samples of the shape. `places` are its centre, and the ends of its range."""
        centre, low, high = places
        depth = max(0, -float(weight.min()))
        shape = LogFit(
            sample, spread(centre, low, high, 2, 1.25 * (scan == ONE_PEAK)), floor, depth
        )
        return Summand(weight, shape, centre, scan)

    @cached_property
    def peak(self) -> float:
        """The likeliest ln t, of which `centre` is a guess that takes no values."""
        shape, steps = self.shape, np.arange(-2, 5) / 2
        assert shape is not None

        def middle(t: np.ndarray) -> np.ndarray:
            return (values := shape.columns(t))[:, values.shape[1] // 2]

        return climb(middle, self.centre, steps)

    def __rmul__(self, whole: int) -> "Summand":
        return replace(self, weight=self.weight + math.log(whole))

    def __mul__(self, other: "Summand") -> "Summand":
        weight, a, b = self.weight + other.weight, self.shape, other.shape
        if a is None or b is None:
            return replace(other if a is None else self, weight=weight)
        floor, scan = np.minimum(a.floor, b.floor) - MARGIN, Scan.widest(self.scan, other.scan)

        # Under a heavy tail, one summand is nearly all of t, far from the middle of the range.
        farthest = max(a.high, b.high) - min(self.centre, other.centre) + scan.reach
        end = math.ceil(3 * math.asinh(farthest / 3)) + 4

        def sample(u: np.ndarray) -> np.ndarray:
            def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
                s, slope = sinh_map(v)
                first, second = log_shares(self.centre - other.centre + s)
                values = a.columns(u[rows] + first)
                values += b.columns(u[rows] + second)
                values += slope[:, None]
                return values

            # Above the bulk of the sum, one of the two may still be at its own peak.
            marks = np.full((u.size, 2), np.nan)
            if (above := u > centre).any():
                for column, (part, sign) in enumerate([(other, 1), (self, -1)][: 2 - (a is b)]):
                    rows = above & (u > part.peak + 0.01)
                    odds = u[rows] - part.peak + log_rest(part.peak - u[rows])
                    marks[rows, column] = 3 * np.arcsinh(
                        (sign * odds - self.centre + other.centre) / 3
                    )
            span = 0 if a is b else -end, end
            return log_integral(
                integrand, u.size, floor, span, Scan(0, scan.step), abs(marks) if a is b else marks
            )

        centre, high = np.logaddexp([self.centre, a.high], [other.centre, b.high]).tolist()
        return Summand.fitted(weight, sample, (centre, min(a.low, b.low), high), floor, scan)

    def __add__(self, other: "Summand") -> "Summand":
        weight, a, b = np.logaddexp(self.weight, other.weight), self.shape, other.shape
        if a is None or b is None:
            return Summand(weight)
        first, second = self.weight - weight, other.weight - weight

        def sample(u: np.ndarray) -> np.ndarray:
            return np.logaddexp(a.columns(u) + first, b.columns(u) + second)

        centre = self.centre if first.mean() > second.mean() else other.centre
        places = centre, min(a.low, b.low), max(a.high, b.high)
        floor = np.minimum(a.floor - first, b.floor - second) - MARGIN
        return Summand.fitted(weight, sample, places, floor, Scan.widest(self.scan, other.scan))

    __pow__ = by_doubling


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
    return with_tails(shape, centre, edges, float(np.min(shape.floor)), sums[0].scan)
