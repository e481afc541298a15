"""An integral as a SymPy object that knows a better way to its own value."""

import math
import pickle
from typing import Any, NoReturn, Protocol

import mpmath
import numpy as np
import sympy
from sympy import preorder_traversal
from sympy.printing.precedence import precedence

from ..base.errors import UnsupportedError
from ..base.precision import digits_in, mp, public, working
from ..base.validate import decimalise, exact
from .constant import substituted
from .evaluation import can_evaluate, evaluate
from .slope import Slope

# The most that evalf asks of a part of an expression, for its default of 15 digits.
DEFAULT_BITS = 96
# An integral of integrals takes minutes for this many.
_MAX_NESTED_BITS = 128


class Evaluator(Protocol):
    """Values of a function of one number, and perhaps of parameters. It must hash and pickle."""

    def rough(self, x: Any, *parameters: Any) -> Any:
        """In float64, for a float or an array."""

    def precise(self, x: sympy.Expr, bits: int, *parameters: sympy.Expr) -> Any:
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

    def _hashable_content(self) -> tuple[str, int]:
        return repr(self.evaluator), hash(self.evaluator)  # Two constellations may print alike.


class IntegralForm(sympy.Expr):
    """An expression with integrals in it, which is the evaluator's function at its arguments.

    General quadrature loses small values, and takes hours over nested integrals. So `evalf` and
    `lambdify` ask the evaluator. `rewrite(Integral)` gives the plain expression.
    """

    is_commutative = True
    DEFAULT_BITS = DEFAULT_BITS

    def __new__(cls, plain: sympy.Expr, evaluator: Any, argument: Any = 1, *parameters: Any) -> Any:
        carrier = evaluator if isinstance(evaluator, _Carrier) else _Carrier(evaluator)
        return super().__new__(cls, plain, carrier, *map(sympy.sympify, (argument, *parameters)))

    @property
    def evaluator(self) -> Evaluator:
        return self.args[1].evaluator

    @property
    def is_number(self) -> bool:
        return all(x.is_number for x in self.args[2:])

    def precise(self, bits: int) -> Any:
        """The value to at least `bits` bits, and never the float64 one in its place."""
        x, *parameters = (exact("snr", x) for x in self.args[2:])
        try:
            return self.evaluator.precise(x, max(bits, DEFAULT_BITS + 1), *parameters)
        except UnsupportedError:
            deepest = 2 if bits <= _MAX_NESTED_BITS else 1
            if self.args[0].free_symbols or not can_evaluate(self.args[0], deepest):
                raise
            return evaluate(self.args[0], bits)

    @property
    def precedence(self) -> int:
        return precedence(self.args[0])

    def doit(self, **hints: Any) -> sympy.Expr:
        return self

    def _eval_rewrite_as_Integral(self, *_: Any, **__: Any) -> sympy.Expr:
        from .exacting import Integral, exacting

        bare = plain(self).replace(lambda x: type(x) is sympy.Integral, lambda x: Integral(*x.args))
        return exacting(bare)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        form, variables = self.args[0], sympy.Tuple(*self.args[2:]).free_symbols
        if symbol not in variables:
            return sympy.S.Zero
        slow = (type(x) is sympy.Integral or hasattr(x, "orders") for x in preorder_traversal(form))
        if not (any(slow) or form.has(IntegralForm, sympy.Sum) or self.args[3:]) and can_evaluate(
            form
        ):
            return form.diff(symbol)
        order = symbol, *sorted(variables - {symbol}, key=sympy.default_sort_key)
        return IntegralForm(sympy.Derivative(form, symbol), Slope(self, order), *order)

    def _eval_subs(self, old: sympy.Expr, new: sympy.Expr) -> sympy.Expr | None:
        """The written form's own variables stay as they are."""
        if old.is_Symbol and not sympy.Tuple(*self.args[2:]).has(old):
            return self
        if not (old.is_Symbol and new.is_number):
            return None
        form = substituted(self.args[0], {old: decimalise(new)})
        return IntegralForm(form, self.args[1], *(x.subs(old, new) for x in self.args[2:]))

    def evalf(self, n: int = 15, subs: Any = None, **options: Any) -> sympy.Expr:
        form = self.subs(subs) if subs else self
        if n <= 15 or not form.is_number:
            return form._eval_evalf(53).evalf(n) if form.is_number else form
        return sympy.Float(form.precise(math.ceil(n * math.log2(10)) + 8), n)

    n = evalf

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        if not self.is_number:
            return self
        with working(prec + 10):
            many = prec > DEFAULT_BITS
            value = self.precise(prec) if many else _value(self.evaluator, self.args[2:], prec)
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
        arguments = ", ".join(map(printer._print, self.args[2:]))
        return f"{name}({pickle.dumps(self.evaluator)!r}, {arguments})"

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


def evaluate_in_float64(stored: bytes, x: Any, *parameters: Any) -> Any:
    """What lambdified code calls."""
    rough = pickle.loads(stored).rough
    return (
        np.vectorize(rough)(x, *parameters)[()]
        if any(map(np.ndim, parameters))
        else rough(x, *parameters)
    )


def evaluate_in_mpmath(stored: bytes, *arguments: Any) -> mpmath.mpf:
    """The same, at mpmath's precision of the moment."""
    return +public(_value(pickle.loads(stored), arguments, mpmath.mp.prec))


def _value(evaluator: Evaluator, arguments: Any, bits: int) -> Any:
    x, *parameters = (exact("snr", x) for x in arguments)
    try:
        return evaluator.precise(x, bits, *parameters)
    except UnsupportedError:
        if bits > DEFAULT_BITS:
            raise
        return mp.mpf(float(evaluator.rough(float(x), *parameters)))
