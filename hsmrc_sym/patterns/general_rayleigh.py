"""Selection among equal Rayleigh branches, with N or L or both left as symbols."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NoReturn

import sympy
from sympy import binomial, factorial

from ..base.errors import no_numbers
from ..fading.mixtures import Average, Gamma, GammaMixture, Summed
from ..symbolic.closed_form import closed_form
from ..symbolic.finite_sum import Product, Sum
from ..symbolic.notation import ell, m, n
from ..tree.exact import Exact
from ..tree.node import Node, made
from ..tree.partial_fractions import Term, X, density
from ..tree.ranked import Ranked
from ..tree.series import exponential_series
from .gamma_sum import GammaSum

ONE = sympy.S.One


@dataclass(frozen=True, eq=False)
class GeneralRayleigh(Exact):
    """(6): a pole of order L at the scale 1, and a simple one at L/n for each n from L + 1 to N."""

    branches: sympy.Expr
    selected: sympy.Expr
    plain = None

    def __post_init__(self) -> None:
        vars(self).update(
            branches=sympy.sympify(self.branches), selected=sympy.sympify(self.selected)
        )

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.power_sum(1), self.power_sum(2)

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        N, L = self.branches, self.selected
        return (1 - x) ** -L * Product(1 / (1 - x * L / n), (n, L + 1, N))

    def power_sum(self, power: int) -> sympy.Expr:
        N, L = self.branches, self.selected
        return L + L**power * Sum(n**-power, (n, L + 1, N))

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        N, L = self.branches, self.selected
        return factorial(N) / (factorial(L) * L ** (N - L)), N

    def simple_weight(self, pole: sympy.Expr = n) -> sympy.Expr:
        """The weight of 1/(1 − φγ̄L/n): the other factors of (6) at that pole."""
        N, L = self.branches, self.selected
        if L == 1:
            return (-1) ** (pole - 1) * binomial(N, pole)
        ways = binomial(N, pole) * binomial(pole - 1, L - 1)
        return (-1) ** (pole - 1) * ways * (L / (pole - L)) ** (L - 1)

    def repeated_weights(self) -> dict[int, sympy.Expr]:
        """{k: A_{1,k}} for a whole number L, by (9).

        In w = 1 − φγ̄, factor n of (6) is n/(n − L) over 1 + wL/(n − L). So the power sums of the
        other factors are harmonic numbers.
        """
        N, L = self.branches, self.selected
        series = exponential_series(lambda p: (-L) ** p * sympy.harmonic(N - L, p), L)
        return {int(L) - power: binomial(N, L) * sympy.factor(c) for power, c in enumerate(series)}

    def mixture(self, average: Average) -> sympy.Expr:
        N, L = self.branches, self.selected
        if L == 1 and N != L:  # (20) and (25)
            return Sum(self.simple_weight() * average(ONE, 1 / n), (n, 1, N))
        if L == 2 and N != L:  # (28) and (32)
            parts = (w * average(k * ONE, ONE) for k, w in self.repeated_weights().items())
            return sum(parts) + Sum(self.simple_weight() * average(ONE, 2 / n), (n, 3, N))
        return self.any_selection(average)

    def any_selection(self, average: Average) -> sympy.Expr:
        """The mixture in the one form that holds for every L."""
        N, L = self.branches, self.selected
        simple = L / (L + ell) * average(ONE, L / (L + ell))
        repeated = Sum((-ell / L) ** m * average(m + 1, ONE), (m, 0, L - 2))
        weight = (-1) ** (L + ell - 1) * binomial(N - L, ell) * (L / ell) ** (L - 1)
        weaker = Sum(weight * (simple - repeated), (ell, 1, N - L))
        return (1 if N == L else binomial(N, L)) * (average(L, ONE) + weaker)

    def gamma_terms(self) -> None:
        return None

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return (ONE, self.branches) if self.selected == self.branches else None

    @cached_property
    def closed_psi(self) -> sympy.Expr:
        return self.psi(X)

    @cached_property
    def gamma_mixture(self) -> GammaMixture:
        return Gamma(self.branches, ONE) if self.single_gamma() else Summed(self.mixture)

    @property
    def _written_as(self) -> Node | None:
        if self.selected != 1:
            return None
        return made(Ranked, ((made(GammaSum, ((Fraction(1), 1),), 1, None), self.branches),), 1)

    def pdf(self) -> sympy.Expr:
        return closed_form(self.mixture(lambda n, a: density([Term(ONE, a, n)])))

    def _no_numbers(self, *_: object, **__: object) -> NoReturn:
        raise no_numbers(self.parameters)

    exact_log_mgf = mgf = _expand = _no_numbers
