"""Poisson chances in logarithms, right to float64's accuracy for counts in the thousands."""

import math

import numpy as np

_SMALL = np.array([0.0, *(math.lgamma(n + 1) - n * math.log(n) + n for n in range(1, 20))])


def log_poisson(counts: np.ndarray, log_mean: np.ndarray) -> np.ndarray:
    """n·ln λ − λ − ln n!, without its three large terms cancelling."""
    n, mean = np.maximum(counts, 1), np.exp(log_mean)
    stirling = np.polynomial.polynomial.polyval(
        1.0 / n**2, [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188]
    )
    rest = np.where(
        counts < 20, _SMALL[np.minimum(counts, 19)], np.log(2 * np.pi * n) / 2 + stirling / n
    )
    gap = mean - counts
    logs = np.where(2 * mean > n, np.log1p(np.maximum(gap / n, -0.6)), log_mean - np.log(n))
    return counts * logs - gap - rest
