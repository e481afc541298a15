"""Where an expression in the SNR switches from one smooth form to another."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.roots import root
from ..numerics.settle import settled
from ..routes.metric import SWITCHES
from ..symbols import gamma
from .cancellation import in_mpmath

BITS = 600
"""Of the place of a kink."""
_MAX_KINKS = 60
# The ln γ at which signs are looked at.
SCAN = sorted({k / 8 for k in range(-128, 129)} | {float(k) for k in range(-70, 71)})


def switches(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    """The expressions whose change of sign switches a branch, innermost first."""
    for node in sympy.postorder_traversal(expr):
        if isinstance(node, sympy.Min | sympy.Max):
            yield from (a - b for i, a in enumerate(node.args) for b in node.args[:i])
        elif isinstance(node, sympy.core.relational.Relational):
            yield node.lhs - node.rhs
        elif isinstance(node, sympy.Heaviside | sympy.Abs | sympy.sign):
            yield node.args[0]


def _features(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    """Those whose zeros may be poles, branch points, or the middle of a narrow rise or peak."""
    for node in sympy.postorder_traversal(expr):
        inner = (
            node.args if isinstance(node, sympy.Function) and not isinstance(node, SWITCHES) else ()
        )
        if isinstance(node, sympy.Pow) and not (
            node.exp.is_Integer and node.exp > 0 and node.exp % 2
        ):
            inner = node.args
        for part in inner:
            if isinstance(part, sympy.Expr) and part.has(gamma):
                yield part - 1 if isinstance(node, sympy.log) else part
                yield part
                if part.is_polynomial(gamma):
                    yield part.diff(gamma)


def branch(expr: sympy.Expr, at: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """The smooth form that holds around one point."""

    def value(x: sympy.Expr) -> sympy.Expr:
        return x.xreplace(at).evalf(30, maxn=1000)

    def chosen(node: sympy.Expr) -> sympy.Expr:
        if isinstance(node, sympy.Piecewise):
            for form, condition in node.args:
                if condition.xreplace(at) == sympy.true:
                    return form
            raise UnsupportedError("g must have a value at every SNR: end its Piecewise with True")
        if isinstance(node, sympy.Min | sympy.Max):
            best = node.args[0]
            for other in node.args[1:]:
                best = other if (value(other - best) > 0) == isinstance(node, sympy.Max) else best
            return best
        sign = sympy.sign(value(node.args[0]))
        return {sympy.Abs: sign * node.args[0], sympy.sign: sign}.get(node.func, (1 + sign) / 2)

    return expr.replace(lambda node: isinstance(node, SWITCHES) and node.has(gamma), chosen)


def between(low: Any, high: Any) -> sympy.Rational:
    """An SNR well inside two ends in ln γ, and at no round number."""
    with working(BITS):
        low, high = (min(high, 1) - 2 if low == -mp.inf else low), high
        x = mp.exp(low + (min(high, low + 2) - low) / mp.e)
        return sympy.Integer(int(x.man)) * sympy.Integer(2) ** x.exp


def smooth_parts(expr: sympy.Expr) -> list[tuple[Any, Any, sympy.Expr]]:
    """(low, high, form): from one ln γ to the next, a form that is smooth and keeps its sign."""
    ends = [-mp.inf, mp.inf]
    for inner in dict.fromkeys([*switches(expr), *_features(expr), expr]):
        found = [
            zero
            for low, high in (pairwise(ends) if inner.has(*SWITCHES) else [(-mp.inf, mp.inf)])
            for zero in _roots(branch(inner, {gamma: between(low, high)}), low, high, ends)
        ]
        with working(BITS):
            for zero in found:
                if all(abs(zero - end) > mp.ldexp(1, -100) for end in ends):
                    ends = sorted([*ends, zero])
        if len(ends) > _MAX_KINKS:
            raise UnsupportedError(f"g may have at most {_MAX_KINKS} kinks and changes of sign")
    return [(a, b, branch(expr, {gamma: between(a, b)})) for a, b in pairwise(ends)]


def _roots(expr: sympy.Expr, low: Any, high: Any, known: list[Any]) -> list[Any]:
    """The ln γ within two ends at which a smooth expression changes its sign."""
    if not expr.has(gamma) or expr.is_nonnegative or expr.is_nonpositive:
        return []
    if expr.is_Mul:
        return [zero for factor in expr.args for zero in _roots(factor, low, high, known)]
    with working(BITS):
        if expr.is_polynomial(gamma) and sympy.Poly(expr, gamma).domain in (sympy.ZZ, sympy.QQ):
            exact = (x for x in sympy.Poly(expr, gamma).real_roots() if x > 0)
            return [v for v in (mp.log(mp.mpf(x.evalf(190))) for x in exact) if low < v < high]
        near = (end + side * mp.ldexp(1, -k) for end in known for side in (-1, 1) for k in (7, 60))
        points = sorted(v for v in {*map(mp.mpf, SCAN), *near} if low < v < high)
    function = real_function(expr)
    with working(30):
        signs = [(v, sign) for v in points if (sign := mp.sign(function(v)))]
    return [
        _refine(function, a, b, one) for (a, one), (b, other) in pairwise(signs) if one != other
    ]


def real_function(expr: sympy.Expr) -> Callable[[Any], Any]:
    """An expression as a function of ln γ, at the precision of `mp`; 0 where it is not real."""
    function = in_mpmath(expr)

    def at(v: Any) -> Any:
        try:
            value = settled(lambda x: function(mp.exp(x)), v, "g", 30 + int(1.5 * min(abs(v), 400)))
        except (UnsupportedError, OverflowError):
            return mp.zero
        return mp.zero if value.imag or not mp.isfinite(value) else value.real

    return at


def _refine(function: Callable[[Any], Any], low: Any, high: Any, sign: int) -> Any:
    """The zero or the pole between two points, at the first of which the function has the sign."""

    def gap(v: np.ndarray) -> np.ndarray:
        with working(60):  # `function` is right in relative terms, which is all that steps need.
            return np.array([-sign * function(v[0])])

    with working(BITS):
        return root(gap, low, high - low, mp.ldexp(1, 20 - BITS), (low, high))
