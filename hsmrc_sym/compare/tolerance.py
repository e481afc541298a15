"""How far a curve may be from the truth."""

from typing import NamedTuple

import numpy as np

from ..formulas.formula import Formula

# About five standard errors of 10^5 samples.
_INFORMATION = 0.01
# 2.5 standard errors of a point that was stopped after 100 errors.
_PROBABILITY = 0.25


class Tolerance(NamedTuple):
    size: float
    unit: str
    resolution: float = 0
    """For counted probabilities: the most that one event can have weighed."""

    def excess(self, values: np.ndarray, truth: np.ndarray) -> np.ndarray:
        """The errors as multiples of what is allowed."""
        scale = np.maximum(truth, 1e-300 if self.unit == "probability" else 1)
        allowed = self.size * scale + 4 * np.sqrt(truth * self.resolution)
        with np.errstate(all="ignore"):
            return np.nan_to_num(abs(values - truth) / allowed, nan=0, posinf=1e100).clip(max=1e100)

    def __str__(self) -> str:
        if self.unit != "probability":
            return f"{self.size:g} {self.unit} (relative where the value is above 1)"
        counting = (
            f", plus 4 standard errors of {1 / self.resolution:.2g} trials"
            if self.resolution
            else ""
        )
        return f"{self.size:g} relative{counting}"


def tolerance_for(f: Formula, values: np.ndarray, size: float | None) -> Tolerance:
    """The given tolerance, or one that suits Monte Carlo results."""
    if size is not None:
        return Tolerance(size, f.unit)
    if f.unit != "probability":
        return Tolerance(_INFORMATION, f.unit)
    # The smallest value stands for one event at least, which bounds the number of trials.
    positive = values[values > 0]
    return Tolerance(_PROBABILITY, f.unit, min(positive.min(), 1e-4) if positive.size else 0)
