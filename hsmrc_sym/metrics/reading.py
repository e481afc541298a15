"""Check a user's expression at the door."""

import numbers
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ..base.errors import InputError, UnsupportedError
from ..base.validate import decimalise, shown
from ..symbols import gamma, phi, snr

_NAMES = {gamma: "hs.symbols.gamma", snr: "hs.symbols.snr"}
_ENDLESS = (sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod, sympy.DiracDelta)
_WAVES = (TrigonometricFunction, sympy.besselj, sympy.bessely, sympy.sinc)


def expression(name: str, value: Any, variable: sympy.Symbol) -> sympy.Expr:
    """An expression in `variable`, with its floats made exact."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        value = sympy.sympify(value)
    if not isinstance(value, sympy.Expr) or value.is_Matrix:
        raise InputError(
            f"{name} must be a SymPy expression in {_NAMES[variable]}, not {shown(value)}"
        )
    # A user's own Symbol("gamma") can mean nothing else.
    spellings = ("gamma",) if variable == gamma else ("snr", snr.name)
    expr = decimalise(
        value.xreplace({x: variable for x in value.free_symbols if str(x) in spellings})
    )
    if stray := {x.name for x in expr.free_symbols - {variable}} & {gamma.name, snr.name, phi.name}:
        raise InputError(f"{name} must be in {_NAMES[variable]}, and must not hold {min(stray)}")
    if expr.free_symbols and not expr.has(variable):
        raise InputError(f"{name} must be in {_NAMES[variable]}, which {expr} does not hold")
    if expr.has(sympy.nan, sympy.zoo, AppliedUndef, sympy.Derivative, sympy.Integral):
        raise InputError(
            f"{name} must have values: no nan, unknown function, derivative or integral"
        )
    if variable == gamma:
        for node in expr.atoms(*_ENDLESS, *_WAVES):
            endless = (
                isinstance(node, _ENDLESS) or not node.args[-1].subs(gamma, sympy.oo).is_finite
            )
            if node.has(gamma) and endless:
                raise UnsupportedError(
                    f"{node} steps or oscillates without end, or is no function. Steps and kinks "
                    "written with Piecewise, Heaviside, Min or Max work."
                )
    return expr
