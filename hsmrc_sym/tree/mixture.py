"""A variable that depends on a random power, which its parts share."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import sympy

from ..densities.fitted import FittedDistribution
from ..densities.mixture import mixed
from ..densities.noncentral import log_density
from ..densities.noncentral_selection import log_selection
from ..fading.mixtures import GammaMixture, Poisson
from ..symbolic.exacting import Integral
from ..symbolic.notation import own
from . import written
from .node import Node, made
from .ranked import Ranked
from .sums import SumOfBest

SHARED = own("c", positive=True)
MAX_CLUSTERS, MAX_DIRECT = 32, 100
"""Nakagami's m and the Rician K, for a kernel under selection among correlated branches."""


@dataclass(frozen=True, eq=False)
class _GivenShared(Node):
    """One branch, given the shared power. It is only ever written."""

    order: sympy.Expr
    scale: sympy.Expr
    gain: sympy.Expr

    @cached_property
    def gamma_mixture(self) -> GammaMixture:
        return Poisson(self.order, self.scale, self.gain * SHARED)


class Mixture(Node):
    """Given a random power c, the sum of the `selected` strongest of independent `branches`.

    Each is `scale` times a gamma variable, whose `order` is raised by a Poisson number of the mean
    `gain`·c: a direct part of that power. One correlation and an outdated choice are of this kind.
    """

    branches: Any
    selected: Any

    @property
    @abstractmethod
    def shared(self) -> Node:
        """The distribution of c."""

    @property
    @abstractmethod
    def branch(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """The order, the scale and the gain."""

    @cached_property
    def fitted(self) -> FittedDistribution:
        (order, scale, gain), sizes = map(float, self.branch), (self.branches, self.selected)
        given = partial(log_density, order)
        if self.branches > 1:
            given = partial(log_selection, order, *sizes)
        shared = self.shared.fitted.mapped(1, math.log(gain))
        return mixed(shared, given, order, *sizes).mapped(1, math.log(scale))

    @cached_property
    def _given(self) -> Node:
        one = made(_GivenShared, *self.branch)
        if self.branches == 1:
            return one
        return (Ranked if self.selected == 1 else SumOfBest)(((one, self.branches),), self.selected)

    def _averaged(self, form: sympy.Expr | None) -> Any:
        if form is None or (pdf := self.shared.closed_pdf) is None:
            return None
        return Integral(pdf.xreplace({written.u: SHARED}) * form, (SHARED, 0, sympy.oo))

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        return super().closed_pdf or self._averaged(self._given.closed_pdf)

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        return super().closed_cdf if self.gamma_mixture else self._averaged(self._given.closed_cdf)

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        return super().closed_transform or self._averaged(self._given.closed_transform)

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        if self.closed_pdf is not None:
            return self.closed_pdf
        first, given = len(names.steps), self._given.density_form(names)
        if len(names.steps) > first:
            title = "Density of one branch's SNR, given the power of the part that all gains share"
            names.steps[first] = (title, *names.steps[first][1:])
        if self.shared.closed_pdf is not None:
            return self._averaged(given)
        return Integral(self.shared.named(names).density(SHARED) * given, (SHARED, 0, sympy.oo))
