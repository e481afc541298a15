"""Tidying that is sure to be quick."""

from typing import Any

import sympy

_MAX_OPERATIONS, _MAX_DEGREE = 80, 12


def factored(expr: Any) -> sympy.Expr:
    """Each factor of a product in factors of its own, if it is a short algebraic expression."""
    parts = sympy.Mul.make_args(sympy.sympify(expr))
    return sympy.Mul(*(sympy.factor(part) if _is_small(part) else part for part in parts))


def _is_small(expr: sympy.Expr) -> bool:
    if expr.is_number or expr.has(sympy.Function) or sympy.count_ops(expr) > _MAX_OPERATIONS:
        return False
    exponents = (power.exp for power in expr.atoms(sympy.Pow))
    return all((2 * x).is_Integer and abs(x) <= _MAX_DEGREE for x in exponents)
