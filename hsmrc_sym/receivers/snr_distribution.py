"""The combined SNR at one mean SNR per branch, with the methods of scipy.stats."""

import math
from collections.abc import Callable
from typing import Any, overload

import numpy as np

from ..base.errors import InputError, UnsupportedError
from ..base.types import Floats, Many, Points, Scalar
from ..base.validate import exact, real_array, shown
from ..tree.node import Node


class _Elementwise:
    """A method that gives a float for a number, and an array of its shape for an array."""

    def __init__(self, function: Callable[[np.ndarray], np.ndarray], name: str) -> None:
        self._function, self._name, self.__doc__ = function, name, function.__doc__

    @overload
    def __call__(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]

    @overload
    def __call__(self, x: Many) -> Floats: ...

    def __call__(self, x: Points) -> float | Floats:
        points = real_array(self._name, x).astype(float)
        flat, values = points.ravel(), np.full(points.size, np.nan)
        known = np.flatnonzero(~np.isnan(flat))
        with np.errstate(all="ignore"):
            for block in np.array_split(known, 1 + known.size // 2**16) if known.size else []:
                values[block] = self._function(flat[block])
        return values.reshape(points.shape) if points.ndim else float(values[0])


class SnrDistribution:
    """Γ, linear. The relative error is at most 1e-10 wherever a value exceeds 1e-100."""

    def __init__(self, distribution: Node, snr: float) -> None:
        self._distribution, self._snr = distribution, snr
        self.pdf, self.cdf = _Elementwise(self._pdf, "x"), _Elementwise(self._cdf, "x")
        self.sf, self.ppf = _Elementwise(self._sf, "x"), _Elementwise(self._ppf, "q")

    def __repr__(self) -> str:
        return f"<distribution of the combined SNR at {10 * math.log10(self._snr):g} dB per branch>"

    def _pdf(self, x: np.ndarray) -> np.ndarray:
        """The density at x. It is infinite where Γ = x has a probability above 0."""
        values = self._distribution.fitted.pdf(x / self._snr)
        if (x == 0).any():
            nearer, near = self._distribution.fitted.pdf(np.array([1e-60, 1e-50]))
            level = math.isclose(near, nearer, rel_tol=1e-11)
            values[x == 0] = nearer if level else math.inf if nearer > near else 0
        return values / self._snr

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        """P(Γ ≤ x)."""
        return self._probability("up to", x, x > 0)

    def _sf(self, x: np.ndarray) -> np.ndarray:
        """P(Γ > x)."""
        return self._probability("survival", x, x <= 0)

    def _probability(self, kind: str, x: np.ndarray, sure: np.ndarray) -> np.ndarray:
        values, inside = sure * 1.0, (x > 0) & (x < np.inf)
        logs = (fitted := self._distribution.fitted).log_at(kind, x[inside], self._snr)
        values[inside] = np.where(logs < -fitted.floor, 0, np.exp(logs))
        return values

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        """The least x at which the cdf reaches q; NaN unless 0 ≤ q ≤ 1."""
        fitted, inside = self._distribution.fitted, (q > 0) & (q < 1)
        logs = np.select([q == 0, q == 1], fitted.support, np.nan)
        logs[inside] = fitted.quantile(q[inside], 1 - q[inside])
        return self._snr * np.exp(logs)


class _Step(SnrDistribution):
    def _pdf(self, x: np.ndarray) -> np.ndarray:
        raise UnsupportedError(
            "without fading, Γ is a constant and has no density; cdf, sf and ppf work"
        )

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return (x >= self._snr * self._distribution.rough_mean) * 1.0

    def _sf(self, x: np.ndarray) -> np.ndarray:
        return 1 - self._cdf(x)

    def _ppf(self, q: np.ndarray) -> np.ndarray:
        return np.where((q >= 0) & (q <= 1), self._snr * self._distribution.rough_mean, np.nan)


def frozen(distribution: Node, name: str, given: Any) -> SnrDistribution:
    """The distribution at the mean SNR that the argument `name` gives."""
    value = float(exact(name, given))
    snr = value if name == "snr" else 10 ** (min(value, 2000) / 10)
    if not 1e-100 <= snr <= 1e100:
        raise InputError(f"{name} must be one mean SNR within ±1,000 dB, not {shown(given)}")
    return (SnrDistribution if distribution.constant is None else _Step)(distribution, snr)
