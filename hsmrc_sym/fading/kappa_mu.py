"""κ-μ fading, with or without shadowing of the dominant part."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..base.types import Generator, Parameter
from ..base.validate import is_symbolic, rational_or_symbol
from ..densities import noncentral
from ..densities.fitted import FittedDistribution
from ..symbolic.constant import gamma_function, power
from ..symbols import gamma
from .mixtures import Gamma, NegativeBinomial, Poisson
from .model import Fading, Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class KappaMu(Fading):
    """κ-μ fading. A branch's SNR is γ̄/(2μ(1 + κ)) times a noncentral χ² variable with 2μ degrees
    of freedom and the noncentrality 2κμ.

    μ = 1 is Rician fading with K = κ, and κ = 0 is Nakagami fading with m = μ. Each parameter may
    be a symbol.

    Args:
        kappa: The power of the dominant parts over the scattered power: linear, up to 1000.
        mu: The number of clusters, from 0.25 to 100.
        shadowing: If given, the dominant parts share a Nakagami fade of this m, from 0.05 to 1000.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Receiver(1, fading=hs.KappaMu(kappa=2, mu=1.5)).variance()
        10*gammabar**2/27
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

    def fitted(self) -> FittedDistribution:
        if self.shadowing or not self.kappa:
            return super().fitted()
        mu, extra, rate = map(float, self._exact)
        return noncentral.fitted(mu, extra).mapped(1, -math.log(rate))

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


class Noncentral(KappaMu):
    """A gamma variable of the scale 1, whose order is raised by a Poisson number of a `mean`.

    Correlated branches are built from it, so its parameters have no limits, and its mean is not 1.
    """

    def __init__(self, order: Any, mean: Any) -> None:
        order, mean = (x if is_symbolic(x) else Fraction(x) for x in (order, mean))
        self._set(None, kappa=mean, mu=order, shadowing=None)

    @property
    def _exact(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        return sympy.sympify(self.mu), sympy.sympify(self.kappa), sympy.S.One

    def gamma_factors(self) -> dict[Fraction, Fraction] | None:
        return None if self.kappa else {Fraction(1): self.mu}
