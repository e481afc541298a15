"""Rician gains, drawn as they are in a fade: from their density times exp(−θ·‖h‖²).

That is Gaussian again. Each mode of the covariance shrinks by 1 + θλ, and so does its direct part.
"""

import math

import numpy as np

from ..base.types import Generator
from ..fading.model import complex_normal
from ..fading.no_fading import NoFading
from ..receivers.receiver import Receiver
from .directions import Directions, Drawn


class TiltedGains(Directions):
    """A sample is G itself, and its weight depends on the power of the parts that fade."""

    pilots = 6

    def __init__(self, receiver: Receiver) -> None:
        super().__init__(receiver)
        K = float(self._fading.direct)
        direct = np.sqrt(np.array(self._fading.powers_of(receiver.branches), float) * K / (1 + K))
        self.values, self._direct = self.values / (1 + K), self._vectors.conj().T @ direct
        self._steady = direct - self._vectors @ self._direct
        self.rest = Receiver(1, fading=NoFading())

    def tilts(self, snr: float) -> list[float]:
        deepest = 1e3 * max(snr, 1) * (self.order + abs(self._direct @ self._direct.conj()))
        decades = np.arange(-3, min(math.log10(1 + deepest * self.values.max()), 100), 0.1)
        return ((10**decades - 1) / self.values.max()).tolist()

    def _powers(self, rng: Generator, rows: int, tilt: float) -> tuple[np.ndarray, ...]:
        shrink = 1 / (1 + tilt * self.values)
        modes = complex_normal(rng, rows, self.values.size) * np.sqrt(self.values * shrink)
        modes += self._direct * shrink
        powers = abs(modes @ self._vectors.T + self._steady) ** 2
        return powers, np.full(rows, 1 / self._receiver._choices), (abs(modes) ** 2).sum(axis=1)

    def log_weight(self, drawn: Drawn, tilt: float) -> np.ndarray:
        load = tilt * self.values
        volume = (np.log1p(load) + tilt * abs(self._direct) ** 2 / (1 + load)).sum()
        return tilt * drawn.power - self._receiver._choices * volume
