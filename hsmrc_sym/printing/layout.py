"""Cut an expression into fragments that each fit a line, and fill lines with them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits

from .arrange import factors, is_negative, negated, terms

_DIGITS_PER_FRAGMENT = 10


class Fragment(NamedTuple):
    text: str
    width: float
    keeps: float = 0
    """The width of the term that begins here, which should not be split without need."""


class Style(ABC):
    """How fragments are spelt, and how wide they are."""

    brackets: tuple[str, str]
    times: str
    brackets_sums: bool
    overhang: float = 0
    """How far a closing bracket may pass the width, where that is only an estimate."""

    def __init__(self, width: float) -> None:
        self.width = width

    @abstractmethod
    def whole(self, expr: sympy.Expr) -> str:
        """An expression on one line."""

    @abstractmethod
    def fragment(self, text: str) -> Fragment:
        """Text with its width."""

    @abstractmethod
    def exponent(self, expr: sympy.Expr) -> str: ...

    @abstractmethod
    def call(self, expr: sympy.Expr) -> tuple[str, Sequence[sympy.Expr]] | None:
        """What stands before the bracket of a function, and the arguments within it."""

    @abstractmethod
    def limits(self, expr: ExprWithLimits) -> tuple[str, str]:
        """What stands before and after the body of a sum, a product or an integral."""

    def lines(self, lhs: str, rhs: sympy.Expr, used: float) -> list[str]:
        """The lines of `rhs`. The first follows `lhs`, which is `used` wide."""
        lines, room = [lhs], self.width - used
        for fragment in self._fragments(rhs):
            if max(fragment.width, min(fragment.keeps, self.width - 6)) > room:
                lines.append("")
                room = self.width
            lines[-1] += fragment.text
            room -= fragment.width
        return lines

    def _fits(self, expr: sympy.Expr) -> Fragment | None:
        """The expression as one fragment, if it is short enough to stay one."""
        if (
            _is_small(expr)
            and (fragment := self.fragment(self.whole(expr))).width <= self.width - 8
        ):
            return fragment
        return None

    def _fragments(self, expr: sympy.Expr) -> list[Fragment]:
        return [fragment] if (fragment := self._fits(expr)) else self._split(expr)

    def _split(self, expr: sympy.Expr) -> list[Fragment]:
        if expr.is_Add:
            return list(self._sum(expr))
        if is_negative(expr):
            return self._join(_sign(True, True), self._factor(negated(expr)))
        if expr.is_Integer:
            digits, size = f"{Decimal(int(expr)):f}", _DIGITS_PER_FRAGMENT
            return [self.fragment(digits[i : i + size]) for i in range(0, len(digits), size)]
        if expr.is_Rational:
            top_, bottom = (self._fragments(sympy.Integer(n)) for n in (expr.p, expr.q))
            return self._bracket(top_ + self._join("/", bottom))
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Pow:
            return self._bracket(self._fragments(expr.base), "", self.exponent(expr.exp))
        if isinstance(expr, ExprWithLimits):
            wrap = self._bracket if expr.function.is_Add and self.brackets_sums else self._wrap
            return wrap(self._fragments(expr.function), *self.limits(expr))
        if not expr.is_Piecewise and (call := self.call(expr)):
            *others, last = map(self._fragments, call[1])
            listed = [x for argument in others for x in self._wrap(argument, "", ", ")]
            return self._bracket(listed + last, call[0])
        return [self.fragment(self.whole(expr))]

    def _sum(self, expr: sympy.Expr) -> Iterator[Fragment]:
        for index, term in enumerate(terms(expr)):
            negative = is_negative(term)
            body = self._factor(negated(term) if negative else term)
            first, *rest = self._join(_sign(negative, index == 0), body)
            yield first._replace(keeps=first.width + sum(p.width for p in rest) if index else 0)
            yield from rest

    def _product(self, expr: sympy.Expr) -> list[Fragment]:
        negative, front, top, bottom, back = factors(expr)
        parts = [*front, *top, *(sympy.Pow(x, -1, evaluate=False) for x in bottom), *back]
        fragments: list[Fragment] = []
        while parts:  # As many factors at a time as fit.
            size = len(parts)
            while size > 1 and not self._fits(sympy.Mul(*parts[:size], evaluate=False)):
                size -= 1
            factor, parts = sympy.Mul(*parts[:size], evaluate=False), parts[size:]
            if (
                len(fragments) == 1
                and fragments[0].width < 10
                and isinstance(factor, ExprWithLimits)
            ):
                # A short coefficient is not left alone on its line.
                fragments = self._join(fragments[0].text + self.times, self._split(factor))
            else:
                fragments += self._join(self.times if fragments else "", self._factor(factor))
        return self._join("-", fragments) if negative else fragments

    def _factor(self, expr: sympy.Expr) -> list[Fragment]:
        fragments = self._fragments(expr)
        return self._bracket(fragments) if expr.is_Add else fragments

    def _bracket(
        self, fragments: list[Fragment], before: str = "", after: str = ""
    ) -> list[Fragment]:
        return self._wrap(fragments, before + self.brackets[0], self.brackets[1] + after)

    def _wrap(self, fragments: list[Fragment], before: str, after: str) -> list[Fragment]:
        *rest, last = self._join(before, fragments)
        close = self.fragment(after)
        if last.width + close.width > self.width + self.overhang:
            return [*rest, last, close]
        return [*rest, last._replace(text=last.text + close.text, width=last.width + close.width)]

    def _join(self, text: str, fragments: list[Fragment]) -> list[Fragment]:
        """Put `text` in front, on the same line if there is room."""
        front, first = self.fragment(text), fragments[0]
        if front.width + first.width > self.width:
            return [front, *fragments]
        return [Fragment(front.text + first.text, front.width + first.width), *fragments[1:]]


def _sign(negative: bool, first: bool) -> str:
    return ("-" if negative else "") if first else (" - " if negative else " + ")


def _is_small(expr: sympy.Expr) -> bool:
    """Whether it is worth measuring."""
    for index, node in enumerate(sympy.preorder_traversal(expr)):
        if index > 90 or (node.is_Rational and max(abs(node.p), node.q).bit_length() > 400):
            return False
    return True
