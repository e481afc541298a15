"""Tricomi's confluent hypergeometric function, which SymPy lacks."""

from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working


class hyperu(sympy.Function):
    """Tricomi's confluent hypergeometric function U(a, b, x).

    SymPy's `evalf` finds mpmath's function of this name.

    >>> import hsmrc_sym as hs
    >>> hs.hyperu(1, 1, 2).evalf(10)
    0.3613286169
    """

    nargs = 3

    @classmethod
    def _imp_(cls, a: Any, b: Any, x: Any) -> Any:
        if hasattr(x, "_mpf_"):
            return x.context.hyperu(a, b, x)
        with working(64):
            return np.vectorize(lambda *at: float(mp.hyperu(*at)))(a, b, x)[()]

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        a, b, x = self.args
        return -a * hyperu(a + 1, b + 1, x) if argindex == 3 else super().fdiff(argindex)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\mathcal{{U}}\left({', '.join(map(printer._print, self.args))}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"
