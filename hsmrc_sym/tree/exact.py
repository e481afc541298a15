"""A node whose transform is known exactly, so that its kernels need no fitted density."""

import math
from abc import abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..densities.fitted import FittedDistribution, of_samples
from ..densities.poisson_sum import PoissonSum, from_chances
from ..fading.mixtures import GammaMixture
from ..numerics import chebyshev
from ..numerics.inversion import Inversion, Line
from ..numerics.panels import Panels, nodes
from ..symbolic.intervals import TooMuchCancellation
from . import written
from .forms import Lesson
from .needs import NOT_RATIONAL, Need
from .node import Node
from .partial_fractions import Term

# Far in the upper tail, an inverse transform costs seconds a point.
_INVERTED_FLOOR = 260.0
# Below the first of these, ln m(z) is −mean·z to far better than float64.
_OCTAVES = 2.0 ** np.arange(-200, 1024)


class Exact(Node):
    """A subclass gives m in float64 and in mpmath, and says why it has no partial fractions."""

    plain: Node | None
    """The same variable as a tree of branches, whose density is faster than an inversion."""

    @abstractmethod
    def exact_log_mgf(self, z: np.ndarray) -> np.ndarray:
        """ln m(z) for z > 0, to full relative accuracy in float64."""

    @abstractmethod
    def mgf(self, z: Any) -> Any:
        """m(z) for Re z > 0, at the precision of the private mpmath context."""

    def _is_rational(self) -> bool:
        return True

    def _too_large(self) -> str | None:
        return None

    def uniformized(self) -> tuple[float, np.ndarray] | None:
        """G as the time of a random event of a Poisson process, if that is known.

        The rate of the process, and the chances that it is one of the first 1, 2, … events.
        """
        return None

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.GAMMA_MIXTURE and self.gamma_terms():
            return None
        if need in (
            Need.GAMMA_MIXTURE,
            Need.RATIONAL,
            Need.PARTIAL_FRACTIONS,
            Need.QUICK_FRACTIONS,
        ):
            if not self._is_rational():
                return NOT_RATIONAL
            return None if need is Need.RATIONAL else self._too_large()
        return None

    def mgf_on(self, line: Line) -> np.ndarray:
        return np.array([self.mgf(z) for z in line.points])

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        """From one Chebyshev series per octave, so that every transform costs the same."""
        values = self._octaves(z.ravel().clip(_OCTAVES[0], _OCTAVES[-1] / 2)).reshape(z.shape)
        return np.where(z < _OCTAVES[0], -self.rough_mean * z, values)

    @cached_property
    def _octaves(self) -> Panels:
        def build(middles: np.ndarray, radii: np.ndarray) -> list[np.ndarray | None]:
            samples = self.exact_log_mgf(nodes(middles, radii).ravel()).reshape(radii.size, -1)
            # What a halving does not remove is the noise of the samples.
            allowed = 2e-15 * abs(samples).min(axis=1) * (middles / radii / 3) ** 2
            series = map(chebyshev.fit, samples)
            return [
                x if chebyshev.error(x) <= most else None
                for x, most in zip(series, allowed, strict=True)
            ]

        return Panels(_OCTAVES, build, narrowest=0)

    @cached_property
    def rough_mean(self) -> float:
        return float(self.exact_log_mgf(np.array([1e-100]))[0]) / -1e-100

    @cached_property
    def fitted(self) -> FittedDistribution:
        if self._by_branches:
            return self._by_branches.fitted
        return of_samples(self._logs, math.log(self.rough_mean), _INVERTED_FLOOR)

    @property
    def _by_branches(self) -> Node | None:
        return self.plain if self.plain and not self.plain.lacks(Need.DENSITY) else None

    def precise(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        """A single branch has a density of its own, which costs far less than an inversion."""
        if self.plain and self.plain.branch_count == 1 and self.lacks(Need.GAMMA_MIXTURE):
            return self.plain.precise(kind, u, bits)
        return super().precise(kind, u, bits)

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        # Far above the mean it is 0, by Markov's inequality.
        logs, open_ = np.zeros(x.size), x <= 1e40 * self.rough_mean
        if self._poisson_sum:
            logs[open_] = [self._poisson_sum.log_cdf(point) for point in x[open_].tolist()]
            return logs
        # A user's Ψ_Γ, or powers many decades apart: mpmath pays for the cancellation.
        for i in np.flatnonzero(open_ & (x < self.rough_mean / 2)):
            shifts = 4.0 ** np.arange(10) if x[i] > 1e-290 else np.ones(1)
            if (shifts + self.log_mgf(shifts / x[i])).min() < -1200:  # Chernoff's bound
                logs[i], open_[i] = -np.inf, False
        try:
            logs[open_] = self._logs("cdf", np.log(x[open_]), x[open_])
        except UnsupportedError:  # A line of its own reaches a narrower peak.
            logs[open_] = [mp.log(self.cdf(mp.mpf(point), 48)) for point in x[open_].tolist()]
        return np.minimum(logs, 0)

    def _logs(self, kind: str, u: np.ndarray, x: np.ndarray | None = None) -> np.ndarray:
        """The logarithm of `closed` at x = exp(u), or without partial fractions of an inversion."""
        with working(80):
            points = (
                [mp.exp(v) for v in u.tolist()] if x is None else [mp.mpf(v) for v in x.tolist()]
            )
            if not self.lacks(Need.PARTIAL_FRACTIONS):
                with suppress(TooMuchCancellation):
                    return np.array(
                        [float(mp.log(self.closed(kind, v, 52, 20_000))) for v in points]
                    )
            values = self._inversions[kind == "cdf"](kind, np.array(list(map(mp.log, points))), 46)
            return np.array([float(mp.log(value)) for value in values])

    @cached_property
    def _inversions(self) -> list[Inversion]:
        return [Inversion(self.mgf_on, floor) for floor in (_INVERTED_FLOOR + 30, 1300)]

    @cached_property
    def _poisson_sum(self) -> PoissonSum | None:
        if single := self.single_gamma():
            return PoissonSum(float(1 / single[0]), float(single[1]), np.zeros(1))
        events = self.uniformized()
        return from_chances(*events) if events else None

    def gamma_terms(self) -> Any:
        single = self.single_gamma()
        return [Term(sympy.S.One, *single)] if single else super().gamma_terms()

    @property
    def _written_as(self) -> Node | None:
        """The tree of branches, if its formulas are shorter than the partial fractions."""
        selects = self.plain is not None and self.plain.selects_one
        return self.plain if selects or not self.gamma_terms() else None

    @cached_property
    def gamma_mixture(self) -> GammaMixture | None:
        return super().gamma_mixture or (self.plain.gamma_mixture if self.plain else None)

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        return self._written_as.closed_pdf if self._written_as else super().closed_pdf

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        return self._written_as.closed_cdf if self._written_as else super().closed_cdf

    @property
    def lessons(self) -> list[Lesson]:
        if self.single_gamma():
            return [Lesson("Density of the SNR, which is a gamma variable", "pdf")]
        return [Lesson("Transform of the SNR", "transform")]

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        if self.closed_pdf is not None:
            return self.closed_pdf
        if self.plain:
            return self.plain.density_form(names)
        return names.inverted(self.psi(-written.x))

    def cdf_form(self, x: sympy.Expr) -> None:
        return None
