"""Rayleigh fading."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ..base.types import Generator, Parameter
from ..base.validate import is_symbolic
from ..symbols import gamma
from .correlation import Correlation, as_correlation
from .mixtures import Gamma
from .model import Change, Fading, Powers, Shape, complex_normal


@dataclass(frozen=True, init=False, repr=False)
class Rayleigh(Fading):
    """Rayleigh fading, the paper's (2). A branch's SNR has the density exp(−γ/γ̄)/γ̄.

    Args:
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.
        correlation: That of the complex gains, E[h_i·conj(h_j)]: one number or symbol for every
            pair, or a Hermitian matrix with a unit diagonal. That of the powers is its squared
            size.

    Examples:
        >>> Rayleigh(powers=[1, 0.5])
        Rayleigh(powers=['1', '0.5'])
    """

    correlation: Correlation | None = None

    name, title = "rayleigh", "Rayleigh fading"

    def __init__(
        self, powers: Powers = None, correlation: Parameter | ArrayLike | None = None
    ) -> None:
        self._set(powers, correlation=None if correlation is None else as_correlation(correlation))
        listed = len(self.powers) if isinstance(self.powers, tuple) else 0
        if self.correlation and (size := self.correlation.size or listed):
            self.require_size(size)
            if not any(map(is_symbolic, [self.correlation.common, *self.powers_of(1)])):
                self.modes(size)

    def require_size(self, branches: int) -> None:
        super().require_size(branches)
        if self.correlation:
            self.correlation.require_size(branches)

    def modes(self, branches: int) -> tuple[np.ndarray, np.ndarray]:
        """The eigenvalues of the gains' covariance that are not 0, and their vectors as columns.

        They are kept with the model, so that every process that it is sent to draws alike.
        """
        known = vars(self).setdefault("_modes", {}) if self.correlation else {}
        if branches not in known:
            powers = np.array(self.powers_of(branches), float)
            if not self.correlation:
                return powers, np.eye(branches)
            covariance = self.correlation.in_float64(branches) * np.sqrt(np.outer(powers, powers))
            values, vectors = np.linalg.eigh(covariance)
            kept = np.flatnonzero(values > 0)[-self.correlation.rank_of(branches) :]
            known[branches] = values[kept], vectors[:, kept]
        return known[branches]

    def draw(self, rng: Generator, shape: Shape) -> np.ndarray:
        if not self.correlation:
            return super().draw(rng, shape)
        values, vectors = self.modes(shape[-1])
        return complex_normal(rng, *shape[:-1], values.size) @ (vectors * np.sqrt(values)).T

    @property
    def _parameters(self) -> dict[str, str]:
        return {}

    @property
    def label(self) -> str:
        return super().label.removeprefix("rayleigh ")

    @property
    def description(self) -> str:
        if not self.correlation:
            return super().description
        return (
            f"{super().description}, correlation {self.correlation.label} of the complex gains "
            "(not of their powers)"
        )

    def __repr__(self) -> str:
        plain = super().__repr__()
        if not self.correlation:
            return plain
        return f"{plain[:-1]}{', ' if self.powers else ''}correlation={self.correlation.label!r})"

    def density(self) -> sympy.Expr:
        return sympy.exp(-gamma)

    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray:
        return rng.exponential(1, shape)

    def _draw_gains(self, rng: Generator, shape: Shape) -> np.ndarray:
        return complex_normal(rng, *shape)

    def gamma_factors(self) -> dict[Fraction, Fraction]:
        return {Fraction(1): Fraction(1)}

    def gamma_mixture(self) -> Gamma:
        return Gamma(sympy.S.One, sympy.S.One)

    def changed(self, change: Change) -> Fading:
        correlation: Any = self.correlation
        if correlation and correlation.common is not None:
            correlation = change("correlation", correlation.common)
        return Rayleigh(self._changed_powers(change), correlation)

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.One, sympy.S.One

    def simplest(self) -> Fading:
        return Rayleigh()
