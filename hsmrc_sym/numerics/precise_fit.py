"""A density to many digits as Chebyshev series, and its running integral."""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..base.precision import mp, working
from . import chebyshev
from .panels import Panels
from .roots import Curve
from .wide import integers

_EDGES = np.arange(-4096.0, 4097, 16)
# A panel's values may differ by this many bits.
_RANGE = 48
# Below this, a logarithm in float64 is only rough.
_DEEPEST = -700


class _Series(NamedTuple):
    """Coefficients in units of 2^exponent: of the density, and of its integral over the panel."""

    middle: float
    radius: float
    exponent: int
    density: np.ndarray
    integral: np.ndarray


class PreciseFit:
    """The function density(u, bits) on the real line, fitted where it is needed.

    Errors are below 2^−bits of the density plus its integral so far, whose logarithms
    `log_density` and `log_size` give in float64. That makes them relative in the lower tail, and
    absolute in the upper one.
    """

    def __init__(
        self, density: Callable[[Any, int], Any], log_density: Curve, log_size: Curve
    ) -> None:
        self._density, self._log_density, self._log_size = density, log_density, log_size
        self._panels = cache(lambda bits: Panels(_EDGES, partial(self._build, bits)))
        self._before = lru_cache(maxsize=4096)(self._mass_below)

    def __call__(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        """The "density", or the "cdf", which is its integral, at an array of mpmath numbers."""
        bits, values = 56 * math.ceil(np.max(bits) / 56), np.empty(u.size, object)
        scale = bits + _RANGE + 16
        with working(scale + 16):
            for series, members, _ in self._panels(bits).groups(u.astype(float)):
                x = integers((u[members] - mp.mpf(series.middle)) / mp.mpf(series.radius), scale)
                sums = _clenshaw(series.integral if kind == "cdf" else series.density, x, scale)
                values[members] = [mp.ldexp(total, series.exponent) for total in sums]
                if kind == "cdf":
                    values[members] += self._before(series.middle - series.radius, bits)
        return values

    def _mass_below(self, edge: float, bits: int) -> Any:
        total, least = mp.zero, self._log_size(np.array([edge]))[0] - 0.7 * bits - 8
        while edge > _EDGES[0] and self._log_size(np.array([edge]))[0] > least:
            ((series, *_),) = self._panels(bits).groups(np.array([edge - 2.0**-30]))
            total += mp.ldexp(sum(series.integral), series.exponent)
            edge = series.middle - series.radius
        return total

    def _build(self, bits: int, middles: np.ndarray, radii: np.ndarray) -> list[_Series | None]:
        return [self._series(bits, *panel) for panel in zip(middles, radii, strict=True)]

    def _looks_smooth(self, u: np.ndarray) -> bool:
        """A look in float64 spares most of the values that would be thrown away."""
        sizes, logs = self._log_size(u), self._log_density(u)
        error = chebyshev.error(chebyshev.fit(np.exp(logs - np.maximum(sizes, logs).max())))
        return bool(np.ptp(sizes) < 0.6 * _RANGE and (error < 1e-10 or sizes.min() < _DEEPEST))

    def _series(self, bits: int, middle: float, radius: float) -> _Series | None:
        if not self._looks_smooth(u := middle + radius * chebyshev.NODES):
            return None
        scale, log_size = bits + _RANGE + 16, self._log_size(u).min()
        places, transform = _transform(bits * 2 // 5 + 12, scale)
        values = [self._density(middle + radius * x, scale) for x in places]
        size = max(min(values), mp.exp(log_size) * (log_size > _DEEPEST))
        if mp.mag(max(values)) - mp.mag(size) > _RANGE:
            return None
        exponent = mp.mag(size) - bits - 16
        series = transform @ integers(values, -exponent) >> scale
        if max(map(abs, series[-3:])) > 2**13:
            return None
        padded = np.r_[2 * series[0], series[1:], 0, 0]
        rises = (padded[:-2] - padded[2:]) * int(radius * 2**30) // (
            2 * np.arange(1, series.size + 1, dtype=object)
        ) >> 30
        integral = np.r_[sum(rises[::2]) - sum(rises[1::2]), rises]
        return _Series(middle, radius, exponent, series, integral)


@cache
def _transform(size: int, bits: int) -> tuple[list[Any], np.ndarray]:
    """Chebyshev's nodes, and the matrix from values there to coefficients, times 2^bits."""
    cosines = [mp.cospi(mp.mpf(k) / (2 * size)) for k in range(4 * size)]
    angles = np.outer(np.arange(size), 2 * np.arange(size) + 1) % (4 * size)
    matrix = integers(cosines, bits + 1)[angles] // size
    matrix[0] >>= 1
    return cosines[1 : 2 * size : 2], matrix


def _clenshaw(coefficients: np.ndarray, x: np.ndarray, bits: int) -> np.ndarray:
    b1 = b2 = 0 * x
    for c in coefficients[:0:-1]:
        b1, b2 = (x * b1 >> bits - 1) - b2 + c, b1
    return (x * b1 >> bits) - b2 + coefficients[0]
