"""Shannon's rate at a quantile of Γ, which is no average."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..distributions.distribution import Distribution
from ..multiprecision.intervals import Program
from ..special.solved import ROUGH_BITS, Solved, secant
from ..symbols import snr
from .route import Route

inverse_cdf = sympy.Function("F_inv")


@dataclass(frozen=True)
class _Level:
    """The G that has the `probability` below it."""

    distribution: Distribution
    probability: sympy.Rational

    @property
    def form(self) -> sympy.Expr:
        return inverse_cdf(self.probability)

    def solve(self, bits: int) -> Any:
        distribution, profile = self.distribution, self.distribution.profile
        goal, rest = float(self.probability), float(1 - self.probability)
        start = float(profile.quantile(np.array([goal]), np.array([rest]))[0])
        if bits <= ROUGH_BITS or not _has_digits(distribution, bits):
            return mp.exp(start)
        bits += 16 - math.floor(math.log2(rest))

        def gap(u: Any) -> Any:
            below = distribution.precise_cdf(mp.exp(u), bits)
            return mp.log(below * self.probability.q / self.probability.p)

        with working(bits):
            return mp.exp(secant(gap, start, bits))


def _has_digits(distribution: Distribution, bits: int) -> bool:
    """False where `evalf` only wants its guard digits, and there are no reference values."""
    try:
        distribution.require_bits(bits, of_cdf=True)
    except UnsupportedError:
        if bits > 2 * ROUGH_BITS:
            raise
        return False
    return True


@dataclass(frozen=True)
class Quantile(Route):
    """factor·ln(1 + γ̄·x), where G is below x with the `probability`."""

    probability: sympy.Rational
    factor: sympy.Expr

    rising = fitted = True

    def level(self, distribution: Distribution) -> sympy.Expr:
        if distribution.constant is not None:
            return distribution.constant
        return Solved(_Level(distribution, self.probability))

    def integral(self, distribution: Distribution | None = None) -> sympy.Expr:
        level = self.level(distribution) if distribution else inverse_cdf(self.probability)
        return self.factor * sympy.log(1 + level * snr)

    named_integral = integral

    def sample(self, distribution: Distribution, snr: np.ndarray) -> np.ndarray:
        return float(self.factor) * np.log1p(float(self.level(distribution)) * snr)

    def require_bits(self, distribution: Distribution, bits: int) -> None:
        distribution.require_bits(bits, of_cdf=True)

    def precise(self, distribution: Distribution, snr: sympy.Expr, bits: int) -> Any:
        self.require_bits(distribution, bits)
        with working(bits + 20):
            level = self.level(distribution)
            solved = isinstance(level, Solved)
            x = (
                level.solver.solve(max(bits, ROUGH_BITS + 1))
                if solved
                else Program(level).value(bits)
            )
            return Program(self.factor).value(mp.prec) * mp.log1p(x * Program(snr).value(mp.prec))
