"""ln m(z) at the same low cost for every transform, from one Chebyshev series per octave of z."""

import threading
from collections.abc import Callable

import numpy as np

from . import chebyshev

# Below 2^_LOWEST, ln m(z) is −mean·z to far better than float64.
_LOWEST, _HIGHEST = -200, 1025


class LogTransform:
    """ln m of a distribution with this mean, fitted octave by octave as it is needed."""

    def __init__(self, log_mgf: Callable[[np.ndarray], np.ndarray], mean: float) -> None:
        self._log_mgf, self._mean = log_mgf, mean
        self._coefficients = np.zeros((chebyshev.SIZE, _HIGHEST - _LOWEST))
        self._fitted = np.zeros(_HIGHEST - _LOWEST, bool)
        self._rough = np.zeros(_HIGHEST - _LOWEST, bool)
        self._lock = threading.Lock()

    def __call__(self, z: np.ndarray) -> np.ndarray:
        mantissa, exponent = np.frexp(np.maximum(z, 2.0**_LOWEST))
        octave = exponent - _LOWEST
        if not self._fitted[octave].all():
            with self._lock:
                self._fit(np.flatnonzero(np.bincount(octave[~self._fitted[octave]])))
        values = chebyshev.evaluate(self._coefficients, 4 * mantissa - 3, octave)
        if (rough := self._rough[octave]).any():
            values[rough] = self._log_mgf(z[rough])
        return np.where(z < 2.0**_LOWEST, -self._mean * z, values)

    def _fit(self, octaves: np.ndarray) -> None:
        if not octaves.size:
            return
        nodes = np.ldexp((chebyshev.NODES + 3) / 4, octaves[:, None] + _LOWEST)
        samples = self._log_mgf(nodes.ravel()).reshape(nodes.shape)
        for octave, values in zip(octaves, samples, strict=True):
            series = chebyshev.fit(values)
            self._coefficients[:, octave] = series
            self._rough[octave] = not chebyshev.converged(series, 2e-15 * abs(values).min())
        self._fitted[octaves] = True
