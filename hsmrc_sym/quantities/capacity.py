"""Ergodic capacity with Gaussian input."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy

from ..distributions.distribution import Distribution
from ..distributions.partial_fractions import Term
from ..fading.model import complex_normal
from ..routes.over_transform import OverTransform
from ..routes.rule import Rule, t, x
from ..special.expint import scaled_e1
from ..symbols import snr
from .lift import Family, Key
from .quantity import Outcome, Quantity, per_nat


class ExponentialIntegralFamily(Family):
    """p^n·U(p) and p^n, with p = 1/g and U(p) = exp(p)·E_1(p)."""

    start = ("U", 0, 0)

    def theta(self, key: Key) -> Iterator[tuple[Key, Fraction | int]]:
        # θp = −p and θU = 1 − p·U.
        name, _, n = key
        yield key, -n
        if name == "U":
            yield ("U", 0, n + 1), -1
            yield ("1", 0, n), 1

    def member(self, key: Key, scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        name, _, n = key
        p = 1 / (scale * snr)
        return scaled_e1(p) if name == "U" else sympy.S.One, p**n


@dataclass(frozen=True)
class Capacity(Quantity):
    """E[log(1 + Γ)]."""

    unit: str = "bits"

    name = "capacity"
    symbol = sympy.Symbol("C")
    tolerance = 1e-14

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        return ExponentialIntegralFamily().average(terms, snr) * per_nat(self.unit)

    @cached_property
    def route(self) -> OverTransform:
        rule = Rule(
            weight=sympy.exp(-x) / x,
            argument=x,
            parts=((per_nat(self.unit), sympy.S.One),),
            substitution=sympy.exp(t),
            step=3 / 16,
            span=(-46, 4),
            widens=True,
        )
        return OverTransform((rule,), rising=True)

    def unfaded(self, snr: float) -> float:
        return math.log1p(snr) * float(per_nat(self.unit))

    def transmit(self, rng: np.random.Generator, noise: np.ndarray) -> Outcome:
        sent, unit = complex_normal(rng, noise.size), float(per_nat(self.unit))

        def observe(amplitude: np.ndarray) -> np.ndarray:
            # log p(received | sent) − log p(received): two Gaussian densities.
            received, spread = amplitude * sent + noise, 1 + amplitude**2
            return unit * (np.log(spread) + abs(received) ** 2 / spread - abs(noise) ** 2)

        return observe

    def high_snr(self, distribution: Distribution) -> sympy.Expr:
        return (sympy.log(snr) + distribution.mean_log()) * per_nat(self.unit)

    def low_snr(self, distribution: Distribution) -> sympy.Expr:
        return distribution.mean() * snr * per_nat(self.unit)
