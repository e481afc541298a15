"""A piece of a formula that is printed by a name, and explained in a "where" line."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from ..base.validate import spell


def own(name: str, **assumptions: bool) -> sympy.Symbol:
    """An index or a variable of a formula. It never equals a user's symbol of the same name."""
    return sympy.Symbol(name, own=True, **assumptions)


j, k, m, n, ell = (own(name, integer=True) for name in "jkmnl")
g = own("g", positive=True)
"""The mean of one exponential SNR."""


def numeral(number: Fraction) -> sympy.Expr:
    """A number that prints as the decimal it was given as, for the meaning of an abbreviation."""
    text = spell(abs(number))
    size = sympy.Symbol(f"({text})" if "/" in text else text, positive=True)
    return size if number >= 0 else -size


class Notation(NamedTuple):
    """name(variables) = meaning. The first `subscripts` variables are written as a subscript."""

    name: str
    meaning: sympy.Expr
    variables: tuple[sympy.Symbol, ...] = ()
    subscripts: int = 0

    def __call__(self, *arguments: Any, value: sympy.Expr | None = None) -> "Abbreviation":
        """The abbreviation at these arguments. `value` is an equal form that computes better."""
        arguments = tuple(map(sympy.sympify, arguments))
        if value is None:
            at = dict(zip(self.variables, arguments, strict=True))
            value = sympy.sympify(spell_out(self.meaning).xreplace(at))
        return Abbreviation(_Head(self), spell_out(value), *arguments)


class _Head(sympy.AtomicExpr):
    """Holds a notation among the arguments of an expression."""

    is_commutative = True

    def __new__(cls, notation: Notation) -> "_Head":
        head = super().__new__(cls)
        head.notation = notation
        return head

    def __getnewargs__(self) -> tuple[Notation]:
        return (self.notation,)

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.notation.name, self.notation.meaning


class Abbreviation(sympy.Expr):
    """A notation at some arguments, with the value that it stands for."""

    is_commutative, is_number = True, False

    @property
    def notation(self) -> Notation:
        return self.args[0].notation

    @property
    def arguments(self) -> tuple[sympy.Expr, ...]:
        return self.args[2:]


def letter(name: str, meaning: sympy.Expr, variable: sympy.Symbol) -> Abbreviation:
    """A piece that depends on a variable, printed as a plain letter if that has one value."""
    return Notation(name, meaning, (variable,), subscripts=1)(variable)


def abbreviations(expr: sympy.Expr) -> list[Abbreviation]:
    """The letters of an expression, those in the arguments of others included."""
    return sorted(expr.atoms(Abbreviation), key=lambda x: (x.notation.name, str(x.arguments)))


def spell_out(expr: sympy.Expr) -> sympy.Expr:
    """The plain SymPy expression, with no letters left.

    >>> root = Notation("r", sympy.sqrt(1 + m), (m,))
    >>> spell_out(root(3) + root(8))
    5
    """
    while letters := expr.atoms(Abbreviation):  # One may have been put into another.
        expr = expr.xreplace({abbreviation: abbreviation.args[1] for abbreviation in letters})
    return expr


def printed_as(name: str) -> str:
    """What is left of a name on paper, where T_1, T1 and T_{1} are the same."""
    return re.sub(r"[_{}\\]", "", name)


def free_name(name: str, taken: Iterable[object]) -> str:
    """`name`, or one like it if a name or a symbol that is `taken` prints the same."""
    names = {printed_as(str(other)) for other in taken}
    while printed_as(name) in names:
        name += "0"
    return name


def apart_from(expr: sympy.Expr, taken: Iterable[sympy.Symbol]) -> sympy.Expr:
    """The expression with its own symbols renamed where a user's would look the same."""
    ours = (x for x in expr.atoms(sympy.Symbol) if x.assumptions0.get("own")) if taken else ()
    return expr.xreplace(
        {x: sympy.Symbol(free_name(x.name, taken), **x.assumptions0) for x in ours}
    )
