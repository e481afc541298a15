"""An average that is one value of the transform M."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working
from ..symbolic.intervals import Program
from ..symbols import snr
from ..tree.node import Node
from .route import M, Route


@dataclass(frozen=True)
class TransformAt(Route):
    """M(gain)/2."""

    gain: sympy.Rational

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        return (M(self.gain) if distribution is None else distribution.psi(-self.gain * snr)) / 2

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        return distribution.log_mgf(float(self.gain) * snr) - math.log(2)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        point = Program(self.gain * snr)
        with working(64):  # M magnifies the error of its argument by up to |ln M|.
            lost = max(0, mp.mag(mp.log(distribution.mgf(point.value(64)))))
        with working(bits + lost + 50):
            return distribution.mgf(point.value(mp.prec)) / 2
