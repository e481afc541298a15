"""The sum of an infinite series of terms of one sign, however many of them matter."""

from collections.abc import Callable
from itertools import count
from typing import Any

from ..base.precision import mp
from .precise_integral import to_infinity

_MANY = 1024


def series_sum(term: Callable[[Any], Any], bits: int) -> Any:
    """Σ term(k) over k ≥ 0, to `bits` bits. The terms have one peak, and are analytic in k.

    If thousands of them matter, a smooth window hands all but the first few to an integral over k.
    """
    probes = [abs(term(mp.mpf(k))) for k in (0, 4, 16, 64, 256, _MANY)]
    if probes[-1] <= mp.ldexp(max(probes), -bits - 12):
        total = before = mp.zero
        for k in count():
            total += (value := term(mp.mpf(k)))
            if k and abs(value) <= min(abs(before), mp.ldexp(abs(total), -bits - 12)):
                return total
            before = value
    # The sum and the integral of the windowed terms differ by exp(−(π·width)²).
    width = mp.sqrt(bits + 20) / 3
    middle = 3.5 * width**2

    def window(k: Any) -> Any:
        return mp.erfc((middle - k) / width) / 2

    first = mp.fsum(term(mp.mpf(k)) * (1 - window(k)) for k in range(int(2 * middle)))
    return first + to_infinity(lambda k: term(k) * window(k), bits, scale=2 * middle)
