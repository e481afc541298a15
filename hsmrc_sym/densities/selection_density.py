"""The density of the sum of the strongest branches in float64.

Given the L-th strongest at y, the sum is L·y + t, where t adds up how far the stronger branches
exceed y. The joint density of y and t comes from convolutions in t, and is fitted in both.
"""

import math
from functools import partial

import numpy as np

from ..numerics import chebyshev
from ..numerics.log_fit import MARGIN, LogFit
from ..numerics.log_integral import NEGLIGIBLE, log_integral
from ..numerics.logs import log_shares
from ..numerics.panels import spread
from ..numerics.roots import Curve
from ..numerics.strips import Strips, matters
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
    levels = spread(branches.level, lowest, highest, 2, 0.4)
    joint = Strips(levels, partial(_joint, branches), branches.level_density, floor + MARGIN)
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
            values, errors = joint(t, y, np.full(y.size, np.inf))
            np.maximum.at(best, rows, values + slope - 10 * errors)
            # Narrower strips are built only for the points that can change the integral.
            least = best[rows] - slope - 33
            if (again := matters(values, errors, least)).any():
                values[again] = joint(t[again], y[again], least[again])[0]
            return (values + slope)[:, None]

        return log_integral(integrand, u.size, floor, span, branches.scan)

    # The sum lies between the strongest branch and L times that, and above L·y.
    low, high = Branches(branches.kinds, 1).level_range(floor + 3 * MARGIN)
    low = max(low, low_level + times, lowest + times + 1e-3)
    # Each panel needs the convolutions of its own levels, so none is very wide.
    # A narrow distribution falls so fast that one unit of ln x is far beyond what matters.
    stride = min(1, (far - branches.level) / 3) if branches.scan.one_peak else 1
    below = spread(centre, max(low, _LOWEST), centre, 1, 0.25)
    edges = np.r_[below, spread(centre, centre, high + times, stride, 0.25)[1:]]
    return with_tails(LogFit(density, edges, floor), centre, edges, floor, branches.scan, stride)


def _joint(branches: Branches, v: np.ndarray) -> tuple[Curve, float]:
    """The log density of (ln t, ln y) at the levels ln y = v, as a function of ln t."""
    kinds = []
    for branch, size in branches.kinds:
        at, below, above = branches.roles(branch, v)
        kinds.append(Kind(size, Summand(at), Summand(below), _excess(branch, v, above)))
    total = strongest(kinds, branches.selected).at_once()
    return lambda t: total.shape.columns(t) + total.weight, max(-total.weight.min(), 0)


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
