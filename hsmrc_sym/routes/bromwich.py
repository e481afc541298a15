"""An inverse Laplace transform as a SymPy integral whose `evalf` gives the right digits."""

from typing import Any, NoReturn

import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..tree.from_psi import FromPsi
from ..tree.partial_fractions import X


class Bromwich(sympy.Integral):
    """∫ exp(w)·F(w) dx over all real x, with w = 1 + ix and F analytic for Re w > 0.

    The integrand oscillates and falls slowly, so general quadrature returns wrong digits.
    """

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols or self.function.has(sympy.Integral):
            return None
        (x,) = self.variables
        integrand = self.function.xreplace({x: sympy.I * (X + 1)})  # at w = −X
        transform = FromPsi(-X * sympy.exp(X) * integrand)
        value = transform.cdf(mp.one, prec + 10)
        with working(prec + 10):
            return sympy.Expr._from_mpmath(2 * mp.pi * value, prec)

    def doit(self, **_: Any) -> sympy.Expr:
        return self

    def _refuse(self, printer: Any) -> NoReturn:
        raise UnsupportedError(
            "this integral oscillates, and the quadrature that lambdify uses would be wrong. "
            "evalf, f(snr_db=...) and f.reference(...) work."
        )

    _mpmathcode = _pythoncode = _numpycode = _refuse
