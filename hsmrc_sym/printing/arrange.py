"""The order in which a careful author writes terms and factors."""

from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.functions.combinatorial.factorials import CombinatorialFunction

ONE = sympy.S.One
_PLACES = {"N": "A", "gammabar": "zz"}


class Factors(NamedTuple):
    """±front·top/bottom·back. Signs and binomials lead; functions and sums follow."""

    negative: bool
    front: list[sympy.Expr]
    top: list[sympy.Expr]
    bottom: list[sympy.Expr]
    back: list[sympy.Expr]


def is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def negated(expr: sympy.Expr) -> sympy.Expr:
    """−expr, without the sign being multiplied into a sum."""
    coefficient, rest = expr.as_coeff_mul()
    return sympy.Mul(*([] if coefficient == -1 and rest else [-coefficient]), *rest, evaluate=False)


def terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a sum: N − L, k + 1, γ̄ + 2, but 1 + r and 1 − μ."""
    if all(x.is_integer for x in expr.free_symbols) and not expr.has(
        sympy.Function, ExprWithLimits
    ):
        ordered = sorted(expr.args, key=lambda t: (t.is_Rational, is_negative(t), _name(t)))
    else:
        ordered = sorted(expr.args, key=_reading_order)
        if len(ordered) == 2 and ordered[0] != 1 and _is_plain(ordered[1]) and ordered[0].is_Atom:
            ordered.sort(key=lambda t: (t.is_number, bool(t.is_integer)))
    lead = next((i for i, term in enumerate(ordered) if not is_negative(term)), 0)
    return (
        [ordered.pop(lead), *ordered] if len(ordered) < 3 or not ordered[0].is_number else ordered
    )


def signs_outside(expr: sympy.Expr) -> sympy.Expr:
    """(−3 − 3/γ̄)·U as −(3 + 3/γ̄)·U, so that no bracket opens with a minus."""

    def tidy(product: sympy.Expr) -> sympy.Expr:
        turned = [x for x in product.args if x.is_Add and is_negative(terms(x)[0])]
        rest = (x for x in product.args if x not in turned)
        return sympy.Mul((-1) ** len(turned), *rest, *(-x for x in turned)) if turned else product

    return expr.replace(lambda part: part.is_Mul, tidy)


def over_one_denominator(expr: sympy.Expr) -> tuple[sympy.Expr, int]:
    """1/2 − μ/2 as (1 − μ, 2). Any other sum stays as it is, over 1."""
    if expr.is_Add and len(expr.args) == 2:
        first, second = (term.as_coeff_Mul(rational=True)[0].q for term in expr.args)
        if first == second > 1 and all(_is_plain(term) for term in expr.args):
            return sympy.Add(*(term * first for term in expr.args)), first
    return expr, 1


def factors(expr: sympy.Expr) -> Factors:
    number = ONE
    front, top, bottom, back = (list[sympy.Expr]() for _ in range(4))
    for factor in _under_one_root(_flattened(expr)):
        factor, sign = natural(factor)
        factor, denominator = over_one_denominator(factor)
        number *= sympy.Rational(sign, denominator)
        if factor.is_Rational:
            number *= factor
        elif is_reciprocal(factor):
            flipped = -factor.exp
            bottom.append(factor.base if flipped == 1 else _power(factor.base, flipped))
        elif isinstance(factor, sympy.binomial) or (factor.is_Pow and factor.base == -1):
            front.append(factor)
        else:
            (back if _rank(factor) >= 5 else top).append(factor)
    bottom += [sympy.Integer(number.q)] if number.q != 1 else []
    front.sort(key=lambda x: (not x.is_Pow, str(x)))
    if abs(number.p) != 1:
        (top if not front or (top and bottom) else front).insert(0, sympy.Integer(abs(number.p)))
    ordered = (sorted(part, key=lambda x: (_rank(x), _name(x))) for part in (top, bottom, back))
    return Factors(number.p < 0, front, *ordered)


def is_reciprocal(factor: sympy.Expr) -> bool:
    if not factor.is_Pow or factor.base in (-1, 10):
        return False
    return all(map(is_negative, sympy.Add.make_args(factor.exp)))


def natural(factor: sympy.Expr) -> tuple[sympy.Expr, int]:
    """(−1)^(3−n) as (−1)^(n−1), and (2 − n)² as (n − 2)², with the sign that this leaves."""
    if not factor.is_Pow or factor.is_number or not all(x.is_integer for x in factor.free_symbols):
        return factor, 1
    base, exponent = factor.args
    if base == -1:
        shares = exponent.as_coefficients_dict()
        if all(c.is_Integer for c in map(sympy.sympify, shares.values())):
            odd = sum(-1 if x == 1 else x for x, c in shares.items() if c % 2)
            return _power(base, odd) if odd else ONE, 1
    constant, rest = base.as_coeff_add()
    if (
        exponent.is_Integer
        and constant > 0
        and base.is_polynomial()
        and all(map(is_negative, rest or [ONE]))
    ):
        return _power(-base, exponent), (-1) ** abs(int(exponent))
    return factor, 1


def _flattened(expr: sympy.Expr) -> list[sympy.Expr]:
    return [x for part in expr.args for x in _flattened(part)] if expr.is_Mul else [expr]


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return sympy.Pow(base, exponent, evaluate=False)


def _under_one_root(parts: list[sympy.Expr]) -> list[sympy.Expr]:
    """√2·√a/√b as √(2a/b)."""
    roots = [x for x in parts if x.is_Pow and abs(x.exp) == sympy.S.Half]
    if len(roots) < 2 or all(x.is_number for x in roots) or all(x.exp < 0 for x in roots):
        return parts
    inside = sympy.Mul(*(x.base ** (2 * x.exp) for x in roots))
    if inside.is_Add:  # SymPy multiplies a number into a sum.
        inside = sympy.factor_terms(inside)
    return [*(x for x in parts if x not in roots), _power(inside, sympy.S.Half)]


def _name(expr: sympy.Expr) -> tuple[object, ...]:
    """Exponentials before other functions, and then by the alphabet, capitals first."""
    names = sorted(_PLACES.get(x.name, x.name) for x in expr.free_symbols)
    return not isinstance(expr, sympy.exp), names, sympy.default_sort_key(expr)


def _is_plain(expr: sympy.Expr) -> bool:
    return not expr.has(ExprWithLimits) and not _functions(expr)


def _functions(expr: sympy.Expr) -> list[sympy.Expr]:
    """The functions in an expression, less constants, counts and letters with a subscript."""
    found = (
        f
        for f in expr.atoms(sympy.Function)
        if not (
            (f.is_number and not f.has(sympy.core.function.AppliedUndef))
            or isinstance(f, CombinatorialFunction | sympy.harmonic | sympy.gamma | sympy.Piecewise)
            or getattr(f, "subscripts", -1) == len(f.args)
        )
    )
    return sorted(found, key=sympy.default_sort_key)


def _rank(factor: sympy.Expr) -> float:
    """Numbers, counts, symbols, sums of them; then powers of fractions, functions, long sums."""
    if factor.is_Rational:
        return -1
    if factor.has(ExprWithLimits):
        return 8 if factor.is_Add else 9
    if _functions(factor):
        return 7 if factor.is_Add else 6
    base = factor.base if factor.is_Pow else factor
    if base.is_Add or base.is_Mul:
        stacked = any(map(_has_denominator, sympy.Add.make_args(base)))
        return 5 if stacked and not (factor.is_Pow and factor.exp == sympy.S.Half) else 4
    if isinstance(base, sympy.log):  # ln 2 would seem to take in a factor after it.
        return 4.5
    if hasattr(base, "subscripts"):
        return 3
    return 0 if factor.is_number else 1 if all(x.is_integer for x in factor.free_symbols) else 2


def _has_denominator(term: sympy.Expr) -> bool:
    return any(is_reciprocal(x) or (x.is_Rational and x.q > 1) for x in sympy.Mul.make_args(term))


def _reading_order(term: sympy.Expr) -> tuple[object, ...]:
    """Constants first, then pole by pole from the strongest, then by rising order."""
    named = [f for f in term.atoms(sympy.Function) if hasattr(f, "subscripts")]
    functions = _functions(term)
    powers = [power for power in term.atoms(sympy.Pow) if not power.is_number]
    poles = [f.args[0] if f.subscripts == len(f.args) else 1 / f.args[f.subscripts] for f in named]
    places = poles or [f.args[-1] for f in functions]
    places = places or [p.base for p in powers if p.base.is_Add]
    indices = [int(f.args[0]) for f in functions if len(f.args) > 1 and f.args[0].is_Integer]
    degree = max((abs(power.exp) for power in powers if power.exp.is_Rational), default=0)
    return (
        bool(term.free_symbols or named),
        term.has(ExprWithLimits),
        max(map(_size, places), default=0),
        indices,
        bool(functions),
        degree,
        sympy.default_sort_key(term),
    )


@lru_cache(maxsize=1024)
def _size(expr: sympy.Expr) -> float:
    """The magnitude with every symbol at 1, which grows from pole to pole."""
    if expr.has(ExprWithLimits):
        return 0
    value = abs(sympy.N(expr.xreplace(dict.fromkeys(expr.free_symbols, ONE)), 12))
    return float(value) if value.is_Float else 0
