"""The value of an expression that may cancel anywhere."""

from collections.abc import Callable
from typing import Any

from ..base.errors import UnsupportedError
from ..base.precision import mp

_MAX_EXTRA_BITS = 2**15
_ZERO_FROM_BITS = 2**12


def settled(function: Callable[[Any], Any], x: Any, name: str, spare: int | None = None) -> Any:
    """function(x) at the current precision, by raising that until two results agree."""
    bits, previous = mp.prec, None
    extra = 16 + abs(mp.mag(x)) if spare is None else spare
    while extra < _MAX_EXTRA_BITS:
        with mp.extraprec(extra):
            try:
                value = mp.convert(function(x))
            except ZeroDivisionError:
                value = None
            if value is not None and previous is not None:
                close = abs(value - previous) <= mp.ldexp(abs(value), -bits)
                if close and (value or extra > _ZERO_FROM_BITS):
                    # Complex numbers on the way may leave rounding in the imaginary part.
                    real = not x.imag and abs(value.imag) <= mp.ldexp(abs(value), -bits)
                    return value.real if real else value
        previous, extra = value, 2 * extra + 16
    raise UnsupportedError(f"{name} has no stable value at {mp.nstr(x)}")
