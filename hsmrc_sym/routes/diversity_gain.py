"""The weight that a metric gives to deep fades, which sets its first term at high SNR."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.log_integral import log_integral
from ..numerics.precise_integral import guided
from ..numerics.roots import peak
from ..symbolic.constant import gamma_function
from ..symbolic.integral_form import DEFAULT_BITS, IntegralForm
from ..symbolic.intervals import Program
from ..symbols import gamma
from ..tree.written import x
from .metric import Metric, SmoothPart

# At this ln γ, a metric that falls fast enough is long negligible.
_FAR = 300.0


def diversity_gain(quantity: Any, order: sympy.Expr) -> sympy.Expr:
    """∫ g(x)·x^(order−1) dx/Γ(order), for the quantity's `vanishing` metric g."""
    evaluator = _Mellin(quantity)
    if order.is_number:
        evaluator.rough(float(order))  # Refuses now if it diverges.
    integrand = quantity.vanishing.form.xreplace({gamma: x}) * x ** (order - 1)
    integral = IntegralForm(sympy.Integral(integrand, (x, 0, sympy.oo)), evaluator, order)
    return integral / gamma_function(order)


@dataclass(frozen=True)
class _Mellin:
    """The integral as a function of the order, for `IntegralForm`."""

    quantity: Any

    @property
    def _metric(self) -> Metric:
        return self.quantity.vanishing

    def rough(self, order: Any) -> Any:
        return np.vectorize(lambda d: float(self.precise(sympy.Float(d), 0)))(order)[()]

    def precise(self, order: sympy.Expr, bits: int) -> Any:
        if bits > DEFAULT_BITS and (why := self._metric.lacks_digits(bits)):
            raise UnsupportedError(why)
        with working(bits + 60):
            return mp.fsum(part.sign * mellin(part, order, bits) for part in self._metric.parts)


def mellin(part: SmoothPart, order: sympy.Expr, bits: int) -> Any:
    """∫ |g(x)|·x^(order−1) dx. Up to DEFAULT_BITS it is in float64."""

    def logs(w: np.ndarray) -> np.ndarray:
        v, slope = part.interval.at(w)
        return np.maximum(part.log_size(w) + float(order) * v + slope, -1e250)

    centre = peak(logs, np.arange(-60, 60, 0.5))
    top, *ends = logs(np.array([centre, -_FAR / min(float(order), 1), _FAR]))
    if max(ends) > top - 36:
        raise UnsupportedError(
            "the metric does not fall fast enough for a term in 1/snr to the diversity order"
        )
    if bits <= DEFAULT_BITS:
        return mp.exp(log_integral(lambda _, w: logs(centre + w)[:, None], 1, math.inf)[0, 0])
    exponent = Program(order).value(mp.prec)

    def term(w: Any, bits: int) -> Any:
        v, slope = part.interval.precisely_at(w)
        return part.precise(v, bits) * mp.exp(exponent * v) * slope

    return guided(logs, term, centre, bits)
