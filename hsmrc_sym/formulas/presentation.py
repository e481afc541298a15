"""Which of the equal forms of a result is printed."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import sympy

from ..base.errors import UnsupportedError
from ..patterns.general_rayleigh import GeneralRayleigh
from ..printing.names import Equation
from ..printing.statement import Statement, statement
from ..quantities.error_rate import ErrorRate
from ..quantities.power_control import WaterFilling
from ..quantities.quantity import Quantity, named_average, per_nat
from ..receivers.letters import lettered
from ..routes.route import M
from ..symbolic.notation import spell_out
from ..symbolic.solved import Solved
from ..symbols import snr
from ..tree import written
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import X
from ..tree.written import f_G
from .derivation import S
from .parts import FormulaParts
from .textbook import SHORT, is_long, lines, textbook


def result(parts: FormulaParts, expand: bool = False) -> Statement:
    """The formula as it is printed. With `expand`, no sum stands for its terms."""
    if book := textbook(parts, expand):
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

    if distribution.parameters or (general and not expand and is_long(distribution)):
        return summed()
    every_term = statement(lhs, expansion(), taken=parts.parameters)
    if not general or expand or lines(every_term) <= SHORT:
        return every_term
    with suppress(UnsupportedError):  # Some averages have no form for every order.
        return min(every_term, summed(), key=lines)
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
    where += constraint(parts.quantity, distribution, form)
    if needs_density(form):
        if parts.general and is_long(distribution):
            distribution, given = parts.general
        where += [(name, meaning) for _, name, meaning in distribution.definitions()[::-1]]
    whole = spell_out(sympy.Tuple(form, *(meaning for _, meaning in where)))
    given = {letter: value for letter, value in given.items() if whole.has(letter)}
    return statement(parts.quantity.symbol, form, where, given, parts.parameters)


def constraint(quantity: Quantity, distribution: Node, form: sympy.Expr) -> list[Equation]:
    """The equation that sets the cut-off of an integral over f_G, if that has one."""
    if isinstance(quantity, WaterFilling) and form.has(f_G):
        return [(sympy.S.One, distribution.in_bands(quantity.written(distribution)))]
    return []


def needs_density(form: sympy.Expr) -> bool:
    """Whether f_G stands in a formula, or in how one of its numbers is printed."""
    return form.has(f_G) or any(x.solver.form.has(f_G) for x in form.atoms(Solved))


def in_words(quantity: Quantity, distribution: Node) -> sympy.Expr:
    """The integral that is computed, in M or in f_G."""
    if isinstance(quantity, ErrorRate):
        return quantity.over_transform(M)
    return distribution.in_bands(quantity.named_route.named_integral(distribution))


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
