"""Rayleigh gains as a length and a direction. The length is a gamma variable, so only the
direction needs to be sampled.

With the covariance UΛU* of rank r, a direction is c = w·√(λ/(1 + θλ)) for a standard complex normal
w. A tilt θ > 0 evens out the modes, as a deep fade does. Given c, G is a gamma variable of order r
and scale S/q, where S is the combiner's output for the gains Uc, and q = Σ|c|²/λ.
"""

from typing import NamedTuple

import numpy as np

from ..base.types import Generator
from ..fading.model import complex_normal
from ..fading.rayleigh import Rayleigh
from ..receivers.receiver import Receiver

# Gains held at once.
_BLOCK = 2**18


class Drawn(NamedTuple):
    scale: np.ndarray
    """S/q."""
    power: np.ndarray
    """|c|²/q, which is all that a weight depends on."""


class Directions:
    def __init__(self, receiver: Receiver) -> None:
        assert isinstance(receiver.fading, Rayleigh)
        self._receiver = receiver
        self.values, self._vectors = receiver.fading.modes(receiver.branches)
        self._independent = receiver.fading.correlation is None
        self.order = self.values.size * receiver._choices

    def draw(self, rng: Generator, samples: int, tilt: float) -> Drawn:
        rx, shrink = self._receiver, 1 / (1 + tilt * self.values)
        spread, parts = np.sqrt(self.values * shrink), []
        mixing = np.ascontiguousarray((self._vectors * spread).T)
        block = max(1, _BLOCK // (rx.branches * rx._choices))
        for done in range(0, samples, block):
            w = complex_normal(rng, min(block, samples - done) * rx._choices, self.values.size)
            sizes = w.real**2 + w.imag**2
            if self._independent:
                powers = sizes * spread**2
            elif np.isrealobj(mixing):
                powers = (w.real.copy() @ mixing) ** 2 + (w.imag.copy() @ mixing) ** 2
            else:
                powers = abs(w @ mixing) ** 2
            if rx.selected < rx.branches:
                # Sorted, as the order within a partition depends on the processor.
                powers = np.sort(np.partition(powers, -rx.selected)[:, -rx.selected :])
            output = powers.sum(axis=1).reshape(-1, rx._choices).max(axis=1)
            q, power = (
                (sizes @ x).reshape(-1, rx._choices).sum(axis=1) for x in (shrink, spread**2)
            )
            parts.append((output / q, power / q))
        return Drawn(*map(np.concatenate, zip(*parts, strict=True)))

    def log_weight(self, drawn: Drawn, tilt: float) -> np.ndarray:
        """The true density of each direction over its density under a tilt."""
        volume = self._receiver._choices * np.log1p(tilt * self.values).sum()
        return self.order * np.log1p(tilt * drawn.power) - volume
