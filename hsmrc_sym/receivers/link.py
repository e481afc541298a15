"""What `Receiver` and `Channel` have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError, no_numbers
from ..base.types import Generator, Scalar
from ..base.validate import is_symbolic, one_snr, snr_by_keyword
from ..fading.model import Change
from ..patterns.general_rayleigh import GeneralRayleigh
from ..symbolic.closed_form import closed_form
from ..symbolic.evaluation import can_evaluate
from ..symbolic.exacting import exacting
from ..symbolic.integral_form import IntegralForm
from ..symbolic.notation import apart_from, spell_out
from ..symbols import gamma, phi, snr
from ..tree.node import Node
from ..tree.partial_fractions import Term, warn_of_cancellation
from ..tree.values import Statistic
from .snr_distribution import SnrDistribution, frozen
from .with_numbers import WithNumbers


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

    def _changed(self, change: Change, inner: bool = False) -> "Link":
        """The link with other parameters. The sizes of an `inner` link are named as such."""
        return self

    def _at(self, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> "Link":
        """The link with numbers for its symbols."""
        return self._changed(lambda _, value: value.subs(numbers) if is_symbolic(value) else value)

    def _finished(
        self, expr: sympy.Expr, method: str, quick: sympy.Expr | None = None
    ) -> sympy.Expr:
        """What a method hands to a user. `quick` is the same from the fitted density."""
        node = self._distribution
        expr = apart_from(spell_out(expr), node.parameters)
        short = sympy.count_ops(expr) < 40 and not expr.has(sympy.Integral, sympy.Sum, IntegralForm)
        if method in ("mean", "variance") and short and not isinstance(node, GeneralRayleigh):
            expr = min(expr, sympy.factor_terms(sympy.expand_mul(expr)), key=sympy.count_ops)
        if not node.parameters:
            if method == "pdf":
                plain = node.constant is not None or node.expands
            elif method == "characteristic_function":
                plain = node.closed_psi is not None or node.expands
            else:
                plain = method != "cdf" and not expr.has(sympy.Function)
            return closed_form(expr) if plain else exacting(expr, quick)
        if isinstance(node, GeneralRayleigh) and method != "cdf":
            return closed_form(expr)
        if can_evaluate(expr) or node.constant is not None:
            return exacting(expr)
        symbols = sorted(expr.free_symbols | node.parameters, key=sympy.default_sort_key)
        return IntegralForm(expr, WithNumbers(self, method, tuple(symbols)), *symbols)

    @property
    def _depth(self) -> int:
        """How many links stand within each other here."""
        return 1

    @property
    def _paths(self) -> int:
        """The channel gains that one sample of a simulation draws."""
        return 1

    @property
    def _chains(self) -> Any:
        """How many branches are detected one by one, under square-law combining."""
        raise UnsupportedError(
            "square-law combining needs to know how many branches are added, and a characteristic "
            "function does not say; Receiver(L, L, channel) adds L of these channels"
        )

    def _draw(self, rng: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """For each use of the link: √Γ at γ̄ = 1, and the combined noise, CN(0, 1)."""
        raise UnsupportedError(
            "a characteristic function does not say how to draw channels, so there is no "
            "simulation. A Receiver has one; f(snr_db=...) and f.reference(...) work here."
        )

    def characteristic_function(self) -> sympy.Expr:
        """Ψ_Γ(φ) = E[exp(φΓ)], the paper's (6).

        Returns:
            A SymPy expression in `symbols.phi` and the linear `symbols.snr`.

        Examples:
            >>> import hsmrc_sym as hs
            >>> hs.Receiver(2).characteristic_function()
            (-gammabar*phi + 1)**(-2)
        """
        return self._finished(self._distribution.psi(phi * snr), "characteristic_function")

    def partial_fractions(self) -> tuple[Term, ...]:
        """The terms weight/(1 − φ·scale·γ̄)**order that sum to Ψ_Γ, the paper's (8) and (9).

        Returns:
            Exact terms with `weight`, `scale` and `order`. The scales are in units of γ̄.

        Examples:
            >>> import hsmrc_sym as hs
            >>> hs.Receiver(2, 1).partial_fractions()
            (Term(weight=2, scale=1, order=1), Term(weight=-1, scale=1/2, order=1))
        """
        return self._distribution.terms

    def pdf(self) -> sympy.Expr:
        """The density of the combined SNR Γ, the paper's (12).

        Returns:
            A SymPy expression in `symbols.gamma` and `symbols.snr`, which are both linear.

        Examples:
            >>> import hsmrc_sym as hs
            >>> hs.Receiver(2).pdf()
            gamma*exp(-gamma/gammabar)/gammabar**2
        """
        return self._pdf

    @cached_property
    def _pdf(self) -> sympy.Expr:
        expr = self._finished(self._distribution.pdf(), "pdf", self._quick("density") / snr)
        if self._distribution.expands:
            instead = "rx.distribution(snr_db=...).pdf and .cdf"
            warn_of_cancellation(self._distribution.terms, "pdf()", instead, depth=5)
        return expr

    def cdf(self) -> sympy.Expr:
        """The distribution function P(Γ < γ), in `symbols.gamma` and `symbols.snr`, both linear.

        Examples:
            >>> import hsmrc_sym as hs
            >>> hs.Receiver(hs.symbols.N, 1).cdf()
            (1 - exp(-gamma/gammabar))**N
        """
        return self._finished(self._distribution.distribution_function(), "cdf", self._quick("cdf"))

    def _quick(self, name: str) -> sympy.Expr:
        return IntegralForm(gamma / snr, Statistic(self._distribution, name), gamma / snr)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_pdf"}

    @snr_by_keyword
    def distribution(
        self, *, snr_db: Scalar | None = None, snr: Scalar | None = None
    ) -> SnrDistribution:
        """The distribution of the combined SNR Γ, in float64 and right far into both tails.

        Args:
            snr_db: The mean SNR per branch, in dB.
            snr: The same SNR, linear. Give this or `snr_db`.

        Returns:
            An object with `pdf`, `cdf`, `sf` and `ppf` of the linear Γ, as in scipy.stats.

        Examples:
            >>> import hsmrc_sym as hs
            >>> combined = hs.Receiver(64, 16).distribution(snr_db=0)
            >>> f"{combined.pdf(37.3):.10f} {combined.cdf(5):.4e} {combined.sf(200):.4e}"
            '0.0767978668 1.2823e-31 1.0055e-52'
        """
        if self._distribution.parameters:
            raise no_numbers(self._distribution.parameters)
        return frozen(self._distribution, *one_snr(snr_db, snr))

    def mean(self) -> sympy.Expr:
        """The exact mean E[Γ] of the combined SNR.

        Returns:
            A SymPy expression in the linear `symbols.snr`.

        Examples:
            >>> import hsmrc_sym as hs
            >>> hs.Receiver(2, 1).mean()
            3*gammabar/2
        """
        return self._finished(self._distribution.moments()[0] * snr, "mean")

    def variance(self) -> sympy.Expr:
        """The exact variance E[Γ²] − E[Γ]² of the combined SNR.

        Returns:
            A SymPy expression in the linear `symbols.snr`.

        Examples:
            >>> import hsmrc_sym as hs
            >>> hs.Receiver(2, 1).variance()
            5*gammabar**2/4
        """
        return self._finished(self._distribution.moments()[1] * snr**2, "variance")


# A link does not hold its own tree, or a table of many links would keep all of their fits.
@lru_cache(maxsize=32)
def _tree_of(link: Link) -> Node:
    return link._tree()
