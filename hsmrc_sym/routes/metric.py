"""A quantity at a fixed SNR, as the route over the density needs it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from .interval import SnrInterval

SWITCHES = (sympy.Min, sympy.Max, sympy.Piecewise, sympy.Heaviside, sympy.Abs, sympy.sign)
"""What gives a metric a kink or a step."""


class SmoothPart(ABC):
    """A metric g on an interval where it is smooth and keeps its sign."""

    interval: SnrInterval = SnrInterval()
    sign: int = 1
    costly: bool = False
    """Whether each value of `precise` is an integral of its own."""

    @abstractmethod
    def log_size(self, w: np.ndarray) -> np.ndarray:
        """ln |g| in float64."""

    @abstractmethod
    def precise(self, v: Any, bits: int) -> Any:
        """|g| at the SNR exp(v), to `bits` bits."""


class Metric(ABC):
    """A function of the combined SNR."""

    bounded: bool = True
    """Whether it is known to be monotonic, with a finite average."""

    @property
    @abstractmethod
    def form(self) -> sympy.Expr:
        """In `symbols.gamma`."""

    @property
    @abstractmethod
    def parts(self) -> Sequence[SmoothPart]:
        """Where it is not 0."""

    def lacks_digits(self, bits: int) -> str | None:
        """Why `precise` cannot give this many bits, or None if it can."""
        return None

    def log(self, v: np.ndarray, sign: int = 1) -> np.ndarray:
        """The logarithm of the part that has this sign, at the SNRs exp(v)."""
        logs = np.full(v.shape, -np.inf)
        for part in self.parts:
            members = (v >= part.interval.low) & (v < part.interval.high)
            if part.sign == sign and members.any():
                logs[members] = part.log_size(part.interval.inverse(v[members]))
        return logs

    def at(self, snr: np.ndarray) -> np.ndarray:
        """The values at linear SNRs in float64."""
        v = np.log(np.maximum(snr, 1e-320))
        return np.exp(self.log(v)) - np.exp(self.log(v, -1))
