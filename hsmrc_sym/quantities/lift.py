"""From the average over one Rayleigh branch to the average over any mixture of gamma terms.

If E(g) is the average over an exponential SNR of mean g = 1/p, the average over a sum of m such
SNRs is D_0 + … + D_(m−1), with D_n = (−p)^n/n!·dⁿE/dpⁿ. In terms of θ = g·d/dg that is
D_(n+1) = (θ + n)·D_n/(n + 1). A quantity names a family of functions that θ maps into itself, so
the differentiation is exact arithmetic on coefficients, however high the order.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice

import sympy

from ..tree.partial_fractions import Term

Key = tuple[str, int, int]


class Family(ABC):
    """Functions of g, named by keys, whose span is closed under g·d/dg."""

    start: Key
    """The member that is the average over one Rayleigh branch."""

    @abstractmethod
    def theta(self, key: Key) -> Iterable[tuple[Key, Fraction | int]]:
        """g·d/dg of a member, as members and their coefficients."""

    @abstractmethod
    def member(self, key: Key, scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """A member at g = scale·snr, as (the factor to collect by, a rational cofactor)."""

    def increments(self) -> Iterator[dict[Key, Fraction]]:
        """D_0, D_1, …"""
        current, n = {self.start: Fraction(1)}, 0
        while True:
            yield current
            following: dict[Key, Fraction] = defaultdict(Fraction)
            for key, coefficient in current.items():
                for image, factor in [(key, n), *self.theta(key)]:
                    following[image] += coefficient * factor
            n += 1
            current = {key: value / n for key, value in following.items() if value}

    def average(self, terms: Iterable[Term], snr: sympy.Expr, factor: object = 1) -> sympy.Expr:
        """`factor` times the average over the mixture, (19), collected by special function."""
        poles: dict[sympy.Expr, dict[int, sympy.Expr]] = defaultdict(dict)
        for weight, scale, order in terms:
            poles[scale][order] = factor * weight
        increments = list(islice(self.increments(), max(map(max, poles.values()))))
        collected = defaultdict(list)
        for scale, weights in poles.items():
            totals: dict[Key, sympy.Expr] = defaultdict(int)
            later = sympy.S.Zero  # D_n belongs to every term of order above n.
            for n in reversed(range(max(weights))):
                later += weights.get(n + 1, 0)
                for key, value in increments[n].items():
                    totals[key] += later * sympy.Rational(value.numerator, value.denominator)
            for key, total in totals.items():
                special, cofactor = self.member(key, scale, snr)
                collected[special].append(total * cofactor)
        return sympy.Add(*(sympy.Add(*parts) * special for special, parts in collected.items()))
