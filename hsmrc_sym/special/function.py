"""What the package's SymPy functions have in common."""

import itertools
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

    def near_end(self, end: sympy.Expr, terms: int) -> sympy.Expr:
        """The expansion as x tends to 0 or ∞, but for powers of x or 1/x from `terms` on."""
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

    def _mpmathcode(self, printer: Any) -> str:
        *indices, x = map(printer._print, self.args)
        convert = printer._module_format("mpmath.mpmathify")
        return f"{type(self).__name__}({', '.join([*indices, f'{convert}({x})'])})"

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        argument, end = self.args[-1], self._end(x)
        step = 1 / argument if end is sympy.oo else argument - end
        rate = step.leadterm(x, logx=logx)[1]
        if not rate.is_positive:
            raise sympy.PoleError(f"{self} has no power series in {x}")
        terms = max(1, int(sympy.ceiling(n / rate)))
        if end in (0, sympy.oo):
            expansion = self.near_end(end, terms)
        else:
            y = sympy.Dummy(positive=True)
            slope, expansion = self.func(*self.args[:-1], y), sympy.S.Zero
            for k in range(terms):
                expansion += slope.subs(y, end) * step**k / sympy.factorial(k)
                slope = slope.diff(y)
        return expansion._eval_nseries(x, n, logx, cdir) + sympy.Order(x**n, x)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        end = self._end(x)
        if end not in (0, sympy.oo):
            return self.func(*self.args[:-1], end)
        first = next(filter(None, (self.near_end(end, terms) for terms in itertools.count(1))))
        return first.as_leading_term(x, logx=logx, cdir=cdir)

    def _end(self, x: sympy.Symbol) -> sympy.Expr:
        """Where the argument goes as x → 0."""
        end = self.args[-1].limit(x, 0)
        if end.is_extended_nonnegative is False or any(i.free_symbols for i in self.args[:-1]):
            raise sympy.PoleError(
                f"{self} has a series only at positive arguments, for numeric indices"
            )
        return end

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
