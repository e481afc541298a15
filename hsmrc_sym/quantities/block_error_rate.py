"""The block error rate of the best short code, by the normal approximation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from ..base.types import Generator
from ..base.validate import spelled
from ..metrics.expression import ExpressionMetric
from ..routes.over_density import OverDensity
from ..symbols import gamma
from .quantity import Outcome, Quantity


@dataclass(frozen=True)
class BlockErrorRate(Quantity):
    """E[Q((ln(1 + Γ) − R·ln 2)·√(n/V))] with V = 1 − (1 + Γ)^−2, for one fade per block."""

    rate: sympy.Expr
    blocklength: int

    name = "block_error_rate"
    symbol = sympy.Symbol("P_block")
    tolerance = 1e-10
    limits = sympy.S.One, sympy.S.Zero
    no_closed_form = "there is no closed form of the block error rate"

    @property
    def bits_per_symbol(self) -> sympy.Expr:
        return self.rate

    @property
    def label(self) -> str:
        return "block error rate (normal approximation)"

    @property
    def title(self) -> str:
        return f"{self.label} of {self.blocklength} symbols at {spelled(self.rate)} bit/symbol"

    @property
    def columns(self) -> dict[str, str]:
        sizes = {"rate": spelled(self.rate), "blocklength": str(self.blocklength)}
        return sizes | {"approximation": "normal"}

    @cached_property
    def route(self) -> OverDensity:
        margin = sympy.log(1 + gamma) - self.rate * sympy.log(2)
        spread = sympy.sqrt(2 * gamma * (gamma + 2) / self.blocklength) / (1 + gamma)
        return OverDensity(ExpressionMetric(sympy.erfc(margin / spread) / 2, bounded=True))

    def unfaded(self, snr: float) -> float:
        return math.erfc(float(self._margin(np.array(snr))) / math.sqrt(2)) / 2

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        """The approximation's own model: a block's information density is Gaussian."""
        return lambda a: (math.sqrt(2) * noise.real > self._margin(a**2)).astype(float)

    def _margin(self, snr: np.ndarray) -> np.ndarray:
        nats = np.log1p(np.maximum(snr, 1e-200))
        return (nats - float(self.rate) * math.log(2)) * np.sqrt(
            self.blocklength / -np.expm1(-2 * nats)
        )
