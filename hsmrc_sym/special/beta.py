"""β_j, the alternating sum in every closed form of the information, and its cut series."""

from typing import Any

import numpy as np
import sympy
from sympy.core.function import ArgumentIndexError

from ..base.validate import count
from .alternating import beta_float, beta_mp, cut_series
from .function import SpecialFunction


class beta_j(SpecialFunction):
    """β_j(x) = Σ (−1)^k/(k + x)^j over k ≥ 0, as a SymPy function. β_1 is the β of the paper's
    (26).

    Args:
        j: A whole number from 1.
        x: A positive number, or a SymPy expression.

    Examples:
        >>> import hsmrc_sym as hs
        >>> import sympy
        >>> hs.beta_j(1, 1), hs.beta_j(2, 1), hs.beta_j(1, 2).evalf(20)
        (log(2), pi**2/12, 0.30685281944005469058)
        >>> x = sympy.Symbol("x", positive=True)
        >>> hs.beta_j(1, x).diff(x)
        -beta_j(2, x)
        >>> hs.beta_j(1, x).rewrite(sympy.polygamma)
        -polygamma(0, x/2)/2 + polygamma(0, x/2 + 1/2)/2
    """

    @classmethod
    def eval(cls, j: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        if j.is_number:
            whole = count("j", j)
            if x is sympy.S.One:
                return sympy.dirichlet_eta(whole).rewrite(sympy.zeta)
            if not j.is_Integer:
                return cls(whole, x)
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

    def near_end(self, end: sympy.Expr, terms: int) -> sympy.Expr:
        j, x = self.args
        if end == 0:  # β_j(x) = 1/x^j − β_j(1 + x)
            parts = (sympy.binomial(-j, k) * beta_j(j + k, 1) * x**k for k in range(terms))
            return x**-j - sympy.Add(*parts)
        # Boole's summation formula.
        return sympy.Add(
            *(
                sympy.binomial(-j, k) * sympy.euler(k, 0) / (2 * x ** (j + k))
                for k in range(terms - j)
            )
        )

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

    >>> import sympy
    >>> import hsmrc_sym as hs
    >>> hs.beta_cut(1, 2, sympy.Symbol("x")).expand(func=True)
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

    @classmethod
    def eval(cls, j: sympy.Expr, terms: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        if x is sympy.S.One and j.is_Integer and terms.is_Integer:
            return cut_series(x, int(terms), int(j))[-1]
        return {sympy.oo: sympy.S.Zero, sympy.nan: sympy.nan}.get(x)

    def near_end(self, end: sympy.Expr, terms: int) -> sympy.Expr:
        # Term k of (26) is Σ_i (−1)^i·C(k, i)/(x + i) over 2^(k+1), so the cut series has K poles.
        j, kept, x = self.args
        parts = []
        for i in range(kept):
            weight = (-1) ** i * sum(sympy.binomial(k, i) / 2 ** (k + 1) for k in range(i, kept))
            small, large = (x, sympy.Integer(i)) if end == 0 and i else (sympy.Integer(i), x)
            orders = range(terms if end == 0 else terms - j)
            parts += [weight * sympy.binomial(-j, k) * small**k / large ** (j + k) for k in orders]
        return sympy.Add(*parts)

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
