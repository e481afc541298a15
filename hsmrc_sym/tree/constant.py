"""A combined SNR that does not fade."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..patterns.setting import Setting
from ..symbolic.intervals import Program
from ..symbols import gamma, snr
from .node import Node


class Unfaded(Node):
    rational = False
    constant: sympy.Expr

    def __init__(self, setting: Setting) -> None:
        powers = sorted(sympy.sympify(p) for p, n in setting.powers.items() for _ in range(n))
        best = powers[-setting.selected :]
        amplitudes = sympy.Add(*map(sympy.sqrt, best if setting.equal_gain else []))
        self.constant = amplitudes**2 / len(best) if setting.equal_gain else sympy.Add(*best)
        self._program = Program(self.constant)
        self.rough_mean = float(self.constant)

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.exp(self.constant * x)

    def pdf(self) -> sympy.Expr:
        return sympy.DiracDelta(gamma - self.constant * snr)

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        return -self.rough_mean * z

    def mgf(self, z: Any) -> Any:
        return mp.exp(-self._program.value(mp.prec) * z)

    def cdf_form(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Piecewise((1, self.constant < x), (0, True))

    def cdf(self, point: Callable[[], Any], bits: int) -> Any:
        with working(bits + 2000):  # What agrees to 600 digits is taken for equal.
            return mp.mpf(point() / self._program.value(mp.prec) - 1 > mp.ldexp(1, 20 - mp.prec))

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.constant, sympy.S.Zero

    def mean_log(self) -> sympy.Expr:
        return sympy.log(self.constant)

    def moment(self, power: sympy.Rational) -> sympy.Expr:
        return self.constant**power

    def diversity(self) -> NoReturn:
        raise UnsupportedError(
            "without fading, errors fall faster than any power of the SNR, so there is no "
            "diversity "
            'order. The "low" asymptote and f(snr_db=...) work.'
        )

    def _expand(self) -> NoReturn:
        raise AssertionError("exp(x) is not rational")
