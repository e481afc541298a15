"""Rayleigh fading, with equal or unequal branches."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np

from ..base.errors import InputError, UnsupportedError
from ..base.types import Scalar
from ..base.validate import MAX_BRANCHES, rational, shown, spell
from ..distributions.distribution import Distribution
from ..distributions.gamma_sum import GammaSum
from ..distributions.phase_type import PhaseType, State
from .model import Fading, complex_normal

MAX_SUBSETS = 2**12


@dataclass(frozen=True, init=False)
class Rayleigh(Fading):
    """Independent Rayleigh branches, the paper's (2).

    Branch i has the mean SNR powers[i]·γ̄. Without `powers` every branch has γ̄.

    >>> Rayleigh(powers=[1, 0.5])
    Rayleigh(powers=['1', '0.5'])
    """

    powers: tuple[Fraction, ...] | None

    def __init__(self, powers: Iterable[Scalar] | None = None) -> None:
        clean = None
        if powers is not None:
            if isinstance(powers, str | bytes | Set | Mapping) or not np.iterable(powers):
                raise InputError(f"powers must be a list of numbers, not {shown(powers)}")
            given = islice(powers, MAX_BRANCHES + 1)
            clean = tuple(rational("each of powers", p, "1e-12", "1e12") for p in given)
            if not 1 <= len(clean) <= MAX_BRANCHES:
                raise InputError(f"powers must hold 1 to {MAX_BRANCHES:,} numbers")
        object.__setattr__(self, "powers", clean)

    def __repr__(self) -> str:
        return f"Rayleigh(powers={list(map(spell, self.powers))})" if self.powers else "Rayleigh()"

    @property
    def label(self) -> str:
        return "powers:" + " ".join(map(spell, self.powers)) if self.powers else "rayleigh"

    @property
    def description(self) -> str:
        powers = f" with powers {', '.join(map(spell, self.powers))}" if self.powers else ""
        return f"Rayleigh fading{powers}"

    def distribution(self, branches: int, selected: int) -> Distribution:
        if self.powers and len(self.powers) != branches:
            raise InputError(
                f"powers must hold one number for each of the {branches} branches, "
                f"not {len(self.powers)}"
            )
        groups = Counter(self.powers) if self.powers else {Fraction(1): branches}
        if len(groups) == 1:
            return equal_branches(branches, selected, *groups)
        if selected == branches:
            return GammaSum(groups, branches)
        subsets = math.prod(size + 1 for size in groups.values())
        if subsets > MAX_SUBSETS:
            raise UnsupportedError(
                "powers has too many different values for selection: 12 unequal branches work, "
                "more if some are equal, and any number with selected = branches"
            )

        def moves(alive: State) -> Iterator[tuple[Fraction, State]]:
            for i, power in enumerate(groups):
                if alive[i]:
                    yield alive[i] / power, (*alive[:i], alive[i] - 1, *alive[i + 1 :])

        return PhaseType(tuple(groups.values()), moves, selected, subsets, subsets)

    def draw(self, rng: np.random.Generator, samples: int, branches: int) -> np.ndarray:
        gains = complex_normal(rng, samples, branches)
        return gains * np.sqrt(np.array(self.powers, float)) if self.powers else gains


def equal_branches(branches: int, selected: int, power: Fraction) -> Distribution:
    """(6): the n-th gap between the sorted SNRs has mean 1/n and counts min(n, L) times."""
    weaker = {power * Fraction(selected, n): 1 for n in range(selected + 1, branches + 1)}
    return GammaSum({power: selected, **weaker}, branches)
