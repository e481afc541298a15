"""The tree of a receiver on correlated Rayleigh branches, where there is one."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy

from ..densities.equicorrelated import MAX_BRANCHES, MAX_CORRELATION, Equicorrelated
from ..densities.fitted import FittedDistribution
from ..fading.rayleigh import Rayleigh
from ..symbolic.notation import own
from ..tree import written
from ..tree.needs import Need
from ..tree.node import Node, NoExpansion, made
from ..tree.partial_fractions import Term
from ..tree.ranked import Ranked
from ..tree.sampled import Sampled
from ..tree.sums import SumOfBest
from . import rules
from .correlated_sum import CorrelatedSum

ESTIMATE = "hs.estimate(f, snr_db=...) works, far into the tail, and hsmrc table uses it"
_SHARED = own("c", positive=True)


def correlated(fading: Rayleigh, branches: int, selected: int) -> Node:
    """Maximal-ratio combining of the strongest branches."""
    assert fading.correlation
    common, powers = fading.correlation.common, fading.powers_of(branches)
    (power, *unequal), N, L = set(powers), branches, selected
    if common == 1:  # All gains are the same, but for their powers.
        return rules.gamma_sum({sum(sorted(powers)[-L:], Fraction()): 1}, N)
    if common is None or unequal:
        return made(CorrelatedSum, fading, N) if L == N else made(Sampled, ESTIMATE)
    if L == N:  # The eigenvalues of the matrix are known.
        modes = (1 + (N - 1) * common, 1), (1 - common, N - 1)
        return rules.sum_of_best(
            [(rules.gamma_sum({power * a: 1}, 1), n) for a, n in modes if a], N - (modes[0][0] == 0)
        )
    if N <= MAX_BRANCHES and 0 < float(common) <= MAX_CORRELATION:
        return rules.scaled(made(EquicorrelatedSelection, N, L, sympy.sympify(common)), power)
    return made(Sampled, ESTIMATE)


@dataclass(frozen=True, eq=False)
class _GivenShared(Node):
    """One branch, given the power of the part that all gains share. It is only ever written."""

    rho: sympy.Expr

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        u, rest = written.u, 1 - self.rho
        bessel = sympy.besseli(0, 2 * sympy.sqrt(self.rho * _SHARED * u) / rest)
        return sympy.exp(-(u + self.rho * _SHARED) / rest) * bessel / rest


@dataclass(frozen=True, eq=False)
class EquicorrelatedSelection(Node):
    """The strongest of equal branches, all pairs of which have one correlation.

    It is a mixture, over the power that the gains share, of selections among Rician branches.
    """

    branches: int
    selected: int
    rho: sympy.Expr

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.DIGITS:
            return "there are no reference values for selection among correlated branches"
        return super().lacks(need, bits)

    @cached_property
    def fitted(self) -> FittedDistribution:
        return Equicorrelated(self.branches, self.selected, float(self.rho)).fitted()

    def _expand(self) -> tuple[Term, ...]:
        raise NoExpansion("there is no closed form for selection among correlated branches")

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Near 0 the joint density is that of independent branches, over det R."""
        N, L, rho = self.branches, self.selected, self.rho
        gain = sympy.Rational(math.factorial(N), math.factorial(L) * L ** (N - L))
        return gain / ((1 - rho) ** (N - 1) * (1 + (N - 1) * rho)), sympy.Integer(N)

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        kinds, first = ((made(_GivenShared, self.rho), self.branches),), len(names.steps)
        given = (Ranked if self.selected == 1 else SumOfBest)(kinds, self.selected).density_form(
            names
        )
        title = "Density of one branch's SNR, given the power of the part that all gains share"
        if len(names.steps) > first:
            names.steps[first] = (title, *names.steps[first][1:])
        return sympy.Integral(sympy.exp(-_SHARED) * given, (_SHARED, 0, sympy.oo))
