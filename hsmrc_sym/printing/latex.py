"""LaTeX, for notebooks and for paper."""

import re

import sympy
from sympy.printing.latex import LatexPrinter

from ..special.function import SpecialFunction
from .layout import Piece, PositiveFirst, Style

# Widths are in digits, which are 5 pt wide in a 10 pt font.
IEEE_COLUMN = 44
PAGE = 76
_LINES_PER_BLOCK = 40


class _Printer(PositiveFirst, LatexPrinter):
    def _print_harmonic(self, expr: sympy.harmonic, exp: str | None = None) -> str:
        count, *order = map(self._print, expr.args)
        text = f"H_{{{count}}}" + "".join(f"^{{({power})}}" for power in order)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_ComplexRootOf(self, expr: sympy.CRootOf, exp: str | None = None) -> str:
        text = rf"\operatorname{{root}}_{{{expr.index + 1}}}\left({self._print(expr.expr)}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


def inline(expr: sympy.Expr) -> str:
    """An expression on one line."""
    return _Printer({"ln_notation": True, "inv_trig_style": "full"}).doprint(expr)


class _Latex(Style):
    brackets = (r"\Bigl(", r"\Bigr)")
    times = r" \cdot "

    def whole(self, expr: sympy.Expr) -> str:
        return inline(expr)

    def piece(self, text: str) -> Piece:
        return Piece(text, _width(text))

    def exponent(self, expr: sympy.Expr) -> str:
        return f"^{{{inline(expr)}}}"

    def head(self, expr: sympy.Expr) -> tuple[str, str] | None:
        if isinstance(expr, sympy.Integral):
            variable, low, high = map(inline, expr.limits[0])
            return rf"\int_{{{low}}}^{{{high}}}", rf"\, d{variable}"
        if isinstance(expr, sympy.Sum):
            variable, low, high = map(inline, expr.limits[0])
            return rf"\sum_{{{variable}={low}}}^{{{high}}}", ""
        if isinstance(expr, SpecialFunction):
            return inline(expr.label()), ""
        if expr.is_Function and len(expr.args) == 1:
            name = {"log": "ln", "atan": "arctan"}.get(expr.func.__name__)
            return rf"\operatorname{{{name or expr.func.__name__}}}", ""
        return None


def _rows(lhs: sympy.Expr | None, rhs: sympy.Expr, width: float) -> list[str]:
    start = "" if lhs is None else f"{inline(lhs)} = "
    first, *rest = _Latex(width).lines(start, rhs, _width(start) - 2)
    rows = [f"& {first}"]
    for line in rest:
        if rows[-1][-1].isdigit() and line[0].isdigit():  # A number goes on in the next line.
            rows[-1] += r"\backslash"
        rows.append(rf"& \quad {{}} {line.strip()}")
    return rows


def aligned(lhs: sympy.Expr | None, rhs: sympy.Expr, width: float = PAGE) -> str:
    """An equation for use inside math mode."""
    return "\\begin{aligned}\n" + " \\\\\n".join(_rows(lhs, rhs, width)) + "\n\\end{aligned}"


def captioned(caption: list[str], lhs: sympy.Expr, rhs: sympy.Expr) -> str:
    """An equation under lines of text, as a notebook shows it."""
    text = "".join(rf"\text{{{line}}} \\ " for line in caption)
    return rf"$$\begin{{array}}{{l}} {text}{aligned(lhs, rhs)} \end{{array}}$$"


def display(lhs: sympy.Expr, rhs: sympy.Expr, width: float = IEEE_COLUMN) -> str:
    """An equation for use in running text, which may go on over columns and pages."""
    rows = _rows(lhs, rhs, width)
    # TeX holds a whole block in memory.
    blocks = (rows[i : i + _LINES_PER_BLOCK] for i in range(0, len(rows), _LINES_PER_BLOCK))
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
    **dict.fromkeys([r"\bar", r"\operatorname", r"\limits", r"\mathrm"], 0.0),
    **dict.fromkeys([r"\sqrt", r"\int", r"\sum", r"\prod", r"\ln", r"\infty"], 2.6),
    **dict.fromkeys([r"\sin", r"\cos", r"\tan", r"\cosh", r"\sinh", r"\exp"], 4.2),
    r"\arctan": 6.5,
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
        if token == r"\frac":
            return max(item(), item()) + 0.6
        if token in "^_":
            return 0.8 * item() + 0.1
        return _WIDTHS.get(token, 1.0 if token.isdigit() else 1.7 if token.isupper() else 1.3)

    total = 0.0
    while tokens:
        total += item()
    return total
