"""Shannon's rate at a quantile of Γ, which is no average."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..symbolic.intervals import Program
from ..symbolic.solved import ROUGH_BITS, Solved, secant
from ..symbols import snr
from ..tree.node import Node
from .route import Route

inverse_cdf = sympy.Function("F_inv")


@dataclass(frozen=True)
class _Level:
    """The G that has the `probability` below it."""

    distribution: Node
    probability: sympy.Rational

    @property
    def form(self) -> sympy.Expr:
        return inverse_cdf(self.probability)

    def solve(self, bits: int) -> Any:
        distribution, profile = self.distribution, self.distribution.fitted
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


def _has_digits(distribution: Node, bits: int) -> bool:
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

    rising = on_density = True

    def level(self, distribution: Node) -> sympy.Expr:
        if distribution.constant is not None:
            return distribution.constant
        return Solved(_Level(distribution, self.probability))

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        level = self.level(distribution) if distribution else inverse_cdf(self.probability)
        return self.factor * sympy.log(1 + level * snr)

    named_integral = integral

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        return float(self.factor) * np.log1p(float(self.level(distribution)) * snr)

    def require_bits(self, distribution: Node, bits: int) -> None:
        distribution.require_bits(bits, of_cdf=True)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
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
