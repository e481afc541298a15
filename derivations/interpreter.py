"""Give the names in a printed equation their derived meanings."""

from collections.abc import Mapping
from typing import Any

import sympy

import hsmrc_sym as hs

from . import notation as paper
from .algebra import alternating_sum
from .notation import C, L, N, gamma, n, phi
from .printed import POLES
from .sheet import Equation
from .step1_order_statistics import characteristic_function

Case = Mapping[sympy.Symbol, Any]


def resolve(expr: sympy.Expr, case: Case, printed: Mapping[str, Equation]) -> sympy.Expr:
    """`expr` for the whole numbers in `case`, with nothing left that is only a name.

    What the paper defines (T, H, t, c and μ) means what `printed` says. The rest is derived.
    """
    values = {symbol: sympy.Integer(value) for symbol, value in case.items()}
    rx = hs.Receiver(case[N], case[L]) if L in case else None
    if rx:
        values[POLES] = sympy.Integer(rx.branches - rx.selected + 1)

    def defined(label: str, *arguments: sympy.Expr) -> sympy.Expr:
        lhs, rhs = printed[label]
        return walk(rhs.subs(dict(zip(lhs.args, arguments, strict=False)), simultaneous=True))

    def pole(part: int, index: sympy.Expr) -> sympy.Expr:
        return printed["11"].rhs[part].subs(n, index).subs(values)

    def weight(index: sympy.Expr, order: sympy.Expr) -> sympy.Expr:
        assert rx
        scale = sympy.Rational(rx.selected, rx.selected + index - 1)
        return sum(
            (t.weight for t in rx.partial_fractions() if t[1:] == (scale, order)), sympy.S.Zero
        )

    def product(at: sympy.Expr) -> sympy.Expr:
        # The n of (7) is its own, whatever `case` says.
        rhs = printed["7"].rhs.xreplace({n: sympy.Dummy(integer=True)})
        return walk(rhs.subs(values)).subs(paper.x, at)

    meanings: dict[type, Any] = {
        paper.T: lambda *arguments: defined("23", *arguments),
        paper.H: lambda index: printed[{1: "17", 2: "18"}[index]].rhs.subs(values),
        paper.t: product,
        paper.mu: lambda index: pole(0, index),
        paper.c: lambda index: pole(1, index),
        paper.A: weight,
        paper.B: hs.B_k,
        paper.F: hs.F,
        paper.I_B: hs.I_B,
        paper.Psi: lambda at: characteristic_function(case[N], case[L]).subs(phi, at),
        paper.density: lambda at: rx and rx.pdf().subs(gamma, at),
    }

    def walk(e: sympy.Expr) -> sympy.Expr:
        if e == C:
            assert rx
            return hs.mutual_information(rx, "bpsk", unit="nats").expr
        if isinstance(e, sympy.Sum | sympy.Product):
            *inner, (index, low, high) = e.limits
            body = e.func(e.function, *inner) if inner else e.function
            low, high = walk(low), walk(high)
            if low.is_Integer and high.is_Integer:
                parts = (walk(body.subs(index, at)) for at in range(low, high + 1))
                return sympy.Add(*parts) if isinstance(e, sympy.Sum) else sympy.Mul(*parts)
            return e.func(walk(body), (index, low, high))
        if isinstance(e, sympy.Subs):
            return walk(e.expr).subs(e.variables[0], e.point[0])
        if isinstance(e, sympy.Derivative):
            variable, times = e.variable_count[0]
            return sympy.cancel(walk(e.expr)).diff(variable, walk(times))
        if not e.args:
            return e
        return meanings.get(e.func, e.func)(*map(walk, e.args))

    return walk(expr.subs(values))


def sum_alternating(expr: sympy.Expr) -> sympy.Expr:
    """Replace the infinite sums that are β_j by definition."""

    def replace(total: sympy.Sum) -> sympy.Expr:
        index, low, high = total.limits[0]
        sign = (-1) ** index
        if (low, high) != (0, sympy.oo) or sign not in sympy.Mul.make_args(total.function):
            return total
        found = alternating_sum(total.function.xreplace({sign: 1}), index)
        return total if found is None else found

    return expr.replace(lambda e: isinstance(e, sympy.Sum), replace)
