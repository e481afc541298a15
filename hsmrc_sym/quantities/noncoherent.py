"""Binary DPSK and noncoherent FSK, with one detector after the combiner."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import sympy

from ..base.types import Generator
from ..fading.model import complex_normal
from ..modulation.named import Modulation
from ..patterns.general_rayleigh import GeneralRayleigh
from ..routes.transform_at import TransformAt
from ..symbols import snr
from .quantity import AFTER_COMBINING, Errors, Outcome, Transform

GAINS = {"dpsk": sympy.S.One, "ncfsk": sympy.S.Half}


@dataclass(frozen=True)
class NoncoherentErrorRate(Errors):
    """exp(−gain·Γ)/2. A bit is a symbol, so `name` may be either error rate."""

    modulation: Modulation
    name: str = "bit_error_rate"

    symbol = sympy.Symbol("P_b")
    limits = sympy.S.Half, sympy.S.Zero
    detector = AFTER_COMBINING

    @property
    def gain(self) -> sympy.Rational:
        return GAINS[self.modulation.family]

    @property
    def route(self) -> TransformAt:
        return TransformAt(self.gain)

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        return (1 + self.gain * scale * snr) ** -order / 2

    def at_fixed(self, snr: sympy.Expr) -> sympy.Expr:
        return sympy.exp(-self.gain * snr) / 2

    def over_transform(self, transform: Transform) -> sympy.Expr:
        return transform(self.gain) / 2

    def textbook(self, general: GeneralRayleigh) -> sympy.Expr:
        return general.psi(-self.gain * snr) / 2

    def unfaded(self, snr: float) -> float:
        return math.exp(-float(self.gain) * snr) / 2

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        other = complex_normal(rng, noise.size)  # At the symbol before, or on the other tone.
        if self.modulation.family == "dpsk":
            return lambda a: (((a + noise) * (a + other).conj()).real < 0).astype(float)
        return lambda a: (abs(a + noise) < abs(other)).astype(float)

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        return self.gain**-order / 2

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        for p in map(sympy.Integer, count(1)):
            yield (-self.gain) ** p / (2 * sympy.factorial(p)), p
