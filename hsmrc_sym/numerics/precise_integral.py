"""The trapezoid rule on the real line in mpmath, refined until it stops changing."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp
from .roots import Curve

_MAX_NODES, _MAX_REACH = 500_000, 100_000


def trapezoid(
    function: Callable[[Any], Any],
    bits: int,
    even: bool = False,
    start: int = 0,
    hasty: bool = False,
) -> Any:
    """∫ function over the line, or over t > 0 if it is even, to `bits` bits of ∫|function|.

    The function must be analytic and must not rise again once it is negligible. The step is halved
    only where it is not negligible, so a peak is resolved however narrow it is. A halving
    doubles the digits, so `hasty` stops when half have settled, or after four halvings. Its caller
    must check the result.
    """
    step, values = mp.mpf(0.5), {2 * start: function(mp.mpf(start))}
    top = abs(values[2 * start])
    for direction in (1,) if even else (1, -1):
        k = 2 * start
        while abs(values[k]) > mp.ldexp(top, -bits - 12) or k == 2 * start:
            if abs(k := k + direction) > _MAX_REACH:
                raise UnsupportedError("the integral diverges, or converges too slowly")
            values[k] = function(k * step)
            top = max(top, abs(values[k]))
    return _refined(lambda points: map(function, points), values, bits, even, hasty)


def refined_trapezoid(function: Callable[[list[Any]], Any], halves: range, bits: int) -> Any:
    """`trapezoid` for a function of many points at once, which is negligible beyond halves/2."""
    values = dict(zip(halves, function([mp.mpf(k) / 2 for k in halves]), strict=True))
    return _refined(function, values, bits)


def _refined(
    function: Callable[[list[Any]], Any],
    values: dict[int, Any],
    bits: int,
    even: bool = False,
    hasty: bool = False,
) -> Any:
    """Halve the step, from the values at k/2."""
    step, previous = mp.mpf(0.5), None
    while len(values) < _MAX_NODES:
        total = step * (mp.fsum(values.values()) - (values[0] / 2 if even else 0))
        size = step * mp.fsum(values.values(), absolute=True)
        if not size or (
            previous is not None
            and abs(total - previous) <= mp.ldexp(size, -(bits // 2 + 6 if hasty else bits + 1))
        ):
            return total
        if hasty and step < 2**-4:
            return total
        floor = mp.ldexp(max(map(abs, values.values())), -bits - 12)
        alive = [k for k, value in values.items() if abs(value) > floor]
        low, high = max(min(alive) - 1, min(values)), min(max(alive) + 1, max(values))
        step, previous = step / 2, total
        added = iter(function([k * step for k in range(2 * low + 1, 2 * high, 2)]))
        values = {k: next(added) if k % 2 else values[k // 2] for k in range(2 * low, 2 * high + 1)}
    raise UnsupportedError("the integral does not converge at this SNR and precision")


def guided(
    logs: Curve,
    function: Callable[[Any, int], Any],
    centre: float,
    bits: int,
    share: Curve | None = None,
) -> Any:
    """∫ function over the line, where `logs` is about its logarithm, with a peak at `centre`.

    Each term is asked for only the bits that its size needs, and a small one comes from `logs`.
    For a function that changes its sign, `logs` bounds it, and `share` is its ratio to that bound.
    """
    top = logs(np.array([centre]))[0]

    def integrand(t: Any) -> Any:
        fall = mp.exp(-t - 4)  # Below the peak the integrand may fall only exponentially.
        log = logs(np.array([float(w := centre + t - fall)]))[0]
        if (needed := bits + 10 - int((top - log) / math.log(2))) < 30:
            return mp.exp(log) * (1 + fall) * (share(np.array([float(w)]))[0] if share else 1)
        return function(w, needed) * (1 + fall)

    return trapezoid(integrand, bits)


def to_infinity(
    function: Callable[[Any], Any], bits: int, scale: Any = 1, hasty: bool = False
) -> Any:
    """∫ function over x > 0. The search for its peak starts at x = `scale`."""

    def mapped(t: Any) -> Any:
        if t > 30:  # x is then above 10^1500.
            raise UnsupportedError("the integral diverges, or converges too slowly")
        x = scale * mp.exp(4 * mp.sinh(t / 4))
        return function(x) * x * mp.cosh(t / 4)

    return trapezoid(mapped, bits, hasty=hasty)


def between(
    function: Callable[[Any], Any], low: Any, high: Any, bits: int, hasty: bool = False
) -> Any:
    """∫ function from `low` to `high`, on nodes that crowd towards both ends."""

    def mapped(t: Any) -> Any:
        share = 1 / (1 + (odds := mp.exp(-4 * mp.sinh(t / 2))))
        x = low + (high - low) * share
        return function(x) * share**2 * odds * mp.cosh(t / 2) if x not in (low, high) else mp.zero

    return 2 * (high - low) * trapezoid(mapped, bits, hasty=hasty)
