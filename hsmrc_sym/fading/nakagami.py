"""Nakagami-m fading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Scalar
from ..base.validate import rational
from ..symbolic.constant import gamma_function, power
from ..symbols import gamma
from .model import Fading, Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class Nakagami(Fading):
    """Independent Nakagami-m branches of mean SNR γ̄, for m from 1/2 to 1000. m = 1 is Rayleigh.

    The SNR has the density m^m·γ^(m−1)·exp(−mγ)/Γ(m), in units of γ̄.

    >>> Nakagami(m=0.75)
    Nakagami(m='0.75')
    """

    m: Fraction

    name, title = "nakagami", "Nakagami fading"

    def __init__(self, m: Scalar, powers: Powers = None) -> None:
        self._set(powers, m=rational("m", m, "0.5", "1000"))

    def density(self) -> sympy.Expr:
        return gamma_density(self.m)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return rng.gamma(float(self.m), 1 / float(self.m), shape)

    def gamma_factors(self) -> dict[Fraction, Fraction]:
        return {1 / self.m: self.m}

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        m = sympy.sympify(self.m)
        return power(m, m) / gamma_function(m), m


def gamma_density(order: Fraction) -> sympy.Expr:
    """The gamma density of mean 1."""
    m = sympy.sympify(order)
    return power(m, m) * gamma ** (m - 1) * sympy.exp(-m * gamma) / gamma_function(m)
