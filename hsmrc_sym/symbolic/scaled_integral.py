"""An integral whose `evalf` is right however small it is."""

import pickle
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from ..base.errors import UnsupportedError
from ..base.precision import digits_in, lambdify_mp, mp, working
from ..base.validate import exact
from ..numerics.precise_integral import trapezoid
from ..numerics.settle import settled

# Nested integrals would take hours, and the rule does not converge across a kink.
_NO_NUMBER = (
    sympy.Integral,
    AppliedUndef,
    sympy.Heaviside,
    sympy.Piecewise,
    sympy.Min,
    sympy.Max,
    sympy.Abs,
    sympy.sign,
)


class ScaledIntegral(sympy.Integral):
    """An integral to ∞ with a relative tolerance, where SymPy's is absolute."""

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols or self.function.has(*_NO_NUMBER):
            return None
        ((x, low, _),) = self.limits
        function = lambdify_mp([x], self.function.xreplace({x: x + low}))

        def integrand(t: Any) -> Any:
            at = mp.exp(4 * mp.sinh(t / 4))
            return settled(function, at, "the integrand") * at * mp.cosh(t / 4)

        with working(prec + 20):
            return sympy.Float(trapezoid(integrand, prec + 4), digits_in(prec) + 2)

    def doit(self, **_: Any) -> sympy.Expr:
        """SymPy's own search for an antiderivative may never return, or return a wrong one."""
        return self

    def _code(self, printer: Any, precise: bool = False) -> str:
        symbols = sorted(self.free_symbols, key=str)
        if not (symbols or precise):
            return repr(_value(self, 17, float))
        name, stored = printer._module_format(f"{__name__}.evaluate"), pickle.dumps((self, symbols))
        return f"{name}({stored!r}, {precise}, {', '.join(map(printer._print, symbols))})"

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, precise=True)

    _numpycode = _pythoncode = _lambdacode = _code


def evaluate(stored: bytes, precise: bool, *values: Any) -> Any:
    """What lambdified code calls, in the place of a library's quadrature."""
    integral, symbols = pickle.loads(stored)
    digits, kind = (mpmath.mp.dps + 2, mpmath.mpf) if precise else (17, float)

    def one(*at: Any) -> Any:
        numbers = {x: exact(x.name, value) for x, value in zip(symbols, at, strict=True)}
        return _value(integral.xreplace(numbers), digits, kind)

    return one(*values) if precise else np.vectorize(one)(*values)[()]


def _value(integral: sympy.Expr, digits: int, kind: Any) -> Any:
    if not (value := integral.evalf(digits)).is_Number:
        raise UnsupportedError("this bare integral has no sure value; f.expr itself evaluates")
    return kind(value)
