"""Rayleigh gains as a length and a direction. The length is a gamma variable, so only the
direction needs to be sampled.

With the covariance UΛU* of rank r, a direction is c = w·√(λ/(1 + θλ)) for a standard complex normal
w. A tilt θ > 0 evens out the modes, as a deep fade does. Given c, G is a gamma variable of order r
and scale S/q, where S is the combiner's output for the gains Uc, and q = Σ|c|²/λ.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.types import Generator
from ..fading.gaussian import GaussianGains
from ..fading.model import complex_normal
from ..receivers.receiver import Receiver

# Gains held at once.
_BLOCK = 2**18


class Drawn(NamedTuple):
    scale: np.ndarray
    """S/q."""
    power: np.ndarray
    """|c|²/q, which is all that a weight depends on."""


class Directions:
    pilots = 2
    """The runs that it takes to find the best tilt."""

    def __init__(self, receiver: Receiver) -> None:
        assert isinstance(receiver.fading, GaussianGains)
        self._receiver, self._fading = receiver, receiver.fading
        self.values, self._vectors = receiver.fading.modes(receiver.branches)
        self.order = self.values.size * receiver._choices
        self.rest = Receiver(self.order)
        """What is left to average over, given a sample."""

    def tilts(self, snr: float) -> list[float]:
        """Those worth trying: 1 + θ·λ for the strongest mode, in steps of a tenth of a decade."""
        values = self.values
        if values.min() > values.max() * (1 - 1e-9):
            return []
        growth = 10 ** np.arange(-3, math.log10(30 * values.max() / values.min()), 0.1)
        return ((growth - 1) / values.max()).tolist()

    def draw(self, rng: Generator, samples: int, tilt: float) -> Drawn:
        rx, parts = self._receiver, []
        block = max(1, _BLOCK // (rx.branches * rx._choices))
        for done in range(0, samples, block):
            powers, *sums = self._powers(rng, min(block, samples - done) * rx._choices, tilt)
            if rx.selected < rx.branches:
                # Sorted, as the order within a partition depends on the processor.
                powers = np.sort(np.partition(powers, -rx.selected)[:, -rx.selected :])
            output = powers.sum(axis=1).reshape(-1, rx._choices).max(axis=1)
            q, power = (x.reshape(-1, rx._choices).sum(axis=1) for x in sums)
            parts.append((output / q, power / q))
        return Drawn(*map(np.concatenate, zip(*parts, strict=True)))

    def _powers(self, rng: Generator, rows: int, tilt: float) -> tuple[np.ndarray, ...]:
        """For each transmit antenna: the power of each branch, and its parts of q and of |c|²."""
        shrink = 1 / (1 + tilt * self.values)
        spread, w = np.sqrt(self.values * shrink), complex_normal(rng, rows, self.values.size)
        sizes = w.real**2 + w.imag**2
        if self._fading.correlation is None:
            powers = sizes * spread**2
        elif np.isrealobj(mixing := np.ascontiguousarray((self._vectors * spread).T)):
            powers = (w.real.copy() @ mixing) ** 2 + (w.imag.copy() @ mixing) ** 2
        else:
            powers = abs(w @ mixing) ** 2
        return powers, sizes @ shrink, sizes @ spread**2

    def log_weight(self, drawn: Drawn, tilt: float) -> np.ndarray:
        """The true density of each direction over its density under a tilt."""
        volume = self._receiver._choices * np.log1p(tilt * self.values).sum()
        return self.order * np.log1p(tilt * drawn.power) - volume
