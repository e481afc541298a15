"""A distribution in float64, right in both tails: its density, cdf and survival in logarithms."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.log_fit import MARGIN, LogFit
from ..numerics.log_integral import ONE_PEAK, Scan, log_integral
from ..numerics.logs import log_rest
from ..numerics.panels import spread
from ..numerics.roots import Curve, peak, reach, root

# Each fit loses MARGIN, and some dozens may be built on each other before float64 ends at 745.
BRANCH_FLOOR = 1500.0
FARTHEST = 1100.0
"""The largest |ln x| that is fitted."""

Peak = tuple[float, float]
"""The place of a peak of the density of ln x, and its width."""


@dataclass(frozen=True)
class FittedDistribution:
    """Functions of u = ln x. They are only rough below −floor, and so outside `low` to `high`."""

    density: Curve
    """The logarithm of the density of u, which is x times that of x."""
    cdf: Curve
    survival: Curve
    centre: float
    low: float
    high: float
    floor: float
    scan: Scan = ONE_PEAK
    """Where an integral over u must look, so as to miss none of the density's peaks."""
    support: tuple[float, float] = (-math.inf, math.inf)
    """The least and the greatest u that can occur."""

    @property
    def width(self) -> float:
        """About the standard deviation of u."""
        return 0.4 * math.exp(min(-self.density(np.array([self.centre]))[0], 9))

    def log_at(self, kind: str, x: np.ndarray, scale: float = 1) -> np.ndarray:
        """The logarithm of the "survival" function at x/scale, or of the chance "up to" there."""
        return (self.survival if kind == "survival" else self.cdf)(np.log(x) - math.log(scale))

    def pdf(self, x: np.ndarray) -> np.ndarray:
        """The density of x itself, for any real x."""
        inside, values = (x > 0) & (x < np.inf), np.where(np.isnan(x), np.nan, 0.0)
        if inside.any():
            logs = self.density(u := np.log(x[inside]))
            with np.errstate(over="ignore"):
                values[inside] = np.where(logs < -self.floor, 0, np.exp(logs - u))
        return values

    def quantile(self, q: np.ndarray, rest: np.ndarray) -> np.ndarray:
        """The u at which the cdf is q and the survival function is `rest`, for 0 < q < 1."""
        if (np.log(q) < -self.floor).any():
            raise UnsupportedError(f"q must be above {math.exp(-self.floor):.0e} on this channel")
        odds, start = np.log(q) - np.log(rest), np.full(q.size, self.centre)
        return root(lambda u: self.cdf(u) - self.survival(u) - odds, start, 0.25, 1e-17)

    def log_mean(self, log_weight: Curve, start: float | None = None) -> float:
        """ln E[w(u)] for a positive function w. With `start`, u is only taken from there on."""

        def integrand(_: np.ndarray, v: np.ndarray) -> np.ndarray:
            distance, slope = (v, 0) if start is None else half_line(v)
            u = (self.centre if start is None else start) + distance
            return (self.density(u) + log_weight(u) + slope)[:, None]

        return float(log_integral(integrand, 1, self.floor, scan=self.scan)[0, 0])

    def variance(self, mean: float) -> float:
        """That of x. The two sides of the mean go apart, as the integrand is 0 between them."""
        below = self.mapped(-1, math.log(mean)).log_mean(lambda v: 2 * log_rest(-v), 0)
        above = self.mapped(1, -math.log(mean)).log_mean(lambda v: 2 * (v + log_rest(-v)), 0)
        return mean**2 * (math.exp(below) + math.exp(above))

    def mapped(self, slope: float, shift: float) -> "FittedDistribution":
        """The distribution of slope·u + shift. A negative slope exchanges the tails."""

        def moved(curve: Curve, plus: float = 0) -> Curve:
            return lambda u: curve((u - shift) / slope) + plus

        size, tails = abs(slope), [moved(self.cdf), moved(self.survival)][:: 1 if slope > 0 else -1]
        low, high = sorted(slope * u + shift for u in (self.low, self.high))
        step = self.scan.step if size >= 1 or self.scan.one_peak else self.scan.step / 2
        return FittedDistribution(
            moved(self.density, -math.log(size)),
            tails[0],
            tails[1],
            slope * self.centre + shift,
            low,
            high,
            self.floor,
            self.scan._replace(reach=self.scan.reach * size, step=step),
        )


def scan_beside(widths: Sequence[float]) -> Scan:
    """For a variable made from several with these widths. A narrow one cuts a wide one off."""
    return Scan(abrupt=min(widths) < min(0.25, max(widths) / 3))


def half_line(v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A distance above 0 for each real v, and the logarithm of its slope."""
    v = np.maximum(v, -6)  # From there on the slope is below exp(−400).
    s = v - np.exp(-v)
    distance = np.logaddexp(0, s)
    return distance, s - distance + np.logaddexp(0, -v)


def with_tails(
    density: Curve,
    centre: float,
    edges: np.ndarray,
    floor: float,
    scan: Scan = ONE_PEAK,
    stride: float = 1,
) -> FittedDistribution:
    """A distribution from its density. Each tail is integrated from its own end up to `centre`.

    A small `stride` keeps those integrals from looking far beyond where they end.
    """

    def fit(direction: int) -> LogFit:
        def sample(u: np.ndarray) -> np.ndarray:
            def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
                distance, slope = half_line(v)
                return (density(u[rows] + direction * stride * distance) + slope)[:, None]

            return log_integral(integrand, u.size, floor - MARGIN, (-4, 1), scan) + math.log(stride)

        own = edges[direction * (edges - centre) > 1e-5]
        return LogFit(sample, np.sort(np.r_[centre, own]), floor - MARGIN)

    tails = {direction: fit(direction) for direction in (-1, 1)}

    @cache
    def check() -> None:
        require_unit_mass(np.logaddexp(*(fit(np.array([centre]))[0] for fit in tails.values())))

    def checked(direction: int, u: np.ndarray) -> np.ndarray:
        check()
        return tails[direction](u)

    cdf, survival = _both_ways({side: partial(checked, side) for side in tails}, centre)
    ends = float(edges[0]), float(edges[-1])
    return FittedDistribution(density, cdf, survival, centre, *ends, floor - MARGIN, scan)


def in_logarithms(density: Callable[[Any], Any]) -> Curve:
    """From a density of x in mpmath to the logarithm of that of u = ln x in float64."""

    def sample(u: np.ndarray) -> np.ndarray:
        with working(80):
            return np.array([float(mp.log(density(mp.exp(x))) + x) for x in u.tolist()])

    return sample


def of_density(density: Callable[[Any], Any], peaks: Sequence[Peak] = ()) -> FittedDistribution:
    """Fit a density that mpmath can evaluate. If it has several peaks, the largest comes first."""
    return of_log_density(in_logarithms(density), peaks)


def of_log_density(sample: Curve, peaks: Sequence[Peak] = ()) -> FittedDistribution:
    """Fit the logarithm of the density of u = ln x."""
    places = [place for place, _ in peaks] or [peak(sample, np.arange(-30.0, 31, 2))]
    low, high = (
        reach(sample, start, end, BRANCH_FLOOR)
        for start, end in ((min(places), -FARTHEST), (max(places), FARTHEST))
    )
    centre, scan, edges = places[0], ONE_PEAK, [spread(places[0], low, high, 1, 0.5)]
    if len(peaks) > 1:
        edges += [spread(u, max(low, u - 16 * w), min(high, u + 16 * w), 2 * w) for u, w in peaks]
        # The changes of variable of some integrals widen their steps away from the centre.
        step = min(1, 4 * min(width for _, width in peaks) / (1 + np.ptp(places) / 8))
        scan = Scan(np.ptp(places) + 3, 2.0 ** math.floor(math.log2(step)))
    cuts = np.unique(np.concatenate(edges))
    cuts = cuts[np.diff(cuts, prepend=-np.inf) > 1e-5]
    return with_tails(LogFit(sample, cuts, BRANCH_FLOOR), centre, cuts, BRANCH_FLOOR, scan)


def of_samples(
    sample: Callable[[str, np.ndarray], np.ndarray], centre: float, floor: float
) -> FittedDistribution:
    """Fit the logarithms sample(kind, u) of the "density", "cdf" and "survival" function."""

    def fit(kind: str, low: float, high: float) -> LogFit:
        def values(u: np.ndarray) -> np.ndarray:
            logs = sample(kind, u)
            return np.where(np.isfinite(logs), logs, -floor - 55 - abs(u - centre))

        edges = np.r_[spread(centre, low, centre, 1, 0.5), spread(centre, centre, high, 0.5, 0.25)]
        return LogFit(values, np.unique(edges), floor)

    low, high = centre - 640, centre + 640
    tails = _both_ways({-1: fit("cdf", low, centre), 1: fit("survival", centre, high)}, centre)
    return FittedDistribution(fit("density", low, high), *tails, centre, low, high, floor)


def _both_ways(tails: Mapping[int, Curve], centre: float) -> tuple[Curve, Curve]:
    """The cdf and the survival function, from the first below `centre` and the second above it."""

    def probability(direction: int, u: np.ndarray) -> np.ndarray:
        values, upper = np.empty(u.shape), u > centre
        for side, members in ((-1, ~upper), (1, upper)):
            if members.any():
                direct = np.minimum(tails[side](u[members]), 0)
                values[members] = direct if side == direction else log_rest(direct)
        return values

    return partial(probability, -1), partial(probability, 1)


def require_unit_mass(log_mass: float) -> None:
    """A fitted density has to integrate to 1, which few errors leave intact."""
    if not abs(log_mass) < 3e-11:
        raise UnsupportedError(
            f"the fitted density integrates to 1 only within {abs(log_mass):.0e}, which is too "
            "rough. Fewer branches, or deeper fading, work."
        )
