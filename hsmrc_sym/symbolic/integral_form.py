"""An integral as a SymPy object that knows a better way to its own value."""

import math
import pickle
from typing import Any, NoReturn, Protocol

import mpmath
import sympy
from sympy.printing.precedence import precedence

from ..base.errors import UnsupportedError
from ..base.precision import digits_in, mp, public, working
from ..base.validate import exact

# The most that evalf asks of a part of an expression, for its default of 15 digits.
DEFAULT_BITS = 96


class Evaluator(Protocol):
    """Values of a function of one positive number. It must hash and pickle."""

    def rough(self, x: Any) -> Any:
        """In float64, for a float or an array."""

    def precise(self, x: sympy.Expr, bits: int) -> Any:
        """To `bits` bits, or an UnsupportedError."""


class _Carrier(sympy.AtomicExpr):
    """Holds an evaluator among the arguments of an expression."""

    is_commutative = is_number = True

    def __new__(cls, evaluator: Evaluator) -> "_Carrier":
        carrier = super().__new__(cls)
        carrier.evaluator = evaluator
        return carrier

    def __getnewargs__(self) -> tuple[Evaluator]:
        return (self.evaluator,)

    def _hashable_content(self) -> tuple[str]:
        return (repr(self.evaluator),)


class IntegralForm(sympy.Expr):
    """An expression with integrals in it, which is the evaluator's function at `argument`.

    General quadrature loses small values, and takes hours over nested integrals. So `evalf` and
    `lambdify` ask the evaluator. `rewrite(Integral)` gives the plain expression.
    """

    is_commutative = True

    def __new__(cls, plain: sympy.Expr, evaluator: Any, argument: Any = sympy.S.One) -> Any:
        carrier = evaluator if isinstance(evaluator, _Carrier) else _Carrier(evaluator)
        return super().__new__(cls, plain, carrier, sympy.sympify(argument))

    @property
    def is_number(self) -> bool:
        return self.args[2].is_number

    @property
    def precedence(self) -> int:
        return precedence(self.args[0])

    def doit(self, **hints: Any) -> sympy.Expr:
        return self

    def _eval_rewrite_as_Integral(self, *_: Any, **__: Any) -> sympy.Expr:
        return plain(self)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.args[0].diff(symbol)

    def evalf(self, n: int = 15, subs: Any = None, **options: Any) -> sympy.Expr:
        form = self.subs(subs) if subs else self
        if n <= 15 or not form.is_number:
            return form._eval_evalf(53).evalf(n) if form.is_number else form
        bits = math.ceil(n * math.log2(10)) + 8
        bits = max(bits, DEFAULT_BITS + 1)
        return sympy.Float(form.args[1].evaluator.precise(exact("snr", form.args[2]), bits), n)

    n = evalf

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        if not self.is_number:
            return self
        with working(prec + 10):
            value = _value(self.args[1].evaluator, exact("snr", self.args[2]), prec)
            return sympy.Float(value, digits_in(prec) + 2)

    def _no_series(self, *_: Any, **__: Any) -> NoReturn:
        raise UnsupportedError(
            "a series or a limit under this integral would be wrong. hs.asymptote works, and so do "
            "f(snr=0) and f(snr=math.inf)."
        )

    _eval_nseries = _eval_as_leading_term = _eval_rewrite_as_tractable = _no_series

    def _show(self, printer: Any) -> Any:
        return printer._print(self.args[0])

    _sympystr = _latex = _pretty = _show

    def _code(self, function: str, printer: Any) -> str:
        name = printer._module_format(f"{__name__}.{function}")
        return f"{name}({pickle.dumps(self.args[1].evaluator)!r}, {printer._print(self.args[2])})"

    def _mpmathcode(self, printer: Any) -> str:
        return self._code("evaluate_in_mpmath", printer)

    def _numpycode(self, printer: Any) -> str:
        return self._code("evaluate_in_float64", printer)

    _pythoncode = _lambdacode = _numpycode


def plain(expr: sympy.Expr) -> sympy.Expr:
    """An expression with its integrals laid open, for printing."""
    if not expr.has(IntegralForm):
        return expr
    return expr.xreplace({form: plain(form.args[0]) for form in expr.atoms(IntegralForm)})


def evaluate_in_float64(stored: bytes, x: Any) -> Any:
    """What lambdified code calls."""
    return pickle.loads(stored).rough(x)


def evaluate_in_mpmath(stored: bytes, x: Any) -> mpmath.mpf:
    """The same, at mpmath's precision of the moment."""
    return +public(_value(pickle.loads(stored), exact("snr", x), mpmath.mp.prec))


def _value(evaluator: Evaluator, x: sympy.Expr, bits: int) -> Any:
    try:
        return evaluator.precise(x, bits)
    except UnsupportedError:
        if bits > DEFAULT_BITS:
            raise
        return mp.mpf(float(evaluator.rough(float(x))))
