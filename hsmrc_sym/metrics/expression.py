"""A SymPy expression in the SNR as a metric: cut at its kinks, and fitted in logarithms."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.precision import mp, working
from ..numerics.log_fit import LogFit
from ..numerics.panels import spread
from ..numerics.roots import reach
from ..numerics.settle import settled
from ..routes.interval import SnrInterval
from ..routes.metric import Metric, SmoothPart
from .cancellation import in_mpmath
from .kinks import BITS, between, smooth_parts

_FLOOR, _CANCELLED = 4000.0, 900.0
# The w that are fitted: towards a kink, and towards 0 or ∞.
_NEAR, _FAR = 64.0, 350.0


class ExpressionMetric(Metric):
    def __init__(self, expr: sympy.Expr, bounded: bool = False) -> None:
        self._expr, self.bounded = expr, bounded

    @property
    def form(self) -> sympy.Expr:
        return self._expr

    @cached_property
    def parts(self) -> list[SmoothPart]:
        found = smooth_parts(self._expr)
        return [_Smooth(low, high, form) for low, high, form in found if form != 0]

    def lacks_digits(self, bits: int) -> str | None:
        if len(self.parts) > 1 and bits > BITS - 220:
            return "an integral of this metric gives at most 100 digits"
        return None


class _Smooth(SmoothPart):
    def __init__(self, low: Any, high: Any, form: sympy.Expr) -> None:
        self.interval, self._function = SnrInterval(low, high), in_mpmath(form)
        inside = between(low, high)
        with working(64):
            self.sign = -1 if self._value(mp.log(mp.mpf(inside.p) / inside.q)) < 0 else 1

    def _value(self, v: Any, spare: int = 0) -> Any:
        spare += 30 + int(1.5 * min(abs(v), 400))
        value = settled(lambda x: self._function(mp.exp(x)), v, "g", spare)
        if value.imag or not mp.isfinite(value):
            raise InputError(
                f"g must be real and finite, and is not at gamma = {mp.nstr(mp.exp(v))}"
            )
        return value.real

    def precise(self, v: Any, bits: int) -> Any:
        with working(bits + 8):
            return self.sign * self._value(v)

    def log_size(self, w: np.ndarray) -> np.ndarray:
        return self._fit(w)

    def _sample(self, points: np.ndarray) -> np.ndarray:
        logs = []
        for w in points.tolist():
            with working(200):
                v = self.interval.precisely_at(mp.mpf(w))[0]
            with working(56):
                if (value := self.sign * self._value(v)) < 0:
                    raise UnsupportedError(
                        f"g changes its sign too often or too briefly, near gamma = "
                        f"{mp.nstr(mp.exp(v))}"
                    )
                logs.append(float(mp.log(value)) if value else -math.inf)
        return np.array(logs)

    @cached_property
    def _fit(self) -> LogFit:
        interval = self.interval
        width = interval.width if interval.width < math.inf else 0
        ends = (
            -_FAR if interval.low == -math.inf else -_NEAR,
            width + (_FAR if interval.high == math.inf else _NEAR),
        )
        # Beyond exp(±_FLOOR) a metric that is still moving away is continued as a straight line.
        size = abs(self._sample(np.zeros(1))[0]) + _FLOOR

        def last(end: float, depth: float) -> float:
            found = reach(lambda w: -abs(self._sample(w)), 0, end, depth)
            # An expression that still cancels gives out where thousands of bits do not suffice.
            lost = np.isinf(self._sample(np.array([found * 1.01]))[0]) and depth > _FLOOR
            return last(found, _CANCELLED) if lost else found

        low, high = (last(end, 20 * size) for end in ends)
        return LogFit(self._sample, spread(0, low, high, 2, 0.7), _FLOOR)
