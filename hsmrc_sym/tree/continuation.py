"""Continue a user's transform from real arguments to the half-plane where it is analytic.

Inverting a transform needs its values at complex arguments. There the principal branch of a power,
a logarithm or Ei can jump, although the transform itself cannot.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from ..base.precision import lambdify_mp, mp
from ..numerics.functions import guarded

_LOG = sympy.Function("continued_log")


def continued(expr: sympy.Expr, x: sympy.Symbol) -> Callable[[Any], Any]:
    """`expr` as an mpmath function that is analytic for Re x < 0, given its values at x < 0."""

    def sign(e: sympy.Expr) -> int:
        value = e.subs(x, -sympy.Rational(61, 53)).evalf(5)
        return 1 if value.is_positive else -1 if value.is_negative else 0

    def angle(e: sympy.Expr) -> sympy.Expr:
        """Roughly the argument of e, followed without a jump from the negative axis."""
        if not e.has(x):
            return sympy.S.Zero
        if e.is_Mul:
            return sympy.Add(*map(angle, e.args))
        if e.is_Pow and not e.exp.has(x):
            return e.exp * angle(e.base)
        if isinstance(e, sympy.exp):
            return sympy.im(e.args[0], evaluate=False)
        if e.is_polynomial(x):
            roots = np.roots([complex(c) for c in sympy.Poly(e, x).all_coeffs()])
            return sympy.Add(*(sympy.arg(complex(r) - x, evaluate=False) for r in roots))
        if not (joined := sympy.together(e)).is_Add:
            return angle(joined)
        return sympy.arg(e if sign(e) >= 0 else -e, evaluate=False)

    def walk(e: sympy.Expr) -> sympy.Expr:
        if not e.has(x) or e.is_Atom or not isinstance(e, sympy.Expr):
            return e
        first, *rest = map(walk, e.args)
        if isinstance(e, sympy.Ei) and sign(e.args[0]) < 0:
            return -sympy.expint(1, -first)
        many_valued = isinstance(e, sympy.log) or (e.is_Pow and not e.exp.is_integer)
        if many_valued and e.args[0].diff(x).has(x) and sign(e.args[0]) > 0:
            log = _LOG(first, angle(e.args[0]))
            return sympy.exp(rest[0] * log) if e.is_Pow else log
        return e.func(first, *rest)

    return guarded(lambdify_mp([x], walk(expr), continued_log=_continued_log, im=mp.im), "psi")


def _continued_log(value: Any, angle: Any) -> Any:
    """The logarithm whose imaginary part is nearest to `angle`."""
    log = mp.log(value)
    turns = mp.nint((angle - log.imag) / (2 * mp.pi))
    return log + 2j * mp.pi * turns if turns else log
