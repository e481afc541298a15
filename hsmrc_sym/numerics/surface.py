"""A smooth function of two variables, as Chebyshev series on square cells that check themselves."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from . import chebyshev
from .log_fit import tolerance
from .log_integral import not_smooth

_MAX_HALVINGS, _BLOCK = 9, 1024


class Surface:
    """sample(x, y) gives a row for each x and a column for each y. Cells are built on first use.

    The cells start at whole numbers. The error is that of a `LogFit`.
    """

    def __init__(self, sample: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        self._sample = sample
        self._cells: dict[tuple[int, int, int], np.ndarray | None] = {}

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        values, rest = np.empty(x.size), np.arange(x.size)
        for halvings in range(_MAX_HALVINGS):
            if not (rest := self._fill(values, rest, x[rest], y[rest], halvings)).size:
                return values
        raise not_smooth()

    def _fill(
        self, values: np.ndarray, places: np.ndarray, x: np.ndarray, y: np.ndarray, halvings: int
    ) -> np.ndarray:
        """Put in the values that cells of one size give, and return the places that are left."""
        (across, i), (up, j) = (((z := v * 2**halvings) - (n := np.floor(z)), n) for v in (x, y))
        keys = (i - i.min()) * (np.ptp(j) + 1) + j - j.min()
        order = np.argsort(keys.astype(np.int16) if keys.max() < 2**15 else keys, kind="stable")
        ends = [0, *(1 + np.flatnonzero(np.diff(keys[order]))).tolist(), x.size]
        across, up, places = 2 * across[order] - 1, 2 * up[order] - 1, places[order]
        left = [places[:0]]
        for start, end in pairwise(ends):
            key = halvings, int(i[order[start]]), int(j[order[start]])
            if key not in self._cells:
                self._cells[key] = self._series(*key)
            if (series := self._cells[key]) is None:
                left.append(places[start:end])
                continue
            for first in range(start, end, _BLOCK):
                block = slice(first, min(first + _BLOCK, end))
                both = chebyshev.basis(np.concatenate([across[block], up[block]]), len(series))
                rows = chebyshev.product(both[: len(both) // 2], series)
                values[places[block]] = np.einsum("ij,ij->i", rows, both[len(both) // 2 :])
        return np.concatenate(left)

    def _series(self, halvings: int, i: int, j: int) -> np.ndarray | None:
        x, y = ((n + (1 + chebyshev.NODES) / 2) / 2**halvings for n in (i, j))
        values = self._sample(x, y).reshape(x.size, y.size)
        series = chebyshev.fit(chebyshev.fit(values).T).T
        error = max(chebyshev.error(series).max(), chebyshev.error(series.T).max())
        # What survives several halvings is the noise of the samples.
        noise = 4 ** min(max(halvings - 1, 0), 3)
        if not error <= noise * (allowed := tolerance(-abs(values).max(), np.inf, 1)):
            return None
        # Most cells need far fewer terms than were fitted.
        size = max(np.argwhere(abs(series) > allowed / 30).max(initial=0) + 1, 2)
        return np.ascontiguousarray(series[:size, :size])
