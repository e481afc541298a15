"""What the text and the LaTeX printer share: how a sum is put together."""

from typing import Any

import sympy

from .arrange import is_negative, negated, over_one_denominator, terms


class Arranged:
    """Mixed into a SymPy printer whose `_print_Mul` follows `arrange.factors`."""

    _print: Any
    _print_Mul: Any

    def brackets(self, text: str) -> str:
        return f"({text})"

    def factor(self, expr: sympy.Expr) -> str:
        text = self._print(expr)
        return self.brackets(text) if expr.is_Add else text

    def _print_Add(self, expr: sympy.Expr, order: object = None) -> str:
        if over_one_denominator(expr)[1] > 1:
            return self._print_Mul(expr)
        text = ""
        for term in terms(expr):
            sign = "-" if is_negative(term) else "+"
            body = self.factor(negated(term) if sign == "-" else term)
            text += f" {sign} {body}" if text else sign.strip("+") + body
        return text
