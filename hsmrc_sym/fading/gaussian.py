"""The models whose gains are complex Gaussian, and so may be correlated from branch to branch."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..base.types import Generator, Parameter
from ..base.validate import is_symbolic
from .correlation import Correlation, as_correlation
from .model import Change, Fading, Powers, Shape, complex_normal

Correlations: TypeAlias = Parameter | ArrayLike | None


@dataclass(frozen=True, init=False, repr=False)
class GaussianGains(Fading):
    """A branch's SNR is the mean power of `clusters` gains, each with a direct part that has
    `direct` times the power of its scattered part. The scattered parts have the `correlation`."""

    correlation: Correlation | None = field(default=None, kw_only=True)

    @property
    def clusters(self) -> Any:
        return Fraction(1)

    @property
    def direct(self) -> Any:
        return Fraction(0)

    def _correlate(self, correlation: Correlations, powers: Powers, **parameters: object) -> None:
        checked = None if correlation is None else as_correlation(correlation)
        self._set(powers, correlation=checked, **parameters)
        listed = len(self.powers) if isinstance(self.powers, tuple) else 0
        if checked and (size := checked.size or listed):
            self.require_size(size)
            if not any(map(is_symbolic, [checked.common, *self.powers_of(1)])):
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
        return self._draw_correlated(rng, shape) if self.correlation else super().draw(rng, shape)

    def _draw_correlated(self, rng: Generator, shape: Shape) -> np.ndarray:
        """One cluster. The direct parts of all branches are in phase."""
        (values, vectors), K = self.modes(shape[-1]), float(self.direct)
        scattered = complex_normal(rng, *shape[:-1], values.size) @ (vectors * np.sqrt(values)).T
        powers = np.array(self.powers_of(shape[-1]), float)
        return (scattered + np.sqrt(K * powers)) / np.sqrt(1 + K)

    @property
    def description(self) -> str:
        if not self.correlation:
            return super().description
        return (
            f"{super().description}, correlation {self.correlation.label} of the complex gains "
            "(not of their powers)"
        )

    def __repr__(self) -> str:
        plain = super().__repr__()[:-1]
        if not self.correlation:
            return f"{plain})"
        return f"{plain}{', ' * (plain[-1] != '(')}correlation={self.correlation.label!r})"

    def changed(self, change: Change) -> Fading:
        def own(name: str, value: Any) -> Any:
            if name != "correlation":
                return change(name, value)
            return value if value.common is None else change(name, value.common)

        return super().changed(own)

    def simplest(self) -> Fading:
        other = self.unscaled()
        vars(other).pop("_modes", None)
        vars(other)["correlation"] = None
        return other
