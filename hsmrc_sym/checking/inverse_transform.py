"""An integral that is an inverse Laplace transform, which ordinary quadrature cannot take.

Its integrand oscillates and falls slowly. But it is analytic to the right of its line. So the line
moves right, where long steps are exact enough, and a smooth window cuts the oscillation off.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from .terms import Term


class Line(NamedTuple):
    points: list[Term]
    """Each a + I·x, of which the integrand is a function."""
    exponents: list[Term]
    """Those of its exponential factors."""


def vertical_line(term: Term) -> Line | None:
    """The parts of an integral over all real x, if x stands only in sums a + I·x."""
    if term.op != "Integral" or _plain(term.args[0]) != ("neg", ("constant", "oo")):
        return None
    x, body = ("name", term.data), term.args[2]
    steps = ("mul", ("constant", "I"), x), ("mul", x, ("constant", "I"))
    sums = (part for part in body.walk() if part.op == "add" and len(part.args) == 2)
    points = [part for part in sums if sum(_plain(side) in steps for side in part.args) == 1]
    uses = sum((part.op, part.data) == x for part in body.walk())
    if not (points and uses == len(points) and _plain(term.args[1]) == ("constant", "oo")):
        return None
    return Line(points, [part.args[0] for part in _factors(body) if part.data == "exp"])


def nodes_on_line(
    step: Any, shift: Any, depth: float, erfc: Callable[[Any], Any]
) -> Iterator[tuple[Any, Any]]:
    """Points x and weights, for a frequency of 1. The integral is the real part of their sum.

    The window errs by exp(−depth), and the steps by about exp(−2π·shift/step).
    """
    middle = 2 * (depth + shift)
    for k in range(math.ceil(2 * middle / step)):
        window = erfc((k * step - middle) / math.sqrt(2 * middle))
        yield k * step - 1j * shift, step * window / (1 if k else 2)


def _plain(term: Term) -> tuple[Any, ...]:
    """A short term without its place in the text."""
    return (term.op, *map(_plain, term.args)) if term.args else (term.op, term.data)


def _factors(term: Term) -> list[Term]:
    if term.op == "neg":
        return _factors(term.args[0])
    return [x for part in term.args for x in _factors(part)] if term.op == "mul" else [term]
