"""Capacity if the transmitter knows each fade and sets its power, whose mean stays 1."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np
import sympy
from sympy import factorial, oo

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..base.types import Generator
from ..fading.mixtures import Gamma, Poisson
from ..numerics.log_integral import log_integral
from ..numerics.logs import log_rest
from ..numerics.precise_integral import guided
from ..numerics.roots import polish, root
from ..receivers.link import Link
from ..routes.at_level import AtLevel
from ..routes.functions import Given
from ..routes.interval import SnrInterval
from ..routes.over_density import OverDensity, lacks_density_digits
from ..routes.route import Route
from ..symbolic.exacting import Integral
from ..symbolic.finite_sum import Sum
from ..symbolic.integral_form import DEFAULT_BITS
from ..symbolic.intervals import Program
from ..symbolic.notation import own
from ..symbolic.solved import Solved
from ..symbols import gamma, snr
from ..tree import written
from ..tree.needs import FLOAT64_WORKS, Need
from ..tree.node import Node
from ..tree.series import mean_log
from ..tree.written import x
from .capacity import Capacity
from .outage_capacity import RateAtLevel
from .quantity import Cdf, Outcome, Quantity, per_nat

cut_off = sympy.Function("gamma_0")
"""The SNR below which water-filling sends nothing, as a function of the mean SNR."""
_i = own("i", integer=True)


class _Controlled(Quantity):
    name = "capacity"
    symbol = sympy.Symbol("C")
    is_mean = False
    no_closed_form = "capacity with power control has no sum over partial fractions"

    def unfaded(self, snr: float) -> NoReturn:
        raise UnsupportedError("the power depends on all fades, so this is no average of one")

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        return Capacity(self.unit).observer(rng, noise)


# Both are functions of v = ln(Γ/γ_0), from 0 on: the rate in nats, and γ_0 times the power.
_ABOVE = SnrInterval(mp.zero)
_RATE = OverDensity(Given(lambda v: np.log(v + 1e-300), lambda v, _: v, _ABOVE))
_POWER = OverDensity(Given(lambda v: log_rest(-v - 1e-300), lambda v, _: -mp.expm1(-v), _ABOVE))


@dataclass(frozen=True)
class _Filled(Route):
    """The rate at the cut-off that uses the mean power."""

    factor: sympy.Expr

    slow = on_density = costly = True
    smooths = False

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        if distribution and distribution.constant is not None:
            return self.factor * sympy.log(1 + distribution.constant * snr)
        above = Integral(
            sympy.log(written.u * snr / cut_off(snr)) * written.f_G(written.u),
            (written.u, cut_off(snr) / snr, oo),
        )
        return self.factor * above

    named_integral = integral

    def log_ratio(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        """ln(γ̄/γ_0)."""
        if distribution.constant is not None:
            return np.log(snr + 1 / distribution.rough_mean)

        def gap(w: np.ndarray) -> np.ndarray:
            return np.arcsinh(_POWER.sample(distribution, np.exp(w)) + w - np.log(snr))

        start = np.logaddexp(np.log(snr), -distribution.fitted.centre)
        return root(gap, start, 0.5, 1e-13, (-600, 700))

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        if distribution.constant is not None:
            return np.log(float(self.factor) * np.log1p(snr * distribution.rough_mean))
        ratio = np.exp(self.log_ratio(distribution, snr))
        rate, used = (route.sample(distribution, ratio) for route in (_RATE, _POWER))
        # What the root has left of the power buys the rate γ_0 for each unit.
        base = np.log(snr / ratio)
        total = base + np.log1p(np.exp(rate - base) - np.exp(used - base))
        # If G has a greatest value, the cut-off comes closer to it at low SNR than float64 holds.
        most = np.log(snr) + distribution.fitted.support[1]
        return np.minimum(total, most) + math.log(self.factor)

    def floor(self, distribution: Node) -> float:
        return _RATE.floor(distribution)

    def lacks_digits(self, distribution: Node, bits: int) -> str | None:
        return lacks_density_digits(distribution, bits)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        if distribution.constant is not None:
            return Program(self.factor * sympy.log(1 + distribution.constant * snr)).value(bits)
        with working(bits + 60):
            mean = Program(snr).value(mp.prec)
            if not 1e-200 < mean < 1e200:
                raise UnsupportedError("water-filling has reference values within ±2,000 dB")

            def at(route: Route, w: Any, bits: int) -> Any:
                ratio = mp.exp(w)
                return route.precise(distribution, int(ratio.man) * sympy.S(2) ** ratio.exp, bits)

            # The rate, corrected for the power, is stationary. So half the digits of γ_0 suffice.
            half, start = bits // 2 + 20, self.log_ratio(distribution, np.array([float(mean)]))[0]
            w = polish(lambda w: mp.log(at(_POWER, w, half + 4) / mean) + w, start, half)
            rate = at(_RATE, w, bits + 8) - at(_POWER, w, bits + 8) + mean * mp.exp(-w)
            return rate * Program(self.factor).value(mp.prec)


@dataclass(frozen=True)
class WaterFilling(_Controlled):
    """E[max(log(Γ/γ_0), 0)], where the cut-off γ_0 solves E[max(1/γ_0 − 1/Γ, 0)] = 1.

    With `power`, the formulas are those of the left side of that equation.
    """

    unit: str = "bits"
    power: bool = False

    tolerance = 1e-10
    limits = sympy.S.Zero, oo
    title = "capacity with water-filling"

    @property
    def columns(self) -> dict[str, str]:
        return {"adaptation": "water-filling"}

    @property
    def route(self) -> _Filled:
        return _Filled(per_nat(self.unit))

    @property
    def constraint(self) -> Quantity | None:
        return None if self.power else replace(self, power=True)

    def lacks(self, need: Need, distribution: Node, bits: int = 0) -> str | None:
        if need is Need.QUICK_DIGITS:
            return "the cut-off is the root of an integral"
        return super().lacks(need, distribution, bits)

    def written(self, distribution: Node) -> sympy.Expr:
        """The constraint, as an integral over f_G."""
        u, low = written.u, cut_off(snr)
        return Integral((1 / low - 1 / (u * snr)) * written.f_G(u), (u, low / snr, oo))

    def over_whole_gamma(
        self, order: sympy.Expr, scale: sympy.Expr, mean: sympy.Expr
    ) -> sympy.Expr:
        g = scale * mean
        y = cut_off(snr) / g
        if self.power:
            above = sympy.uppergamma(order, y) / cut_off(snr) - sympy.uppergamma(order - 1, y) / g
            return above / factorial(order - 1)
        terms = Sum(sympy.uppergamma(_i, y) / factorial(_i), (_i, 0, order - 1))
        return terms * per_nat(self.unit)

    def over_cdf(self, cdf: Cdf) -> sympy.Expr:
        above = Integral((1 - cdf(x, True)) / x ** (1 + self.power), (x, cut_off(snr), oo))
        return above if self.power else above * per_nat(self.unit)

    def controlled(self, observe: Outcome, distribution: Node, snr: float) -> Outcome:
        if not snr:
            return observe
        low, unit = _cut_off(distribution, snr), float(per_nat(self.unit))

        def outcome(amplitude: np.ndarray) -> np.ndarray:
            power = 1 / low - 1 / np.maximum(amplitude**2, low)
            return observe(amplitude * np.sqrt(power)) - unit * low * (power - 1)

        return outcome

    def high_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        if terms > 1:
            raise UnsupportedError("water-filling has one term at high SNR; terms=1 works")
        return (sympy.log(snr) + mean_log(distribution)) * per_nat(self.unit)


@lru_cache(maxsize=4096)
def _cut_off(distribution: Node, snr: float) -> float:
    return snr / math.exp(_Filled(sympy.S.One).log_ratio(distribution, np.array([snr]))[0])


@dataclass(frozen=True)
class _HarmonicMean:
    """1/E[1/G], where that mean is the integral of m(z), for `Solved`."""

    distribution: Node
    form: sympy.Expr

    def solve(self, bits: int, exactly: bool = False) -> Any:
        node = self.distribution

        def logs(v: np.ndarray) -> np.ndarray:  # z = exp(v)/mean. Far out, m is a power.
            near = np.minimum(v, 500)
            ends = node.log_mgf(np.exp([450.0, 500]) / node.rough_mean) if v.max() > 500 else [0, 0]
            far = (v - near) * (ends[1] - ends[0]) / 50
            return node.log_mgf(np.exp(np.maximum(near, -600)) / node.rough_mean) + far + v

        try:
            rough = log_integral(lambda _, v: logs(v)[:, None], 1, math.inf)[0, 0]
        except UnsupportedError:
            raise UnsupportedError(
                "the mean of 1/Γ diverges, or converges too slowly to be computed. If it diverges, "
                "inversion carries nothing."
            ) from None
        if not exactly and bits <= DEFAULT_BITS:
            return node.rough_mean * mp.exp(-rough)
        node.require(Need.DIGITS, FLOAT64_WORKS, bits - 46)

        def term(v: Any, bits: int) -> Any:
            with working(bits + 50):
                return node.mgf(mp.exp(v) / node.rough_mean) * mp.exp(v)

        with working(bits + 20):
            return node.rough_mean / guided(logs, term, 0, bits)


def _order(distribution: Node) -> sympy.Expr:
    """The diversity order, and ∞ if the density starts as no power."""
    with suppress(UnsupportedError):
        return distribution.diversity()[1]
    return oo


@dataclass(frozen=True)
class _Inverted(AtLevel):
    factor: sympy.Expr

    def level(self, distribution: Node) -> sympy.Expr:
        if distribution.constant is not None:
            return distribution.constant
        if (_order(distribution) - 1).is_nonpositive:
            return sympy.S.Zero
        if distribution.expands:  # A term of order 1 diverges, and those parts cancel.
            return 1 / distribution.mixture(
                lambda n, a: (sympy.log(a) if n == 1 else 1 / (n - 1)) / a
            )
        one: Any = distribution.gamma_mixture
        if type(one) in (Gamma, Poisson):
            lit = sympy.hyper([1], [one.shape], -one.mean) if type(one) is Poisson else 1
            return one.scale * sympy.Max(one.shape - 1, 0) / lit
        form = 1 / distribution.in_bands(written.average(1 / gamma))
        return form if distribution.parameters else Solved(_HarmonicMean(distribution, form))


@dataclass(frozen=True)
class Inversion(_Controlled, RateAtLevel):
    """log(1 + 1/E[1/Γ]). `order` is the link's diversity order, and up to 1 that mean diverges."""

    unit: str = "bits"
    order: sympy.Expr = oo

    title = "capacity with channel inversion"

    def on(self, link: Link) -> Quantity:
        return replace(self, order=_order(link._distribution))

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.S.Zero if (self.order - 1).is_nonpositive else oo

    @property
    def limit_name(self) -> str:  # type: ignore[override]
        return "With a diversity order of 1 or less, inversion carries nothing"

    @property
    def columns(self) -> dict[str, str]:
        return {"adaptation": "inversion"}

    @property
    def route(self) -> _Inverted:
        return _Inverted(per_nat(self.unit))

    def controlled(self, observe: Outcome, distribution: Node, snr: float) -> Outcome:
        level = math.expm1(_Inverted(sympy.S.One).sample(distribution, np.ones(1))[0]) * snr
        # Up to the order 2 the power has no variance, so its sample mean says little.
        worth = float(per_nat(self.unit)) * level / (1 + level) * bool(self.order > 2)

        def outcome(amplitude: np.ndarray) -> np.ndarray:
            power = level / np.maximum(amplitude**2, 1e-280)
            return observe(amplitude * np.sqrt(power)) - worth * (power - 1)

        return outcome
