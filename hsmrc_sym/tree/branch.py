"""A leaf of the tree: one branch of a fading model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.precision import working
from ..densities.fitted import FittedDistribution
from ..fading.mixtures import Gamma, GammaMixture
from ..fading.model import Fading
from ..symbols import gamma
from . import written
from .from_psi import FromPsi
from .needs import NOT_RATIONAL, Need
from .node import Node, NoExpansion
from .partial_fractions import Term, X

_MAX_DEGREE = 256


@dataclass(frozen=True, eq=False)
class Branch(Node):
    """The SNR of one branch of a model that has no powers."""

    fading: Fading

    @cached_property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return self.fading.symbols

    @cached_property
    def fitted(self) -> FittedDistribution:
        return self.fading.fitted()

    def precise(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        return self._precise_fit(kind, u, bits)

    def closed(self, kind: str, x: Any, bits: int, cap: int = 2**18) -> Any:
        if kind != "density":
            return super().closed(kind, x, bits, cap)
        with working(bits + 20):
            return x * self.fading.density_at(x)

    @cached_property
    def closed_psi(self) -> sympy.Expr | None:
        return self.fading.transform(X)

    def _expand(self) -> tuple[Term, ...]:
        if self.closed_psi is None or self.parameters:
            raise NoExpansion(NOT_RATIONAL)
        if (
            sum(abs(x.exp) for x in self.closed_psi.atoms(sympy.Pow) if x.exp.is_Integer)
            > _MAX_DEGREE
        ):
            raise NoExpansion("the closed form of this fading model is too long")
        if why := (same := FromPsi(self.closed_psi)).lacks(Need.PARTIAL_FRACTIONS):
            raise NoExpansion(why)
        return same.terms

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.fading.moments() or super().moments()

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        if (start := self.fading.near_zero()) is None:
            return super().diversity()
        return start[0] * sympy.gamma(start[1]), start[1]

    @cached_property
    def gamma_mixture(self) -> GammaMixture | None:
        return self.fading.gamma_mixture() or super().gamma_mixture

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        one = self.fading.gamma_mixture()
        return (one.scale, one.shape) if one and type(one) is Gamma else None

    @cached_property
    def closed_pdf(self) -> sympy.Expr:
        return self.fading.density().xreplace({gamma: written.u})

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        return super().closed_cdf if (own := self.fading.cdf(written.u)) is None else own

    def closed_moment(self, p: sympy.Rational) -> sympy.Expr | None:
        return super().closed_moment(p) if (own := self.fading.moment(p)) is None else own
