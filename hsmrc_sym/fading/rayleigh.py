"""Rayleigh fading."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp
from ..symbols import gamma
from .model import Fading, Powers, Shape, complex_normal


@dataclass(frozen=True, init=False, repr=False)
class Rayleigh(Fading):
    """Independent Rayleigh branches, the paper's (2).

    Branch i has the mean SNR powers[i]·γ̄. Without `powers` every branch has γ̄.

    >>> Rayleigh(powers=[1, 0.5])
    Rayleigh(powers=['1', '0.5'])
    """

    name, title = "rayleigh", "Rayleigh fading"

    def __init__(self, powers: Powers = None) -> None:
        self._set(powers)

    @property
    def label(self) -> str:
        return super().label.removeprefix("rayleigh ")

    def density(self) -> sympy.Expr:
        return sympy.exp(-gamma)

    def draw_snr(self, rng: np.random.Generator, shape: Shape) -> np.ndarray:
        return rng.exponential(1, shape)

    def _draw_gains(self, rng: np.random.Generator, shape: Shape) -> np.ndarray:
        return complex_normal(rng, *shape)

    def gamma_factors(self) -> dict[Fraction, Fraction]:
        return {Fraction(1): Fraction(1)}

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.One, sympy.S.One

    def beyond(self, y: Any) -> Callable[[Any], Any]:
        decay = mp.exp(-y)
        return lambda z: decay / (1 + z)
