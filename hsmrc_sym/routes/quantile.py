"""Shannon's rate at a quantile of Γ, which is no average."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working
from ..numerics.roots import polish
from ..symbolic.integral_form import DEFAULT_BITS
from ..symbolic.solved import ROUGH_BITS, Solved
from ..tree.needs import FLOAT64_WORKS, Need
from ..tree.node import Node
from .at_level import AtLevel

inverse_cdf = sympy.Function("F_inv")


@dataclass(frozen=True)
class _Level:
    """The G that has the `probability` below it."""

    distribution: Node
    probability: sympy.Rational

    @property
    def form(self) -> sympy.Expr:
        return inverse_cdf(self.probability)

    def solve(self, bits: int, exactly: bool = False) -> Any:
        distribution, fitted = self.distribution, self.distribution.fitted
        goal, rest = float(self.probability), float(1 - self.probability)
        start = float(fitted.quantile(np.array([goal]), np.array([rest]))[0])
        # `evalf` asks for guard digits, even where there are no reference values.
        if not exactly and bits <= (
            DEFAULT_BITS if distribution.lacks(Need.CLOSED_TRANSFORM) else ROUGH_BITS
        ):
            return mp.exp(start)
        distribution.require(Need.DENSITY_DIGITS, FLOAT64_WORKS, bits - 46)
        by_terms = not distribution.lacks(Need.QUICK_FRACTIONS)
        bits += 16 - math.floor(math.log2(rest))

        def gap(u: Any) -> Any:
            below = (
                distribution.closed("cdf", mp.exp(u), bits)
                if by_terms
                else distribution.cdf(mp.exp(u), bits)
            )
            return mp.log(below * self.probability.q / self.probability.p)

        with working(bits):
            return mp.exp(polish(gap, start, bits))


@dataclass(frozen=True)
class Quantile(AtLevel):
    """G is below the level with the `probability`."""

    probability: sympy.Rational
    factor: sympy.Expr

    def level(self, distribution: Node) -> sympy.Expr:
        if distribution.parameters and distribution.constant is None:
            return inverse_cdf(self.probability)
        steady = distribution.steady_quantile(float(self.probability))
        return Solved(_Level(distribution, self.probability)) if steady is None else steady

    def lacks_digits(self, distribution: Node, bits: int) -> str | None:
        return distribution.lacks(Need.DENSITY_DIGITS, bits)
