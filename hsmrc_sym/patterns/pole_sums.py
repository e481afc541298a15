"""The series of Π (1 − scale·x)^(−order) at both ends, from the power sums of its scales."""

from abc import abstractmethod
from collections.abc import Callable

import sympy

from ..tree.node import Node


class PoleProduct(Node):
    """A sum of independent gamma variables."""

    @abstractmethod
    def power_sum(self, power: int) -> sympy.Expr:
        """Σ order·scale^power."""

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.power_sum(1), self.power_sum(2)

    def moment(self, power: sympy.Rational) -> sympy.Expr:
        if not power.is_Integer:
            return super().moment(power)
        return sympy.factorial(power) * exponential_series(self.power_sum, power + 1)[-1]

    def _diversity_ratios(self, count: int) -> list[tuple[sympy.Expr, sympy.Expr]]:
        series = exponential_series(lambda power: self.power_sum(-power), count)
        return [((-1) ** power * c, sympy.Integer(power)) for power, c in enumerate(series)]


def exponential_series(sums: Callable[[int], sympy.Expr], count: int) -> list[sympy.Expr]:
    """The first Taylor coefficients of exp(Σ sums(j)·x^j/j), by Newton's identities."""
    known, series = [sums(power) for power in range(1, count)], [sympy.S.One]
    for size in range(1, count):
        series.append(sum(p * c for p, c in zip(known, series[::-1], strict=False)) / size)
    return series
