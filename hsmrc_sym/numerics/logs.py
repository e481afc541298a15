"""Arithmetic on the logarithms of positive numbers, so that no tail underflows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_SMALL = np.array([0.0, *(math.lgamma(n + 1) - n * math.log(n) + n for n in range(1, 20))])
_small = np.vectorize(lambda n: math.lgamma(n + 1) - n * math.log(n or 1) + n, [float])


@dataclass(frozen=True)
class Logs:
    """Positive numbers, held as their logarithms."""

    log: np.ndarray

    def __add__(self, other: "Logs") -> "Logs":
        return Logs(np.logaddexp(self.log, other.log))

    def __radd__(self, zero: int) -> "Logs":
        assert zero == 0
        return self

    def __mul__(self, other: "Logs | int") -> "Logs":
        return Logs(self.log + (other.log if isinstance(other, Logs) else math.log(other)))

    __rmul__ = __mul__

    def __truediv__(self, other: "Logs") -> "Logs":
        return Logs(self.log - other.log)

    def __pow__(self, power: float) -> "Logs":
        return Logs(self.log * power if power else np.zeros_like(self.log))


def log_shares(s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of two shares that sum to 1 and are in the ratio exp(s)."""
    both = np.log1p(np.exp(-abs(s)))
    return np.minimum(s, 0) - both, np.minimum(-s, 0) - both


def log_sum(logs: Sequence[np.ndarray]) -> np.ndarray:
    """ln Σ exp(log) over finite arrays of one shape."""
    if len(logs) == 1:
        return logs[0]
    top = np.max(logs, axis=0)
    return top + np.log(sum(np.exp(np.maximum(log - top, -100)) for log in logs))


def log_rest(log: np.ndarray) -> np.ndarray:
    """ln(1 − p) from ln p."""
    with np.errstate(divide="ignore"):
        return np.where(log > -math.log(2), np.log(-np.expm1(log)), np.log1p(-np.exp(log)))


def log_poisson(counts: np.ndarray, log_mean: np.ndarray) -> np.ndarray:
    """n·ln λ − λ − ln n!, without its three large terms cancelling."""
    n = np.where(counts > 0, counts, 1)
    square = 1.0 / n**2
    stirling = 1 / 12 - square * (
        1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188))
    )
    rest = np.log(2 * np.pi * n) / 2 + stirling / n
    few = counts < 20
    rest[few] = _small(counts[few]) if counts.dtype == float else _SMALL[counts[few]]
    gap = np.exp(log_mean) - counts
    ratio = gap / n
    logs = np.log1p(ratio, out=log_mean - np.log(n), where=ratio > -0.5)
    logs *= counts
    logs -= gap
    logs -= rest
    return logs
