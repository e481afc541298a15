"""A SymPy expression in interval arithmetic. The width of the result is what cancellation cost."""

import math
import operator
from collections import defaultdict
from collections.abc import Mapping
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy

from ..base.errors import UnsupportedError
from ..base.precision import iv, mp, working
from ..special.alternating import beta_mp, cut_series
from ..special.beta import beta_cut, beta_j
from ..special.expint import scaled_e1

Values = Mapping[sympy.Symbol, sympy.Expr]


class TooMuchCancellation(UnsupportedError):
    """The working precision reached its cap."""


class Intervals:
    """mpmath's interval arithmetic, with the functions that closed forms need."""

    def precision(self, bits: int) -> AbstractContextManager[None]:
        return working(bits)

    def integer(self, n: int) -> Any:
        return iv.mpf(n)

    def pi(self) -> Any:
        return +iv.pi

    def between(self, low: Any, high: Any) -> Any:
        return iv.mpf([low.a, high.b])

    def elementary(self, name: str, x: Any) -> Any:
        return iv.atan2(x, 1) if name == "atan" else getattr(iv, name)(x)

    def betas(self, orders: int, x: Any) -> list[Any]:
        # |d ln β_j/d ln x| ≤ 2j, because β_j(x) lies between 1/(2x^j) and 1/x^j.
        values = beta_mp(mp, orders, self.ends(x)[0])
        return [self._around(value, x, 2 * j + 2) for j, value in enumerate(values)]

    def scaled_e1(self, x: Any) -> Any:
        return self._around(scaled_e1.in_mpmath(mp, self.ends(x)[0]), x, 1)

    def other(self, number: sympy.Expr) -> Any:
        """Any other constant, trusting SymPy's own error tracking."""
        value = number.evalf(mp.dps + 10, maxn=10 * mp.dps, strict=True)
        if not (value.is_Float or value.is_zero):
            raise TooMuchCancellation(f"the closed form has no real value of {number} here")
        return self._around(mp.mpf(value), iv.one, 0)

    def ends(self, x: Any) -> tuple[Any, Any]:
        """The ends of an interval as numbers of `mp`."""
        return mp.convert(x.a), mp.convert(x.b)

    def _around(self, value: Any, x: Any, slope: int) -> Any:
        """f over x, given f at its lower end and a bound of |d ln f/d ln x|."""
        spread = (x.b / x.a) ** slope * (1 + iv.ldexp(iv.one, 4 - iv.prec))
        return iv.mpf(value) * iv.mpf([(1 / spread).a, spread.b])


INTERVALS = Intervals()


class Program:
    """An expression, ready to be evaluated in any interval arithmetic at any precision."""

    def __init__(self, expr: sympy.Expr) -> None:
        self.expr = expr
        # All orders of β at one argument come from one pass over the series.
        self._orders: dict[tuple[sympy.Expr, ...], int] = defaultdict(int)
        for beta in expr.atoms(beta_j, beta_cut):
            self._orders[beta.args[1:]] = max(self._orders[beta.args[1:]], int(beta.args[0]))

    def evaluate(self, field: Intervals, values: Values) -> Any:
        """One pass, at the field's current precision."""
        known: dict[Any, Any] = {}

        def walk(e: Any) -> Any:
            if e not in known:
                known[e] = compute(e)
            return known[e]

        def compute(e: Any) -> Any:
            if e.is_Rational:
                return field.integer(e.p) / field.integer(e.q)
            if e.is_Symbol:
                return walk(values[e])
            if e.is_Add or e.is_Mul:
                return reduce(operator.add if e.is_Add else operator.mul, map(walk, e.args))
            if e.is_Pow:
                if e.exp.is_Integer:
                    return walk(e.base) ** int(e.exp)
                if e.exp.is_Rational and e.exp.q == 2:
                    return field.elementary("sqrt", walk(e.base)) ** e.exp.p
                return field.elementary("exp", walk(e.exp) * field.elementary("log", walk(e.base)))
            if isinstance(e, beta_j | beta_cut):
                key = e.args[1:]
                if key not in known:
                    x, orders = walk(key[-1]), self._orders[key]
                    cut = isinstance(e, beta_cut)
                    known[key] = (
                        cut_series(x, int(key[0]), orders) if cut else field.betas(orders, x)
                    )
                return known[key][int(e.args[0]) - 1]
            if isinstance(e, scaled_e1):
                return field.scaled_e1(walk(e.args[0]))
            if isinstance(e, (sympy.exp, sympy.log, sympy.atan, sympy.sin, sympy.cos, sympy.tan)):
                return field.elementary(e.func.__name__, walk(e.args[0]))
            if e is sympy.pi:
                return field.pi()
            if e is sympy.E:
                return field.elementary("exp", field.integer(1))
            if isinstance(e, sympy.CRootOf):
                return field.between(*map(walk, _bracket(e, mp.prec)))
            return field.other(e.xreplace(values))

        return walk(self.expr)

    def enclose(
        self, bits: int, values: Values, field: Intervals = INTERVALS, cap: int = 2**18
    ) -> Any:
        """An interval of relative width below 2^−bits.

        Cheap passes measure the bits lost, and then one pass runs with that many to spare.
        """
        precision = min(bits + 64, 320)
        while precision <= cap:
            with field.precision(precision):
                result = self.evaluate(field, values)
                good = _good_bits(*field.ends(result))
            if good >= bits:
                return result
            precision = precision + bits - int(good) + 16 if good > 8 else 2 * precision
        raise TooMuchCancellation(
            f"the closed form cancels by more than {int((cap - bits) * 0.3):,} digits at this SNR"
        )

    def value(self, bits: int, values: Values | None = None, cap: int = 2**18) -> Any:
        """The value to `bits` bits, as a number of `mp`."""
        return INTERVALS.ends(self.enclose(bits, values or {}, cap=cap))[0]


def _good_bits(low: Any, high: Any) -> float:
    if not (mp.isfinite(low) and mp.isfinite(high)):
        return 0
    if low == high:
        return math.inf
    return mp.mag(min(abs(low), abs(high))) - mp.mag(high - low) - 1 if low * high > 0 else 0


@lru_cache(maxsize=512)
def _bracket(root: sympy.CRootOf, bits: int) -> tuple[sympy.Rational, sympy.Rational]:
    """Rationals close around a real root: Newton's method, then an exact change of sign."""
    coefficients = [int(c) for c in root.poly.all_coeffs()]
    rough = root.evalf(40)
    with working(2 * bits + 200):
        x = mp.mpf(rough)
        for _ in range(bits.bit_length()):
            value = slope = mp.zero
            for c in coefficients:
                value, slope = value * x + c, slope * x + value
            x -= value / slope
        scale = bits + 8 - mp.mag(x)
        ends = [(int(mp.ldexp(x, scale)) + s) / Fraction(2) ** scale for s in (-256, 256)]
        strayed = abs(x / mp.mpf(rough) - 1) > 1e-35
    signs = [reduce(lambda total, c: total * end + c, coefficients, Fraction(0)) for end in ends]
    if strayed or signs[0] * signs[1] >= 0:
        raise UnsupportedError("the poles of psi are too close to be told apart")
    return sympy.sympify(min(ends)), sympy.sympify(max(ends))
