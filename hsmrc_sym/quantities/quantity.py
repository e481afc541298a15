"""What a quantity must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..distributions.distribution import Distribution
from ..distributions.partial_fractions import Term
from ..multiprecision.scaled_integral import ScaledIntegral
from ..routes.over_transform import OverTransform
from ..routes.route import Route
from ..routes.rule import x

Outcome = Callable[[np.ndarray], np.ndarray]
"""From the combined signal amplitudes √Γ of many uses of a link to one observation of each."""

CONVENTIONS = {
    "complex": "mean Es/N0 per branch, complex noise CN(0, 1)",
    "real": "mean per branch, real noise of variance 1 per dimension (2 Es/N0)",
}


class Quantity(ABC):
    """A function of the combined SNR, to be averaged. Subclasses are frozen dataclasses."""

    name: str
    """As result tables and the command line have it."""
    symbol: sympy.Symbol
    unit: str = "probability"
    noise: str = "complex"
    tolerance: float = 1e-11
    """The relative error that the kernel promises."""
    threshold_db: Fraction | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take the fields alone: a pickle of version 0.1 also holds what was cached."""
        self.__init__(*(state[f.name] for f in fields(self) if f.name in state))  # type: ignore[arg-type,misc]

    @property
    def modulation_name(self) -> str | None:
        return None

    @property
    def title(self) -> str:
        words = self.name.replace("_", " ")
        return f"{self.modulation_name.upper()} {words}" if self.modulation_name else words

    @property
    @abstractmethod
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The values at γ̄ = 0 and at γ̄ = ∞."""

    @property
    def certainties(self) -> list[float]:
        """The values that a simulation gives if nothing rare happens in it."""
        return [float(self.limits[1]), *([1.0] if self.unit == "probability" else [])]

    @abstractmethod
    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        """The average over a mixture of gamma terms whose weights sum to 1."""

    @property
    @abstractmethod
    def route(self) -> Route:
        """The same average with no cancellation."""

    @property
    def shortfall(self) -> Route | None:
        """The distance below the limit at γ̄ = ∞, for a quantity that saturates."""
        return None

    @abstractmethod
    def unfaded(self, snr: float) -> float:
        """The quantity at a fixed Γ, straight from its definition."""

    @abstractmethod
    def transmit(self, rng: np.random.Generator, noise: np.ndarray) -> Outcome:
        """Draw a symbol for each sample of combined CN(0, 1) noise, and say what is observed."""

    @abstractmethod
    def high_snr(self, distribution: Distribution) -> sympy.Expr:
        """The leading behaviour as γ̄ → ∞."""

    @abstractmethod
    def low_snr(self, distribution: Distribution) -> sympy.Expr:
        """The leading behaviour as γ̄ → 0."""


def per_nat(unit: str) -> sympy.Expr:
    """One nat in `unit`."""
    return 1 / sympy.log(2) if unit == "bits" else sympy.S.One


def tail_integral(rules: OverTransform, order: sympy.Expr) -> sympy.Expr:
    """A falling route with 1/s^order in the place of M(s)."""
    return sum(
        coefficient
        * gain**-order
        * ScaledIntegral(rule.weight / rule.argument**order, (x, rule.lower, sympy.oo))
        for rule in rules.rules
        for coefficient, gain in rule.parts
    )
