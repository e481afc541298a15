"""τ, the SNR that a link needs to carry a given rate more than the eavesdropper's SNR does.

A constellation carries only so much. So τ exists only up to an end of the eavesdropper's SNR, at
which its equivocation H has fallen to the rate. Near that end τ depends on the small difference
H − rate. That difference is therefore computed from the distance to the end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.polynomial import Chebyshev, Polynomial

from ..base.precision import mp, working
from ..modulation.rates import GaussianRates, SignalRates
from ..numerics.roots import Curve
from ..routes.functions import Positive
from ..routes.interval import SnrInterval
from ..symbolic.intervals import Program

_NEAR = 1 / 16
_HIGHEST = 700


class NeededSnr:
    """ln τ, over the `interval` of the eavesdropper's ln SNR. The `rate` is in bits."""

    def __init__(self, rates: GaussianRates, rate: sympy.Expr, interval: SnrInterval) -> None:
        self.interval, self._rates, self._rate = interval, rates, rate
        self._nats = float(rate) * math.log(2)

    def at(self, w: np.ndarray) -> np.ndarray:
        """At points of the interval's own variable."""
        return np.minimum(self._rates.moved(w, self._nats), _HIGHEST)

    def precise(self, v: Any, bits: int) -> Any:
        """At one ln SNR, to `bits` bits."""
        nats = Program(self._rate).value(mp.prec) * mp.ln2
        return min(self._rates.precisely_moved(v, nats, bits), _HIGHEST)


class NeededUpToEnd(NeededSnr):
    """The same for a constellation and a positive rate."""

    _rates: SignalRates

    def __init__(self, rates: GaussianRates, rate: sympy.Expr, interval: SnrInterval) -> None:
        super().__init__(rates, rate, interval)
        self._known: dict[float, float] = {}  # Each SNR of a curve asks for the same points.
        self._at_end: dict[int, Any] = {}

    def at(self, w: np.ndarray) -> np.ndarray:
        points, back = np.unique(np.minimum(w, _HIGHEST), return_inverse=True)
        if new := [x for x in points.tolist() if x not in self._known]:
            found = self._solved(np.logaddexp(0, -np.array(new)))
            self._known.update(zip(new, found.tolist(), strict=True))
        return np.array([self._known[x] for x in points.tolist()])[back]

    def _solved(self, distance: np.ndarray) -> np.ndarray:
        carried = np.exp(self._rates.log(self.interval.high - distance)) + self._nats
        return self._rates.at_odds(np.log(carried / self._left(distance)))

    def _left(self, distance: np.ndarray) -> np.ndarray:
        """H − rate, in nats."""
        far = np.exp(self._rates.curves.log(self.interval.high - distance, True)) - self._nats
        near = self._nats * np.expm1(self._rise(np.minimum(distance, _NEAR) / _NEAR))
        return np.where(distance < _NEAR, near, far)

    @cached_property
    def _rise(self) -> Polynomial:
        """How ln H rises with the distance from the end, in units of `_NEAR`."""
        curves, end = self._rates.curves, self.interval.high
        fit = Chebyshev.interpolate(lambda x: curves.log(end - _NEAR * x, True), 8)
        return Polynomial([0, *fit.convert(kind=Polynomial).coef[1:]])

    def precise(self, v: Any, bits: int) -> Any:
        curves, end = self._rates.curves, self.interval.ends[1]
        step = max(end - v, mp.ldexp(1, -bits - 8))  # Nearer than that, H is a straight line.
        cancelled = max(0, math.log2(self._nats / self._left(np.array([float(step)]))[0]))
        more = 16 * math.ceil((bits + 8 + cancelled) / 16)
        with working(max(more + 60, mp.prec)):
            if more not in self._at_end:
                self._at_end[more] = curves.precise(end, True, more)
            left = (curves.precise(end - step, True, more) - self._at_end[more]) * (end - v) / step
            return self._rates.losing(left, self._solved(np.array([float(end - v)]))[0], bits)


@dataclass
class OfNeeded(Positive):
    """A metric of the eavesdropper's SNR that is a function of ln τ, given as to `Given`."""

    needed: NeededSnr
    logs: Curve
    value: Callable[[Any, int], Any]
    form = sympy.S.NaN  # It is never written.

    def __post_init__(self) -> None:
        self.interval = self.needed.interval

    def log_size(self, w: np.ndarray) -> np.ndarray:
        return self.logs(self.needed.at(w))

    def precise(self, v: Any, bits: int) -> Any:
        return self.value(self.needed.precise(v, bits + 8), bits)
