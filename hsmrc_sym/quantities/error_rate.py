"""Symbol and bit error rates, as sums of Craig's integrals."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, pairwise

import numpy as np
import sympy

from ..base.errors import InputError
from ..base.types import Generator
from ..fading.model import complex_normal
from ..modulation.named import Modulation, find_modulation
from ..patterns.general_rayleigh import GeneralRayleigh
from ..routes.over_transform import OverTransform
from ..routes.rule import Rule, t, x
from ..special.trig import sin, tan
from ..symbolic.notation import Notation, m
from ..symbols import snr
from ..tree.partial_fractions import Term
from . import craig
from .craig import RIGHT, CraigFamily, Tail
from .gray_sums import bit_errors
from .quantity import Cdf, Errors, Outcome, Quantity, Transform

Craig = dict[sympy.Expr, list[tuple[sympy.Expr, sympy.Expr]]]
"""{θ: [(coefficient, κ)]}, with θ ≤ π/2."""


@dataclass(frozen=True)
class ErrorRate(Errors):
    """An error rate of coherent detection in complex noise."""

    modulation: Modulation

    @property
    @abstractmethod
    def craig(self) -> Craig: ...

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return frozenset(sympy.sympify(self.modulation.order).free_symbols)

    def at(self, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> Quantity:
        name = f"{sympy.sympify(self.modulation.order).subs(numbers)}{self.modulation.family}"
        if self.parameters and (found := find_modulation(name)) is None:
            raise InputError(f"there is no modulation {name}")
        return replace(self, modulation=found) if self.parameters else self  # type: ignore[arg-type]

    def written(self, tail: Tail) -> sympy.Expr:
        """The error rate, from what stands for each of Craig's integrals."""
        return sympy.Add(*(c * tail(angle, gain) for angle, c, gain in self._named_parts))

    def _summed(self, tail: Tail) -> sympy.Expr:
        """The same, with no angle above the right one and no letters, if the order is a number."""
        if self.parameters:
            return self.written(tail)
        return sympy.Add(*(c * tail(angle, gain) for angle, c, gain in self._parts))

    def at_fixed(self, snr: sympy.Expr) -> sympy.Expr:
        return self.written(lambda angle, gain: craig.unfaded(angle, gain * snr))

    def over_gamma(self, shape: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
        return self.written(lambda angle, gain: craig.over_gamma(angle, shape, gain * scale))

    def over_transform(self, transform: Transform) -> sympy.Expr:
        return self.written(
            lambda angle, gain: craig.over_transform(angle, lambda s: transform(gain * s))
        )

    def over_cdf(self, cdf: Cdf) -> sympy.Expr:
        return self.written(lambda angle, gain: craig.over_cdf(angle, gain, cdf))

    @property
    def _parts(self) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
        return [(angle, *part) for angle, parts in self.craig.items() for part in parts]

    @property
    def _named_parts(self) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
        """The same with the letter κ_m for the gain sin²(mπ/M) of a PSK."""
        unit = sympy.pi / self.modulation.order
        kappa = Notation("kappa", sin(m * unit) ** 2, (m,), subscripts=1)
        return [
            (angle, c, gain if gain.is_Rational else kappa(gain.base.args[0] / unit))
            for angle, c, gain in self._parts
        ]

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self._summed(lambda angle, _: angle / sympy.pi), sympy.S.Zero

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        if self.parameters:
            return super().closed_form(terms)
        averages = (
            CraigFamily(angle).average([u._replace(scale=u.scale * gain) for u in terms], snr, -c)
            for angle, c, gain in self._named_parts
        )
        return sympy.Add(self.limits[0], *averages)

    @cached_property
    def route(self) -> OverTransform:
        rules = []
        for angle, parts in self.craig.items():  # x = cot ϑ
            lower = sympy.S.Zero if angle == RIGHT else 1 / tan(angle)
            rules.append(
                Rule(
                    weight=1 / (1 + x**2),
                    argument=1 + x**2,
                    parts=tuple((c / sympy.pi, gain) for c, gain in parts),
                    substitution=(
                        lower * (1 + sympy.exp(sympy.sinh(t)))
                        if lower
                        else sympy.sinh(sympy.sinh(t))
                    ),
                    step=1 / 64,
                    span=(-4.5 if lower else 0, 4.375),
                    lower=lower,
                )
            )
        return OverTransform(tuple(rules))

    def unfaded(self, snr: float) -> float:
        total = 0.0
        for angle, c, gain in self._float_parts:
            tail = math.erfc(math.sqrt(gain * snr)) / 2
            if angle == math.pi / 2:
                total += c * tail
            elif angle == math.pi / 4:
                total += c * tail**2
            else:
                total += c * craig.by_quadrature(angle, gain * snr)
        return total

    @cached_property
    def _float_parts(self) -> list[tuple[float, ...]]:
        return [tuple(map(float, part)) for part in self._parts]

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        if self.modulation.family == "bfsk":  # The other tone's filter hears noise alone.
            other = complex_normal(rng, noise.size)
            return lambda a: (a + noise.real < other.real).astype(float)
        if self.modulation.family == "debpsk":  # A bit is the change between two decisions.
            before = complex_normal(rng, noise.size)
            return lambda a: ((a + noise.real < 0) != (a + before.real < 0)).astype(float)
        own, sent = self.modulation, rng.integers(self.modulation.order, size=noise.size)
        points = own.modulate(sent)
        return lambda a: self.errors(own, sent, own.detect(a * points + noise, a))

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        if self.parameters:
            return self.written(lambda a, gain: craig.named(a, order, scale * gain, snr))
        one = craig.average if len(self._parts) == 1 else craig.named
        return sympy.Add(
            *(c * one(a, order, scale * gain, snr) for a, c, gain in self._named_parts)
        )

    def textbook(self, general: GeneralRayleigh) -> sympy.Expr | None:
        if general.selected == general.branches:
            return self.gamma_average(general.branches, sympy.S.One, snr)
        return None

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        return self._summed(lambda angle, gain: craig.sine_moment(angle, order) / gain**order)

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        for p in (sympy.Rational(halves, 2) for halves in count(1)):
            yield self._summed(lambda a, gain, p=p: gain**p * craig.coefficient(a, p)), p  # type: ignore[misc]


@dataclass(frozen=True)
class SymbolErrorRate(ErrorRate):
    name = "symbol_error_rate"

    @cached_property
    def craig(self) -> Craig:
        order, one = self.modulation.order, sympy.S.One
        if self.modulation.family == "debpsk":  # One of two decisions is wrong: 2Q − 2Q².
            return {RIGHT: [(2 * one, one)], sympy.pi / 4: [(-2 * one, one)]}
        if self.modulation.order == 2:
            return {RIGHT: [(one, one / 2 if self.modulation.family == "bfsk" else one)]}
        if self.modulation.family == "psk":
            # The integral to π − π/M is twice the one to π/2, less the one to π/M.
            gain = sin(sympy.pi / order) ** 2
            return {RIGHT: [(2 * one, gain)], sympy.pi / order: [(-one, gain)]}
        # Each axis errs with probability p = 2·share·Q, and the symbol with 2p − p².
        share, gain = 1 - one / self.modulation.side, one / self.modulation.energy
        if self.modulation.axes == 1:
            return {RIGHT: [(2 * share, gain)]}
        return {RIGHT: [(4 * share, gain)], sympy.pi / 4: [(-4 * share**2, gain)]}

    def written(self, tail: Tail) -> sympy.Expr:
        if self.modulation.family == "psk" and self.modulation.order != 2:
            angle = sympy.pi / self.modulation.order
            return tail(sympy.pi - angle, sin(angle) ** 2)
        if not self.parameters:
            return super().written(tail)
        return sympy.Add(*(c * tail(angle, gain) for angle, c, gain in self._parts))


@dataclass(frozen=True)
class BitErrorRate(ErrorRate):
    name = "bit_error_rate"

    @cached_property
    def craig(self) -> Craig:
        if self.modulation.order == 2:
            return SymbolErrorRate(self.modulation).craig
        if self.modulation.family == "psk":
            return _gray_psk(self.modulation.order)
        side = self.modulation.side

        def wrong_bits(a: int, b: int) -> int:
            return (a ^ b ^ ((a ^ b) >> 1)).bit_count()

        # Noise that crosses the boundary n + ½ levels away changes the count of wrong bits by a
        # known step. Upward and downward crossings are mirror images.
        steps: Counter[int] = Counter()
        for sent in range(side):
            for level in range(sent, side - 1):
                steps[level - sent] += 2 * (wrong_bits(sent, level + 1) - wrong_bits(sent, level))
        gain = sympy.S.One / self.modulation.energy
        bits = sympy.Rational(side * self.modulation.bits, self.modulation.axes)
        return {RIGHT: [(c / bits, gain * (2 * n + 1) ** 2) for n, c in steps.items() if c]}

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Half, sympy.S.Zero

    def written(self, tail: Tail) -> sympy.Expr:
        return bit_errors(self.modulation, tail) if self.parameters else super().written(tail)


def gray_steps(order: int) -> list[sympy.Rational]:
    """How the share of wrong bits of a PSK changes as the phase error passes each (2k + 1)π/M."""
    points = Modulation("psk", order)
    labels = points.gray_labels(np.arange(order))
    wrong = [
        int(np.bitwise_count(labels ^ np.roll(labels, k)).sum()) for k in range(order // 2 + 1)
    ]
    return [sympy.Rational(b - a, order * points.bits) for a, b in pairwise(wrong)]


def _gray_psk(order: int) -> Craig:
    """A phase error beyond ψ, to either side, has the chance J(π − ψ, sin²ψ)."""
    steps = gray_steps(order)
    parts: Craig = {RIGHT: []}
    # Below the right angle ψ pairs with π − ψ, and J(π − ψ) is 2·J(π/2) − J(ψ).
    for k, (near, far) in enumerate(zip(steps[: order // 4], steps[::-1], strict=False)):
        angle = (2 * k + 1) * sympy.pi / order
        gain = sin(angle) ** 2
        parts[RIGHT] += [(2 * near, gain)] if near else []
        parts |= {angle: [(far - near, gain)]} if far != near else {}
    return parts
