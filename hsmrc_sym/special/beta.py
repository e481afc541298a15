"""β_j, the alternating sum in every closed form of the information, and its cut series."""

from typing import Any

import numpy as np
import sympy
from sympy.core.function import ArgumentIndexError

from ..base.validate import count
from .alternating import beta_float, beta_mp, cut_series
from .function import SpecialFunction


class beta_j(SpecialFunction):
    """β_j(x) = Σ_{k≥0} (−1)^k/(k+x)^j, for whole j ≥ 1. β_1 is the β of the paper's (26).

    >>> import sympy
    >>> beta_j(1, 1).evalf(20)  # ln 2
    0.69314718055994530942
    >>> x = sympy.Symbol("x", positive=True)
    >>> beta_j(1, x).diff(x)
    -beta_j(2, x)
    >>> beta_j(1, x).rewrite(sympy.polygamma)
    -polygamma(0, x/2)/2 + polygamma(0, x/2 + 1/2)/2
    """

    @classmethod
    def eval(cls, j: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        if j.is_number:
            count("j", j)
        return {sympy.oo: sympy.S.Zero, sympy.nan: sympy.nan}.get(x)

    @classmethod
    def in_mpmath(cls, ctx: Any, *arguments: Any) -> Any:
        j, x = arguments
        if ctx.isnan(x) or ctx.isinf(x):
            return 1 / x
        if hasattr(x, "_mpf_") and x > 0:
            return beta_mp(ctx, j, x)[-1]
        with ctx.extraprec(20 + max(0, ctx.mag(x))):
            gap = ctx.psi(j - 1, x / 2) - ctx.psi(j - 1, (x + 1) / 2)
            return gap / ((-2) ** j * ctx.factorial(j - 1))

    @classmethod
    def in_numpy(cls, *arguments: Any) -> np.ndarray:
        j, x = arguments
        return beta_float(j, np.where(x.real > 0, x, np.nan))

    def label(self) -> sympy.Symbol:
        return sympy.Symbol(f"beta_{self.args[0]}")

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        j, x = self.args
        return -j * beta_j(j + 1, x)

    def _eval_rewrite_as_polygamma(self, j: sympy.Expr, x: sympy.Expr, **_: Any) -> sympy.Expr:
        gap = sympy.polygamma(j - 1, x / 2) - sympy.polygamma(j - 1, (x + 1) / 2)
        return gap / ((-2) ** j * sympy.factorial(j - 1))

    def _eval_rewrite_as_Sum(self, j: sympy.Expr, x: sympy.Expr, **_: Any) -> sympy.Expr:
        k = sympy.Dummy("k", integer=True, nonnegative=True)
        return sympy.Sum((-1) ** k / (k + x) ** j, (k, 0, sympy.oo))


class beta_cut(SpecialFunction):
    """β_j(x) by the fast series (26), cut after K terms: `beta_cut(j, K, x)`.

    >>> beta_cut(1, 2, sympy.Symbol("x")).expand(func=True)
    1/(4*x**2 + 4*x) + 1/(2*x)
    """

    @classmethod
    def in_mpmath(cls, ctx: Any, *arguments: Any) -> Any:
        with ctx.extraprec(20):
            return cls.in_numpy(*arguments)

    @classmethod
    def in_numpy(cls, *arguments: Any) -> np.ndarray:
        j, terms, x = arguments
        return cut_series(x, terms, j)[-1]

    def label(self) -> sympy.Symbol:
        return sympy.Symbol(f"beta_{self.args[0]},{self.args[1]}")

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        if argindex != 3:
            raise ArgumentIndexError(self, argindex)
        j, terms, x = self.args
        return -j * beta_cut(j + 1, terms, x)

    def _eval_expand_func(self, **_: Any) -> sympy.Expr:
        j, terms, x = self.args
        return cut_series(x, int(terms), int(j))[-1]
