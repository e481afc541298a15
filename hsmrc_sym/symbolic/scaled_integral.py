"""An integral whose `evalf` is right however small it is."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ..base.precision import digits_in, lambdify_mp, mp, working
from ..numerics.precise_integral import trapezoid
from ..numerics.settle import settled


class ScaledIntegral(sympy.Integral):
    """An integral to ∞ with a relative tolerance, where SymPy's is absolute."""

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols or self.function.has(sympy.Integral, AppliedUndef):
            return None
        ((x, low, _),) = self.limits
        function = lambdify_mp([x], self.function.xreplace({x: x + low}))

        def integrand(t: Any) -> Any:
            at = mp.exp(4 * mp.sinh(t / 4))
            return settled(function, at, "the integrand") * at * mp.cosh(t / 4)

        with working(prec + 20):
            return sympy.Float(trapezoid(integrand, prec + 4), digits_in(prec) + 2)

    def _numpycode(self, printer: Any) -> str:
        return repr(float(self)) if self.is_number else printer._print(sympy.Integral(*self.args))

    _pythoncode = _lambdacode = _numpycode
