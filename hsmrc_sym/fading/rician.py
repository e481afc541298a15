"""Rician fading."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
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

    def __init__(self, K: Parameter, powers: Powers = None) -> None:
        self._set(powers, K=rational_or_symbol("K", K, "0", "1000"))

    def density(self) -> sympy.Expr:
        return KappaMu(self.K, 1).density()

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return abs(math.sqrt(self.K) + complex_normal(rng, *shape)) ** 2 / float(1 + self.K)

    def simplest(self) -> Fading:
        return KappaMu(self.K, 1)
