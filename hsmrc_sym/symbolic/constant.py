"""An exact number whose terms cancel, kept in one piece."""

import math
from collections.abc import Mapping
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
    number, rest = base.as_coeff_Mul()
    if not (exponent.is_Rational and number.is_Rational) or abs(number) in (0, 1):
        return base**exponent
    digits = (abs(number.p) * number.q).bit_length() / 3
    if exponent.q <= 2 and abs(exponent) <= 2:
        return base**exponent
    if exponent.q <= 12 and abs(exponent) <= 12 and exponent.q * digits <= 60:
        return base**exponent
    return Constant(abs(number)) ** exponent * (sympy.sign(number) * rest) ** exponent


def gamma_function(x: Any) -> sympy.Expr:
    """Euler's Γ(x), left standing where SymPy would make a huge integer of it."""
    x = sympy.sympify(x)
    return sympy.gamma(Constant(x) if x.is_Rational and x > 20 and x.q <= 2 else x)


def substituted(expr: Any, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> Any:
    """An expression with numbers for its symbols, and with no huge integer made of them."""
    if not expr.args or not expr.has(*numbers):
        return numbers.get(expr, expr)
    if isinstance(expr, sympy.Derivative) or hasattr(expr, "evaluator"):
        return sympy.Basic.subs(expr, numbers)
    parts = [substituted(x, numbers) for x in expr.args]
    if expr.is_Pow:
        return power(*parts)
    return gamma_function(*parts) if isinstance(expr, sympy.gamma) else expr.func(*parts)
