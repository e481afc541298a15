"""The derivative of an expression that has values but no formula to differentiate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..base.validate import exact
from ..numerics import chebyshev

_AT_MIDDLE = np.polynomial.chebyshev.chebval(
    0, np.polynomial.chebyshev.chebder(np.eye(chebyshev.SIZE))
)


@dataclass(frozen=True)
class Slope:
    """The evaluator of an `IntegralForm`'s derivative by the first of its `variables`."""

    form: Any
    variables: tuple[sympy.Symbol, ...]

    def rough(self, x: Any, *others: Any) -> Any:
        return np.vectorize(self._one, [float])(x, *others)[()]

    def _one(self, x: float, *others: float) -> float:
        """From a Chebyshev series in ln x, or where the curve is too flat for that from digits."""
        arguments = sympy.lambdify(self.variables, self.form.args[2:])
        for radius in 4.0 ** -np.arange(0.5, 5) if x else ():
            points = x * np.exp(radius * chebyshev.NODES)
            series = chebyshev.fit(
                np.array([self.form.evaluator.rough(*arguments(p, *others)) for p in points])
            )
            noise = 30 * max(chebyshev.error(series), 1e-16 * abs(series[0]))
            if noise <= 1e-10 * abs(slope := _AT_MIDDLE @ series):
                return slope / (radius * x)
        return float(self._differences(exact("x", x), 40, *(exact("x", v) for v in others)))

    def precise(self, x: sympy.Expr, bits: int, *others: sympy.Expr) -> Any:
        if bits <= self.form.DEFAULT_BITS:
            return mp.mpf(self._one(float(x), *map(float, others)))
        return self._differences(x, bits, *others)

    def _differences(self, x: sympy.Expr, bits: int, *others: sympy.Expr) -> Any:
        """A central difference of the fourth order, with the bits that it loses to spare."""
        step, spare = (abs(x) or sympy.S.One) / 2 ** (bits // 4 + 10), bits // 4 + 20
        while spare < 4000:
            at = (zip(self.variables, (x + k * step, *others), strict=True) for k in (-2, -1, 1, 2))
            values = [self.form.subs(dict(point)).precise(bits + spare) for point in at]
            with working(bits + spare):
                gap = mp.fdot((1, -8, 8, -1), values)
                if gap and (lost := mp.mag(values[0]) - mp.mag(gap)) <= spare:
                    return gap / (12 * mp.convert(step.evalf(mp.dps + 5)))
            spare = lost + 8 if gap else 2 * spare
        raise UnsupportedError("the derivative is 0, or too near it for significant digits")
