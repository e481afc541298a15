"""LaTeX, for notebooks and for paper."""

import re
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from ..special.function import SpecialFunction
from ..symbolic.named import Named
from .latex_line import NAMES, inline, limits, script
from .layout import Fragment, Style

# Widths are in digits, which are 5 pt wide in a 10 pt font.
IEEE_COLUMN = 44
PAGE = 76
_LINES_PER_BLOCK = 40
_TIMES = "×"


class _Latex(Style):
    brackets = (r"\Bigl(", r"\Bigr)")
    times = _TIMES
    brackets_sums = True
    overhang = 3

    def whole(self, expr: sympy.Expr) -> str:
        return inline(expr)

    def fragment(self, text: str) -> Fragment:
        return Fragment(text, _width(text))

    def exponent(self, expr: sympy.Expr) -> str:
        return f"^{{{script(expr)}}}"

    def call(self, expr: sympy.Expr) -> tuple[str, Sequence[sympy.Expr]] | None:
        if isinstance(expr, SpecialFunction):
            return inline(expr.label()), expr.args[-1:]
        if isinstance(expr, sympy.besseli):
            return f"I_{{{script(expr.order)}}}", expr.args[1:]
        if isinstance(expr, Named) and expr.subscript is not None:
            arguments = list(expr.args)
            return f"{expr.letter}_{{{script(arguments.pop(expr.subscript))}}}", arguments
        if isinstance(expr, Named | AppliedUndef) and not getattr(expr, "subscripts", 0):
            return inline(sympy.Symbol(getattr(expr, "letter", expr.func.__name__))), expr.args
        if expr.is_Function and len(expr.args) == 1:
            name = expr.func.__name__
            return NAMES.get(name, rf"\operatorname{{{name}}}"), expr.args
        return None

    def limits(self, expr: ExprWithLimits) -> tuple[str, str]:
        return limits(expr)


def rows(lhs: sympy.Expr | None, rhs: sympy.Expr, width: float, lead: str = "") -> list[str]:
    """An equation as the rows of an alignment, after a word such as "where"."""
    start = "" if lhs is None else f"{inline(lhs)} = "
    first, *rest = _Latex(width).lines(start, rhs, _width(start) + len(lead) - 2)
    found = [rf"& \text{{{lead}}} {first}" if lead else f"& {first}"]
    for line in rest:
        if found[-1][-1].isdigit() and line[0].isdigit():  # A number goes on in the next line.
            found[-1] += r"\backslash"
        line = line.replace(_TIMES, r"\times ", 1) if line.startswith(_TIMES) else line
        found.append(rf"& \quad {{}} {line.strip()}")
    # Only digits need a sign between two factors.
    return [re.sub(rf"{_TIMES}(?=\d)", r" \\cdot ", row).replace(_TIMES, " ") for row in found]


def conditions(relations: Sequence[Any], width: float) -> list[str]:
    """The rows that say when a formula holds."""
    found: list[str] = []
    for relation in map(inline, relations):
        if found and _width(found[-1] + relation) < width - 8:
            found[-1] += rf",\; {relation}"
        else:
            found.append(rf"& \text{{{'and' if found else 'for'} }} {relation}")
    return found


def aligned(lines: list[str]) -> str:
    """Rows for use inside math mode."""
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def display(lines: list[str]) -> str:
    """Rows for use in running text, which may go on over columns and pages."""
    # TeX holds a whole block in memory.
    blocks = (lines[i : i + _LINES_PER_BLOCK] for i in range(0, len(lines), _LINES_PER_BLOCK))
    body = "\n".join("\\begin{align*}\n" + " \\\\\n".join(b) + "\n\\end{align*}" for b in blocks)
    return f"{{\\allowdisplaybreaks\n{body}}}"


def escape(text: str) -> str:
    """Prose as LaTeX."""
    special = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "*": r"$*$\allowbreak{}"}
    return re.sub(r"[\\^~*_%&#${}]", lambda m: special.get(m[0], "\\" + m[0]), text)


_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_WIDTHS = {
    **dict.fromkeys("+-=", 2.6),
    **dict.fromkeys("()[]|,", 1.0),
    **dict.fromkeys([r"\left", r"\right", r"\Bigl", r"\Bigr"], 0.6),
    **dict.fromkeys([r"\bar", r"\operatorname", r"\limits", r"\mathrm", r"\text"], 0.0),
    **dict.fromkeys([r"\sqrt", r"\int", r"\ln", r"\infty"], 2.6),
    **dict.fromkeys([r"\sin", r"\cos", r"\tan", r"\cot", r"\cosh", r"\sinh", r"\exp"], 4.2),
    **dict.fromkeys([r"\arctan", r"\arcsin"], 6.5),
    r"\cdot": 1.6,
}


def _width(text: str) -> float:
    """A generous estimate of the typeset width."""
    tokens = _TOKEN.findall(text)[::-1]

    def item() -> float:
        token = tokens.pop()
        if token == "{":
            total = 0.0
            while tokens[-1] != "}":
                total += item()
            tokens.pop()
            return total
        if token in (r"\frac", r"\binom"):
            return max(item(), item()) + (0.6 if token == r"\frac" else 3.2)
        if token == r"\genfrac":
            return max(item() for _ in range(6))
        if token in (r"\sum", r"\prod"):  # The limits are stacked.
            return max(3.0, item(), item()) + 0.6
        if token in "^_":  # Signs have no space around them in a script.
            before = sum(map(tokens.count, "+-="))
            return 0.8 * item() + 0.1 - 0.8 * (before - sum(map(tokens.count, "+-=")))
        return _WIDTHS.get(token, 1.0 if token.isdigit() else 1.7 if token.isupper() else 1.3)

    total = 0.0
    while tokens:
        total += item()
    return total
