"""The best way to a receiver's distribution, from what its fading model knows exactly."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from ..base.errors import UnsupportedError
from ..base.validate import is_symbolic
from ..fading.no_fading import NoFading
from ..fading.rayleigh import Rayleigh
from ..tree.constant import Unfaded
from ..tree.from_branches import FromBranches
from ..tree.node import Node
from .combining import combining
from .correlated import correlated
from .gamma_sum import GammaSum
from .general_rayleigh import GeneralRayleigh
from .nakagami_selection import MAX_BRANCHES, MAX_M, NakagamiSelection
from .phase_type import PhaseType, State
from .setting import Setting

_MAX_SUBSETS = 2**12
_MAX_UNEQUAL = 64
_MAX_EQUAL = 1024


@lru_cache(maxsize=32)
def distribution_of(setting: Setting) -> Node:
    """Raises if the receiver is beyond every way."""
    distribution = _best(setting)
    vars(distribution).setdefault("origin", (distribution_of, setting))
    return distribution


def _best(setting: Setting) -> Node:
    if is_symbolic(setting.branches) or is_symbolic(setting.selected):
        return GeneralRayleigh(setting.branches, setting.selected)
    if setting.correlation:
        if setting.correlation.common != 0 and setting.branches > 1:
            return correlated(setting)
        return distribution_of(replace(setting, fading=Rayleigh(setting.fading.powers)))
    if isinstance(setting.fading, NoFading):
        return Unfaded(setting)
    if setting.selected == 1 and (setting.equal_gain or setting.transmit > 1):
        # One branch needs no combiner, and the best pair of antennas is the best of N·T branches.
        if not setting.fading.powers and setting.branches * setting.transmit <= MAX_BRANCHES:
            return distribution_of(Setting(setting.fading, setting.branches * setting.transmit, 1))
        setting = replace(setting, equal_gain=False)
    if not setting.equal_gain and setting.transmit == 1 and (exact := _from_gamma_factors(setting)):
        if not combining(setting).profile_obstacle:
            exact.by_branches = FromBranches(setting)
        return exact
    unequal = len(setting.powers) > 1 and setting.selected < setting.branches
    most, what = (
        (_MAX_UNEQUAL, "selection among unequal powers")
        if unequal
        else (_MAX_EQUAL, "this fading and combiner")
    )
    if setting.branches > most:
        raise UnsupportedError(
            f"branches must be at most {most:,} for {what}; "
            "4,096 work on Rayleigh fading, if they are equal or all are combined by maximal ratio"
        )
    if setting.equal_gain or setting.transmit > 1:
        combining(setting).require_profile()
    single = distribution_of(replace(setting, transmit=1)) if setting.transmit > 1 else None
    return FromBranches(setting, single)


def _from_gamma_factors(setting: Setting) -> Node | None:
    """A distribution whose transform needs no fit, if a branch is a sum of gamma variables."""
    factors, branches, selected = setting.fading.gamma_factors(), setting.branches, setting.selected
    if factors is None:
        return None
    if selected == branches:
        poles: dict[Fraction, Fraction] = defaultdict(Fraction)
        for power, size in setting.powers.items():
            for scale, order in factors.items():
                poles[power * scale] += size * order
        return GammaSum(poles, branches)
    ((scale, order), *others) = factors.items()
    means = {power * scale * order: size for power, size in setting.powers.items()}
    if others or order.denominator != 1:
        return None
    if order == 1:
        return (
            _equal_rayleigh(min(means), branches, selected)
            if len(means) == 1
            else _unequal_rayleigh(means, selected)
        )
    if list(means) == [1] and order <= MAX_M and branches <= MAX_BRANCHES:
        return _nakagami(int(order), branches, selected)
    return None


def _equal_rayleigh(power: Fraction, branches: int, selected: int) -> Node:
    """(6): the n-th gap between the sorted SNRs has mean 1/n and counts min(n, L) times."""
    weaker = {power * Fraction(selected, n): 1 for n in range(selected + 1, branches + 1)}
    return GammaSum({power: selected, **weaker}, branches)


def _unequal_rayleigh(powers: dict[Fraction, int], selected: int) -> Node | None:
    subsets = math.prod(size + 1 for size in powers.values())

    def moves(alive: State) -> Iterator[tuple[Fraction, State]]:
        for i, power in enumerate(powers):
            if alive[i]:
                yield alive[i] / power, (*alive[:i], alive[i] - 1, *alive[i + 1 :])

    if subsets > _MAX_SUBSETS:
        return None
    return PhaseType(tuple(powers.values()), moves, selected, subsets, subsets)


def _nakagami(m: int, branches: int, selected: int) -> Node:
    def moves(phases: State) -> Iterator[tuple[Fraction, State]]:
        # A branch's SNR is m exponential phases of rate m; a state counts the branches in each.
        for i, size in enumerate(phases):
            if size:
                after = [*phases, 0]
                after[i] -= 1
                after[i + 1] += 1
                yield Fraction(size * m), tuple(after[:m])

    terms = (m - 1) * branches * (branches + 1) // 2 + branches
    chain = PhaseType(
        (branches,) + (0,) * (m - 1), moves, selected, math.comb(branches + m, m), terms
    )
    return NakagamiSelection(chain, branches, selected, m) if chain.slow_to_expand else chain
