"""Lognormal shadowing."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
from ..symbolic.named import Q
from ..symbolic.notation import Notation
from ..symbols import gamma
from .model import Fading, Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class Lognormal(Fading):
    """Lognormal shadowing: a branch's SNR in dB is Gaussian. γ̄ is its linear mean, which lies
    0.115·sigma_db² dB above its median.

    Args:
        sigma_db: The standard deviation in dB, from 0.1 to 20. It may be a symbol.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.capacity(hs.Receiver(1, fading=hs.Lognormal(sigma_db=0.1)))(snr=1), 3)
        1.0
    """

    sigma_db: Fraction

    name, title = "lognormal", "lognormal fading"

    def __init__(self, sigma_db: Parameter, powers: Powers = None) -> None:
        self._set(powers, sigma_db=rational_or_symbol("sigma_db", sigma_db, "0.1", "20"))

    @property
    def _sigma(self) -> sympy.Expr:
        return self.sigma_db * sympy.log(10) / 10

    def density(self) -> sympy.Expr:
        exponent = (sympy.log(gamma) + self._sigma**2 / 2) ** 2 / (2 * self._sigma**2)
        return sympy.exp(-exponent) / (sympy.sqrt(2 * sympy.pi) * self._sigma * gamma)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        sigma = float(self._sigma)
        return rng.lognormal(-(sigma**2) / 2, sigma, shape)

    def cdf(self, x: sympy.Expr) -> sympy.Expr:
        spread = Notation("zeta", self._sigma)()
        return 1 - Q((sympy.log(x) + spread**2 / 2) / spread)

    def moment(self, p: sympy.Rational) -> sympy.Expr:
        return sympy.exp(p * (p - 1) * self._sigma**2 / 2)
