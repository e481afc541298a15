"""An expression rewritten so that its constants cancel exactly, and not in its values.

1 − (1 − erfc(√γ)/2)^100 loses 0.43·γ digits as it is typed. So each part is split into a constant
and a rest that vanishes exponentially, and the constants are added on their own.
"""

from collections.abc import Callable
from typing import Any

import sympy

from ..base.errors import UnsupportedError
from ..base.precision import lambdify_mp, mp, working
from ..numerics.functions import FUNCTIONS, guarded
from ..symbols import gamma

# SymPy would expand its own.
_expm1, _log1p = sympy.Function("exp_less_1"), sympy.Function("log_of_1_plus")
_FAR = 70
Split = tuple[sympy.Expr, sympy.Expr]


def in_mpmath(expr: sympy.Expr) -> Callable[[Any], Any]:
    """An expression as a function of γ, in the form that suits the end that γ is nearer to."""
    low, high = (_lambdified(sympy.Add(*_split(expr, side))) for side in (-1, 1))
    return lambda x: high(x) if x > 1 else low(x)


def _lambdified(expr: sympy.Expr) -> Callable[[Any], Any]:
    return guarded(
        lambdify_mp([gamma], expr, exp_less_1=mp.expm1, log_of_1_plus=mp.log1p, **FUNCTIONS), "g"
    )


def _vanishes(rest: sympy.Expr, side: int) -> bool:
    with working(200):
        try:
            return bool(mp.mag(_lambdified(rest)(mp.exp(side * _FAR))) < -1000)
        except (UnsupportedError, ZeroDivisionError, TypeError):
            return False


def _split(expr: sympy.Expr, side: int) -> Split:
    """(c, d) with expr = c + d. Unless c is 0, d vanishes towards γ = 0 (side −1) or γ = ∞."""
    if not expr.has(gamma):
        return expr, sympy.S.Zero
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, _UNDERSTOOD)):
        return sympy.S.Zero, expr
    parts = [_split(part, side) for part in expr.args]
    whole = expr.func(*(c + d for c, d in parts))
    # Trying a rest that grows could take forever, as exp(exp(γ)) does.
    if (
        not isinstance(expr, _SATURATING)
        and all(c == 0 or d == 0 for c, d in parts)
        and not expr.is_Add
    ):
        return sympy.S.Zero, whole
    for constant, rest in _candidates(expr, parts):
        if _vanishes(rest, side):
            return constant, rest
    return sympy.S.Zero, whole


_SATURATING = (sympy.erf, sympy.erfc, sympy.tanh, sympy.lowergamma)
_UNDERSTOOD = (*_SATURATING, sympy.exp, sympy.log)


def _candidates(expr: sympy.Expr, parts: list[Split]) -> list[Split]:
    """Ways to write an expression as a constant and a rest, given its arguments in that form."""
    (c, d), x = parts[0], sympy.Add(*parts[-1])
    if expr.is_Add:
        constant, rest = (sympy.Add(*column) for column in zip(*parts, strict=True))
        return (
            [(constant, rest)]
            if rest.has(sympy.Function) or not rest.is_rational_function()
            else []
        )
    if expr.is_Mul:
        for other, rest in parts[1:]:
            c, d = c * other, c * rest + d * (other + rest)
        return [(c, d)] if c != 0 else []
    if expr.is_Pow:
        power = [(c**x, c**x * _expm1(x * _log1p(d / c)))]
        return power if c.is_positive and not x.has(gamma) else []
    if isinstance(expr, sympy.exp):
        return [(sympy.exp(c), sympy.exp(c) * _expm1(d))]
    if isinstance(expr, sympy.log):
        return [(sympy.log(c), _log1p(d / c))]
    if isinstance(expr, sympy.lowergamma):
        return [] if d else [(sympy.gamma(c), -sympy.uppergamma(c, x, evaluate=False))]
    if isinstance(expr, sympy.tanh):
        return [(sympy.Integer(s), -2 * s / (1 + sympy.exp(2 * s * x))) for s in (1, -1)]
    mirrored = sympy.erfc(-x, evaluate=False)
    if isinstance(expr, sympy.erfc):
        return [(sympy.Integer(2), -mirrored)]
    return [(sympy.S.One, -sympy.erfc(x, evaluate=False)), (sympy.S.NegativeOne, mirrored)]
