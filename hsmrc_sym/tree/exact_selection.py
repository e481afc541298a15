"""The partial fractions of selection among branches whose own Ψ is rational."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from ..densities.order_statistics import Kind, by_doubling, strongest
from .partial_fractions import Term, as_terms, expand_poles

Poles = tuple[tuple[Fraction, int], ...]
Key = tuple[Fraction, int, Poles]
# Products of two terms, and terms of the result: each about ten seconds of exact arithmetic.
_MAX_PRODUCTS, _MAX_TERMS = 400_000, 6000


class TooLong(Exception):
    """The expansion would take too long."""


class _Sum:
    """Σ c·exp(−rate·y)·y^power·Π (1 + scale·z)^−order, as {(rate, power, poles): c}."""

    def __init__(self, terms: Iterable[tuple[Key, Fraction]], budget: list[int]) -> None:
        self.terms: dict[Key, Fraction] = defaultdict(Fraction)
        self._budget = budget
        for key, value in terms:
            self.terms[key] += value

    def __add__(self, other: "_Sum") -> "_Sum":
        return _Sum([*self.terms.items(), *other.terms.items()], self._budget)

    def __rmul__(self, whole: int) -> "_Sum":
        return _Sum(((key, whole * c) for key, c in self.terms.items()), self._budget)

    def __mul__(self, other: "_Sum") -> "_Sum":
        self._budget[0] -= len(self.terms) * len(other.terms)
        if self._budget[0] < 0:
            raise TooLong
        products = (
            ((a[0] + b[0], a[1] + b[1], _merged(a[2], b[2])), c * d)
            for a, c in self.terms.items()
            for b, d in other.terms.items()
        )
        return _Sum(products, self._budget)

    __pow__ = by_doubling


def selection_terms(
    branch: Sequence[Term], powers: Mapping[Fraction, int], selected: int
) -> tuple[Term, ...]:
    """The sum of the strongest of {power: how many} branches, each with the terms `branch`."""
    budget, kinds, zero = [_MAX_PRODUCTS], [], Fraction(0)
    for power, size in powers.items():
        at: list[tuple[Key, Fraction]] = []
        above: list[tuple[Key, Fraction]] = []
        for weight, scale, order in branch:
            w, a = Fraction(weight.p, weight.q), Fraction(scale.p, scale.q) * power
            # y uses up some phases, and a stronger branch goes on with the rest.
            used = [w / (a**i * math.factorial(i)) for i in range(order)]
            at.append(((1 / a, order - 1, ()), used[-1] / a))
            above += [((1 / a, i, ((a, order - i),)), c) for i, c in enumerate(used)]
        below = [((zero, 0, ()), Fraction(1)), *(((r, i, ()), -c) for (r, i, _), c in above)]
        kinds.append(Kind(size, *(_Sum(terms, budget) for terms in (at, below, above))))
    integrand = strongest(kinds, selected).terms
    if len(integrand) > _MAX_TERMS:
        raise TooLong
    weights: dict[tuple[Fraction, int], Fraction] = defaultdict(Fraction)
    for (rate, n, poles), c in integrand.items():
        # Each combined branch also brings exp(−zy), and then y is integrated out.
        front = c * math.factorial(n) / rate ** (n + 1)
        for weight, scale, order in expand_poles(dict(_merged(poles, ((selected / rate, n + 1),)))):
            weights[Fraction(scale.p, scale.q), order] += front * Fraction(weight.p, weight.q)
    return as_terms(weights)


def _merged(first: Poles, second: Poles) -> Poles:
    if not (first and second):
        return first or second
    return tuple(sorted((Counter(dict(first)) + Counter(dict(second))).items()))
