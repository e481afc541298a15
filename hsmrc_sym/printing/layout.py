"""Cut an expression into pieces that each fit a line, and fill lines with them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import sympy

from ..special.function import SpecialFunction
from ..special.integral_form import plain

_DIGITS_PER_PIECE = 10


class Piece(NamedTuple):
    text: str
    width: float
    keeps: float = 0
    """The width of the term that begins here, which should not be split without need."""


class PositiveFirst:
    """Makes a SymPy printer write 1 − x, not −x + 1."""

    def _as_ordered_terms(self, expr: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        terms = expr.as_ordered_terms(order=order)
        lead = next((i for i, t in enumerate(terms) if not t.as_coeff_Mul()[0].is_negative), 0)
        return [terms.pop(lead), *terms]


class Style(ABC):
    """How pieces are spelt, and how wide they are."""

    brackets: tuple[str, str]
    times: str

    def __init__(self, width: float) -> None:
        self.width = width

    @abstractmethod
    def whole(self, expr: sympy.Expr) -> str:
        """An expression on one line."""

    @abstractmethod
    def piece(self, text: str) -> Piece:
        """Text with its width."""

    @abstractmethod
    def exponent(self, expr: sympy.Expr) -> str: ...

    @abstractmethod
    def head(self, expr: sympy.Expr) -> tuple[str, str] | None:
        """What stands before and after the bracketed argument of a function or an integral."""

    def lines(self, lhs: str, rhs: sympy.Expr, used: float) -> list[str]:
        """The lines of `rhs`. The first follows `lhs`, which is `used` wide."""
        lines, room = [lhs], self.width - used
        for piece in self._pieces(plain(rhs)):
            if max(piece.width, min(piece.keeps, self.width - 6)) > room:
                lines.append("")
                room = self.width
            lines[-1] += piece.text
            room -= piece.width
        return lines

    def _fits(self, expr: sympy.Expr) -> Piece | None:
        """The expression as one piece, if it is short enough to stay one."""
        if _is_small(expr) and (piece := self.piece(self.whole(expr))).width <= self.width - 8:
            return piece
        return None

    def _pieces(self, expr: sympy.Expr) -> list[Piece]:
        if piece := self._fits(expr):
            return [piece]
        if expr.is_Add:
            return list(self._sum(expr))
        if expr.could_extract_minus_sign() and (expr.is_Mul or expr.is_Rational):
            return self._join(_sign(True, True), self._factor(_negated(expr)))
        if expr.is_Integer:
            digits, size = f"{Decimal(int(expr)):f}", _DIGITS_PER_PIECE
            return [self.piece(digits[i : i + size]) for i in range(0, len(digits), size)]
        if expr.is_Rational:
            top_, bottom = (self._pieces(sympy.Integer(n)) for n in (expr.p, expr.q))
            return self._bracket(top_ + self._join("/", bottom))
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Pow:
            return self._bracket(self._pieces(expr.base), "", self.exponent(expr.exp))
        if head := self.head(expr):
            inner = expr.args[0] if isinstance(expr, sympy.Integral | sympy.Sum) else expr.args[-1]
            return self._bracket(self._pieces(inner), *head)
        return [self.piece(self.whole(expr))]

    def _sum(self, expr: sympy.Expr) -> Iterator[Piece]:
        for index, term in enumerate(sorted(expr.args, key=_reading_order)):
            negative = term.as_coeff_Mul()[0].is_negative
            body = self._factor(_negated(term) if negative else term)
            first, *rest = self._join(_sign(negative, index == 0), body)
            yield first._replace(keeps=first.width + sum(p.width for p in rest) if index else 0)
            yield from rest

    def _product(self, expr: sympy.Expr) -> list[Piece]:
        # Constants, then plain factors, then sums, then special functions: as a paper has them.
        groups: dict[int, list[sympy.Expr]] = {}
        for factor in expr.args:
            groups.setdefault(_rank(factor), []).append(factor)
        if 1 in groups and self._fits(sympy.Mul(*groups.get(0, []), *groups[1], evaluate=False)):
            groups[1] = groups.pop(0, []) + groups[1]
        pieces: list[Piece] = []
        for _, factors in sorted(groups.items()):
            together = sympy.Mul(*factors, evaluate=False)
            for factor in [together] if self._fits(together) else factors:
                part = self._factor(factor)
                pieces += self._join(self.times, part) if pieces else part
        return pieces

    def _factor(self, expr: sympy.Expr) -> list[Piece]:
        pieces = self._pieces(expr)
        return self._bracket(pieces) if expr.is_Add else pieces

    def _bracket(self, pieces: list[Piece], before: str = "", after: str = "") -> list[Piece]:
        *rest, last = self._join(before + self.brackets[0], pieces)
        close = self.piece(self.brackets[1] + after)
        if last.width + close.width > self.width:
            return [*rest, last, close]
        return [*rest, last._replace(text=last.text + close.text, width=last.width + close.width)]

    def _join(self, text: str, pieces: list[Piece]) -> list[Piece]:
        """Put `text` in front, on the same line if there is room."""
        front, first = self.piece(text), pieces[0]
        if front.width + first.width > self.width:
            return [front, *pieces]
        return [Piece(front.text + first.text, front.width + first.width), *pieces[1:]]


def _sign(negative: bool, first: bool) -> str:
    return ("-" if negative else "") if first else (" - " if negative else " + ")


def _negated(expr: sympy.Expr) -> sympy.Expr:
    """−expr, without the sign being multiplied into a sum."""
    coefficient, rest = expr.as_coeff_mul()
    return sympy.Mul(*([] if coefficient == -1 and rest else [-coefficient]), *rest, evaluate=False)


def _is_small(expr: sympy.Expr) -> bool:
    """Whether it is worth measuring, and reads well in SymPy's own order of factors."""
    for index, node in enumerate(sympy.preorder_traversal(expr)):
        if index > 60 or (node.is_Rational and max(abs(node.p), node.q).bit_length() > 400):
            return False
    tall = expr.has(SpecialFunction, sympy.Sum, sympy.Integral)
    mixed = (
        len(set(map(_rank, term.args))) > 1 for term in sympy.Add.make_args(expr) if term.is_Mul
    )
    return not (tall and any(mixed))


def _functions(expr: sympy.Expr) -> list[sympy.Expr]:
    """The functions in an expression, less constants such as ln 2."""
    found = (f for f in expr.atoms(sympy.Function) if not f.is_number)
    return sorted(found, key=sympy.default_sort_key)


def _rank(factor: sympy.Expr) -> int:
    if factor.is_number:
        return 0
    if factor.has(sympy.Integral, sympy.Sum) or _functions(factor):
        return 3
    return 2 if factor.is_Add else 1


def _reading_order(term: sympy.Expr) -> tuple[object, ...]:
    """Constants first, then pole by pole from the strongest, then by rising order."""
    functions = _functions(term)
    powers = [power for power in term.atoms(sympy.Pow) if not power.is_number]
    places = [f.args[-1] for f in functions] or [p.base for p in powers if p.base.is_Add]
    indices = [int(f.args[0]) for f in functions if len(f.args) > 1 and f.args[0].is_Integer]
    degree = max((abs(power.exp) for power in powers if power.exp.is_Rational), default=0)
    return (
        not term.is_number,
        term.has(sympy.Sum),
        max(map(_size, places), default=0),
        indices,
        degree,
    )


@lru_cache(maxsize=1024)
def _size(expr: sympy.Expr) -> float:
    """The magnitude with every symbol at 1, which grows from pole to pole."""
    if expr.has(sympy.Integral):
        return 0
    value = abs(expr.xreplace(dict.fromkeys(expr.free_symbols, sympy.S.One)).evalf(12))
    return float(value) if value.is_Float else 0
