"""Rician fading."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
from .gaussian import Correlations, GaussianGains
from .kappa_mu import KappaMu
from .model import Fading, Powers, Shape, complex_normal


@dataclass(frozen=True, init=False, repr=False)
class Rician(GaussianGains):
    """Rician fading. In units of γ̄, a branch's SNR has the density (1 + K)·exp(−K − (1 +
    K)γ)·I_0(2√(K(1 + K)γ)).

    Args:
        K: The power of the line of sight over the scattered power: linear, from 0 (Rayleigh) to
            1000. It may be a symbol.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.
        correlation: That of the scattered parts of the complex gains: one number or symbol for
            every pair of branches, or a Hermitian matrix with a unit diagonal. The direct paths
            are in phase.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Receiver(1, fading=hs.Rician(K=3)).variance()
        7*gammabar**2/16
    """

    K: Fraction

    name, title = "rician", "Rician fading"

    def __init__(
        self, K: Parameter, powers: Powers = None, correlation: Correlations = None
    ) -> None:
        self._correlate(correlation, powers, K=rational_or_symbol("K", K, "0", "1000"))

    @property
    def direct(self) -> Fraction:
        return self.K

    def density(self) -> sympy.Expr:
        return KappaMu(self.K, 1).density()

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return abs(math.sqrt(self.K) + complex_normal(rng, *shape)) ** 2 / float(1 + self.K)

    def simplest(self) -> Fading:
        return KappaMu(self.K, 1)
