"""An average as integrals over the transform M."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp
from ..special.function import SpecialFunction
from ..symbolic.exacting import Integral
from ..symbolic.intervals import Program
from ..symbols import snr
from ..tree.node import Node
from .fixed_rules import integrate
from .quadrature import integrate_mp
from .route import M, Route
from .rule import Rule, x


@dataclass(frozen=True)
class OverTransform(Route):
    """A constant plus integrals of M, or of 1 − M if `rising`."""

    rules: tuple[Rule, ...]
    rising: bool = False
    constant: sympy.Expr = sympy.S.Zero

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        return self.over(M if distribution is None else lambda s: distribution.psi(-(s * snr)))

    def over(self, transform: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
        """The route as a SymPy expression, with this function for M."""

        def mean(s: sympy.Expr) -> sympy.Expr:
            return 1 - transform(s) if self.rising else transform(s)

        total = self.constant
        for rule in self.rules:
            for coefficient, gain in rule.parts:
                integrand = rule.weight * mean(gain * rule.argument)
                total += coefficient * Integral(integrand, (x, rule.lower, sympy.oo))
        return total

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        return integrate(self.rules, self.rising, self.constant, distribution, snr)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:

        def point() -> Any:
            return Program(snr).value(mp.prec)

        return integrate_mp(self.rules, self.rising, self.constant, distribution, point, bits)

    @property
    def plain_rules(self) -> tuple[Rule, ...]:
        return () if any(rule.weight.has(SpecialFunction) for rule in self.rules) else self.rules
