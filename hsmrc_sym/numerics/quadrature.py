"""Trapezoid rules on the real line in mpmath, refined until they stop changing."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..channels.law import Law
from ..errors import UnsupportedError
from ..precision import lambdify_mp, mp, working
from ..quantities.routes import OverM, Rule, t
from .intervals import Program

# In units of one short multiplication: roughly half an hour.
_MAX_WORK = 5e9
_MAX_NODES = 500_000


def trapezoid(function: Callable[[Any], Any], bits: int, even: bool = False, start: int = 0) -> Any:
    """∫ function over the line, or over t > 0 if it is even, to `bits` bits.

    The function must be analytic and must not rise again once it is negligible. The step is halved
    only where it is not negligible, so a peak is resolved however narrow it is.
    """
    step, values = mp.mpf(0.5), {2 * start: function(mp.mpf(start))}
    top = abs(values[2 * start])
    for direction in (1,) if even else (1, -1):
        k = 2 * start
        while abs(values[k]) > mp.ldexp(top, -bits - 12) or k == 2 * start:
            k += direction
            values[k] = function(k * step)
            top = max(top, abs(values[k]))
    previous = None
    while len(values) < _MAX_NODES:
        total = step * (mp.fsum(values.values()) - (values[0] / 2 if even else 0))
        if previous is not None and abs(total - previous) <= mp.ldexp(abs(total), -bits):
            return total
        floor = mp.ldexp(max(map(abs, values.values())), -bits - 12)
        alive = [k for k, value in values.items() if abs(value) > floor]
        low, high = max(min(alive) - 1, min(values)), min(max(alive) + 1, max(values))
        step, previous = step / 2, total
        values = {
            k: function(k * step) if k % 2 else values[k // 2] for k in range(2 * low, 2 * high + 1)
        }
    raise UnsupportedError("the integral does not converge at this SNR and precision")


def integrate_mp(route: OverM, law: Law, point: Callable[[], Any], bits: int) -> Any:
    """A route at the SNR point(), to `bits` bits. `point` computes at the current precision."""
    with working(64):
        load = point() * law.rough_mean
        # 1 − M cancels when M is near 1, and M magnifies the error of its argument by up to |ln M|.
        lost = max(0, -mp.mag(load) if route.rising else mp.mag(mp.log(law.laplace(point()))))
    precision = bits + lost + 50
    nodes = sum(len(rule.parts) * bits * (bits / 20 if rule.widens else 4) for rule in route.rules)
    if nodes * (law.size + 300) * (1 + (precision / 600) ** 1.7) > _MAX_WORK:
        raise UnsupportedError(
            "this many digits would take hours without a closed form; ask for fewer digits"
        )
    with working(precision):
        snr, total = point(), Program(route.constant).value(precision)
        for rule in route.rules:
            total += trapezoid(_integrand(rule, route.rising, law, snr), bits, rule.even)
        return total


def _integrand(rule: Rule, rising: bool, law: Law, snr: Any) -> Callable[[Any], Any]:
    node, constants = _lambdified(rule)
    parts = [(coefficient, gain * snr) for coefficient, gain in constants()]

    def integrand(at: Any) -> Any:
        weight, argument = node(at)
        means = ((c, law.laplace(gain * argument)) for c, gain in parts)
        return mp.re(weight) * sum(c * (1 - m if rising else m) for c, m in means)

    return integrand


@lru_cache(maxsize=32)
def _lambdified(rule: Rule) -> tuple[Callable[..., Any], Callable[..., Any]]:
    return lambdify_mp([t], rule.in_t), lambdify_mp([], [list(part) for part in rule.parts])
