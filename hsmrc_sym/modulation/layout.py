"""A constellation in the form that its integrals need: split into axes, with its symmetries."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base.precision import mp, working

BITS = 256
"""Of the points and probabilities."""


class Layout:
    """Points on a line or in the plane, their probabilities, and what is to be told apart.

    Each row of `classes` sorts the points into classes, whose information is wanted: all points
    apart for the mutual information, or one row for each label bit. Numbers within `tolerance` of
    each other count as equal.
    """

    def __init__(
        self, points: Sequence[Any], chances: Sequence[Any], classes: np.ndarray, tolerance: float
    ) -> None:
        self.exact_points, self.exact_chances = list(points), list(chances)
        self.classes, self._tolerance = classes, tolerance
        self.points = np.array([complex(x) for x in points])
        self.chances = np.array([float(p) for p in chances])
        self.on_line = not self.points.imag.any()

    @cached_property
    def entropy(self) -> Any:
        """Of the classes, summed over the rows, in nats."""
        with working(BITS):
            chances = np.array(self.exact_chances)
            shares = (mp.fsum(chances[row == c]) for row in self.classes for c in set(row))
            return -mp.fsum(p * mp.log(p) for p in shares)

    @cached_property
    def gaps(self) -> np.ndarray:
        """x_i − x_j, with the rounding of the difference alone."""
        with working(BITS):
            rest = np.array([complex(x - complex(x)) for x in self.exact_points])
        return (self.points[:, None] - self.points) + (rest[:, None] - rest)

    @cached_property
    def differing(self) -> np.ndarray:
        """For each pair of points, the number of rows that tell them apart."""
        return (self.classes[:, :, None] != self.classes[:, None, :]).sum(axis=0)

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and the largest distance."""
        distances = abs(self.gaps[self.differing > 0])
        return float(distances.min()), float(distances.max())

    @cached_property
    def orbits(self) -> dict[int, int]:
        """{point: how many points a rotation or a mirror image of the whole takes it to}."""
        first = np.arange(len(self.points))
        with working(BITS):
            centre = mp.fdot(self.exact_chances, self.exact_points)
            exact = [x - centre for x in self.exact_points]
            points = np.array([complex(x) for x in exact])
            far = int(np.argmax(abs(points)))
            for target in np.flatnonzero(abs(abs(points) - abs(points[far])) < 1e-12):
                for source in (exact, [mp.conj(x) for x in exact]):
                    turn = exact[target] / source[far]
                    moved = [x * turn for x in source]
                    image = abs(np.array([complex(x) for x in moved])[:, None] - points).argmin(1)
                    if (image < first).any() and self._keeps(moved, exact, image):
                        first = np.minimum(first, image)
        return {int(i): int(n) for i, n in zip(*np.unique(first, return_counts=True), strict=True)}

    def _keeps(self, moved: list[Any], exact: list[Any], image: np.ndarray) -> bool:
        chances = self.exact_chances
        return all(
            abs(x - exact[j]) <= self._tolerance and abs(p / chances[j] - 1) <= self._tolerance
            for x, p, j in zip(moved, chances, image, strict=True)
        ) and sorted(map(_pattern, self.classes)) == sorted(map(_pattern, self.classes[:, image]))

    def axes(self) -> list["Layout"]:
        """Independent layouts on lines whose information adds up to this one's, or itself."""
        i, j = np.unravel_index(
            np.argmin(np.where(self.differing > 0, abs(self.gaps), np.inf)), self.gaps.shape
        )
        with working(BITS):
            step = self.exact_points[i] - self.exact_points[j]
            turned = [x * abs(step) / step for x in self.exact_points]
            found = [self._axis([part(x) for x in turned]) for part in (mp.re, mp.im)]
            (_, across, row), (_, along, column) = found
            if len(across) * len(along) != len(turned) or not all(
                abs(across[a] * along[b] / p - 1) <= 4 * self._tolerance
                for a, b, p in zip(row, column, self.exact_chances, strict=True)
            ):
                return [self]
        layouts, used = [], 0
        for levels, chances, index in found:
            member = np.unique(index, return_index=True)[1]
            own = [r[member] for r in self.classes if (r[member][index] == r).all()]
            if len(set(self.classes[0])) == len(turned):
                own, used = [np.arange(len(levels))], len(self.classes) - 1
            if len(levels) > 1 and own:
                used += len(own)
                layouts.append(Layout(levels, chances, np.array(own), self._tolerance))
        return layouts if used >= len(self.classes) else [self]

    def _axis(self, values: list[Any]) -> tuple[list[Any], list[Any], np.ndarray]:
        """The different values, their probabilities, and which one each point has."""
        levels, chances, index = list[Any](), list[Any](), np.zeros(len(values), int)
        for i in sorted(range(len(values)), key=values.__getitem__):
            if not levels or values[i] - levels[-1] > 4 * self._tolerance:
                levels.append(values[i])
                chances.append(0)
            chances[-1] += self.exact_chances[i]
            index[i] = len(levels) - 1
        return levels, chances, index

    @cached_property
    def separation(self) -> float:
        """Noise that makes two other points likelier is rarer, by exp(−separation·γ), than noise
        that makes one so. Where that is negligible, the equivocation is a sum over pairs."""
        least = np.inf
        for i in self.orbits:
            a = np.delete(self.gaps[i], i)[:, None]
            sizes, product = abs(a) ** 2, a * a.T.conj()
            with np.errstate(all="ignore"):  # The squared radius of the circle through all three.
                corner = sizes * sizes.T * abs(a - a.T) ** 2 / (4 * product.imag**2)
            behind = product.real >= np.minimum(sizes, sizes.T)
            both = np.where(behind, np.maximum(sizes, sizes.T) / 4, corner)
            np.fill_diagonal(both, np.inf)
            least = min(least, both.min())
        return float(least - self.span[0] ** 2 / 4)

    @cached_property
    def skew(self) -> float:
        """The logarithm of the largest ratio of two probabilities."""
        return float(np.ptp(np.log(self.chances)))

    def depth(self, root: float) -> float:
        """About −ln of the equivocation at the amplitude `root`, by Bhattacharyya's bound."""
        logs = self.pair_logs(root)
        return max(0.0, -float(logs.max() + math.log(np.exp(logs - logs.max()).sum())))

    def pair_logs(self, root: float) -> np.ndarray:
        """The logarithms of the terms of that bound."""
        halves = np.log(self.chances) / 2
        logs = halves[:, None] + halves - abs(root * self.gaps) ** 2 / 4
        return np.where(self.differing > 0, logs, -np.inf)

    def rule(self, root: float, nats: float, sent: int | None = None) -> tuple[float, int]:
        """The step, and the nodes on each side, of a trapezoid rule in the noise.

        Its error is about exp(−nats). Between two points a distance D apart the integrand has a
        pole π/(2D) off the real line, and there its size is exp(−D²/4), or less if the point
        that is `sent` has no neighbour so near.
        """
        # Halfway to a point that is farther than this lies beyond the last node.
        farthest = 2 * math.sqrt(nats + 12)
        low, high = (min(root * end, farthest) for end in self.span)
        distances = np.geomspace(low, high, 40)
        nearest = 0 if sent is None else root * abs(self.gaps[sent, self.differing[sent] > 0]).min()
        need = np.maximum(nats - np.maximum(distances, nearest) ** 2 / 4, 1)
        strip = np.minimum(np.pi / (2 * distances), np.sqrt(need))
        step = min(
            float((2 * np.pi * strip / (strip**2 + need)).min()), math.pi / math.sqrt(nats + 6)
        )
        return step, math.ceil(math.sqrt(nats + 4) / step)


def _pattern(row: np.ndarray) -> list[int]:
    """The classes of a row, numbered as they first appear."""
    numbers: dict[int, int] = {}
    return [numbers.setdefault(c, len(numbers)) for c in row.tolist()]
