"""Nakagami-m fading."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
from ..symbolic.constant import gamma_function, power
from ..symbols import gamma
from .mixtures import Gamma
from .model import Fading, Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class Nakagami(Fading):
    """Nakagami-m fading. In units of γ̄, a branch's SNR has the density m^m·γ^(m−1)·exp(−mγ)/Γ(m).

    Args:
        m: From 1/2 to 1000; 1 is Rayleigh fading. It may be a symbol.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.

    Examples:
        >>> Nakagami(m=0.75)
        Nakagami(m='0.75')
    """

    m: Fraction

    name, title = "nakagami", "Nakagami fading"

    def __init__(self, m: Parameter, powers: Powers = None) -> None:
        self._set(powers, m=rational_or_symbol("m", m, "0.5", "1000"))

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
