"""The equivocation of a layout at one SNR to many digits: the sums of `in_float`, in integers."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import fixed_point, mp, working
from ..numerics.precise_integral import trapezoid
from .layout import Layout

_TABLE_BITS = 12
# Products of integers for one value: about a minute.
_MAX_WORK = 5e8
_bit_length = np.frompyfunc(int.bit_length, 1, 1)


def equivocation(layout: Layout, root: Any, bits: int) -> Any:
    """In nats, at the amplitude `root`, to `bits` bits."""
    nats, rough = bits * math.log(2) + 3, float(root)
    skew = layout.skew
    if rough * layout.span[0] > 2 and layout.separation * rough**2 > nats + skew:
        return _pairs(layout, root, bits)
    nats += layout.depth(rough)
    bounds = layout.pair_logs(rough).max(axis=1)
    rules = {i: layout.rule(rough, nats, i) for i in layout.orbits if bounds[i] > -nats - 8}
    nodes = sum((2 * count + 1) ** (1 if layout.on_line else 2) for _, count in rules.values())
    if nodes * len(layout.classes) * (len(layout.points) + 30) > _MAX_WORK:
        raise UnsupportedError("this many digits would take hours here; ask for fewer digits")
    scale = 32 * math.ceil((nats + skew) / math.log(2) / 32 + 0.5)
    with working(scale + 40):
        return mp.fsum(
            layout.orbits[i] * layout.exact_chances[i] * _doubt(layout, i, root, rule, nats, scale)
            for i, rule in rules.items()
        )


def _doubt(
    layout: Layout, i: int, root: Any, rule: tuple[float, int], nats: float, scale: int
) -> Any:
    """E ln(1 + other classes/own class), given that point i was sent."""
    step, count = rule
    nodes = [mp.mpf(step) * k for k in range(-count, count + 1)]
    axes = nodes, [mp.zero] if layout.on_line else nodes
    bells = [[mp.exp(-(n**2)) for n in axis] for axis in axes]
    weights = [_integers(bell, 1 / mp.fsum(bell), scale) for bell in bells]
    inside = np.add.outer(*(np.array(axis, float) ** 2 for axis in axes)) < nats + 4
    reach = abs(float(root) * layout.gaps[i])
    near = np.flatnonzero(reach * (reach - 2 * step * count) < nats + layout.skew + 8)
    first, second = _factors(layout, i, near, root, axes, scale)

    def log(members: Any) -> np.ndarray:
        return _log((first[members].T @ second[members])[inside] >> scale, scale)

    total = len(layout.classes) * log(slice(None))
    for row in layout.classes:
        if (own := row[near] == row[i]).sum() > 1:
            total -= log(own)
    return mp.ldexp(int(np.multiply.outer(*weights)[inside] @ total), -3 * scale)


def _integers(values: Any, factor: Any, scale: int) -> np.ndarray:
    return np.array([int(fixed_point(value * factor, scale)) for value in values], object)


def _factors(
    layout: Layout, i: int, near: Any, root: Any, axes: Any, scale: int
) -> list[np.ndarray]:
    """p_j/p_i·exp(Z) as one factor for each axis of the noise, by j and node."""
    rows: list[list[np.ndarray]] = [[], []]
    for j in near:
        gap = root * (layout.exact_points[i] - layout.exact_points[j])
        odds = layout.exact_chances[j] / layout.exact_chances[i]
        for found, d, nodes, front in zip(rows, (gap.real, gap.imag), axes, (odds, 1), strict=True):
            ratio = mp.exp(-2 * d * (nodes[-1] - nodes[0]) / max(len(nodes) - 1, 1))
            values = [mp.exp(-d * (d + 2 * nodes[0]))]
            for _ in nodes[1:]:
                values.append(values[-1] * ratio)
            found.append(_integers(values, front, scale))
    return [np.array(found) for found in rows]


def _log(x: np.ndarray, scale: int) -> np.ndarray:
    """ln x for x ≥ 1 in fixed point: a table for the leading bits, and atanh for the rest."""
    drop = _bit_length(x) - _TABLE_BITS
    lead = x >> drop
    anchor = lead << drop
    s = ((x - anchor) << scale) // (x + anchor)
    square, series = s * s >> scale, np.array(0, object)
    for odd in range(2 * (scale // (2 * _TABLE_BITS)) + 1, 0, -2):
        series = (series * square >> scale) + (2 << scale) // odd
    table = _table(scale)
    return table[lead.astype(int)] + (drop - scale) * table[2] + (s * series >> scale)


@lru_cache(maxsize=16)
def _table(scale: int) -> np.ndarray:
    return _integers([mp.zero, *map(mp.log, range(1, 2**_TABLE_BITS))], 1, scale)


def _pairs(layout: Layout, root: Any, bits: int) -> Any:
    logs, p, x = layout.pair_logs(float(root)), layout.exact_chances, layout.exact_points
    with working(bits + 40 + int(-logs.max()).bit_length()):
        total = mp.zero
        for i, copies in layout.orbits.items():
            for j in np.flatnonzero(logs[i] > logs.max() - bits - 10):
                mean = _pair(root * abs(x[i] - x[j]), mp.log(p[j] / p[i]), bits)
                total += copies * int(layout.differing[i, j]) * mp.sqrt(p[i] * p[j]) * mean
        return total


def _pair(distance: Any, odds: Any, bits: int) -> Any:
    def integrand(t: Any) -> Any:
        z = 4 * mp.sinh(t)
        return (
            mp.log1p(mp.exp(z)) * mp.exp(-z / 2 - ((z - odds) / (2 * distance)) ** 2) * mp.cosh(t)
        )

    return 2 * mp.exp(-(distance**2) / 4) / (distance * mp.sqrt(mp.pi)) * trapezoid(integrand, bits)
