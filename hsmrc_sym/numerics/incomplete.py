"""Incomplete gamma and beta functions and their kin, right in both tails and for large orders.

mpmath's own give up at orders of some thousands. All are computed in the private context.
"""

import math
from functools import lru_cache
from itertools import count
from typing import Any

from ..base.errors import UnsupportedError
from ..base.precision import mp
from .precise_integral import to_infinity

_MAX_TERMS = 10**7
# Up to this shape, the mean logarithm of a gamma variable is a table of steps of 1.
_TABLED = 3000


def gamma_tail(a: Any, x: Any, upper: bool = False) -> Any:
    """The chance that a gamma variable of shape `a` and scale 1 is below x, or `upper` above."""
    if not x or mp.isinf(x):
        return mp.mpf(upper != bool(x))
    if x < max(a, mp.prec / 3):
        with mp.extraprec(20 + (int(1.5 * x) if upper and x > a else 0)):
            below = _poisson(a, x) * _series([1], [a + 1], x)
            return 1 - below if upper else below
    with mp.extraprec(20):
        front = _poisson(a, x) * a
        if not upper and front < mp.eps:
            return mp.one
        above = front * _scaled_expint(1 - a, x)
        return above if upper else 1 - above


def beta_tail(a: Any, b: Any, x: Any) -> Any:
    """I_x(a, b), the regularised incomplete beta function."""
    if x in (0, 1):
        return x
    lost = -a * mp.log(x, 2)
    mirrored = x > 0.5 and lost < 3 * mp.prec
    with mp.extraprec(30 + max(0, mp.mag(a + b)) + (int(lost) if mirrored else 0)):
        a, b, x, rest = (b, a, 1 - x, x) if mirrored else (a, b, x, 1 - x)
        value = x**a * rest**b / (a * mp.beta(a, b)) * _series([a + b, 1], [a + 1], x)
        return 1 - value if mirrored else value


def marcum_tail(order: Any, mean: Any, x: Any, upper: bool) -> Any:
    """The same as `gamma_tail`, if a Poisson variable of this `mean` is added to the shape.

    The upper tail is Marcum's Q_order(√(2·mean), √(2x)). The smaller tail is a sum of positive
    terms, which is taken from a little before its largest.
    """
    if not (mean and x) or mp.isinf(x):
        return gamma_tail(order, x, upper)
    with mp.extraprec(30):
        above = x > order + mean
        largest = 2 * mean * x / (order + mp.sqrt(order**2 + 4 * mean * x))
        share = x / (order + largest)  # Chernoff's bound is at its best here.
        if above != upper and order * mp.log(share) + 2 * largest + order - x - mean < -mp.prec:
            return mp.one
        if largest > _MAX_TERMS**2 / 1e4:
            raise UnsupportedError("Marcum's function is out of reach this far into its tail")
        first = max(0, int(largest - mp.sqrt(1.5 * mp.prec * largest)))
        weight, step = _poisson(first, mean), _poisson(order + first, x)
        known = gamma_tail(*((order + first, x) if above else (mp.mpf(first + 1), mean)), True)
        total = mp.zero
        for k in count(first + 1):
            total += (term := known * (weight if above else step))
            if term < mp.eps * total and k > largest:
                break
            weight *= mean / k
            known += step if above else weight
            step *= x / (order + k)
        return total if above == upper else 1 - total


def mean_log1p(shape: Any, scale: Any) -> Any:
    """E[ln(1 + X)] for a gamma variable X. One more in the shape a adds exp(p)·E_(a+1)(p)."""
    if shape > _TABLED or shape < 1:

        def integrand(s: Any) -> Any:
            return -mp.expm1(-shape * mp.log1p(scale * s)) * mp.exp(-s) / s

        return to_infinity(integrand, mp.prec - 20) if shape else mp.zero
    # Shapes that differ only by rounding share a table.
    part = mp.ldexp(mp.nint(mp.ldexp(mp.frac(shape), mp.prec - 16)), 16 - mp.prec)
    table, p = _table(part % 1, scale, mp.prec), 1 / scale
    with mp.extraprec(30 + int(1.5 * min(p, mp.prec))):
        while len(table) <= int(mp.nint(shape - part % 1)):
            (total, step), a = table[-1], part % 1 + len(table)
            if p > mp.prec / 4:
                step = _scaled_expint(a, p)
            else:
                step = (1 - p * step) / (a - 1) if step else mp.exp(p) * mp.expint(a, p)
            table.append((total + step, step))
    return table[int(mp.nint(shape - part % 1))][0]


@lru_cache(maxsize=16)
def _table(part: Any, scale: Any, bits: int) -> list[tuple[Any, Any]]:
    return [(mean_log1p(part, scale), 0)]


def _poisson(k: Any, mean: Any) -> Any:
    """mean^k·exp(−mean)/k!, for any real k."""
    with mp.extraprec(10 + max(0, mp.mag(k + mean))):
        return mp.exp(k * mp.log(mean) - mean - mp.loggamma(k + 1))


def _series(top: list[Any], bottom: list[Any], x: Any) -> Any:
    """A hypergeometric series of positive terms, summed as it stands."""
    parameters = [mp.mpf(value) for value in (*top, *bottom)]
    kinds = ("R",) * len(parameters)
    return mp.hypsum(len(top), len(bottom), kinds, parameters, +x, maxterms=_MAX_TERMS)


def _scaled_expint(a: Any, x: Any) -> Any:
    """exp(x)·E_a(x) by its continued fraction, for x > 1 − a. It is quick where x is large."""
    bottom, ratio = x + a, mp.mpf(math.inf)
    value = rest = 1 / bottom
    for i in range(1, _MAX_TERMS):
        top, bottom = -i * (a - 1 + i), bottom + 2
        rest, ratio = 1 / (top * rest + bottom), bottom + top / ratio
        value *= (change := rest * ratio)
        if abs(change - 1) < 64 * mp.eps:
            return value
    raise UnsupportedError("the continued fraction of an exponential integral does not converge")
