"""Nakagami-m fading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
from ..symbolic.constant import gamma_function, power
from ..symbols import gamma
from .gaussian import Correlations, GaussianGains
from .mixtures import Gamma
from .model import Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class Nakagami(GaussianGains):
    """Nakagami-m fading. In units of γ̄, a branch's SNR has the density m^m·γ^(m−1)·exp(−mγ)/Γ(m).

    Args:
        m: From 1/2 to 1000; 1 is Rayleigh fading. It may be a symbol.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.
        correlation: A branch is the mean power of m Rayleigh gains, which have this correlation:
            one number or symbol for every pair of branches, or a Hermitian matrix with a unit
            diagonal.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Nakagami(m=0.75)
        Nakagami(m='0.75')
    """

    m: Fraction

    name, title = "nakagami", "Nakagami fading"

    def __init__(
        self, m: Parameter, powers: Powers = None, correlation: Correlations = None
    ) -> None:
        self._correlate(correlation, powers, m=rational_or_symbol("m", m, "0.5", "1000"))

    @property
    def clusters(self) -> Fraction:
        return self.m

    def _draw_correlated(self, rng: Generator, shape: Shape) -> np.ndarray:
        assert self.correlation
        m, rho, one = float(self.m), self.correlation.common, super()._draw_correlated
        if m.is_integer():
            return np.sqrt(sum(abs(one(rng, shape)) ** 2 for _ in range(int(m))) / m) + 0j
        if rho is None or rho < 0:
            raise UnsupportedError(
                "a simulation of correlated Nakagami branches needs a whole m, or one correlation "
                "from 0 to 1 for all pairs"
            )
        snr = rng.gamma(m, float(rho) / m, (*shape[:-1], 1)) * np.ones(shape)
        if rest := float(1 - rho) / (2 * m):
            snr = rest * rng.noncentral_chisquare(2 * m, snr / rest)
        return np.sqrt(snr * np.array(self.powers_of(shape[-1]), float)) + 0j

    def density(self) -> sympy.Expr:
        return self.gamma_mixture().pdf(gamma)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return rng.gamma(float(self.m), 1 / float(self.m), shape)

    def gamma_factors(self) -> dict[Fraction, Fraction]:
        return {1 / self.m: self.m}

    def gamma_mixture(self) -> Gamma:
        return Gamma(m := sympy.sympify(self.m), 1 / m)

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        m = sympy.sympify(self.m)
        return power(m, m) / gamma_function(m), m
