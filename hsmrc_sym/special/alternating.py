"""Numbers for β_j(x) = Σ_{k≥0} (−1)^k/(k+x)^j."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from operator import mul
from typing import Any

import numpy as np

from ..base.precision import big_integer, fixed_point

_BITS_PER_TERM = math.log2(3 + math.sqrt(8))
# Above this precision a division costs more than the bookkeeping that saves it, which grows with
# the square of the order.
_BLOCKS_FROM_BITS = 900


def cut_series(x: Any, terms: int, orders: int) -> list[Any]:
    """β_1 … β_orders from the first `terms` terms of the fast series (26).

    β_j is the coefficient of δ^(j−1) in β_1(x − δ), so each term is carried as a power series
    in δ. Only + × ÷ are used, so x may be a float, an array, a ball or a SymPy expression.
    """
    term = [1 / (2 * x ** (j + 1)) for j in range(orders)]
    totals = term
    for k in range(1, terms):
        carried, previous, term = 0, term, []
        for coefficient in previous:
            carried = (coefficient * k / 2 + carried) / (x + k)
            term.append(carried)
        totals = [total + part for total, part in zip(totals, term, strict=True)]
    return totals


def beta_float(order: int, x: np.ndarray) -> np.ndarray:
    """β_order(x) in float64, for x > 0."""
    scale, weights = _acceleration(55)
    total = np.zeros_like(x)
    for k, weight in enumerate(weights):
        total += int(weight) / int(scale) * (x + k) ** -order
    return total


def beta_mp(ctx: Any, orders: int, x: Any) -> list[Any]:
    """β_1(x) … β_orders(x) for x > 0, each within two units in the last place of `ctx`."""
    if x < 1:
        with ctx.extraprec(10):
            shifted = beta_mp(ctx, orders, x + 1)
            values = [x ** -(j + 1) - value for j, value in enumerate(shifted)]
        return [+value for value in values]
    # The spare bits cover one truncation per term and order.
    bits = ctx.prec + 2 * (ctx.prec * orders).bit_length() + 8
    fixed = fixed_point(x, bits)
    if bits > _BLOCKS_FROM_BITS + 5 * orders**2 and x < 2**20:
        more = 32 + (orders - 1) * ctx.mag(x)  # β_j(x) is as small as 1/(2x^j).
        totals = _beta_in_blocks(fixed << more, bits + more, orders)
        return [ctx.ldexp(ctx.mpf(total), -bits - more) for total in totals]
    scale, weights = _acceleration(bits)
    totals = [big_integer(0)] * orders
    for k, weight in enumerate(weights):
        # x/(x+k) stays near 1 however large x is, so fixed point loses nothing.
        divisor = fixed + (k << bits)
        term = weight * fixed // divisor
        totals[0] += term
        if orders > 1:
            ratio = (fixed << bits) // divisor
            for j in range(1, orders):
                term = term * ratio >> bits
                totals[j] += term
    with ctx.extraprec(10):
        values = [ctx.mpf(total) / scale / x ** (j + 1) for j, total in enumerate(totals)]
    return [+value for value in values]


def _acceleration(bits: int) -> tuple[int, Iterator[int]]:
    """Integer weights, and their scale, that sum an alternating series of moments.

    The rule of Cohen, Rodriguez Villegas and Zagier: with n terms the relative error is below
    2/(3+√8)^n. The weights are the partial sums of a shifted Chebyshev polynomial's coefficients.
    """
    n = math.ceil((bits + 1) / _BITS_PER_TERM)
    before, scale = big_integer(3), big_integer(1)
    for _ in range(n):
        before, scale = scale, 6 * scale - before

    def weights() -> Iterator[int]:
        coefficient, rest = big_integer(1), scale
        for k in range(n):
            rest -= coefficient
            yield -rest if k % 2 else rest
            coefficient = coefficient * 2 * (n + k) * (n - k) // ((2 * k + 1) * (k + 1))

    return scale, weights()


def _beta_in_blocks(x: int, bits: int, orders: int) -> list[int]:
    """β_1 … β_orders in fixed point, with long divisions for each block of terms, not each term.

    n terms of the definition move the argument to x + n, where n terms of (26) gain three bits
    each. A block of either is a ratio of polynomials in x with short integer coefficients. As in
    `cut_series`, everything is a power series in δ at x − δ.
    """
    size = 2 * max(8, math.isqrt(bits) // 5)
    plain, fast = _blocks(size, bits // (3 * size) + 2)
    powers = [big_integer(1) << bits]
    for _ in range(size):
        powers.append(powers[-1] * x >> bits)

    def at(polynomial: list[int], drop: int = 0) -> list[int]:
        series = [sum(map(mul, polynomial, powers)) >> drop]
        for d in range(1, orders):
            polynomial = [-i * c // d for i, c in enumerate(polynomial) if i]
            series.append(sum(map(mul, polynomial, powers)) >> drop)
        return series

    parts = [_quotient([c << bits for c in at(top)], at(bottom)) for top, bottom in plain]
    lead = [big_integer(1) << bits] + [big_integer(0)] * (orders - 1)
    for top, bottom, shrink in fast:
        # Later blocks are small, so they need fewer bits.
        drop = max(0, bits - lead[0].bit_length() - 8)
        factor, divisor = at(top, drop), at(bottom, drop)
        product = [sum(map(mul, lead, factor[d::-1])) for d in range(orders)]
        parts.append(_quotient(product, divisor))
        lead = _quotient([c * shrink << (bits - drop) for c in lead], divisor)
    return list(map(sum, zip(*parts, strict=True)))


def _quotient(top: list[int], bottom: list[int]) -> list[int]:
    """One power series over another, each coefficient rounded to an integer."""
    series: list[int] = []
    for d, coefficient in enumerate(top):
        series.append((coefficient - sum(map(mul, series, bottom[d:0:-1]))) // bottom[0])
    return series


@lru_cache(maxsize=2)
def _blocks(size: int, count: int) -> tuple[list[Any], list[Any]]:
    """The polynomials of `_beta_in_blocks`, lowest power first. They do not depend on x."""

    def times(polynomial: list[int], constant: int, slope: int) -> list[int]:
        return [slope * low + constant * high for low, high in pairwise([0, *polynomial, 0])]

    plain, fast, shift = [], [], size * count
    for first in range(0, shift, size):
        top: list[int] = []
        bottom = [1]
        for k in range(first, first + size):
            top = [a + (-1) ** k * b for a, b in zip(times(top, k, 1), bottom, strict=True)]
            bottom = times(bottom, k, 1)
        plain.append((top, bottom))
        top, bottom, shrink = [], [1], 1
        for k in range(first, first + size):
            shrink *= max(k, 1)
            top, bottom = times(top, 2 * (shift + k), 2), times(bottom, 2 * (shift + k), 2)
            top[0] += shrink
        fast.append((top, bottom, shrink))
    return plain, fast
