"""Partial fractions as data, by the paper's (9)."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from ..base.errors import AccuracyWarning
from ..base.validate import is_symbolic
from ..symbolic.notation import own
from ..symbols import gamma, phi, snr

X = own("x", psi=True)
"""φγ̄, the only way in which Ψ_Γ depends on either."""


class Term(NamedTuple):
    """weight/(1 − φ·scale·γ̄)**order: a gamma distribution with a signed weight."""

    weight: sympy.Expr
    scale: sympy.Expr
    order: int


def expand_poles(poles: Mapping[Any, int], numerator: Sequence[Any] = (1,)) -> tuple[Term, ...]:
    """Expand P(x)·Π (1 − scale·x)^(−order), given {scale: order} and P's coefficients from x^0.

    (9) asks for Taylor coefficients about each pole. In w = 1 − scale·x every other factor is a
    constant times (1 − c·w)^(−order), and the power sums of the c give their product's series.

    >>> [t.weight for t in expand_poles({Fraction(1): 2, Fraction(2, 3): 1, Fraction(1, 2): 1})]
    [-18, 6, 16, -3]
    """
    weights = {}
    for scale, order in poles.items():
        others = [(other, n) for other, n in poles.items() if other != scale]
        series = [_lead(scale, others)]
        if order > 1:
            ratios = [(other / (other - scale), n) for other, n in others]
            sums = [sum(n * c**j for c, n in ratios) for j in range(1, order)]
            for k in range(1, order):
                series.append(sum(p * s for p, s in zip(sums, series[::-1], strict=False)) / k)
        shifted = [
            (-1) ** j * sum(math.comb(i, j) * p / scale**i for i, p in enumerate(numerator))
            for j in range(min(order, len(numerator)))
        ]
        for k in range(order):
            products = (p * s for p, s in zip(shifted, series[k::-1], strict=False))
            weights[scale, order - k] = sum(products)
    return as_terms(weights)


def _lead(scale: Any, others: list[tuple[Any, int]]) -> Any:
    """The other factors at the pole."""
    if not isinstance(scale, Fraction):
        return sympy.Mul(*((scale / (scale - other)) ** n for other, n in others))
    top = bottom = 1
    for other, n in others:  # In integers, to reduce the fraction only once.
        cross = scale.numerator * other.denominator
        top *= cross**n
        bottom *= (cross - other.numerator * scale.denominator) ** n
    return Fraction(top, bottom)


def as_terms(weights: Mapping[tuple[Any, int], Any]) -> tuple[Term, ...]:
    """{(scale, order): weight} as terms in the paper's order: largest scale first."""
    if any(is_symbolic(scale) for scale, _ in weights):
        keys = sorted(weights, key=sympy.default_sort_key)
    else:
        keys = sorted(weights, key=lambda key: (-key[0], key[1]))
    return tuple(
        Term(sympy.sympify(weights[key]), sympy.sympify(key[0]), key[1])
        for key in keys
        if weights[key] != 0
    )


def expansion(terms: Iterable[Term], x: sympy.Expr = phi * snr) -> sympy.Expr:
    """The sum of the terms, (10)."""
    return sympy.Add(*(t.weight / (1 - t.scale * x) ** t.order for t in terms))


def survival(terms: Iterable[Term]) -> sympy.Expr:
    """P(Γ > γ) for terms of whole order."""
    later: dict[tuple[sympy.Expr, int], sympy.Expr] = {}
    for weight, scale, order in terms:
        for k in range(order):
            later[scale, k] = later.get((scale, k), 0) + weight
    return density(Term(weight * scale * snr, scale, k + 1) for (scale, k), weight in later.items())


def density(terms: Iterable[Term]) -> sympy.Expr:
    """The density that the terms are the transform of, (12)."""
    return sympy.Add(
        *(
            sympy.Mul(
                weight / (_gamma(order) * scale**order),
                gamma ** (order - 1) / snr**order,
                sympy.exp(-gamma / (scale * snr)),
            )
            for weight, scale, order in terms
        )
    )


def _gamma(order: Any) -> sympy.Expr:
    return sympy.gamma(order) if sympy.sympify(order).is_number else sympy.factorial(order - 1)


def warn_of_cancellation(terms: Iterable[Term], what: str, instead: str, depth: int) -> None:
    """Warn the caller `depth` frames up if the weights cost float64 more than 8 digits."""
    lost = float(sympy.log(sum(abs(term.weight.evalf(5)) for term in terms))) / math.log(10)
    if lost > 8:
        warnings.warn(
            f"{what} is exact, but its terms cancel by {math.ceil(lost)} digits or more, and a "
            "float has 16. Lambdified for NumPy, or with floats in it, it gives wrong numbers. "
            f"{instead} work, and so does evalf after substituting an exact number such as "
            "10**sympy.Rational(3, 10).",
            AccuracyWarning,
            stacklevel=depth,
        )
