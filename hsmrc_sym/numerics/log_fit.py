"""The logarithm of a positive function as Chebyshev series, on panels that check themselves."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import chebyshev
from .panels import Panels, local

MARGIN = 55.0
"""How much higher the floor of a fit lies than the floors of the fits that it is computed from."""

# Products this small run on one thread in every BLAS, and so round alike everywhere.
_BLOCK = 384
_AT_NODES = chebyshev.basis(chebyshev.NODES)


class LogFit:
    """Functions of one variable, side by side in columns. Beyond the edges they go on straight.

    The error is about 1e-14 where a function is near 0, and grows in proportion to its depth below.
    Below −floor it is only rough, and serves to lead a search towards the peak. `depth` is that of
    a factor which has been taken out of the functions, and has left its rounding in them.
    """

    def __init__(
        self,
        sample: Callable[[np.ndarray], np.ndarray],
        edges: np.ndarray,
        floor: float,
        depth: float = 0,
    ) -> None:
        self._sample, self.floor, self._depth = sample, floor, depth
        self.low, self.high = float(edges[0]), float(edges[-1])
        self._panels = Panels(edges, self._build)

    def __call__(self, u: np.ndarray) -> np.ndarray:
        """The first column, at points of any shape."""
        flat = np.ravel(u)
        inside = np.clip(flat, self.low, self.high)
        edges, series, index = self._panels.cover(inside)
        table = np.zeros((chebyshev.SIZE, len(series)))
        for i in np.flatnonzero(np.bincount(index)):
            table[:, i] = series[i][:, 0]
        values = chebyshev.evaluate(table, local(edges, index, inside), index)
        for members, slope, distance in beyond(edges, series, flat):
            values[members] += slope[0] * distance
        return values.reshape(np.shape(u))

    def columns(self, u: np.ndarray) -> np.ndarray:
        """All columns, one row per point."""
        inside = np.clip(u, self.low, self.high)
        edges, series, index = self._panels.cover(inside)
        order = np.argsort(index.astype(np.int16), kind="stable")
        basis = chebyshev.basis(local(edges, index, inside)[order])
        values, start = np.empty((u.size, series[index[0]].shape[1])), 0
        for i, count in enumerate(np.bincount(index).tolist()):
            for first in range(start, start + count, _BLOCK):
                rows = slice(first, min(first + _BLOCK, start + count))
                np.matmul(basis[rows], series[i], out=values[rows])
            start += count
        back = np.empty_like(order)
        back[order] = np.arange(u.size)
        values = values.take(back, axis=0)
        for members, slope, distance in beyond(edges, series, u):
            values[members] += slope * distance[:, None]
        return values

    def complete(self) -> tuple[np.ndarray, np.ndarray]:
        """The edges of all panels, and their series by panel, degree and column."""
        edges, series, _ = self._panels.cover()
        return edges, np.array(series)

    def useful_edges(self) -> np.ndarray:
        """The edges of all panels, less those at either end that lie below the floor."""
        edges, series = self.complete()
        alive = np.flatnonzero(ceilings(series).max(axis=1) > -self.floor)
        return edges[alive[0] : alive[-1] + 2] if alive.size else edges

    def _build(self, middles: np.ndarray, radii: np.ndarray) -> list[np.ndarray | None]:
        nodes = middles[:, None] + radii[:, None] * chebyshev.NODES
        samples = self._sample(nodes.ravel()).reshape(*nodes.shape, -1)
        return list(map(self._series, samples, middles, radii))

    def _series(self, values: np.ndarray, middle: float, radius: float) -> np.ndarray | None:
        if not np.isfinite(values).all():
            return None
        series = chebyshev.fit_columns(values)
        top, fall, error = values.max(axis=0), np.ptp(values, axis=0), abs(series[-4:]).max(axis=0)
        # The rounding of the nodes, magnified by the slope, is noise that no halving removes.
        noise = 2e-16 * (1 + abs(middle)) * fall / radius
        # A long fall would bury the top of the panel in the rounding of its bottom.
        # What survives this many halvings is the noise of the samples, which may be a little
        # larger.
        allowed = tolerance(abs(top) + self._depth) * (10 if radius < 2**-8 else 1)
        right = (error <= allowed + noise) & (fall <= 100 + 3 * abs(top))
        deep = top < -self.floor
        if radius <= 0.125 and (ragged := deep & (error > 3e-3 * -top)).any():
            first, last = values[[-1, 0]][:, ragged]
            series[:, ragged], error[ragged] = 0, 0
            series[:2, ragged] = (first + last) / 2, (last - first) / 2
        return series if (right | (deep & (error <= 3e-3 * -top))).all() else None


def beyond(edges: np.ndarray, series: Any, u: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """For each end that has points beyond it: which they are, each column's slope, and how far."""
    degrees = np.arange(chebyshev.SIZE)
    for end, side in ((0, -1.0), (-1, 1.0)):
        if (members := np.flatnonzero(side * (u - edges[end]) > 0)).size:
            tangent = (degrees**2 * side ** (degrees + 1)) @ series[end]
            # The tangent of a rough series may point the wrong way.
            secant = (degrees % 2) @ series[end]
            slope = np.where(tangent * secant > 0, tangent, secant) * 2 / np.diff(edges)[end]
            yield members, slope, u[members] - edges[end]


def tolerance(top: np.ndarray) -> np.ndarray:
    """How small the last terms of a series must be, given the function's largest value."""
    return 1e-13 * (1 + abs(top) / 25)


def ceilings(series: np.ndarray) -> np.ndarray:
    """The largest values at the nodes, for series by panel, degree and column."""
    return (_AT_NODES @ series).max(axis=1)


def reach(
    function: Callable[[np.ndarray], np.ndarray], start: float, end: float, depth: float
) -> float:
    """About where a function first sinks below −depth on the way from `start`; else `end`."""
    step = np.copysign(1 / 16, end - start)
    while True:
        far = end if abs(step) >= abs(end - start) else start + step
        if function(np.array([far]))[0] < -depth:
            break
        if far == end:
            return end
        start, step = far, 2 * step
    for _ in range(6):
        middle = (start + far) / 2
        start, far = (start, middle) if function(np.array([middle]))[0] < -depth else (middle, far)
    return float(far)


def peak(function: Callable[[np.ndarray], np.ndarray], points: np.ndarray) -> float:
    """About where a function is largest, from evenly spaced points and then closer ones."""
    step = points[1] - points[0]
    for _ in range(4):
        best, step = points[np.argmax(function(points))], step / 4
        points = best + step * np.arange(-3, 4)
    return float(best)
