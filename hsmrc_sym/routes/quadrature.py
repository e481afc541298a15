"""The integrals over M in mpmath, to any precision."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import lambdify_mp, mp, working
from ..numerics.precise_integral import trapezoid
from ..symbolic.intervals import Program
from ..tree.needs import Need
from ..tree.node import Node
from .rule import Rule, t

# In units of one short multiplication: roughly half an hour.
_MAX_WORK = 5e9


def integrate_mp(
    rules: tuple[Rule, ...],
    rising: bool,
    constant: sympy.Expr,
    distribution: Node,
    point: Callable[[], Any],
    bits: int,
) -> Any:
    """A route at the SNR point(), to `bits` bits. `point` computes at the current precision."""
    with working(64):
        load = point() * distribution.rough_mean
        # 1 − M cancels when M is near 1, and M magnifies the error of its argument by up to |ln M|.
        lost = max(0, -mp.mag(load) if rising else mp.mag(mp.log(distribution.mgf(point()))))
    precision = bits + lost + 50
    nodes = sum(len(rule.parts) * bits * (bits / 20 if rule.widens else 4) for rule in rules)
    if nodes * (distribution.cost + 300) * (1 + (precision / 600) ** 1.7) > _MAX_WORK:
        raise UnsupportedError(
            "this many digits would take hours without a closed form; ask for fewer digits"
        )
    with working(precision):
        snr, total = point(), Program(constant).value(precision)
        for rule in rules:
            integrand = _integrand(rule, rising, distribution, snr, bits)
            if rule.widens:
                integrand = _short_tail(integrand, -2 - max(0, int(mp.log(load))))
            total += trapezoid(integrand, bits, rule.even)
        return total


def _short_tail(integrand: Callable[[Any], Any], start: int) -> Callable[[Any], Any]:
    """A change of variable for an integrand that falls only as exp(t) below `start`."""
    return lambda t: integrand(t - (fall := mp.exp(start - t))) * (1 + fall)


def _integrand(
    rule: Rule, rising: bool, distribution: Node, snr: Any, bits: int
) -> Callable[[Any], Any]:
    node, constants = _lambdified(rule)
    parts = [(coefficient, gain * snr) for coefficient, gain in constants()]

    largest, nested = -math.inf, distribution.lacks(Need.CLOSED_TRANSFORM)

    def mean(z: Any, weight: Any) -> Any:
        nonlocal largest
        spare = 0
        if nested and 1e-200 < z < 1e200:
            # Each value is an integral of its own, and a term that is small needs fewer bits.
            log = float(distribution.log_mgf(np.array([float(z)]))[0])
            size = mp.mag(weight) + log / math.log(2)
            if rising:
                largest = max(largest, mp.mag(weight * -math.expm1(log)))
            elif log > -700:
                largest = max(largest, size)
            spare = max(largest - size - 4, 0) if log > -700 or rising else 0
            if spare > bits - 20 and not rising:
                return mp.exp(log)
            spare = int(min(spare, mp.prec - 64))
        with mp.workprec(mp.prec - spare):
            m = distribution.mgf(z)
        return 1 - m if rising else m

    def integrand(at: Any) -> Any:
        weight, argument = node(at)
        return sum(c * mp.re(weight) * mean(gain * argument, c * weight) for c, gain in parts)

    return integrand


@lru_cache(maxsize=32)
def _lambdified(rule: Rule) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return lambdify_mp([t], rule.in_t), lambdify_mp([], [list(part) for part in rule.parts])
