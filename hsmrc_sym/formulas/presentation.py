"""Which of the equal forms of a result is printed."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import sympy

from ..base.errors import UnsupportedError
from ..distributions.distribution import Distribution
from ..distributions.general_rayleigh import GeneralRayleigh
from ..distributions.integral_forms import f_G
from ..printing.statement import Equation, Statement, statement
from ..quantities.quantity import named_average, per_nat
from ..routes.route import M
from ..special.letter import own
from ..symbols import snr
from .link import Link

# An expansion of more terminal lines than this gives way to its sum, if that is shorter.
_SHORT = 8
# With more partial fractions than this it is sure to.
_FEW = 16


def result(link: Link, expand: bool = False) -> Statement:
    """The formula as it is printed. With `expand`, no sum stands for its terms."""
    if not link.closed:
        return integral(link)
    quantity, general = link.quantity, link.general
    quantity.confirm(link.distribution)
    textbook = quantity.textbook(general[0]) if general and not expand else None
    if general and textbook is not None:
        given = general[1]
        # A number goes into a plain power, and one branch leaves no sum.
        if (
            not textbook.has(sympy.Sum) and quantity.route.threshold is not None
        ) or 1 in given.values():
            textbook, given = textbook.xreplace({x: sympy.Integer(v) for x, v in given.items()}), {}
        return statement(quantity.symbol, textbook, given=given, taken=link.parameters)

    def as_sum(distribution: GeneralRayleigh) -> sympy.Expr:
        average = quantity.in_nats.gamma_average
        if distribution.selected not in (1, 2, distribution.branches):
            average = partial(named_average, "G", average)
        return distribution.mixture(lambda m, scale: average(m, scale, snr)) * per_nat(
            quantity.unit
        )

    def expansion() -> sympy.Expr:
        return quantity.closed_form(link.distribution.terms)

    return shorter(link, quantity.symbol, expansion, as_sum, expand)


def shorter(
    link: Link,
    lhs: sympy.Expr,
    expansion: Callable[[], sympy.Expr],
    as_sum: Callable[[GeneralRayleigh], sympy.Expr],
    expand: bool,
) -> Statement:
    """Every term if they are few, and else the sum in N and L."""
    general, distribution = link.general, link.distribution

    def summed() -> Statement:
        assert general
        return statement(lhs, as_sum(general[0]), given=general[1], taken=link.parameters)

    if distribution.parameters or (general and not expand and _is_long(distribution)):
        return summed()
    every_term = statement(lhs, expansion(), taken=link.parameters)
    if not general or expand or _lines(every_term) <= _SHORT:
        return every_term
    with suppress(UnsupportedError):  # Some averages have no form for every order.
        return min(every_term, summed(), key=_lines)
    return every_term


def integral(link: Link) -> Statement:
    """The average as the integral that is computed."""
    form = link.quantity.named_route.named_integral(link.distribution)
    where = [transform(link)] if form.has(M) else []
    given: dict[sympy.Symbol, int] = {}
    if sympy.Tuple(form, *(meaning for _, meaning in where)).has(f_G):
        distribution = link.distribution
        if link.general and _is_long(distribution):
            distribution, given = link.general
        where += [(name, meaning) for _, name, meaning in distribution.definitions()[::-1]]
    return statement(link.quantity.symbol, form, where, given, link.parameters)


def _is_long(distribution: Distribution) -> bool:
    return bool(distribution.parameters or distribution.obstacle or len(distribution.terms) > _FEW)


def transform(link: Link) -> Equation:
    s = own("s", positive=True)
    return M(s), link.distribution.named_psi(-(s * snr))


def _lines(shown: Statement) -> int:
    return shown.text().count("\n") + 1
