"""The partial fractions of selections and sums of variables whose own Ψ is rational."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction

import sympy

from ..base.validate import MAX_CLOSED_FORM_BRANCHES
from ..densities.order_statistics import Kind, strongest
from ..numerics.wide import by_doubling
from .needs import Need
from .node import Kinds, NoExpansion
from .partial_fractions import Term, X, as_terms, expand_poles

Poles = tuple[tuple[Fraction, int], ...]
Key = tuple[Fraction, int, Poles]
# Products of two terms, and terms of the result: each about ten seconds of exact arithmetic.
_MAX_PRODUCTS, _MAX_TERMS = 400_000, 6000


_TOO_LONG = "the closed form of this receiver is too long; one with fewer antennas has one"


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
            raise NoExpansion(_TOO_LONG)
        products = (
            ((a[0] + b[0], a[1] + b[1], _merged(a[2], b[2])), c * d)
            for a, c in self.terms.items()
            for b, d in other.terms.items()
        )
        return _Sum(products, self._budget)

    __pow__ = by_doubling


def selection_terms(children: Kinds, selected: int, added: bool = True) -> tuple[Term, ...]:
    """The sum of the `selected` strongest children; or unless `added`, the last of those alone."""
    budget, kinds, zero = [_MAX_PRODUCTS], [], Fraction(0)
    for terms, size in _rational_terms(children):
        at: list[tuple[Key, Fraction]] = []
        above: list[tuple[Key, Fraction]] = []
        for w, a, order in terms:
            # y uses up some phases, and a stronger branch goes on with the rest.
            used = [w / (a**i * math.factorial(i)) for i in range(order)]
            at.append(((1 / a, order - 1, ()), used[-1] / a))
            above += [((1 / a, i, ((a, order - i),) * added), c) for i, c in enumerate(used)]
        below = [((zero, 0, ()), Fraction(1)), *(((r, i, ()), -c) for (r, i, _), c in above)]
        kinds.append(Kind(size, *(_Sum(role, budget) for role in (at, below, above))))
    integrand = strongest(kinds, selected).terms
    if len(integrand) > _MAX_TERMS:
        raise NoExpansion(_TOO_LONG)
    weights: dict[tuple[Fraction, int], Fraction] = defaultdict(Fraction)
    for (rate, n, poles), c in integrand.items():
        # Each combined branch also brings exp(−zy), and then y is integrated out.
        front = c * math.factorial(n) / rate ** (n + 1)
        for weight, scale, order in expand_poles(
            dict(_merged(poles, (((selected if added else 1) / rate, n + 1),)))
        ):
            weights[Fraction(scale.p, scale.q), order] += front * Fraction(weight.p, weight.q)
    return as_terms(weights)


def product_terms(children: Kinds) -> tuple[Term, ...]:
    """The sum of all children, whose Ψ is the product of theirs."""
    poles, numerator = Counter[Fraction](), sympy.Poly(1, X, domain="QQ")
    for terms, size in _rational_terms(children):
        own = {scale: order for _, scale, order in terms}  # The highest order comes last.
        poles.update({scale: size * order for scale, order in own.items()})
        if poles.total() > MAX_CLOSED_FORM_BRANCHES:
            raise NoExpansion(_TOO_LONG)
        factors = {a: sympy.Poly(1 - a * X, X, domain="QQ") for a in own}
        common = math.prod(factors[a] ** n for a, n in own.items())
        numerator *= sum((common // factors[a] ** n) * w for w, a, n in terms) ** size
    return expand_poles(poles, [Fraction(c.p, c.q) for c in numerator.all_coeffs()[::-1]])


def _rational_terms(children: Kinds) -> list[tuple[list[tuple[Fraction, Fraction, int]], int]]:
    """Each child's partial fractions in Python's own fractions, with the number of its copies."""
    for need in (Need.RATIONAL, Need.QUICK_FRACTIONS):
        for child, _ in children:
            if why := child.lacks(need):
                raise NoExpansion(why if need is Need.RATIONAL else _TOO_LONG)
    if not all(x.is_Rational for child, _ in children for term in child.terms for x in term[:2]):
        raise NoExpansion("there is no closed form, as a branch has irrational poles")
    return [
        ([(Fraction(w.p, w.q), Fraction(a.p, a.q), n) for w, a, n in child.terms], size)
        for child, size in children
    ]


def _merged(first: Poles, second: Poles) -> Poles:
    if not (first and second):
        return first or second
    return tuple(sorted((Counter(dict(first)) + Counter(dict(second))).items()))
