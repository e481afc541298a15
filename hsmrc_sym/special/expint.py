"""exp(x)·E_1(x) as one function, because its two factors overflow and underflow."""

from typing import Any

import numpy as np
import sympy

from .function import SpecialFunction


class scaled_e1(SpecialFunction):
    """exp(x)·E_1(x) for x > 0: the capacity in nats of one Rayleigh branch of mean SNR 1/x.

    >>> import hsmrc_sym as hs
    >>> hs.scaled_e1(1000).evalf(10)
    0.0009990019940
    """

    nargs = 1

    @classmethod
    def in_mpmath(cls, ctx: Any, *arguments: Any) -> Any:
        (x,) = arguments
        with ctx.extraprec(20):
            return ctx.exp(x) * ctx.e1(x)

    @classmethod
    def in_numpy(cls, *arguments: Any) -> np.ndarray:
        (x,) = arguments
        small, large = np.minimum(x, 1), np.maximum(x, 1)
        series = np.zeros_like(small)
        for k in range(20, 0, -1):
            series = small / k * (1 / k - series)
        fraction = np.zeros_like(large)
        for k in range(120, 0, -1):
            fraction = k * k / (large + 2 * k + 1 - fraction)
        near_zero = np.exp(small) * (series - np.euler_gamma - np.log(small))
        return np.where(x < 1, near_zero, 1 / (large + 1 - fraction))

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return {sympy.oo: sympy.S.Zero, sympy.nan: sympy.nan}.get(x)

    def near_end(self, end: sympy.Expr, terms: int) -> sympy.Expr:
        (x,) = self.args
        if end == 0:
            rest = -sympy.EulerGamma - sympy.log(x)
            parts = ((sympy.harmonic(k) + rest) * x**k / sympy.factorial(k) for k in range(terms))
            return sympy.Add(*parts)
        return sympy.Add(*((-1) ** k * sympy.factorial(k) / x ** (k + 1) for k in range(terms - 1)))

    def label(self) -> sympy.Symbol:
        return sympy.Symbol("U")

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return self - 1 / self.args[0]

    def _eval_rewrite_as_expint(self, x: sympy.Expr, **_: Any) -> sympy.Expr:
        return sympy.exp(x) * sympy.expint(1, x)
