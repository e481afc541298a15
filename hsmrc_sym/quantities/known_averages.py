"""The average of each known kind of term over a gamma variable."""

import sympy

from ..metrics.terms import Known
from ..special.tricomi import hyperu
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import own
from . import craig
from .capacity import Capacity, scaled_expint

_i = own("i", integer=True)


def average(term: Known, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
    """Over a sum of `order` exponential SNRs of mean scale·snr.

    The term's power and exponential join those of the density, and leave a gamma variable of
    another order s and rate p. A sum with s ≤ 0 diverges; its finite part is taken, and the
    infinite parts cancel over a mixture whose average exists.
    """
    s, p = order + term.power, 1 / (scale * snr) + term.decay
    damping = 1 + term.decay * scale * snr
    front = term.coefficient * (scale * snr) ** term.power / (damping**s * _gamma(order))
    if term.kind == "step":
        return front * sympy.uppergamma(s, p * term.b)
    if s.is_Integer and s <= 0:
        return front * (-1) ** s / sympy.factorial(-s) * (sympy.digamma(1 - s) - sympy.log(p))
    # The mean of bγ over one of the s exponentials, as a multiple of snr.
    gain, whole = term.b * scale / damping, term.power.is_Integer and term.power >= 0
    return front * _gamma(s) * _mean(term, s, gain, snr, whole)


def _mean(term: Known, s: sympy.Expr, gain: sympy.Expr, snr: sympy.Expr, whole: bool) -> sympy.Expr:
    x = 1 / (gain * snr)
    if term.kind == "power":
        if not (s.is_Integer and s <= 8 and term.c.is_Integer and term.c < 0):
            return x**s * hyperu(s, s + term.c + 1, x)
        parts = (
            (-1) ** (s - 1 - i) * sympy.binomial(s - 1, i) * _power_integral(term.c + i, x)
            for i in range(s)
        )
        return x**s * sympy.Add(*parts) / _gamma(s)
    if term.kind == "log":
        return sympy.digamma(s) - sympy.log(x)
    if term.kind == "log1p":
        if whole:
            return Capacity("nats").gamma_average(s, 1 / (x * snr), snr)
        return sympy.meijerg([[1 - s, 1, 1], []], [[1], [0]], 1 / x) / _gamma(s)
    if term.kind == "erfc":
        if whole:
            return 2 * craig.average(craig.RIGHT, s, gain, snr)
        half, share = sympy.S.Half, x / (1 + x)
        ways = sympy.gamma(s + half) / (sympy.sqrt(sympy.pi) * sympy.gamma(s + 1))
        return ways * share**s / sympy.sqrt(1 + x) * sympy.hyper([1, s + half], [s + 1], share)
    return sympy.S.One


def _power_integral(c: sympy.Integer, x: sympy.Expr) -> sympy.Expr:
    """∫ (1 + y)^c·exp(−xy) dy over y > 0."""
    if c < 0:
        return scaled_expint(-c, x)
    return Sum(sympy.ff(c, _i) / x ** (_i + 1), (_i, 0, c))


def _gamma(x: sympy.Expr) -> sympy.Expr:
    return sympy.factorial(x - 1) if x.is_integer else sympy.gamma(x)
