"""Plain ASCII for terminals."""

import textwrap
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.printing.str import StrPrinter

from ..special.function import SpecialFunction
from ..symbols import snr
from .arrange import factors, is_reciprocal, natural
from .layout import Fragment, Style
from .one_line import Arranged

COLUMNS = 80
_INDENT = "    "


class _Printer(Arranged, StrPrinter):
    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        return "snr" if expr == snr else expr.name

    def _print_Function(self, expr: sympy.Function) -> str:
        if isinstance(expr, SpecialFunction) and expr.args[0].is_Integer:
            return f"{_name(expr)}({self._print(expr.args[-1])})"
        if isinstance(expr, SpecialFunction):
            name = "U" if len(expr.args) == 1 else expr.func.__name__
            return f"{name}({self.stringify(expr.args, ', ')})"
        return super()._print_Function(expr)

    def _print_Mul(self, expr: sympy.Expr) -> str:
        negative, front, top, bottom, back = factors(expr)
        last = [x for x in back if x.has(ExprWithLimits)]
        text = "*".join(self.factor(x) for x in [*front, *top, *back] if x not in last)
        if bottom:
            below = "*".join(map(self.factor, bottom))
            several = len(bottom) > 1 or bottom[0].is_Mul
            text = f"{text or 1}/{f'({below})' if several else below}"
        return "-" * negative + ("*".join(filter(None, [text, *map(self.factor, last)])) or "1")

    def _print_Pow(self, expr: sympy.Expr, rational: bool = False) -> str:
        power, sign = natural(expr)
        if is_reciprocal(expr) or sign < 0 or not power.is_Pow:
            return self._print_Mul(expr)
        return super()._print_Pow(power)


def _name(expr: sympy.Function) -> str:
    special = isinstance(expr, SpecialFunction)
    return expr.label().name.replace(",", "_") if special else expr.func.__name__


class _Text(Style):
    brackets = ("(", ")")
    times = "*"
    brackets_sums = False

    def whole(self, expr: sympy.Expr) -> str:
        return _Printer().doprint(expr)

    def fragment(self, text: str) -> Fragment:
        return Fragment(text, len(text))

    def exponent(self, expr: sympy.Expr) -> str:
        return f"**({self.whole(expr)})"

    def call(self, expr: sympy.Expr) -> tuple[str, Sequence[sympy.Expr]] | None:
        if isinstance(expr, SpecialFunction) and expr.args[0].is_Integer:
            return _name(expr), expr.args[-1:]
        if not expr.is_Function or (isinstance(expr, SpecialFunction) and expr.args[1:]):
            return None
        return _name(expr), expr.args

    def limits(self, expr: ExprWithLimits) -> tuple[str, str]:
        name = "Integral" if isinstance(expr, sympy.Integral) else type(expr).__name__
        return f"{name}(", "".join(f", {self.whole(limit)}" for limit in expr.limits) + ")"


def equation(lhs: sympy.Expr, rhs: sympy.Expr, lead: str = "") -> str:
    """lhs = rhs within 80 columns. A number too long for a line continues after a backslash."""
    style = _Text(COLUMNS - len(_INDENT) - 1)
    start = f"{lead}{style.whole(lhs)} = "
    lines = [line.strip() for line in style.lines(start, rhs, len(start) - len(_INDENT))]
    text = lines[0]
    for line in lines[1:]:
        text += ("\\" if text[-1].isdigit() and line[0].isdigit() else "") + f"\n{_INDENT}{line}"
    return "\n".join(part for line in text.split("\n") for part in _fold(line))


def conditions(relations: Sequence[Any]) -> list[str]:
    """The line that says when a formula holds, if there is a condition."""
    parts = (
        f"{_Printer().doprint(x.lhs)} {x.rel_op} {_Printer().doprint(x.rhs)}" for x in relations
    )
    return (
        textwrap.wrap(f"for {', '.join(parts)}", COLUMNS, subsequent_indent=_INDENT)
        if relations
        else []
    )


def paragraph(text: str, prefix: str = "", width: int = COLUMNS) -> str:
    """Wrapped prose, with `prefix` before each line."""
    return textwrap.fill(text, width, initial_indent=prefix, subsequent_indent=prefix)


def _fold(line: str) -> list[str]:
    """The last resort, for a fragment that has no parts."""
    return (
        [line] if len(line) <= COLUMNS else textwrap.wrap(line, COLUMNS, subsequent_indent=_INDENT)
    )
