"""Equal gain on two branches, whose amplitudes can be added in closed form."""

from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import erf, exp, pi, sqrt

from ..fading.mixtures import Gamma
from ..symbolic.constant import gamma_function, power
from ..tree.node import Kinds
from ..tree.power import Power
from ..tree.sums import Sum
from ..tree.written import u


def gamma_amplitudes(kinds: Kinds) -> list[Gamma]:
    """The squares of two amplitudes, if they are exponential, or equal gamma variables."""
    if [size for _, size in kinds] not in ([2], [1, 1]):
        return []
    roots = [x for x, size in kinds for _ in range(size) if isinstance(x, Power)]
    squares = [x.child.single_gamma() for x in roots if x.exponent == sympy.S.Half]
    pair = [Gamma(*square[::-1]) for square in squares if square]
    fits = len(pair) == 2 and (pair[0] == pair[1] or pair[0].shape == pair[1].shape == 1)
    return pair if fits else []


@dataclass(frozen=True, eq=False)
class TwoAmplitudes(Sum):
    """The convolution of two Nakagami amplitudes, by completing the square in its exponent."""

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        first, second = gamma_amplitudes(self.kinds)
        if first.shape != 1:
            return super().closed_cdf
        p, q = first.scale, second.scale
        middle = sqrt(pi * p * q) * u * exp(-(u**2) / (p + q)) / (p + q) ** sympy.Rational(3, 2)
        sides = erf(u * sqrt(q / (p * (p + q)))) + erf(u * sqrt(p / (q * (p + q))))
        return 1 - (p * exp(-(u**2) / p) + q * exp(-(u**2) / q)) / (p + q) - middle * sides

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        first, _ = gamma_amplitudes(self.kinds)
        if (a := first.shape) == 1:
            assert self.closed_cdf is not None
            return self.closed_cdf.diff(u)
        ways = 4 * gamma_function(2 * a) ** 2 / (gamma_function(4 * a) * gamma_function(a) ** 2)
        half, bend = sympy.S.Half, -(u**2) / (2 * first.scale)
        front = ways * power(1 / first.scale, 2 * a) * u ** (4 * a - 1)
        return front * exp(bend) * sympy.hyper([half], [2 * a + half], bend)
