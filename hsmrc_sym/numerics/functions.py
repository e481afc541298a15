"""Special functions for the arguments at which mpmath's own give up, or take minutes."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

from ..base.errors import UnsupportedError
from ..base.precision import mp


def erfc(x: Any) -> Any:
    return mp.exp(-x * x) / (x * mp.sqrt(mp.pi)) if mp.re(x) > 1e150 else mp.erfc(x)


def hyper(top: Sequence[Any], bottom: Sequence[Any], x: Any) -> Any:
    """With thousands of positive terms, every few of those of 1F1 are a trapezoid rule for all."""
    if len(top) == len(bottom) == 1 and all(not v.imag and v.real > 0 for v in (*top, *bottom, x)):
        (a,), (b,) = top, bottom
        largest = (x - b + mp.sqrt((x - b) ** 2 + 4 * a * x)) / 2
        if largest > 10 * mp.prec and x < 10 * (a + b + mp.prec) ** 2:
            with mp.extraprec(mp.mag(largest) + 16):
                step, log_x, total = mp.sqrt(2 * largest / mp.prec), mp.log(x), mp.zero
                for places in (count(largest, step), count(largest - step, -step)):
                    for k in places:
                        log = (
                            k * log_x + mp.loggamma(a + k) - mp.loggamma(b + k) - mp.loggamma(k + 1)
                        )
                        total += (term := mp.exp(log))
                        if term < mp.eps * total:
                            break
                return total * step * mp.gamma(b) / mp.gamma(a)
    return mp.hyper(top, bottom, x, maxterms=100 * mp.prec + 10**4)


def meijerg(top: Sequence[Any], bottom: Sequence[Any], x: Any) -> Any:
    """A G that falls exponentially comes from its Mellin–Barnes integral, as its series cancel."""
    (first, a), (b, last) = top, bottom
    if first or last or len(b) <= len(a) or any(v.imag for v in (*a, *b, x)) or x.real < 1e-3:
        return mp.meijerg(top, bottom, x)
    # The line lies within a few widths of the saddle point, and clear of the poles.
    saddle = mp.nint(mp.root(x, 2 * (len(b) - len(a)))) ** 2
    with mp.workprec(64 * math.ceil((mp.prec + 90 + mp.mag(saddle + 1)) / 64)):
        shift = max(saddle, 6) - min(0, *a, *b)
        step, terms = _mellin_line(tuple(a), tuple(b), shift, mp.prec)
        turn, total = mp.expj(-step * mp.log(x)), mp.zero
        for term in reversed(terms):
            total = total * turn + term
        return (total - terms[0] / 2).real * step / (mp.pi * x**shift)


@lru_cache(maxsize=256)
def _mellin_line(a: Any, b: Any, shift: Any, bits: int) -> tuple[Any, list[Any]]:
    nats, terms = 0.7 * bits, list[Any]()
    step = mp.pi * min(0.8 * (shift + min(b)), mp.sqrt(nats * shift / (len(b) - len(a)))) / nats
    while not terms or abs(terms[-1]) > mp.eps * abs(terms[0]):
        s = mp.mpc(shift, step * len(terms))
        terms.append(
            mp.exp(sum(mp.loggamma(v + s) for v in b) - sum(mp.loggamma(v + s) for v in a))
        )
    return step, terms


FUNCTIONS = {"erfc": erfc, "hyper": hyper, "meijerg": meijerg}


def guarded(function: Callable[[Any], Any], name: str) -> Callable[[Any], Any]:
    """The function, with mpmath's own ways of giving up turned into one clear refusal."""

    def at(x: Any) -> Any:
        try:
            return function(x)
        except (mp.NoConvergence, ValueError, OverflowError) as error:
            if type(error).__module__.startswith(__name__.partition(".")[0]):
                raise
            raise UnsupportedError(
                f"mpmath cannot evaluate {name} at {mp.nstr(x, 6)}. The same written with simpler "
                "functions may work."
            ) from None

    return at
