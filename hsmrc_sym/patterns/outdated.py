"""Selection on outdated gains. The present gain is r·h + √(1 − r²)·w, where h made the choice."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp
from ..fading.mixtures import Average, GammaMixture, Summed
from ..numerics.inversion import Line
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import own
from ..tree.forms import Lesson
from ..tree.mixture import Mixture
from ..tree.needs import Need
from ..tree.node import Kinds, Node
from ..tree.partial_fractions import Term, X, as_terms

_i = own("i", integer=True)


@dataclass(frozen=True, eq=False)
class Outdated(Mixture):
    """The present SNR of the `chains` unit Rayleigh branches whose combined SNR was `old`.

    With D = 1 − φγ̄(1 − r²) its transform is Ψ_old(φr²/D)/D^chains, which is rational again.
    """

    old: Node
    chains: Any
    r: sympy.Expr

    branches = selected = 1

    @property
    def children(self) -> Kinds:
        return ((self.old, 1),)

    @property
    def shared(self) -> Node:
        return self.old

    @property
    def branch(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        return sympy.sympify(self.chains), self._new, self.r**2 / self._new

    @property
    def _new(self) -> sympy.Expr:
        """The share of a gain's power that is new."""
        return 1 - self.r**2

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need in (Need.DIGITS, Need.QUICK_DIGITS) and self.old.lacks(Need.CLOSED_TRANSFORM):
            return "an outdated choice among this many antennas has no reference values"
        if need is Need.EXACT_TRANSFORM:  # The outage's kernel rests on the fitted density.
            return super().lacks(need, bits)
        return self.old.lacks(need, bits)

    @property
    def cost(self) -> int:
        return self.old.cost

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        load = z * float(self._new)
        return self.old.log_mgf(z / (1 + load) * float(self.r**2)) - self.chains * np.log1p(load)

    @cached_property
    def rough_mean(self) -> float:
        return float(self.r**2) * self.old.rough_mean + float(self._new * self.chains)

    def mgf_on(self, line: Line) -> np.ndarray:
        with mp.extraprec(20):
            kept, spreads = mp.convert(self.r**2), 1 + np.array(line.points) * mp.convert(self._new)
            pairs = zip(line.points, spreads, strict=True)
            return np.array([self.old.mgf(z * kept / D) / D**self.chains for z, D in pairs])

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        spread = 1 - self._new * x
        return self.old.psi(self.r**2 * x / spread) / spread**self.chains

    @cached_property
    def closed_psi(self) -> sympy.Expr | None:
        return None if self.old.lacks(Need.CLOSED_TRANSFORM) else self.psi(X)

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        (mean, variance), kept, new = self.old.moments(), self.r**2, self._new
        spread = new * (new * self.chains + 2 * kept * mean)
        return kept * mean + new * self.chains, kept**2 * variance + spread

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """What selection added to the diversity order is lost."""
        gain = self.old.psi(-(self.r**2) / self._new) / self._new**self.chains
        return gain, sympy.sympify(self.chains)

    def _part(self, order: Any, scale: sympy.Expr, step: Any) -> tuple[sympy.Expr, sympy.Expr]:
        """The weight and the scale of the part of an old gamma term that is `step` orders lower.

        The parts at the scale 1 − r² add up to 0 over all terms, and so are left out.
        """
        present, excess = sympy.expand(self._new + self.r**2 * scale), order - self.chains
        ways = sympy.binomial(excess, step)
        if sympy.sympify(excess).is_nonpositive and not ways.is_number:
            ways = (-1) ** step * sympy.binomial(step - excess - 1, step)
        kept = self.r**2 * scale / present
        return ways * kept ** (excess - step) * (self._new / present) ** step, present

    def _expand(self) -> tuple[Term, ...]:
        weights: dict[tuple[sympy.Expr, int], Any] = defaultdict(int)
        for weight, scale, order in self.old.terms:
            for step in range(order if order < self.chains else order - self.chains + 1):
                share, present = self._part(order, scale, step)
                weights[present, order - step] += weight * share
        return as_terms(weights)

    def gamma_terms(self) -> Any:
        return super().gamma_terms() if self.old.expands else None

    @cached_property
    def gamma_mixture(self) -> GammaMixture | None:
        if self.old.expands or (old := self.old.gamma_mixture) is None:
            return super().gamma_mixture

        def now(average: Average, order: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
            def part(step: Any) -> sympy.Expr:
                share, present = self._part(order, scale, step)
                return share * average(order - step, present)

            return part(0) if order in (1, self.chains) else Sum(part(_i), (_i, 0, order - 1))

        return Summed(lambda average: old.of(lambda order, scale: now(average, order, scale)))

    @property
    def lessons(self) -> list[Lesson]:
        title = (
            "That is the SNR at the time of the choice. Given it, the present SNR is a noncentral "
            "gamma variable, so averaging over it changes the argument of the transform"
        )
        return [Lesson(title, "transform")]
