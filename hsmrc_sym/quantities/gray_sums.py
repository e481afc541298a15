"""The bit errors of Gray-coded modulations of any order M, as finite sums of Craig's integrals.

Noise that carries a symbol across one more border changes its count of wrong bits by a known step.
"""

import sympy
from sympy import floor, pi

from ..modulation.named import Modulation
from ..special.trig import sin
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import Notation, own
from .craig import RIGHT, Tail

i, h = (own(name, integer=True, nonnegative=True) for name in "ih")
HALF = sympy.S.Half


def bit_errors(modulation: Modulation, tail: Tail) -> sympy.Expr:
    """The bit error rate, from what stands for Craig's integral."""
    if modulation.family == "psk":
        M = modulation.order
        bits = _bits(M)
        # Over all symbols, bit h differs i places away as often as a triangle wave says.
        wrong = 2 * _triangle(i / M) + 2 * Sum(_triangle(i / 2**h), (h, 2, bits))
        d, angle = Notation("d", wrong, (i,), subscripts=1), (2 * i - 1) * pi / M
        return Sum((d(i) - d(i - 1)) * tail(pi - angle, sin(angle) ** 2), (i, 1, M / 2)) / bits
    side = modulation.side
    bits, place = _bits(side), 2 ** (h - 1) * i / side
    steps = Sum((-1) ** floor(place) * (2 ** (h - 1) - floor(place + HALF)), (h, 1, bits))
    term = Notation("w", steps, (i,), subscripts=1)(i) * tail(
        RIGHT, (2 * i + 1) ** 2 / modulation.energy
    )
    return 2 * Sum(term, (i, 0, side - 2)) / (side * bits)


def _bits(size: sympy.Expr) -> sympy.Expr:
    return Notation("b", sympy.expand_log(sympy.log(size)) / sympy.log(2))()


def _triangle(x: sympy.Expr) -> sympy.Expr:
    """The distance to the nearest whole number."""
    return sympy.Abs(x - floor(x + HALF), evaluate=False)
