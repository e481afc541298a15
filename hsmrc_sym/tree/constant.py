"""A combined SNR that does not fade."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.inversion import Line
from ..symbolic.intervals import Program
from ..symbols import gamma, snr
from . import written
from .forms import Lesson
from .needs import Need
from .node import Node
from .partial_fractions import X


@dataclass(frozen=True, eq=False)
class Unfaded(Node):
    """G = value."""

    value: sympy.Expr

    @property
    def constant(self) -> sympy.Expr:
        return self.value

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        return None if need is Need.EXACT_TRANSFORM else super().lacks(need, bits)

    @cached_property
    def rough_mean(self) -> float:
        return float(self.value)

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        return -self.rough_mean * z

    def mgf_on(self, line: Line) -> np.ndarray:
        value = Program(self.value).value(mp.prec)
        return np.array([mp.exp(-value * z) for z in line.points])

    def cdf(self, x: Any, bits: int) -> Any:
        with working(bits + 40):  # What agrees to all of those bits is taken for equal.
            return mp.mpf(x / Program(self.value).value(mp.prec) - 1 > mp.ldexp(1, 20 - mp.prec))

    @cached_property
    def closed_psi(self) -> sympy.Expr:
        return sympy.exp(self.value * X)

    def pdf(self) -> sympy.Expr:
        return sympy.DiracDelta(gamma - self.value * snr)

    def distribution_function(self) -> sympy.Expr:
        return sympy.Piecewise((1, self.value * snr <= gamma), (0, True))

    def closed_moment(self, p: sympy.Rational) -> sympy.Expr:
        return self.value**p

    @property
    def lessons(self) -> list[Lesson]:
        return [
            Lesson("Without fading the SNR is a constant, and this is its transform", "transform")
        ]

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.value, sympy.S.Zero

    def diversity(self) -> NoReturn:
        raise UnsupportedError(
            "without fading, errors fall faster than any power of the SNR, so there is no "
            'diversity order. The "low" asymptote and f(snr_db=...) work.'
        )

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        return sympy.DiracDelta(written.u - self.value)

    def cdf_form(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Piecewise((1, self.value < x), (0, True))
