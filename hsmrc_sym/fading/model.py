"""What a fading model must provide."""

from abc import ABC, abstractmethod

import numpy as np

from ..distributions.distribution import Distribution


class Fading(ABC):
    """The statistics of the branches, at γ̄ = 1."""

    @abstractmethod
    def distribution(self, branches: int, selected: int) -> Distribution:
        """The sum of the strongest branches. Raises if that is not supported."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, samples: int, branches: int) -> np.ndarray:
        """Complex channel gains, one row per sample."""

    @property
    @abstractmethod
    def label(self) -> str:
        """The model as result tables name it."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The model in words."""


def complex_normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """CN(0, 1) samples."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * 0.5**0.5
