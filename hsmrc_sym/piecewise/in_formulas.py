"""Piecewise distributions as SymPy expressions."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy
from sympy import oo

from ..symbolic.exacting import Integral
from ..symbolic.notation import own
from .arithmetic import Arithmetic, Function
from .bands import Band, Place

_X, _LEVEL = own("u", positive=True), own("y", positive=True)


@dataclass(frozen=True)
class InFormulas(Arithmetic):
    """`branch(node, kind, x)` writes the "density" or the "cdf" of a smooth tree.

    With `define(title, arguments, meaning)`, which names a function, no integral is written twice.
    """

    branch: Any
    define: Any = None
    depth: int = 0
    """How many integrals stand around what is being written."""
    given: tuple[sympy.Symbol, ...] = ()
    defined: dict[Any, Any] = field(default_factory=dict)

    def number(self, exact: Any) -> sympy.Expr:
        return sympy.sympify(exact)

    def root(self, value: sympy.Expr) -> sympy.Expr:
        return sympy.sqrt(value)

    def fading(self, node: Any, kind: str, x: sympy.Expr) -> sympy.Expr:
        return 1 - self.branch(node, "cdf", x) if kind == "survival" else self.branch(node, kind, x)

    def at_least(self, count: int, kinds: Sequence[tuple[Any, Any, Any]]) -> sympy.Expr:
        if count > 1:
            return super().at_least(count, kinds)
        either = sympy.Mul(*((p + q) ** size for size, p, q in kinds))
        return either - sympy.Mul(*(q**size for size, _, q in kinds))

    def written(self, law: Any, kind: str, band: Band, x: sympy.Expr) -> sympy.Expr:
        """A function of a distribution on one of its bands."""
        return law.at(self, kind, self.place(band) if band.steady else self.at(band, x))

    def at(self, band: Band, x: sympy.Expr) -> Place:
        """The place x, which is taken to lie in a band."""
        return Place(band, x, *self.distances(band, x, None, None))

    def distances(self, band: Band, x: sympy.Expr, near: Any, far: Any) -> tuple[Any, Any]:
        return x - band.low, None if band.high is oo else band.high - x

    def place(self, band: Band, near: Any = None, far: Any = None) -> Place:
        if band.steady:
            return super().place(band)
        forms = sympy.expand_mul(x := band.low + near), sympy.factor(x), x
        return self.at(band, min(forms, key=sympy.count_ops))

    def integral(self, law: Any, integrand: Function, width: Any, *carried: Any) -> sympy.Expr:
        t = own(f"x_{self.depth + 1}", positive=True)
        rest = None if width is None else width - t
        term = integrand(replace(self, depth=self.depth + 1), t, rest, *carried)
        constant, varying = term.as_independent(t, as_Add=False)
        return constant * Integral(varying, (t, 0, oo if width is None else width))

    def kept(self, law: Any, kind: str, function: Function, place: Place) -> sympy.Expr:
        if self.define is None:
            return function(self, place)
        if (key := (law, kind, place.band)) not in self.defined:
            meaning = function(replace(self, depth=0), self.at(place.band, _X))
            what = "density" if kind == "density" else "probability"
            title = f"A part of the {what} of a sum, from {place.band.low} to {place.band.high}"
            self.defined[key] = self.define(title, (_X, *self.given), meaning)
        return self.defined[key](place.x, *self.given)

    def at_each_level(self, given: Any, level: Place, excess: Place) -> sympy.Expr:
        inner = replace(self, given=(_LEVEL,))
        if given not in self.defined:
            self.defined[given] = given.at_level(self, self.at(level.band, _LEVEL), 1)
        return self.defined[given].at(inner, "density", excess).xreplace({_LEVEL: level.x})
