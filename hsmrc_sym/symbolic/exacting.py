"""A derived formula as it is handed to a user: plain SymPy, but with a sure value.

The outermost operation of the formula is given a class of its own. That class equals SymPy's in
every way, but has `evalf` and `lambdify` go through `evaluation`.
"""

import math
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import digits_in, public, working
from ..base.validate import decimalise, exact
from . import finite_sum
from .closed_form import EqualToPlain, closed_form
from .constant import substituted
from .evaluation import can_evaluate, evaluate
from .integral_form import IntegralForm
from .slope import Slope


@dataclass(frozen=True)
class Written:
    """An expression as a function of its `symbols`, for `IntegralForm` and for lambdified code."""

    expr: sympy.Expr
    symbols: tuple[sympy.Symbol, ...]

    def precise(self, x: Any, bits: int, *others: Any) -> Any:
        given = zip(self.symbols, (x, *others), strict=False)
        return evaluate(self.expr, bits, {s: _number(s.name, value) for s, value in given})

    def rough(self, x: Any, *others: Any) -> Any:
        def one(*at: Any) -> Any:
            if any(np.isnan(complex(value)) for value in at):
                return math.nan
            value = self.precise(at[0], 53, *at[1:])
            return complex(value) if value.imag else float(value.real)

        points = np.broadcast(x, *others, 0)
        return np.array([one(*at[:-1]) for at in points]).reshape(points.shape)[()]


class Exacting:
    """Mixed into the class of a formula's outermost operation."""

    args: tuple[Any, ...]
    free_symbols: set[sympy.Symbol]
    quick: sympy.Expr | None = None
    """An equal expression that NumPy evaluates faster, if there is one."""

    def subs(self, *arguments: Any, **options: Any) -> sympy.Expr:
        """As SymPy's. A float is the decimal that it prints as, and only a result is rounded."""
        given = arguments[0] if len(arguments) == 1 else [arguments]
        pairs = given.items() if isinstance(given, Mapping | sympy.Dict) else given
        pairs = [(sympy.sympify(old), sympy.sympify(new)) for old, new in pairs]
        if not all(old.is_Symbol and new.is_number for old, new in pairs):
            return exacting(sympy.Basic.subs(self, pairs, **options))
        found = exacting(substituted(self, {old: decimalise(new) for old, new in pairs[::-1]}))
        floats = [x._prec for _, new in pairs for x in new.atoms(sympy.Float)]
        return found.evalf(digits_in(max(floats))) if floats and not found.free_symbols else found

    def doit(self, **_: Any) -> Any:
        """SymPy's own search for a sum or an antiderivative may never return, or be wrong."""
        return self

    def evalf(self, n: int = 15, subs: Any = None, **options: Any) -> Any:
        if subs:
            exactly = {old: decimalise(sympy.sympify(new)) for old, new in subs.items()}
            return self.subs(exactly).evalf(n, **options)
        value = self._eval_evalf(math.ceil(n * math.log2(10)) + 4)
        return self if value is None else value.evalf(n)

    n = evalf

    def _eval_evalf(self, prec: int) -> Any:
        if self.free_symbols or not can_evaluate(self):
            return None
        value = evaluate(self, prec)
        with working(prec):
            return sympy.Expr._from_mpmath(+value, prec)

    def diff(self, *variables: Any, **options: Any) -> sympy.Expr:
        """There is no formula for a derivative by the order of a function, so it is numerical."""
        found: Any = self
        for symbol, times in getattr(sympy.Derivative(self, *variables), "variable_count", ()):
            for _ in range(times):
                found = _derivative(found, symbol)
        return found

    def _code(self, printer: Any, function: str = "in_float64") -> str:
        if self.quick is not None and function == "in_float64":
            return f"({printer._print(self.quick)})"
        symbols = tuple(sorted(self.free_symbols, key=sympy.default_sort_key))
        if not can_evaluate(self):
            raise UnsupportedError("this bare integral has no sure value; f.expr itself evaluates")
        name, stored = printer._module_format(f"{__name__}.{function}"), Written(self, symbols)
        return f"{name}({pickle.dumps(stored)!r}, {', '.join(map(printer._print, symbols)) or 0})"

    _pythoncode = _numpycode = _lambdacode = _code

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, "in_mpmath")


class _Operation(EqualToPlain, Exacting):
    def _new_rawargs(self, *arguments: Any, **options: Any) -> sympy.Expr:
        return self._plain._new_rawargs(*arguments, **options)


# SymPy hashes, sorts and prints by the name of a class, so these keep the names.
class Add(_Operation, sympy.Add):
    func = sympy.Add


class Mul(_Operation, sympy.Mul):
    func = sympy.Mul


class Pow(_Operation, sympy.Pow):
    func = sympy.Pow


class Sum(Exacting, finite_sum.Sum):
    """A sum that may be infinite."""


class Integral(Exacting, sympy.Integral):
    """An integral with a relative tolerance, where SymPy's is absolute."""


def exacting(expr: sympy.Expr, quick: sympy.Expr | None = None) -> sympy.Expr:
    """The same expression, with a sure value. Lambdified for NumPy, it is the equal `quick`."""
    if expr.has(IntegralForm) or not can_evaluate(expr):  # Its parts have their own ways.
        return closed_form(expr)
    if isinstance(expr, finite_sum.Sum):
        expr = Sum(*expr.args)
    for kind in (Add, Mul, Pow):
        if isinstance(expr, kind.func):
            expr = kind(*expr.args, evaluate=False)
    if quick is not None and isinstance(expr, Exacting):
        expr.quick = quick
    return expr


def _derivative(expr: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    orders = (x for f in expr.atoms(sympy.Function) for x in f.args[: _orders(f)])
    limits = (x for total in expr.atoms(sympy.Sum, sympy.Product) for x in total.limits)
    if isinstance(expr, IntegralForm):
        return expr.diff(symbol)
    if not sympy.Tuple(*orders, *limits).has(symbol):
        return exacting(expr._eval_derivative(symbol))
    order = symbol, *sorted(expr.free_symbols - {symbol}, key=sympy.default_sort_key)
    values = IntegralForm(expr, Written(expr, order), *order)
    return IntegralForm(sympy.Derivative(expr, symbol), Slope(values, order), *order)


def _orders(function: sympy.Function) -> int:
    """How many of its first arguments a function cannot be differentiated by."""
    own = {sympy.besseli: 1, sympy.hyper: 2, sympy.meijerg: 2}
    return getattr(function, "orders", own.get(function.func, 0))


def _number(name: str, value: Any) -> sympy.Expr:
    if isinstance(value, sympy.Basic) or not getattr(value, "imag", 0):
        return value if isinstance(value, sympy.Basic) else exact(name, value.real)
    return exact(name, value.real) + sympy.I * exact(name, value.imag)


def in_float64(stored: bytes, *arguments: Any) -> Any:
    """What lambdified code calls."""
    return pickle.loads(stored).rough(*arguments)


def in_mpmath(stored: bytes, x: Any, *others: Any) -> mpmath.mpf:
    """The same, at mpmath's precision of the moment."""
    return +public(pickle.loads(stored).precise(x, mpmath.mp.prec, *others))
