"""What a derivation step hands to the formula sheet."""

from typing import NamedTuple

import sympy

from hsmrc_sym.formulas.formula import Formula, parts_of
from hsmrc_sym.formulas.presentation import result
from hsmrc_sym.printing.statement import Statement


class Equation(NamedTuple):
    lhs: sympy.Expr
    rhs: sympy.Expr


Entry = str | Equation | Statement
"""A paragraph, with mathematics between dollar signs, or a displayed equation."""


def printed(f: Formula) -> Statement:
    """A formula of the package, as `hsmrc derive` prints it."""
    return result(parts_of(f))
