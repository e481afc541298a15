"""α-μ fading."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError
from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
from ..symbolic.constant import gamma_function, power
from ..symbolic.named import gamma_p
from ..symbols import gamma
from .mixtures import Gamma
from .model import Fading, Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class AlphaMu(Fading):
    """α-μ fading. A branch's SNR is a multiple of X^(2/α), for a gamma variable X of the shape μ,
    and has the mean γ̄.

    μ = 1 is Weibull fading, and α = 2 is Nakagami fading with m = μ. Each parameter may be a
    symbol.

    Args:
        alpha: The exponent of the envelope, from 0.5 to 20.
        mu: The number of clusters, from 0.25 to 100. The product αμ is at least 0.5.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Receiver(1, fading=hs.AlphaMu(alpha=1, mu=1)).variance()
        5*gammabar**2
    """

    alpha: Fraction
    mu: Fraction

    name, title = "alpha-mu", "alpha-mu fading"

    def __init__(self, alpha: Parameter, mu: Parameter, powers: Powers = None) -> None:
        self._set(
            powers,
            alpha=rational_or_symbol("alpha", alpha, "0.5", "20"),
            mu=rational_or_symbol("mu", mu, "0.25", "100"),
        )
        if not self.symbols and self.alpha * self.mu < 0.5:
            raise InputError("alpha × mu must be at least 0.5: deeper fading is beyond the fits")

    def _moment(self, k: Any) -> sympy.Expr:
        """Of the SNR before it is scaled to the mean 1."""
        return gamma_function(self.mu + 2 * k / self.alpha) / gamma_function(self.mu)

    def density(self) -> sympy.Expr:
        (front, order), half = self.near_zero(), sympy.sympify(self.alpha / 2)
        return front * gamma ** (order - 1) * sympy.exp(-power(self._moment(1), half) * gamma**half)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return rng.gamma(float(self.mu), 1, shape) ** float(2 / self.alpha) / float(self._moment(1))

    def gamma_factors(self) -> dict[Fraction, Fraction] | None:
        return {1 / self.mu: self.mu} if self.alpha == 2 else None

    def gamma_mixture(self) -> Gamma | None:
        return Gamma(mu := sympy.sympify(self.mu), 1 / mu) if self.alpha == 2 else None

    def cdf(self, x: sympy.Expr) -> sympy.Expr:
        return gamma_p(self.mu, power(self._moment(1) * x, self.alpha / 2))

    def moment(self, p: sympy.Rational) -> sympy.Expr:
        return self._moment(p) / self._moment(1) ** p

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        half, order = sympy.sympify(self.alpha / 2), sympy.sympify(self.alpha * self.mu / 2)
        return half * power(self._moment(1), order) / gamma_function(self.mu), order
