"""From one branch to the combined SNR in float64: select, combine, choose a transmit antenna."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ..base.errors import UnsupportedError
from ..densities.branches import Branches
from ..densities.equicorrelated import Equicorrelated
from ..densities.fitted import FittedDistribution, of_density
from ..densities.selection_density import level_profile, selection_profile, sum_profile
from ..densities.selection_transform import SelectionTransform
from ..fading.model import Fading
from .setting import Setting

MAX_UNEQUAL = 12
"""Unequal branches under selection, for a density: each adds to a chain of convolutions."""
_MAX_POWERS = 256


class Combining:
    """The transform and the profile of G, each computed when it is first needed."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting

    @property
    def profile_obstacle(self) -> str | None:
        """Why there is no profile; None if there is one."""
        s = self._setting
        if len(s.powers) > 1 and 1 < s.selected < s.branches > MAX_UNEQUAL:
            return (
                f"selection among unequal powers has a density for at most {MAX_UNEQUAL} branches"
            )
        if len(s.powers) > _MAX_POWERS:
            return f"there is a density for at most {_MAX_POWERS} different powers"
        return None

    def require_profile(self) -> None:
        if self.profile_obstacle:
            raise UnsupportedError(
                f"{self.profile_obstacle}. Information, capacity and error rates work with "
                "maximal-ratio combining and one transmit antenna."
            )

    @cached_property
    def fitted(self) -> FittedDistribution:
        self.require_profile()
        s = self._setting
        if s.transmit > 1:
            return selection_profile(self._antennas, self._antennas.level)
        if s.correlation and s.correlation.common:
            joint = Equicorrelated(s.branches, s.selected, float(s.correlation.common))
            return joint.fitted().mapped(1, math.log(min(s.powers)))
        if s.equal_gain:
            return self._sum_profile().mapped(2, -math.log(s.selected))
        return self._sum_profile()

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        return sum((n * fit(z * power) for power, n, fit in self._factors), np.zeros(z.shape))

    @property
    def mean(self) -> float:
        return sum(n * power * fit.mean for power, n, fit in self._factors)

    @cached_property
    def _factors(self) -> list[tuple[float, int, SelectionTransform]]:
        if self._setting.transmit > 1:
            return [(1, 1, SelectionTransform(self._antennas))]
        if self._setting.equal_gain or self._setting.correlation:
            return [(1, 1, _alone(self.fitted))]
        return self.sum_factors

    @cached_property
    def sum_factors(self) -> list[tuple[float, int, SelectionTransform]]:
        """The transform of the strongest branches' sum is Π fit(power·z)^n, from (power, n,
        fit)."""
        branches = self._branches
        if branches.selected < branches.count:
            return [(1, 1, SelectionTransform(branches))]
        one = _alone(branches.branch)
        return [(math.exp(shift), n, one) for shift, n in branches.shifts.items()]

    @cached_property
    def _branches(self) -> Branches:
        """Their SNRs, or for equal gain their amplitudes."""
        s = self._setting
        exponent = 0.5 if s.equal_gain else 1
        shifts: dict[float, int] = {}
        for power, n in s.powers.items():
            shift = exponent * math.log(power)
            shifts[shift] = shifts.get(shift, 0) + n
        return Branches(_branch(s.fading).mapped(exponent, 0), shifts, s.selected)

    @cached_property
    def _antennas(self) -> Branches:
        """Choosing a transmit antenna is selection once more, among whole receivers."""
        return Branches(
            combining(replace(self._setting, transmit=1)).fitted, {0.0: self._setting.transmit}, 1
        )

    def _sum_profile(self) -> FittedDistribution:
        branches, s = self._branches, self._setting
        if branches.selected == 1:
            return selection_profile(branches, branches.level)
        centre = math.log(sum(n * power * fit.mean for power, n, fit in self.sum_factors))
        memoryless = list((s.fading.gamma_factors() or {}).values()) == [1] and not s.equal_gain
        if memoryless and len(s.powers) == 1 and s.selected < s.branches:
            # The L strongest exceed the next one by independent exponentials.
            ((shift, count),) = branches.shifts.items()
            following = Branches(branches.branch, {shift: count}, s.selected + 1)
            level = level_profile(following).mapped(1, math.log(s.selected))
            return sum_profile([(branches.branch.mapped(1, shift), s.selected), (level, 1)], centre)
        return selection_profile(branches, centre)


combining = lru_cache(maxsize=16)(Combining)


@lru_cache(maxsize=16)
def _branch(fading: Fading) -> FittedDistribution:
    return of_density(fading.density_at)


def _alone(profile: FittedDistribution) -> SelectionTransform:
    return SelectionTransform(Branches(profile, {0.0: 1}, 1))
