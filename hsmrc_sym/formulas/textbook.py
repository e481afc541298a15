"""A derived formula as it is printed: in letters, with their values and its conditions."""

from functools import lru_cache
from typing import NamedTuple

import sympy

from ..printing.statement import Statement, statement
from ..receivers.letters import Lettered, lettered
from ..symbolic.notation import spell_out
from ..symbols import snr
from ..tree.needs import Need
from ..tree.node import Node
from .conditions import conditions
from .derivation import Derivation, Kind, derive
from .parts import FormulaParts

SHORT = 8
"""A form of more terminal lines than this gives way to a shorter one."""
# With more partial fractions than this, their sum is sure to be longer.
_FEW = 16


class Textbook(NamedTuple):
    """A derivation on a link that has letters for its numbers."""

    derivation: Derivation
    lettered: Lettered
    theirs: frozenset[sympy.Symbol]
    """The user's symbols."""

    def shown(self, lhs: sympy.Expr, rhs: sympy.Expr, final: bool = False) -> Statement:
        """An equation with the values of its letters, and if it is `final` with its conditions."""
        given = {x: value for x, value in self.lettered.given.items() if spell_out(rhs).has(x)}
        holds = conditions(rhs, self.lettered.link) if final else []
        asked = [x for x in holds if x.free_symbols & self.theirs]
        return statement(
            lhs,
            rhs,
            self.derivation.where * final,
            given=given,
            taken=self.theirs,
            conditions=asked,
        )

    @property
    def holds(self) -> bool:
        """Whether the numbers meet the conditions of the formula in letters."""
        numbers = sympy.sympify(self.lettered.values)
        found = conditions(self.derivation.form, self.lettered.link)
        return all(
            x.func(*(side.xreplace(numbers) for side in x.args)) is not sympy.false for x in found
        )


@lru_cache(maxsize=32)
def textbook(parts: FormulaParts, expand: bool = False) -> Textbook | None:
    """The formula as a book has it, unless the sum over partial fractions is printed."""
    expands = expand and not parts.lacks(Need.PARTIAL_FRACTIONS)
    if (parts.closed and (parts.general or expands)) or not parts.has_kernel:
        return None
    found = []
    for sizes in (True, False):
        letters = lettered(parts.receiver, sizes) or Lettered(parts.receiver, {})
        if parts.closed and not letters.values and parts.lacks(Need.QUICK_FRACTIONS):
            continue
        if derivation := derive(parts.quantity, letters.link._distribution):
            found.append(Textbook(derivation, letters, parts.parameters))
    book = min((x for x in found if x.holds), key=lambda x: x.derivation.cost[:2], default=None)
    if book is None or not parts.closed or parts.derivation:
        return book
    if book.derivation.kind is not Kind.CLOSED:
        return None
    own = lines(book.shown(snr, book.derivation.form))
    if own <= SHORT + len(book.lettered.values) or is_long(parts.distribution):
        return book
    expansion = statement(snr, parts.quantity.closed_form(parts.distribution.terms))
    return None if lines(expansion) < own else book


def is_long(distribution: Node) -> bool:
    """Whether the partial fractions are too many to print, or cannot be listed."""
    return not distribution.expands or len(distribution.terms) > _FEW


def lines(shown: Statement) -> int:
    return shown.text().count("\n") + 1
