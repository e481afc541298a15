"""The tree of a receiver on correlated Rayleigh branches, where there is one."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from ..base.errors import UnsupportedError
from ..base.validate import is_symbolic
from ..densities.equicorrelated import MAX_BRANCHES, MAX_CORRELATION, Equicorrelated
from ..densities.fitted import FittedDistribution
from ..fading.mixtures import GammaMixture, Poisson
from ..fading.rayleigh import Rayleigh
from ..symbolic.exacting import Integral
from ..symbolic.named import marcum_q
from ..symbolic.notation import letter, own
from ..tree import written
from ..tree.forms import Lesson
from ..tree.needs import Need
from ..tree.node import Node, NoExpansion, made
from ..tree.partial_fractions import Term, X
from ..tree.ranked import Ranked
from ..tree.sampled import Sampled
from ..tree.sums import SumOfBest
from ..tree.written import u
from . import rules
from .correlated_sum import CorrelatedSum

ESTIMATE = "hs.estimate(f, snr_db=...) works, far into the tail, and hsmrc table uses it"
_SHARED = own("c", positive=True)


def correlated(fading: Rayleigh, branches: Any, selected: Any) -> Node:
    """Maximal-ratio combining of the strongest branches."""
    assert fading.correlation
    common, N, L = fading.correlation.common, branches, selected
    powers = fading.powers_of(1 if is_symbolic(N) else N)
    power, *unequal = dict.fromkeys(powers)
    symbolic = any(map(is_symbolic, (common, N, L, *powers)))
    if common == 1 and not symbolic:  # All gains are the same, but for their powers.
        return rules.gamma_sum({sum(sorted(powers)[-L:], Fraction()): 1}, N)
    known = L == N and common is not None and (symbolic or not unequal)
    if known and (modes := _modes(common, N, powers)):
        one = rules.gamma_sum({Fraction(1): 1}, 1)
        kinds = [(rules.scaled(one, mode), n) for mode, n in modes if mode]
        return rules.sum_of_best(kinds, sum(n for _, n in kinds))
    if common is not None and not unequal:
        within = is_symbolic(common) or 0 < float(common) <= MAX_CORRELATION
        if within and (is_symbolic(N) or N <= MAX_BRANCHES):
            return rules.scaled(made(EquicorrelatedSelection, N, L, sympy.sympify(common)), power)
    if symbolic:
        raise UnsupportedError(
            "symbols on correlated branches need one correlation for all pairs, from 0 to "
            f"{MAX_CORRELATION} with selection, and equal powers unless two branches are combined"
        )
    return made(CorrelatedSum, fading, N) if L == N else made(Sampled, ESTIMATE)


def _modes(common: Any, branches: Any, powers: Sequence[Any]) -> list[tuple[Any, Any]]:
    """The eigenvalues of the gains' covariance, each with its multiplicity, if they are known."""
    p, q = powers[0], powers[-1]
    if len(set(powers)) == 1:
        return [(p * (1 + (branches - 1) * common), 1), (p * (1 - common), branches - 1)]
    gap = sympy.sqrt((p - q) ** 2 + 4 * common**2 * p * q)
    return [((p + q + gap) / 2, 1), ((p + q - gap) / 2, 1)] if branches == 2 else []


@dataclass(frozen=True, eq=False)
class _GivenShared(Node):
    """One branch, given the power of the part that all gains share. It is only ever written."""

    rho: sympy.Expr

    @cached_property
    def gamma_mixture(self) -> GammaMixture:
        return Poisson(sympy.S.One, 1 - self.rho, self.rho * _SHARED / (1 - self.rho))


@dataclass(frozen=True, eq=False)
class EquicorrelatedSelection(Node):
    """The strongest of equal branches, all pairs of which have one correlation.

    It is a mixture, over the power that the gains share, of selections among Rician branches.
    """

    branches: Any
    selected: Any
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
        gain = sympy.factorial(N) / (sympy.factorial(L) * L ** (N - L))
        return gain / ((1 - rho) ** (N - 1) * (1 + (N - 1) * rho)), sympy.sympify(N)

    @cached_property
    def _given_shared(self) -> Node:
        kinds = ((made(_GivenShared, self.rho), self.branches),)
        return (Ranked if self.selected == 1 else SumOfBest)(kinds, self.selected)

    @property
    def _amplitude(self) -> sympy.Expr | None:
        """The argument of Marcum's function, if the better of two branches is selected."""
        return letter("a", sympy.sqrt(2 * u / (1 - self.rho**2)), u) if self.branches == 2 else None

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        if (a := self._amplitude) is None:
            return _over_shared(self._given_shared.closed_pdf)
        # One branch is at u. Given that, the other is Rician, and must be below it.
        return 2 * sympy.exp(-u) * (1 - marcum_q(1, self.rho * a, a))

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        if (a := self._amplitude) is None:
            return _over_shared(self._given_shared.closed_cdf)
        return 1 - sympy.exp(-u) * (1 - marcum_q(1, self.rho * a, a) + marcum_q(1, a, self.rho * a))

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        if self._amplitude is None:
            return super().closed_transform or _over_shared(self._given_shared.closed_transform)
        return (1 + X / sympy.sqrt(X**2 + 4 * (1 - X) / (1 - self.rho**2))) / (1 - X)

    @property
    def lessons(self) -> list[Lesson]:
        title = (
            "Given the power c of the part that all gains share, the branches are independent and "
            "Rician. Select among them, and average over c"
        )
        return [Lesson(title, "transform" if self.closed_cdf is None else "cdf")]

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        if self.closed_pdf is not None:
            return self.closed_pdf
        first, given = len(names.steps), self._given_shared.density_form(names)
        title = "Density of one branch's SNR, given the power of the part that all gains share"
        if len(names.steps) > first:
            names.steps[first] = (title, *names.steps[first][1:])
        return _over_shared(given)


def _over_shared(form: sympy.Expr | None) -> Any:
    return None if form is None else Integral(sympy.exp(-_SHARED) * form, (_SHARED, 0, sympy.oo))
