"""Where a function crosses zero, and where it is largest."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp, working

Curve = Callable[[np.ndarray], np.ndarray]

_MAX_STEPS = 2500


def root(
    gap: Curve,
    start: Any,
    step: Any,
    tolerance: Any,
    bounds: tuple[Any, Any] = (-math.inf, math.inf),
) -> Any:
    """Where a rising function crosses 0, within `tolerance`; or the bound that it lies beyond.

    `start` may be a float, an mpmath number or an array, and `gap` takes and gives an array. Steps
    that double bracket the root, and Chandrupatla's method closes in on it. That is as fast as the
    secant method on a smooth function, and falls back on halving at a step or an infinite value.

    >>> round(root(lambda x: x**3 - 2, 0.0, 1, 1e-12), 10)
    1.2599210499
    """
    a = b = np.atleast_1d(start) * 1.0
    at_a = at_b = gap(a)
    rising = at_a < 0
    end = np.where(rising, bounds[1], bounds[0])
    while (searching := ((at_a < 0) == rising) & (at_a != 0) & (a != end)).any():
        b, at_b = np.where(searching, a, b), np.where(searching, at_a, at_b)
        a = np.where(searching, np.clip(a + np.where(rising, step, -step), *bounds), a)
        at_a, step = gap(a), 2 * step
    # From here on a is the newest point, b lies across the root, and c is the one dropped.
    going, share = ((at_a < 0) != rising) & (at_a != 0), np.full(a.size, 0.5)
    for _ in range(_MAX_STEPS):
        going &= abs(b - a) > 2 * tolerance + _spacing(a)
        if not going.any():
            best = np.where(((at_a < 0) != (at_b < 0)) & (abs(at_b) < abs(at_a)), b, a)
            return best if np.ndim(start) else best.tolist()[0]
        least = (tolerance + _spacing(a) / 2) / np.where(going, abs(b - a), 1)
        x = np.where(going, a + np.minimum(np.maximum(share, least), 1 - least) * (b - a), a)
        at_x = gap(x)
        same = (at_x < 0) == (at_a < 0)
        c, at_c = np.where(same, a, b), np.where(same, at_a, at_b)
        a, b, at_a, at_b = x, np.where(same, b, a), at_x, np.where(same, at_b, at_a)
        going &= at_a != 0
        share = _next_share((a, b, c), (at_a, at_b, at_c), going)
    raise UnsupportedError("an equation does not settle at this precision; ask for fewer digits")


def polish(gap: Callable[[Any], Any], start: float, bits: int) -> Any:
    """The `root` to many digits, from a float64 one. `gap` must be right to `bits` bits."""
    with working(bits + 30):
        return root(lambda x: np.array([gap(x[0])]), mp.mpf(start), 2.0**-36, mp.ldexp(1, 6 - bits))


def _spacing(x: np.ndarray) -> Any:
    return 0 if x.dtype == object else 2 * np.spacing(abs(x))


def _next_share(
    points: tuple[np.ndarray, ...], values: tuple[np.ndarray, ...], going: np.ndarray
) -> np.ndarray:
    """How far from a to b to look next: by an inverse parabola if that is safe, or halfway."""
    shares = np.full(going.size, 0.5, points[0].dtype)
    usable = going & (values[0] != values[2])
    (a, b, c), (at_a, at_b, at_c) = ([x[usable] for x in part] for part in (points, values))
    with np.errstate(all="ignore"):
        place, level = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        parabola = at_a / (at_b - at_a) * at_c / (at_b - at_c)
        parabola += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
        safe = (level**2 < place) & ((1 - level) ** 2 < 1 - place)
    shares[usable] = np.where(safe, parabola, 0.5)
    return shares


def reach(function: Curve, start: Any, end: Any, depth: Any) -> Any:
    """About where a function first sinks below −depth on the way from `start`; else `end`.

    With arrays, several such searches share their calls of the function.
    """
    side, length = np.copysign(1, end - start), abs(end - start)

    def gap(distance: np.ndarray) -> np.ndarray:
        return np.arcsinh(-function(start + side * distance)) - np.arcsinh(depth)

    return start + side * root(gap, 0.0 * length * depth, 1 / 16, 2**-10, (0, length))


def climb(function: Curve, start: float, steps: np.ndarray) -> float:
    """The `peak` of a function that may lie beyond start + steps."""
    for _ in range(80):
        before, start = start, peak(function, start + steps)
        if 0.9 * steps[0] < start - before < 0.9 * steps[-1]:
            break
    return start


def peak(function: Curve, points: np.ndarray, rounds: int = 4) -> float:
    """About where a function is largest, from evenly spaced points and then ever closer ones."""
    step = abs(points[1] - points[0])
    for _ in range(rounds):
        best, step = points[np.argmax(function(points))], step / 4
        points = best + step * np.array([0, -1, 1, -2, 2, -3, 3])
    return float(best)
