"""What a node knows as a formula: its density, distribution function, transform and moments.

Each answer is None where there is no formula. It is in `written.u` or in X = φγ̄, for G = Γ/γ̄, and
may hold a series or an integral, and letters for the functions of a branch.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import oo

from ..fading.mixtures import Gamma, GammaMixture, Summed
from ..symbolic import laplace
from ..symbolic.exacting import Integral
from ..symbolic.notation import spell_out
from .partial_fractions import Term, X
from .written import u, unused


class Lesson(NamedTuple):
    """One step of a derivation: a sentence, and which of a node's functions it arrives at."""

    title: str
    function: str
    """One of "pdf", "cdf" and "transform"."""


class Forms:
    """The defaults, which all follow from a mixture of gamma variables."""

    selects_one = False
    """Whether G is the best or the weakest of its children."""

    def gamma_terms(self) -> Sequence[Term] | None:
        """The distribution as finitely many gamma terms, of any order, if that is known."""
        raise NotImplementedError

    @cached_property
    def closed_psi(self) -> sympy.Expr | None:
        """Ψ_Γ in X = φγ̄, if it is known without partial fractions."""
        return None

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        """(scale, order), if G is one gamma variable."""
        return None

    @cached_property
    def gamma_mixture(self) -> GammaMixture | None:
        if not (terms := self.gamma_terms()):
            return None
        if len(terms) == 1:
            return Gamma(sympy.sympify(terms[0].order), terms[0].scale)
        return Summed(lambda mean: sympy.Add(*(w * mean(sympy.sympify(n), a) for w, a, n in terms)))

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        return self.gamma_mixture and self.gamma_mixture.pdf(u)

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        if self.gamma_mixture or self.closed_pdf is None:
            return self.gamma_mixture and self.gamma_mixture.cdf(u)
        y = unused(self.closed_pdf)
        return Integral(self.closed_pdf.xreplace({u: y}), (y, 0, u))

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        """Ψ_Γ by any means. Unlike `closed_psi`, it is only ever written."""
        if self.closed_psi is not None:
            return self.closed_psi
        if self.gamma_mixture:
            return self.gamma_mixture.transform(X)
        return self.over_pdf(sympy.exp(X * u))

    def closed_moment(self, p: sympy.Rational) -> sympy.Expr | None:
        """E[G^p]."""
        return self.gamma_mixture.moment(p) if self.gamma_mixture else self.over_pdf(u**p)

    def over_pdf(self, function: sympy.Expr) -> sympy.Expr | None:
        """The average of a function of u: in closed form if that is known, or as the integral."""
        if self.closed_pdf is None:
            return None
        integrand = function * self.closed_pdf
        if (value := laplace.to_infinity(spell_out(integrand), u)) is not None:
            return value
        y, (constant, rest) = unused(integrand), integrand.as_independent(u, as_Add=False)
        return constant * Integral(rest.xreplace({u: y}), (y, 0, oo))

    @property
    def lessons(self) -> list[Lesson]:
        """How a lecturer gets from the node's children to the node."""
        return [Lesson("Density of one branch's SNR", "pdf")]
