"""The transform m(z) = E[exp(−zG)] in float64, fitted to integrals as it is needed."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..numerics import chebyshev
from ..numerics.log_fit import LogFit
from ..numerics.panels import spread

# Below this ln(mean·z), 1 − m is mean·z even for a tail as heavy as x^−2.2.
_LINEAR = -200.0
HIGHEST = 640.0
"""The largest ln z that is fitted."""
_FLOOR = 790.0


class FittedTransform(ABC):
    """ln m(z). Near z = 0 it comes from 1 − m, so that neither ever cancels.

    `centre` is about the likeliest ln G, and G is never below `least`.
    """

    def __init__(self, centre: float, floor: float, least: float = 0) -> None:
        self._centre, self._floor, self._least = centre, min(_FLOOR, floor), least

    @abstractmethod
    def _integrate(self, z: np.ndarray, taken: bool) -> np.ndarray:
        """ln((1 − m)/z) if `taken`, or else ln m + z·least, at z that are near each other."""

    @cached_property
    @abstractmethod
    def _log_mass(self) -> float:
        """Dividing by the fitted mass removes an error that N branches would multiply."""

    def __call__(self, z: np.ndarray) -> np.ndarray:
        near, far = self._fits
        with np.errstate(divide="ignore", over="ignore"):
            w, values = np.log(z), np.empty(z.shape)
        if (small := w < near.high).any():
            share = np.exp(near(np.maximum(w[small], near.low)))
            values[small] = np.log1p(-z[small] * self.mean * share)
        if not small.all():
            values[~small] = far(np.minimum(w[~small], 2 * HIGHEST))
            values[~small] -= self._least * np.minimum(z[~small], 1e280)
        return values

    @cached_property
    def mean(self) -> float:
        # A power of two, so that z is exact.
        z = 2.0 ** round((_LINEAR - self._centre) / math.log(2))
        return float(np.exp(self._integrate(np.array([z]), True)[0] - self._log_mass))

    @cached_property
    def _fits(self) -> tuple[LogFit, LogFit]:
        """ln((1 − m)/(mean·z)) up to z = 1/mean, and ln m from there on."""
        middle = -math.log(self.mean)

        def sample(w: np.ndarray, taken: bool) -> np.ndarray:
            panels = np.exp(w).reshape(-1, chebyshev.SIZE)
            logs = np.concatenate([self._integrate(z, taken) for z in panels]) - self._log_mass
            return logs + middle if taken else logs

        return (
            LogFit(lambda w: sample(w, True), spread(middle, middle + _LINEAR, middle, 2), _FLOOR),
            LogFit(
                lambda w: sample(w, False), spread(middle, middle, HIGHEST, 2, 0.75), self._floor
            ),
        )
