"""The density of the sum of the strongest branches in float64.

Given the L-th strongest at y, the sum is L·y + t, where t adds up how far the stronger branches
exceed y. The joint density of y and t comes from convolutions in t, and is fitted in both.
"""

import math
from functools import cached_property

import numpy as np

from ..numerics import chebyshev
from ..numerics.log_fit import MARGIN, LogFit, tolerance
from ..numerics.log_integral import NEGLIGIBLE, ONE_PEAK, log_integral
from ..numerics.logs import log_shares
from ..numerics.panels import Panels, spread
from .branches import Branches
from .convolution import Summand
from .fitted import FittedDistribution, with_tails
from .order_statistics import Kind, strongest

# The floor of the sum's density, from which a few more fits still reach the end of float64.
_FLOOR = 920.0
_LOWEST = -700.0


def sum_of_strongest(branches: Branches, centre: float) -> FittedDistribution:
    """The distribution of the sum, whose mean is about exp(centre), for 1 < L < N."""
    steps = 2 * (branches.count if len(branches.kinds) > 1 else branches.selected.bit_length())
    floor = min(_FLOOR, branches.floor - (steps + 3) * MARGIN)
    lowest, highest, low_level, _, near, far = branches.level_range(
        floor + 6 * MARGIN, floor + 3 * MARGIN, NEGLIGIBLE
    )
    # An integral that starts as wide as the likely levels seldom has to look beyond them.
    span = max(math.floor(near - branches.level), -40), 3
    strips = _strips(branches, spread(branches.level, lowest, highest, 2, 0.4), floor + MARGIN)
    times = math.log(branches.selected)

    def density(u: np.ndarray) -> np.ndarray:
        top = np.minimum(u - times, highest)
        width = top + np.log(-np.expm1(lowest - top))
        with np.errstate(divide="ignore"):
            spare = u + np.log(-np.expm1(np.minimum(top - (u - times), 0)))
        start, best = np.minimum(branches.level - top, 0), np.full(u.size, -floor - 2 * MARGIN)

        def integrand(rows: np.ndarray, s: np.ndarray) -> np.ndarray:
            rise, rest = log_shares(start[rows] + s)
            y = np.logaddexp(lowest + rest, top[rows] + rise)
            t = np.logaddexp(spare[rows], times + width[rows] + rest)
            slope = (u[rows] - t + rest) + (width[rows] + rise - y)
            values, errors = _joint(strips, t, y, np.full(y.size, np.inf))
            np.maximum.at(best, rows, values + slope - 10 * errors)
            # Narrower strips are built only for the points that can change the integral.
            least = best[rows] - slope - 33
            if (again := _matters(values, errors, least)).any():
                values[again] = _joint(strips, t[again], y[again], least[again])[0]
            return (values + slope)[:, None]

        return log_integral(integrand, u.size, floor, span, branches.scan)

    # The sum lies between the strongest branch and L times that, and above L·y.
    low, high = Branches(branches.kinds, 1).level_range(floor + 3 * MARGIN)
    low = max(low, low_level + times, lowest + times + 1e-3)
    # Each panel needs the convolutions of its own levels, so none is very wide.
    # A narrow distribution falls so fast that one unit of ln x is far beyond what matters.
    stride = min(1, (far - branches.level) / 3) if branches.scan == ONE_PEAK else 1
    below = spread(centre, max(low, _LOWEST), centre, 1, 0.25)
    edges = np.r_[below, spread(centre, centre, high + times, stride, 0.25)[1:]]
    return with_tails(LogFit(density, edges, floor), centre, edges, floor, branches.scan, stride)


def _strips(branches: Branches, edges: np.ndarray, floor: float) -> Panels:
    def build(middle: float, radius: float) -> _Strip | None:
        level = branches.level_density(middle + radius * chebyshev.NODES)
        top, error = level.max(), chebyshev.truncation(chebyshev.fit(level))
        # A cheap look at y alone spares most of the convolutions that would be thrown away.
        smooth = error <= 10 * tolerance(top, floor, radius) and np.ptp(level) <= 300 + abs(top)
        return _Strip(branches, middle, radius, floor) if smooth else None

    return Panels(edges, lambda middles, radii: list(map(build, middles, radii)))


def _joint(strips: Panels, t: np.ndarray, y: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The log density of (ln t, ln y) at points, and its errors, where those exceed rounding.

    Strips are halved until the density's own error is below exp(least).
    """
    found = np.empty((2, y.size))
    for strip, members, across in strips.groups(y):
        found[:, members] = strip.at(t[members], across)
        if (rough := members[_matters(found[0, members], found[1, members], least[members])]).size:
            found[:, rough] = _joint(strip.halves, t[rough], y[rough], least[rough])
    return found


def _matters(values: np.ndarray, errors: np.ndarray, least: np.ndarray) -> np.ndarray:
    return (errors > 0) & (values + 10 * errors + np.log(errors + 1e-300) > least)


class _Strip:
    """The joint density at the Chebyshev nodes of one panel of ln y, as a function of ln t."""

    def __init__(self, branches: Branches, middle: float, radius: float, floor: float) -> None:
        self._branches, self._middle, self._radius, self._floor = branches, middle, radius, floor
        v, kinds = middle + radius * chebyshev.NODES, []
        for branch, size in branches.kinds:
            at, below, above = branches.roles(branch, v)
            kinds.append(Kind(size, Summand(at), Summand(below), _excess(branch, v, above)))
        self._sum = strongest(kinds, branches.selected).at_once()

    def at(self, t: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values by interpolation in y, and their errors; 0 for one that is mere rounding."""
        samples = self._sum.shape.columns(t) + self._sum.weight
        middle = samples[:, chebyshev.SIZE // 2]
        series = chebyshev.product(samples - middle[:, None], chebyshev.INVERSE.T)
        values = middle + chebyshev.evaluate(series.T, across)
        depth = -self._sum.weight.min()
        allowed = 10 * tolerance(values, self._floor, self._radius, max(depth, 0))
        errors = chebyshev.truncation(series.T)
        return values, errors * ((errors > allowed) & (samples.max(axis=1) > -self._floor))

    @cached_property
    def halves(self) -> Panels:
        return _strips(self._branches, self._middle + self._radius * np.arange(-1, 2), self._floor)


def _excess(branch: FittedDistribution, v: np.ndarray, survival: np.ndarray) -> Summand:
    """By how much one branch exceeds each level exp(v)."""
    weight = np.maximum(survival, -branch.floor / 2)

    def sample(t: np.ndarray) -> np.ndarray:
        x = np.logaddexp(v, t[:, None])
        return branch.density(x) + (t[:, None] - x) - weight

    points = np.arange(min(v.min(), branch.centre) - 12, max(v.max(), branch.centre) + 2, 0.5)
    centre = points[np.argmax(sample(points)[:, chebyshev.SIZE // 2])]
    # Far below y, the density of t is flat.
    places = centre, min(v.min(), centre) - 26, max(branch.high, v.max(), centre + 1)
    return Summand.fitted(weight, sample, places, branch.floor + weight, branch.scan)
