"""Integrals over (0, ∞) of powers times exponentials, with at most one incomplete gamma function.

This takes the place of SymPy's `integrate`, which may never return.
"""

from itertools import product
from typing import Any

import sympy

from .algebra import factored
from .constant import gamma_function, power
from .named import beta_i, gamma_p

_MAX_TERMS = 32


def to_infinity(integrand: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """∫ of a sum of terms c·x^(ν−1)·exp(−ax), each perhaps times P(m, bx) or erf(√(bx))."""
    terms = _terms(integrand, x)
    parts = [_one(term, x) for term in terms or ()]
    if not terms or None in parts:
        return None
    if not (total := sympy.Add(*parts)).has(sympy.asin) or sympy.count_ops(total) > 120:
        return total
    gathered = sympy.collect(sympy.expand_mul(total), total.atoms(sympy.asin), evaluate=False)
    return sympy.Add(*(function * factored(rest) for function, rest in gathered.items()))


def _terms(expr: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr] | None:
    """The products that an expression multiplies out to, unless they are many."""
    if not expr.has(x):
        return [expr]
    repeats = expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and 0 < expr.exp <= 5
    if not (expr.is_Add or expr.is_Mul or repeats):
        return [expr]
    parts: list[Any] = [_terms(a, x) for a in ([expr.base] * expr.exp if repeats else expr.args)]
    if None in parts or (not expr.is_Add and sympy.prod(map(len, parts)) > _MAX_TERMS):
        return None
    if expr.is_Add:
        return [term for part in parts for term in part]
    return [sympy.Mul(*factors) for factors in product(*parts)]


def _one(term: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    front, order, rate, tails = sympy.S.One, sympy.S.One, sympy.S.Zero, []
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(x):
            front *= factor
        elif isinstance(factor, sympy.exp):
            front, rate = front * factor.subs(x, 0), rate - exponent.diff(x)
        elif isinstance(factor, gamma_p):
            tails.append((factor.args[0], factor.args[1] / x))
        elif isinstance(factor, sympy.erf):
            tails.append((sympy.S.Half, factor.args[0] ** 2 / x))
        elif not (base / x).has(x):
            front, order = front * power(base / x, exponent), order + exponent
        else:
            return None
    if len(tails) > 1 or not rate or sympy.Tuple(order, rate, *tails).has(x):
        return None
    value = front * gamma_function(order) * power(rate := factored(rate), -order)
    for shape, other in tails:  # Of two gamma variables, the share of one is a beta variable.
        value *= beta_i(shape, order, factored(other / (rate + other)))
    return value
