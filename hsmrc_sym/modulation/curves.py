"""The information and the equivocation of a constellation against the SNR, fitted once."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base.precision import mp, working
from ..numerics.log_fit import LogFit
from ..numerics.logs import log_rest
from ..numerics.panels import spread
from ..numerics.roots import polish, root
from . import in_float, precise
from .layout import BITS, Layout

Parts = Sequence[tuple[int, Layout]]
"""Independent layouts, each with the number of times that it is sent."""

# Below this ln γ the information is proportional to γ, to float64's accuracy.
_LINEAR = -80.0


class Curves:
    """Both in nats, as functions of v = ln γ. Each is computed where it is the smaller one.

    parts(tolerance) gives the layouts, in which numbers that close count as equal.
    """

    def __init__(self, parts: Callable[[float], Parts]) -> None:
        self._find, self._parts = parts, parts(2e-15)
        self.on_lines = all(layout.on_line for _, layout in self._parts)
        self._log_entropy = math.log(sum(n * float(part.entropy) for n, part in self._parts))

    @cached_property
    def _exact_parts(self) -> Parts:
        return self._find(1e-60)

    @cached_property
    def entropy(self) -> Any:
        with working(BITS):
            return mp.fsum(n * layout.entropy for n, layout in self._exact_parts)

    def direct(self, v: float, lost: bool) -> float:
        """ln of the equivocation if `lost`, and else of the information, with no fit."""
        upper = v > self._middle
        log = self._sample(upper, v)
        return log if upper == lost else float(self._rest(np.array(log)))

    def log(self, v: np.ndarray, lost: bool) -> np.ndarray:
        """The same from the fits."""
        logs = np.empty(v.shape)
        for upper, fit in enumerate(self._fits):
            if (members := (v > self._middle) == upper).any():
                own = fit(v[members])
                logs[members] = own if upper == lost else self._rest(own)
        return logs

    def precise(self, v: Any, lost: bool, bits: int) -> Any:
        """The equivocation or the information, to `bits` bits."""
        if not lost:
            gaps = [self.log(np.array([float(v)]), side)[0] for side in (True, False)]
            bits = max(20, bits + math.ceil((gaps[0] - gaps[1]) / math.log(2)))
        with working(max(bits + 60, mp.prec)):
            amplitude = mp.exp(v / 2)
            rest = mp.fsum(
                n * precise.equivocation(p, amplitude, bits) for n, p in self._exact_parts
            )
            return rest if lost else self.entropy - rest

    def inverse(self, nats: Any, bits: int = 0) -> Any:
        """The v at which the information is `nats`, which is between 0 and the entropy.

        It has `bits` bits, or with none it is a float.
        """
        with working(BITS):
            lost = bool(2 * nats > self.entropy)
            sign, goal = (-1) ** lost, mp.log(self.entropy - nats if lost else nats)
        v = root(lambda v: sign * (self.log(v, lost) - float(goal)), self._middle, 1, 1e-16)
        if not bits:
            return v
        return polish(lambda v: sign * (mp.log(self.precise(v, lost, bits)) - goal), v, bits)

    def _rest(self, log: np.ndarray) -> np.ndarray:
        return self._log_entropy + log_rest(log - self._log_entropy)

    def _sample(self, upper: bool, v: float) -> float:
        one = in_float.log_equivocation if upper else in_float.log_information
        amplitude = math.exp(max(v, _LINEAR) / 2)
        logs = [math.log(n) + one(layout, amplitude) for n, layout in self._parts]
        return float(np.logaddexp.reduce(logs)) + min(v - _LINEAR, 0)

    @cached_property
    def _middle(self) -> float:
        """A whole v at which the information has reached a tenth of the entropy."""
        v = -4.0
        while self._sample(True, v) > self._log_entropy + math.log(0.9):
            v += 1
        while self._sample(True, v) < self._log_entropy + math.log(0.5):
            v -= 1
        return v

    @cached_property
    def _fits(self) -> list[LogFit]:
        def fit(upper: bool, edges: np.ndarray) -> LogFit:
            return LogFit(lambda v: np.array([self._sample(upper, x) for x in v]), edges, 1400)

        last = 2 * math.log(80 / min(layout.span[0] for _, layout in self._parts))
        below = spread(self._middle, 2 * _LINEAR, self._middle, 2, 1.5)
        return [fit(False, below), fit(True, spread(self._middle, self._middle, last, 1.5, 0))]
