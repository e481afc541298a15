"""The textbook's formula: a quantity meets each thing that the tree knows, and the best is kept."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from ..quantities.quantity import NoFormula, Quantity
from ..symbolic.evaluation import nesting
from ..symbolic.named import Named
from ..symbolic.notation import Notation, g, k, own, spell_out
from ..symbols import gamma, snr
from ..tree.node import Node
from ..tree.partial_fractions import X
from ..tree.written import lettered, u

S, SHAPE = own("s", positive=True), own("a", positive=True)
_G = sympy.Function("G", subscripts=1)
Aside = tuple[str, sympy.Expr, sympy.Expr]
"""A title, and the two sides of an equation."""


class Kind(IntEnum):
    """What a formula is, from the most wanted to the least."""

    CLOSED = 0
    FINITE_INTEGRAL = 1
    SERIES = 2
    INTEGRAL = 3
    NESTED = 4


class Derivation(NamedTuple):
    form: sympy.Expr
    """It may have letters in it."""
    title: str
    """How the average was taken."""
    asides: tuple[Aside, ...] = ()
    """What a reader needs between the distribution of Γ and the result."""
    where: tuple[tuple[sympy.Expr, sympy.Expr], ...] = ()
    """The equation that settles an unknown in it."""

    @property
    def kind(self) -> Kind:
        form = spell_out(self.form)
        integrals, series = form.atoms(sympy.Integral), has_series(form)
        if nesting(form) + series > 1:
            return Kind.NESTED
        if integrals:
            finite = not any(ends.has(sympy.oo) for x in integrals for ends in x.limits)
            return Kind.FINITE_INTEGRAL if finite else Kind.INTEGRAL
        return Kind.SERIES if series else Kind.CLOSED

    @property
    def cost(self) -> tuple[Kind, int, int]:
        """Elementary functions count less than named ones, and those less than a sum."""
        form = spell_out(self.form)
        weight = 4 ** form.has(sympy.Sum) * 2 ** form.has(Named, sympy.meijerg)
        return self.kind, nesting(form), weight * sympy.count_ops(form)


def has_series(expr: sympy.Expr) -> bool:
    return any(x.limits[0].has(sympy.oo) for x in expr.atoms(sympy.Sum))


@lru_cache(maxsize=32)
def derive(quantity: Quantity, node: Node) -> Derivation | None:
    """The best formula for the average over a tree, if there is any."""
    found: list[Derivation] = []
    for way in (_unfaded, _whole_shapes, _real_shapes, _over_transform, _over_cdf, _over_pdf):
        with suppress(NoFormula):
            found += way(quantity, node)
    best = min(found, key=lambda x: x.cost, default=None)
    if best and quantity.constraint and (other := derive(quantity.constraint, node)):
        return best._replace(where=((sympy.S.One, other.form),))
    return best


def _unfaded(quantity: Quantity, node: Node) -> Iterator[Derivation]:
    if node.constant is not None:
        yield Derivation(quantity.at_fixed(node.constant * snr), "Nothing is left to average")


def _fixed(quantity: Quantity) -> tuple[Aside, ...]:
    name = sympy.Function(quantity.symbol.name.removesuffix("bar"))
    with suppress(NoFormula):
        return (("The quantity at a fixed SNR", name(gamma), quantity.at_fixed(gamma)),)
    return ()


def _over_mixture(
    quantity: Quantity, node: Node, average: Callable[..., sympy.Expr], shape: sympy.Expr
) -> Iterator[Derivation]:
    if node.gamma_mixture is None:
        return
    form = node.gamma_mixture.of(lambda a, scale: average(a, scale, snr))
    asides = _fixed(quantity)
    with suppress(NoFormula):
        title = "Its average over a gamma variable of the shape a and the scale g"
        asides += ((title, _G(shape, g), average(shape, sympy.S.One, g)),)
        mixed = node.gamma_mixture.of(lambda a, scale: _G(a, scale * snr))
        title = "The combined SNR is a mixture of gamma variables"
        title = "The combined SNR is one such variable" if mixed.is_Function else title
        asides += ((title, quantity.symbol, mixed),)
    yield Derivation(form, "The result", asides)


def _whole_shapes(quantity: Quantity, node: Node) -> Iterator[Derivation]:
    def average(shape: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        if shape.has(k) or not shape.is_integer or (shape.is_Integer and shape > 16):
            raise NoFormula
        return quantity.over_whole_gamma(shape, scale, snr)

    return _over_mixture(quantity, node, average, own("a", integer=True, positive=True))


def _real_shapes(quantity: Quantity, node: Node) -> Iterator[Derivation]:
    return _over_mixture(quantity, node, lambda a, g, snr: quantity.over_gamma(a, g * snr), SHAPE)


def _over_transform(quantity: Quantity, node: Node) -> Iterator[Derivation]:
    if (psi := node.closed_transform) is None:
        return
    mgf = Notation("M_Gamma", psi.xreplace({X: -S * snr}), (S,))

    def transform(s: sympy.Expr) -> sympy.Expr:
        return psi.xreplace({X: -s * snr}) if s.is_number else mgf(s)

    title = "Each exponential averages to a value of the transform"
    yield Derivation(quantity.over_transform(transform), title, _fixed(quantity))


def _over_cdf(quantity: Quantity, node: Node) -> Iterator[Derivation]:
    if (cdf := node.closed_cdf) is None or (node.constant is not None and not quantity.is_mean):
        return
    if node.piecewise and quantity.route.threshold is None:  # No integral runs across a step.
        return

    def below(x: sympy.Expr, named: bool) -> sympy.Expr:
        at = x / snr
        return lettered("F_G", cdf, at) if named else cdf.xreplace({u: at})

    yield Derivation(quantity.over_cdf(below), quantity.cdf_step, _fixed(quantity))


def _over_pdf(quantity: Quantity, node: Node) -> Iterator[Derivation]:
    form: Any = node.over_pdf(quantity.at_fixed(u * snr))
    if form is not None:
        yield Derivation(form, "Its average over the density", _fixed(quantity))
