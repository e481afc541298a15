"""How a quantity is computed without cancellation, as data for the numerics and the exporters."""

from dataclasses import dataclass
from functools import cached_property

import sympy

from ..channels.law import Law
from ..symbols import snr

x = sympy.Symbol("x", positive=True)
t = sympy.Symbol("t", real=True)
M = sympy.Function("M")
"""M(s) = Ψ_Γ(−s) = E[exp(−sΓ)]."""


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


@dataclass(frozen=True)
class OverM:
    """A constant plus integrals of M, or of 1 − M if `rising`."""

    rules: tuple[Rule, ...]
    rising: bool = False
    constant: sympy.Expr = sympy.S.Zero

    def integral(self, law: Law | None = None) -> sympy.Expr:
        """The route as a SymPy expression, for one law or for any M."""

        def mean(s: sympy.Expr) -> sympy.Expr:
            value = M(s) if law is None else law.psi(-(s * snr))
            return 1 - value if self.rising else value

        total = self.constant
        for rule in self.rules:
            for coefficient, gain in rule.parts:
                integrand = rule.weight * mean(gain * rule.argument)
                total += coefficient * sympy.Integral(integrand, (x, rule.lower, sympy.oo))
        return total


@dataclass(frozen=True)
class Below:
    """The probability that Γ is below `threshold`."""

    threshold: sympy.Expr

    def integral(self, law: Law | None = None) -> sympy.Expr:
        """The inverse Laplace transform of M(s)/s, along Re s = 1/threshold."""
        w = 1 + sympy.I * t
        s = w / self.threshold
        integrand = sympy.exp(w) * (M(s) if law is None else law.psi(-(s * snr))) / w
        return sympy.Integral(integrand, (t, -sympy.oo, sympy.oo)) / (2 * sympy.pi)
