"""A sum of independent gamma variables: the product (6), and all combining without selection."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from ..base.precision import fixed_point, lambdify_float, mp, working
from ..base.validate import MAX_CLOSED_FORM_BRANCHES
from ..densities.fitted import FittedDistribution, of_density
from ..densities.uniformization import Stages, uniformize
from ..tree.exact import Exact
from ..tree.node import Node
from ..tree.partial_fractions import Term, X, expand_poles

# The closed form of the information grows with the square of the order.
MAX_CLOSED_FORM_ORDER = 512

SCALE, ORDER, Z = sympy.symbols("a n z", positive=True)
FACTOR = (1 + SCALE * Z) ** -ORDER
"""The transform of one gamma variable. Ψ_Γ, the kernels and exported code all come from it."""


def log_factor() -> sympy.Expr:
    """ln FACTOR, written so that it keeps its accuracy at small z."""
    from sympy.codegen.cfunctions import log1p

    return sympy.expand_log(sympy.log(FACTOR)).replace(sympy.log, lambda x: log1p(x - 1))


@dataclass(frozen=True, eq=False)
class GammaSum(Exact):
    """The distribution with Ψ_Γ = Π (1 − scale·φγ̄)^(−order), from (scale, order) pairs."""

    poles: tuple[tuple[Fraction, Fraction | int], ...]
    branches: int
    """How many it was made from, which bounds the length of its closed forms."""
    plain: Node | None

    @property
    def cost(self) -> int:
        return len(self.poles)

    @cached_property
    def in_float64(self) -> np.ndarray:
        """A row of the scales, and a row of the orders."""
        return np.array(self.poles, float).T

    @cached_property
    def closed_psi(self) -> sympy.Expr:
        return self.psi(X)

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Mul(*(FACTOR.xreplace({SCALE: a, ORDER: n, Z: -x}) for a, n in self._exact))

    @cached_property
    def fitted(self) -> FittedDistribution:
        if self.cost > 1:
            return super().fitted
        ((scale, order),) = self.poles
        return _gamma_variable(order).mapped(1, math.log(scale * order))

    def closed(self, kind: str, x: Any, bits: int, cap: int = 2**18) -> Any:
        if self.cost > 1 or kind != "density":
            return super().closed(kind, x, bits, cap)
        with working(bits + 40):
            ((scale, order),) = self.poles
            return _density_of_log(mp.convert(order), x / mp.convert(scale))

    def exact_log_mgf(self, z: np.ndarray) -> np.ndarray:
        blocks = np.array_split(z, 1 + z.size * self.cost // 2**16)
        return np.concatenate(
            [self._log_factor(*self.in_float64, b[:, None]).sum(axis=1) for b in blocks]
        )

    def mgf(self, z: Any) -> Any:
        with mp.extraprec(20 + int(self.in_float64[1].sum()).bit_length()):
            product, rest = (
                self._simple_factors(z) if mp.mag(z) < 1000 else (mp.one, dict(self.poles))
            )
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
        return sympy.sympify(sum(n * a**power for a, n in self.poles))

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.power_sum(1), self.power_sum(2)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.Mul(*(a**-n for a, n in self._exact)), sympy.Add(*(n for _, n in self._exact))

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return self._exact[0] if self.cost == 1 else None

    def uniformized(self) -> tuple[float, np.ndarray] | None:
        if (self.in_float64[1] % 1).any():
            return None
        rates = np.repeat([float(1 / a) for a, _ in self.poles], self.in_float64[1].astype(int))
        steps = np.arange(rates.size)
        return uniformize(Stages(rates, steps, steps + 1, np.ones(rates.size)), self.rough_mean)

    def _is_rational(self) -> bool:
        return all(order.denominator == 1 for _, order in self.poles)

    def _too_large(self) -> str | None:
        if self.branches > MAX_CLOSED_FORM_BRANCHES:
            return (
                f"branches must be at most {MAX_CLOSED_FORM_BRANCHES} for a closed form, "
                f"not {self.branches}"
            )
        if self.in_float64[1].max() > MAX_CLOSED_FORM_ORDER:
            return f"m × branches must be at most {MAX_CLOSED_FORM_ORDER} for a closed form"
        return None

    def _expand(self) -> tuple[Term, ...]:
        return expand_poles({scale: int(order) for scale, order in self.poles})

    @cached_property
    def _exact(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return [(sympy.sympify(a), sympy.sympify(n)) for a, n in self.poles]

    @cached_property
    def _split(self) -> tuple[list[tuple[int, int]], dict[Fraction, Fraction | int]]:
        simple = [(a.numerator, a.denominator) for a, n in self.poles if n == 1]
        return simple, {a: n for a, n in self.poles if n != 1}

    @cached_property
    def _log_factor(self) -> Any:
        return lambdify_float([SCALE, ORDER, Z], log_factor())


def _density_of_log(order: Any, x: Any) -> Any:
    """The density of the logarithm of a gamma variable of scale 1, where the variable is x."""
    return mp.exp(order * mp.log(x) - x - mp.loggamma(order))


@lru_cache(maxsize=16)
def _gamma_variable(order: Fraction | int) -> FittedDistribution:
    """The gamma variable of mean 1, which all scales share."""
    return of_density(lambda x: _density_of_log(n := mp.convert(order), n * x) / x, [(0, 1)])
