"""An exact number whose terms cancel, kept in one piece."""

import math
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE

from ..base.precision import digits_in

_MAX_DIGITS_LOST = 10**6


class Constant(sympy.UnevaluatedExpr):
    """A sum of exact numbers that is rounded as a whole. `doit()` gives the plain sum.

    Beside a symbol, `evalf` and `lambdify` would round each term and then add them.
    """

    precedence = PRECEDENCE["Atom"]  # It prints its own brackets.

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        return self.args[0].evalf(digits_in(prec) + 5, maxn=_MAX_DIGITS_LOST)._evalf(prec)

    def _eval_is_commutative(self) -> bool:
        return True

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.args[0])}\right)"

    def _pretty(self, printer: Any) -> Any:
        form = printer._print(self.args[0])
        return type(form)(*form.parens())

    def _mpmathcode(self, printer: Any) -> str:
        raised = printer._module_format("mpmath.extraprec")
        return f"{raised}({self.lost_bits() + 30})(lambda: {printer._print(self.args[0])})()"

    def _in_float64(self, printer: Any) -> str:
        return f"({float(self)!r})"

    _pythoncode = _numpycode = _lambdacode = _ccode = _octave = _in_float64

    def lost_bits(self) -> int:
        largest = max(abs(term.evalf()) for term in sympy.Add.make_args(self.args[0]))
        return math.ceil(sympy.log(largest / abs(self.evalf())) / math.log(2))


def as_constant(total: sympy.Expr) -> sympy.Expr:
    """A sum of exact numbers, as a `Constant` if adding it in float64 would lose digits.

    >>> as_constant(sympy.sqrt(2) - 1)
    -1 + sqrt(2)
    >>> (as_constant(sympy.sqrt(10**40 + 1) - 10**20) * sympy.Symbol("x")).evalf(3)
    5.0e-21*x
    """
    return (
        Constant(total)
        if total.is_Add and total.is_number and Constant(total).lost_bits() > 8
        else total
    )


def power(base: Any, exponent: Any) -> sympy.Expr:
    """base**exponent, left standing where SymPy would make a huge integer or root of it."""
    base, exponent = sympy.sympify(base), sympy.sympify(exponent)
    if exponent.q <= 12 and abs(exponent) <= 12 and exponent.q * len(str(base)) <= 60:
        return base**exponent
    return Constant(base) ** exponent if base != 1 else base


def gamma_function(x: Any) -> sympy.Expr:
    """Γ(x), likewise."""
    x = sympy.sympify(x)
    return sympy.gamma(x if x <= 20 or x.q > 2 else Constant(x))
