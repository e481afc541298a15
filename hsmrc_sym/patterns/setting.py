"""A receiver, as far as the distribution of its combined SNR depends on it."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from ..fading.correlation import Correlation
from ..fading.model import Fading
from ..fading.rayleigh import Rayleigh


@dataclass(frozen=True)
class Setting:
    fading: Fading
    branches: int
    selected: int
    equal_gain: bool = False
    transmit: int = 1

    @property
    def correlation(self) -> Correlation | None:
        return self.fading.correlation if isinstance(self.fading, Rayleigh) else None

    @property
    def powers(self) -> dict[Fraction, int]:
        """{power: how many branches have it}."""
        return (
            dict(Counter(self.fading.powers))
            if self.fading.powers
            else {Fraction(1): self.branches}
        )
