"""κ-μ fading, with or without shadowing of the dominant part."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from ..base.types import Generator, Parameter
from ..base.validate import rational_or_symbol
from ..symbolic.constant import gamma_function, power
from ..symbols import gamma
from .mixtures import Gamma, NegativeBinomial, Poisson
from .model import Fading, Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class KappaMu(Fading):
    """Independent κ-μ branches of mean SNR γ̄: μ clusters, whose dominant parts carry κ times the
    scattered power. With `shadowing`, the dominant parts share a Nakagami fade of that m.

    μ = 1 is Rician fading with K = κ, and κ = 0 is Nakagami fading with m = μ.

    >>> KappaMu(kappa=2, mu=1.5).moments()
    (1, 10/27)
    """

    kappa: Fraction
    mu: Fraction
    shadowing: Fraction | None

    name, title = "kappa-mu", "kappa-mu fading"

    def __init__(
        self,
        kappa: Parameter,
        mu: Parameter,
        shadowing: Parameter | None = None,
        powers: Powers = None,
    ) -> None:
        self._set(
            powers,
            kappa=rational_or_symbol("kappa", kappa, "0", "1000"),
            mu=rational_or_symbol("mu", mu, "0.25", "100"),
            shadowing=None
            if shadowing is None
            else rational_or_symbol("shadowing", shadowing, "0.05", "1000"),
        )

    @property
    def _exact(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """μ; the mean number of phases that the dominant parts add to it; the rate of a phase."""
        kappa, mu = sympy.sympify(self.kappa), sympy.sympify(self.mu)
        return mu, mu * kappa, mu * (1 + kappa)

    def gamma_mixture(self) -> Gamma:
        (mu, extra, rate), m = self._exact, sympy.sympify(self.shadowing)
        if not extra:
            return Gamma(mu, 1 / rate)
        if m is None:
            return Poisson(mu, 1 / rate, extra)
        return NegativeBinomial(mu, 1 / rate, m, m / (m + extra))

    def density(self) -> sympy.Expr:
        return self.gamma_mixture().pdf(gamma)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        mu, extra, rate = map(float, self._exact)
        m = float(self.shadowing or 0)
        shadow = rng.gamma(m, 1 / m, shape) if m else np.ones(shape)
        return rng.noncentral_chisquare(2 * mu, 2 * extra * shadow) / (2 * rate)

    def gamma_factors(self) -> dict[Fraction, Fraction] | None:
        scale, m = 1 / (self.mu * (1 + self.kappa)), self.shadowing
        if not self.kappa:
            return {scale: self.mu}
        if m is None or m > self.mu:
            return None
        factors = {scale * (1 + self.mu * self.kappa / m): m, scale: self.mu - m}
        return {a: n for a, n in factors.items() if n}

    def transform(self, x: sympy.Expr) -> sympy.Expr:
        return self.gamma_mixture().transform(x)

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        (mu, extra, rate), m = self._exact, sympy.sympify(self.shadowing)
        unlit = sympy.exp(-extra) if m is None else power(m / (m + extra), m)
        return unlit * power(rate, mu) / gamma_function(mu), mu
