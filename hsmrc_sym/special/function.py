"""What the package's SymPy functions have in common."""

from typing import Any

import numpy as np
import sympy
from sympy.printing.pretty.stringpict import prettyForm

from ..base.precision import mp, working


class SpecialFunction(sympy.Function):
    """A function of whole-number indices and, last, of one argument x.

    A subclass gives its values in mpmath and in NumPy. That is enough for `evalf`, and for
    `lambdify` with any module, which calls `_imp_`.
    """

    @classmethod
    def in_mpmath(cls, ctx: Any, *arguments: Any) -> Any:
        raise NotImplementedError

    @classmethod
    def in_numpy(cls, *arguments: Any) -> np.ndarray:
        raise NotImplementedError

    def label(self) -> sympy.Symbol:
        """The function's name with its indices, as a symbol that SymPy knows how to print."""
        raise NotImplementedError

    @classmethod
    def _imp_(cls, *arguments: Any) -> Any:
        *indices, x = arguments
        indices = [int(index) for index in indices]
        if hasattr(x, "_mpf_") or hasattr(x, "_mpc_"):
            return cls.in_mpmath(x.context, *indices, x)
        return cls.in_numpy(*indices, np.asarray(x) * 1.0)[()]

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        *indices, x = self.args
        if not (x.is_number and x.is_finite and all(index.is_Integer for index in indices)):
            return None
        with working(prec + 30):
            value = self._imp_(*indices, mp.convert(x._to_mpmath(prec + 30)))
            return sympy.Expr._from_mpmath(value, prec)

    def _eval_is_extended_positive(self) -> bool | None:
        return True if self.args[-1].is_positive else None

    def _eval_is_finite(self) -> bool | None:
        return True if self.args[-1].is_positive else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"{printer._print(self.label())}\left({printer._print(self.args[-1])}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _pretty(self, printer: Any) -> prettyForm:
        argument = prettyForm(*printer._print(self.args[-1]).parens())
        return prettyForm(*argument.left(printer._print(self.label())))
