"""Which of the equal forms of a result is printed."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

import sympy

from ..base.errors import UnsupportedError
from ..patterns.general_rayleigh import GeneralRayleigh
from ..printing.statement import Statement, statement
from ..quantities.error_rate import ErrorRate
from ..quantities.quantity import Quantity, named_average, per_nat
from ..receivers.letters import Lettered, lettered
from ..routes.route import M
from ..symbolic.notation import spell_out
from ..symbols import snr
from ..tree import written
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import X
from ..tree.written import f_G
from .conditions import conditions
from .derivation import Derivation, Kind, S, derive
from .parts import FormulaParts

# An expansion of more terminal lines than this gives way to its sum, if that is shorter.
_SHORT = 8
# With more partial fractions than this it is sure to.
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
        return statement(lhs, rhs, given=given, taken=self.theirs, conditions=asked)

    @property
    def holds(self) -> bool:
        """Whether the numbers meet the conditions of the formula in letters."""
        numbers = sympy.sympify(self.lettered.values)
        found = conditions(self.derivation.form, self.lettered.link)
        return all(
            x.func(*(side.xreplace(numbers) for side in x.args)) is not sympy.false for x in found
        )


@lru_cache(maxsize=32)
def textbook(parts: FormulaParts) -> Textbook | None:
    """The formula as a book has it, unless the sum over partial fractions is printed."""
    if (parts.general and parts.closed) or not parts.has_kernel:
        return None
    found, with_sizes = [], lettered(parts.receiver, sizes=True)
    for letters in (with_sizes, lettered(parts.receiver, sizes=False)):
        letters = letters or Lettered(parts.receiver, {})
        if parts.closed and not letters.values and parts.lacks(Need.QUICK_FRACTIONS):
            continue
        if derivation := derive(parts.quantity, letters.link._distribution):
            found.append(Textbook(derivation, letters, parts.parameters))
    found = [book for book in found if book.holds]
    book = min(found, key=lambda x: x.derivation.cost[:2], default=None)
    if book is None or not parts.closed or parts.derivation:
        return book
    if book.derivation.kind is not Kind.CLOSED:
        return None
    if (lines := _lines(book.shown(snr, book.derivation.form))) <= _SHORT + len(
        book.lettered.values
    ):
        return book
    terms = None if _is_long(parts.distribution) else parts.distribution.terms
    return (
        None
        if terms and _lines(statement(snr, parts.quantity.closed_form(terms))) < lines
        else book
    )


def result(parts: FormulaParts, expand: bool = False) -> Statement:
    """The formula as it is printed. With `expand`, no sum stands for its terms."""
    if not (expand and parts.closed and not parts.derivation) and (book := textbook(parts)):
        return book.shown(parts.quantity.symbol, book.derivation.form, final=True)
    if not parts.closed:
        return integral(parts)
    quantity, general = parts.quantity, parts.general
    quantity.confirm(parts.distribution)
    usual = quantity.textbook(general[0]) if general and not expand else None
    if general and usual is not None:
        given = general[1]
        # A number goes into a plain power, and one branch leaves no sum.
        if (
            not usual.has(sympy.Sum) and quantity.route.threshold is not None
        ) or 1 in given.values():
            usual, given = usual.xreplace({x: sympy.Integer(v) for x, v in given.items()}), {}
        return statement(quantity.symbol, usual, given=given, taken=parts.parameters)

    def as_sum(distribution: GeneralRayleigh) -> sympy.Expr:
        average = quantity.in_nats.gamma_average
        if distribution.selected not in (1, 2, distribution.branches):
            average = partial(named_average, "G", average)
        return distribution.mixture(lambda m, scale: average(m, scale, snr)) * per_nat(
            quantity.unit
        )

    def expansion() -> sympy.Expr:
        return quantity.closed_form(parts.distribution.terms)

    return shorter(parts, quantity.symbol, expansion, as_sum, expand)


def shorter(
    parts: FormulaParts,
    lhs: sympy.Expr,
    expansion: Callable[[], sympy.Expr],
    as_sum: Callable[[GeneralRayleigh], sympy.Expr],
    expand: bool,
) -> Statement:
    """Every term if they are few, and else the sum in N and L."""
    general, distribution = parts.general, parts.distribution

    def summed() -> Statement:
        assert general
        return statement(lhs, as_sum(general[0]), given=general[1], taken=parts.parameters)

    if distribution.parameters or (general and not expand and _is_long(distribution)):
        return summed()
    every_term = statement(lhs, expansion(), taken=parts.parameters)
    if not general or expand or _lines(every_term) <= _SHORT:
        return every_term
    with suppress(UnsupportedError):  # Some averages have no form for every order.
        return min(every_term, summed(), key=_lines)
    return every_term


def integral(parts: FormulaParts) -> Statement:
    """The average as the integral that is computed."""
    letters = None if parts.general else lettered(parts.receiver, False)
    link, given = (
        (letters.link, letters.given) if letters and parts.has_kernel else (parts.receiver, {})
    )
    distribution = link._distribution
    form = in_words(parts.quantity, distribution)
    steps, psi = transform(distribution) if form.has(M) else ([], None)
    where = [(M(S), psi(-(S * snr))), *(step[1:] for step in steps[::-1])] if psi else []
    if form.has(f_G):
        if parts.general and _is_long(distribution):
            distribution, given = parts.general
        where += [(name, meaning) for _, name, meaning in distribution.definitions()[::-1]]
    whole = spell_out(sympy.Tuple(form, *(meaning for _, meaning in where)))
    given = {letter: value for letter, value in given.items() if whole.has(letter)}
    return statement(parts.quantity.symbol, form, where, given, parts.parameters)


def in_words(quantity: Quantity, distribution: Node) -> sympy.Expr:
    """The integral that is computed, in M or in f_G."""
    if isinstance(quantity, ErrorRate):
        return quantity.over_transform(M)
    return quantity.named_route.named_integral(distribution)


def _is_long(distribution: Node) -> bool:
    return bool(
        distribution.parameters
        or distribution.lacks(Need.PARTIAL_FRACTIONS)
        or len(distribution.terms) > _FEW
    )


def transform(
    distribution: Node,
) -> tuple[list[written.Definition], Callable[[sympy.Expr], sympy.Expr]]:
    """The functions that Ψ_Γ is written in, and Ψ_Γ itself at any φγ̄."""
    names = written.Definitions()
    if not distribution.lacks(Need.CLOSED_TRANSFORM):
        return [], distribution.psi
    if (form := distribution.closed_transform) is None:
        form = distribution.transform_form(X, names)
    steps = distribution.definitions() if form.has(f_G) else written.needed(form, names.steps)
    return steps, lambda x: form.xreplace({X: x})


def _lines(shown: Statement) -> int:
    return shown.text().count("\n") + 1
