"""The integrals over M in float64, by their fixed trapezoid rules."""

import math
from functools import lru_cache

import numpy as np
import sympy

from ..base.precision import lambdify_mp, mp, working
from ..symbolic.intervals import Program
from ..tree.node import Node
from .rule import Rule, t


def node_range(rule: Rule, log_mean: float) -> range:
    """The k of the nodes t = k·step, for any E[Γ] up to exp(log_mean)."""
    start = rule.span[0] - (max(0, log_mean) if rule.widens else 0)
    return range(math.floor(start / rule.step), math.ceil(rule.span[1] / rule.step) + 1)


@lru_cache(maxsize=64)
def _nodes(
    rules: tuple[Rule, ...], constant: sympy.Expr, log_mean: int
) -> tuple[np.ndarray, np.ndarray]:
    """(w, s) such that the route is Σ w·M(s), or Σ w·(1 − M(s))."""
    weights, arguments = [], []
    with working(80):
        for rule in rules:
            function, steps = lambdify_mp([t], rule.in_t), node_range(rule, log_mean)
            nodes = np.array(
                [[float(v.real) for v in function(mp.mpf(k * rule.step))] for k in steps]
            )
            nodes[0, 0] /= 2 if rule.even else 1
            for coefficient, gain in rule.parts:
                weights.append(nodes[:, 0] * float(coefficient * sympy.Rational(rule.step)))
                arguments.append(nodes[:, 1] * float(gain))
    if constant:
        weights.append(np.array([float(Program(constant).value(60))]))
        arguments.append(np.zeros(1))
    return np.concatenate(weights), np.concatenate(arguments)


def integrate(
    rules: tuple[Rule, ...],
    rising: bool,
    constant: sympy.Expr,
    distribution: Node,
    snr: np.ndarray,
) -> np.ndarray:
    """The route's value if it is rising, and its logarithm if not."""
    result = np.empty(snr.size)
    # A widening rule grows in coarse steps, so a value never depends on its neighbours.
    reach = np.zeros(snr.size, int)
    if any(rule.widens for rule in rules):
        reach[:] = 32 * np.ceil(np.log(np.maximum(distribution.rough_mean * snr, 1)) / 32)
    for log_mean in set(reach.tolist()):
        weights, arguments = _nodes(rules, constant, log_mean)
        members = np.flatnonzero(reach == log_mean)
        for block in np.array_split(
            members, min(members.size, 1 + members.size * weights.size // 2**14)
        ):
            logs = distribution.log_mgf(snr[block, None] * arguments)
            if rising:
                result[block] = (weights * -np.expm1(logs)).sum(axis=1)
            else:
                top = logs.max(axis=1)
                result[block] = top + np.log((weights * np.exp(logs - top[:, None])).sum(axis=1))
    return result
