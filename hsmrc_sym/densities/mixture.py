"""The density of a variable that is noncentral, given a random power λ of its direct part."""

import math
from collections.abc import Callable

import numpy as np

from ..numerics.log_fit import MARGIN, LogFit
from ..numerics.log_integral import log_integral
from ..numerics.panels import spread
from .fitted import FittedDistribution, half_line, with_tails

_FLOOR = 900.0


def mixed(
    shared: FittedDistribution,
    given: Callable[[np.ndarray, np.ndarray], np.ndarray],
    order: float,
    branches: int,
    selected: int,
) -> FittedDistribution:
    """`shared` is the distribution of λ, and given(ln λ, u) the log density of u = ln x.

    x adds the `selected` strongest of `branches` gamma variables of this order, before the direct
    part. Those numbers only say where the integral over the amplitude √λ starts.
    """
    usual = math.exp(shared.centre / 2)
    bend = -np.diff(shared.density(shared.centre + 1e-3 * np.arange(-1, 2)), 2)[0] / 1e-6
    prior, floor = 4 * max(bend, 0.25) / usual**2, min(_FLOOR, shared.floor - 2 * MARGIN)

    def density(u: np.ndarray) -> np.ndarray:
        seen = np.sqrt(np.maximum(np.exp(u) / selected - order, 0))
        sure = 4 * branches / (2 + order / (1 + np.maximum(seen, usual) ** 2))
        step = 2 / np.sqrt(prior + sure)
        start = (prior * usual + sure * seen) / (prior + sure) / step

        def integrand(rows: np.ndarray, v: np.ndarray) -> np.ndarray:
            distance, slope = half_line(start[rows] + v)
            log_mean, slope = 2 * np.log(step[rows] * distance), slope - np.log(distance / 2)
            return (shared.density(log_mean) + given(log_mean, u[rows]) + slope)[:, None]

        return log_integral(integrand, u.size, floor)[:, 0]

    centre = math.log(selected * (order + usual**2))
    low = max(min(centre, math.log(selected * order)) - (floor + 60) / (branches * order) - 4, -700)
    high = 2 * math.log(math.sqrt(selected * (math.exp(shared.high) + order)) + 40)
    # Large amplitudes are costly, so no panel reaches much farther up than is asked for.
    first = min(1.5, 8 / math.sqrt(max(bend, 1)))
    edges = np.r_[
        spread(centre, low, centre, first, 1.5), spread(centre, centre, high, first / 2, 0.2)[1:]
    ]
    return with_tails(LogFit(density, edges, floor), centre, edges, floor, stride=0.2)
