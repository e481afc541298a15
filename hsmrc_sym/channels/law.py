"""The distribution of G = Γ/γ̄, which is all that the later stages know of a channel."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..errors import UnsupportedError
from .fractions import Term

STILL_WORKS = "Numbers still work: f(snr_db=...), f.reference(...) and hsmrc table."


class Stages(NamedTuple):
    """G as the time to cross a network of exponential stages, starting in stage 0.

    A move to the index one past the last stage ends the crossing.
    """

    rates: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    shares: np.ndarray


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

    def stages(self) -> Stages | None:
        """The network whose crossing time is G, if there is one."""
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
