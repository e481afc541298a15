"""The distribution of G = Γ/γ̄, which is all that the later stages know of a channel."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..errors import UnsupportedError
from .fractions import Term

STILL_WORKS = "Numbers still work: f(snr_db=...), f.reference(...) and hsmrc table."
# The chances of `Law.ticks` start far below 1e-308, so they are carried times 2^HEADROOM.
HEADROOM = 960


class Law(ABC):
    """A distribution on (0, ∞), known by its transform m(z) = E[exp(−zG)]."""

    rational: bool = True
    """Whether Ψ_Γ is a finite mixture of gamma terms of whole order."""

    size: int = 1
    """About how many operations one value of m takes."""

    @abstractmethod
    def psi(self, x: sympy.Expr) -> sympy.Expr:
        """Ψ_Γ at φγ̄ = x."""

    @abstractmethod
    def log_laplace(self, z: np.ndarray) -> np.ndarray:
        """ln m(z) for z > 0, to full relative accuracy in float64."""

    @abstractmethod
    def laplace(self, z: Any) -> Any:
        """m(z) for Re z > 0, at the precision of the private mpmath context."""

    @abstractmethod
    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The exact mean and variance."""

    @abstractmethod
    def tail(self) -> tuple[sympy.Expr, sympy.Expr]:
        """(c, d) such that m(z) ~ c/z^d for large z. d is the diversity order."""

    @abstractmethod
    def _expand(self) -> tuple[Term, ...]: ...

    def _too_large(self) -> str | None:
        return None

    def ticks(self) -> tuple[float, np.ndarray] | None:
        """G as the time of a random tick of a Poisson clock, if that is known.

        The clock's rate, and the chances that it is one of the first 1, 2, … ticks.
        """
        return None

    def cdf(self, x: Any) -> Any | None:
        """P(G < x) in the private mpmath context, if there is a faster way than inverting m."""
        return None

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        """(scale, order), if G is one gamma variable."""
        return None

    @cached_property
    def rough_mean(self) -> float:
        """The mean, without the cost of exact arithmetic."""
        return float(self.log_laplace(np.array([1e-100]))[0]) / -1e-100

    @property
    def obstacle(self) -> str | None:
        """Why there are no partial fractions, and so no closed forms; None if there are."""
        if not self.rational:
            return "there is no closed form, as Psi is not a rational function with real poles"
        return self._too_large()

    def require_closed_form(self) -> None:
        if self.obstacle:
            raise UnsupportedError(f"{self.obstacle}. {STILL_WORKS}")

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The partial fractions."""
        self.require_closed_form()
        return self._expand()
