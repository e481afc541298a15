"""An SNR as a mixture of gamma variables, which turns every average into one over such a variable.

Shapes, scales and weights are SymPy expressions, and the scales are in units of γ̄.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import exp, oo, sqrt

from ..symbolic.algebra import factored
from ..symbolic.constant import gamma_function, power
from ..symbolic.exacting import Sum
from ..symbolic.named import gamma_p, marcum_q
from ..symbolic.notation import k

Average = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
"""From the shape and the scale of a gamma variable to the average of something over it."""


class GammaMixture(ABC):
    @abstractmethod
    def of(self, average: Average) -> sympy.Expr:
        """The weighted sum of an average over each gamma variable."""

    def scaled(self, factor: sympy.Expr) -> "GammaMixture":
        return Summed(lambda average: self.of(lambda a, g: average(a, g * factor)))

    def pdf(self, x: sympy.Expr) -> sympy.Expr:
        return self.of(lambda a, g: Gamma(a, g).pdf(x))

    def cdf(self, x: sympy.Expr) -> sympy.Expr:
        return self.of(lambda a, g: gamma_p(a, x / g))

    def transform(self, z: sympy.Expr) -> sympy.Expr:
        """E[exp(zG)]."""
        return self.of(lambda a, g: (1 - g * z) ** -a)

    def transform_above(self, z: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        """The part of E[exp(zG)] that comes from G > x."""
        return self.of(lambda a, g: (1 - g * z) ** -a * (1 - gamma_p(a, x * (1 / g - z))))

    def moment(self, p: sympy.Rational) -> sympy.Expr:
        """E[G^p]."""
        return self.of(lambda a, g: Gamma(a, g).moment(p))


@dataclass(frozen=True)
class Summed(GammaMixture):
    """A finite mixture, given by the function that writes its sum."""

    write: Callable[[Average], sympy.Expr]

    def of(self, average: Average) -> sympy.Expr:
        return self.write(average)


@dataclass(frozen=True)
class Gamma(GammaMixture):
    """One gamma variable. A subclass adds a random whole number k to its shape."""

    shape: sympy.Expr
    scale: sympy.Expr

    def of(self, average: Average) -> sympy.Expr:
        return average(self.shape, self.scale)

    def scaled(self, factor: sympy.Expr) -> "Gamma":
        return replace(self, scale=self.scale * factor)

    def copies(self, count: sympy.Expr) -> "Gamma":
        """The sum of independent copies."""
        return replace(self, shape=self.shape * count)

    def pdf(self, x: sympy.Expr) -> sympy.Expr:
        a, rate = self.shape, 1 / self.scale
        return power(rate, a) * x ** (a - 1) * exp(-rate * x) / gamma_function(a)

    def moment(self, p: sympy.Rational) -> sympy.Expr:
        a = self.shape
        rising = sympy.rf(a, p) if p.is_Integer else gamma_function(a + p) / gamma_function(a)
        return power(self.scale, p) * rising


@dataclass(frozen=True)
class Poisson(Gamma):
    """k is a Poisson variable of this `mean`: a line of sight."""

    mean: sympy.Expr

    def of(self, average: Average) -> sympy.Expr:
        term = self.mean**k / sympy.factorial(k) * average(self.shape + k, self.scale)
        return exp(-self.mean) * _series(term)

    def copies(self, count: sympy.Expr) -> Gamma:
        return replace(self, shape=self.shape * count, mean=self.mean * count)

    def pdf(self, x: sympy.Expr) -> sympy.Expr:
        order, y = self.shape - 1, x / self.scale
        bessel = sympy.besseli(order, 2 * sqrt(self.mean * y))
        return power(y / self.mean, order / 2) * exp(-self.mean - y) * bessel / self.scale

    def cdf(self, x: sympy.Expr) -> sympy.Expr:
        return 1 - marcum_q(self.shape, sqrt(2 * self.mean), sqrt(2 * x / self.scale))

    def transform(self, z: sympy.Expr) -> sympy.Expr:
        return (1 - self.scale * z) ** -self.shape * exp(self.mean * z / (1 / self.scale - z))

    def transform_above(self, z: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        """A density times exp(zx) is one of the same family."""
        rate = 1 / self.scale - z
        tilted = Poisson(self.shape, 1 / rate, self.mean / (self.scale * rate))
        return self.transform(z) * (1 - tilted.cdf(x))

    def moment(self, p: sympy.Rational) -> sympy.Expr:
        return super().moment(p) * _hyper([-p], self.shape, -self.mean)


@dataclass(frozen=True)
class NegativeBinomial(Gamma):
    """k counts failures before `order` successes: `order` of the shape has the scale/`success`."""

    order: sympy.Expr
    success: sympy.Expr

    @property
    def _failure(self) -> sympy.Expr:
        rest = 1 - self.success
        return factored(rest) if sympy.denom(self.success) != 1 else rest

    def of(self, average: Average) -> sympy.Expr:
        ways = 1 if self.order == 1 else sympy.binomial(self.order + k - 1, k)
        term = ways * self._failure**k * average(self.shape + k, self.scale)
        return power(self.success, self.order) * _series(term)

    def copies(self, count: sympy.Expr) -> Gamma:
        return replace(self, shape=self.shape * count, order=self.order * count)

    def pdf(self, x: sympy.Expr) -> sympy.Expr:
        slope = self._failure / self.scale
        confluent = sympy.hyper([self.order], [self.shape], slope * x)
        return power(self.success, self.order) * super().pdf(x) * confluent

    def transform(self, z: sympy.Expr) -> sympy.Expr:
        weak, strong = 1 - self.scale * z, 1 - self.scale / self.success * z
        return weak ** (self.order - self.shape) * strong**-self.order

    def moment(self, p: sympy.Rational) -> sympy.Expr:
        return super().moment(p) * _hyper([-p, self.order], self.shape, 1 - 1 / self.success)


def added(kinds: Sequence[tuple[GammaMixture | None, sympy.Expr]]) -> Gamma | None:
    """The sum of independent variables, given as (mixture, how many), if it is one of these."""
    parts: dict[sympy.Expr, Gamma] = {}
    for mixture, count in kinds:
        if not isinstance(mixture, Gamma):
            return None
        part = mixture.copies(sympy.sympify(count))
        if (other := parts.get(part.scale)) is not None:
            if NegativeBinomial in (type(part), type(other)):
                return None
            shape, mean = (
                part.shape + other.shape,
                sum(getattr(x, "mean", 0) for x in (part, other)),
            )
            part = Poisson(shape, part.scale, mean) if mean else Gamma(shape, part.scale)
        parts[part.scale] = part
    first, *others = parts.values()
    if not others:
        return first
    if len(others) > 1 or {type(first), type(others[0])} != {Gamma}:
        return None
    larger = sympy.expand(first.scale - others[0].scale).is_positive
    weak, strong = (others[0], first) if larger else (first, others[0])
    shape = sympy.expand(weak.shape + strong.shape)
    return NegativeBinomial(shape, weak.scale, strong.shape, weak.scale / strong.scale)


def converges(mixture: Gamma) -> bool:
    """Whether the series of a sum is sure to. With symbols, the weaker part may not be known."""
    if not isinstance(mixture, NegativeBinomial):
        return True
    return bool(sympy.expand(mixture.scale / mixture.success - mixture.scale).is_positive)


def _series(term: sympy.Expr) -> sympy.Expr:
    constant, rest = term.as_independent(k, as_Add=False)
    return constant * Sum(rest, (k, 0, oo))


def _hyper(top: list[sympy.Expr], bottom: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    """A hypergeometric function, or the polynomial that it is."""
    if not top[0].is_Integer:
        return sympy.hyper(top, [bottom], x)
    return sum(
        sympy.prod(sympy.rf(a, n) for a in top) * x**n / (sympy.rf(bottom, n) * sympy.factorial(n))
        for n in range(1 - top[0])
    )
