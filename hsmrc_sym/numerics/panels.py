"""The fitter: an interval cut into panels, each built, or else halved, when it is first needed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from . import chebyshev
from .log_integral import not_smooth

Build = Callable[[np.ndarray, np.ndarray], Sequence[Any]]
"""From the middles and radii of panels to what each holds, or None if it must be halved."""


class Panels:
    """A panel is the same whichever others were built first, so threads need no lock."""

    def __init__(self, edges: np.ndarray, build: Build, narrowest: float = 2.0**-22) -> None:
        self._build, self._narrowest = build, narrowest
        self._state: tuple[np.ndarray, list[Any]] = edges, [None] * (edges.size - 1)

    def cover(self, points: np.ndarray | None = None) -> tuple[np.ndarray, list[Any], np.ndarray]:
        """Build the panels that hold the points, or all of them.

        Returns the edges and the contents of all panels, and the index of each point's panel.
        """
        edges, contents = self._state
        while True:
            inner = edges[1:-1]
            index = np.arange(len(contents)) if points is None else np.searchsorted(inner, points)
            missing = [i for i in np.bincount(index).nonzero()[0].tolist() if contents[i] is None]
            if not missing:
                return edges, contents, index
            low, high = edges[missing], edges[1:][missing]
            if (high - low).min() < self._narrowest:
                raise not_smooth()
            built = self._build((low + high) / 2, (high - low) / 2)
            cuts, contents = edges.tolist(), contents.copy()
            for i, content in zip(missing[::-1], built[::-1], strict=True):
                contents[i] = content
                if content is None:
                    cuts.insert(i + 1, (cuts[i] + cuts[i + 1]) / 2)
                    contents.insert(i, None)
            self._state = edges, contents = np.array(cuts), contents

    def groups(self, points: np.ndarray) -> Iterator[tuple[Any, np.ndarray, np.ndarray]]:
        """For each panel with points: its content, their indices, and their places in [−1, 1]."""
        edges, contents, index = self.cover(points)
        places = local(edges, index, points)
        for i in np.bincount(index).nonzero()[0]:
            members = np.flatnonzero(index == i)
            yield contents[i], members, places[members]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The values at points, if each panel holds one Chebyshev series."""
        edges, series, index = self.cover(points)
        used = np.bincount(index) > 0
        table = np.column_stack([series[i] for i in np.flatnonzero(used).tolist()])
        return chebyshev.evaluate(table, local(edges, index, points), (used.cumsum() - 1)[index])


def spread(
    centre: float, low: float, high: float, first: float = 1.0, growth: float = 1.0
) -> np.ndarray:
    """Edges of panels that are `first` wide, or `growth` times their distance from the centre."""
    edges = {low, high}
    for direction, end in ((-1, low), (1, high)):
        distance = 0.0
        while distance < direction * (end - centre) - 0.05 * min(first, high - low):
            if low < (edge := centre + direction * distance) < high:
                edges.add(edge)
            distance += max(first, growth * distance)
    return np.array(sorted(edges))


def nodes(middles: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """The Chebyshev nodes of panels, one row per panel."""
    return middles[:, None] + radii[:, None] * chebyshev.NODES


def local(edges: np.ndarray, index: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where points lie within their panels, from −1 to 1."""
    low, high = edges[index], edges[index + 1]
    return (points - (low + high) / 2) / ((high - low) / 2)
