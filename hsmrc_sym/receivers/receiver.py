"""The H-S/MRC receiver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.types import Generator, Parameter
from ..base.validate import (
    MAX_BRANCHES,
    choice,
    count,
    is_symbolic,
    parameter,
    rational_or_symbol,
    shown,
    spelled,
)
from ..fading.correlation import Correlation
from ..fading.gaussian import GaussianGains
from ..fading.model import Change, Fading, complex_normal
from ..fading.rayleigh import Rayleigh
from ..patterns import rules
from ..patterns.correlated import ESTIMATE, SIMULATE, correlated
from ..patterns.general_rayleigh import GeneralRayleigh
from ..patterns.outdated import Outdated
from ..symbolic.notation import own
from ..tree.node import Node, made
from ..tree.sampled import Sampled
from . import sources
from .link import Link
from .sources import Source

COMBINERS = ("mrc", "egc")
MAX_TRANSMIT = 256
ALAMOUTI = "alamouti"
_RAYLEIGH = Rayleigh()
_FRESHEST = Fraction("0.999999")


@dataclass(frozen=True, init=False, repr=False)
class Receiver(Link):
    """A receiver that combines the L strongest of N branches. With maximal ratio, the combined SNR
    Γ is the sum of their SNRs.

    Args:
        branches: N. It may be a symbol.
        selected: L, by default all. 1 is selection combining. It may be a symbol.
        fading: What a branch is: a model such as `Rician(3)`, or any link; or a list with one entry
            for each branch. All share the mean Es/N0 per branch, γ̄.
        combining: "mrc" for maximal ratio, or "egc" for equal gain, where Γ = (Σ amplitudes)²/L.
        transmit: A number of antennas, or a symbol: the one that gives the largest Γ sends with all
            of the power. With "alamouti", two antennas share the power by Alamouti's code.
        outdated: The correlation r between the complex gains that the branches and the transmit
            antenna were chosen on, and the present ones: J_0(2π·Doppler·delay). The combiner still
            knows the present gains. It is for equal Rayleigh branches, and may be a symbol.

    Examples:
        >>> import hsmrc_sym as hs
        >>> rx = hs.Receiver(branches=4, selected=2)
        >>> rx.partial_fractions()[1]
        Term(weight=6, scale=1, order=2)
        >>> rx.mean()
        19*gammabar/6
    """

    branches: int
    selected: int
    fading: Source | tuple[Source, ...]
    combining: str = "mrc"
    transmit: int | str = 1
    outdated: Any = None

    def __init__(
        self,
        branches: int | sympy.Expr,
        selected: int | sympy.Expr | None = None,
        fading: Source | Sequence[Source] = _RAYLEIGH,
        combining: str = "mrc",
        transmit: int | str | sympy.Expr = 1,
        outdated: Parameter | None = None,
    ) -> None:
        branches = _size("branches", branches, MAX_BRANCHES)
        name, most = f"selected (with {branches} branches)", branches
        if is_symbolic(branches):
            name, most = "selected", MAX_BRANCHES
        if isinstance(fading, list | tuple):
            fading = sources.listed("fading", fading)
            if len(fading) != branches:
                raise InputError(
                    f"fading must hold one entry for each of {branches} branches, not {len(fading)}"
                )
        elif not isinstance(fading, Fading):
            sources.listed("fading", [fading])
        elif not is_symbolic(branches):
            fading.require_size(branches)
        elif not _has_any_size(fading):
            raise InputError(
                "with a symbol for branches, powers and correlation are one number each"
            )
        vars(self).update(
            branches=branches,
            selected=branches if selected is None else _size(name, selected, most),
            fading=fading,
            combining=choice("combining", combining, COMBINERS),
            transmit=antennas("transmit", transmit),
            outdated=None if outdated is None else _staleness(outdated),
        )
        if sympy.sympify(self.selected - branches).is_positive:
            raise InputError(
                f"selected must be at most branches, and {selected} is above {branches}"
            )
        if fading != _RAYLEIGH or self._options:
            _ = self._distribution  # Refuses now what cannot be done.

    def _changed(self, change: Change, inner: bool = False) -> Link:
        def size(name: str, value: Any) -> Any:
            fixed = name != "transmit" and not _has_any_size(self.fading)
            return change("inner " * (inner or fixed) + name, value)

        branches, changed = size("branches", self.branches), partial(sources.changed, change=change)
        return Receiver(
            branches,
            branches if self.selected == self.branches else size("selected", self.selected),
            list(map(changed, self.fading))
            if isinstance(self.fading, tuple)
            else changed(self.fading),
            self.combining,
            self.transmit if self.transmit == ALAMOUTI else size("transmit", self.transmit),
            None if self.outdated is None else change("outdated", self.outdated),
        )

    @property
    def _correlation(self) -> Correlation | None:
        return getattr(self.fading, "correlation", None)

    @property
    def _sources(self) -> tuple[Source, ...]:
        """What each branch is, or all of them."""
        return self.fading if isinstance(self.fading, tuple) else (self.fading,)

    @property
    def _powers(self) -> list[Fraction]:
        """The power of each branch. A link as a branch counts as 1."""
        each = self.branches // len(self._sources)
        return [power for source in self._sources for power in sources.powers(source, each)]

    def _tree(self) -> Node:
        return self._chosen_in_time() if self.outdated is None else self._chosen_late()

    def _chosen_late(self) -> Node:
        plain = isinstance(self.fading, Rayleigh) and not self._correlation
        powers = set(self.fading.powers_of(1)) if plain else ()  # type: ignore[union-attr]
        if len(powers) != 1 or self.transmit == ALAMOUTI or self._adds_amplitudes:
            raise UnsupportedError(
                "outdated is for independent Rayleigh branches of equal power, with maximal-ratio "
                "combining and no space-time code"
            )
        r, chooses = self.outdated, self.selected != self.branches or self.transmit != 1
        if r in (1, -1) or not chooses:
            return self._chosen_in_time()
        if r == 0:
            return Receiver(self.selected, fading=Rayleigh(*powers))._distribution
        old = Receiver(self.branches, self.selected, transmit=self.transmit)._distribution
        return rules.scaled(made(Outdated, old, self.selected, sympy.sympify(r)), *powers)

    @property
    def _adds_amplitudes(self) -> bool:
        return self.combining == "egc" and self.selected != 1

    def _chosen_in_time(self) -> Node:
        equal_gain, alamouti = self._adds_amplitudes, self.transmit == ALAMOUTI
        if self._correlation and self._correlation.common != 0 and self.branches != 1:
            if self.transmit == 1 and not equal_gain:
                return correlated(self.fading, self.branches, self.selected)  # type: ignore[arg-type]
            if alamouti and not equal_gain and self.selected == self.branches:
                return _mean_of_two(replace(self, transmit=1)._distribution)
            if self._has_symbols:
                raise UnsupportedError(
                    "symbols on correlated branches need maximal-ratio combining and one transmit "
                    "antenna; put in numbers for this receiver"
                )
            return made(Sampled, ESTIMATE if self._can_estimate else SIMULATE)
        each = 1 if isinstance(self.fading, tuple) else self.branches
        kinds = [kind for source in self._sources for kind in sources.kinds(source, each)]
        if alamouti:
            kinds = [(_mean_of_two(branch), size) for branch, size in kinds]
        if equal_gain:
            amplitudes = [(rules.raised(branch, sympy.S.Half), size) for branch, size in kinds]
            square = rules.raised(rules.sum_of_best(amplitudes, self.selected), sympy.Integer(2))
            output = rules.scaled(square, Fraction(1) / self.selected)
        else:
            output = rules.sum_of_best(kinds, self.selected)
        return rules.sum_of_best([(output, self._choices)], 1)

    @property
    def _has_symbols(self) -> bool:
        """Of a receiver on correlated branches."""
        assert self._correlation and isinstance(self.fading, Fading)
        sizes = self.branches, self.selected, self.transmit
        given = *sizes, self._correlation.common, *self.fading.powers_of(1), *self.fading.symbols
        return any(map(is_symbolic, given))

    @property
    def _can_estimate(self) -> bool:
        """Whether Γ is a sum of the powers of Gaussian gains, which `estimate` samples."""
        plain = self.combining == "mrc" and self.transmit != ALAMOUTI and self.outdated is None
        return plain and isinstance(self.fading, GaussianGains) and self.fading.clusters == 1

    @property
    def _choices(self) -> int:
        """The transmit antennas that the best is taken from."""
        return 1 if isinstance(self.transmit, str) else self.transmit

    @property
    def _depth(self) -> int:
        return 1 + sources.depth(self._sources)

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
        """The settings beyond the paper's receiver, unless they are at their defaults."""
        plain = (self.combining, self.transmit) == ("mrc", 1)
        options = {} if plain else {"combining": self.combining, "transmit": self.transmit}
        return options | ({} if self.outdated is None else {"outdated": spelled(self.outdated)})

    @property
    def _model(self) -> str:
        combiner = ", equal-gain combining" if self.combining == "egc" else ""
        sent = f", the best of {self.transmit} transmit antennas" if self._choices != 1 else ""
        sent = ", Alamouti's code from two antennas" if self.transmit == ALAMOUTI else sent
        late = ""
        if self.outdated is not None:
            late = f", chosen on outdated gains of the correlation {spelled(self.outdated)}"
        return f"{sources.words(self._sources)}{combiner}{sent}{late}"

    @property
    def _description(self) -> str:
        sizes = f"N = {self.branches}, L = {self.selected}"
        return f"{sizes.replace('N = N', 'Any N').replace('L = L', 'any L')}, {self._model}"

    @property
    def _columns(self) -> dict[str, object]:
        sizes = {"branches": self.branches, "selected": self.selected}
        correlation = self._correlation
        correlated = {"gain_correlation": correlation.label} if correlation else {}
        return {**sizes, "fading": sources.label(self._sources), **correlated, **self._options}

    @property
    def _paths(self) -> int:
        each, codes = self.branches // len(self._sources), 2 if self.transmit == ALAMOUTI else 1
        return sources.paths(self._sources) * each * codes * self._choices

    @property
    def _chains(self) -> Any:
        if self._adds_amplitudes or self.transmit == ALAMOUTI:
            raise UnsupportedError(
                "square-law combining knows no phases, so it goes with neither equal gain nor "
                "Alamouti's code"
            )
        return self.selected

    def _gains(self, rng: Generator, rows: int) -> np.ndarray:
        each = self.branches // len(self._sources)
        return np.hstack([sources.draw(source, rng, (rows, each)) for source in self._sources])

    def _draw(self, rng: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        gains = self._gains(rng, samples * self._choices)
        if self.transmit == ALAMOUTI:  # Each antenna has half the power, and decoding adds the two.
            gains = np.sqrt((abs(gains) ** 2 + abs(self._gains(rng, samples)) ** 2) / 2) + 0j
        if self.selected < self.branches:
            ranks = np.argpartition(-(gains.real**2 + gains.imag**2), self.selected - 1, axis=1)
            # The order within a partition depends on the processor, and would pair the noise anew.
            gains = np.take_along_axis(gains, np.sort(ranks[:, : self.selected], axis=1), axis=1)
        # Maximal ratio, (3), weighs each branch by its gain, and equal gain by its phase alone.
        weights = (
            gains
            if self.combining == "mrc" or self.outdated is not None
            else np.exp(1j * np.angle(gains))
        )
        norm = np.sqrt((weights.real**2 + weights.imag**2).sum(axis=1))
        signal = norm if self.combining == "mrc" else abs(gains).sum(axis=1) / norm
        if self._choices > 1:
            best = signal.reshape(samples, -1).argmax(axis=1) + self._choices * np.arange(samples)
            weights, norm, signal = weights[best], norm[best], signal[best]
        if self.outdated is not None:  # All was chosen, and then the gains moved on.
            r, power = float(self.outdated), float(self._powers[0])
            weights = r * weights + np.sqrt(power * (1 - r**2)) * complex_normal(
                rng, *weights.shape
            )
            signal = norm = np.sqrt((weights.real**2 + weights.imag**2).sum(axis=1))
        # The combiner is linear, so signal and noise go through it apart.
        return signal, (weights.conj() * complex_normal(rng, *weights.shape)).sum(axis=1) / norm

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        sizes = f"branches={self.branches}, selected={self.selected}"
        fading = list(self.fading) if isinstance(self.fading, tuple) else self.fading
        return f"Receiver({sizes}, fading={fading!r}{options})"


def _has_any_size(fading: Any) -> bool:
    """Whether the fading leaves the number of branches open."""
    correlation = getattr(fading, "correlation", None)
    listed = isinstance(fading, tuple) or isinstance(getattr(fading, "powers", None), tuple)
    return not (listed or (correlation and correlation.size))


def _mean_of_two(branch: Node) -> Node:
    return rules.scaled(rules.sum_of_best([(branch, 2)], 2), Fraction(1, 2))


def antennas(name: str, value: Any) -> int | str:
    """A number of transmit antennas to choose from, or the name of Alamouti's code."""
    if not isinstance(value, str):
        return _size(name, value, MAX_TRANSMIT)
    if value.strip().lower() != ALAMOUTI:
        raise InputError(
            f'{name} must be a whole number of antennas or "alamouti", not {shown(value)}'
        )
    return ALAMOUTI


def _staleness(value: Any) -> Any:
    r = rational_or_symbol("outdated", value, "-1", "1")
    if not is_symbolic(r) and r**2 not in (0, 1) and not 1e-6 <= abs(r) <= _FRESHEST:
        raise InputError(
            f"outdated must be 0, 1, or of a size from 1e-6 to 0.999999, not {shown(value)}"
        )
    return r


def _size(name: str, value: Any, most: int) -> Any:
    return parameter(name, value, whole=True) if is_symbolic(value) else count(name, value, 1, most)
