"""A derivation as titled equations, which print in a terminal, a notebook and LaTeX."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import sympy

from ..base.errors import UnsupportedError
from ..fading.mixtures import Average
from ..printing import latex, text
from ..printing.glossary import definitions
from ..printing.statement import Statement, statement
from ..routes.route import M
from ..symbolic.constant import substituted
from ..symbolic.notation import g, m, spell_out
from ..symbols import gamma, phi, snr
from ..tree.node import Node
from . import presentation
from .derivation import S
from .lecture import of_tree
from .parts import FormulaParts
from .textbook import Textbook, textbook

_PSI = sympy.Function("Psi_Gamma")(phi)
_FIRST = "Characteristic function of the combined SNR"
_G = sympy.Function("G", subscripts=1)


class _Titled(NamedTuple):
    title: str
    equation: sympy.Eq


class Step(_Titled):
    """One equation of a derivation. It prints with letters for its repeated pieces."""

    @cached_property
    def _shown(self) -> Statement:
        return statement(*self.equation.args)

    def __str__(self) -> str:
        return f"{text.paragraph(self.title)}\n{self._shown.text()}"

    def _repr_markdown_(self) -> str:
        return f"**{self.title}**\n\n$$\n{self._shown.math()}\n$$"

    def _repr_latex_(self) -> str:
        return self._shown.captioned([self.title])


class Steps(tuple[Step, ...]):
    """The equations of a derivation, in order."""

    def _definitions(self) -> list[tuple[str, str]]:
        return definitions(expr for step in self for expr in step._shown.expressions)

    def __str__(self) -> str:
        notes = [text.paragraph(f"where {plain}") for plain, _ in self._definitions()]
        return "\n".join(["\n\n".join(map(str, self)), *notes])

    def _repr_markdown_(self) -> str:
        notes = [f"where ${formula}$" for _, formula in self._definitions()]
        return "\n\n".join([*(step._repr_markdown_() for step in self), *notes])

    def _repr_latex_(self) -> str:
        return "\n".join(step._repr_latex_() for step in self)

    def _document(self) -> str:
        """LaTeX for running text."""
        parts = [f"{latex.escape(step.title)}:\n{step._shown.document()}" for step in self]
        notes = [f"where\n\\[ {formula} \\]" for _, formula in self._definitions()]
        return "\n".join(parts + notes) + "\n"


def step(title: str, shown: Statement, rhs: sympy.Expr | None = None) -> Step:
    """A step that prints as `shown`. Its equation has `rhs`, the same with nothing left out."""
    made = Step(title, sympy.Eq(shown.lhs, shown.rhs if rhs is None else rhs, evaluate=False))
    vars(made)["_shown"] = shown
    return made


def _lecture(parts: FormulaParts, book: Textbook) -> Iterator[Step]:
    """The steps of a textbook's formula. They print in letters, and hold the link's numbers."""
    numbers = sympy.sympify(book.lettered.values)
    for title, lhs, rhs in (*of_tree(book.lettered.link._distribution), *book.derivation.asides):
        equal = parts.finished(substituted(spell_out(rhs), numbers))
        yield step(title, book.shown(lhs, rhs), equal)
    yield step(book.derivation.title, presentation.result(parts), parts.expr)


def derive(parts: FormulaParts, expand: bool = False) -> Iterator[Step]:
    """The steps from Ψ_Γ to the result."""
    distribution, quantity = parts.distribution, parts.quantity

    def plain(title: str, lhs: sympy.Expr, rhs: sympy.Expr) -> Step:
        return step(title, statement(lhs, rhs, taken=parts.parameters), parts.finished(rhs))

    def summed(title: str, lhs: sympy.Expr, form: Callable[[Node], sympy.Expr]) -> Step:
        whole = form(distribution)
        shown = presentation.shorter(parts, lhs, lambda: whole, form, expand)
        return step(title, shown, parts.finished(whole))

    def mixture(average: Average) -> Callable[[Node], sympy.Expr]:
        return lambda distribution: distribution.mixture(average)

    result = parts.expr
    if book := textbook(parts, expand):
        yield from _lecture(parts, book)
        return
    if not parts.closed:
        form = presentation.in_words(quantity, distribution)
        steps, psi = presentation.transform(distribution)
        by_density = presentation.needs_density(form)
        yield from (plain(*x) for x in (distribution.definitions() if by_density else steps))
        if not by_density:
            shown = statement(_PSI, psi(phi * snr), taken=parts.parameters)
            yield step(_FIRST, shown, parts.receiver.characteristic_function())
        if form.has(M):
            yield plain("Transform of the combined SNR", M(S), psi(-(S * snr)))
        where = presentation.constraint(quantity, distribution, form)
        shown = statement(quantity.symbol, form, where, taken=parts.parameters)
        yield step("The average", shown, result)
        return
    yield summed(_FIRST, _PSI, lambda distribution: distribution.psi(phi * snr))
    yield summed("Partial fractions", _PSI, mixture(lambda n, a: (1 - a * phi * snr) ** -n))
    density = sympy.Function("f_Gamma")(gamma)
    yield summed("Density of the combined SNR", density, lambda distribution: distribution.pdf())
    one = sympy.S.One
    yield plain("Average over one Rayleigh branch", _G(1, g), quantity.gamma_average(one, one, g))
    if not parts.general or parts.general[0].selected != 1:
        with suppress(UnsupportedError):  # Some averages have no form for every order.
            title = "Average over a sum of m such branches"
            yield plain(title, _G(m, g), quantity.gamma_average(m, one, g))
    title = "The same mixture of these averages"
    yield summed(title, quantity.symbol, mixture(lambda n, a: _G(n, a * snr)))
    yield step("Closed form", presentation.result(parts, expand), result)
