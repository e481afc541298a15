"""The logarithm of a positive function as Chebyshev series, on panels that check themselves."""

from functools import cache
from typing import Any

import numpy as np

from . import chebyshev
from .panels import Panels, local, nodes
from .roots import Curve

MARGIN = 15.0
"""How much higher the floor of a fit lies than the floors of the fits that it is computed from."""

_DEGREES = np.arange(chebyshev.SIZE)


class LogFit:
    """Functions of one variable, side by side in columns. Beyond the edges they go on straight.

    The error is about 1e-14 where a function is near 0, and grows in proportion to its depth below.
    To that comes an error of exp(−floor) in the function's exponential. So below −floor it is only
    rough, and serves to lead a search towards the peak. `depth` is that of a factor which has been
    taken out of the functions, and has left its rounding in them.
    """

    def __init__(self, sample: Curve, edges: np.ndarray, floor: Any, depth: float = 0) -> None:
        self._sample, self.floor, self._depth = sample, floor, depth
        self.low, self.high = float(edges[0]), float(edges[-1])
        self._panels, self._line = Panels(edges, self._build), cache(self._straight)

    def __call__(self, u: np.ndarray) -> np.ndarray:
        """The values of a single function, at points of any shape."""
        flat = np.ravel(u)
        values = self._panels(inside := flat.clip(self.low, self.high))
        for side in (-1, 1):
            if (members := np.flatnonzero(side * (flat - inside) > 0)).size:
                values[members] += self._line(side)[1, 0] * (flat[members] - inside[members])
        return values.reshape(np.shape(u))

    def columns(self, u: np.ndarray) -> np.ndarray:
        """The values of all functions, one row per point."""
        edges, series, index = self._panels.cover(inside := u.clip(self.low, self.high))
        places, beyond = local(edges, index, inside), u - inside
        values, start = np.empty((u.size, series[index[0]].shape[1])), 0
        # The straight lines count as two more panels.
        index = (index + 1 + np.sign(beyond)).astype(np.int16)
        order = np.argsort(index, kind="stable")
        counts = np.bincount(index, minlength=len(series) + 2).tolist()
        basis = chebyshev.basis(places[order])
        for i, count in enumerate(counts):
            if count:
                rows, start = slice(start, start + count), start + count
                if 0 < i <= len(series):
                    chebyshev.product(basis[rows], series[i - 1], values[rows])
                else:
                    basis[rows, 1] = beyond[order[rows]]
                    chebyshev.product(basis[rows, :2], self._line(1 if i else -1), values[rows])
        back = np.empty_like(order)
        back[order] = np.arange(u.size)
        return values.take(back, axis=0)

    def _straight(self, side: int) -> np.ndarray:
        """The value and the slope of each function at one edge."""
        edges, series, (i,) = self._panels.cover(np.array([self.high if side > 0 else self.low]))
        signs = float(side) ** _DEGREES
        tangent = (_DEGREES**2 * side * signs) @ series[i]
        # The tangent of a rough series may point the wrong way, and where all is rough so may the
        # secant. Such a function goes on falling.
        secant = (_DEGREES % 2) @ series[i]
        slope = 2 * np.where(tangent * secant > 0, tangent, secant) / (edges[i + 1] - edges[i])
        slope = np.where(series[i][0] < -self.floor, -side * abs(slope), slope)
        return np.array([signs @ series[i], slope])

    def _build(self, middles: np.ndarray, radii: np.ndarray) -> list[np.ndarray | None]:
        samples = self._sample(nodes(middles, radii).ravel())
        return list(
            map(self._series, samples.reshape(radii.size, _DEGREES.size, -1), middles, radii)
        )

    def _series(self, values: np.ndarray, middle: float, radius: float) -> np.ndarray | None:
        if not np.isfinite(values).all():
            return None
        series, top = chebyshev.fit(values), values.max(axis=0)
        fall, error = top - values.min(axis=0), chebyshev.truncation(series)
        # The rounding of the nodes, magnified by the slope, is noise that no halving removes.
        allowed = tolerance(top, self.floor, radius, self._depth)
        allowed += 2e-16 * (1 + abs(middle)) * fall / radius
        deep = top < -self.floor
        if radius <= 0.125 and (ragged := deep & (error > allowed)).any():
            first, last = values[[-1, 0]][:, ragged]
            series[:, ragged], error[ragged] = 0, 0
            series[:2, ragged] = (first + last) / 2, (last - first) / 2
        # A long fall would bury the top of the panel in the rounding of its bottom.
        short = deep | (fall <= 100 + 3 * abs(top))
        return series if ((error <= allowed) & short).all() else None


def tolerance(top: np.ndarray, floor: Any, radius: float, depth: float = 0) -> np.ndarray:
    """How small the last terms of a series must be, given the function's largest value."""
    # What survives many halvings is the noise of the samples, which may be a little larger.
    rounding = 1e-13 * (1 + (abs(top) + depth) / 25) * (10 if radius < 2**-8 else 1)
    return np.where(top < -floor, 3e-3 * abs(top), rounding + np.exp(-np.abs(floor + top)))
