"""Piecewise distributions to many digits. Float64 says how many bits each term needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import oo

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.logs import Logs
from ..numerics.precise_integral import refined_trapezoid
from ..symbolic.intervals import Program
from .arithmetic import Arithmetic, Extent, Function, each
from .bands import Band, Place, edges_of
from .in_float import IN_FLOAT

# A value that needs fewer bits is taken from float64.
_FEWEST = 30
_LN2 = math.log(2)


@dataclass(frozen=True)
class InDigits(Arithmetic):
    """Arrays of mpmath numbers, each with a relative error below 2^−bits of its own.

    The precision of `mp` must be some dozens of bits more.
    """

    bits: np.ndarray

    def number(self, exact: Any) -> np.ndarray:
        return np.array([self.plain(sympy.sympify(exact))])

    def of(self, values: np.ndarray) -> np.ndarray:
        return values

    def plain(self, exact: sympy.Expr) -> Any:
        return mp.inf if exact is oo else _value(exact, mp.prec)

    def apply(self, _: Any, precise: Callable[..., Any], *values: Any) -> np.ndarray:
        """A function, from precise(bits, *values) at one point."""
        points = np.broadcast(self.bits, *values)
        return np.array([precise(int(bits), *at) for bits, *at in points])

    def fading(self, node: Any, kind: str, x: np.ndarray) -> np.ndarray:
        logs = getattr(node.fitted, kind)(at := _logs(x).log[:, 0])
        # So far up the tail, a value is beside others that are larger by hundreds of digits.
        known = (logs > -node.fitted.floor) | (at < node.fitted.centre)
        values = _exp(logs, ~known)
        if known.any():
            u = np.array([mp.log(point) for point in x[known]])
            bits = self.bits if self.bits.size == x.size else np.full(x.size, self.bits.max())
            values[known] = node.relative_at(kind, u, bits[known] + 4)
        return values / x if kind == "density" else values

    def total(self, terms: Sequence[Function], *carried: Any) -> Any:
        if len(terms) < 2:
            return super().total(terms, *carried)
        rough = each(_logs, carried)
        logs = np.broadcast_arrays(self.bits, *(x(IN_FLOAT, *rough).log[:, 0] for x in terms))[1:]
        whole = np.logaddexp.reduce(logs)
        return sum(
            _guided(term, log, self.bits + _share(log, whole), carried)
            for term, log in zip(terms, logs, strict=True)
        )

    def weighted(self, terms: Sequence[tuple[Any, Function, Sequence[Any]]]) -> list[Any]:
        """For each (factor, term, carried): its product at one place, to the bits of their sum."""
        logs = [term(IN_FLOAT, *each(_logs, own)).log[:, 0] for _, term, own in terms]
        factors = _logs(np.array([abs(mp.convert(factor)) for factor, _, _ in terms])).log
        sizes = [log + factor for log, factor in zip(logs, factors, strict=True)]
        whole = np.logaddexp.reduce(sizes or [-np.inf])
        return [
            factor * _guided(term, log, self.bits + _share(size, whole), own)[0]
            for (factor, term, own), log, size in zip(terms, logs, sizes, strict=True)
        ]

    def once(self, law: Any, key: Any, function: Function) -> np.ndarray:
        if law.found.get((key, "digits"), (0,))[0] < (bits := self.bits.max()):
            law.found[key, "digits"] = bits, function(InDigits(np.array([bits])))
        return law.found[key, "digits"][1]

    def on_lattice(self, law: Any, place: Place) -> np.ndarray:
        found, values = law.found.setdefault((place.band, mp.prec), {}), np.empty_like(place.near)
        keys = list(place.near if place.far is None else place.near / place.far)
        missing = np.ones(values.size, bool)
        for i, key in enumerate(keys):
            known, values[i] = found.get(key, (0, None))
            missing[i] = known < self.bits[i]
        if (rows := np.flatnonzero(missing)).size:
            bits = self.bits[rows] + 24 - self.bits[rows] % 24
            values[rows] = law.at(InDigits(bits), "density", *_rows(rows, [place]))
            found |= {keys[i]: (known, values[i]) for i, known in zip(rows, bits, strict=True)}
        return values

    def integral(self, law: Any, integrand: Function, width: Any, *carried: Any) -> np.ndarray:
        wholes = IN_FLOAT.integral(law, integrand, *each(_logs, [width, *carried])).log[:, 0]
        bits = self.bits if self.bits.size == wholes.size else [self.bits.max()] * wholes.size
        return np.array(
            [
                _integral(law.extent, integrand, whole, int(bits[i]), _rows([i], [width, *carried]))
                for i, whole in enumerate(wholes)
            ]
        )


def _integral(
    extent: Extent, integrand: Function, whole: float, bits: int, carried: list[Any]
) -> Any:
    """One integral, whose logarithm is `whole` in float64. The width is the first carried."""
    rough = each(_logs, carried)

    def logs(v: Any) -> np.ndarray:
        return IN_FLOAT.along(extent, integrand, np.array(v, float), *rough)[:, 0]

    def along(numbers: Arithmetic, v: np.ndarray, width: Any, *others: Any) -> np.ndarray:
        share, other, slope = np.array([_node(point, width is None, mp.prec) for point in v]).T
        unit = np.array([mp.exp(extent.centre)]) if width is None else width
        rest = None if width is None else other * unit
        return integrand(numbers, share * unit, rest, *others) * (slope * unit)

    def values(v: list[Any]) -> Any:
        needed = bits + 6 + np.minimum(_share(known := logs(v), whole), 0)
        return _guided(along, known, needed, [np.array(v), *carried])

    low, high = -2 * extent.span, 2 * extent.span
    while True:
        ends = (seen := logs(np.arange(low, high + 1) / 2))[[0, -1]]
        if not (alive := ends > min(whole, seen.max()) - _LN2 * (bits + 12)).any():
            break
        low, high = low - 2 * int(alive[0]), high + 2 * int(alive[1])
    if abs(whole) < 1e9:
        total = refined_trapezoid(values, range(low, high + 1), bits)
        if total > 0 and abs(mp.log(total) - whole) < 1e-6:
            return total
    raise UnsupportedError(
        "at this SNR the value is too small for reference values; f(snr_db=...) works"
    )


@lru_cache(maxsize=2**14)
def _node(v: Any, endless: bool, bits: int) -> tuple[Any, Any, Any]:
    """As `InFloat.along` has them for a unit width: t, the rest, and dt/dv."""
    rise = mp.exp(v / 3)
    ratio, slope = mp.exp((rise - 1 / rise) * 1.5), (rise + 1 / rise) / 2
    rest = mp.one if endless else 1 / (1 + ratio)
    return ratio * rest, rest, ratio * rest**2 * slope


def precise_at(law: Any, kind: str, x: Any, bits: int) -> Any:
    """The "cdf" or the "survival" function. What agrees with an edge to all digits is that edge."""
    with working(bits + 260):
        numbers = InDigits(np.array([bits]))
        for edge in edges_of(law.bands):
            if abs(numbers.plain(edge) - x) <= mp.ldexp(x, -bits - 40):
                return law.at(numbers, kind, numbers.place(Band(edge, edge)))[0]
        for band in law.bands:
            if (low := numbers.plain(band.low)) < x < (high := numbers.plain(band.high)):
                place = numbers.place(band, np.array([x - low]), np.array([high - x]))
                return law.at(numbers, kind, place)[0]
        return mp.mpf((kind == "cdf") == (x > low))


def _guided(
    function: Function, logs: np.ndarray, bits: np.ndarray, carried: Sequence[Any]
) -> np.ndarray:
    """A function whose logarithms are known in float64, to a number of bits at each place."""
    values, rows = _exp(logs, bits < _FEWEST), np.flatnonzero(bits >= _FEWEST)
    if rows.size:
        values[rows] = function(InDigits(bits[rows]), *_rows(rows, carried))
    return values


def _share(logs: np.ndarray, whole: Any) -> np.ndarray:
    """The binary logarithm of a term's share in a sum, rounded up with some to spare."""
    return np.fmax((logs - np.maximum(whole, -1e300)) / _LN2, -1e6).astype(int) + 2


def _rows(rows: Any, carried: Sequence[Any]) -> list[Any]:
    return each(lambda x: x if x.size == 1 else x[rows], carried)


def _logs(values: np.ndarray) -> Logs:
    def log(x: Any) -> float:
        if not x or x == mp.inf:
            return math.inf if x else -math.inf
        size = (mantissa := int(x.man)).bit_length()
        return math.log(mantissa / (1 << size)) + (x.exp + size) * _LN2

    return Logs(np.array([log(x) for x in values])[:, None])


def _exp(logs: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """exp(logs) where it is wanted, and 0 elsewhere."""
    values = np.full(logs.size, mp.zero)
    with mp.workprec(53):
        for i in np.flatnonzero(wanted & (logs > -1e15)):
            values[i] = mp.exp(logs[i])
    return values


@lru_cache(maxsize=2**12)
def _value(exact: sympy.Expr, bits: int) -> Any:
    return Program(exact).value(bits)
