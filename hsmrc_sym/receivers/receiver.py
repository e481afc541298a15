"""The H-S/MRC receiver."""

from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.validate import MAX_BRANCHES, choice, count, shown
from ..distributions.choose import distribution_of
from ..distributions.distribution import Distribution
from ..distributions.setting import Setting
from ..fading.model import Fading, complex_normal
from ..fading.rayleigh import Rayleigh
from .combiner import Combiner

COMBINERS = ("mrc", "egc")
MAX_TRANSMIT = 256
_RAYLEIGH = Rayleigh()


@dataclass(frozen=True, init=False, repr=False)
class Receiver(Combiner):
    """A receiver that combines the `selected` strongest of its `branches`, by default all.

    `combining` is "mrc", maximal ratio, or "egc", equal gain: Γ = (Σ amplitudes)²/L. Of `transmit`
    antennas, the one that gives the largest Γ sends with all of the power.

    >>> rx = Receiver(branches=4, selected=2)
    >>> rx.partial_fractions()[1]
    Term(weight=6, scale=1, order=2)
    >>> rx.mean()
    19*gammabar/6
    """

    branches: int
    selected: int
    fading: Fading
    combining: str = "mrc"
    transmit: int = 1

    def __init__(
        self,
        branches: int,
        selected: int | None = None,
        fading: Fading = _RAYLEIGH,
        combining: str = "mrc",
        transmit: int = 1,
    ) -> None:
        branches = count("branches", branches, 1, MAX_BRANCHES)
        name = f"selected (with {branches} branches)"
        if not isinstance(fading, Fading):
            raise InputError(
                f"fading must be a model such as hs.Rayleigh() or hs.Rician(K=3), not "
                f"{shown(fading)}"
            )
        if fading.powers and len(fading.powers) != branches:
            raise InputError(
                f"powers must hold one number for each of the {branches} branches, "
                f"not {len(fading.powers)}"
            )
        vars(self).update(
            branches=branches,
            selected=branches if selected is None else count(name, selected, 1, branches),
            fading=fading,
            combining=choice("combining", combining, COMBINERS),
            transmit=count("transmit", transmit, 1, MAX_TRANSMIT),
        )
        if fading != _RAYLEIGH or self._options:
            distribution_of(self._setting)  # Refuses now what cannot be done.

    @property
    def _setting(self) -> Setting:
        return Setting(
            self.fading, self.branches, self.selected, self.combining == "egc", self.transmit
        )

    @property
    def _distribution(self) -> Distribution:
        return distribution_of(self._setting)

    @property
    def _options(self) -> dict[str, object]:
        """The settings beyond the paper's receiver, unless both are at their defaults."""
        plain = (self.combining, self.transmit) == ("mrc", 1)
        return {} if plain else {"combining": self.combining, "transmit": self.transmit}

    @property
    def _model(self) -> str:
        combiner = ", equal-gain combining" if self.combining == "egc" else ""
        antennas = f", the best of {self.transmit} transmit antennas" if self.transmit > 1 else ""
        return f"{self.fading.description}{combiner}{antennas}"

    @property
    def _description(self) -> str:
        return f"N = {self.branches}, L = {self.selected}, {self._model}"

    @property
    def _columns(self) -> dict[str, object]:
        sizes = {"branches": self.branches, "selected": self.selected}
        return {**sizes, "fading": self.fading.label, **self._options}

    @property
    def _paths(self) -> int:
        return self.branches * self.transmit

    def _draw(self, rng: np.random.Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        gains = self.fading.draw(rng, (samples * self.transmit, self.branches))
        if self.selected < self.branches:
            ranks = np.argpartition(-(gains.real**2 + gains.imag**2), self.selected - 1, axis=1)
            # The order within a partition depends on the processor, and would pair the noise anew.
            gains = np.take_along_axis(gains, np.sort(ranks[:, : self.selected], axis=1), axis=1)
        # Maximal ratio, (3), weighs each branch by its gain, and equal gain by its phase alone.
        weights = gains if self.combining == "mrc" else np.exp(1j * np.angle(gains))
        norm = np.sqrt((weights.real**2 + weights.imag**2).sum(axis=1))
        signal = norm if self.combining == "mrc" else abs(gains).sum(axis=1) / norm
        if self.transmit > 1:
            best = signal.reshape(samples, -1).argmax(axis=1) + self.transmit * np.arange(samples)
            weights, norm, signal = weights[best], norm[best], signal[best]
        # The combiner is linear, so signal and noise go through it apart.
        return signal, (weights.conj() * complex_normal(rng, *weights.shape)).sum(axis=1) / norm

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        sizes = f"branches={self.branches}, selected={self.selected}"
        return f"Receiver({sizes}, fading={self.fading!r}{options})"
