"""The rate that all but a given share of the fades can carry."""

import math
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.types import Generator
from ..base.validate import spelled
from ..routes.quantile import Quantile
from ..symbols import snr
from ..tree.node import Node
from .quantity import Outcome, Quantity, per_nat


class RateAtLevel(Quantity):
    """log(1 + γ̄·level), for a level that the fading settles."""

    route: Any
    tolerance, is_mean = 1e-12, False

    def high_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        x = self.route.level(distribution) * snr
        if x == 0:
            return x
        return (sympy.log(x) + _log1p(1 / x, terms - 1)) * per_nat(self.unit)

    def low_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        return _log1p(self.route.level(distribution) * snr, terms) * per_nat(self.unit)


@dataclass(frozen=True)
class OutageCapacity(RateAtLevel):
    """The quantile of log(1 + Γ) at `probability`."""

    probability: sympy.Rational
    unit: str = "bits"

    name = "outage_capacity"
    symbol = sympy.Symbol("C_out")
    limits = sympy.S.Zero, sympy.oo
    no_closed_form = "there is no closed form of a quantile"

    @property
    def quantile(self) -> float:  # type: ignore[override]
        return float(self.probability)

    @property
    def title(self) -> str:
        return f"outage capacity at the probability {spelled(self.probability)}"

    @property
    def columns(self) -> dict[str, str]:
        return {"probability": spelled(self.probability)}

    @property
    def route(self) -> Quantile:
        return Quantile(self.probability, per_nat(self.unit))

    def unfaded(self, snr: float) -> NoReturn:
        raise UnsupportedError("a quantile is no average over the density")

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        return lambda amplitude: (
            np.log1p(amplitude**2) / (math.log(2) if self.unit == "bits" else 1)
        )


def _log1p(x: sympy.Expr, terms: int) -> sympy.Expr:
    return sympy.Add(*(-((-x) ** k) / k for k in range(1, terms + 1)))
