"""Uniformization: how many events of a fast Poisson process it takes to cross a chain of stages."""

from typing import NamedTuple

import numpy as np

# The chances start far below 1e-308, so they are carried times 2^HEADROOM.
HEADROOM = 960

# Events × moves: about ten seconds.
_MAX_WORK = 3e9


class Stages(NamedTuple):
    """The crossing starts in stage 0, and ends with a move to the index past the last stage."""

    rates: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    shares: np.ndarray


def uniformize(stages: Stages, mean: float) -> tuple[float, np.ndarray] | None:
    """`Node.uniformized` for stages of this mean total, if their rates are close enough."""
    rate = float(stages.rates.max())
    if rate * (2 * mean + 45 / stages.rates.min()) * (stages.sources.size + 4000) > _MAX_WORK:
        return None
    chance, mass = stages.rates / rate, np.zeros(stages.rates.size)
    mass[0] = 2.0**HEADROOM
    arrivals = []
    while mass.sum() > 2.0 ** (HEADROOM - 60):
        for _ in range(32):
            leaving = mass * chance
            moved = np.bincount(stages.targets, leaving[stages.sources] * stages.shares)
            mass -= leaving
            mass += moved[:-1]
            arrivals.append(moved[-1])
    return rate, np.cumsum(arrivals)
