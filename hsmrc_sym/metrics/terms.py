"""An expression as a sum of terms whose averages over a gamma variable are known."""

from itertools import pairwise, product
from typing import NamedTuple

import sympy
from sympy.solvers.solveset import invert_real

from ..symbols import gamma
from .kinks import SWITCHES, branch, switches

ZERO, ONE = sympy.S.Zero, sympy.S.One
_MAX_TERMS = 200


class NoClosedForm(Exception):
    """A part of the expression is of no known kind."""


class Known(NamedTuple):
    """coefficient·γ^power·exp(−decay·γ), times the function of one `kind`.

    That is 1 for "", a step up at b for "step", (1 + bγ)^c for "power", ln(1 + bγ) for "log1p",
    ln γ for "log", and erfc(√(bγ)) for "erfc".
    """

    coefficient: sympy.Expr = ONE
    power: sympy.Expr = ZERO
    decay: sympy.Expr = ZERO
    kind: str = ""
    b: sympy.Expr = ONE
    c: sympy.Expr = ONE


def known_terms(expr: sympy.Expr, sample: dict[sympy.Symbol, sympy.Expr]) -> list[Known]:
    """`sample` has a typical number for each parameter. Raises NoClosedForm."""
    totals: dict[Known, sympy.Expr] = {}
    for term in _split(expr, sample):
        key = term._replace(coefficient=ONE)
        totals[key] = totals.get(key, ZERO) + term.coefficient
    terms = [key._replace(coefficient=total) for key, total in totals.items() if total != 0]
    for term in terms:
        # Such averages diverge on the weaker terms of a mixture, or above some SNR.
        singular = term.power.is_integer and term.power.is_negative
        if term.decay.is_negative or (singular and term.kind not in ("", "step")):
            raise NoClosedForm
    return terms


def _split(expr: sympy.Expr, sample: dict[sympy.Symbol, sympy.Expr]) -> list[Known]:
    if not expr.has(gamma):
        return [Known(expr)]
    if expr.is_Add:
        return [term for part in expr.args for term in _split(part, sample)]
    if expr.is_Mul and (front := expr.as_independent(gamma, as_Add=False))[0] != 1:
        return _multiply([Known(front[0])], _split(front[1], sample))
    if any(node.has(gamma) for node in expr.atoms(*SWITCHES)):
        return _steps(expr, sample)
    base, exponent = expr.as_base_exp()
    if expr.is_Mul or (base.is_Add and exponent.is_Integer and 1 < exponent <= _MAX_TERMS):
        terms = [Known()]
        for factor in expr.args if expr.is_Mul else [base] * exponent:
            terms = _multiply(terms, _split(factor, sample))
        return terms
    if not base.has(gamma):
        start, slope = _line(exponent)
        return [Known(base**start, decay=-slope * sympy.log(base))]
    if isinstance(expr, sympy.erfc | sympy.erf) and expr.args[0].xreplace(sample).is_positive:
        start, slope = _line(expr.args[0] ** 2)
        if start == 0:
            tail = Known(ONE if isinstance(expr, sympy.erfc) else -ONE, kind="erfc", b=slope)
            return [tail] if isinstance(expr, sympy.erfc) else [Known(), tail]
    if exponent.has(gamma):
        raise NoClosedForm
    is_log = isinstance(expr, sympy.log)
    start, slope = _line(expr.args[0] if is_log else base)
    if not (slope.xreplace(sample).is_positive and start.xreplace(sample).is_nonnegative):
        raise NoClosedForm
    if is_log:
        own = Known(kind="log1p", b=slope / start) if start else Known(kind="log")
        return [Known(sympy.log(start or slope)), own]
    if start == 0:
        return [Known(slope**exponent, exponent)]
    return [Known(start**exponent, kind="power", b=slope / start, c=exponent)]


def _line(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """(u, v) for u + v·γ."""
    if (slope := sympy.expand(expr.diff(gamma))).has(gamma):
        raise NoClosedForm
    return expr.subs(gamma, 0), slope


def _multiply(first: list[Known], second: list[Known]) -> list[Known]:
    totals: dict[Known, sympy.Expr] = {}
    for x, y in product(first, second):
        if x.kind and y.kind:
            raise NoClosedForm
        key = (x if x.kind else y)._replace(
            coefficient=ONE, power=x.power + y.power, decay=x.decay + y.decay
        )
        totals[key] = totals.get(key, ZERO) + x.coefficient * y.coefficient
    if len(totals) > _MAX_TERMS + 1:
        raise NoClosedForm
    return [key._replace(coefficient=total) for key, total in totals.items()]


def _steps(expr: sympy.Expr, sample: dict[sympy.Symbol, sympy.Expr]) -> list[Known]:
    """Each switch adds, from its place on, the difference of the forms on its two sides."""
    found = {place for switch in switches(expr) for place in _zeros(switch, sample)}
    places = sorted(found, key=lambda place: place.xreplace(sample).evalf(50))
    if not all((b - a).is_positive for a, b in pairwise(places)):
        raise NoClosedForm  # Their order depends on the parameters.
    marks = [place.xreplace(sample).evalf(50) for place in places]
    inside = (a + (b - a) * 0.37 for a, b in pairwise([ZERO, *marks, 2 * max(marks, default=ONE)]))
    forms = [branch(expr, sample | {gamma: sympy.Rational(str(x))}) for x in inside]
    terms = _split(forms[0], sample)
    for place, (before, after) in zip(places, pairwise(forms), strict=True):
        if after != before:
            terms += _multiply([Known(kind="step", b=place)], _split(after - before, sample))
    return terms


def _zeros(switch: sympy.Expr, sample: dict[sympy.Symbol, sympy.Expr]) -> list[sympy.Expr]:
    """The exact γ > 0 at which a switch is 0."""
    if not switch.has(gamma):
        return []
    if switch.is_polynomial(gamma) and sympy.degree(switch, gamma) <= 2:
        roots = list(sympy.roots(switch, gamma))
    else:
        solved, values = invert_real(switch, 0, gamma)
        sets = values.args if isinstance(values, sympy.Intersection) else [values]
        finite = [part for part in sets if isinstance(part, sympy.FiniteSet) or part.is_empty]
        if solved != gamma or not finite or switch.has(*SWITCHES):
            raise NoClosedForm
        roots = list(finite[0])
    positive = {x: sympy.Dummy(positive=True) for x in sample if not x.is_negative}
    signs = [root.xreplace(positive).is_positive for root in roots]
    if None in signs:
        raise NoClosedForm  # Whether there is a step depends on the parameters.
    return [root for root, sign in zip(roots, signs, strict=True) if sign]
