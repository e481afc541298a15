"""The H-S/MRC receiver."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.validate import MAX_BRANCHES, choice, count, is_symbolic, parameter, shown
from ..fading.correlation import Correlation
from ..fading.model import Fading, complex_normal
from ..fading.rayleigh import Rayleigh
from ..patterns import rules
from ..patterns.correlated import ESTIMATE, correlated
from ..patterns.general_rayleigh import GeneralRayleigh
from ..symbolic.notation import own
from ..tree.node import Node, made
from ..tree.sampled import Sampled
from .link import Link

COMBINERS = ("mrc", "egc")
MAX_TRANSMIT = 256
_RAYLEIGH = Rayleigh()


@dataclass(frozen=True, init=False, repr=False)
class Receiver(Link):
    """A receiver that combines the `selected` strongest of its `branches`, by default all.

    `combining` is "mrc", maximal ratio, or "egc", equal gain: Γ = (Σ amplitudes)²/L. Of `transmit`
    antennas, the one that gives the largest Γ sends with all of the power.

    On equal Rayleigh branches, `branches` and `selected` may be SymPy symbols.

    >>> rx = Receiver(branches=4, selected=2)
    >>> rx.partial_fractions()[1]
    Term(weight=6, scale=1, order=2)
    >>> rx.mean()
    19*gammabar/6
    """

    branches: int
    selected: int
    fading: Fading
    combining: str = "mrc"
    transmit: int = 1

    def __init__(
        self,
        branches: int | sympy.Expr,
        selected: int | sympy.Expr | None = None,
        fading: Fading = _RAYLEIGH,
        combining: str = "mrc",
        transmit: int = 1,
    ) -> None:
        branches = _size("branches", branches, MAX_BRANCHES)
        name, most = f"selected (with {branches} branches)", branches
        if is_symbolic(branches):
            name, most = "selected", MAX_BRANCHES
        if not isinstance(fading, Fading):
            raise InputError(
                f"fading must be a model such as hs.Rayleigh() or hs.Rician(K=3), not "
                f"{shown(fading)}"
            )
        if not is_symbolic(branches):
            fading.require_size(branches)
        vars(self).update(
            branches=branches,
            selected=branches if selected is None else _size(name, selected, most),
            fading=fading,
            combining=choice("combining", combining, COMBINERS),
            transmit=count("transmit", transmit, 1, MAX_TRANSMIT),
        )
        if sympy.sympify(self.selected - branches).is_positive:
            raise InputError(
                f"selected must be at most branches, and {selected} is above {branches}"
            )
        if fading != _RAYLEIGH or self._options:
            if is_symbolic(branches) or is_symbolic(selected):
                raise UnsupportedError(
                    "symbols for branches and selected need equal Rayleigh branches, maximal-ratio "
                    "combining and one transmit antenna; put in whole numbers for this receiver"
                )
            _ = self._distribution  # Refuses now what cannot be done.

    @property
    def _correlation(self) -> Correlation | None:
        return getattr(self.fading, "correlation", None)

    def _tree(self) -> Node:
        equal_gain = self.combining == "egc" and self.selected != 1
        if self._correlation and self._correlation.common != 0 and self.branches > 1:
            if equal_gain or self.transmit > 1:
                return made(Sampled, "hs.simulate works" if self.combining == "egc" else ESTIMATE)
            return correlated(self.fading, self.branches, self.selected)  # type: ignore[arg-type]
        one = rules.branch(self.fading)
        powers = Counter(self.fading.powers) if self.fading.powers else {Fraction(1): self.branches}
        kinds = [(rules.scaled(one, power), size) for power, size in powers.items()]
        if equal_gain:
            amplitudes = [(rules.raised(branch, sympy.S.Half), size) for branch, size in kinds]
            square = rules.raised(rules.sum_of_best(amplitudes, self.selected), sympy.Integer(2))
            output = rules.scaled(square, Fraction(1, self.selected))
        else:
            output = rules.sum_of_best(kinds, self.selected)
        return rules.sum_of_best([(output, self.transmit)], 1)

    @property
    def _general(self) -> tuple[GeneralRayleigh, dict[sympy.Symbol, int]] | None:
        if self.fading != _RAYLEIGH or self._options:
            return None
        N, L = (own(name, integer=True, positive=True) for name in "NL")
        given = {} if is_symbolic(self.branches) else {N: self.branches}
        branches, selected = N if given else self.branches, self.selected
        if selected == self.branches:
            selected = branches
        elif not is_symbolic(selected) and selected > 2:
            given[L], selected = selected, L
        return GeneralRayleigh(branches, selected), given

    @property
    def _options(self) -> dict[str, object]:
        """The settings beyond the paper's receiver, unless both are at their defaults."""
        plain = (self.combining, self.transmit) == ("mrc", 1)
        return {} if plain else {"combining": self.combining, "transmit": self.transmit}

    @property
    def _model(self) -> str:
        combiner = ", equal-gain combining" if self.combining == "egc" else ""
        antennas = f", the best of {self.transmit} transmit antennas" if self.transmit > 1 else ""
        return f"{self.fading.description}{combiner}{antennas}"

    @property
    def _description(self) -> str:
        sizes = f"N = {self.branches}, L = {self.selected}"
        return f"{sizes.replace('N = N', 'Any N').replace('L = L', 'any L')}, {self._model}"

    @property
    def _columns(self) -> dict[str, object]:
        sizes = {"branches": self.branches, "selected": self.selected}
        correlation = self._correlation
        correlated = {"gain_correlation": correlation.label} if correlation else {}
        return {**sizes, "fading": self.fading.label, **correlated, **self._options}

    @property
    def _paths(self) -> int:
        return self.branches * self.transmit

    def _draw(self, rng: np.random.Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        gains = self.fading.draw(rng, (samples * self.transmit, self.branches))
        if self.selected < self.branches:
            ranks = np.argpartition(-(gains.real**2 + gains.imag**2), self.selected - 1, axis=1)
            # The order within a partition depends on the processor, and would pair the noise anew.
            gains = np.take_along_axis(gains, np.sort(ranks[:, : self.selected], axis=1), axis=1)
        # Maximal ratio, (3), weighs each branch by its gain, and equal gain by its phase alone.
        weights = gains if self.combining == "mrc" else np.exp(1j * np.angle(gains))
        norm = np.sqrt((weights.real**2 + weights.imag**2).sum(axis=1))
        signal = norm if self.combining == "mrc" else abs(gains).sum(axis=1) / norm
        if self.transmit > 1:
            best = signal.reshape(samples, -1).argmax(axis=1) + self.transmit * np.arange(samples)
            weights, norm, signal = weights[best], norm[best], signal[best]
        # The combiner is linear, so signal and noise go through it apart.
        return signal, (weights.conj() * complex_normal(rng, *weights.shape)).sum(axis=1) / norm

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        sizes = f"branches={self.branches}, selected={self.selected}"
        return f"Receiver({sizes}, fading={self.fading!r}{options})"


def _size(name: str, value: Any, most: int) -> Any:
    return parameter(name, value, whole=True) if is_symbolic(value) else count(name, value, 1, most)
