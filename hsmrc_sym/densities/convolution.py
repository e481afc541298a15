"""Sums of independent positive variables, by convolving the logarithms of their densities."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..numerics.log_fit import MARGIN, LogFit
from ..numerics.log_integral import log_integral, log_shares, stretched
from .order_statistics import by_doubling


@dataclass(frozen=True)
class Summand:
    """A weight times the density of ln t, in logarithms, for several cases side by side.

    A product is a convolution, and a sum a mixture. With no `shape`, t is 0.
    """

    weight: np.ndarray
    shape: LogFit | None = None
    centre: float = 0
    """About the likeliest ln t."""

    def __rmul__(self, whole: int) -> "Summand":
        return replace(self, weight=self.weight + math.log(whole))

    def __mul__(self, other: "Summand") -> "Summand":
        weight, a, b = self.weight + other.weight, self.shape, other.shape
        if a is None or b is None:
            return replace(other if a is None else self, weight=weight)
        floor, centre = (
            min(a.floor, b.floor) - MARGIN,
            float(np.logaddexp(self.centre, other.centre)),
        )

        def sample(u: np.ndarray) -> np.ndarray:
            def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
                s, slope = stretched(v)
                first, second = log_shares(self.centre - other.centre + s)
                values = a.columns(u[rows] + first)
                values += b.columns(u[rows] + second)
                values += slope[:, None]
                return values

            # Under a heavy tail, one summand is nearly all of t, far from the middle of the range.
            return log_integral(integrand, u.size, floor, (0 if a is b else -15, 15))

        ours, theirs = a.useful_edges(), b.useful_edges()
        edges = (
            (ours + centre - self.centre)
            if self.centre >= other.centre
            else (theirs + centre - other.centre)
        )
        edges = _widened(edges, min(ours[0], theirs[0]), np.logaddexp(ours[-1], theirs[-1]))
        return Summand(weight, LogFit(sample, edges, floor, _depth(weight)), centre)

    def __add__(self, other: "Summand") -> "Summand":
        weight, a, b = np.logaddexp(self.weight, other.weight), self.shape, other.shape
        if a is None or b is None:
            return Summand(weight)

        def sample(u: np.ndarray) -> np.ndarray:
            return np.logaddexp(
                a.columns(u) + (self.weight - weight), b.columns(u) + (other.weight - weight)
            )

        larger, smaller = (
            (self, other) if self.weight.mean() > other.weight.mean() else (other, self)
        )
        assert larger.shape and smaller.shape
        edges = _widened(larger.shape.useful_edges(), *smaller.shape.useful_edges()[[0, -1]])
        return Summand(
            weight,
            LogFit(sample, edges, min(a.floor, b.floor) - MARGIN, _depth(weight)),
            larger.centre,
        )

    __pow__ = by_doubling


def _depth(weight: np.ndarray) -> float:
    return max(0, -float(weight.min()))


def _widened(edges: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.r_[min(low, edges[0]), edges[1:-1], max(high, edges[-1])]
