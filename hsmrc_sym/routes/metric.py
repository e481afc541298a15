"""A quantity at a fixed SNR, as the route over the density needs it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from .stretch import Stretch

SWITCHES = (sympy.Min, sympy.Max, sympy.Piecewise, sympy.Heaviside, sympy.Abs, sympy.sign)
"""What gives a metric a kink or a step."""


class Piece(ABC):
    """A metric g on a stretch where it is smooth and keeps its sign."""

    stretch: Stretch = Stretch()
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
    def pieces(self) -> Sequence[Piece]:
        """Where it is not 0."""

    def require_bits(self, bits: int) -> None:
        """Refuse at once if `precise` cannot give this many."""
        return

    def log(self, v: np.ndarray, sign: int = 1) -> np.ndarray:
        """The logarithm of the part that has this sign, at the SNRs exp(v)."""
        logs = np.full(v.shape, -np.inf)
        for piece in self.pieces:
            members = (v >= piece.stretch.low) & (v < piece.stretch.high)
            if piece.sign == sign and members.any():
                logs[members] = piece.log_size(piece.stretch.inverse(v[members]))
        return logs

    def at(self, snr: np.ndarray) -> np.ndarray:
        """The values at linear SNRs in float64."""
        v = np.log(np.maximum(snr, 1e-320))
        return np.exp(self.log(v)) - np.exp(self.log(v, -1))
