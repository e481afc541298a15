"""The Voronoi cells of a constellation, as the borders that noise may carry a point across.

Follow a ray from the point that was sent. At each border the cost of the decision changes by a
known step. So the error rate is a sum over borders, and each is one of Craig's integrals.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy

from .constellation import Constellation

# Two borders that meet within this share of their place are taken to meet in one corner.
_CORNER, _CLOSE = 1e-14, 1e-7


class Borders(NamedTuple):
    """Pieces of border, each on one side of the foot of the perpendicular from a point sent.

    A piece adds weight/2·(J(near) − J(far)), where J(r) = (1/π)·∫ exp(−Γ·gain·(1 + x²))/(1 + x²) dx
    from r to ∞. `gain` is the squared distance of its line, and its ends are in that distance.
    """

    gain: np.ndarray
    near: np.ndarray
    far: np.ndarray
    weight: np.ndarray


class Cells:
    """The nearest point that is ever sent is decided for. With `bits`, wrong bits count."""

    def __init__(self, constellation: Constellation, bits: bool) -> None:
        sent = [i for i, p in enumerate(constellation.probabilities) if p != 0]
        given = [x for i in sent for x in constellation.points[i].as_real_imag()]
        given += [constellation.probabilities[i] for i in sent]
        numbers = [Fraction(x if x.is_Rational else str(x.evalf(60))) for x in given]
        places, self._chances = numbers[: 2 * len(sent)], numbers[2 * len(sent) :]
        unit = math.lcm(*(x.denominator for x in places))
        self._whole = np.array([int(x * unit) for x in places], object).reshape(-1, 2).T
        size = max(map(abs, self._whole.flat)).bit_length()
        self.is_simple = all(x.is_Rational for x in given) and (size < 12 or len(sent) <= 4)
        """Whether the points are few, or on a lattice. If irrational, `exact` has 60 digits."""
        self._energy = (self._whole**2).sum(axis=0) @ self._chances
        self.labels, self.chances = (
            np.array(constellation.labels)[sent],
            np.array(self._chances, float),
        )
        # A power of two keeps a lattice exact in float64.
        self._shift = size
        self._rough = np.array([[x / 2**self._shift for x in row] for row in self._whole])
        self._costs = np.bitwise_count(self.labels[:, None] ^ self.labels).astype(int)
        self._costs = self._costs if bits else np.minimum(self._costs, 1)
        self.per = (len(constellation.points) - 1).bit_length() if bits else 1
        """The cost of a symbol that is wholly wrong."""

    @cached_property
    def points(self) -> np.ndarray:
        """At unit mean energy."""
        return (self._rough[0] + 1j * self._rough[1]) / math.sqrt(self._energy / 4**self._shift)

    def cost(self, sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
        return self._costs[sent, decided] / self.per

    @cached_property
    def _candidates(self) -> tuple[np.ndarray, ...]:
        """The pairs of points that may share a border, and its ends in float64."""
        found, size = [], self.labels.size
        for i in range(size - 1):
            others = np.arange(i + 1, size)
            top, bottom = _limits(self._rough, i, others)
            with np.errstate(all="ignore"):
                ends = top / bottom
            low = np.where(bottom < 0, ends, -np.inf).max(axis=1)
            high = np.where(bottom > 0, ends, np.inf).min(axis=1)
            hidden = ((bottom == 0) & (top < 0)).any(axis=1)
            kept = ~hidden & (low <= high + _CLOSE * (1 + abs(high)))
            found.append(np.column_stack([0 * others + i, others, low, high])[kept])
        first, second, low, high = np.concatenate(found).T
        return first.astype(int), second.astype(int), low, high

    @cached_property
    def rough(self) -> Borders:
        """In float64."""
        first, second, low, high = self._candidates
        kept = high - low > _CORNER * (1 + np.minimum(np.minimum(abs(low), abs(high)), 1e30))
        edges = (x[kept] for x in (first, second, low, high))
        sent, step, height, norm, near, far = self._crossings(self._rough, *edges)
        gain = height**2 / (4 * norm * float(self._energy / 4**self._shift))
        return Borders(gain, near / height, far / height, self.chances[sent] * step / self.per)

    @cached_property
    def exact(self) -> dict[tuple[Fraction, Fraction], Fraction]:
        """{(gain, r): c}, such that the error rate is the sum of c·J(r)."""
        edges = []
        for i, j in zip(*self._candidates[:2], strict=True):
            top, bottom = (x[0] for x in _limits(self._whole, i, np.array([j])))
            low, high = (_least(top, side * bottom) for side in (-1, 1))
            if -low < high and not ((bottom == 0) & (top < 0)).any():
                edges.append((i, j, -low, high))
        first, second, low, high = np.array(edges, object).T
        pieces = self._crossings(self._whole, first.astype(int), second.astype(int), low, high)
        kinds = np.array(list(map(self._chances.index, self._chances)))
        alike = Counter[Any]()
        for kind, step, *place in zip(kinds[pieces[0]].tolist(), *pieces[1:], strict=True):
            alike[kind, *place] += int(step)
        terms = Counter[Any]()
        for (kind, height, norm, *ends), steps in alike.items():
            gain = height**2 / (4 * norm * self._energy)
            for end, sign in zip(ends, (1, -1), strict=True):
                if end < math.inf:
                    terms[gain, Fraction(end) / height] += sign * steps * self._chances[kind]
        return {key: c / (2 * self.per) for key, c in terms.items() if c}  # type: ignore[misc]

    def _crossings(self, points: np.ndarray, *edges: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each piece of border and each point sent: that point, the step of the cost, the
        distance of the line, the squared distance of the two neighbours, and the two ends."""
        steps = self._costs[:, edges[1]] - self._costs[:, edges[0]]
        sent, edge = steps.nonzero()
        first, second = (x[edge] for x in edges[:2])
        x, y = points[:, second] - points[:, first]
        u, v = points[:, first] + points[:, second] - 2 * points[:, sent]
        height, along, norm = u * x + v * y, v * x - u * y, x * x + y * y
        ends = []
        for end in edges[2:]:
            lengths = ((points[:, edges[1]] - points[:, edges[0]]) ** 2).sum(axis=0)
            moved = np.array(list(map(_stretched, end, lengths)), points.dtype)[edge]
            finite = abs(moved) != math.inf
            moved[finite] += along[finite]
            ends.append(moved)
        step = steps[sent, edge] * np.where(height > 0, 1, -1)
        sides = []
        for near, far in ((ends[0], ends[1]), (-ends[1], -ends[0])):
            columns = sent, step, abs(height), norm, np.maximum(near, 0), far
            sides.append([column[(far > 0) & (height != 0)] for column in columns])
        return tuple(map(np.concatenate, zip(*sides, strict=True)))

    @cached_property
    def without_signal(self) -> sympy.Expr:
        """The error rate at the SNR 0, where each cell wins the directions in which it is open."""
        costs = self._costs.T @ np.array(self._chances, object) / self.per
        total = sympy.sympify(costs[0])
        for before, corner, after in (
            _corners(self._whole.T.tolist()) if len(set(costs)) > 1 else ()
        ):
            (a, b), (c, d) = (self._whole[:, corner] - self._whole[:, k] for k in (before, after))
            turn = sympy.atan2(b * c - a * d, -a * c - b * d)
            total += (costs[corner] - costs[0]) * turn / (2 * sympy.pi)
        return total


def _limits(points: np.ndarray, i: int, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On the line between point i and another, each third point allows t·bottom ≤ top.

    t runs from the middle of the two, in steps of their distance.
    """
    x, y = points - points[:, [i]]
    a, b = x[others, None], y[others, None]
    return x * (x - a) + y * (y - b), 2 * (a * y - b * x)


def _stretched(end: Any, length: Any) -> Any:
    """2·end·length. Whole numbers are far faster than fractions."""
    if abs(end) == math.inf:
        return end
    product = 2 * end * length
    return int(product) if getattr(product, "denominator", 0) == 1 else product


def _least(top: np.ndarray, bottom: np.ndarray) -> Any:
    """The least of top/bottom over the positive bottoms, which are whole numbers."""
    least = None
    for p, q in zip(top[bottom > 0], bottom[bottom > 0], strict=True):
        least = (p, q) if least is None or p * least[1] < least[0] * q else least
    return math.inf if least is None else Fraction(*least)


def _corners(points: list[list[int]]) -> list[tuple[int, int, int]]:
    """Each corner of the convex hull between its neighbours, anticlockwise."""
    order, hull = sorted(range(len(points)), key=points.__getitem__), list[int]()
    for way in (order, order[::-1]):
        side: list[int] = []
        for k in way:
            while len(side) > 1:
                (a, b), (c, d), (e, f) = (points[n] for n in (*side[-2:], k))
                if (c - a) * (f - b) > (d - b) * (e - a):
                    break
                side.pop()
            side.append(k)
        hull += side[:-1]
    return [(hull[n - 2], hull[n - 1], k) for n, k in enumerate(hull)]
