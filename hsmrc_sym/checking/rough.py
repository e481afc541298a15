"""The value of a user's formula in float64, with whole integrals as arrays."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..base.precision import mp
from .float_functions import in_float64
from .functions import FUNCTIONS
from .in_words import InWords
from .inverse_transform import nodes_on_line
from .no_value import OutOfReach
from .terms import Program, Term
from .values import Precise, Scope, flat

# Values that are held at once, and those that count as one step of work.
_BLOCK, _PER_STEP = 2**16, 400
_JITTER = 2.0**-43
FINENESS: tuple[float, ...] = (2, 3, 4.5, 7, 10, 15, 23, 35, 52)
"""The rules for integrals, from the coarsest on."""
FLOAT_WORK = 6_000_000
"""For one value: some seconds."""


class Rough(Precise):
    """It is fast, but does not check itself: each integral has `fineness` nodes for each unit.

    With `jitter`, every addition is spoilt by far more than its rounding. So two values that
    differ in both, and still agree, have neither cancelled nor missed a peak.
    """

    def __init__(self, program: Program, work: int, fineness: float = 4, jitter: bool = False):
        super().__init__(program, 46, work)
        self._fineness, self._jitter, self._functions = fineness, jitter, in_float64()
        self._depth, self._size = 0, 1

    def value(self, scope: Scope) -> Any:
        self._depth, self._size = 0, 1
        scope = {name: x if isinstance(x, InWords) else np.float64(x) for name, x in scope.items()}
        with np.errstate(all="ignore"):
            return super().value(scope)

    def _number(self, value: Any) -> Any:
        return np.float64(value)

    def _constant(self, name: str) -> Any:
        known = {"pi": np.pi, "E": np.e, "EulerGamma": np.euler_gamma, "oo": np.inf, "I": 1j}
        return np.asarray(known.get(name, np.nan))[()]

    def _counted(self, value: Any, cost: int) -> Any:
        if isinstance(value, np.ndarray):
            self.work -= value.nbytes * cost // (8 * _PER_STEP)
        return value

    def _add(self, values: list[Any], term: Term | None = None) -> Any:
        if self._jitter and not (term and _is_counting(term)):
            values = [x * (1 + _JITTER * math.cos(3 * k * k)) for k, x in enumerate(values)]
        return self._counted(super()._add(values), len(values))

    def _multiply(self, values: list[Any]) -> Any:
        return self._counted(super()._multiply(values), len(values))

    def _power(self, base: Any, exponent: Any) -> Any:
        return self._counted(np.power(base, exponent), 5)

    def _either(self, holds: Any, term: Term, scope: Scope) -> Any:
        if not np.ndim(holds):
            return super()._either(holds, term, scope)
        return np.where(holds, *(self.at(x, scope) for x in term.args[2:]))

    def _key(self, values: list[Any]) -> Any:
        arrays = [x for x in values if isinstance(x, np.ndarray)]
        if sum(x.size for x in arrays) > 2048 or len(self._remembered) > 2048:
            return None
        return self._depth, *(
            (x.shape, x.tobytes()) if isinstance(x, np.ndarray) else x for x in values
        )

    def _once(self, body: Term, scope: Scope) -> Any:
        """Within a definition, arrays are only as large as its own arguments make them."""
        shapes = (
            np.shape(x)
            for name in self._names_in(body)
            if isinstance(x := scope.get(name), np.ndarray)
        )
        before, self._size = self._size, math.prod(np.broadcast_shapes(*shapes))
        value = super()._once(body, scope)
        self._size = before
        return value

    def _in_words(self, function: InWords, x: Any) -> Any:
        if np.iscomplexobj(x):
            raise OutOfReach("a function of the SNR is given one that is not real")
        return self._counted(function.rough(x)[()], 60)

    def _slow_series(self, term: Callable[[int], Any]) -> Any:
        raise OutOfReach("its sum converges too slowly")

    def _rule(self, at: Callable[[Any], Any], low: Any, high: Any) -> Any:
        if np.all(high == math.inf):
            x, weights = _to_infinity(self._fineness)
            return self._weighted(lambda x: at(low + x), x, weights, 1)
        x, weights = _from_0_to_1(self._fineness)
        return (high - low) * self._weighted(lambda x: at(low + (high - low) * x), x, weights)

    def _whole_line(self, at: Callable[[Any], Any]) -> Any:
        t = np.arange(-6, 6, 0.25 / self._fineness)
        s = 2 * np.sinh(t / 2)
        return self._weighted(at, 4 * np.sinh(s), np.cosh(s) * np.cosh(t / 2) / self._fineness)

    def _along_line(self, at: Callable[[Any], Any], frequency: Any) -> Any:
        nodes = nodes_on_line(math.pi / 3, 7 + self._fineness / 50, 22, math.erfc)
        x, weights = map(np.array, zip(*nodes, strict=True))
        # A sum starts with a negligible term.
        x, weights = np.r_[x[0], x], np.r_[0, weights]
        return self._weighted(lambda x: at(x / frequency), x, weights).real / frequency

    def _weighted(
        self, at: Callable[[Any], Any], x: np.ndarray, weights: np.ndarray, far: float = math.inf
    ) -> Any:
        """Each integral within another has its nodes on one more axis, in front.

        Beyond the node `far`, the sum ends where it has become negligible.
        """
        shape, outer = (-1, *[1] * self._depth), self._size
        block = max(1, _BLOCK // outer)
        self._depth, self._size = self._depth + 1, outer * min(block, x.size)
        total = _RunningSum()
        for first in range(0, x.size, block):
            nodes, weight = (part[first : first + block].reshape(shape) for part in (x, weights))
            total.add(self._counted(at(nodes) * weight, 12), nodes.real > far)
            if total.ended.all():
                break
        self._depth, self._size = self._depth - 1, outer
        return total.value()

    def _call(self, name: str, values: list[Any]) -> Any:
        try:
            return self._counted(self._functions[name](*values), min(FUNCTIONS[name].cost, 200))
        except (KeyError, AttributeError):
            if any(np.ndim(x) for x in flat(values)):
                return np.vectorize(lambda *at: self._call(name, list(at)))(*values)
            if self.work < 0 or any(map(np.iscomplexobj, flat(values))):
                raise OutOfReach(f"{name} is out of reach in float64") from None
            found = super()._call(name, _converted(values))
            return np.float64(np.nan if found.imag else found.real)


class _RunningSum:
    """Sums along the first axis, of terms that rise from nothing and fall back to it.

    Where it may, a sum ends at two negligible terms, as rounding may make a formula rise again. Far
    out, factors may also overflow where their product is negligible, and such terms count as 0. But
    beside them, and at the ends, the terms must be small, or the sum is NaN.
    """

    def __init__(self) -> None:
        self.ended: Any = np.False_
        self._last: Any = None
        self._total: Any = 0
        self._top: Any = 0
        self._edge: Any = 0
        self._any_finite: Any = False

    def add(self, terms: np.ndarray, may_end: np.ndarray) -> None:
        both = np.concatenate([np.nan * terms[:1] if self._last is None else self._last, terms])
        both[~(finite := np.isfinite(both))], self._last = 0, terms[-1:]
        sizes = abs(both)
        tops, pairs = (
            np.maximum(np.maximum.accumulate(sizes[1:]), self._top),
            sizes[1:] + sizes[:-1],
        )
        small = may_end & (pairs < 1e-13 * tops) & finite[1:] & finite[:-1]
        going = ~(np.logical_or.accumulate(small) | self.ended)
        beside = (pairs * (going & (finite[1:] != finite[:-1]))).max(axis=0)
        self._total = self._total + (both[1:] * going).sum(axis=0)
        self._top, self._edge, self.ended = tops[-1], np.maximum(self._edge, beside), ~going[-1]
        self._any_finite = self._any_finite | finite.any(axis=0)

    def value(self) -> Any:
        edge = np.fmax(self._edge, abs(self._last[0]) * ~self.ended)
        sound = self._any_finite & (edge <= 1e-6 * abs(self._total))
        return np.where(sound, self._total, np.nan)[()]


@cache
def _to_infinity(fineness: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on x > 0: even in ln x from about 1e-5 to 1e5, and ever wider beyond."""
    t = np.arange(-16, 15, 1 / fineness)
    below, above = np.exp(-t - 11.5), np.exp(t - 13)
    return (x := np.exp(t - below + above)), x * (1 + below + above) / fineness


@cache
def _from_0_to_1(fineness: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights that crowd towards both ends."""
    t = np.arange(-5.5, 4.8, 0.7 / fineness)
    x = 1 / (1 + (odds := np.exp(-4 * np.sinh(0.6 * t))))
    return x, x**2 * odds * 2.4 * np.cosh(0.6 * t) * 0.7 / fineness


def _is_counting(term: Term) -> bool:
    """Whether a sum may be an index or an exponent, which must stay whole."""
    return all(x.op in ("number", "name", "add", "neg", "mul") for x in term.walk())


def _converted(values: list[Any]) -> list[Any]:
    return [_converted(x) if isinstance(x, list) else mp.mpf(float(x)) for x in values]
