"""Plain ASCII for terminals."""

import textwrap

import sympy
from sympy.printing.str import StrPrinter

from ..special.function import SpecialFunction
from ..symbols import snr
from .layout import Piece, PositiveFirst, Style

COLUMNS = 80
_INDENT = "    "


class _Printer(PositiveFirst, StrPrinter):
    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        return "snr" if expr == snr else expr.name

    def _print_Function(self, expr: sympy.Function) -> str:
        if isinstance(expr, SpecialFunction):
            return f"{_name(expr)}({self._print(expr.args[-1])})"
        return super()._print_Function(expr)


def _name(expr: sympy.Function) -> str:
    special = isinstance(expr, SpecialFunction)
    return expr.label().name.replace(",", "_") if special else expr.func.__name__


class _Text(Style):
    brackets = ("(", ")")
    times = " * "

    def whole(self, expr: sympy.Expr) -> str:
        return _Printer().doprint(expr)

    def piece(self, text: str) -> Piece:
        return Piece(text, len(text))

    def exponent(self, expr: sympy.Expr) -> str:
        return f"**({self.whole(expr)})"

    def head(self, expr: sympy.Expr) -> tuple[str, str] | None:
        if isinstance(expr, sympy.Integral):
            return "Integral(", f", {self.whole(expr.limits[0])})"
        if isinstance(expr, SpecialFunction) or (expr.is_Function and len(expr.args) == 1):
            return _name(expr), ""
        return None


def equation(lhs: sympy.Expr, rhs: sympy.Expr) -> str:
    """lhs = rhs within 80 columns. A number too long for a line continues after a backslash."""
    style = _Text(COLUMNS - len(_INDENT) - 1)
    start = f"{style.whole(lhs)} = "
    lines = [line.strip() for line in style.lines(start, rhs, len(start) - len(_INDENT))]
    text = lines[0]
    for line in lines[1:]:
        text += ("\\" if text[-1].isdigit() and line[0].isdigit() else "") + f"\n{_INDENT}{line}"
    return "\n".join(part for line in text.split("\n") for part in _fold(line))


def paragraph(text: str, prefix: str = "", width: int = COLUMNS) -> str:
    """Wrapped prose, with `prefix` before each line."""
    return textwrap.fill(text, width, initial_indent=prefix, subsequent_indent=prefix)


def _fold(line: str) -> list[str]:
    """The last resort, for a piece that has no parts."""
    return (
        [line] if len(line) <= COLUMNS else textwrap.wrap(line, COLUMNS, subsequent_indent=_INDENT)
    )
