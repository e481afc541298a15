"""The float64 integrator: many integrals of positive functions at once, in logarithms."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import UnsupportedError

Integrand = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From rows and points to the logarithms of each row's integrands: one column for each."""

# exp(−38) of the largest term cannot change a float64 sum.
NEGLIGIBLE = 38.0
_MAX_REACH, _MAX_HALVINGS, _MAX_NODES = 4000, 26, 2**17
_LN2 = math.log(2)


class Scan(NamedTuple):
    """Where to look for further peaks: how far beyond the usual span, and in which steps."""

    reach: float = 0
    step: float = 1
    abrupt: bool = False
    """Whether there may be a small cliff, over which the sums settle only slowly."""

    @property
    def one_peak(self) -> bool:
        return self.reach == 0 and self.step == 1

    @staticmethod
    def widest(*scans: "Scan") -> "Scan":
        reaches, steps, abrupt = zip(*scans, strict=True)
        return Scan(max(reaches), min(steps), any(abrupt))


ONE_PEAK = Scan()


def log_integral(
    integrand: Integrand,
    rows: int,
    floor: Any,
    span: tuple[int, int] = (-3, 3),
    scan: Scan = ONE_PEAK,
    marks: np.ndarray | None = None,
    terms: int = 1,
) -> np.ndarray:
    """ln ∫ exp(integrand) over the real line, by the trapezoid rule.

    The nodes start at the whole numbers of `span`, and spread until the integrand is negligible.
    A span from 0 is for an even integrand. Then the step is halved, only where the integrand
    matters, until the sum stops changing. A result below −floor is only rough. No row depends
    on another. `marks` has, for each row, points near which a narrow peak may stand, or NaN.
    With `terms`, the columns are that many groups side by side, which are added.
    """
    even, step = span[0] == 0, scan.step
    ends = (span[0] - scan.reach) * (not even) / step, (span[1] + scan.reach) / step

    def grouped(rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        return integrand(rows, points).reshape(points.size, terms, -1)

    owner, points, values = _scan(grouped, rows, math.floor(ends[0]), math.ceil(ends[1]), step)
    starts = np.searchsorted(owner, np.arange(rows))
    values[starts] -= _LN2 * even
    total, low, high = _survey(values, owner, points, starts, step)
    marked = _Marks(grouped, marks, total.shape)
    active, change = np.arange(rows), np.full(total.shape, np.inf)
    low, high = marked.hold(active, total, low, high, step)
    low, high = np.maximum(low, points[starts]), np.minimum(high, points[np.roll(starts, -1) - 1])
    for _ in range(_MAX_HALVINGS):
        if (counts := np.rint((high - low) / step).astype(int)).max() > _MAX_NODES:
            break
        starts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(active.size), counts)
        points = low[owner] + (np.arange(owner.size) - starts[owner] + 0.5) * step
        values = grouped(active[owner], points)
        between, left, right = _survey(values, owner, points, starts, step)
        before, change = change, abs(between - total[active])
        total[active] = refined = np.logaddexp(between, total[active]) - _LN2
        left, right = marked.hold(active, refined, left, right, step / 2)
        # Rough values say nothing of where a peak lies that earlier nodes have seen.
        blind = ((between < -floor) & (refined > -floor + NEGLIGIBLE)).all(axis=1)
        low = np.where(blind, low, np.maximum(low, left))
        high = np.where(blind, high, np.minimum(high, right))
        # Two rough sums can agree by chance, so the two before them must be close as well.
        rough = (refined < -floor - 12) & ((before < 1e-2 * abs(refined)) | (step < 2**-8))
        # Each halving gains more digits than the last, so the next change is below this one's
        # square over the one before.
        foreseen = (change < 1e-9) & (change**2 < 1e-14 * np.minimum(before, 1e-4))
        foreseen &= step < 1 and not scan.abrupt
        settled = change <= np.where(rough, 3e-4 * abs(refined), _allowed(refined, floor, scan))
        seen = refined > marked.values[active].max(axis=1) - 9
        going = ~((settled | foreseen) & seen | (rough & (step < 2**-8))).all(axis=1)
        if not going.any():
            return total + _LN2 * even
        active, change, low, high = active[going], change[going], low[going], high[going]
        step /= 2
    raise not_smooth()


class _Marks:
    """Points that stay within the range of their rows for as long as they may matter."""

    def __init__(self, integrand: Integrand, marks: np.ndarray | None, shape: Any) -> None:
        self._points = np.full((shape[0], 1), np.nan) if marks is None else marks
        self.values = np.full((*self._points.shape, shape[1]), -np.inf)
        self._any = bool((given := ~np.isnan(self._points)).any())
        if self._any:
            self.values[given] = integrand(given.nonzero()[0], self._points[given]).max(axis=1)

    def hold(
        self, rows: np.ndarray, total: np.ndarray, low: np.ndarray, high: np.ndarray, step: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Widen the ranges to the points. Far down, a peak may lie well above its mark."""
        if not self._any:
            return low, high
        matters = (self.values[rows] > (total - 45 - abs(total) / 10)[:, None]).any(axis=2)
        places = np.where(matters, np.rint(self._points[rows] / step) * step, np.nan)
        return np.fmin(low, np.fmin.reduce(places, 1) - 2 * step), np.fmax(
            high, np.fmax.reduce(places, 1) + 2 * step
        )


def not_smooth() -> UnsupportedError:
    return UnsupportedError(
        "an integral or a fit does not converge in float64: the density has a jump, a kink, too "
        "narrow a peak or too heavy a tail. A smooth density that is positive everywhere works."
    )


def _allowed(total: np.ndarray, floor: Any, scan: Scan) -> np.ndarray:
    """The change of an integral's logarithm that counts as none."""
    least = 1e-13 if scan.abrupt else 1e-12
    return least + 4e-14 * abs(total) + np.exp(-5 - np.maximum(floor + total, 0))


def _scan(
    integrand: Integrand, rows: int, first: int, last: int, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, points and values, in order. Each row goes out until its own values are negligible."""
    blocks = []

    def block(which: np.ndarray, start: int, count: int) -> np.ndarray:
        points = step * np.arange(start, start + count, dtype=float)
        owner, points = np.repeat(which, count), np.tile(points, which.size)
        blocks.append((owner, points, values := integrand(owner, points)))
        return values.reshape(which.size, count, *values.shape[1:])

    middle = block(np.arange(rows), first, last + 1 - first)
    top = middle.max(axis=(1, 2))[:, None]
    for end in (-1, 0) if first else (-1,):
        alive, values, more, edge = np.arange(rows), middle, 1, last if end else first
        while (alive := alive[(values[:, end] > top[alive] - NEGLIGIBLE).any(axis=(1, 2))]).size:
            if abs(edge) * step > _MAX_REACH:
                raise not_smooth()
            values = block(alive, edge + 1 if end else edge - more, more)
            top[alive] = np.maximum(top[alive], values.max(axis=(1, 2))[:, None])
            edge, more = edge + (more if end else -more), more + 1 + more // 3
    if len(blocks) == 1:
        return blocks[0]
    owner, points, values = map(np.concatenate, zip(*blocks, strict=True))
    order = np.lexsort((points, owner))
    return owner[order], points[order], values[order]


def _survey(
    values: np.ndarray, owner: np.ndarray, points: np.ndarray, starts: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's sum, and the ends of the range that matters. This uses up `values`."""
    top = np.maximum.reduceat(values, starts).max(axis=1)
    if not np.isfinite(top).all():
        raise not_smooth()
    values -= np.tile(top, values.shape[1]).take(owner, axis=0).reshape(values.shape)
    # A second, narrow peak can hide beside any node that is higher than its neighbours.
    logs = values[:, :, values.shape[2] // 2].max(axis=1, initial=-1e6)
    left, right, ends = (
        np.empty_like(logs),
        np.empty_like(logs),
        np.append(starts[1:], owner.size) - 1,
    )
    left[1:], right[:-1], left[0], right[-1] = logs[:-1], logs[1:], logs[-1], logs[0]
    left[starts], right[ends] = right[starts], left[ends]
    peaks = (logs > np.maximum(left, right)) & (np.minimum(left, right) > -1e6)
    peaks &= logs + (2 * logs - left - right) / 2 > -NEGLIGIBLE
    terms = np.exp(values, out=np.zeros(values.shape), where=values > -NEGLIGIBLE - 4)
    alive = peaks | (np.einsum("ijk->i", terms) > math.exp(-NEGLIGIBLE))
    low = np.minimum.reduceat(np.where(alive, points, np.inf), starts)
    high = np.maximum.reduceat(np.where(alive, points, -np.inf), starts)
    return top + np.log(step * np.add.reduceat(terms, starts).sum(axis=1)), low - step, high + step


def sinh_map(v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A change of variable that shortens exponential tails, and the logarithm of its slope."""
    v = np.clip(v, -60, 60) / 3
    return 3 * np.sinh(v), np.log(np.cosh(v))
