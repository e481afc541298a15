"""Ergodic capacity with Gaussian input."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count, islice

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.types import Generator
from ..fading.model import complex_normal
from ..routes.over_transform import OverTransform
from ..routes.rule import Rule, t, x
from ..special.expint import scaled_e1
from ..symbolic.constant import as_constant, gamma_function
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import Notation, j, k
from ..symbols import snr
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import Term
from ..tree.series import mean_log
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

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        sent, unit = complex_normal(rng, noise.size), float(per_nat(self.unit))

        def observe(amplitude: np.ndarray) -> np.ndarray:
            # log p(received | sent) − log p(received): two Gaussian densities.
            received, spread = amplitude * sent + noise, 1 + amplitude**2
            return unit * (np.log(spread) + abs(received) ** 2 / spread - abs(noise) ** 2)

        return observe

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        p = 1 / (scale * snr)
        total = scaled_e1(p) if order == 1 else Sum(scaled_expint(k, p), (k, 1, order))
        return total * per_nat(self.unit)

    def at_fixed(self, snr: sympy.Expr) -> sympy.Expr:
        return sympy.log(1 + snr) * per_nat(self.unit)

    def over_gamma(self, shape: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
        meijer = sympy.meijerg([[1 - shape, 1, 1], []], [[1], [0]], scale)
        return meijer / gamma_function(shape) * per_nat(self.unit)

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        for power in map(sympy.Integer, count(1)):
            yield (-1) ** (power - 1) / power * per_nat(self.unit), power

    def high_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        if terms > 1 and (distribution.lacks(Need.PARTIAL_FRACTIONS) or distribution.parameters):
            raise UnsupportedError(
                "further terms of the capacity at high SNR need partial fractions, with whole "
                "numbers for N and L; terms=1 works"
            )
        further = (_correction(distribution, power) for power in count(1))
        total = sympy.Add(*islice(filter(None, further), terms - 1))
        return (sympy.log(snr) + mean_log(distribution) + total) * per_nat(self.unit)


def scaled_expint(order: sympy.Expr, p: sympy.Expr) -> sympy.Expr:
    """The letter U_k(p) = exp(p)·E_k(p). Its value is by the recurrence of E_k, down to E_1."""
    if order == 1:
        return scaled_e1(p)
    rest = Sum(sympy.factorial(order - 2 - j) * (-p) ** j, (j, 0, order - 2))
    value = ((-p) ** (order - 1) * scaled_e1(p) + rest) / sympy.factorial(order - 1)
    return Notation("U", sympy.exp(x) * sympy.expint(k, x), (k, x), subscripts=1)(
        order, p, value=value
    )


def _correction(distribution: Node, power: int) -> sympy.Expr:
    """The term in 1/γ̄^power: a residue of the Mellin transform of ln(1 + γ)."""
    plain, logarithmic = [], []
    for weight, scale, order in distribution.terms:
        front = -weight / (power * scale**power * sympy.factorial(order - 1))
        if power < order:
            plain.append((-1) ** power * front * sympy.factorial(order - power - 1))
        else:
            logarithmic.append((-1) ** order * front / sympy.factorial(power - order))
            rest = sympy.log(scale) + sympy.digamma(power - order + 1) + sympy.Rational(1, power)
            plain.append(logarithmic[-1] * rest)
    constant = as_constant(sympy.expand(sympy.Add(*plain)))
    return (constant + sympy.simplify(sympy.Add(*logarithmic)) * sympy.log(snr)) / snr**power
