"""The logarithm of a function of t and y, from fits in t at the Chebyshev nodes of panels of y."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from . import chebyshev
from .log_fit import tolerance
from .panels import Panels
from .roots import Curve

Columns = Callable[[np.ndarray], tuple[Curve, float]]
"""From the nodes in y to a function of t with a column for each, and to its `LogFit` depth."""


class Strips:
    """`outline` is a cheap function of y alone, which is smooth only where the whole one is."""

    def __init__(self, edges: np.ndarray, columns: Columns, outline: Curve, floor: float) -> None:
        self.columns, self.outline, self.floor = columns, outline, floor
        self._panels = Panels(edges, lambda middles, radii: list(map(self._build, middles, radii)))

    def __call__(self, t: np.ndarray, y: np.ndarray, least: np.ndarray) -> np.ndarray:
        """The logarithms at points, and their errors where those exceed rounding.

        Strips are halved until the function's own error is below exp(least).
        """
        found = np.empty((2, y.size))
        for strip, members, across in self._panels.groups(y):
            found[:, members] = values, errors = strip.at(t[members], across)
            if (rough := members[matters(values, errors, least[members])]).size:
                found[:, rough] = strip.halves(t[rough], y[rough], least[rough])
        return found

    def _build(self, middle: float, radius: float) -> "_Strip | None":
        outline = self.outline(middle + radius * chebyshev.NODES)
        top, error = outline.max(), chebyshev.truncation(chebyshev.fit(outline))
        # This look spares most of the fits in t that would be thrown away.
        smooth = error <= 10 * tolerance(top, self.floor, radius)
        return (
            _Strip(self, middle, radius) if smooth and np.ptp(outline) <= 300 + abs(top) else None
        )


def matters(values: np.ndarray, errors: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Whether the error of a logarithm may change the function by more than exp(least)."""
    return (errors > 0) & (values + 10 * errors + np.log(errors + 1e-300) > least)


class _Strip:
    def __init__(self, whole: Strips, middle: float, radius: float) -> None:
        self._whole, self._middle, self._radius = whole, middle, radius
        self._samples, self._depth = whole.columns(middle + radius * chebyshev.NODES)

    def at(self, t: np.ndarray, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values by interpolation in y, and their errors; 0 for one that is mere rounding."""
        samples, floor = self._samples(t), self._whole.floor
        middle = samples[:, chebyshev.SIZE // 2]
        series = chebyshev.product(samples - middle[:, None], chebyshev.INVERSE.T)
        values = middle + chebyshev.evaluate(series.T, across)
        allowed = 10 * tolerance(values, floor, self._radius, self._depth)
        errors = chebyshev.truncation(series.T)
        return values, errors * ((errors > allowed) & (samples.max(axis=1) > -floor))

    @cached_property
    def halves(self) -> Strips:
        edges, whole = self._middle + self._radius * np.arange(-1, 2), self._whole
        return Strips(edges, whole.columns, whole.outline, whole.floor)
