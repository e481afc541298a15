"""The mutual information of BPSK and QPSK, and its distance to the ceiling."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import count

import numpy as np
import sympy

from ..base.types import Generator
from ..modulation.named import Modulation
from ..routes.over_transform import OverTransform
from ..routes.rule import Rule, t, x
from ..special.beta import beta_j
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import Notation, j, k, m
from ..symbols import snr
from ..tree.partial_fractions import Term
from .lift import Family, Key
from .quantity import Outcome, Quantity, gain_integral, per_nat


class BetaFamily(Family):
    """u^n·r^(j−2)·β_j(T), with u = 1/(g+2), r = √(1 + 2/g) and T = (1 + r)/2, the paper's (23).

    The first member is β_1(T)/r: the information in nats over one Rayleigh branch, as in (25).
    """

    start = ("beta", 1, 0)

    def theta(self, key: Key) -> Iterator[tuple[Key, Fraction | int]]:
        # θu = −u + 2u², θr = −u·r and β_j′ = −j·β_(j+1).
        name, j, n = key
        yield key, -n
        yield (name, j, n + 1), 2 * n - j + 2
        yield (name, j + 1, n + 1), Fraction(j, 2)

    def member(self, key: Key, scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        _, j, n = key
        r, T = _letters(scale, snr)
        return r ** (j - 2) * beta_j(j, T), scale**-n * (snr + 2 / scale) ** -n


@lru_cache(maxsize=64)
def _letters(scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """r_m and T_m, for m = 1/scale."""
    root = Notation("r", sympy.sqrt(1 + 2 * m / snr), (m,), subscripts=1)
    # Dividing through by the scale keeps integers out from under the roots.
    r = root(1 / scale, value=sympy.sqrt(snr + 2 / scale) / sympy.sqrt(snr))
    return r, Notation("T", (1 + root(m)) / 2, (m,), subscripts=1)(1 / scale)


def _increment(order: sympy.Expr, term: sympy.Expr) -> sympy.Expr:
    """D_order of `BetaFamily` for any order: the sum over j, where `term` holds β_(j+1)."""
    ways = sympy.factorial(2 * order - j) / (sympy.factorial(order) * sympy.factorial(order - j))
    return Sum(ways * term, (j, 0, order))


@dataclass(frozen=True)
class Information(Quantity):
    """The mutual information, (4) and (5). QPSK is two BPSK channels with half the energy each."""

    modulation: Modulation
    unit: str = "bits"
    noise: str = "real"

    name = "mutual_information"
    symbol = sympy.Symbol("Cbar")
    tolerance = 1e-14

    @property
    def modulation_name(self) -> str:
        return self.modulation.name

    @property
    def gain(self) -> sympy.Expr:
        """The γ of (4) on each axis, per unit of Γ."""
        return sympy.Rational(2 if self.noise == "complex" else 1, self.modulation.bits)

    @property
    def factor(self) -> sympy.Expr:
        """From nats on one axis to the unit on all."""
        return self.modulation.bits * per_nat(self.unit)

    @property
    def ceiling(self) -> sympy.Expr:
        return self.factor * sympy.log(2)

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, self.ceiling

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        scaled = [term._replace(scale=term.scale * self.gain) for term in terms]
        return BetaFamily().average(scaled, snr, self.modulation.bits) * per_nat(self.unit)

    @cached_property
    def rule(self) -> Rule:
        """ln 2 − I(γ) = ∫ exp(−γ(1+x²)/2)/((1+x²)·cosh(πx/2)) dx."""
        return Rule(
            weight=1 / ((1 + x**2) * sympy.cosh(sympy.pi * x / 2)),
            argument=1 + x**2,
            parts=((self.factor, self.gain / 2),),
            substitution=sympy.sinh(t),
            step=1 / 64,
            span=(0, 4.25),
        )

    @property
    def route(self) -> OverTransform:
        return OverTransform((self.rule,), rising=True)

    @property
    def shortfall(self) -> OverTransform | None:
        return OverTransform((self.rule,))

    def unfaded(self, snr: float) -> float:
        return float(self.factor) * _by_definition(float(self.gain) * snr)[0]

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        lost, ceiling = self._doubt(rng, noise), float(self.ceiling)
        return lambda amplitude: ceiling - lost(amplitude)

    def _doubt(self, rng: Generator, noise: np.ndarray) -> Outcome:
        """−log of the probability that the receiver gives to the bits that were sent."""
        axes = self.modulation.bits
        variance = 1.0 if self.noise == "real" else 0.5
        disturbance = np.stack([noise.real, noise.imag][:axes]) * math.sqrt(2 * variance)
        sent = rng.choice([-1.0, 1.0], disturbance.shape) / math.sqrt(axes)
        unit = float(per_nat(self.unit))

        def observe(amplitude: np.ndarray) -> np.ndarray:
            received = amplitude * sent + disturbance
            log_odds = 2 * amplitude * sent * received / variance
            return unit * np.logaddexp(0, -log_odds).sum(axis=0)

        return observe

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        r, T = _letters(scale * self.gain, snr)
        term = (2 * scale * self.gain * snr) ** -k * r ** (j - 2 * k - 1) * beta_j(j + 1, T)
        return self.factor * Sum(_increment(k, term), (k, 0, order - 1))

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        if not order.is_integer:
            return -gain_integral(OverTransform((self.rule,)), order)
        # It is D_n/p^n at p = 0, where r = T = 1.
        return -self.factor * _increment(order, beta_j(j + 1, 1)) / (2 * self.gain) ** order

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        # In `rule`, the moments of 1/cosh(πx/2) are Euler's numbers.
        for p in map(sympy.Integer, count(1)):
            moment = sum(sympy.binomial(p - 1, i) * abs(sympy.euler(2 * i)) for i in range(p))
            yield -self.factor * (-self.gain / 2) ** p * moment / sympy.factorial(p), p


@dataclass(frozen=True)
class Equivocation(Information):
    """The ceiling minus the mutual information."""

    name = "equivocation"
    symbol = sympy.Symbol("Hbar")
    tolerance = 1e-11

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.ceiling, sympy.S.Zero

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        return self.ceiling - super().closed_form(terms)

    @property
    def route(self) -> OverTransform:
        return replace(super().route, rising=False)

    @property
    def shortfall(self) -> None:
        return None

    def unfaded(self, snr: float) -> float:
        return float(self.factor) * _by_definition(float(self.gain) * snr)[1]

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        return self._doubt(rng, noise)

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        return self.ceiling - super().gamma_average(order, scale, snr)

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        return -super().high_snr_gain(order)

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        return ((-c, power) for c, power in super().power_series())


def _by_definition(snr: float) -> tuple[float, float]:
    """I(γ) and ln 2 − I(γ), by the trapezoid rule on (4)."""
    if snr < 1:
        u = np.arange(-96, 97) / 8
        # (4) is γ − E[ln cosh(γ + √γ·u)], which keeps its digits as γ → 0.
        log_cosh = np.log1p(2 * np.sinh((snr + math.sqrt(snr) * u) / 2) ** 2)
        value = snr - float(np.sum(log_cosh * np.exp(-u * u / 2))) / (8 * math.sqrt(2 * math.pi))
        return value, math.log(2) - value
    # At high SNR the integrand lives where the exponent v = 2γ + 2√γ·u of (4) is near 0.
    v = np.arange(-400, 401) / 4
    density = np.exp(-((v - 2 * snr) ** 2) / (8 * snr)) / math.sqrt(8 * math.pi * snr)
    rest = float(np.sum(np.logaddexp(0, -v) * density)) / 4
    return math.log(2) - rest, rest


@dataclass(frozen=True)
class BinaryBicm(Information):
    """The label bits of BPSK and QPSK have an axis each, so BICM loses nothing."""

    name = "bicm_information"
