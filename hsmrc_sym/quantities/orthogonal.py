"""Orthogonal M-FSK: an error is a tone that hears only noise, and beats the one that was sent."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import numpy as np
import sympy
from sympy import binomial, exp, factorial, oo

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..base.types import Generator
from ..base.validate import is_symbolic
from ..densities import noncentral
from ..fading.model import complex_normal
from ..numerics.functions import erfc
from ..numerics.incomplete import gamma_tail
from ..numerics.log_integral import log_integral
from ..numerics.logs import log_rest
from ..numerics.precise_integral import trapezoid
from ..patterns.general_rayleigh import GeneralRayleigh
from ..symbolic.exacting import Integral
from ..symbolic.finite_sum import Sum
from ..symbolic.named import Q, gamma_p
from ..symbolic.notation import Notation, own
from ..symbols import snr
from ..tree.written import y
from .detected import Detected
from .quantity import NoFormula, Outcome, Transform

i, p, h = (own(name, integer=True) for name in "iph")
_x = own("x", real=True)
_MAX_TERMS = 700
Term = Callable[[Any, Any], sympy.Expr]
"""From a rate and a power to Γ^power·exp(−rate·Γ), or to what stands for it in an average."""


@dataclass(frozen=True)
class Orthogonal(Detected):
    @property
    def _rivals(self) -> int:
        return self.modulation.order - 1

    @property
    def _share(self) -> sympy.Rational:
        """The errors for each wrong symbol. All other symbols are equally likely."""
        return sympy.Rational(self.modulation.order, 2 * self._rivals) ** int(self.counts_bits)

    def _log_beaten(self, log_above: np.ndarray) -> np.ndarray:
        """ln of the error rate at a level that one rival exceeds with the chance exp(log_above)."""
        held = np.clip(log_above, -60, -1e-300)
        return log_rest(self._rivals * log_rest(held)) + log_above - held + math.log(self._share)

    def _beaten(self, above: Any) -> Any:
        """The same in mpmath, without logarithms."""
        return -mp.expm1(self._rivals * mp.log1p(-above)) * self._share.p / self._share.q

    def _errors(self, rng: Generator, size: int) -> np.ndarray:
        """What each wrong decision would cost. The tone that was sent has the label 0."""
        if not self.counts_bits:
            return np.ones(size)
        return np.bitwise_count(rng.integers(1, self._rivals + 1, size)) / self.modulation.bits


@dataclass(frozen=True)
class CoherentFsk(Orthogonal):
    """Each tone's filter puts out a real Gaussian number."""

    no_closed_form = "there is no closed form for coherent FSK with more than two tones"
    detector = "coherent, after the combiner"

    def at_fixed(self, snr: sympy.Expr) -> sympy.Expr:
        sent = exp(-((_x - sympy.sqrt(2 * snr)) ** 2) / 2) / sympy.sqrt(2 * sympy.pi)
        return self._share * Integral(sent * (1 - (1 - Q(_x)) ** self._rivals), (_x, -oo, oo))

    def log_at(self, v: np.ndarray) -> np.ndarray:
        from scipy.special import log_ndtr

        mean = np.sqrt(2 * np.exp(v))

        def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
            half = mean[rows] / 2
            return (self._log_beaten(log_ndtr(-x - half)) - (x - half) ** 2 / 2)[:, None]

        return log_integral(integrand, v.size, np.inf, (-8, 8))[:, 0] - math.log(2 * math.pi) / 2

    def precisely_at(self, v: Any, bits: int) -> Any:
        with working(precision := 64 * ((bits + 90 + max(int(2 * v), 0)) // 64)):
            mean = mp.sqrt(2 * mp.exp(v))

            def term(x: Any) -> Any:
                return _coherent_tail(self, x, precision) * mp.npdf(x - mean)

            return trapezoid(term, bits, start=int(mean / 2))

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        best = np.full(noise.size, -np.inf)
        for _ in range(self._rivals):
            best = np.maximum(best, rng.standard_normal(noise.size) * 0.5**0.5)
        errors = self._errors(rng, noise.size)
        return lambda amplitude: errors * (amplitude + noise.real < best)


@lru_cache(maxsize=2**13)
def _coherent_tail(quantity: CoherentFsk, x: Any, precision: int) -> Any:
    return quantity._beaten(erfc(x / mp.sqrt(2)) / 2)


@dataclass(frozen=True)
class EnergyDetection(Orthogonal):
    """Each tone's energy is added over the chains. Binary DPSK is binary FSK at twice the SNR.

    At a fixed Γ the error rate is a finite sum of terms Γ^i·exp(−rate·Γ), which cancel for large M.
    """

    @property
    def _gain(self) -> int:
        return 2 if self.modulation.family == "dpsk" else 1

    @property
    def no_closed_form(self) -> str | None:
        M, L = self.modulation.order, self.chains
        if is_symbolic(L):
            return None if M == 2 else "beyond two tones, a closed form needs a number for L"
        if M * (M - 1) * (L - 1) // 2 > _MAX_TERMS:
            return "the closed form for this many tones and branches is too long"
        return None

    @cached_property
    def _terms(self) -> list[tuple[Fraction, Fraction, int]]:
        """(coefficient, rate, power), from the n-th power of a rival's survival function."""
        L, terms, series = self.chains, [], [Fraction(1)]
        one = np.array([Fraction(1, math.factorial(k)) for k in range(L)], object)
        for n in range(1, self._rivals + 1):
            series = np.convolve(np.array(series, object), one).tolist()
            front = Fraction(self._share) * (-1) ** (n + 1) * math.comb(self._rivals, n)
            scaled = [c / (n + 1) ** (L + j) for j, c in enumerate(series)]
            for power in range(len(series)):
                moments = (
                    c * (math.comb(j, power) * math.perm(L + j - 1, j - power))
                    for j, c in enumerate(scaled[power:], power)
                )
                size = front * sum(moments) * Fraction(self._gain, n + 1) ** power
                terms.append((size, Fraction(self._gain * n, n + 1), power))
        return terms

    def _summed(self, term: Term) -> sympy.Expr:
        if self.no_closed_form:
            raise NoFormula
        L, rate = sympy.sympify(self.chains), sympy.Rational(self._gain, 2)
        if L == 1 and self._rivals > 3:  # The order stays a letter, and so does the sum.
            M = Notation("M", sympy.Integer(self.modulation.order))()
            ways = (-1) ** (p + 1) * binomial(M - 1, p) / (p + 1)
            return self._share * Sum(ways * term(p / (p + 1), 0), (p, 1, M - 1))
        if not is_symbolic(L):
            return sympy.Add(*(c * term(sympy.sympify(a), n) for c, a, n in self._terms))
        ways = Notation("c", Sum(binomial(2 * L - 1, h), (h, 0, L - 1 - i)), (i,), subscripts=1)(i)
        return Sum(ways * rate**i / factorial(i) * term(rate, i), (i, 0, L - 1)) / 2 ** (2 * L - 1)

    def at_fixed(self, snr: sympy.Expr) -> sympy.Expr:
        if not self.no_closed_form:
            return self._summed(lambda rate, n: snr**n * exp(-rate * snr))
        L, mean = sympy.sympify(self.chains), self._gain * snr
        sent = (y / mean) ** ((L - 1) / 2) * exp(-y - mean)
        sent *= sympy.besseli(L - 1, 2 * sympy.sqrt(mean * y))
        return self._share * Integral(sent * (1 - gamma_p(L, y) ** self._rivals), (y, 0, oo))

    def over_gamma(self, shape: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
        def term(rate: Any, n: Any) -> sympy.Expr:
            return _rising(shape, n) * scale**n * (1 + rate * scale) ** -(shape + n)

        if shape == self.chains and self._rivals == 1:  # Proakis's form
            wrong = Notation("p", 1 / (2 + self._gain * _x), (_x,), subscripts=1)(scale)
            return wrong**shape * Sum(
                binomial(shape - 1 + i, i) * (1 - wrong) ** i, (i, 0, shape - 1)
            )
        return self._summed(term)

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        return self.over_gamma(order, scale * snr)

    def textbook(self, general: GeneralRayleigh) -> sympy.Expr | None:
        return self.over_gamma(general.branches, snr) if general.single_gamma() else None

    def over_transform(self, transform: Transform) -> sympy.Expr:
        if self.chains != 1:
            raise NoFormula
        return self._summed(lambda rate, _: transform(rate))

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        if self.no_closed_form:
            return super().high_snr_gain(order)
        return self._summed(lambda rate, n: _rising(order, n) * rate ** -(order + n))

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        if self.no_closed_form:
            raise UnsupportedError(f"there is no low-SNR asymptote, as {self.no_closed_form}")
        for k in map(sympy.Integer, count(1)):
            yield self._summed(lambda a, n, k=k: (-a) ** (k - n) * sympy.ff(k, n) / factorial(k)), k  # type: ignore[misc]

    @cached_property
    def _rival(self) -> Any:
        return noncentral.fitted(self.chains, 1e-300).survival

    def log_at(self, v: np.ndarray) -> np.ndarray:
        v = v + math.log(self._gain)
        middle = self.chains + np.exp(v) / 4
        step = np.minimum(1, 2 / np.sqrt(middle))

        def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
            u = np.log(middle[rows]) + step[rows] * x
            sent = noncentral.log_density(self.chains, v[rows], u)
            return (sent + self._log_beaten(self._rival(u)))[:, None]

        return log_integral(integrand, v.size, 1400)[:, 0] + np.log(step)

    def precisely_at(self, v: Any, bits: int) -> Any:
        with working(precision := 64 * ((bits + 170 + max(int(2 * v), 0)) // 64)):
            snr, L = mp.exp(v), self.chains
            if not self.no_closed_form:
                falls = {a: mp.exp(-snr * a) for a in {a for _, a, _ in self._terms}}
                return mp.fsum(snr**n * falls[a] * c for c, a, n in self._terms)
            mean = self._gain * snr

            def term(u: Any) -> Any:
                x, rest = _energy_tail(self, u, precision)
                return rest * mp.hyp0f1(L, mean * x, maxterms=10**6)

            return trapezoid(term, bits, start=int(mp.log(L + mean / 4))) * mp.exp(-mean)

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        """Noise is alike in every direction, so one chain may be taken to hold all the signal."""
        if self.modulation.family == "dpsk":
            before, rest = (
                complex_normal(rng, noise.size),
                noise_products(rng, noise.size, self.chains),
            )
            return lambda a: (((a + noise) * (a + before).conj() + rest).real < 0).astype(float)
        best, rest = np.zeros(noise.size), rng.gamma(self.chains - 1, size=noise.size)
        for _ in range(self._rivals):
            best = np.maximum(best, rng.gamma(self.chains, size=noise.size))
        errors = self._errors(rng, noise.size)
        return lambda amplitude: errors * (abs(amplitude + noise) ** 2 + rest < best)


@lru_cache(maxsize=2**13)
def _energy_tail(quantity: EnergyDetection, u: Any, precision: int) -> tuple[Any, Any]:
    """The energy exp(u), and the factors of its term that do not depend on the SNR."""
    x, L = mp.exp(u), mp.mpf(quantity.chains)
    return x, quantity._beaten(gamma_tail(L, x, upper=True)) * mp.exp(L * u - x) / mp.gamma(L)


def noise_products(rng: Generator, size: int, chains: int) -> np.ndarray:
    """What the chains beyond the first add to a differential detector: products of two noises."""
    products = (complex_normal(rng, size) * complex_normal(rng, size) for _ in range(chains - 1))
    return sum(products, np.zeros(size, complex))


def _rising(shape: sympy.Expr, n: Any) -> sympy.Expr:
    return (
        sympy.rf(shape, n)
        if sympy.sympify(n).is_number
        else binomial(shape + n - 1, n) * factorial(n)
    )
