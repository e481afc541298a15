"""A derivative at 0 of a polynomial, which is how a formula picks one coefficient of a product."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

from .no_value import OutOfReach, Undefined
from .terms import Term

Coefficients = dict[tuple[int, ...], Any]
"""By the power of each variable."""
_MAX_ORDER = 64


def derivative_at_zero(term: Term, value: Callable[[Term], Any]) -> Any:
    """A "Derivative", with those directly within it. `value` gives the parts that are constant."""
    orders: dict[str, int] = {}
    while term.op == "Derivative":
        orders[term.data], term = _whole(value(term.args[1])), term.args[2]
    top = tuple(orders.values())

    def times(first: Coefficients, second: Coefficients) -> Coefficients:
        found: Coefficients = {}
        for i, a in first.items():
            for j, b in second.items():
                powers = tuple(map(sum, zip(i, j, strict=True)))
                if all(n <= most for n, most in zip(powers, top, strict=True)):
                    found[powers] = found.get(powers, 0) + a * b
        return found

    def expanded(term: Term) -> Coefficients:
        if not any(x.op == "name" and x.data in orders for x in term.walk()):
            return {(0,) * len(top): value(term)}
        if term.op == "name":
            return {tuple(int(name == term.data) for name in orders): 1}
        if term.op == "pow":
            factors = [expanded(term.args[0])] * _whole(value(term.args[1]))
            return reduce(times, factors, {(0,) * len(top): 1})
        parts = list(map(expanded, term.args))
        if term.op == "mul":
            return reduce(times, parts)
        if term.op not in ("add", "neg"):
            raise OutOfReach("a derivative is taken only of a polynomial")
        sign = -1 if term.op == "neg" else 1
        return {key: sign * sum(x.get(key, 0) for x in parts) for part in parts for key in part}

    return expanded(term).get(top, 0) * math.prod(map(math.factorial, top))


def _whole(number: Any) -> int:
    if not 0 <= number <= _MAX_ORDER:
        raise OutOfReach(f"a derivative takes orders and powers from 0 to {_MAX_ORDER}")
    if number != int(number):
        raise Undefined("the order of a derivative, or a power in it, is no whole number")
    return int(number)
