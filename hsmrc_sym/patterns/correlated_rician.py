"""Maximal-ratio combining of all correlated Rician branches, for any matrix.

With the scattered covariance Σ and the direct gains μ, Ψ_Γ = exp(φγ̄·μᴴ(I − φγ̄Σ)⁻¹μ)/det(I − φγ̄Σ).
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp
from ..densities.fitted import FittedDistribution
from ..fading.gaussian import GaussianGains
from ..fading.rayleigh import Rayleigh
from ..symbolic.algebra import factored
from ..tree.exact import Exact
from ..tree.needs import NOT_RATIONAL, Need
from ..tree.node import made
from ..tree.partial_fractions import X
from .correlated_sum import CorrelatedSum, determinant, spectrum

_STEADY = (
    "a part of the direct paths lies outside the span of this singular correlation and does not "
    "fade, so there is no smooth density"
)


@dataclass(frozen=True, eq=False)
class CorrelatedRician(Exact):
    """Each mode of the covariance is a Rician branch, with its share of the direct power."""

    fading: GaussianGains
    branches: int
    plain = None

    @cached_property
    def _scattered(self) -> CorrelatedSum:
        """The same receiver without the direct paths, at 1 + K times its scattered power."""
        rayleigh = Rayleigh(self.fading.powers, self.fading.correlation)
        return made(CorrelatedSum, rayleigh, self.branches)

    @cached_property
    def _modes(self) -> list[tuple[Fraction, Fraction]]:
        """The scattered and the direct power of each mode. The last may not fade."""
        K, found = self.fading.direct, spectrum(self.fading, self.branches, vectors=True)
        total = sum(self.fading.powers_of(self.branches))
        steady = total - sum(direct for _, direct in found)
        modes = [*found, (Fraction(0), steady)] if steady > total / 10**11 else found
        return [(scattered / (1 + K), direct * K / (1 + K)) for scattered, direct in modes]

    @property
    def _fades(self) -> bool:
        return self._modes[-1][0] > 0

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.DENSITY and not self._fades:
            return _STEADY
        if need in (Need.DIGITS, Need.EXACT_TRANSFORM):
            return self._scattered.lacks(need, bits)
        return super().lacks(need, bits) and NOT_RATIONAL

    def _is_rational(self) -> bool:
        return False

    @property
    def cost(self) -> int:
        return 20 * len(self._modes)

    @cached_property
    def fitted(self) -> FittedDistribution:
        self.require(Need.DENSITY, "Information, capacity and error rates work.")
        return super().fitted

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        self.require(Need.DENSITY, "Information, capacity and error rates work.")
        return super().log_cdf(x)

    def exact_log_mgf(self, z: np.ndarray) -> np.ndarray:
        scattered, direct = np.array(self._modes, float).T
        with np.errstate(over="ignore"):
            loads = np.minimum(np.multiply.outer(z, scattered), 1e308)
            return -(np.log1p(loads) + direct / (1 / z[:, None] + scattered)).sum(axis=1)

    def mgf(self, z: Any) -> Any:
        with mp.extraprec(40):
            modes = [(1 + z * mp.convert(a), mp.convert(direct)) for a, direct in self._modes]
            exponent = -z * mp.fsum(direct / spread for spread, direct in modes)
            return mp.exp(exponent) / mp.fprod(spread for spread, _ in modes)

    @cached_property
    def closed_psi(self) -> sympy.Expr:
        if self._scattered.by_determinant is None:
            modes = [map(self._scattered.number, mode) for mode in self._modes]
            return sympy.Mul(*(sympy.exp(d * X / (1 - a * X)) / (1 - a * X) for a, d in modes))
        # Adding μμᴴ to Σ multiplies the determinant by 1 − φγ̄·μᴴ(I − φγ̄Σ)⁻¹μ.
        scattered, direct = self._matrices
        plain = determinant(scattered)
        return sympy.exp(factored(1 - determinant(scattered + direct) / plain)) / plain

    @property
    def _matrices(self) -> tuple[sympy.Matrix, sympy.Matrix]:
        """Σ and μμᴴ, in a basis where they hold no roots."""
        K, powers = sympy.sympify(self.fading.direct), self.fading.powers_of(self.branches)
        direct = sympy.ones(self.branches) * sympy.diag(*map(sympy.sympify, powers))
        return self._scattered.weighted / (1 + K), direct * K / (1 + K)

    def power_sum(self, power: int) -> sympy.Expr:
        """The cumulant of this order, over (power − 1)!. Negative powers serve at high SNR."""
        if power == 1:
            return self._scattered.power_sum(1)
        if self._scattered.by_determinant and (power > 0 or len(self._modes) == self.branches):
            scattered, direct = self._matrices
            return sympy.expand((scattered ** (power - 1) * (scattered + power * direct)).trace())
        terms = (a ** (power - 1) * (a + power * direct) for a, direct in self._modes)
        return self._scattered.number(sum(terms))

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.power_sum(1), self.power_sum(2)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        if not self._fades:
            raise UnsupportedError(f"{_STEADY}, and no diversity order. f(snr_db=...) works.")
        gain, order = self._scattered.diversity()
        if self._scattered.by_determinant:
            (unlit,) = self.closed_psi.atoms(sympy.exp)
            top, bottom = (sympy.Poly(x, X) for x in sympy.fraction(sympy.together(unlit.exp)))
            exponent = top.LC() / bottom.LC()
        else:
            exponent = -self._scattered.number(sum(direct / a for a, direct in self._modes))
        return gain * (1 + sympy.sympify(self.fading.direct)) ** order * sympy.exp(exponent), order
