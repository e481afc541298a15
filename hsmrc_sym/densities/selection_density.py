"""The density of the sum of the strongest branches in float64.

Given the L-th strongest at y, the sum is L·y + t, where t adds up how far the stronger branches
exceed y. The joint density of y and t comes from convolutions in t, and is fitted in both.
"""

import math
from typing import NamedTuple

import numpy as np

from ..numerics import chebyshev
from ..numerics.log_fit import MARGIN, LogFit, beyond, ceilings, reach, tolerance
from ..numerics.log_integral import log_integral, log_shares
from ..numerics.panels import Panels, local, spread
from .branches import Branches
from .convolution import Summand
from .fitted import FARTHEST, FittedDistribution, with_tails
from .order_statistics import Kind, strongest

# The floor of the sum's density, from which two more fits still reach the end of float64.
_FLOOR = 920.0
# A stronger branch is normalised by its chance to be one, unless that is below exp(−this).
_UNLIKELY = 500.0
_LOWEST = -700.0


def selection_profile(branches: Branches, centre: float) -> FittedDistribution:
    """The profile of the sum, whose mean is about exp(centre)."""
    if branches.count == 1:
        return branches.branch.mapped(1, min(branches.shifts))
    if branches.selected == branches.count:
        return sum_profile(
            [(branches.branch.mapped(1, s), n) for s, n in branches.shifts.items()], centre
        )
    if branches.selected == 1:
        return level_profile(branches)
    joint = _Joint(branches)
    # Each panel needs the convolutions of its own levels, so none is very wide.
    edges = spread(centre, *joint.sum_range(), 1, 0.25)
    return with_tails(LogFit(joint.sum_density, edges, _FLOOR), centre, edges, _FLOOR)


def level_profile(branches: Branches) -> FittedDistribution:
    """The profile of the L-th strongest branch alone."""
    floor = branches.branch.floor - MARGIN
    edges = spread(branches.level, *branches.level_range(floor))
    return with_tails(branches.level_density, branches.level, edges, floor)


def sum_profile(parts: list[tuple[FittedDistribution, int]], centre: float) -> FittedDistribution:
    """The profile of a sum of independent variables, given as (profile, how many)."""
    sums = [
        Summand(np.zeros(1), LogFit(p.density, spread(p.centre, p.low, p.high), p.floor), p.centre)
        ** n
        for p, n in parts
    ]
    while len(sums) > 1:  # In pairs, as each convolution raises the floor.
        sums = [a * b for a, b in zip(sums[::2], sums[1::2], strict=False)] + sums[
            len(sums) // 2 * 2 :
        ]
    shape = sums[0].shape
    assert shape is not None
    return with_tails(shape, centre, spread(centre, *shape.useful_edges()[[0, -1]]), shape.floor)


class _Strip(NamedTuple):
    """The log density of (ln t, ln y) over one panel of ln y: series by panel, and degree in
    each."""

    edges: np.ndarray
    series: np.ndarray

    def at(self, t: np.ndarray, y: np.ndarray) -> np.ndarray:
        inside = np.clip(t, self.edges[0], self.edges[-1])
        index = np.searchsorted(self.edges[1:-1], inside)
        along = chebyshev.basis(local(self.edges, index, inside))
        across = (np.ascontiguousarray(along)[:, None] @ self.series[index])[:, 0]
        for members, slope, distance in beyond(self.edges, self.series, t):
            across[members, 0] += slope[0] * distance
        return np.ascontiguousarray(across * chebyshev.basis(y)).sum(axis=1)


class _Joint:
    def __init__(self, branches: Branches) -> None:
        self._branches = branches
        self._low, self._high = branches.level_range(_FLOOR + 2 * MARGIN)
        self._strips = Panels(spread(branches.level, self._low, self._high, 2, 0), self._build)

    def sum_range(self) -> tuple[float, float]:
        """Bounds of the sum: it lies between the strongest branch and L times that, and above
        L·y."""
        branches, times = self._branches, math.log(self._branches.selected)
        low, high = Branches(branches.branch, branches.shifts, 1).level_range(_FLOOR + MARGIN)
        lowest = reach(branches.level_density, branches.level, -FARTHEST, _FLOOR + MARGIN) + times
        return max(low, lowest, self._low + times + 1e-3, _LOWEST), high + times

    def sum_density(self, u: np.ndarray) -> np.ndarray:
        times = math.log(self._branches.selected)
        top = np.minimum(u - times, self._high)
        width = top + np.log(-np.expm1(self._low - top))
        with np.errstate(divide="ignore"):
            spare = u + np.log(-np.expm1(np.minimum(top - (u - times), 0)))
        start = np.minimum(self._branches.level - top, 0)

        def integrand(rows: np.ndarray, s: np.ndarray) -> np.ndarray:
            rise, rest = log_shares(start[rows] + s)
            y = np.logaddexp(self._low + rest, top[rows] + rise)
            t = np.logaddexp(spare[rows], times + width[rows] + rest)
            slope = (u[rows] - t + rest) + (width[rows] + rise - y)
            return (self._at(t, y) + slope)[:, None]

        return log_integral(integrand, u.size, _FLOOR, (-1, 3))

    def _at(self, t: np.ndarray, y: np.ndarray) -> np.ndarray:
        edges, strips, index = self._strips.cover(y)
        across, values = local(edges, index, y), np.empty(y.size)
        for i in np.flatnonzero(np.bincount(index)):
            members = np.flatnonzero(index == i)
            for block in np.array_split(members, 1 + members.size // 512):
                values[block] = strips[i].at(t[block], across[block])
        return values

    def _build(self, middles: np.ndarray, radii: np.ndarray) -> list[_Strip | None]:
        return [self._strip(m + r * chebyshev.NODES) for m, r in zip(middles, radii, strict=True)]

    def _strip(self, v: np.ndarray) -> _Strip | None:
        branches = self._branches
        level = branches.level_density(v)
        # A cheap look at y alone spares most of the convolutions that would be thrown away.
        if np.ptp(level) > 300 + abs(level.max()) or not _smooth(level[None, None], level.max()):
            return None
        kinds = []
        for shift, size in branches.shifts.items():
            at, below, sf = branches.roles(v - shift)
            kinds.append(Kind(size, Summand(at), Summand(below), self._excess(v, shift, sf)))
        joint = strongest(kinds, branches.selected)
        edges, series = joint.shape.complete()
        series[:, 0] += joint.weight
        if not _smooth(series, ceilings(series).max(axis=1)):
            return None
        return _Strip(edges, np.array([chebyshev.fit_columns(panel.T).T for panel in series]))

    def _excess(self, v: np.ndarray, shift: float, sf: np.ndarray) -> Summand:
        """By how much one branch exceeds each level."""
        branch, weight = self._branches.branch, np.maximum(sf, -_UNLIKELY)

        def sample(t: np.ndarray) -> np.ndarray:
            x = np.logaddexp(v, t[:, None])
            return branch.density(x - shift) + (t[:, None] - x) - weight

        # Far below y, the density of t is flat.
        low, high = min(v.min(), branch.centre + shift) - 36, max(branch.high + shift, v.max())
        points = np.arange(low, high, 0.5)
        centre = points[np.argmax(sample(points)[:, chebyshev.SIZE // 2])]
        edges = spread(centre, low, high, 2, 0.75)
        return Summand(
            weight, LogFit(sample, edges, branch.floor - _UNLIKELY, -weight.min()), centre
        )


def _smooth(series: np.ndarray, top: np.ndarray) -> bool:
    """Whether series converge across their columns, in each panel that is high enough to matter."""
    errors = np.array([abs(chebyshev.fit_columns(panel.T)[-4:]).max() for panel in series])
    return bool(((errors <= 10 * tolerance(top)) | (top < -_FLOOR - MARGIN)).all())
