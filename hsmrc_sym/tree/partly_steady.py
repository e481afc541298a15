"""A tree in which some branches fade and some do not."""

import math
from contextlib import suppress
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
from ..piecewise.bands import Band, edges_of
from ..piecewise.fitted import (
    FittedPieces,
    PiecewiseTransform,
    fitted_pieces,
    holds_quantile,
    shifted_transform,
)
from ..piecewise.in_digits import InDigits, precise_at
from ..piecewise.in_formulas import InFormulas
from ..piecewise.laws import Extreme, Law, Linear, Raised, Smooth
from ..piecewise.sums import steady
from ..symbolic.exacting import Integral
from . import written
from .forms import Lesson
from .needs import MAX_NESTED_BITS, MAX_NESTED_DIGITS, Need
from .node import Kinds, Node
from .power import Power, Scale
from .ranked import Ranked
from .sums import Sum, SumOfBest
from .written import u

# Smooth trees within it, for which a formula is written without names for its parts.
_MAX_WRITTEN = 4


class _NoForm(Exception):
    pass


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
            return "beside a branch without fading, reference values reach one sum of two SNRs"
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
        return self.plain.moments() if self._by_parts else super().moments()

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
    def _closed(self) -> dict[Band, tuple[sympy.Expr, sympy.Expr]] | None:
        """The density and the cdf on each band, if they are short enough to stand alone."""
        seen: list[Node] = []

        def branch(node: Node, kind: str, x: sympy.Expr) -> sympy.Expr:
            seen.extend([node] * (node not in seen))
            form = node.closed_pdf if kind == "density" else node.closed_cdf
            if form is None or len(seen) > _MAX_WRITTEN:
                raise _NoForm
            index = f"_{seen.index(node) + 1}" * (node != seen[0])
            return written.lettered(("f" if kind == "density" else "F") + index, form, x)

        with suppress(_NoForm):
            if not self._no_law and self.law.nesting <= 1:
                numbers = InFormulas(branch)
                return {
                    band: tuple(numbers.written(self.law, x, band, u) for x in ("density", "cdf"))
                    for band in self.law.bands
                }
        return None

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        if self._closed is None:
            return None
        cdfs = {band: cdf for band, (_, cdf) in self._closed.items()}
        return _by_cases(cdfs, sympy.S.One)

    def over_pdf(self, function: sympy.Expr) -> sympy.Expr | None:
        if self._closed is None:
            return None
        total = sympy.S.Zero
        for band, (density, _) in self._closed.items():
            if band.steady:
                total += density * function.xreplace({u: band.low})
                continue
            y = written.unused(integrand := function * density)
            constant, rest = integrand.as_independent(u, as_Add=False)
            total += constant * Integral(rest.xreplace({u: y}), (y, *band))
        return total

    @property
    def lessons(self) -> list[Lesson]:
        own = self.plain.lessons
        return own if self._by_parts else [Lesson(x.title, "cdf") for x in own]

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        self.require(Need.DENSITY)

        def branch(node: Node, kind: str, x: sympy.Expr) -> sympy.Expr:
            return getattr(node.named(names), kind)(x)

        def define(title: str, arguments: tuple[Any, ...], meaning: sympy.Expr) -> Any:
            names.steps.append((title, (h := names.function("h"))(*arguments), meaning))
            return h

        if self._closed is not None:
            forms = {band: density for band, (density, _) in self._closed.items()}
        else:
            numbers = InFormulas(branch, define)
            forms = {band: numbers.written(self.law, "density", band, u) for band in self.law.bands}
        impulses = (p * sympy.DiracDelta(u - x.low) for x, p in forms.items() if x.steady)
        return sympy.Add(*impulses, _by_cases(forms, sympy.S.Zero))

    def transform_form(self, x: sympy.Expr, names: written.Definitions) -> sympy.Expr:
        adds = isinstance(self.plain, Sum)
        return self.plain.transform_form(x, names) if adds else super().transform_form(x, names)

    def cdf_form(self, x: sympy.Expr) -> sympy.Expr:
        return written.average(sympy.S.One, x)


def _law_of(node: Any) -> Law:
    if node.constant is not None:
        return steady(node.constant)
    return node.law if node.piecewise else Smooth(node)


def _never_near_zero(node: Any) -> bool:
    if not node.piecewise:
        return node.constant is not None
    weakest = isinstance(node.plain, Ranked) and node.plain.rank != 1
    return (all if weakest else any)(_never_near_zero(child) for child, _ in node.children)


def _by_cases(forms: dict[Band, sympy.Expr], last: sympy.Expr) -> sympy.Expr:
    """A function of u that is 0 below the bands, and `last` above them."""
    bands = [band for band in forms if not band.steady]
    cases = [(sympy.S.Zero, u <= bands[0].low), *((forms[x], u <= x.high) for x in bands)]
    return sympy.Piecewise(*cases, (last, True))
