"""An equation with its "where" lines, for a terminal, a notebook and a paper."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits

from ..special.function import SpecialFunction
from ..symbolic.integral_form import plain
from ..symbolic.notation import Abbreviation, Notation, abbreviations, free_name
from . import latex, text
from .arrange import signs_outside
from .glossary import definitions
from .names import Equation, distinct


class Statement(NamedTuple):
    """lhs = rhs, where each name in it is explained by one more equation."""

    lhs: sympy.Expr
    rhs: sympy.Expr
    where: tuple[Equation, ...] = ()
    conditions: tuple[Any, ...] = ()
    """The inequalities under which it holds."""

    @property
    def expressions(self) -> list[sympy.Expr]:
        return [self.rhs, *(meaning for _, meaning in self.where)]

    def text(self) -> str:
        notes = (text.equation(*equation, "where ") for equation in self.where)
        return "\n".join(
            [text.equation(self.lhs, self.rhs), *notes, *text.conditions(self.conditions)]
        )

    def math(self, with_lhs: bool = True) -> str:
        """LaTeX for use inside math mode."""
        rows = latex.rows(self.lhs if with_lhs else None, self.rhs, latex.PAGE)
        notes = (row for eq in self.where for row in latex.rows(*eq, latex.PAGE, "where "))
        return latex.aligned([*rows, *notes, *latex.conditions(self.conditions, latex.PAGE)])

    def captioned(self, caption: Iterable[str]) -> str:
        """Under lines of text, as a notebook shows it."""
        lines = "".join(rf"\text{{{line}}} \\ " for line in map(_as_text, caption))
        return rf"$$\begin{{array}}{{l}} {lines}{self.math()} \end{{array}}$$"

    def document(self, width: float = latex.IEEE_COLUMN, glossary: bool = False) -> str:
        """LaTeX for running text."""
        notes = [row for equation in self.where for row in latex.rows(*equation, width)]
        notes += [f"& {formula}" for _, formula in definitions(self.expressions) if glossary]
        rows = latex.rows(self.lhs, self.rhs, width)
        main = latex.display(rows + latex.conditions(self.conditions, width))
        return f"{main}\nwhere\n{latex.display(notes)}" if notes else main


def statement(
    lhs: sympy.Expr,
    rhs: sympy.Expr,
    where: Iterable[Equation] = (),
    given: Mapping[sympy.Symbol, Any] | None = None,
    taken: Iterable[sympy.Symbol] = (),
    conditions: Sequence[Any] = (),
) -> Statement:
    """Give each abbreviation its "where" line.

    `given` are numbers to state, and `taken` the user's symbols.
    A subscript that is the same at every use is put in, and so dropped.
    """
    equations = [(name, plain(sympy.sympify(meaning))) for name, meaning in [(lhs, rhs), *where]]
    while left_over := [x for _, meaning in equations for x in abbreviations(meaning)]:
        # A notation waits for those whose meanings use it, so that all of its uses are known.
        notation = max((abbreviation.notation for abbreviation in left_over), key=_depth)
        uses = [abbreviation for abbreviation in left_over if abbreviation.notation == notation]
        bound = {x for _, e in equations for s in e.atoms(ExprWithLimits) for x in s.variables}
        bound |= {x for name, _ in equations for x in name.args}
        letters = {x.label().name for _, e in equations for x in e.atoms(SpecialFunction)}
        fixed = {
            variable: uses[0].arguments[i]
            for i, variable in enumerate(notation.variables[: notation.subscripts])
            if len({use.arguments[i] for use in uses}) == 1
            and not uses[0].arguments[i].free_symbols & bound
            # U_2(x) without its subscript would read as the standard U(x).
            and notation.name not in letters
        }
        kept = [i for i, variable in enumerate(notation.variables) if variable not in fixed]
        # T_1 of the user's would read as one of our T_m.
        stems = [re.sub(r"(_.*|\d+)$", "", x.name) for x in taken if notation.subscripts]
        name = free_name(
            notation.name, [*taken, *stems, *(getattr(left, "name", "") for left, _ in equations)]
        )
        function = sympy.Function(name, subscripts=notation.subscripts - len(fixed))
        names = {
            at: function(*(at[i] for i in kept)) if kept else sympy.Symbol(name, abbreviation=True)
            for at in {notation.variables, *(use.arguments for use in uses)}
        }
        printed = {use: names[use.arguments] for use in uses}
        equations = [(left, right.xreplace(printed)) for left, right in equations]
        equations.append((names[notation.variables], plain(notation.meaning.xreplace(fixed))))
    equations += [(symbol, sympy.sympify(value)) for symbol, value in (given or {}).items()]
    # The sides of each condition are renamed as the equations are.
    first = len(equations)
    found = distinct([*equations, *(x.args for x in conditions)], taken)
    sides = [found.pop(first) for _ in conditions]
    holds = (x.func(*pair, evaluate=False) for x, pair in zip(conditions, sides, strict=True))
    (lhs, rhs), *notes = ((a, signs_outside(b)) for a, b in found)
    return Statement(lhs, rhs, tuple(notes), tuple(holds))


def _as_text(line: str) -> str:
    """Words for \\text, in the few characters that every renderer takes there."""
    return re.sub(r"[\\_^%&#${}~]", " ", line)


def _depth(notation: Notation) -> int:
    return 1 + max((_depth(x.notation) for x in notation.meaning.atoms(Abbreviation)), default=0)
