"""Which of the equal forms of a result is printed."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import sympy

from ..base.errors import UnsupportedError
from ..patterns.general_rayleigh import GeneralRayleigh
from ..printing.statement import Statement, statement
from ..quantities.quantity import named_average, per_nat
from ..routes.route import M
from ..symbolic.notation import own
from ..symbols import snr
from ..tree import written
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import X
from ..tree.written import f_G
from .parts import FormulaParts

# An expansion of more terminal lines than this gives way to its sum, if that is shorter.
_SHORT = 8
# With more partial fractions than this it is sure to.
_FEW = 16
S = own("s", positive=True)


def result(parts: FormulaParts, expand: bool = False) -> Statement:
    """The formula as it is printed. With `expand`, no sum stands for its terms."""
    if not parts.closed:
        return integral(parts)
    quantity, general = parts.quantity, parts.general
    quantity.confirm(parts.distribution)
    textbook = quantity.textbook(general[0]) if general and not expand else None
    if general and textbook is not None:
        given = general[1]
        # A number goes into a plain power, and one branch leaves no sum.
        if (
            not textbook.has(sympy.Sum) and quantity.route.threshold is not None
        ) or 1 in given.values():
            textbook, given = textbook.xreplace({x: sympy.Integer(v) for x, v in given.items()}), {}
        return statement(quantity.symbol, textbook, given=given, taken=parts.parameters)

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
    form = parts.quantity.named_route.named_integral(parts.distribution)
    steps, psi = transform(parts) if form.has(M) else ([], None)
    where = [(M(S), psi(-(S * snr))), *(step[1:] for step in steps[::-1])] if psi else []
    given: dict[sympy.Symbol, int] = {}
    if form.has(f_G):
        distribution = parts.distribution
        if parts.general and _is_long(distribution):
            distribution, given = parts.general
        where += [(name, meaning) for _, name, meaning in distribution.definitions()[::-1]]
    return statement(parts.quantity.symbol, form, where, given, parts.parameters)


def _is_long(distribution: Node) -> bool:
    return bool(
        distribution.parameters
        or distribution.lacks(Need.PARTIAL_FRACTIONS)
        or len(distribution.terms) > _FEW
    )


def transform(
    parts: FormulaParts,
) -> tuple[list[written.Definition], Callable[[sympy.Expr], sympy.Expr]]:
    """The functions that Ψ_Γ is written in, and Ψ_Γ itself at any φγ̄."""
    distribution, names = parts.distribution, written.Definitions()
    if not distribution.lacks(Need.CLOSED_TRANSFORM):
        return [], distribution.psi
    form = distribution.transform_form(X, names)
    steps = distribution.definitions() if form.has(f_G) else written.needed(form, names.steps)
    return steps, lambda x: form.xreplace({X: x})


def _lines(shown: Statement) -> int:
    return shown.text().count("\n") + 1
