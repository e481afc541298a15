"""Hoyt (Nakagami-q) fading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Scalar
from ..base.validate import rational
from ..symbols import gamma
from .model import Fading, Powers, Shape, complex_normal


@dataclass(frozen=True, init=False, repr=False)
class Hoyt(Fading):
    """Independent Hoyt branches of mean SNR γ̄. q, from 0.001 to 1 (Rayleigh), is the ratio of the
    standard deviations of the gain's two quadrature parts.

    >>> Hoyt(q=0.5).moments()
    (1, 34/25)
    """

    q: Fraction

    name, title = "hoyt", "Hoyt fading"

    def __init__(self, q: Scalar, powers: Powers = None) -> None:
        self._set(powers, q=rational("q", q, "0.001", "1"))

    def density(self) -> sympy.Expr:
        q, front = sympy.sympify(self.q), self.near_zero()[0]
        return (
            front
            * sympy.exp(-(front**2) * gamma)
            * sympy.besseli(0, (1 - q**4) / (4 * q**2) * gamma)
        )

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        parts, square = complex_normal(rng, *shape), float(self.q**2)
        return 2 * (parts.real**2 + square * parts.imag**2) / (1 + square)

    def gamma_factors(self) -> dict[Fraction, Fraction]:
        strong, half = 2 / (1 + self.q**2), Fraction(1, 2)
        return {strong: 2 * half} if self.q == 1 else {strong: half, strong * self.q**2: half}

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.sympify((1 + self.q**2) / (2 * self.q)), sympy.S.One
