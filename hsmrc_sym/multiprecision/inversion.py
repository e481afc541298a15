"""P(G < x) from the transform alone, in mpmath.

The inverse Laplace transform of m(z)/z is summed along a line in Re z > 0, the one region where
every transform is analytic, by Abate and Whitt's method: a trapezoid rule that alternates, and
Euler's averaging of its partial sums. Two different lines must agree.
"""

import math
from collections.abc import Callable
from typing import Any

from ..base.errors import UnsupportedError
from ..base.precision import mp, working

Transform = Callable[[Any], Any]


def invert(laplace: Transform, point: Callable[[], Any], bits: int) -> Any:
    """The function whose transform is laplace(z)/z, at point()."""
    with working(64):
        x = point()
        # At the saddle point of m(z)·exp(zx) the terms are no larger than their sum.
        saddle, bound = 1.0, chernoff(laplace, x, 1.0)
        while saddle < 1e6 and (lower := chernoff(laplace, x, saddle * 1.25)) < bound:
            saddle, bound = saddle * 1.25, lower
    shift, terms, previous = saddle + 0.35 * bits + 2, 8 + bits // 2, None
    while terms < 4000 + 8 * bits and shift < 1e6:
        with working(64):
            lost = max(0, int((chernoff(laplace, x, shift) - bound) / math.log(2)))
        with working(bits + lost + 30):
            value = _euler_sum(laplace, point(), shift, terms)
            if previous is not None and abs(value - previous) <= mp.ldexp(abs(value), -bits):
                return value
        shift, terms, previous = shift * 1.1 + 1, terms * 4 // 3, value
    raise UnsupportedError(
        "the outage probability does not converge at this SNR: the distribution of Γ has a jump, "
        "a kink or too narrow a peak. Information, capacity and error rates work."
    )


def chernoff(laplace: Transform, x: Any, shift: float) -> Any:
    """An upper bound of ln P(G < x), for any shift > 0."""
    return shift + mp.log(abs(laplace(shift / x)))


def _euler_sum(laplace: Transform, x: Any, shift: float, terms: int) -> Any:
    """`terms` plain terms and then `terms` that are tapered by the binomial distribution."""
    total, taper = mp.zero, 2**terms
    for k in range(2 * terms):
        w = mp.mpc(shift, k * mp.pi)
        if k >= terms:
            taper -= math.comb(terms, k - terms)
        total += (-1) ** k * (laplace(w / x) / w).real * (taper if k else taper // 2)
    return mp.ldexp(total * mp.exp(shift), -terms)
