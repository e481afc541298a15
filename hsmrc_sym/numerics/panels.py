"""An interval cut into panels, each of which is built, or else halved, when it is first needed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .log_integral import not_smooth

Build = Callable[[np.ndarray, np.ndarray], Sequence[Any]]
"""From the middles and radii of panels to what each holds, or None if it must be halved."""

_NARROWEST = 2.0**-22


class Panels:
    """A panel is the same whichever others were built first, so threads need no lock."""

    def __init__(self, edges: np.ndarray, build: Build) -> None:
        self._build = build
        self._state: tuple[np.ndarray, list[Any]] = edges, [None] * (edges.size - 1)

    def cover(self, points: np.ndarray | None = None) -> tuple[np.ndarray, list[Any], np.ndarray]:
        """The edges and contents once the points, or all panels, are covered, and each point's
        panel."""
        edges, contents = self._state
        while True:
            index = (
                np.arange(len(contents)) if points is None else np.searchsorted(edges[1:-1], points)
            )
            missing = [i for i in np.flatnonzero(np.bincount(index)) if contents[i] is None]
            if not missing:
                return edges, contents, index
            low, high = edges[missing], edges[1:][missing]
            if (high - low).min() < _NARROWEST:
                raise not_smooth()
            built = self._build((low + high) / 2, (high - low) / 2)
            cuts, contents = edges.tolist(), contents.copy()
            for i, content in zip(missing[::-1], built[::-1], strict=True):
                contents[i] = content
                if content is None:
                    cuts.insert(i + 1, (cuts[i] + cuts[i + 1]) / 2)
                    contents.insert(i, None)
            self._state = edges, contents = np.array(cuts), contents


def spread(
    centre: float, low: float, high: float, first: float = 1.0, growth: float = 1.0
) -> np.ndarray:
    """Edges from `low` to `high`. Panels are `first` wide, or `growth` times their distance from
    the centre."""
    edges = {low, high}
    for direction, end in ((-1, low), (1, high)):
        distance = 0.0
        while distance < direction * (end - centre) - 0.05 * min(first, high - low):
            if low < (edge := centre + direction * distance) < high:
                edges.add(edge)
            distance += max(first, growth * distance)
    return np.array(sorted(edges))


def local(edges: np.ndarray, index: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where points lie within their panels, from −1 to 1."""
    low, high = edges[index], edges[index + 1]
    return (points - (low + high) / 2) / ((high - low) / 2)
