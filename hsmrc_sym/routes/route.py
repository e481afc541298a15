"""What a route must provide."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import sympy

from ..tree.needs import Need
from ..tree.node import Node
from .rule import Rule

M = sympy.Function("M")
"""M(s) = Ψ_Γ(−s) = E[exp(−sΓ)]."""


class Route(ABC):
    """A way to a quantity's average that does not cancel."""

    rising: bool = False
    """Whether `sample` gives the value. If not, it gives the logarithm."""
    steep: bool = False
    """Whether the curve falls as sharply as the distribution of Γ is narrow."""
    slow: bool = False
    """Whether `precise` costs more than a closed form, even one that is long or cancels deeply."""

    costly: bool = False
    """Whether `precise` is an integral of integrals, for which every guard bit counts."""

    on_density: bool = False
    """Whether `sample` rests on the fitted density."""
    monotonic: bool = True
    """Whether the curve is known to run from one of its limits to the other."""

    kinked: bool = False
    """Whether the quantity has a kink at some Γ, so that without fading it cannot be fitted."""

    threshold: sympy.Expr | None = None
    """If the quantity is 1 below some Γ and 0 from there on, that Γ."""

    @property
    def smooths(self) -> bool:
        """Whether the curve is smooth even if the distribution of Γ has steps and kinks."""
        return not self.kinked and self.threshold is None

    @abstractmethod
    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        """The route as a SymPy expression, for one distribution or for any."""

    def named_integral(self, distribution: Node) -> sympy.Expr:
        """`integral` for a reader: in M, or in the functions that the distribution defines."""
        return self.integral()

    @abstractmethod
    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        """The average or its logarithm in float64, at linear SNRs above 0."""

    @abstractmethod
    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        """The average at an exact SNR, to `bits` bits."""

    def lacks_digits(self, distribution: Node, bits: int) -> str | None:
        """Why `precise` cannot give this many bits, or None if it can."""
        return distribution.lacks(Need.DIGITS, bits)

    def require_finite(self, distribution: Node, snr: sympy.Expr) -> None:
        """Refuse an average that diverges at this SNR."""
        return

    def floor(self, distribution: Node) -> float:
        """Below exp(−floor), `sample` is only rough."""
        return math.inf

    def signed_parts(self) -> list[tuple[int, "Route"]]:
        """Signs, and routes whose `sample` is positive, that add up to this one."""
        return [(1, self)]

    def sharpness(self, distribution: Node) -> float:
        """About the inverse square of the relative width over which the curve falls."""
        return 1.0

    @property
    def plain_rules(self) -> tuple[Rule, ...]:
        """The rules over M that are the whole route, if exported code can sum them itself."""
        return ()
