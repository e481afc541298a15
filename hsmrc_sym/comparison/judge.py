"""Whether values can be right: within a given tolerance, or within their own noise."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..numerics.roots import root
from ..quantities.quantity import UNITS
from . import digits, scatter
from .scatter import Shape

NEGLIGIBLE = 1e-3
"""A relative difference that is never held against a curve, unless a tolerance is given."""
_MAX_POINTS = 200
NO_NOISE = "none beyond the rounding of its digits"


class Judgement(NamedTuple):
    matches: bool
    noise: str
    """How the curve was judged, in words."""
    detail: str
    needs_bursts: bool = False
    """Whether it matches only because errors that come in bursts would scatter so much."""


class Judge(ABC):
    def __init__(self, snr: np.ndarray, values: np.ndarray) -> None:
        self.snr, self.values = snr, values

    @abstractmethod
    def __call__(self, truth: np.ndarray) -> Judgement: ...

    @abstractmethod
    def misfit(self, truth: np.ndarray) -> float:
        """About the root mean square of the relative errors, with noisy points counting less."""

    def visible_bias(self, truth: np.ndarray) -> float:
        """The steady bias that such data would show about 9 times in 10.

        Half the range of the factors that match is the bias that shows one time in two.
        """

        def edge(sign: int) -> float:
            def fails(log: np.ndarray) -> np.ndarray:
                return np.array([0.5 - self(truth * math.exp(sign * math.exp(log[0]))).matches])

            return math.exp(root(fails, -4.0, 2, 0.015, (math.log(NEGLIGIBLE / 10), math.log(3))))

        return math.expm1(1.5 * (edge(1) + edge(-1)) / 2)


class ByTolerance(Judge):
    def __init__(self, snr: np.ndarray, values: np.ndarray, size: float, unit: str) -> None:
        super().__init__(snr, values)
        self._size, self._unit = size, unit

    def _errors(self, truth: np.ndarray) -> np.ndarray:
        scale = np.maximum(abs(truth), 1 if self._unit in UNITS else 1e-300)
        with np.errstate(all="ignore"):
            return np.minimum(abs(self.values - truth) / scale, 1e100)

    def __call__(self, truth: np.ndarray) -> Judgement:
        outside = np.count_nonzero(self._errors(truth) > self._size)
        unit = (
            f"{self._unit} (relative where the value is above 1)"
            if self._unit in UNITS
            else "relative"
        )
        detail = (
            f"{outside:,} of {truth.size:,} points are outside"
            if outside
            else "every point is within"
        )
        return Judgement(
            not outside, f"Tolerance: {self._size:g} {unit}", f"{detail} the tolerance"
        )

    def misfit(self, truth: np.ndarray) -> float:
        return (
            rms(self._errors(truth)) if self._unit in UNITS else log_misfit(self.values, truth, 1)
        )


class ByNoise(Judge):
    """Fits each plausible shape of the noise, and lets the likelier ones decide."""

    def __init__(self, snr: np.ndarray, values: np.ndarray, trials: np.ndarray | None) -> None:
        super().__init__(snr, values)
        self._trials, self._rounding = trials, digits.rounding(values)

    def _is_exact(self, truth: np.ndarray) -> bool:
        return bool(
            (abs(self.values - truth) <= self._rounding + NEGLIGIBLE * abs(truth) + 1e-300).all()
        )

    def _fits(
        self,
        rows: np.ndarray,
        residuals: np.ndarray,
        unit: np.ndarray,
        truth: np.ndarray,
        shapes: list[Shape],
    ) -> list[scatter.Fit]:
        """`residuals` are in `unit`s. They and `shapes` are those of `rows`."""
        x, right = self.snr[rows], truth[rows]
        along = (x - x.mean()) / (np.ptp(x) or 1)
        places, first = np.unique(x, return_index=True)
        slope = (
            np.interp(x, places, np.gradient(right[first], places)) if places.size > 1 else right
        )
        if (right > 0).all() and places.size > 1:
            slope = right * np.interp(x, places, np.gradient(np.log(right[first]), places))
        trends = np.c_[right / unit, slope / unit, along, along**2]
        blur = np.minimum(self._rounding[rows], 1e50 * unit) / unit
        return [scatter.fit(residuals, trends, blur, shape) for shape in shapes]

    def _judgement(self, matches: bool, words: str) -> Judgement:
        detail = (
            "the curve is right within its noise"
            if matches
            else "the errors are too large or too steady for its noise"
        )
        return Judgement(matches, f"Noise: {words}", detail)


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"


def thinned(rows: np.ndarray) -> np.ndarray:
    return rows[np.linspace(0, rows.size - 1, min(rows.size, _MAX_POINTS)).astype(int)]


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.clip(errors, -1e100, 1e100) ** 2)))


def is_rough(snr: np.ndarray, errors: np.ndarray) -> bool:
    """Whether three or more errors jump from point to point, as independent noise does."""
    return rms(np.diff(errors[np.argsort(snr)], 2)) / math.sqrt(6) >= 0.4 * rms(errors)


def log_misfit(values: np.ndarray, truth: np.ndarray, events: float | np.ndarray) -> float:
    weights = events * (values > 0)
    logs = np.log(np.maximum(values, 1e-320)) - np.log(np.maximum(truth, 1e-320))
    return math.sqrt((weights * logs**2).sum() / weights.sum()) if weights.any() else 0.0
