"""No fading."""

from dataclasses import dataclass

import numpy as np
import sympy

from ..base.types import Generator
from ..symbols import gamma
from .model import Fading, Powers, Shape


@dataclass(frozen=True, init=False, repr=False)
class NoFading(Fading):
    """The AWGN channel: a branch's SNR is always γ̄.

    Args:
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.bit_error_rate(hs.Receiver(1, fading=hs.NoFading())).expr
        Q(sqrt(2)*sqrt(gammabar))
    """

    name, title = "none", "no fading"

    def __init__(self, powers: Powers = None) -> None:
        self._set(powers)

    def density(self) -> sympy.Expr:
        return sympy.DiracDelta(gamma - 1)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return np.ones(shape)

    def _draw_gains(self, rng: Generator, shape: Shape) -> np.ndarray:
        # With random phases, rounding would decide which of two equal branches is the stronger.
        return self.draw_snr(rng, shape).astype(complex)

    def moment(self, p: sympy.Rational) -> sympy.Expr:
        return sympy.S.One

    def transform(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.exp(x)
