"""Independent branches that differ only in power, of which the strongest are added."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..numerics.log_fit import peak, reach
from .fitted import FARTHEST, FittedDistribution
from .order_statistics import Kind, Logs, strongest


class Branches:
    """Each has the profile `branch`, shifted by the logarithm of its power: {shift: how many}."""

    def __init__(
        self, branch: FittedDistribution, shifts: Mapping[float, int], selected: int
    ) -> None:
        self.branch, self.shifts, self.selected = branch, dict(shifts), selected
        self.count = sum(shifts.values())

    def level_density(self, v: np.ndarray) -> np.ndarray:
        """The log density of v = ln y, for the L-th strongest branch y."""
        kinds = [
            Kind(size, *map(Logs, self.roles(v - shift))) for shift, size in self.shifts.items()
        ]
        return strongest(kinds, self.selected).log

    def roles(self, v: np.ndarray) -> tuple[np.ndarray, ...]:
        """The logarithms of a branch's density, cdf and sf; 0 for a role that no branch has."""
        branch, unused = self.branch, np.zeros(v.shape)
        below = branch.cdf(v) if self.selected < self.count else unused
        return branch.density(v), below, branch.sf(v) if self.selected > 1 else unused

    @cached_property
    def level(self) -> float:
        """About the likeliest ln y."""
        if self.count == 1:
            return self.branch.centre + min(self.shifts)
        shifts = sorted(shift for shift, size in self.shifts.items() for _ in range(size))
        start = self.branch.centre + shifts[-self.selected]
        for _ in range(40):
            best = peak(self.level_density, start + np.arange(-4, 5) / 4)
            if abs(best - start) < 0.9:
                break
            start = best
        return best

    def level_range(self, depth: float) -> tuple[float, float]:
        """The ln y between which its log density is above −depth."""
        low, high = (
            reach(self.level_density, self.level, end, depth) for end in (-FARTHEST, FARTHEST)
        )
        return low, high
