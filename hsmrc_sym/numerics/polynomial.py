"""A polynomial at many complex points, in integers, which is ten times faster than mpmath."""

from collections.abc import Sequence
from typing import Any

from ..base.precision import fixed_point, mp


class Polynomial:
    """Σ coefficients[k]·x^k for |x| ≤ 1.

    The error is absolute: about 2^−precision of the largest coefficient.
    """

    def __init__(self, coefficients: Sequence[Any]) -> None:
        numbers = [mp.convert(c) for c in coefficients]
        self._bits = mp.prec + 20
        self._scale = self._bits - max(mp.mag(c) for c in numbers if c)
        self._parts = [
            (fixed_point(c.real, self._scale), fixed_point(c.imag, self._scale))
            for c in numbers[::-1]
        ]

    def __call__(self, x: Any) -> Any:
        bits, real, imag = self._bits, 0, 0
        u, v = fixed_point(x.real, bits), fixed_point(x.imag, bits)
        for a, b in self._parts:
            real, imag = a + ((real * u - imag * v) >> bits), b + ((real * v + imag * u) >> bits)
        return mp.mpc(mp.ldexp(real, -self._scale), mp.ldexp(imag, -self._scale))
