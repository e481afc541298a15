"""Rician fading."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp
from ..base.types import Scalar
from ..base.validate import rational
from ..numerics.polynomial import Polynomial
from .kappa_mu import KappaMu
from .model import Fading, Powers, Shape, complex_normal


@dataclass(frozen=True, init=False, repr=False)
class Rician(Fading):
    """Independent Rician branches of mean SNR γ̄. K is linear, from 0 (Rayleigh) to 1000: the
    power of the line of sight over the scattered power.

    >>> Rician(K=3).density()
    4*exp(-4*gamma - 3)*besseli(0, 4*sqrt(3)*sqrt(gamma))
    """

    K: Fraction

    name, title = "rician", "Rician fading"

    def __init__(self, K: Scalar, powers: Powers = None) -> None:
        self._set(powers, K=rational("K", K, "0", "1000"))

    def density(self) -> sympy.Expr:
        return KappaMu(self.K, 1).density()

    def draw_snr(self, rng: np.random.Generator, shape: Shape) -> np.ndarray:
        return abs(math.sqrt(self.K) + complex_normal(rng, *shape)) ** 2 / float(1 + self.K)

    def gamma_factors(self) -> dict[Fraction, Fraction] | None:
        return KappaMu(self.K, 1).gamma_factors()

    def transform(self, x: sympy.Expr) -> sympy.Expr:
        return KappaMu(self.K, 1).transform(x)

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        return KappaMu(self.K, 1).near_zero()

    def beyond(self, y: Any) -> Callable[[Any], Any]:
        # The SNR is 1 + Poisson(K) exponential phases of rate 1 + K, and y uses up some of them.
        k = mp.mpf(self.K.numerator) / self.K.denominator
        phases, used = [mp.exp(-k)], [mp.exp(-(1 + k) * y)]
        while (count := len(phases)) < k * (1 + y) or phases[-1] > mp.eps:
            phases.append(phases[-1] * k / count)
            used.append(used[-1] * (1 + k) * y / count)
        left = [mp.fdot(phases[j:], used) for j in range(len(phases))]
        series = Polynomial([0, *left])
        return lambda z: series((1 + k) / (1 + k + z))
