"""Rayleigh fading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator
from ..symbols import gamma
from .gaussian import Correlations, GaussianGains
from .mixtures import Gamma
from .model import Powers, Shape, complex_normal


@dataclass(frozen=True, init=False, repr=False)
class Rayleigh(GaussianGains):
    """Rayleigh fading, the paper's (2). A branch's SNR has the density exp(−γ/γ̄)/γ̄.

    Args:
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.
        correlation: That of the complex gains, E[h_i·conj(h_j)]: one number or symbol for every
            pair, or a Hermitian matrix with a unit diagonal. That of the powers is its squared
            size.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Rayleigh(powers=[1, 0.5])
        Rayleigh(powers=['1', '0.5'])
    """

    name, title = "rayleigh", "Rayleigh fading"

    def __init__(self, powers: Powers = None, correlation: Correlations = None) -> None:
        self._correlate(correlation, powers)

    @property
    def label(self) -> str:
        return super().label.removeprefix("rayleigh ")

    def density(self) -> sympy.Expr:
        return sympy.exp(-gamma)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return rng.exponential(1, shape)

    def _draw_gains(self, rng: Generator, shape: Shape) -> np.ndarray:
        return complex_normal(rng, *shape)

    def gamma_factors(self) -> dict[Fraction, Fraction]:
        return {Fraction(1): Fraction(1)}

    def gamma_mixture(self) -> Gamma:
        return Gamma(sympy.S.One, sympy.S.One)

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.One, sympy.S.One
