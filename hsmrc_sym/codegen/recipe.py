"""What exported code computes, apart from any language."""

import re
import textwrap
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import sympy

from ..formulas.formula import Formula, parts_of
from ..numerics import chebyshev
from ..patterns.gamma_sum import GammaSum, log_factor
from ..printing.text import paragraph
from ..routes.fixed_rules import node_range

LIMIT_DB = 100


class Loop(NamedTuple):
    """A trapezoid rule at t = k·step. The first node of an even rule counts half."""

    nodes: range
    step: float
    even: bool
    weight: sympy.Expr
    argument: sympy.Expr
    factors: list[float]
    gains: list[float]


class Quadrature(NamedTuple):
    """Σ factor·weight·M(gain·argument), or with 1 − M, where ln M = Σ log_factor(a, n, z)."""

    loops: list[Loop]
    rising: bool
    log_factor: sympy.Expr
    scales: list[float]
    orders: list[float]
    ceiling: float


class Fit(NamedTuple):
    """The kernel's Chebyshev panels. Panel i covers edges[i] to edges[i + 1]."""

    edges: list[float]
    forms: list[int]
    coefficients: list[list[float]]
    ceiling: float


METHODS = {
    Quadrature: "A trapezoid rule over the transform of the combined SNR, which does not cancel.",
    Fit: "Chebyshev series y in dB, fitted to a route that does not cancel. The value is y in "
    "form 0, exp(y) in form 1, and the ceiling minus exp(y) in form 2.",
}


def recipe(f: Formula) -> Quadrature | Fit:
    """The integral itself where M is a short product, and the kernel's fit to it otherwise."""
    distribution, route, kernel = (
        parts_of(f).distribution,
        parts_of(f).quantity.route,
        parts_of(f).kernel,
    )
    ceiling = min(kernel.ceiling, 1e300)
    if route.plain_rules and isinstance(distribution, GammaSum):
        reach = np.log(distribution.rough_mean * 10 ** (LIMIT_DB / 10))
        loops = [
            Loop(
                node_range(rule, reach),
                rule.step,
                rule.even,
                _with_floats(rule.in_t[0]),
                _with_floats(rule.in_t[1]),
                [float(coefficient) for coefficient, _ in rule.parts],
                [float(gain) for _, gain in rule.parts],
            )
            for rule in route.plain_rules
        ]
        scales, orders = distribution.in_float64.tolist()
        return Quadrature(loops, route.rising, log_factor(), scales, orders, ceiling)
    edges, forms, rows = [float(-LIMIT_DB)], list[int](), list[list[float]]()
    for edge, form, series in kernel.panels_within(LIMIT_DB):
        row = np.pad(series, (0, chebyshev.SIZE - series.size)).tolist()
        if rows and rows[-1] == row and not any(row[1:]):  # One constant, continued.
            edges[-1] = edge
        else:
            edges.append(edge)
            forms.append(int(form))
            rows.append(row)
    return Fit(edges, forms, rows, ceiling)


def _with_floats(expr: sympy.Expr) -> sympy.Expr:
    """Irrational constants as floats: strict C99 has no M_PI."""
    constants = {x for x in sympy.preorder_traversal(expr) if x.is_number and not x.is_Rational}
    return expr.xreplace({x: x.evalf(17) for x in constants})


def comment(lines: Iterable[str], marker: str) -> str:
    return "\n".join(paragraph(line, f"{marker} ", 96) for line in lines)


def literals(values: Iterable[float], indent: int, continuation: str = "") -> str:
    """Numbers that read back exactly, wrapped."""
    lines = textwrap.wrap(", ".join(map(repr, values)), 92 - indent, break_on_hyphens=False)
    return f"{continuation}\n{' ' * indent}".join(lines)


def called(code: str) -> set[str]:
    """The names that code calls, which a function of the same name would hide."""
    return set(re.findall(r"(?<![\w.])([A-Za-z_]\w*)\(", code))
