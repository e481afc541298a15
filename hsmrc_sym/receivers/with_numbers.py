"""The values of a link's density, transform or moments, where its formula is too deep to sum."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.precision import digits_in, mp
from ..base.validate import exact
from ..symbolic.integral_form import DEFAULT_BITS


@dataclass(frozen=True)
class WithNumbers:
    """For `IntegralForm`: a `method` of the link that has numbers for these `symbols`."""

    link: Any
    method: str
    symbols: tuple[sympy.Symbol, ...]

    def _value(self, values: Any, digits: int) -> sympy.Expr:
        numbers = {x: exact(x.name, value) for x, value in zip(self.symbols, values, strict=True)}
        return getattr(self.link._at(numbers), self.method)().subs(numbers).evalf(digits)

    def rough(self, *values: Any) -> Any:
        return np.vectorize(lambda *at: float(self._value(at, 15)))(*values)[()]

    def precise(self, x: sympy.Expr, bits: int, *others: sympy.Expr) -> Any:
        return mp.convert(
            self._value((x, *others), 15 if bits <= DEFAULT_BITS else digits_in(bits) + 2)
        )
