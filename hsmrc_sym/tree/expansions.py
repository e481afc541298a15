"""The partial fractions of selections and sums of variables whose own Ψ is rational."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import product
from typing import Any, TypeAlias

import sympy

from ..base.validate import MAX_CLOSED_FORM_BRANCHES, is_symbolic
from ..densities.order_statistics import Kind, strongest
from ..numerics.wide import by_doubling
from ..symbolic.algebra import factored
from .needs import NOT_RATIONAL, Need
from .node import Kinds, NoExpansion
from .partial_fractions import Term, X, as_terms, expand_poles

Number: TypeAlias = Any
"""A Fraction, which is fast; or with symbols, a SymPy expression."""
Poles = tuple[tuple[Number, int], ...]
Key = tuple[Number, int, Poles]
# Products of two terms, and terms of the result: each about ten seconds of exact arithmetic.
_MAX_PRODUCTS, _MAX_TERMS = 400_000, 6000
# With symbols, more than this many would not be read.
_MAX_SYMBOLIC_PRODUCTS, _MAX_SYMBOLIC_TERMS = 400, 32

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
    symbolic = any(child.parameters for child, _ in children)
    budget, kinds = [_MAX_SYMBOLIC_PRODUCTS if symbolic else _MAX_PRODUCTS], []
    zero = sympy.S.Zero if symbolic else Fraction(0)
    if is_symbolic(selected):
        raise NoExpansion(NOT_RATIONAL)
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
    if len(integrand) > (_MAX_SYMBOLIC_TERMS if symbolic else _MAX_TERMS):
        raise NoExpansion(_TOO_LONG)
    weights: dict[tuple[Fraction, int], Fraction] = defaultdict(Fraction)
    for (rate, n, poles), c in integrand.items():
        # Each combined branch also brings exp(−zy), and then y is integrated out.
        front = c * math.factorial(n) / rate ** (n + 1)
        level = (selected if added else 1) / rate
        for term in expand_poles(dict(_merged(poles, ((_tidy(level), n + 1),)))):
            weight, scale = (x if symbolic else Fraction(x.p, x.q) for x in term[:2])
            weights[scale, term.order] += front * weight
    return _tidy_terms(weights)


def product_terms(children: Kinds) -> tuple[Term, ...]:
    """The sum of all children, whose Ψ is the product of theirs."""
    if any(child.parameters for child, _ in children) or is_symbolic(sum(n for _, n in children)):
        return _multiplied_out(_rational_terms(children))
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


def _multiplied_out(kinds: list[tuple[list[Any], int]]) -> tuple[Term, ...]:
    """The same with symbols: one term of each child at a time."""
    if sum(size * len(terms) * terms[-1][2] for terms, size in kinds) > _MAX_SYMBOLIC_TERMS // 2:
        raise NoExpansion(_TOO_LONG)
    weights: dict[tuple[Number, int], Number] = defaultdict(int)
    for chosen in product(*(terms for terms, size in kinds for _ in range(size))):
        poles = Counter[Number]()
        for _, scale, order in chosen:
            poles[scale] += order
        for weight, scale, order in expand_poles(poles):
            weights[scale, order] += weight * math.prod(term[0] for term in chosen)
    return _tidy_terms(weights)


def _tidy(number: Number) -> Number:
    """In factors, so that equal poles are seen to be."""
    if not is_symbolic(number):
        return number
    factors = [x.as_base_exp() for x in sympy.Mul.make_args(factored(number))]
    turned = [
        (base, n)
        for base, n in factors
        if n.is_Integer and base.as_coeff_Add()[0] < 0 and base.is_Add
    ]
    # 1 − ρ reads better than ρ − 1.
    return sympy.Mul(
        *(b**n for b, n in factors if (b, n) not in turned),
        *((-b) ** n for b, n in turned),
        (-1) ** sum(n for _, n in turned),
    )


def _tidy_terms(weights: dict[tuple[Number, int], Number]) -> tuple[Term, ...]:
    return as_terms({key: _tidy(x) for key, x in weights.items()})


def _rational_terms(children: Kinds) -> list[tuple[list[tuple[Number, Number, int]], int]]:
    """Each child's partial fractions, with the number of its copies."""
    for need in (Need.RATIONAL, Need.QUICK_FRACTIONS):
        for child, _ in children:
            if why := child.lacks(need):
                raise NoExpansion(why if need is Need.RATIONAL else _TOO_LONG)
    if any(is_symbolic(size) or not child.gamma_terms() for child, size in children):
        raise NoExpansion("there are no partial fractions for a symbolic number of branches")
    if any(child.parameters for child, _ in children):
        return [([(w, _tidy(a), n) for w, a, n in x.terms], size) for x, size in children]
    if not all(x.is_Rational for child, _ in children for term in child.terms for x in term[:2]):
        raise NoExpansion("there is no closed form, as a branch has irrational poles")
    return [
        ([(Fraction(w.p, w.q), Fraction(a.p, a.q), n) for w, a, n in child.terms], size)
        for child, size in children
    ]


def _merged(first: Poles, second: Poles) -> Poles:
    if not (first and second):
        return first or second
    poles = (Counter(dict(first)) + Counter(dict(second))).items()
    return tuple(
        sorted(poles, key=None if type(first[0][0]) is Fraction else sympy.default_sort_key)
    )
