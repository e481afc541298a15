"""Selection among branches that are not equal Rayleigh ones, as a network of exponential stages.

Raise a level from 0. A branch is *alive* while its SNR is above the level, and Γ is the integral
of min(alive, L) over the level. Where each branch's SNR is a chain of exponential phases, the
level spends an exponential time in each state, so Γ is a mixture of sums of exponentials. Every
recursion over the states then has positive terms only.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import sympy

from ..base.precision import mp
from ..densities.uniformization import Stages, uniformize
from ..tree.exact import Exact
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import Term, as_terms, expansion

# States × terms: about a minute of exact arithmetic.
MAX_EXPANSION_WORK = 5_000_000

State = tuple[int, ...]
Weights = dict[tuple[Fraction, int], Fraction]
T = TypeVar("T")


class Stage(NamedTuple):
    """A state: the mean that it adds to G, and (probability, index in the next layer) pairs."""

    scale: Fraction
    exits: list[tuple[Fraction, int]]


@dataclass(frozen=True, eq=False)
class PhaseType(Exact):
    """The sum of the `selected` strongest branches.

    Each of `chains` is a kind of branch: the rate of its phases, their number, and how many
    branches there are. A state counts the live branches in each phase of each kind.
    """

    chains: tuple[tuple[Fraction, int, int], ...]
    selected: int
    plain: Node

    @property
    def states(self) -> int:
        return math.prod(math.comb(size + m, m) for _, m, size in self.chains)

    @property
    def cost(self) -> int:
        return 20 * self.states

    @property
    def _work(self) -> int:
        """The states times the terms of the partial fractions."""
        (_, m, size), *others = self.chains
        return self.states * (self.states if others else (m - 1) * size * (size + 1) // 2 + size)

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.QUICK_FRACTIONS and self.slow_to_expand:
            return "the partial fractions take many seconds"
        return super().lacks(need, bits)

    def _moves(self, state: State) -> Iterator[tuple[Fraction, State]]:
        """The rate at which each next state follows."""
        phases = [(rate, phase + 1 < m) for rate, m, _ in self.chains for phase in range(m)]
        for i, (rate, goes_on) in enumerate(phases):
            if state[i]:
                after = [*state, 0]
                after[i], after[i + 1] = after[i] - 1, after[i + 1] + goes_on
                yield state[i] * rate, tuple(after[:-1])

    @cached_property
    def _layers(self) -> list[list[Stage]]:
        layers: list[list[Stage]] = []
        states = {tuple(size * (phase == 0) for _, m, size in self.chains for phase in range(m)): 0}
        while any(next(iter(states))):
            following: dict[State, int] = {}
            layers.append([])
            for state in states:
                moves = list(self._moves(state))
                total = sum((rate for rate, _ in moves), Fraction(0))
                exits = [(r / total, following.setdefault(to, len(following))) for r, to in moves]
                layers[-1].append(Stage(min(sum(state), self.selected) / total, exits))
            states = following
        return layers

    def _fold(self, end: T, step: Callable[[Fraction, list[tuple[Fraction, T]]], T]) -> T:
        """Carry a value back from the end: step(scale, [(probability, value after)])."""
        values = [end]
        for layer in reversed(self._layers):
            values = [step(s.scale, [(p, values[i]) for p, i in s.exits]) for s in layer]
        return values[0]

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return expansion(self.terms, x)

    def exact_log_mgf(self, z: np.ndarray) -> np.ndarray:
        return np.concatenate([self._log_mgf(b) for b in np.array_split(z, 1 + z.size // 96)])

    def _log_mgf(self, z: np.ndarray) -> np.ndarray:
        # 1 − m has a recursion of its own, and m is kept as mantissa·2^exponent against underflow.
        mantissa, deficit = np.ones((1, z.size)), np.zeros((1, z.size))
        exponent = np.zeros(z.size)
        for scales, shares, targets in reversed(self._arrays):
            load = scales[:, None] * z
            # Rounding 1 + load would err the same way in every layer.
            lost = load / (1 + load)
            deficit, mantissa = _mix(deficit, shares, targets), _mix(mantissa, shares, targets)
            deficit += lost * (1 - deficit)
            mantissa = np.where(load < 1, mantissa - mantissa * lost, mantissa / (1 + load))
            shift = np.frexp(mantissa.max(axis=0))[1]
            mantissa = np.ldexp(mantissa, -shift)
            exponent += shift
        near_one = np.log1p(-np.minimum(deficit[0], 0.5))
        return np.where(deficit[0] < 0.5, near_one, np.log(mantissa[0]) + exponent * np.log(2))

    @cached_property
    def _arrays(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        arrays = []
        for layer in self._layers:
            width = max(len(stage.exits) for stage in layer)
            padded = [sorted(s.exits)[::-1] + [(0, 0)] * (width - len(s.exits)) for s in layer]
            exits = np.array(padded, float)  # The likeliest exit first.
            scales = np.array([float(stage.scale) for stage in layer])
            arrays.append((scales, exits[..., 0], exits[..., 1].astype(int)))
        return arrays

    def mgf(self, z: Any) -> Any:
        factors: dict[Fraction, Any] = {}

        def step(scale: Fraction, after: list[tuple[Fraction, Any]]) -> Any:
            if scale not in factors:
                factors[scale] = 1 / (1 + z * scale.numerator / scale.denominator)
            return sum(value * p.numerator / p.denominator for p, value in after) * factors[scale]

        with mp.extraprec(20):
            return self._fold(mp.one, step)

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        def step(scale: Fraction, after: list[Any]) -> tuple[Fraction, Fraction]:
            first, second = (sum(p * value[k] for p, value in after) for k in (0, 1))
            return scale + first, 2 * scale * (scale + first) + second

        mean, square = self._fold((Fraction(0), Fraction(0)), step)
        return sympy.sympify(mean), sympy.sympify(square - mean**2)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        gain = self._fold(Fraction(1), lambda scale, after: sum(p * c for p, c in after) / scale)
        return sympy.sympify(gain), sympy.Integer(len(self._layers))

    def uniformized(self) -> tuple[float, np.ndarray] | None:
        parts, first = [], 0
        for scales, shares, targets in self._arrays:
            sources = np.repeat(first + np.arange(scales.size), shares.shape[1])
            first += scales.size
            parts.append((1 / scales, sources, first + targets.ravel(), shares.ravel()))
        return uniformize(Stages(*map(np.concatenate, zip(*parts, strict=True))), self.rough_mean)

    @property
    def slow_to_expand(self) -> bool:
        return self._work > MAX_EXPANSION_WORK / 30

    def _too_large(self) -> str | None:
        if self._work > MAX_EXPANSION_WORK:
            return (
                "branches is too large for a closed form of selection with this fading "
                "(the limits are 65 for m = 2, 29 for m = 3, 18 for m = 4, 11 unequal powers)"
            )
        return None

    def _expand(self) -> tuple[Term, ...]:
        def step(scale: Fraction, after: list[tuple[Fraction, Weights]]) -> Weights:
            mixed: Weights = defaultdict(Fraction)
            for p, weights in after:
                for key, weight in weights.items():
                    mixed[key] += p * weight
            return _add_stage(mixed, scale) if mixed else {(scale, 1): Fraction(1)}

        nothing: Weights = {}
        return as_terms(self._fold(nothing, step))


def _mix(values: np.ndarray, shares: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The mean over each state's exits, taken about the first so that the shares sum to 1."""
    first, others = values[targets[:, 0]], zip(shares.T[1:, :, None], targets.T[1:], strict=True)
    return first + sum(share * (values[target] - first) for share, target in others)


def _add_stage(weights: Weights, new: Fraction) -> Weights:
    """Multiply partial fractions by v = 1/(1 − new·x).

    With u = 1/(1 − scale·x), u·v = (scale·u − new·v)/(scale − new) lowers one order at a time.
    """
    tops: dict[Fraction, int] = {}
    for scale, order in weights:
        tops[scale] = max(order, tops.get(scale, 0))
    result: Weights = defaultdict(Fraction)
    for scale, top in tops.items():
        if scale == new:
            for order in range(1, top + 1):
                result[scale, order + 1] = weights.get((scale, order), Fraction(0))
            continue
        keep, passed = scale / (scale - new), Fraction(0)
        for order in range(top, 0, -1):
            passed += weights.get((scale, order), 0)
            result[scale, order] = passed * keep
            passed -= result[scale, order]
        result[new, 1] += passed
    return result
