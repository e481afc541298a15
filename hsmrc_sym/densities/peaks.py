"""Find every peak of a density, so that no fit or integral steps over one."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..numerics.roots import Curve, peak
from .fitted import Peak, in_logarithms

_GRID = np.arange(-30, 30.1, 0.5)
# A peak with less of the mass than exp(−this) cannot show in float64.
_DEEPEST = 750


def find_peaks(density: Callable[[Any], Any], terms: Sequence[Callable[[Any], Any]]) -> list[Peak]:
    """The peaks of the density of ln x, the heaviest first.

    `terms` are the sizes of parts that add up to it. Each is taken to have one peak.
    """
    whole = _forgiving(density)
    logs = np.r_[-np.inf, whole(_GRID), -np.inf]
    tops = _GRID[(logs[1:-1] > logs[:-2]) & (logs[1:-1] >= logs[2:])]
    found = [_measured(whole, u + np.array([0, -0.25, 0.25])) for u in tops]
    for term in map(_forgiving, terms):
        mass, place, width = _measured(term, np.arange(-120.0, 121, 4))
        # A broad peak has shown on the grid, if it lies there and is a peak of the whole.
        if abs(place) < 116 and (width < 0.5 or abs(place) > _GRID[-1]):
            found.append((mass, place, width))
    peaks: list[Peak] = []
    for mass, place, width in sorted(found, reverse=True):
        same = (abs(place - u) < min(width, w) and width > w / 3 for u, w in peaks)
        if (mass > -_DEEPEST or not peaks) and not any(same):
            peaks.append((place, width))
    return peaks


def _forgiving(function: Callable[[Any], Any]) -> Curve:
    """Its logarithm in u = ln x, with −inf where it cannot be evaluated."""
    sample = in_logarithms(function)

    def at(u: float) -> float:
        with suppress(UnsupportedError):
            return max(float(sample(np.array([u]))[0]), -1e300)
        return -1e300

    return lambda points: np.array(list(map(at, points.tolist())))


def _measured(curve: Curve, points: np.ndarray) -> tuple[float, float, float]:
    """The logarithm of the mass, the place and the width of the highest peak near the points."""
    place, step = peak(curve, points, rounds=7), 1e-3
    left, top, right = curve(place + step * np.arange(-1, 2))
    width = min(step / math.sqrt(max(2 * top - left - right, 1e-300)), 2.0)
    return top + math.log(width), place, width
