"""The information and the equivocation of a layout at one SNR, in float64 and in nats.

Given that x_i was sent and the noise is n, x_j is likelier by exp(Z), Z = −|d|² − 2·Re(n·conj d)
with d = √γ·(x_i − x_j). That is a product of one factor for each axis of n, so on a square grid
the sum over j is a product of two matrices.
"""

import math

import numpy as np

from .layout import Layout

_NATS = 35.0
# From this least distance on, the equivocation is within 1e-15 of the sum over pairs of points,
# whatever the layout. The two ways are blended over _BLEND.
_PAIRS_FROM, _BLEND = 12.6, 0.15


class _Grid:
    def __init__(
        self, layout: Layout, root: float, nats: float, sent: int, wider: float = 0
    ) -> None:
        step, count = layout.rule(root, nats, sent)
        count += math.ceil(wider / step)
        self.nodes, self.radius = step * np.arange(-count, count + 1), step * count
        self.others = np.zeros(1) if layout.on_line else self.nodes
        self._weights = [np.exp(-(n**2)) / np.exp(-(n**2)).sum() for n in (self.nodes, self.others)]

    def exponents(self, gaps: np.ndarray) -> list[np.ndarray]:
        axes = (gaps.real[:, None], self.nodes), (gaps.imag[:, None], self.others)
        return [np.maximum(-d * (d + 2 * n), -300) for d, n in axes]

    def mean(self, values: np.ndarray) -> float:
        return float(self._weights[0] @ values @ self._weights[1])


def log_equivocation(layout: Layout, root: float) -> float:
    """At the amplitude `root`, which is √γ."""
    # The fixed rule for a pair needs its points some way apart.
    if root * layout.span[0] > 2 and layout.separation * root**2 > _NATS + 3 + layout.skew:
        return _log_pairs(layout, root)
    share = math.erfc((root * layout.span[0] - _PAIRS_FROM) / _BLEND) / 2
    if share < 1e-17:
        return _log_pairs(layout, root)
    whole = math.log(_equivocation(layout, root))
    return whole if share == 1 else share * whole + (1 - share) * _log_pairs(layout, root)


def _equivocation(layout: Layout, root: float) -> float:
    """Σ p_i·E ln(1 + other classes/own class). Every term is positive."""
    depth, bounds, total = layout.depth(root), layout.pair_logs(root).max(axis=1), 0.0
    for i, count in layout.orbits.items():
        if bounds[i] < -depth - _NATS - 8:
            continue
        grid, gaps = _Grid(layout, root, _NATS + depth, i), root * layout.gaps[i]
        near = abs(gaps) * (abs(gaps) - 2 * grid.radius) < depth + _NATS + 8 - math.log(
            layout.chances[i]
        )
        first, second = map(np.exp, grid.exponents(gaps[near]))
        first *= layout.chances[near, None]
        for row in layout.classes:
            own = row[near] == row[i]
            ratio = first[~own].T @ second[~own]
            ratio /= layout.chances[i] if own.sum() == 1 else first[own].T @ second[own]
            total += count * layout.chances[i] * grid.mean(np.log1p(ratio, out=ratio))
    return total


def _log_pairs(layout: Layout, root: float) -> float:
    logs = layout.pair_logs(root)
    i, j = np.nonzero(logs >= logs.max() - _NATS - 8)
    distance = root * abs(layout.gaps[i, j, None])
    odds = np.log(layout.chances[j, None] / layout.chances[i, None])
    z = np.arange(-200, 221) * 0.4  # The log odds of x_j, which are Gaussian.
    terms = np.logaddexp(0, z) * np.exp(-z / 2 - ((z - odds) / (2 * distance)) ** 2)
    means = 0.4 * (terms / (2 * math.sqrt(math.pi) * distance)).sum(axis=1)
    return logs.max() + math.log((layout.differing[i, j] * np.exp(logs[i, j] - logs.max())) @ means)


def log_information(layout: Layout, root: float) -> float:
    """For low SNRs, where the entropy less the equivocation would cancel.

    It is E[−ln(1 + w)], with 1 + w = p(y)/p(y | class). w has the mean 0, and adding it makes every
    term positive.
    """
    close, total = root * layout.span[1] < 1, 0.0
    for i, count in layout.orbits.items():
        grid = _Grid(layout, root, _NATS + 3, i, wider=close)
        first, second = map(np.expm1, grid.exponents(root * layout.gaps[i]))

        def excess(
            members: np.ndarray, a: np.ndarray = first, b: np.ndarray = second
        ) -> np.ndarray:
            p = layout.chances[members] / layout.chances[members].sum()
            u = (a[members].T * p) @ b[members] + (p @ a[members])[:, None] + p @ b[members]
            return np.maximum(u, 1e-16 - 1)

        every = excess(np.ones(len(first), bool))
        for row in layout.classes:
            own = excess(row == row[i])
            terms = (
                _without_slope((every - own) / (1 + own))
                if close
                else np.log1p(own) - np.log1p(every)
            )
            total += count * layout.chances[i] * grid.mean(terms)
    return math.log(total)


def _without_slope(w: np.ndarray) -> np.ndarray:
    """w − ln(1 + w), to full relative accuracy."""
    s = w / (2 + w)  # ln(1 + w) = 2·atanh s
    series = np.polynomial.polynomial.polyval(s * s, 2 / np.arange(3, 19, 2))
    return np.where(abs(s) < 0.1, s * (w - s * s * series), w - np.log1p(np.maximum(w, 1e-16 - 1)))
