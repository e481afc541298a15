"""Metrics that are given as functions of the SNR, and not as expressions."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..numerics.log_fit import LogFit
from ..numerics.panels import spread
from ..numerics.roots import Curve, reach
from .interval import SnrInterval
from .metric import Metric, SmoothPart

_FLOOR = 1500.0


class Positive(Metric, SmoothPart):
    """A metric that is positive and smooth on one interval, and whose many digits are costly."""

    costly = True

    @property
    def parts(self) -> list[SmoothPart]:
        return [self]


@dataclass
class Given(Positive):
    """From its logarithm at an array of v = ln γ, and its value at one v to some bits."""

    logs: Curve
    value: Callable[[Any, int], Any]
    interval: SnrInterval = field(default_factory=SnrInterval)
    form = sympy.S.NaN  # It is never written.

    def log_size(self, w: np.ndarray) -> np.ndarray:
        return self.logs(self.interval.at(w)[0])

    def precise(self, v: Any, bits: int) -> Any:
        return self.value(v, bits)


@dataclass
class Joined(Metric):
    """From several that are given on intervals side by side."""

    pieces: Sequence[Given]
    form = sympy.S.NaN

    @property
    def parts(self) -> Sequence[Given]:
        return self.pieces


class Fitted(Positive):
    """One whose float64 values are integrals too, and so are fitted once."""

    centre: float = 0
    """About the ln γ at which it bends."""

    @abstractmethod
    def sample(self, v: np.ndarray) -> np.ndarray:
        """Its logarithm at the SNRs exp(v)."""

    def log_size(self, w: np.ndarray) -> np.ndarray:
        return self._fit(w)

    @cached_property
    def _fit(self) -> LogFit:
        # Far below the bend it is a constant or a power, and so goes on straight.
        low, high = self.centre - 90, reach(self.sample, self.centre, 700, _FLOOR)
        below, above = (
            spread(self.centre, low, self.centre, 3, 1.5),
            spread(self.centre, self.centre, max(high, self.centre + 1), 2, 0.3),
        )
        return LogFit(self.sample, np.r_[below, above[1:]], _FLOOR)
