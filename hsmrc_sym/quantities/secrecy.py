"""The secrecy rate and the secrecy outage against an eavesdropper at a fixed mean SNR."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import binomial, exp, factorial, oo

from ..base.errors import InputError, UnsupportedError
from ..base.precision import mp, working
from ..base.types import Generator
from ..base.validate import is_symbolic, spell, spelled
from ..fading.mixtures import Average
from ..modulation.signal_set import SignalSet, inverse_information
from ..receivers.link import Link
from ..routes.below_threshold import BelowThreshold
from ..routes.functions import Given
from ..routes.route import Route
from ..symbolic.exacting import Integral
from ..symbolic.finite_sum import Sum
from ..symbolic.integral_form import DEFAULT_BITS
from ..symbolic.intervals import Program
from ..symbolic.notation import Notation, numeral, own, spell_out
from ..symbolic.solved import Solved
from ..symbols import gamma, snr
from ..tree import written
from ..tree.needs import FLOAT64_WORKS, Need
from ..tree.node import Node
from ..tree.series import mean_log
from ..tree.written import u, x
from .capacity import Capacity, scaled_expint
from .constellation_information import equivocation, information
from .quantity import AnyInput, Cdf, NoFormula, Outcome, Quantity, per_nat
from .wiretap import Advantage, OverAdvantage, OverEavesdropper, Wiretap

i, q = (own(name, integer=True) for name in "iq")
overheard_pdf, overheard_cdf = sympy.Function("f_E"), sympy.Function("F_E")
"""Of the eavesdropper's combined SNR, where they have no closed form."""
_OTHER = sympy.Function("other")
# The orders of the link's gamma terms, added, times those of the eavesdropper's.
_MAX_TERMS = 1000
# E[τ^order] has its weight at exp(−order) from the end at which τ is infinite.
_MAX_ORDER = 48
_BLOCK = 2**17


@dataclass(frozen=True)
class Secrecy(AnyInput, Quantity):
    """The eavesdropper's mean SNR per branch is in dB, or else `linear` and maybe a symbol."""

    eavesdropper: Link
    snr_db: Fraction | None
    linear: sympy.Expr | None
    signals: SignalSet | None

    tolerance, allows_zero = 1e-10, True

    def __post_init__(self) -> None:
        if self._snr == 0:
            raise InputError("the eavesdropper's SNR must be above 0")

    @property
    def _snr(self) -> sympy.Expr:
        return self.linear if self.snr_db is None else 10 ** sympy.sympify(self.snr_db / 10)

    @property
    def _letter(self) -> sympy.Expr:
        """The eavesdropper's mean SNR as formulas print it."""
        if self._snr.is_Symbol:
            return self._snr
        meaning = 10 ** numeral(self.snr_db / 10) if self.snr_db and self.snr_db % 10 else self._snr
        return Notation("gammabar_E", meaning)(value=self._snr)

    @property
    def _tree(self) -> Node:
        return self.eavesdropper._distribution

    @cached_property
    def _tap(self) -> Wiretap:
        return Wiretap(self._tree, self._snr, self.signals)

    @property
    def _against(self) -> str:
        level = (
            f"the linear SNR {self.linear}" if self.snr_db is None else f"{spell(self.snr_db)} dB"
        )
        link = self.eavesdropper._description
        return f"with {self.sent}, against an eavesdropper at {level} ({link})"

    @property
    def columns(self) -> dict[str, str]:
        level = {"eavesdropper_snr": spelled(self.linear)} if self.snr_db is None else {}
        return {
            "eavesdropper": self.eavesdropper._description,
            **(level or {"eavesdropper_snr_db": spelled(self.snr_db)}),
            **(self.signals.columns if self.signals else {}),
        }

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return self._tree.parameters | self._snr.free_symbols

    @property
    def paths(self) -> int:
        return self.eavesdropper._paths

    def at(self, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> Quantity:
        return replace(super().at(numbers), eavesdropper=self.eavesdropper._at(numbers))  # type: ignore[type-var]

    @cached_property
    def no_closed_form(self) -> str | None:
        if self.signals:
            return "there is no closed form of secrecy with a constellation"
        try:
            self._over_other(lambda shape, scale: shape)
        except NoFormula:
            return "secrecy has a closed form only if the eavesdropper has partial fractions"
        return None

    def lacks(self, need: Need, distribution: Node, bits: int = 0) -> str | None:
        if need in (Need.TRANSFORM, Need.DENSITY):
            if self._tree.piecewise:
                return "all branches of the eavesdropper must fade, or none; hs.simulate works"
            return distribution.lacks(Need.DENSITY) or self._tree.lacks(Need.DENSITY)
        if need is Need.EXACT_TRANSFORM:
            return "secrecy comes from fitted densities"
        if why := super().lacks(need, distribution, bits):
            return why
        if need is Need.DIGITS and self.signals:
            return self.signals.lacks_digits(bits)
        if need is Need.QUICK_DIGITS and self.no_closed_form:
            return self.no_closed_form
        if need in (Need.PARTIAL_FRACTIONS, Need.QUICK_FRACTIONS, Need.RATIONAL):
            both = (x.terms for x in (distribution, self._tree) if x.expands)
            if math.prod(sum(term.order for term in terms) for terms in both) > _MAX_TERMS:
                return "the closed form of secrecy between these links is too long"
        return None

    def _over_other(self, average: Average) -> sympy.Expr:
        """An average over the eavesdropper's gamma terms, in indices that the link leaves free."""
        tree = self._tree
        if tree.lacks(Need.PARTIAL_FRACTIONS) or (mixture := tree.gamma_mixture) is None:
            raise NoFormula
        form = mixture.of(_OTHER)
        indices = {k for total in form.atoms(sympy.Sum) for k in total.variables}
        form = form.xreplace({k: own(f"{k}_E", integer=True) for k in indices})
        return form.xreplace(
            {
                term: average(term.args[0], term.args[1] * self._letter)
                for term in form.atoms(_OTHER)
            }
        )

    def _tapped(self, letter: str, at: sympy.Expr) -> sympy.Expr:
        """The eavesdropper's density "f" or its distribution function "F"."""
        form = self._tree.closed_pdf if letter == "f" else self._tree.closed_cdf
        if form is None:
            return (overheard_pdf if letter == "f" else overheard_cdf)(at)
        form = form.xreplace({u: u / self._letter}) / (self._letter if letter == "f" else 1)
        return written.lettered(f"{letter}_E", form, at)

    def _carried(self, at: sympy.Expr) -> sympy.Expr:
        """C in nats."""
        return information(at) if self.signals else sympy.log(1 + at)

    def _overheard(self, rng: Generator, samples: int) -> np.ndarray:
        """Draws of ln Γ_E."""
        block = max(1, _BLOCK // self.paths)
        sizes = (min(block, samples - done) for done in range(0, samples, block))
        amplitude = np.concatenate([self.eavesdropper._draw(rng, size)[0] for size in sizes])
        return _log_snr(amplitude) + math.log(self._snr)


@dataclass(frozen=True)
class SecrecyRate(Secrecy):
    """E[max(C(Γ) − C(Γ_E), 0)]."""

    unit: str = "bits"

    name = "secrecy_rate"
    symbol = sympy.Symbol("C_s")
    limit_name = "The ceiling is what the eavesdropper fails to learn of a symbol"

    @property
    def title(self) -> str:
        return f"secrecy rate {self._against}"

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, self._constant("ceiling") if self.signals else oo

    @cached_property
    def route(self) -> OverAdvantage:
        if self._tree.constant is None:
            gap = (self._carried(gamma) - self._carried(x)) * self._tapped("f", x)
            form = Integral(gap, (x, 0, gamma))
        else:
            gap = self._carried(gamma) - self._carried(self._tree.constant * self._letter)
            form = sympy.Max(gap, 0, evaluate=False)
        return OverAdvantage(Advantage(self._tap, per_nat(self.unit), form * per_nat(self.unit)))

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        """The capacity, less the integral of both survival functions over 1 + x."""
        ours = scale * snr

        def both(shape: sympy.Expr, other: sympy.Expr) -> sympy.Expr:
            def term(i: Any, q: Any) -> sympy.Expr:
                shares = other**i * ours**q / (ours + other) ** (i + q)
                return (
                    binomial(i + q, q if q.is_number else i)
                    * shares
                    * scaled_expint(i + q + 1, 1 / ours + 1 / other)
                )

            return _sum(lambda a: _sum(lambda b: term(a, b), q, shape), i, order)

        capacity = _sum(lambda n: scaled_expint(n + 1, 1 / ours), i, order)
        return (capacity - self._over_other(both)) * per_nat(self.unit)

    def over_cdf(self, cdf: Cdf) -> sympy.Expr:
        if self.signals:
            raise NoFormula
        above = (1 - cdf(x, True)) / (1 + x)
        if self._tree.constant is not None:
            return Integral(above, (x, self._tree.constant * self._letter, oo)) * per_nat(self.unit)
        return Integral(self._tapped("F", x) * above, (x, 0, oo)) * per_nat(self.unit)

    def unfaded(self, snr: float) -> float:
        return float(self.route.metric.at(np.array([snr]))[0])

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        log, unit = self._tap.rates.log, float(per_nat(self.unit))
        other = np.exp(log(self._overheard(rng, noise.size)))
        return lambda amplitude: unit * np.maximum(np.exp(log(_log_snr(amplitude))) - other, 0)

    @property
    def certainties(self) -> list[float]:
        return [0.0]

    def high_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        """The two capacities' difference; or the ceiling, less what the link itself loses."""
        if terms > 1:
            raise UnsupportedError("the secrecy rate has one term at high SNR; terms=1 works")
        if self.signals:
            gain, order = distribution.diversity()
            return self.limits[1] - gain * self._constant("loss", order) / snr**order
        try:
            other = self._over_other(lambda a, g: Capacity(self.unit).gamma_average(a, 1, g))
        except NoFormula:
            other = self._constant("overheard")
        return (sympy.log(snr) + mean_log(distribution)) * per_nat(self.unit) - other

    def _constant(self, name: str, order: sympy.Expr = sympy.S.Zero) -> sympy.Expr:
        unit, at = per_nat(self.unit), self._tree.constant
        term = {
            "ceiling": equivocation(x),
            "overheard": self._carried(x),
            "loss": (
                equivocation(x) * x**order / order
                + Integral(equivocation(u) * u ** (order - 1), (u, x, oo))
            )
            / sympy.gamma(order),
        }[name]
        if at is None:
            return _solved(
                self, name, order, unit * Integral(term * self._tapped("f", x), (x, 0, oo))
            )
        return _solved(self, name, order, unit * term.xreplace({x: at * self._letter}))

    def solve(self, name: str, order: sympy.Expr, bits: int) -> Any:
        """A `_constant`, to `bits` bits, or with none in float64."""
        tap, rates = self._tap, self._tap.rates
        unit = Program(per_nat(self.unit)).value(mp.prec)
        if name == "overheard":
            return tap.mean(Given(rates.log, rates.precise), bits) * unit
        assert self.signals
        curves = self.signals.curves
        lost = Given(lambda v: curves.log(v, True), lambda v, n: curves.precise(v, True, n))
        if name == "ceiling":
            return tap.mean(lost, bits) * unit
        return tap.loss(lost, order, bits) * unit


@dataclass(frozen=True)
class SecrecyOutage(Secrecy):
    """P(C(Γ) − C(Γ_E) < rate). At the rate 0, the chance that Γ_E is the larger."""

    rate: sympy.Expr = sympy.S.One

    name = "secrecy_outage"
    cdf_step = "Each SNR of the eavesdropper sets a threshold for the distribution function"
    symbol = sympy.Symbol("P_so")
    limit_name = (
        "The floor is the chance that the eavesdropper learns too much of a symbol at any SNR"
    )

    @property
    def title(self) -> str:
        return f"secrecy outage at {spelled(self.rate)} bit/symbol, {self._against}"

    @property
    def columns(self) -> dict[str, str]:
        return {"rate": spelled(self.rate), **super().columns}

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return super().parameters | self.rate.free_symbols

    @property
    def bits_per_symbol(self) -> sympy.Expr | None:
        return self.rate or None

    @property
    def _rate(self) -> sympy.Expr:
        """The rate as formulas print it."""
        if is_symbolic(self.rate) or self.rate.is_Integer:
            return self.rate
        return Notation("R", numeral(Fraction(self.rate.p, self.rate.q)))(value=self.rate)

    def _needed(self, other: sympy.Expr) -> sympy.Expr:
        """The SNR that carries `rate` more than the SNR `other`."""
        if self.signals and self.rate:
            return inverse_information(self._rate + information(other) / sympy.log(2))
        return 2**self._rate * (1 + other) - 1

    @property
    def _end(self) -> sympy.Expr:
        """The eavesdropper's SNR beyond which no SNR does."""
        if self.signals and self.rate:
            return inverse_information(self.signals.entropy / sympy.log(2) - self._rate)
        return oo

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        if self._end is oo or self._tree.constant is not None:
            return sympy.S.One, sympy.S.Zero
        return sympy.S.One, _solved(self, "floor", sympy.S.Zero, 1 - self._tapped("F", self._end))

    @cached_property
    def _over(self) -> OverEavesdropper:
        form = self.over_cdf(lambda at, _: written.average(sympy.S.One, at / snr))
        return OverEavesdropper(self._tap, self.rate, form)

    @cached_property
    def route(self) -> Route:
        if (steady := self._tree.constant) is None:
            return self._over
        needed = self._needed(steady * self._letter)
        if not (self.signals and self.rate):
            return BelowThreshold(2**self.rate * (1 + steady * self._snr) - 1)
        if self._tap.rates.moved(np.array([self._tap.shift]), self._over.nats)[0] == np.inf:
            raise InputError("this eavesdropper never leaves that rate, so the link is always out")
        return BelowThreshold(_solved(self, "threshold", sympy.S.Zero, needed))

    def over_cdf(self, cdf: Cdf) -> sympy.Expr:
        if (steady := self._tree.constant) is not None:
            return cdf(self._needed(steady * self._letter), False)
        floor = 0 if self._end is oo else 1 - self._tapped("F", self._end)
        return floor + Integral(
            self._tapped("f", x) * cdf(self._needed(x), True), (x, 0, self._end)
        )

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        """The link is safe if fewer than `order` events of a Poisson process fall before τ."""
        ours, gain = scale * snr, 2**self._rate
        y = (gain - 1) / ours

        def safe(shape: sympy.Expr, other: sympy.Expr) -> sympy.Expr:
            def early(k: Any) -> sympy.Expr:
                return _sum(lambda n: y**n / factorial(n), i, order - k) if y != 0 else sympy.S.One

            share = gain * other / (ours + gain * other)
            total = _sum(lambda k: binomial(shape + k - 1, k) * share**k * early(k), q, order)
            return (ours / (ours + gain * other)) ** shape * total

        return 1 - exp(-y) * self._over_other(safe)

    def unfaded(self, snr: float) -> float:
        other = self._tap.rates.moved(np.log([max(snr, 1e-300)]), -self._over.nats)
        if self._tree.constant is not None:
            return float(other[0] < self._tap.shift)
        u = np.clip(other - self._tap.shift, -1500, 1500)
        return float(np.exp(self._tree.fitted.survival(u))[0])

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        other, rates = self._overheard(rng, noise.size), self._tap.rates

        def observe(amplitude: np.ndarray) -> np.ndarray:
            ours = _log_snr(amplitude)
            spare = np.exp(rates.log(ours)) - np.exp(rates.log(other))
            return (spare < self._over.nats if self.rate else ours < other).astype(float)

        return observe

    @property
    def certainties(self) -> list[float]:
        return [0.0, 1.0]

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        """E[τ^order]/order!, so the diversity order is that of the link."""
        ways = factorial(order) if order.is_integer else sympy.gamma(order + 1)
        if (limit := self.route.threshold) is not None:
            return limit**order / ways
        if order.is_integer and not self.no_closed_form:
            gain = 2**self._rate

            def moment(shape: sympy.Expr, other: sympy.Expr) -> sympy.Expr:
                def term(k: Any) -> sympy.Expr:
                    return sympy.rf(shape, k) * (gain * other) ** k * (gain - 1) ** (order - k)

                whole = _sum(lambda k: binomial(order, k) * term(k), i, order + 1)
                return whole if self.rate else term(order)

            return self._over_other(moment) / ways
        if self._end is not oo and order.is_number and order > _MAX_ORDER:
            raise UnsupportedError(
                f"with a constellation, the secrecy outage has an asymptote up to the diversity "
                f"order {_MAX_ORDER}. Its floor is its value at an infinite SNR."
            )
        mean = Integral(self._tapped("f", x) * self._needed(x) ** order, (x, 0, self._end))
        return _solved(self, "moment", order, mean) / ways

    def solve(self, name: str, order: sympy.Expr, bits: int) -> Any:
        """One of its constants, to `bits` bits, or with none in float64."""
        if name == "floor":
            return self._over.outage_floor(bits)
        power = Program(order).value(bits + 100) if name == "moment" else 1
        return self._over.over_needed(
            lambda v: float(power) * v, lambda v, _: mp.exp(power * v), bits
        )


@dataclass(frozen=True)
class _Constant:
    """A number that depends on the eavesdropper alone, for `Solved`."""

    quantity: SecrecyRate | SecrecyOutage
    name: str
    order: sympy.Expr
    form: sympy.Expr

    def solve(self, bits: int) -> Any:
        bits *= bits > DEFAULT_BITS
        if self.name == "threshold":  # Its users add guard digits, and keep to the limit.
            bits = min(bits, math.ceil(3.33 * self.quantity.signals.most_digits) + 30)  # type: ignore[union-attr]
        if bits and (why := self.quantity._tap.lacks_digits(bits)):
            raise UnsupportedError(f"{why}. {FLOAT64_WORKS}.")
        with working(bits + 60):
            return self.quantity.solve(self.name, self.order, bits)


def _solved(quantity: Any, name: str, order: sympy.Expr, form: sympy.Expr) -> sympy.Expr:
    if quantity.parameters or order.free_symbols:
        return form
    return Solved(_Constant(quantity, name, order, spell_out(form)))


def _sum(term: Callable[[Any], sympy.Expr], index: sympy.Symbol, count: Any) -> sympy.Expr:
    """The sum of term(0) to term(count − 1)."""
    if sympy.sympify(count).is_Integer:
        return sympy.Add(*(term(sympy.Integer(k)) for k in range(count)))
    return Sum(term(index), (index, 0, count - 1))


def _log_snr(amplitude: np.ndarray) -> np.ndarray:
    return 2 * np.log(np.maximum(amplitude, 1e-160))
