"""python-flint's ball arithmetic, in which every function carries a proven error bound."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy

from ..base.errors import UnsupportedError, import_extra
from ..base.precision import mp, working
from .intervals import Intervals


class Balls(Intervals):
    """The same operations as `Intervals`, by other algorithms and another library."""

    def __init__(self) -> None:
        self._flint = import_extra("flint", "certify", "a proven enclosure")
        self._arb = self._flint.arb

    @contextmanager
    def precision(self, bits: int) -> Iterator[None]:
        with working(bits):
            before, self._flint.ctx.prec = self._flint.ctx.prec, bits
            try:
                yield
            finally:
                self._flint.ctx.prec = before

    def integer(self, n: int) -> Any:
        return self._arb(int(n))

    def pi(self) -> Any:
        return self._arb.pi()

    def between(self, low: Any, high: Any) -> Any:
        return low.union(high)

    def elementary(self, name: str, x: Any) -> Any:
        return getattr(x, name)()

    def betas(self, orders: int, x: Any) -> list[Any]:
        even, odd = x / 2, (x + 1) / 2
        higher = [self._arb(j) for j in range(2, orders + 1)]
        return [(odd.digamma() - even.digamma()) / 2] + [
            (j.zeta(even) - j.zeta(odd)) / 2**j for j in higher
        ]

    def scaled_e1(self, x: Any) -> Any:
        return x.exp() * x.expint(1)

    def other(self, number: sympy.Expr) -> Any:
        raise UnsupportedError(
            f"there is no proven enclosure of {number}; give it as a fraction, or use f.reference"
        )

    def ends(self, x: Any) -> tuple[Any, Any]:
        if not x.is_finite():
            return -mp.inf, mp.inf
        middle, radius = (
            mp.ldexp(int(mantissa), int(exponent))
            for mantissa, exponent in (x.mid().man_exp(), x.rad().man_exp())
        )
        return mp.fsub(middle, radius, rounding="f"), mp.fadd(middle, radius, rounding="c")
