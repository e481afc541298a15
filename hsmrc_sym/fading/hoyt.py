"""Hoyt (Nakagami-q) fading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
from ..symbolic.named import marcum_q
from ..symbolic.notation import letter
from ..symbols import gamma
from .mixtures import Gamma, NegativeBinomial
from .model import Fading, Powers, Shape, complex_normal


@dataclass(frozen=True, init=False, repr=False)
class Hoyt(Fading):
    """Hoyt (Nakagami-q) fading. A branch's SNR is γ̄·(X² + q²Y²)/(1 + q²), with standard normal X
    and Y.

    Args:
        q: The ratio of the standard deviations of the gain's two parts, from 0.001 to 1 (Rayleigh).
            It may be a symbol.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Receiver(1, fading=hs.Hoyt(q=0.5)).variance()
        34*gammabar**2/25
    """

    q: Fraction

    name, title = "hoyt", "Hoyt fading"

    def __init__(self, q: Parameter, powers: Powers = None) -> None:
        self._set(powers, q=rational_or_symbol("q", q, "0.001", "1"))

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

    def gamma_mixture(self) -> Gamma:
        """The two quadrature parts are gamma variables of the shape 1/2, with scales q² apart."""
        square = sympy.sympify(self.q**2)
        return NegativeBinomial(sympy.S.One, 2 * square / (1 + square), sympy.S.Half, square)

    def cdf(self, x: sympy.Expr) -> sympy.Expr:
        q = sympy.sympify(self.q)
        a = letter("a", sympy.sqrt((1 + q**2) * x) / (2 * q), x)
        return marcum_q(1, (1 + q) * a, (1 - q) * a) - marcum_q(1, (1 - q) * a, (1 + q) * a)

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.sympify((1 + self.q**2) / (2 * self.q)), sympy.S.One
