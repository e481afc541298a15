"""The noncentral gamma density in float64: a gamma variable of scale 1, whose order is m plus a
Poisson number of mean λ. It is the power of m complex gains with a direct part of the power λ.

Its Bessel function is split into the value at the saddle point, which holds all that is large, and
a mild remainder that depends on λx alone and is fitted once for each m.
"""

import math
from functools import lru_cache, partial

import numpy as np

from ..numerics.log_fit import LogFit
from ..numerics.logs import log_poisson
from ..numerics.panels import spread
from .fitted import FittedDistribution, of_log_density

_STEPS = np.arange(120)


def log_density(order: float, log_mean: np.ndarray | float, u: np.ndarray) -> np.ndarray:
    """The logarithm of the density of u = ln x, where λ is exp(log_mean)."""
    w = u + log_mean
    log_tilt = u - np.log((order + np.sqrt(order**2 + 4 * np.exp(np.minimum(w, 600)))) / 2)
    rise = np.expm1(np.minimum(log_tilt, 200))
    exponent = order * (log_tilt - rise) - np.exp(np.minimum(log_mean, 200)) * rise**2
    return exponent + _remainder(order)(w)


def fitted(order: float, mean: float) -> FittedDistribution:
    """The distribution, for a λ of `mean`."""
    return of_log_density(
        partial(log_density, order, math.log(mean)), [(math.log(order + mean), 1)]
    )


@lru_cache(maxsize=16)
def _remainder(order: float) -> LogFit:
    """The log density where x = m + λ, against ln(λx). There the saddle point's value is 1."""

    def sample(w: np.ndarray) -> np.ndarray:
        product = np.exp(w)[:, None]
        x = (order + np.sqrt(order**2 + 4 * product)) / 2
        mean = product / x
        # The terms vary slowly, so with many of them every few stand for all.
        stride = np.maximum(np.floor(np.sqrt(mean) / 3), 1)
        counts = np.maximum(np.rint(mean) - 60 * stride, 0) + stride * _STEPS
        logs = log_poisson(counts, np.log(mean)) + log_poisson(order + counts, np.log(x))
        return np.log((np.exp(logs) * (order + counts) * stride).sum(axis=1))

    return LogFit(sample, spread(2 * np.log(1 + order), -45, 56, 3, 0.5), np.inf)
