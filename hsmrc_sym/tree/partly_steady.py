"""A tree in which some branches fade and some do not."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import oo

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..base.validate import is_symbolic
from ..numerics.inversion import Line
from ..piecewise import selection
from ..piecewise.bands import edges_of
from ..piecewise.fitted import (
    FittedPieces,
    PiecewiseTransform,
    fitted_pieces,
    holds_quantile,
    shifted_transform,
)
from ..piecewise.in_digits import InDigits, precise_at
from ..piecewise.laws import Extreme, Law, Linear, Raised, Smooth
from ..piecewise.sums import steady
from ..symbolic.exacting import Integral
from ..symbols import gamma
from . import cases, written
from .forms import Lesson
from .needs import MAX_NESTED_BITS, MAX_NESTED_DIGITS, Need
from .node import Kinds, Node
from .partial_fractions import X
from .power import Power, Scale
from .ranked import Ranked
from .sums import Sum, SumOfBest
from .written import u


@dataclass(frozen=True, eq=False)
class PartlySteady(Node):
    """The operation `plain`, on children of which some do not fade or are of this kind.

    Such a variable may take some values with a probability, and its density has jumps and kinks.
    """

    plain: Node

    piecewise = True

    @property
    def children(self) -> Kinds:
        return self.plain.children

    @property
    def _written_as(self) -> Node:
        return self.plain

    @cached_property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return self.plain.parameters

    @cached_property
    def law(self) -> Law:
        """The distribution, band by band."""
        laws = [(_law_of(child), size) for child, size in self.children]
        match self.plain:
            case Scale(factor=factor):
                return Linear(laws[0][0], factor, sympy.S.Zero)
            case Power(exponent=exponent):
                return Raised(laws[0][0], exponent)
            case Ranked(rank=rank):
                return Extreme(laws, best=rank == 1)
        assert isinstance(self.plain, SumOfBest)
        if any(map(is_symbolic, (self.plain.selected, *(size for _, size in laws)))):
            raise UnsupportedError("beside a branch without fading, N and L must be numbers")
        if self._by_parts:
            return selection.sum_of_all(laws)
        return selection.sum_of_best(laws, self.plain.selected)

    @property
    def _by_parts(self) -> bool:
        """Whether the transform and the moments follow from those of the children."""
        return isinstance(self.plain, Sum | Scale)

    @cached_property
    def _no_law(self) -> str | None:
        try:
            self.law  # noqa: B018
        except UnsupportedError as why:
            return f"{why}; hs.simulate works" if not self.parameters else str(why)
        return None

    @property
    def only_value(self) -> sympy.Expr | None:
        """The value of G, if the steady branches always outdo the fading ones."""
        if self._no_law or not all(band.steady for band in self.law.bands):
            return None
        return self.law.bands[0].low

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.DENSITY or (need is Need.TRANSFORM and not self._by_parts):
            return self.plain.lacks(Need.DENSITY) or self._no_law
        if need is Need.DENSITY_DIGITS or (need is Need.DIGITS and not self._by_parts):
            return self.lacks(Need.DENSITY) or self._lacks_digits(bits)
        if need is Need.QUICK_DIGITS and self.lacks(Need.CLOSED_TRANSFORM):
            return "the distribution has steps or kinks"
        if self._by_parts and need in (Need.TRANSFORM, Need.DIGITS, Need.CLOSED_TRANSFORM):
            return self.plain.lacks(need, bits)
        return super().lacks(need, bits)

    def _lacks_digits(self, bits: int) -> str | None:
        if self.law.nesting > 1:
            return "beside a branch without fading, reference values reach only one convolution"
        if bits > MAX_NESTED_BITS:
            return f"reference values on this receiver have at most {MAX_NESTED_DIGITS} digits"
        return self._children_lack(Need.DENSITY_DIGITS, bits)

    @property
    def kinks(self) -> list[sympy.Expr]:
        return [edge for edge in edges_of(self.law.bands) if edge not in (0, oo)]

    # In float64

    @cached_property
    def fitted(self) -> FittedPieces:
        self.require(Need.DENSITY)
        return fitted_pieces(self.law)

    @cached_property
    def _transform(self) -> PiecewiseTransform:
        self.require(Need.DENSITY)
        return PiecewiseTransform(self.law)

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        return self.plain.log_mgf(z) if self._by_parts else self._transform(z)

    @cached_property
    def rough_mean(self) -> float:
        return self.plain.rough_mean if self._by_parts else self._transform.mean

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        return self.fitted.log_at("cdf", x)

    def steady_quantile(self, probability: float) -> sympy.Expr | None:
        values = (band for band in self.fitted.law.bands if band.steady)
        return next((x.low for x in values if holds_quantile(self.law, x, probability)), None)

    # To many digits

    def mgf_on(self, line: Line) -> np.ndarray:
        if self._by_parts:
            return self.plain.mgf_on(line)
        (z,), numbers = line.points, InDigits(np.array([line.bits]))
        # One precision for many SNRs lets them share the values of the density.
        with working(128 * math.ceil((line.bits + 60) / 128)):
            shifted = shifted_transform(self.law, numbers, np.array([z]))
        return shifted * mp.exp(-z * numbers.plain(self.law.bands[0].low))

    def cdf(self, x: Any, bits: int) -> Any:
        return min(precise_at(self.law, "cdf", x, bits + 2), mp.one)

    def relative(self, kind: str, u: Any, bits: int) -> Any:
        return precise_at(self.law, kind, mp.exp(u), bits)

    # Exact

    @cached_property
    def closed_psi(self) -> sympy.Expr | None:
        return self.plain.closed_psi if self._by_parts else None

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return self.plain.psi(x) if self._by_parts else super().psi(x)

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        return self.plain.closed_transform if self._by_parts else super().closed_transform

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        if self._by_parts or self.parameters:
            return self.plain.moments() if self._by_parts else super().moments()
        # SymPy would evaluate the integrals of a squared mean, just to learn its sign.
        variance = written.average(gamma**2) - written.average(gamma) ** 2
        return self.valued(self.moment_form(sympy.S.One), "mean"), self.valued(variance, "variance")

    def closed_moment(self, p: sympy.Rational) -> sympy.Expr | None:
        added = self._by_parts and p.is_Integer
        return self.plain.closed_moment(p) if added else super().closed_moment(p)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """A hop that is never in a deep fade does not count."""
        if _never_near_zero(self):
            raise UnsupportedError(
                "a branch without fading keeps the SNR away from 0, so there is no diversity "
                'order. The "low" asymptote and f(snr_db=...) work.'
            )
        kinds = tuple(kind for kind in self.children if not _never_near_zero(kind[0]))
        if kinds == self.children:
            return self.plain.diversity()
        return Ranked(kinds, sum(size for _, size in kinds)).diversity()

    # For a reader

    @cached_property
    def _closed(self) -> cases.Cases | None:
        """The formulas, if they need no names for their parts."""
        return None if self._no_law or self.law.nesting > 1 else cases.closed(self.law)

    def _cases(self, names: written.Definitions) -> cases.Cases:
        self.require(Need.DENSITY)
        return self._closed or cases.named(self.law, names)

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        return self._closed and self._closed.cdf

    def over_pdf(self, function: sympy.Expr) -> sympy.Expr | None:
        return self._closed and self._closed.average(function)

    @property
    def lessons(self) -> list[Lesson]:
        own = self.plain.lessons
        return own if self._by_parts else [Lesson(x.title, "cdf") for x in own]

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        found = self._cases(names)
        impulses = (p * sympy.DiracDelta(u - value) for value, p in found.chances.items())
        return sympy.Add(*impulses, found.density)

    def transform_form(self, x: sympy.Expr, names: written.Definitions) -> sympy.Expr:
        if not self._by_parts:
            return self._cases(names).average(sympy.exp(x * u))
        x *= getattr(self.plain, "factor", 1)

        def one(node: Node) -> sympy.Expr:
            if (psi := node.closed_transform) is not None:
                return psi.xreplace({X: x})
            if node.piecewise:
                return node.transform_form(x, names)
            return Integral(node.named(names).density(u) * sympy.exp(x * u), (u, 0, oo))

        return sympy.Mul(*(one(child) ** size for child, size in self.children))

    def cdf_form(self, x: sympy.Expr) -> sympy.Expr:
        return written.average(sympy.S.One, x)

    def in_bands(self, form: sympy.Expr) -> sympy.Expr:
        return form if self._no_law else cases.in_bands(form, self.law.bands)

    def definitions(self) -> list[written.Definition]:
        return cases.definitions(self._cases(names := written.Definitions()), names)


def _law_of(node: Any) -> Law:
    if node.constant is not None:
        return steady(node.constant)
    return node.law if node.piecewise else Smooth(node)


def _never_near_zero(node: Any) -> bool:
    if not node.piecewise:
        return node.constant is not None
    weakest = isinstance(node.plain, Ranked) and node.plain.rank != 1
    return (all if weakest else any)(_never_near_zero(child) for child, _ in node.children)
