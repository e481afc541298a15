"""The integrals that are computed for a tree, written in SymPy for a reader."""

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import sympy
from sympy import Function, oo

from ..symbolic.exacting import Integral
from ..symbolic.notation import Notation, own, spell_out
from ..symbols import gamma

if TYPE_CHECKING:
    from .node import Node

Definition = tuple[str, sympy.Expr, sympy.Expr]
"""A title, a function at its variables, and what that stands for."""

u, v, w, x, y, z = (own(name, positive=True) for name in "uvwxyz")
omega = own("omega", real=True)

DENSITY_TITLE = "Density of the combined SNR over the mean SNR per branch"
f_G = Function("f_G")
"""The density of G = Γ/γ̄."""


class Named(NamedTuple):
    """A variable's density and cdf, as functions of an expression."""

    density: Callable[[sympy.Expr], sympy.Expr]
    cdf: Callable[[sympy.Expr], sympy.Expr]


class Definitions:
    """The functions that a formula has introduced so far, each under a name of its own."""

    def __init__(self) -> None:
        self.steps: list[Definition] = []
        self._uses, self._named = Counter[str](), dict["Node", Named]()

    def function(self, letter: str) -> Function:
        """A new function: f, then f_2, f_3 and so on."""
        self._uses[letter] += 1
        return Function(letter if self._uses[letter] == 1 else f"{letter}_{self._uses[letter]}")

    def define(self, node: "Node") -> Named:
        if node not in self._named:
            form, cdf = node.density_form(self), node.closed_cdf
            f, F = self.function("f"), self.function("F")
            what = "a link that serves as a branch" if node.children else "one branch's SNR"
            self.steps.append((f"Density of {what}, at unit mean SNR", f(u), form))
            closed = cdf is not None and not spell_out(cdf).has(sympy.Integral)
            below = spell_out(cdf).xreplace({u: y}) if closed else Integral(f(u), (u, 0, y))
            self.steps.append(("Its distribution function", F(y), below))
            self._named[node] = Named(f, F)
        return self._named[node]

    def inverted(self, transform: sympy.Expr) -> sympy.Expr:
        """The density at `u` that has this transform E[exp(−xG)], by Bromwich's integral."""
        T, line = self.function("T"), 1 + sympy.I * omega
        self.steps.append(("The transform E[exp(-x G)] of a combined SNR G", T(x), transform))
        inverse = sympy.Integral(sympy.exp(line) * T(line / u), (omega, -oo, oo))
        return inverse / (2 * sympy.pi * u)

    def spelled(self, expr: sympy.Expr) -> sympy.Expr:
        """The expression with the densities of the branches written out."""
        for _, name, meaning in self.steps:
            if not meaning.has(sympy.Integral, sympy.core.function.AppliedUndef):
                expr = expr.replace(name.func, sympy.Lambda(name.args, meaning))
        return expr


def unused(expr: sympy.Expr) -> sympy.Symbol:
    """A variable of integration that an expression does not have."""
    taken = expr.atoms(sympy.Symbol)
    spare = (y, v, w, z, *(own(f"y_{i}", positive=True) for i in range(len(taken))))
    return next(x for x in spare if x not in taken)


def lettered(name: str, form: sympy.Expr, at: sympy.Expr = u) -> sympy.Expr:
    """A function of u, printed by its name unless it is short."""
    short = sympy.count_ops(spell_out(form)) < 6
    return form.xreplace({u: at}) if short else Notation(name, form, (u,))(at)


def average(g: sympy.Expr, top: sympy.Expr = oo) -> sympy.Expr:
    """The integral of g, in `gamma`, against f_G."""
    return Integral(g.xreplace({gamma: u}) * f_G(u), (u, 0, top))


def needed(expr: sympy.Expr, steps: list[Definition]) -> list[Definition]:
    """The steps that an expression rests on, in their order."""
    found = []
    for step in reversed(steps):
        if expr.has(step[1].func):
            found.append(step)
            expr = sympy.Tuple(expr, step[2])
    return found[::-1]
