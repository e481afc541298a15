"""A power of a random variable, and a multiple of one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working
from ..densities.fitted import FittedDistribution
from ..fading.mixtures import GammaMixture
from ..numerics.inversion import Line
from ..symbolic.constant import power, substituted
from . import written
from .forms import Lesson
from .needs import Need
from .node import Kinds, Node, log_of
from .partial_fractions import Term, X
from .written import u


@dataclass(frozen=True, eq=False)
class _Mapped(Node):
    """A rising function of one child."""

    child: Node

    @property
    def children(self) -> Kinds:
        return ((self.child, 1),)

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        return self.named(names).density(u) if self.closed_pdf is None else self.closed_pdf


@dataclass(frozen=True, eq=False)
class Power(_Mapped):
    """child^exponent. Equal gain is the square of a sum of square roots."""

    exponent: sympy.Rational

    @cached_property
    def fitted(self) -> FittedDistribution:
        return self.child.fitted.mapped(float(self.exponent), 0)

    def precise(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        with working(int(np.max(bits)) + 60):
            slope = 1 / mp.convert(self.exponent)
            return self.child.precise(kind, u * slope, bits) * (slope if kind == "density" else 1)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        gain, order = self.child.diversity()
        raised = order / self.exponent
        return gain * sympy.gamma(raised + 1) / sympy.gamma(order + 1), raised

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        pdf, root = self.child.closed_pdf, 1 / self.exponent
        return None if pdf is None else root * u ** (root - 1) * pdf.xreplace({u: u**root})

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        cdf = self.child.closed_cdf
        return None if cdf is None else cdf.xreplace({u: u ** (1 / self.exponent)})

    def closed_moment(self, p: sympy.Rational) -> sympy.Expr | None:
        return self.child.closed_moment(p * self.exponent)

    @property
    def lessons(self) -> list[Lesson]:
        if self.exponent < 1:
            return [Lesson("Equal gain adds amplitudes, and this is the density of one", "pdf")]
        return [Lesson("The SNR is the square of that sum, over the branches combined", "cdf")]

    def named(self, names: written.Definitions) -> written.Named:
        (density, cdf), root = self.child.named(names), 1 / self.exponent
        return written.Named(
            lambda x: root * x ** (root - 1) * density(x**root), lambda x: cdf(x**root)
        )


@dataclass(frozen=True, eq=False)
class Scale(_Mapped):
    """factor·child, which supports all that its child does."""

    factor: sympy.Expr

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        return self.child.lacks(need, bits)

    @property
    def cost(self) -> int:
        return self.child.cost

    @cached_property
    def depth(self) -> int:
        return self.child.depth

    @cached_property
    def fitted(self) -> FittedDistribution:
        return self.child.fitted.mapped(1, log_of(self.factor))

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        return self.child.log_mgf(z * float(self.factor))

    @cached_property
    def rough_mean(self) -> float:
        return self.child.rough_mean * float(self.factor)

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        return self.child.log_cdf(x / float(self.factor))

    def mgf_on(self, line: Line) -> np.ndarray:
        return self.child.mgf_on(line.scaled(mp.convert(self.factor)))

    def precise(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        with working(int(np.max(bits)) + 60):
            return self.child.precise(kind, u - mp.log(mp.convert(self.factor)), bits)

    def cdf(self, x: Any, bits: int) -> Any:
        with working(bits + 60):
            return self.child.cdf(x / mp.convert(self.factor), bits)

    @cached_property
    def closed_psi(self) -> sympy.Expr | None:
        return None if self.child.closed_psi is None else self.psi(X)

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return self.child.psi(self.factor * x)

    def _expand(self) -> tuple[Term, ...]:
        return tuple(term._replace(scale=term.scale * self.factor) for term in self.child.terms)

    def gamma_terms(self) -> list[Term]:
        return [
            term._replace(scale=term.scale * self.factor) for term in self.child.gamma_terms() or ()
        ]

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        mean, variance = self.child.moments()
        return self.factor * mean, self.factor**2 * variance

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        gain, order = self.child.diversity()
        return gain * power(self.factor, -order), order

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return (one := self.child.single_gamma()) and (one[0] * self.factor, one[1])

    @property
    def selects_one(self) -> bool:  # type: ignore[override]
        return self.child.selects_one

    @cached_property
    def gamma_mixture(self) -> GammaMixture | None:
        return self.child.gamma_mixture and self.child.gamma_mixture.scaled(self.factor)

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        pdf = self.child.closed_pdf
        return None if pdf is None else substituted(pdf, {u: u / self.factor}) / self.factor

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        cdf = self.child.closed_cdf
        return None if cdf is None else substituted(cdf, {u: u / self.factor})

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        psi = self.child.closed_transform
        return None if psi is None else psi.xreplace({X: self.factor * X})

    def closed_moment(self, p: sympy.Rational) -> sympy.Expr | None:
        moment = self.child.closed_moment(p)
        return None if moment is None else power(self.factor, p) * moment

    @property
    def lessons(self) -> list[Lesson]:
        return self.child.lessons

    def transform_form(self, x: sympy.Expr, names: written.Definitions) -> sympy.Expr:
        return (
            super().transform_form(x, names)
            if self.child.children
            else self.child.transform_form(self.factor * x, names)
        )

    def named(self, names: written.Definitions) -> written.Named:
        (density, cdf), factor = self.child.named(names), self.factor
        return written.Named(lambda x: density(x / factor) / factor, lambda x: cdf(x / factor))
