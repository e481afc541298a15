"""A sum of independent gamma variables: the product (6), and all combining without selection."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.precision import fixed_point, lambdify_float, mp
from ..base.validate import MAX_CLOSED_FORM_BRANCHES
from ..densities.uniformization import Stages, uniformize
from ..tree.partial_fractions import Term, expand_poles
from .pole_sums import PoleProduct

# The closed form of the information grows with the square of the order.
MAX_CLOSED_FORM_ORDER = 512

SCALE, ORDER, Z = sympy.symbols("a n z", positive=True)
FACTOR = (1 + SCALE * Z) ** -ORDER
"""The transform of one gamma variable. Ψ_Γ, the kernels and exported code all come from it."""


def log_factor() -> sympy.Expr:
    """ln FACTOR, written so that it keeps its accuracy at small z."""
    from sympy.codegen.cfunctions import log1p

    return sympy.expand_log(sympy.log(FACTOR)).replace(sympy.log, lambda x: log1p(x - 1))


class GammaSum(PoleProduct):
    """The distribution with Ψ_Γ = Π (1 − scale·φγ̄)^(−order), from {scale: order}."""

    def __init__(self, poles: Mapping[Fraction, Fraction | int], branches: int) -> None:
        self.poles = dict(poles)
        self.branches = branches
        self.size = len(poles)
        self.rational = all(order.denominator == 1 for order in poles.values())
        self.scales = np.array([float(scale) for scale in poles])
        self.orders = np.array([float(order) for order in poles.values()])

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Mul(*(FACTOR.xreplace({SCALE: a, ORDER: n, Z: -x}) for a, n in self._exact))

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        blocks = np.array_split(z, 1 + z.size * self.size // 2**16)
        return np.concatenate(
            [self._log_factor(self.scales, self.orders, b[:, None]).sum(axis=1) for b in blocks]
        )

    def mgf(self, z: Any) -> Any:
        with mp.extraprec(20 + int(self.orders.sum()).bit_length()):
            product, rest = self._simple_factors(z) if mp.mag(z) < 1000 else (mp.one, self.poles)
            for a, n in rest.items():
                power = n.numerator if n.denominator == 1 else mp.mpf(n.numerator) / n.denominator
                product *= (1 + z * a.numerator / a.denominator) ** power
            return 1 / product

    def _simple_factors(self, z: Any) -> tuple[Any, dict[Fraction, Fraction | int]]:
        """Π (1 + scale·z) over the simple poles, in integers for speed, and the other poles."""
        simple, rest = self._split
        bits = mp.prec + 40
        one, x, y = 1 << bits, fixed_point(z.real, bits), fixed_point(z.imag, bits)
        real, imag, exponent = one, 0, -bits * (len(simple) + 1)
        for top, bottom in simple:
            u = one + x * top // bottom
            if y:
                v = y * top // bottom
                real, imag = real * u - imag * v, real * v + imag * u
                excess = max(real.bit_length(), imag.bit_length()) - bits
                imag >>= excess
            else:
                real *= u
                excess = real.bit_length() - bits
            real >>= excess
            exponent += excess
        product = mp.mpf((real, exponent))
        return (mp.mpc(product, mp.mpf((imag, exponent))) if y else product), rest

    def power_sum(self, power: int) -> sympy.Expr:
        return sympy.sympify(sum(n * a**power for a, n in self.poles.items()))

    def pdf(self) -> sympy.Expr:
        if self.expands or self.rational or not self.by_branches:
            return super().pdf()
        return self.by_branches.pdf()

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.Mul(*(a**-n for a, n in self._exact)), sympy.Add(*(n for _, n in self._exact))

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return self._exact[0] if self.size == 1 else None

    def uniformized(self) -> tuple[float, np.ndarray] | None:
        if (self.orders % 1).any():
            return None
        rates = np.repeat([float(1 / a) for a in self.poles], self.orders.astype(int))
        steps = np.arange(rates.size)
        return uniformize(Stages(rates, steps, steps + 1, np.ones(rates.size)), self.rough_mean)

    def _too_large(self) -> str | None:
        if self.branches > MAX_CLOSED_FORM_BRANCHES:
            return (
                f"branches must be at most {MAX_CLOSED_FORM_BRANCHES} for a closed form, "
                f"not {self.branches}"
            )
        if self.orders.max() > MAX_CLOSED_FORM_ORDER:
            return f"m × branches must be at most {MAX_CLOSED_FORM_ORDER} for a closed form"
        return None

    def _expand(self) -> tuple[Term, ...]:
        return expand_poles({scale: int(order) for scale, order in self.poles.items()})

    @cached_property
    def _exact(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return [(sympy.sympify(a), sympy.sympify(n)) for a, n in self.poles.items()]

    @cached_property
    def _split(self) -> tuple[list[tuple[int, int]], dict[Fraction, Fraction | int]]:
        simple = [(a.numerator, a.denominator) for a, n in self.poles.items() if n == 1]
        return simple, {a: n for a, n in self.poles.items() if n != 1}

    @cached_property
    def _log_factor(self) -> Any:
        return lambdify_float([SCALE, ORDER, Z], log_factor())
