"""Many integrals of positive functions at once, in logarithms, so that no tail underflows."""

import math
from collections.abc import Callable

import numpy as np

from ..base.errors import UnsupportedError

Integrand = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From rows and points to the logarithms of each row's integrands: one column for each."""

# exp(−38) of the largest term cannot change a float64 sum.
_NEGLIGIBLE = 38.0
_MAX_REACH, _MAX_HALVINGS, _MAX_NODES = 4000, 24, 2**15
_LN2 = math.log(2)


def log_integral(
    integrand: Integrand, rows: int, floor: float, span: tuple[int, int] = (-3, 3)
) -> np.ndarray:
    """ln ∫ exp(integrand) over the real line, by the trapezoid rule.

    The nodes start at the whole numbers of `span`, and spread until the integrand is negligible.
    A span from 0 is for an even integrand. Then the step is halved, only where the integrand
    matters, until the sum stops changing. A result well below −floor is only rough. No row depends
    on another.
    """
    first, values = _scan(integrand, rows, span)
    count = values.shape[1]
    owner, points = np.repeat(np.arange(rows), count), np.tile(first + np.arange(count), rows)
    values, starts = values.reshape(rows * count, -1), np.arange(rows) * count
    if even := span[0] == 0:
        values[starts] -= _LN2
    total, low, high = _survey(values, owner, points, starts, 1.0)
    low, high = np.maximum(low, first), np.minimum(high, first + count - 1)
    active, change, step = np.arange(rows), np.full(total.shape, np.inf), 1.0
    for _ in range(_MAX_HALVINGS):
        counts = np.rint((high - low) / step).astype(int)
        if counts.max() > _MAX_NODES:
            break
        starts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(active.size), counts)
        points = low[owner] + (np.arange(owner.size) - starts[owner] + 0.5) * step
        between, left, right = _survey(
            integrand(active[owner], points), owner, points, starts, step
        )
        before, change = change, abs(between - total[active])
        total[active] = refined = np.logaddexp(between, total[active]) - _LN2
        size = abs(refined)
        # Two rough sums can agree by chance, so the two before them must be close as well.
        close = (change < 3e-4 * size) & (before < 1e-2 * size)
        rough = (refined < -floor - 15) & (close | (step < 2**-8))
        # Each halving gains more digits than the last, so the next change is below this one's
        # square over the one before.
        foreseen = (change < 1e-9) & (change**2 < 1e-14 * np.minimum(before, 1e-4)) & (step < 1)
        going = ~((change <= 1e-12 + 4e-14 * size) | foreseen | rough).all(axis=1)
        if not going.any():
            return total + _LN2 * even
        active, change, step = active[going], change[going], step / 2
        low, high = np.maximum(low, left)[going], np.minimum(high, right)[going]
    raise not_smooth()


def not_smooth() -> UnsupportedError:
    return UnsupportedError(
        "an integral over the density does not converge in float64: the density has a jump, a "
        "kink, too narrow a peak or too heavy a tail. A smooth density that is positive everywhere "
        "works."
    )


def _scan(integrand: Integrand, rows: int, span: tuple[int, int]) -> tuple[int, np.ndarray]:
    """The first whole number, and the values from there on by row, point and column."""

    def block(which: np.ndarray, points: np.ndarray) -> np.ndarray:
        flat = integrand(np.repeat(which, points.size), np.tile(points * 1.0, which.size))
        return flat.reshape(which.size, points.size, -1)

    first, last = span
    values = block(np.arange(rows), np.arange(first, last + 1))
    for end in (-1, 0) if first else (-1,):
        more = 2
        while (alive := (values[:, end] > values.max(axis=1) - _NEGLIGIBLE).any(axis=1)).any():
            if last - first > _MAX_REACH:
                raise not_smooth()
            added = np.full((rows, more, values.shape[2]), -np.inf)
            if end:
                added[alive] = block(np.flatnonzero(alive), np.arange(last + 1, last + more + 1))
                values, last = np.concatenate([values, added], axis=1), last + more
            else:
                added[alive] = block(np.flatnonzero(alive), np.arange(first - more, first))
                values, first = np.concatenate([added, values], axis=1), first - more
            more += more // 2
    return first, values


def _survey(
    values: np.ndarray, owner: np.ndarray, points: np.ndarray, starts: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's sum, and the ends of the range that matters. This uses up `values`."""
    top = np.maximum.reduceat(values, starts)
    if not np.isfinite(top).all():
        raise not_smooth()
    values -= top.repeat(np.diff(starts, append=owner.size), axis=0)
    hidden = np.zeros(owner.size, bool)
    if step > 0.2:  # A second, narrow peak can hide between coarse nodes.
        logs = np.maximum(values[:, values.shape[1] // 2], -1e6)
        middle, left, right = logs[1:-1], logs[:-2], logs[2:]
        peaks = (middle > np.maximum(left, right)) & (np.minimum(left, right) > -1e6)
        high_enough = middle + (2 * middle - left - right) / 4 > -_NEGLIGIBLE
        hidden[1:-1] = peaks & high_enough & (owner[:-2] == owner[2:])
    terms = np.exp(np.maximum(values, -100, out=values), out=values)
    total = top + np.log(step * np.add.reduceat(terms, starts))
    alive = hidden | (np.einsum("ij->i", terms) > math.exp(-_NEGLIGIBLE))
    low = np.minimum.reduceat(np.where(alive, points, np.inf), starts)
    high = np.maximum.reduceat(np.where(alive, points, -np.inf), starts)
    return total, low - step, high + step


def stretched(v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A change of variable that shortens exponential tails, and the logarithm of its slope."""
    v = np.clip(v, -60, 60) / 3
    return 3 * np.sinh(v), np.log(np.cosh(v))


def log_shares(s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of two shares that sum to 1 and are in the ratio exp(s)."""
    both = np.log1p(np.exp(-abs(s)))
    return np.minimum(s, 0) - both, np.minimum(-s, 0) - both


def log_rest(log: np.ndarray) -> np.ndarray:
    """ln(1 − p) from ln p."""
    with np.errstate(divide="ignore"):
        return np.where(log > -_LN2, np.log(-np.expm1(log)), np.log1p(-np.exp(log)))
