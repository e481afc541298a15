"""Symbol and bit error rates, as sums of Craig's integrals.

J(θ, κ) = (1/π)·∫_0^θ exp(−κΓ/sin²ϑ) dϑ. At θ = π/2 it is Q(√(2κΓ)), and at π/4 its square.
"""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy

from ..distributions.distribution import Distribution
from ..distributions.partial_fractions import Term
from ..routes.over_transform import OverTransform
from ..routes.rule import Rule, t, x
from ..special.trig import sin, tan
from ..symbols import snr
from .lift import Family, Key
from .modulation import BPSK, Modulation
from .quantity import Outcome, Quantity, tail_integral

RIGHT = sympy.pi / 2
Craig = dict[sympy.Expr, list[tuple[sympy.Expr, sympy.Expr]]]
"""{θ: [(coefficient, κ)]}, with θ ≤ π/2."""


@dataclass(frozen=True)
class CraigFamily(Family):
    """u^i·Y and u^i·v^k·W, with u = 1/(1+g), v = 1/(1 + g/sin²θ) and μ = √(g·u).

    Y = μ·atan(tan θ/μ)/π, so that θ/π − Y is J(θ, 1) over one Rayleigh branch. W = g·u·v·cot θ/π.
    """

    angle: sympy.Expr

    start = ("Y", 0, 0)

    def theta(self, key: Key) -> Iterator[tuple[Key, Fraction | int]]:
        # g·d/dg takes u to u² − u, v to v² − v, Y to (u·Y − W)/2 and W to (u + v − 1)·W.
        name, i, k = key
        if name == "Y":
            yield key, -i
            yield ("Y", i + 1, 0), i + Fraction(1, 2)
            if self.angle != RIGHT:
                yield ("W", i, 0), Fraction(-1, 2)
        else:
            yield key, -i - k - 1
            yield ("W", i + 1, k), i + 1
            yield ("W", i, k + 1), k + 1

    def member(self, key: Key, scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        name, i, k = key
        shift = 1 / scale
        u_power = shift**i * (snr + shift) ** -i
        mu = sympy.sqrt(snr) / sympy.sqrt(snr + shift)
        if self.angle == RIGHT:
            return mu, u_power / 2
        if name == "Y":
            return mu * sympy.atan(tan(self.angle) / mu) / sympy.pi, u_power
        other = shift * sin(self.angle) ** 2
        special = mu**2 / (sympy.pi * tan(self.angle) * (snr + other))
        return special, u_power * other ** (k + 1) * (snr + other) ** -k


@dataclass(frozen=True)
class ErrorRate(Quantity):
    """An error rate of coherent detection in complex noise."""

    modulation: Modulation

    @property
    @abstractmethod
    def craig(self) -> Craig: ...

    @abstractmethod
    def errors(self, sent: np.ndarray, detected: np.ndarray) -> np.ndarray: ...

    @property
    def modulation_name(self) -> str:
        return self.modulation.name

    @property
    def _parts(self) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
        return [(angle, *part) for angle, parts in self.craig.items() for part in parts]

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sum(c * angle / sympy.pi for angle, c, _ in self._parts), sympy.S.Zero

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        averages = (
            CraigFamily(angle).average([u._replace(scale=u.scale * gain) for u in terms], snr, -c)
            for angle, c, gain in self._parts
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
                total += c * _craig_by_quadrature(angle, gain * snr)
        return total

    @cached_property
    def _float_parts(self) -> list[tuple[float, ...]]:
        return [tuple(map(float, part)) for part in self._parts]

    def transmit(self, rng: np.random.Generator, noise: np.ndarray) -> Outcome:
        sent = rng.integers(self.modulation.order, size=noise.size)
        points = self.modulation.modulate(sent)
        return lambda a: self.errors(sent, self.modulation.detect(a * points + noise, a))

    def high_snr(self, distribution: Distribution) -> sympy.Expr:
        coefficient, order = distribution.tail()
        if len(self.craig) > 1 and not order.is_Integer:
            return coefficient * tail_integral(self.route, order) / snr**order
        moment = sympy.Add(*(c * _sine_moment(a, order) / k**order for a, c, k in self._parts))
        return coefficient * moment / snr**order

    def low_snr(self, distribution: Distribution) -> sympy.Expr:
        # Each J starts as θ/π − √(κΓ/π), so the mean of √G is needed.
        root = distribution.mean_root()
        slope = sympy.Add(*(c * sympy.sqrt(gain / sympy.pi) for _, c, gain in self._parts))
        return self.limits[0] - slope * root * sympy.sqrt(snr)


@dataclass(frozen=True)
class SymbolErrorRate(ErrorRate):
    name = "symbol_error_rate"
    symbol = sympy.Symbol("P_s")

    @cached_property
    def craig(self) -> Craig:
        order, one = self.modulation.order, sympy.S.One
        if self.modulation == BPSK:
            return {RIGHT: [(one, one)]}
        if self.modulation.family == "psk":
            # The integral to π − π/M is twice the one to π/2, less the one to π/M.
            gain = sin(sympy.pi / order) ** 2
            return {RIGHT: [(2 * one, gain)], sympy.pi / order: [(-one, gain)]}
        # Each axis errs with probability p = 2·share·Q, and the symbol with 2p − p².
        share, gain = 1 - one / self.modulation.side, sympy.Rational(3, 2 * (order - 1))
        return {RIGHT: [(4 * share, gain)], sympy.pi / 4: [(-4 * share**2, gain)]}

    def errors(self, sent: np.ndarray, detected: np.ndarray) -> np.ndarray:
        return (sent != detected).astype(float)


@dataclass(frozen=True)
class BitErrorRate(ErrorRate):
    name = "bit_error_rate"
    symbol = sympy.Symbol("P_b")

    @cached_property
    def craig(self) -> Craig:
        if self.modulation == BPSK:
            return SymbolErrorRate(BPSK).craig
        side = self.modulation.side

        def wrong_bits(a: int, b: int) -> int:
            return (a ^ b ^ ((a ^ b) >> 1)).bit_count()

        # Noise that crosses the boundary n + ½ levels away changes the count of wrong bits by a
        # known step. Upward and downward crossings are mirror images.
        steps: Counter[int] = Counter()
        for sent in range(side):
            for level in range(sent, side - 1):
                steps[level - sent] += 2 * (wrong_bits(sent, level + 1) - wrong_bits(sent, level))
        gain = sympy.Rational(3, 2 * (self.modulation.order - 1))
        bits = sympy.Rational(side * self.modulation.bits, 2)
        return {RIGHT: [(c / bits, gain * (2 * n + 1) ** 2) for n, c in steps.items() if c]}

    def errors(self, sent: np.ndarray, detected: np.ndarray) -> np.ndarray:
        labels = self.modulation.gray_labels
        return np.bitwise_count(labels(sent) ^ labels(detected)) / self.modulation.bits


def _half_moment(order: sympy.Expr) -> sympy.Expr:
    """E[√G] for a gamma variable of unit scale."""
    return sympy.gamma(order + sympy.S.Half) / sympy.gamma(order)


def _sine_moment(angle: sympy.Expr, order: sympy.Expr) -> sympy.Expr:
    """(1/π)·∫_0^θ sin^(2·order); for θ < π/2 by parts, one whole order at a time."""
    whole = _half_moment(order) / (2 * order * sympy.sqrt(sympy.pi))
    if angle == RIGHT:
        return whole
    sine, series, factor = sin(angle), [], sympy.S.One
    for k in range(int(order)):
        series.append(factor * sine ** (2 * k + 2))
        factor *= sympy.Rational(2 * k + 2, 2 * k + 3)
    return whole * (angle - sympy.Add(*series) / tan(angle)) / RIGHT


def _craig_by_quadrature(angle: float, snr: float) -> float:
    """J in its own variable, with nodes that crowd towards both ends."""
    s = np.arange(-160, 161) / 4
    share = 1 / (1 + np.exp(-s))
    values = np.exp(-snr / np.sin(angle * share) ** 2) * share / (1 + np.exp(s))
    return angle * float(values.sum()) / (4 * math.pi)
