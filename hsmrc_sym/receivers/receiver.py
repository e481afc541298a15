"""The H-S/MRC receiver."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..base.errors import InputError
from ..base.validate import MAX_BRANCHES, count, shown
from ..distributions.distribution import Distribution
from ..fading.model import Fading
from ..fading.rayleigh import Rayleigh
from .combiner import Combiner


@dataclass(frozen=True)
class Receiver(Combiner):
    """A receiver that combines the `selected` strongest of its `branches` by maximal ratio.

    >>> rx = Receiver(branches=4, selected=2)
    >>> rx.partial_fractions()[1]
    Term(weight=6, scale=1, order=2)
    >>> rx.mean()
    19*gammabar/6
    """

    branches: int
    selected: int
    fading: Fading = field(default_factory=Rayleigh)

    def __post_init__(self) -> None:
        object.__setattr__(self, "branches", count("branches", self.branches, 1, MAX_BRANCHES))
        name = f"selected (with {self.branches} branches)"
        object.__setattr__(self, "selected", count(name, self.selected, 1, self.branches))
        if not isinstance(self.fading, Fading):
            raise InputError(
                f"fading must be Rayleigh(...) or Nakagami(m), not {shown(self.fading)}"
            )
        if self.fading != Rayleigh():
            _distribution(self)  # Refuses now what the model cannot do.

    @property
    def _distribution(self) -> Distribution:
        return _distribution(self)

    @property
    def _model(self) -> str:
        return self.fading.description

    @property
    def _description(self) -> str:
        return f"N = {self.branches}, L = {self.selected}, {self._model}"

    @property
    def _columns(self) -> dict[str, object]:
        return {"branches": self.branches, "selected": self.selected, "fading": self.fading.label}

    def _draw(self, rng: np.random.Generator, samples: int) -> np.ndarray:
        gains = self.fading.draw(rng, samples, self.branches)
        if self.selected == self.branches:
            return gains
        ranks = np.argpartition(-(gains.real**2 + gains.imag**2), self.selected - 1, axis=1)
        # The order within a partition depends on the processor, and would pair the noise anew.
        return np.take_along_axis(gains, np.sort(ranks[:, : self.selected], axis=1), axis=1)


@lru_cache(maxsize=32)
def _distribution(receiver: Receiver) -> Distribution:
    return receiver.fading.distribution(receiver.branches, receiver.selected)
