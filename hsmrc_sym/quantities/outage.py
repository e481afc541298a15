"""The probability that the combined SNR is below a threshold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.validate import spell
from ..distributions.distribution import Distribution
from ..distributions.partial_fractions import Term
from ..routes.below_threshold import BelowThreshold
from ..symbols import snr
from .lift import Family, Key
from .quantity import Outcome, Quantity


@dataclass(frozen=True)
class PoissonFamily(Family):
    """y^n·exp(−y), with y = threshold/g. The first is the chance that one branch is above it."""

    threshold: sympy.Expr

    start = ("exp", 0, 0)

    def theta(self, key: Key) -> Iterator[tuple[Key, Fraction | int]]:
        name, _, n = key
        yield key, -n
        yield (name, 0, n + 1), 1

    def member(self, key: Key, scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        y = self.threshold / (scale * snr)
        return sympy.exp(-y), y ** key[2]


@dataclass(frozen=True)
class Outage(Quantity):
    """P(Γ < threshold)."""

    threshold_db: Fraction = Fraction(0)

    name = "outage_probability"
    symbol = sympy.Symbol("P_out")

    @property
    def title(self) -> str:
        return f"outage probability below {spell(self.threshold_db)} dB"

    @cached_property
    def threshold(self) -> sympy.Expr:
        return 10 ** sympy.sympify(self.threshold_db / 10)

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.One, sympy.S.Zero

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        return 1 + PoissonFamily(self.threshold).average(terms, snr, -1)

    @property
    def route(self) -> BelowThreshold:
        return BelowThreshold(self.threshold)

    def unfaded(self, snr: float) -> float:
        return float(snr < self._float_threshold)

    @cached_property
    def _float_threshold(self) -> float:
        return float(self.threshold)

    def transmit(self, rng: np.random.Generator, noise: np.ndarray) -> Outcome:
        return lambda amplitude: (amplitude**2 < self._float_threshold).astype(float)

    def high_snr(self, distribution: Distribution) -> sympy.Expr:
        coefficient, order = distribution.tail()
        return coefficient * (self.threshold / snr) ** order / sympy.gamma(order + 1)

    def low_snr(self, distribution: Distribution) -> sympy.Expr:
        terms = distribution.gamma_terms()
        if not terms:
            raise UnsupportedError(
                "the low-SNR asymptote of the outage needs partial fractions, and "
                f'{distribution.obstacle}. The "high" asymptote and f(snr_db=...) work.'
            )
        weight, scale, order = max(terms, key=lambda term: (term.scale, term.order))
        y = self.threshold / (scale * snr)
        return 1 - weight * y ** (order - 1) * sympy.exp(-y) / sympy.gamma(order)
