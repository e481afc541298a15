"""An integral whose `evalf` is right however small it is."""

import math

import sympy

from ..base.precision import digits_in


class ScaledIntegral(sympy.Integral):
    """An integral that is scaled to about 1 first, because SymPy's tolerance is absolute."""

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        size = abs(sympy.Integral(*self.args).evalf(3)) or sympy.S.One
        scale = sympy.Integer(2) ** int(sympy.log(size) / math.log(2))
        scaled = sympy.Integral(self.function / scale, *self.limits)
        return (scale * scaled.evalf(digits_in(prec) + 2))._evalf(prec)
