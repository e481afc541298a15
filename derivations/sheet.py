"""What a derivation step hands to the formula sheet."""

from typing import NamedTuple

import sympy


class Equation(NamedTuple):
    lhs: sympy.Expr
    rhs: sympy.Expr


Entry = str | Equation
"""A paragraph, with mathematics between dollar signs, or a displayed equation."""
