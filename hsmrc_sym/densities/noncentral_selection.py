"""The sum of the strongest of equal noncentral gamma branches, for any power λ of the direct part.

Given the L-th strongest at y, the stronger ones exceed it by t in all. Their joint density is that
of L − 1 branches that all stand at their mean, times a correction. That depends on y and t only
through λy and λt, so one fit of it serves every λ.
"""

import math
from functools import lru_cache

import numpy as np

from ..numerics.log_integral import log_integral
from ..numerics.logs import log_poisson, log_shares
from ..numerics.surface import Surface
from .noncentral import log_density

# The amplitudes √x and √λ that one cell of the distribution function spans.
_CELL = 3.0


def log_selection(
    order: float, branches: int, selected: int, log_mean: np.ndarray, u: np.ndarray
) -> np.ndarray:
    """The logarithm of the density of u = ln x for the sum x, where λ is exp(log_mean)."""
    ways, stronger = math.log(branches * math.comb(branches - 1, selected - 1)), selected - 1

    def level(log_mean: np.ndarray, y: np.ndarray) -> np.ndarray:
        below = (branches - selected) * _log_cdf(order, log_mean, y)
        return ways + log_density(order, log_mean, y) + below

    if not stronger:
        return level(log_mean, u)
    top = u - math.log(selected)
    # The stronger ones exceed the level by about one in amplitude.
    start = np.logaddexp(0, top) / 2

    def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
        s, slope = _crowded(v)
        share, rest = log_shares(start[rows] + s)
        y, t, shared = top[rows] + share, u[rows] + rest, log_mean[rows]
        each = t - math.log(stronger)
        mean = np.logaddexp(y, each)
        values = stronger * (log_density(order, shared, mean) + t - mean) + level(shared, y)
        return (values + slope + _correction(order, stronger, shared + mean, each - y))[:, None]

    return log_integral(integrand, u.size, 900)[:, 0]


def _crowded(v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A change of variable for a narrow peak with exponential tails, and its slope's logarithm."""
    v = np.clip(v, -12, 12) / 1.5
    return 0.9 * np.sinh(v), np.log(0.6 * np.cosh(v))


def _log_cdf(order: float, log_mean: np.ndarray, u: np.ndarray) -> np.ndarray:
    """ln P(x < exp(u)) for one branch."""
    direct, amplitude, logs = np.exp(log_mean / 2), np.exp(u / 2), np.zeros(u.size)
    if (open_ := amplitude < np.sqrt(direct**2 + order) + 7).any():
        fit = _cdf_surface(order)(direct[open_] / _CELL, amplitude[open_] / _CELL)
        logs[open_] = fit + order * u[open_]
    return logs


@lru_cache(maxsize=8)
def _cdf_surface(order: float) -> Surface:
    """The logarithm of the distribution function over x^m, which is smooth in √λ and √x."""

    def sample(direct: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
        """By x there are m + j events of a Poisson process, and at most j phases are added."""
        log_mean, u = (2 * np.log(_CELL * x)[:, None] for x in (direct, amplitude))
        last = _CELL * math.sqrt(amplitude.max() * max(amplitude.max(), direct.max()))
        counts = np.arange(int((last + 7) ** 2))
        first = int(max(max(_CELL * amplitude.min() - 7, 0) ** 2 - order, 0))
        done = np.logaddexp.accumulate(log_poisson(counts, log_mean), axis=1)
        logs = done[:, None, first:] + log_poisson(order + counts[first:], u)
        logs -= (top := logs.max(axis=2))[..., None]
        return top + np.log(np.exp(np.maximum(logs, -100)).sum(axis=2)) - order * u.T

    return Surface(sample)


def _correction(order: float, count: int, product: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """ln of the joint density of `count` branches above y, over f(ȳ)^count·t^(count−1).

    ȳ is their mean. `product` is ln(λȳ), and `ratio` is ln((ȳ − y)/y).
    """
    if count == 1:
        return np.zeros(product.size)
    size = np.logaddexp(0, product / 2)
    return _correction_surface(order, count)(size / 1.5, np.arcsinh(np.clip(ratio, -40, 80) / 2))


@lru_cache(maxsize=32)
def _correction_surface(order: float, count: int) -> Surface:
    halves = count // 2, count - count // 2

    def sample(size: np.ndarray, spread: np.ndarray) -> np.ndarray:
        size, spread = size.repeat(spread.size), np.tile(spread, size.size)
        # Any λ and ȳ with this product will do. At the branch's peak, nothing large cancels.
        product = np.expm1(1.5 * size) ** 2
        mean = np.log((order + np.sqrt(order**2 + 4 * product)) / 2)
        log_mean, (each, y) = np.log(product) - mean, log_shares(2 * np.sinh(spread)) + mean
        base = log_density(order, log_mean, mean) - mean

        def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
            s, values = _crowded(v)
            shared, shares = log_mean[rows], log_shares(s + math.log(halves[0] / halves[1]))
            for n, share in zip(halves, shares, strict=True):
                excess = each[rows] + share + math.log(count / n)
                at = np.logaddexp(y[rows], excess)
                values += n * (share + log_density(order, shared, at) - at - base[rows])
                values += _correction(order, n, shared + at, excess - y[rows])
            return values[:, None]

        return log_integral(integrand, size.size, np.inf, (-3 * (count % 2), 3))[:, 0]

    return Surface(sample)
