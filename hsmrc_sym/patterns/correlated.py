"""The tree of a receiver on correlated branches, where there is one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from ..base.errors import UnsupportedError
from ..base.validate import is_symbolic
from ..densities.equicorrelated import MAX_BRANCHES, MAX_CORRELATION, Equicorrelated
from ..densities.fitted import FittedDistribution
from ..fading.gaussian import GaussianGains
from ..fading.kappa_mu import Noncentral
from ..fading.no_fading import NoFading
from ..symbolic.named import marcum_q
from ..symbolic.notation import letter
from ..tree.branch import Branch
from ..tree.forms import Lesson
from ..tree.mixture import MAX_CLUSTERS, MAX_DIRECT, Mixture
from ..tree.needs import Need
from ..tree.node import Node, NoExpansion, made
from ..tree.partial_fractions import Term, X
from ..tree.power import Scale
from ..tree.sampled import Sampled
from ..tree.sums import SumOfBest
from ..tree.written import u
from . import rules
from .correlated_rician import CorrelatedRician
from .correlated_sum import CorrelatedSum

ESTIMATE = "hs.estimate(f, snr_db=...) works, far into the tail, and hsmrc table uses it"
SIMULATE = "hs.simulate works"


def correlated(fading: GaussianGains, branches: Any, selected: Any) -> Node:
    """Maximal-ratio combining of the strongest branches."""
    assert fading.correlation
    common, N, L = fading.correlation.common, branches, selected
    K, m, powers = fading.direct, fading.clusters, fading.powers_of(1 if is_symbolic(N) else N)
    power, *unequal = dict.fromkeys(powers)
    symbolic = any(map(is_symbolic, (common, N, L, K, m, *powers)))
    if common == 1 and not any(map(is_symbolic, (N, L, *powers))):  # All gains are the same.
        return rules.scaled(rules.branch(fading), sum(sorted(powers)[-L:]))
    known = L == N and common is not None and (not unequal or (symbolic and not K))
    if known and (modes := _modes(common, N, powers)):
        return _all_combined(fading, modes, K * N * power)
    if common is not None and not unequal:
        limits = (common, MAX_CORRELATION), (N, MAX_BRANCHES), (K, MAX_DIRECT), (m, MAX_CLUSTERS)
        if all(is_symbolic(x) or 0 <= float(x) <= most for x, most in limits):
            numbers = map(sympy.sympify, (common, K, m))
            return rules.scaled(made(EquicorrelatedSelection, N, L, *numbers), power)
    if symbolic:
        raise UnsupportedError(
            "symbols on correlated branches need one correlation for all pairs, from 0 to "
            f"{MAX_CORRELATION} with selection, and equal powers unless two branches with no line "
            "of sight are combined"
        )
    if L == N:
        return made(CorrelatedRician if K else CorrelatedSum, fading, N)
    return made(Sampled, ESTIMATE if m == 1 else SIMULATE)


def _all_combined(fading: GaussianGains, modes: list[tuple[Any, Any]], direct: Any) -> Node:
    """Each mode is a branch of its own. The first has the `direct` power of all, before 1 + K."""
    K, (first, _) = fading.direct, modes[0]
    one = rules.branch(Noncentral(1, 0)) if K else rules.branch(fading)
    kinds = [(rules.scaled(one, mode / (1 + K)), n) for mode, n in modes[bool(K) :] if mode]
    if K:
        lit = Noncentral(1, direct / first) if first else NoFading()
        kinds.append((rules.scaled(rules.branch(lit), (first or direct) / (1 + K)), 1))
    return rules.sum_of_best(kinds, sum(n for _, n in kinds))


def _modes(common: Any, branches: Any, powers: Sequence[Any]) -> list[tuple[Any, Any]]:
    """The eigenvalues of the gains' covariance, each with its multiplicity, if they are known."""
    p, q = powers[0], powers[-1]
    if len(set(powers)) == 1:
        return [(p * (1 + (branches - 1) * common), 1), (p * (1 - common), branches - 1)]
    gap = sympy.sqrt((p - q) ** 2 + 4 * common**2 * p * q)
    return [((p + q + gap) / 2, 1), ((p + q - gap) / 2, 1)] if branches == 2 else []


@dataclass(frozen=True, eq=False)
class EquicorrelatedSelection(Mixture):
    """The strongest of equal branches, all pairs of which have one correlation.

    Each gain is √K + √ρ·h_0 + √(1 − ρ)·w, over √(1 + K), and a branch is the mean power of m such
    gains. Given h_0, which all branches share, they are independent.
    """

    branches: Any
    selected: Any
    rho: sympy.Expr
    K: sympy.Expr
    m: sympy.Expr

    @cached_property
    def shared(self) -> Node:
        return rules.branch(Noncentral(self.m, self.m * self.K / self.rho))

    @property
    def branch(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        return self.m, (1 - self.rho) / (self.m * (1 + self.K)), self.rho / (1 - self.rho)

    @property
    def _is_rayleigh(self) -> bool:
        return (self.K, self.m) == (0, 1)

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.DIGITS:
            return "there are no reference values for selection among correlated branches"
        return super().lacks(need, bits)

    @cached_property
    def fitted(self) -> FittedDistribution:
        if self._is_rayleigh:
            return Equicorrelated(self.branches, self.selected, float(self.rho)).fitted()
        return super().fitted

    def _expand(self) -> tuple[Term, ...]:
        raise NoExpansion("there is no closed form for selection among correlated branches")

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Near 0 the joint density is that of independent branches, times a constant."""
        N, rho, K, m = self.branches, self.rho, self.K, self.m
        one = made(Scale, made(Branch, Noncentral(m, m * K)), 1 / (m * (1 + K)))
        gain, order = SumOfBest(((one, N),), self.selected).diversity()
        strongest = 1 + (N - 1) * rho
        lit = sympy.exp(N * K - N * K / strongest)
        return gain * lit / ((1 - rho) ** (N - 1) * strongest) ** m, order

    @property
    def _amplitude(self) -> sympy.Expr | None:
        """The argument of Marcum's function, if the better of two Rayleigh branches is selected."""
        if self.branches != 2 or not self._is_rayleigh:
            return None
        return letter("a", sympy.sqrt(2 * u / (1 - self.rho**2)), u)

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        if (a := self._amplitude) is None:
            return super().closed_pdf
        # One branch is at u. Given that, the other is Rician, and must be below it.
        return 2 * sympy.exp(-u) * (1 - marcum_q(1, self.rho * a, a))

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        if (a := self._amplitude) is None:
            return super().closed_cdf
        return 1 - sympy.exp(-u) * (1 - marcum_q(1, self.rho * a, a) + marcum_q(1, a, self.rho * a))

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        if self._amplitude is None:
            return super().closed_transform
        return (1 + X / sympy.sqrt(X**2 + 4 * (1 - X) / (1 - self.rho**2))) / (1 - X)

    @property
    def lessons(self) -> list[Lesson]:
        title = (
            "Given the power c of the part that all gains share, the branches are independent and "
            f"{'Rician' if self.m == 1 else 'kappa-mu'}. Select among them, and average over c"
        )
        return [Lesson(title, "transform" if self.closed_cdf is None else "cdf")]
