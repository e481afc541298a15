"""Nakagami-m fading."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..base.errors import UnsupportedError
from ..base.types import Scalar
from ..base.validate import rational, spell
from ..distributions.distribution import Distribution
from ..distributions.gamma_sum import GammaSum
from ..distributions.nakagami_selection import MAX_BRANCHES, MAX_M, NakagamiSelection
from ..distributions.phase_type import PhaseType, State
from .model import Fading
from .rayleigh import equal_branches


@dataclass(frozen=True, init=False)
class Nakagami(Fading):
    """Independent Nakagami-m branches of mean SNR γ̄. m = 1 is Rayleigh.

    Any m from 1/2 to 1000 works when all branches are combined. Selection needs a whole m.

    >>> Nakagami(m=0.75)
    Nakagami(m='0.75')
    """

    m: Fraction

    def __init__(self, m: Scalar) -> None:
        object.__setattr__(self, "m", rational("m", m, "0.5", "1000"))

    def __repr__(self) -> str:
        return f"Nakagami(m={self.m if self.m.denominator == 1 else repr(spell(self.m))})"

    @property
    def label(self) -> str:
        return f"nakagami:{spell(self.m)}"

    @property
    def description(self) -> str:
        return f"Nakagami fading with m = {spell(self.m)}"

    def distribution(self, branches: int, selected: int) -> Distribution:
        if self.m == 1:
            return equal_branches(branches, selected, Fraction(1))
        if selected == branches:
            return GammaSum({1 / self.m: self.m * branches}, branches)
        if self.m.denominator != 1:
            raise UnsupportedError(
                f"selection needs a whole number m, not {spell(self.m)}; "
                "any m from 0.5 works with selected = branches"
            )
        m = int(self.m)
        states = math.comb(branches + m, m)
        if m > MAX_M or branches > MAX_BRANCHES:
            raise UnsupportedError(
                f"selection with Nakagami fading needs branches ≤ {MAX_BRANCHES} and "
                f"m ≤ {MAX_M}; any of either works with selected = branches"
            )

        def moves(phases: State) -> Iterator[tuple[Fraction, State]]:
            # A branch's SNR is m exponential phases of rate m; a state counts the branches in each.
            for i, size in enumerate(phases):
                if size:
                    after = [*phases, 0]
                    after[i] -= 1
                    after[i + 1] += 1
                    yield Fraction(size * m), tuple(after[:m])

        terms = (m - 1) * branches * (branches + 1) // 2 + branches
        network = PhaseType((branches,) + (0,) * (m - 1), moves, selected, states, terms)
        if network.obstacle:
            return NakagamiSelection(network, branches, selected, m)
        return network

    def draw(self, rng: np.random.Generator, samples: int, branches: int) -> np.ndarray:
        m, shape = float(self.m), (samples, branches)
        return np.sqrt(rng.gamma(m, 1 / m, shape)) * np.exp(2j * np.pi * rng.random(shape))
