"""Independent branches, of which the strongest are added, and the level of the last of those."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..numerics.log_fit import MARGIN
from ..numerics.log_integral import ONE_PEAK, Scan
from ..numerics.logs import Logs
from ..numerics.panels import spread
from ..numerics.roots import climb, reach
from .fitted import FARTHEST, FittedDistribution, scan_beside, with_tails
from .order_statistics import Kind, strongest


class Branches:
    """`kinds` has each distribution, and how many branches have it."""

    def __init__(self, kinds: Sequence[tuple[FittedDistribution, int]], selected: int) -> None:
        self.kinds, self.selected = kinds, selected
        self.count = sum(size for _, size in kinds)
        self.floor = min(branch.floor for branch, _ in kinds) - MARGIN
        own = scan_beside([branch.width for branch, _ in kinds]) if len(kinds) > 1 else ONE_PEAK
        self.scan = Scan.widest(own, *(branch.scan for branch, _ in kinds))

    def level_density(self, v: np.ndarray) -> np.ndarray:
        """The log density of v = ln y, for the L-th strongest branch y."""
        kinds = [Kind(size, *map(Logs, self.roles(branch, v))) for branch, size in self.kinds]
        return strongest(kinds, self.selected).log

    def roles(self, branch: FittedDistribution, v: np.ndarray) -> tuple[np.ndarray, ...]:
        """The logarithms of a branch's density, cdf and survival; 0 for a role that none has."""
        unused = np.zeros(v.shape)
        below = branch.cdf(v) if self.selected < self.count else unused
        return branch.density(v), below, branch.survival(v) if self.selected > 1 else unused

    @cached_property
    def level(self) -> float:
        """About the likeliest ln y."""
        start = sorted(x.centre for x, size in self.kinds for _ in range(size))[-self.selected]
        steps = 4 + int(4 * self.scan.reach)
        return (
            climb(self.level_density, start, np.arange(-steps, steps + 1) / 4)
            if self.count > 1
            else start
        )

    def level_range(self, *depths: float) -> list[float]:
        """For each depth in turn, the two ln y between which its log density is above −depth."""
        sides = np.tile([-1, 1], len(depths))
        ahead = np.outer(sides, np.arange(0, self.scan.reach + self.scan.step / 2, self.scan.step))

        def highest(v: np.ndarray) -> np.ndarray:  # A valley is not the end.
            return self.level_density(v[:, None] + ahead).max(axis=1)

        return reach(highest, self.level, sides * FARTHEST, np.repeat(depths, 2)).tolist()

    def of_level(self) -> FittedDistribution:
        """The distribution of the L-th strongest branch alone."""
        low, high = self.level_range(self.floor)
        edges = spread(self.level, low, high, 1, 0.5)
        return with_tails(self.level_density, self.level, edges, self.floor, self.scan)
