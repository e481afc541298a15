"""What `Receiver` and `Channel` have in common."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np
import sympy

from ..base.errors import UnsupportedError, no_numbers
from ..base.types import Generator, Scalar
from ..base.validate import one_snr, snr_by_keyword
from ..patterns.general_rayleigh import GeneralRayleigh
from ..symbolic.closed_form import closed_form
from ..symbolic.notation import apart_from
from ..symbols import phi, snr
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import Term, warn_of_cancellation
from .snr_distribution import SnrDistribution, frozen


class Link(ABC):
    """Anything that puts out a combined SNR Γ. Expressions are in the mean SNR per branch, γ̄."""

    @abstractmethod
    def _tree(self) -> Node:
        """The tree of Γ/γ̄."""

    @property
    def _distribution(self) -> Node:
        return _tree_of(self)

    @property
    @abstractmethod
    def _model(self) -> str:
        """The fading, in words."""

    @property
    def _description(self) -> str:
        return self._model

    @property
    @abstractmethod
    def _columns(self) -> dict[str, object]:
        """How a result table names it."""

    @property
    def _general(self) -> tuple[GeneralRayleigh, dict[sympy.Symbol, int]] | None:
        """The same receiver with letters for N and L, and the numbers that they stand for."""
        return None

    def _finished(self, expr: sympy.Expr) -> sympy.Expr:
        return closed_form(apart_from(expr, self._distribution.parameters))

    @property
    def _depth(self) -> int:
        """How many links stand within each other here."""
        return 1

    @property
    def _paths(self) -> int:
        """The channel gains that one sample of a simulation draws."""
        return 1

    def _draw(self, rng: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """For each use of the link: √Γ at γ̄ = 1, and the combined noise, CN(0, 1)."""
        raise UnsupportedError(
            "a characteristic function does not say how to draw channels, so there is no "
            "simulation. A Receiver has one; f(snr_db=...) and f.reference(...) work here."
        )

    def characteristic_function(self) -> sympy.Expr:
        """Ψ_Γ(φ) = E[exp(φΓ)], the paper's (6)."""
        return self._finished(self._distribution.psi(phi * snr))

    def partial_fractions(self) -> tuple[Term, ...]:
        """The exact terms weight/(1 − φ·scale·γ̄)**order that sum to Ψ_Γ, (8) and (9)."""
        return self._distribution.terms

    def pdf(self) -> sympy.Expr:
        """The density of Γ, (12)."""
        return self._pdf

    @cached_property
    def _pdf(self) -> sympy.Expr:
        expr = self._finished(self._distribution.pdf())
        if not (self._distribution.lacks(Need.PARTIAL_FRACTIONS) or self._distribution.parameters):
            instead = "rx.distribution(snr_db=...).pdf and .cdf"
            warn_of_cancellation(self._distribution.terms, "pdf()", instead, depth=5)
        return expr

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_pdf"}

    @snr_by_keyword
    def distribution(
        self, *, snr_db: Scalar | None = None, snr: Scalar | None = None
    ) -> SnrDistribution:
        """Γ, linear, at one mean SNR per branch: `pdf`, `cdf`, `sf` and `ppf`, as in scipy.stats.

        They are in float64, and keep their relative accuracy far into both tails.

        >>> import hsmrc_sym as hs
        >>> combined = hs.Receiver(64, 16).distribution(snr_db=0)
        >>> f"{combined.pdf(37.3):.10f} {combined.cdf(5):.4e} {combined.sf(200):.4e}"
        '0.0767978668 1.2823e-31 1.0055e-52'
        """
        if self._distribution.parameters:
            raise no_numbers(self._distribution.parameters, whole=True)
        return frozen(self._distribution, *one_snr(snr_db, snr))

    def mean(self) -> sympy.Expr:
        """The exact mean of Γ."""
        return self._finished(self._distribution.moments()[0] * snr)

    def variance(self) -> sympy.Expr:
        """The exact variance of Γ."""
        return self._finished(self._distribution.moments()[1] * snr**2)


# A link does not hold its own tree, or a table of many links would keep all of their fits.
@lru_cache(maxsize=32)
def _tree_of(link: Link) -> Node:
    return link._tree()
