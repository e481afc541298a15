"""The average of any metric that a user writes down."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.precision import mp, working
from ..base.types import Generator
from ..fading.mixtures import Gamma
from ..metrics.cancellation import in_mpmath
from ..metrics.expression import ExpressionMetric
from ..metrics.kinks import SCAN
from ..metrics.terms import Known, NoClosedForm, known_terms
from ..numerics.settle import settled
from ..patterns.general_rayleigh import GeneralRayleigh
from ..patterns.rules import gamma_sum
from ..routes.metric import Metric
from ..routes.over_density import OverDensity
from ..symbolic import laplace
from ..symbolic.notation import own, spell_out
from ..symbols import L, N, gamma, snr
from ..tree.needs import Need
from ..tree.node import Node
from . import known_averages
from .quantity import NoFormula, Outcome, Quantity

_CHECKED_AT = ("0.0137", "0.131", "1.17", "11.3", "109.7")
_AGREEMENT = 1e-9
_z = own("z", positive=True)


@dataclass(frozen=True)
class Average(Quantity):
    """E[g(Γ)]. `rayleigh` is the user's own average of g over one Rayleigh branch."""

    g: sympy.Expr
    rayleigh: sympy.Expr | None = None

    name = "average"
    symbol = sympy.Symbol("gbar")
    unit = "none"
    tolerance = 1e-10

    @property
    def title(self) -> str:
        return f"average of {self.g}"

    @property
    def columns(self) -> dict[str, str]:
        return {"metric": str(self.g)}

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return frozenset(self.g.free_symbols - {gamma})

    @property
    def no_closed_form(self) -> str | None:
        if self.rayleigh is None and self._terms is None:
            return "there is no closed form of this metric, unless rayleigh= gives one branch's"
        return None

    @cached_property
    def _terms(self) -> list[Known] | None:
        with suppress(NoClosedForm):
            return known_terms(self.g, self._sample)
        return None

    @cached_property
    def _sample(self) -> dict[sympy.Symbol, sympy.Expr]:
        """A number for each parameter, at which its closed form is checked."""
        return {
            x: (-1 if x.is_negative else 1)
            * (sympy.Integer(i + 2) if x.is_integer else sympy.Rational(7 + 4 * i, 9))
            for i, x in enumerate(sorted(self.parameters, key=str))
        }

    @cached_property
    def route(self) -> OverDensity:
        return OverDensity(ExpressionMetric(self.g))

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        if self.rayleigh is not None:
            return lifted(self.rayleigh, order, scale * snr)
        if self._terms is None:
            return super().gamma_average(order, scale, snr)
        if not order.is_number and any((term.power + 1).is_nonpositive for term in self._terms):
            raise UnsupportedError("whether this average exists depends on N; put in whole numbers")
        return sympy.Add(*(known_averages.average(term, order, scale, snr) for term in self._terms))

    def over_whole_gamma(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        try:
            form = super().over_whole_gamma(order, scale, snr)
        except UnsupportedError:
            raise NoFormula from None
        self.confirm(GeneralRayleigh(N, L))
        return form

    def over_gamma(self, shape: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
        # Only these terms are sure to have an average for every shape and scale.
        if self._terms is None or not all(term.power.is_nonnegative for term in self._terms):
            raise NoFormula
        g = self.g.replace(sympy.erfc, lambda x: 1 - sympy.erf(x))
        if (value := laplace.to_infinity(g * Gamma(shape, scale).pdf(gamma), gamma)) is None:
            raise NoFormula
        return value

    def high_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        if self.parameters:
            raise UnsupportedError("the high-SNR term of a metric needs numbers for its symbols")
        if not self.limits[1].is_finite:
            raise UnsupportedError("g has no limit at high SNR, and so no term that follows it")
        return super().high_snr(distribution, terms)

    @cached_property
    def vanishing(self) -> Metric:
        return ExpressionMetric(self.g - self.limits[1])

    def confirm(self, distribution: Node) -> None:
        _confirm(self, distribution)

    def require_finite(self, distribution: Node) -> None:
        """Refuse a metric whose average diverges however low the SNR, or a wrong `rayleigh`."""
        if self.rayleigh is not None:
            self.confirm(gamma_sum({Fraction(1): 1}, 1))
        if not (distribution.lacks(Need.TRANSFORM) or self.parameters or distribution.parameters):
            self.route.require_finite(distribution, sympy.Rational(1, 10**6))

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Those of g, from numbers, as SymPy's own limits may never return. nan if unknown."""
        return _end(self._function, -1), _end(self._function, 1)

    @cached_property
    def _function(self) -> Callable[[Any], Any]:
        parts = self.route.metric.parts

        def at(v: Any) -> Any:
            return sum(p.sign * p.precise(v, 100) for p in parts if p.interval.holds(v)) + mp.zero

        return at

    @cached_property
    def monotonic(self) -> bool:
        intervals = [part.interval for part in self.route.metric.parts]
        ends = (v + step for s in intervals for v in (s.low, s.high) for step in (-1e-9, 1e-9))
        points = sorted({v + 1e-3 for v in SCAN if v < 16} | {v for v in ends if abs(v) < 700})
        with working(120):
            values = [self._function(mp.mpf(v)) for v in points]
            steps = (b - a for a, b in pairwise(values) if abs(b - a) > 1e-25 * abs(a))
            return len(set(map(mp.sign, steps))) == 1 and sympy.nan not in self.limits

    @property
    def certainties(self) -> list[float]:
        one_sign = len(self.route.signed_parts()) == 1
        return [float(x) for x in self.limits if x.is_finite and one_sign and self.monotonic] or [
            np.inf
        ]

    def unfaded(self, snr: float) -> float:
        with working(60):
            return float(settled(self._whole, mp.mpf(max(snr, 1e-300)), "g"))

    @cached_property
    def _whole(self) -> Callable[[Any], Any]:
        return in_mpmath(self.g)

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        return lambda amplitude: self.route.metric.at(amplitude**2)


def _end(function: Callable[[Any], Any], side: int) -> sympy.Expr:
    with working(120), suppress(UnsupportedError, OverflowError):
        first = function(mp.mpf(side * 80))
        if abs(mp.mag(first)) > 10**4:
            return int(mp.sign(first)) * sympy.oo if abs(first) > 1 else sympy.S.Zero
        near, far = (function(mp.mpf(side * v)) for v in (170, 340))
        if abs(far - near) <= 1e-20 * abs(far):
            return sympy.Rational(mp.nstr(far, 25))
        if abs(far) > 1.01 * abs(near):
            return int(mp.sign(far)) * sympy.oo
        if abs(far) < 0.9 * abs(near):
            return sympy.S.Zero
    return sympy.nan


def lifted(one: sympy.Expr, order: sympy.Expr, mean: sympy.Expr) -> sympy.Expr:
    """G_m(g) = (d/dg)^(m−1) [g^(m−1)·G_1(g)]/(m − 1)!."""
    if order.is_Integer:
        return _derivative(one, int(order)).xreplace({snr: mean})
    slope = sympy.Derivative(_z ** (order - 1) * one.xreplace({snr: _z}), (_z, order - 1))
    return sympy.Subs(slope, _z, mean) / sympy.factorial(order - 1)


@lru_cache(maxsize=1024)
def _derivative(one: sympy.Expr, order: int) -> sympy.Expr:
    """The same one order at a time, G_(m+1) = G_m + g·G_m′/m, so that like terms gather."""
    if order == 1:
        return one
    before = _derivative(one, order - 1)
    slopes = (
        snr * x / (order - 1)
        for term in sympy.Add.make_args(before)
        for x in _terms_of(term.diff(snr))
    )
    return sympy.Add(before, *slopes)


def _terms_of(expr: sympy.Expr) -> list[sympy.Expr]:
    """Products multiplied out, with denominators and the arguments of functions left alone."""
    if expr.is_Add:
        return [x for part in expr.args for x in _terms_of(part)]
    if expr.is_Mul:
        return [sympy.Mul(*parts) for parts in product(*map(_terms_of, expr.args))]
    return [expr]


@lru_cache(maxsize=32)
def _confirm(quantity: Average, distribution: Node) -> None:
    sizes = {}
    if distribution.parameters or distribution.lacks(
        Need.PARTIAL_FRACTIONS
    ):  # The general form is checked at (4, 3).
        form = GeneralRayleigh(N, L).mixture(lambda m, a: quantity.gamma_average(m, a, snr))
        sizes, distribution = {N: 4, L: 3}, gamma_sum({Fraction(1): 3, Fraction(3, 4): 1}, 4)
    else:
        form = quantity.closed_form(distribution.terms)
    form = spell_out(form).subs(sizes).doit() if sizes else spell_out(form)
    form = form.subs(quantity._sample)
    numeric = (
        replace(quantity, g=quantity.g.subs(quantity._sample)) if quantity.parameters else quantity
    )
    checked = 0
    for point in map(sympy.Rational, _CHECKED_AT):
        try:
            parts = [
                sign * float(np.exp(part.sample(distribution, np.array([float(point)]))[0]))
                for sign, part in numeric.route.signed_parts()
            ]
        except UnsupportedError:
            if not checked:
                raise
            continue
        size, checked = sum(map(abs, parts)), checked + 1
        value = form.evalf(15, subs={snr: point}, maxn=3000)
        if not (value.is_number and abs(complex(value) - sum(parts)) <= _AGREEMENT * size + 1e-100):
            what = "the closed form" if quantity.rayleigh is None else "rayleigh="
            numbers = "".join(f", {x} = {v}" for x, v in quantity._sample.items())
            raise (UnsupportedError if quantity.rayleigh is None else InputError)(
                f"{what} fails its check: at snr = {float(point)}{numbers} it gives "
                f"{value.evalf(10)}, and quadrature of g gives {sum(parts):.10g}"
            )
