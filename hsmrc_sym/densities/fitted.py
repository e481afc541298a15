"""A distribution in float64, right in both tails: the logarithms of its density, cdf and sf."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.log_fit import MARGIN, LogFit, peak, reach
from ..numerics.log_integral import log_integral, log_rest
from ..numerics.panels import spread

Curve = Callable[[np.ndarray], np.ndarray]

# Each fit loses MARGIN, and some dozens may be built on each other before float64 ends at 745.
BRANCH_FLOOR = 3300.0
FARTHEST = 1100.0
"""The largest |ln x| that is fitted."""


@dataclass(frozen=True)
class FittedDistribution:
    """Functions of u = ln x. They are only rough below −floor, and so outside `low` to `high`."""

    density: Curve
    """Of u, and so x times that of x."""
    cdf: Curve
    sf: Curve
    centre: float
    low: float
    high: float
    floor: float

    def pdf(self, x: np.ndarray) -> np.ndarray:
        """The density of x itself, for any real x."""
        inside, values = (x > 0) & (x < np.inf), np.where(np.isnan(x), np.nan, 0.0)
        if inside.any():
            logs = self.density(u := np.log(x[inside]))
            with np.errstate(over="ignore"):
                values[inside] = np.where(logs < -self.floor, 0, np.exp(logs - u))
        return values

    def quantile(self, q: np.ndarray, rest: np.ndarray | None = None) -> np.ndarray:
        """The u at which the cdf is q, for 0 < q < 1. `rest` is 1 − q, if that is known better."""
        goal = (
            np.log(q)
            if rest is None
            else np.where(q < 0.5, np.log(q), np.log1p(-rest.clip(0, 0.5)))
        )
        if (goal < -self.floor).any():
            raise UnsupportedError(f"q must be above {math.exp(-self.floor):.0e} on this channel")
        # Near 1, the logarithm of the cdf is −sf, and so keeps the upper tail as well.
        low, high, step = np.full(q.size, self.centre), np.full(q.size, self.centre), 0.25
        while (rise := self.cdf(high) < goal).any() | (fall := self.cdf(low) > goal).any():
            low, high, step = low - step * fall, high + step * rise, step * 1.5
        for _ in range(64):
            above = self.cdf(middle := (low + high) / 2) > goal
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return (low + high) / 2

    def mapped(self, slope: float, shift: float) -> "FittedDistribution":
        """The profile of slope·u + shift."""

        def moved(curve: Curve, plus: float = 0) -> Curve:
            return lambda u: curve((u - shift) / slope) + plus

        curves = moved(self.density, -math.log(slope)), moved(self.cdf), moved(self.sf)
        centre, low, high = (slope * u + shift for u in (self.centre, self.low, self.high))
        return FittedDistribution(*curves, centre, low, high, self.floor)


def with_tails(
    density: Curve, centre: float, edges: np.ndarray, floor: float
) -> FittedDistribution:
    """A profile from its density. Each tail is integrated from its own end; `centre` parts them."""

    def tail(direction: int) -> LogFit:
        def sample(u: np.ndarray) -> np.ndarray:
            def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
                s = v - np.exp(-v)
                distance = np.logaddexp(0, s)
                slope = s - distance + np.logaddexp(0, -v)
                return (density(u[rows] + direction * distance) + slope)[:, None]

            return log_integral(integrand, u.size, floor - MARGIN, (-4, 1))

        own = edges[direction * (edges - centre) > 0]
        return LogFit(sample, np.sort(np.r_[centre, own]), floor - MARGIN)

    tails = {direction: tail(direction) for direction in (-1, 1)}

    @cache
    def check() -> None:
        require_unit_mass(np.logaddexp(*(fit(np.array([centre]))[0] for fit in tails.values())))

    def checked(direction: int, u: np.ndarray) -> np.ndarray:
        check()
        return tails[direction](u)

    cdf, sf = _both_ways({side: partial(checked, side) for side in tails}, centre)
    return FittedDistribution(
        density, cdf, sf, centre, float(edges[0]), float(edges[-1]), floor - MARGIN
    )


def of_density(density: Callable[[Any], Any]) -> FittedDistribution:
    """The profile of a density that mpmath can evaluate."""

    def sample(u: np.ndarray) -> np.ndarray:
        with working(80):
            return np.array([float(mp.log(density(mp.exp(x))) + x) for x in u.tolist()])

    centre = peak(sample, np.arange(-30.0, 31, 2))
    low, high = (reach(sample, centre, end, BRANCH_FLOOR) for end in (-FARTHEST, FARTHEST))
    edges = spread(centre, low, high)
    return with_tails(LogFit(sample, edges, BRANCH_FLOOR), centre, edges, BRANCH_FLOOR)


def of_samples(
    sample: Callable[[str, float], float], centre: float, floor: float
) -> FittedDistribution:
    """The profile whose "density", "cdf" and "sf" at x are sample(kind, x), which may be −inf."""

    def fit(kind: str, low: float, high: float) -> LogFit:
        def values(u: np.ndarray) -> np.ndarray:
            logs = np.array([sample(kind, x) for x in np.exp(u).tolist()])
            return np.where(np.isfinite(logs), logs, -floor - MARGIN - abs(u - centre))

        edges = np.r_[spread(centre, low, centre, 1, 0.5), spread(centre, centre, high, 0.5, 0.25)]
        return LogFit(values, np.unique(edges), floor)

    low, high = centre - 640, centre + 640
    cdf, sf = _both_ways({-1: fit("cdf", low, centre), 1: fit("sf", centre, high)}, centre)
    return FittedDistribution(fit("density", low, high), cdf, sf, centre, low, high, floor)


def _both_ways(tails: Mapping[int, Curve], centre: float) -> list[Curve]:
    """The cdf and the sf, from the cdf below `centre` (−1) and the sf above it (1)."""

    def probability(direction: int, u: np.ndarray) -> np.ndarray:
        values, upper = np.empty(u.shape), u > centre
        for side, members in ((-1, ~upper), (1, upper)):
            if members.any():
                direct = np.minimum(tails[side](u[members]), 0)
                values[members] = direct if side == direction else log_rest(direct)
        return values

    return [partial(probability, direction) for direction in (-1, 1)]


def require_unit_mass(log_mass: float) -> None:
    """A fitted density has to integrate to 1, which few errors leave intact."""
    if not abs(log_mass) < 3e-11:
        raise UnsupportedError(
            f"the fitted density integrates to 1 only within {abs(log_mass):.0e}, which is too "
            "rough. Fewer branches, or deeper fading, work."
        )
