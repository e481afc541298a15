"""M-DPSK: the phase of each symbol is held against that of the one before.

The product of the two is |X|² − |Y|² + 2i·Im(Y·X*), where their mean X holds the signal and half
their difference Y holds only noise. Its phase passes ψ if |X|² < λ²|Y|², where λ depends on ψ and
the angle α of Y. So each direction of Y is a race of two energies, as in binary FSK.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import binomial, cos, exp, factorial, pi, sin, sqrt

from ..base.precision import mp, working
from ..base.types import Generator
from ..fading.model import complex_normal
from ..modulation.named import Modulation
from ..numerics.log_integral import log_integral, sinh_map
from ..numerics.logs import log_poisson, log_shares
from ..numerics.precise_integral import trapezoid
from ..special import trig
from ..symbolic.exacting import Integral
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import Notation, own
from ..symbols import snr as SNR
from .average import lifted
from .detected import Detected
from .error_rate import gray_steps
from .orthogonal import noise_products
from .quantity import NoFormula, Outcome, Transform

_ALPHA, _B, _PSI, _G = (own(name, positive=True) for name in ("alpha", "b", "psi", "g"))
i, h = (own(name, integer=True) for name in "ih")
# Each order is one more derivative in a closed form.
_MAX_ORDER = 4


@dataclass(frozen=True)
class Differential(Detected):
    no_closed_form = "M-DPSK has no sum over partial fractions"
    most_chains = 64

    @cached_property
    def _steps(self) -> list[tuple[sympy.Rational, sympy.Expr]]:
        """The step in the errors when the phase is off by more than each angle ψ, either way."""
        M = self.modulation.order
        steps = gray_steps(M) if self.counts_bits else [sympy.S.One]
        return [(c, (2 * k + 1) * pi / M) for k, c in enumerate(steps) if c]

    def _summed(self, beyond: sympy.Expr, *variables: tuple[sympy.Symbol, Any]) -> sympy.Expr:
        """The error rate, from the chance of a phase error beyond ψ."""
        own, given = (x for x, _ in variables), [x for _, x in variables]
        if len(self._steps) == 1:
            return beyond.xreplace({_PSI: self._steps[0][1], **dict(variables)})
        chance = Notation("W", beyond, (_PSI, *own))
        return sympy.Add(*(c * chance(angle, *given) for c, angle in self._steps))

    def _pawula(self, mean: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
        rate = 1 - cos(_PSI) * cos(_ALPHA)
        return trig.sin(_PSI) / pi * Integral(mean(rate) / rate, (_ALPHA, 0, pi / 2))

    def _race(self, events: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
        """events(q) is the chance of i events of a Poisson process of the rate 2qΓ."""
        L, z = sympy.sympify(self.chains), cos(_ALPHA) / trig.tan(_PSI)
        q = Notation("q", (1 - z / sqrt(1 + z**2)) / 2, (_ALPHA, _PSI))(_ALPHA, _PSI)
        won = Sum(binomial(2 * L - 1, h) * q**h * (1 - q) ** (2 * L - 1 - h), (h, 0, L - 1 - i))
        term = sin(_ALPHA) ** (2 * L - 2) * Sum(events(q) * won, (i, 0, L - 1))
        return (
            2
            * 4 ** (L - 1)
            / (pi * binomial(2 * L - 2, L - 1))
            * Integral(term, (_ALPHA, 0, pi / 2))
        )

    def at_fixed(self, snr: sympy.Expr) -> sympy.Expr:
        if self.chains == 1:
            return self._summed(self._pawula(lambda rate: exp(-rate * _G)), (_G, snr))
        race = self._race(lambda q: exp(-2 * q * _G) * (2 * q * _G) ** i / factorial(i))
        return self._summed(race, (_G, snr))

    def over_transform(self, transform: Transform) -> sympy.Expr:
        if self.chains != 1:
            raise NoFormula
        return self._summed(self._pawula(transform))

    def over_gamma(self, shape: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
        def events(q: sympy.Expr) -> sympy.Expr:
            return binomial(_B + i - 1, i) * (2 * q * _G) ** i * (1 + 2 * q * _G) ** -(_B + i)

        if self.chains == 1:
            raise NoFormula
        return self._summed(self._race(events), (_B, shape), (_G, scale))

    def over_whole_gamma(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        """Proakis's form, where the order is that of the detector. One detector's is lifted."""
        L = self.chains
        if not (order.is_Integer and order <= _MAX_ORDER and L in (1, order)):
            raise NoFormula
        mu, side = SNR / (1 + SNR), trig.sin(_PSI)
        root = sqrt(_B - mu**2 * cos(_PSI) ** 2)
        inner = pi - _PSI - mu * side / root * (pi / 2 + sympy.atan(mu * cos(_PSI) / root))
        slope = (inner / (_B - mu**2)).diff(_B, L - 1).xreplace({_B: 1})
        beyond = (-1) ** (L - 1) * (1 - mu**2) ** L * slope / (pi * factorial(L - 1))
        if L == 1:
            beyond = lifted(inner.xreplace({_B: 1}) / pi, order, SNR)
        name = "W" if order == 1 else f"W{order}"
        chance = Notation(name, beyond.xreplace({SNR: _G}), (_PSI, _G))
        return sympy.Add(*(c * chance(angle, scale * snr) for c, angle in self._steps))

    def log_at(self, v: np.ndarray) -> np.ndarray:
        first = self._log_beyond(math.pi / self.modulation.order, v)
        total = np.full(v.size, float(self._steps[0][0]))
        for step, angle in self._steps[1:]:
            rate = 1 - max(math.cos(angle), 0)
            # Far below the first, a wider angle cannot show.
            if (near := first + (rate * np.exp(v) - self.chains * np.logaddexp(0, v)) < 45).any():
                total[near] += float(step) * np.exp(
                    self._log_beyond(float(angle), v[near]) - first[near]
                )
        return first + np.log(total)

    def _log_beyond(self, angle: float, v: np.ndarray) -> np.ndarray:
        L, counts = self.chains, np.arange(self.chains)
        ways = np.log([float(math.comb(2 * L - 1, k)) for k in range(L)])
        front = math.log(2 * 4 ** (L - 1) / math.comb(2 * L - 2, L - 1) / math.pi)

        def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
            s, slope = sinh_map(x)  # tan α = exp(s)
            sine, cosine = (share / 2 for share in log_shares(2 * s))
            p, q = (
                z[:, None] for z in log_shares(2 * np.arcsinh(np.exp(cosine) / math.tan(angle)))
            )
            won = np.logaddexp.accumulate(ways + counts * q + (2 * L - 1 - counts) * p, axis=1)
            terms = won[:, ::-1] + log_poisson(counts, q + v[rows, None] + math.log(2))
            weight = (2 * L - 1) * sine + cosine + slope
            return (np.logaddexp.reduce(terms, axis=1) + weight)[:, None]

        return front + log_integral(integrand, v.size, 1500)[:, 0]

    def precisely_at(self, v: Any, bits: int) -> Any:
        with working(precision := 64 * ((bits + 90 + max(int(2 * v), 0)) // 64)):
            load = 2 * mp.exp(v)
            powers = [load**k for k in reversed(range(self.chains))]

            def term(x: Any) -> Any:
                races = _races(self, x, precision)
                return mp.fsum(mp.exp(-q * load) * mp.fdot(won, powers) for q, won in races)

            return trapezoid(term, bits + 4)

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        points = Modulation("psk", self.modulation.order)
        sent, before = rng.integers(points.order, size=noise.size), complex_normal(rng, noise.size)
        turn, rest = points.modulate(sent), noise_products(rng, noise.size, self.chains)

        def observe(amplitude: np.ndarray) -> np.ndarray:
            product = (amplitude * turn + noise) * (amplitude + before).conj() + rest
            return self.errors(points, sent, points.detect(product, amplitude))

        return observe


@lru_cache(maxsize=2**11)
def _races(quantity: Differential, x: Any, precision: int) -> list[tuple[Any, list[Any]]]:
    """For each ψ, at tan α = exp(sinh x): q, and the polynomial in 2Γ that exp(−2qΓ) is times."""
    L, tangent, found = quantity.chains, mp.exp(mp.sinh(x)), []
    cosine = 1 / mp.hypot(1, tangent)
    weight = (tangent * cosine) ** (2 * L - 1) * cosine * mp.cosh(x)
    weight *= 2 * 4 ** (L - 1) / (mp.pi * math.comb(2 * L - 2, L - 1))
    for step, angle in quantity._steps:
        q = 1 / (1 + mp.exp(2 * mp.asinh(cosine * mp.cot(mp.pi * mp.convert(angle / pi)))))
        won = np.cumsum(
            [math.comb(2 * L - 1, k) * q**k * (1 - q) ** (2 * L - 1 - k) for k in range(L)]
        )
        front = weight * mp.convert(step)
        found.append(
            (
                q,
                [
                    front * c * q ** (L - 1 - k) / math.factorial(L - 1 - k)
                    for k, c in enumerate(won)
                ],
            )
        )
    return found
