"""One integral over M, as data for the numerics and the exporters."""

from dataclasses import dataclass
from functools import cached_property

import sympy

from ..symbolic.notation import own

x = own("x", positive=True)
t = own("t", real=True)


@dataclass(frozen=True)
class Rule:
    """∫ weight(x)·Σ coefficient·M(gain·argument(x)) dx from `lower` to ∞, and its trapezoid rule.

    M is a mixture of the functions exp(−γs). So a rule that has a small relative error for every
    fixed γ has it for every channel, and one `step` and `span` in t serve them all.
    """

    weight: sympy.Expr
    argument: sympy.Expr
    parts: tuple[tuple[sympy.Expr, sympy.Expr], ...]
    substitution: sympy.Expr
    """x as a function of t."""
    step: float
    span: tuple[float, float]
    """Starts at 0 if the integrand is even in t."""
    lower: sympy.Expr = sympy.S.Zero
    widens: bool = False
    """Whether the span must start earlier by ln E[Γ]."""

    @property
    def even(self) -> bool:
        return self.span[0] == 0

    @cached_property
    def in_t(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The weight, Jacobian included, and the argument as functions of t."""
        at_t = {x: self.substitution}
        return self.weight.xreplace(at_t) * self.substitution.diff(t), self.argument.xreplace(at_t)
