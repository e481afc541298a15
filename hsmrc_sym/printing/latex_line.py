"""An expression as one line of LaTeX."""

import re
from typing import Any

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.printing.latex import LatexPrinter

from ..special.function import SpecialFunction
from ..symbolic.named import Named
from .arrange import factors, is_reciprocal, natural
from .one_line import Arranged

_TALL = re.compile(r"\\(frac|sum|prod|int|binom|left)")
NAMES = {"log": r"\ln", "atan": r"\arctan", "asin": r"\arcsin", "gamma": r"\Gamma"}


def inline(expr: sympy.Expr) -> str:
    return _Printer().doprint(expr)


def script(expr: sympy.Expr) -> str:
    """For an exponent, a subscript or a limit, where a fraction takes a slash."""
    return _Printer(small=True).doprint(expr)


def limits(expr: ExprWithLimits) -> tuple[str, str]:
    """What stands before and after the body of a sum, a product or an integral."""
    before, after = "", ""
    for index, low, high in (map(script, limit) for limit in expr.limits):
        if isinstance(expr, sympy.Integral):
            before, after = rf"\int_{{{low}}}^{{{high}}} {before}", rf"{after}\, d{index}"
        else:
            sign = r"\sum" if isinstance(expr, sympy.Sum) else r"\prod"
            before = f"{sign}_{{{index}={low}}}^{{{high}}} {before}"
    return before, after


class _Printer(Arranged, LatexPrinter):
    def __init__(self, small: bool = False) -> None:
        super().__init__({"ln_notation": True, "inv_trig_style": "full"})
        self._small = small

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, SpecialFunction):
            *indices, x = expr.args
            name = super()._print(sympy.Symbol(expr.label().name.partition("_")[0]))
            return self.call(name, indices, [x], options.get("exp"))
        if isinstance(expr, Named):
            arguments = list(expr.args)
            indices = [] if expr.subscript is None else [arguments.pop(expr.subscript)]
            if (exp := options.get("exp")) and not exp.isdigit():
                return rf"\left[{self._print(expr)}\right]^{{{exp}}}"
            return self.call(expr.letter, indices, arguments, exp)
        return super()._print(expr, **options)

    def brackets(self, text: str) -> str:
        return rf"\left({text}\right)" if _TALL.search(text) else f"({text})"

    def call(self, name: str, indices: Any, arguments: Any, exp: str | None) -> str:
        name += f"_{{{','.join(map(script, indices))}}}" if indices else ""
        name += f"^{{{exp}}}" if exp else ""
        return name + (self.brackets(", ".join(map(self._print, arguments))) if arguments else "")

    def _print_Function(self, expr: sympy.Function, exp: str | None = None) -> str:
        name, count = expr.func.__name__, getattr(expr, "subscripts", 0)
        if name in ("sin", "cos", "tan", "cot", "cosh", "sinh", "atan", "asin"):
            return self.call(NAMES.get(name, f"\\{name}"), [], expr.args, exp)
        if not isinstance(expr, sympy.core.function.AppliedUndef):
            return super()._print_Function(expr, exp)
        if any(len(script(x)) > 24 for x in expr.args[:count]):
            count = 0
        return self.call(self._print(sympy.Symbol(name)), expr.args[:count], expr.args[count:], exp)

    def _print_log(self, expr: sympy.log, exp: str | None = None) -> str:
        if expr.args[0].is_Atom and not ((expr.args[0].is_Rational and expr.args[0].q > 1) or exp):
            return rf"\ln {self._print(expr.args[0])}"
        return self.call(r"\ln", [], expr.args, exp)

    def _print_ExpBase(self, expr: sympy.exp, exp: str | None = None) -> str:
        return self._do_exponent(f"e^{{{script(expr.args[0])}}}", exp)

    def _print_expint(self, expr: sympy.expint, exp: str | None = None) -> str:
        return self.call("E", expr.args[:1], expr.args[1:], exp)

    def _print_besseli(self, expr: sympy.besseli, exp: str | None = None) -> str:
        return self.call("I", expr.args[:1], expr.args[1:], exp)

    def _print_gamma(self, expr: sympy.gamma, exp: str | None = None) -> str:
        return self.call(r"\Gamma", [], expr.args, exp)

    def _print_hyper(self, expr: sympy.hyper, exp: str | None = None) -> str:
        groups = (", ".join(map(self._print, x)) for x in (expr.ap, expr.bq, [expr.argument]))
        name = f"{{}}_{len(expr.ap)}F_{len(expr.bq)}"
        return self._do_exponent(name + self.brackets("; ".join(groups)), exp)

    def _print_meijerg(self, expr: sympy.meijerg, exp: str | None = None) -> str:
        top, bottom = (", ".join(map(script, x)) for x in (expr.ap, expr.bq))
        name = f"G^{{{len(expr.bm)},{len(expr.an)}}}_{{{len(expr.ap)},{len(expr.bq)}}}"
        rows = rf"\genfrac{{}}{{}}{{0pt}}{{}}{{{top}}}{{{bottom}}}"
        return self._do_exponent(
            rf"{name}\left({self._print(expr.argument)} \middle| {rows}\right)", exp
        )

    def _print_factorial(self, expr: sympy.factorial, exp: str | None = None) -> str:
        text = self._print(expr.args[0])
        return self._do_exponent(f"{text if expr.args[0].is_Atom else self.brackets(text)}!", exp)

    def _print_harmonic(self, expr: sympy.harmonic, exp: str | None = None) -> str:
        count, *order = map(script, expr.args)
        return self._do_exponent(f"H_{{{count}}}" + "".join(f"^{{({p})}}" for p in order), exp)

    def _print_ComplexRootOf(self, expr: sympy.CRootOf, exp: str | None = None) -> str:
        return self.call(r"\operatorname{root}", [sympy.Integer(expr.index + 1)], [expr.expr], exp)

    def _print_Rational(self, expr: sympy.Rational) -> str:
        return str(expr) if self._small else super()._print_Rational(expr)

    def _print_Sum(self, expr: ExprWithLimits) -> str:
        before, after = limits(expr)
        return before + self.factor(expr.function) + after

    _print_Product = _print_Integral = _print_Sum

    def _print_Mul(self, expr: sympy.Expr) -> str:
        negative, front, top, bottom, back = factors(expr)
        short = back and back[0].is_Function and not _TALL.search(self._print(back[0]))
        if bottom and back and (self._small or (short and not top)):
            top, back = [*top, back[0]], back[1:]
        middle = self._row(top)
        if bottom and self._small:
            below = self._row(bottom)
            middle = f"{middle or 1}/{f'({below})' if len(bottom) > 1 else below}"
        elif bottom:
            above, below = (self._print(*p) if len(p) == 1 else self._row(p) for p in (top, bottom))
            middle = rf"\frac{{{above or 1}}}{{{below}}}"
        parts = filter(None, [self._row(front), middle, self._row(back)])
        return "-" * negative + (" ".join(parts) or "1")

    def _row(self, parts: list[sympy.Expr]) -> str:
        text = ""
        for index, part in enumerate(parts):
            fragment = self.factor(part)
            if isinstance(part, sympy.Sum | sympy.Product) and index < len(parts) - 1:
                fragment = self.brackets(fragment)
            digits = text and fragment[0].isdigit()
            text += (r" \cdot " if digits else r"\," if text.endswith("!") else " ") + fragment
        return text.strip()

    def _print_Pow(self, expr: sympy.Expr) -> str:
        power, sign = natural(expr)
        if is_reciprocal(expr) or sign < 0 or not power.is_Pow:
            return self._print_Mul(expr)
        base, exponent = power.args
        if exponent == sympy.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        if base.is_Function:
            return self._print(base, exp=script(exponent))
        bare = base.is_Atom and not (base.is_Rational and (base < 0 or base.q > 1))
        text = self._print(base)
        return f"{text if bare else self.brackets(text)}^{{{script(exponent)}}}"
