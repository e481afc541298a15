"""A derivation as titled equations, which print in a terminal, a notebook and LaTeX."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from ..distributions.partial_fractions import Term, expansion
from ..printing import latex, text
from ..printing.glossary import definitions, where_clauses
from ..routes.route import M
from ..symbols import gamma, phi, snr
from .link import Link

_PSI = sympy.Function("Psi_Gamma")(phi)
_M = sympy.Symbol("m")


class Step(NamedTuple):
    """One equation of a derivation."""

    title: str
    equation: sympy.Eq

    def __str__(self) -> str:
        return f"{text.paragraph(self.title)}\n{text.equation(*self.equation.args)}"

    def _repr_markdown_(self) -> str:
        return f"**{self.title}**\n\n$$\n{latex.aligned(*self.equation.args)}\n$$"

    def _repr_latex_(self) -> str:
        return latex.captioned([self.title], *self.equation.args)


class Steps(tuple[Step, ...]):
    """The equations of a derivation, in order."""

    def _definitions(self) -> list[tuple[str, str]]:
        return definitions(step.equation.rhs for step in self)

    def __str__(self) -> str:
        notes = [text.paragraph(f"where {plain}") for plain, _ in self._definitions()]
        return "\n\n".join([*map(str, self), *notes])

    def _repr_markdown_(self) -> str:
        notes = [f"where ${formula}$" for _, formula in self._definitions()]
        return "\n\n".join([*(step._repr_markdown_() for step in self), *notes])

    def _repr_latex_(self) -> str:
        return "\n".join(step._repr_latex_() for step in self)

    def _document(self) -> str:
        """LaTeX for running text."""
        parts = [f"{latex.escape(s.title)}:\n{latex.display(*s.equation.args)}" for s in self]
        return "\n".join(parts + where_clauses(s.equation.rhs for s in self)) + "\n"


def step(title: str, lhs: sympy.Expr, rhs: sympy.Expr) -> Step:
    return Step(title, sympy.Eq(lhs, rhs, evaluate=False))


def derive(link: Link) -> Iterator[Step]:
    """The steps from Ψ_Γ to the result."""
    receiver, quantity, result = link.receiver, link.quantity, link.expr
    yield from (step(*definition) for definition in link.definitions)
    if link.definitions and quantity.route.threshold is not None:
        yield step("The probability below the threshold", quantity.symbol, result)
        return
    yield step(
        "Characteristic function of the combined SNR", _PSI, receiver.characteristic_function()
    )
    if link.distribution.obstacle:
        yield step("Transform of the combined SNR", *_transform(link))
        yield step("The average, for any channel", quantity.symbol, quantity.route.integral())
        yield step("The average, for this channel", quantity.symbol, result)
        return
    terms = receiver.partial_fractions()
    yield step("Partial fractions", _PSI, expansion(terms))
    yield step(
        "Density of the combined SNR", sympy.Function("f_Gamma")(gamma), link.distribution.pdf()
    )

    def average(order: object, mean: sympy.Expr) -> sympy.Expr:
        return sympy.Function(f"G_{order}")(mean)

    one = quantity.closed_form([Term(sympy.S.One, sympy.S.One, 1)])
    yield step("Average over one Rayleigh branch", average(1, snr), one)
    if any(term.order > 1 for term in terms):
        n, p = sympy.symbols("n p")
        slope = sympy.Derivative(average(1, 1 / p), (p, n))
        lifted = sympy.Sum((-p) ** n / sympy.factorial(n) * slope, (n, 0, _M - 1))
        yield step("Average over a sum of m such branches", average("m", 1 / p), lifted)
    mixture = sympy.Add(*(w * average(order, scale * snr) for w, scale, order in terms))
    yield step("The same mixture of these averages", quantity.symbol, mixture)
    yield step("Closed form", quantity.symbol, result)


def _transform(link: Link) -> tuple[sympy.Expr, sympy.Expr]:
    s = sympy.Symbol("s", positive=True)
    return M(s), link.distribution.psi(-(s * snr))
