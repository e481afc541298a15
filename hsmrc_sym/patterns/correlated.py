"""The distribution of a receiver on correlated Rayleigh branches, where there is one."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NoReturn

import sympy

from ..base.errors import UnsupportedError
from ..densities.equicorrelated import MAX_BRANCHES, MAX_CORRELATION
from ..fading.rayleigh import Rayleigh
from ..symbols import gamma
from ..tree import integral_forms
from ..tree.from_branches import FromBranches
from ..tree.node import Node
from .correlated_sum import CorrelatedSum
from .gamma_sum import GammaSum
from .setting import Setting


def correlated(setting: Setting) -> Node:
    fading, correlation, N, L = (
        setting.fading,
        setting.correlation,
        setting.branches,
        setting.selected,
    )
    assert isinstance(fading, Rayleigh) and correlation
    common, (power, *unequal) = correlation.common, setting.powers
    if setting.transmit > 1 or (setting.equal_gain and L > 1):
        return Estimated("hs.simulate works" if setting.equal_gain else _ESTIMATE)
    if common == 1:  # All gains are the same, but for their powers.
        return GammaSum({sum(sorted(fading.powers or [power] * N)[-L:], Fraction()): 1}, N)
    if L == N and (common is None or unequal):
        return CorrelatedSum(fading, N)
    if common is None or unequal:
        return Estimated(_ESTIMATE)
    if L == N:
        poles = {power * (1 + (N - 1) * common): 1, power * (1 - common): N - 1}
        return GammaSum({scale: order for scale, order in poles.items() if scale}, N)
    if N <= MAX_BRANCHES and 0 < float(common) <= MAX_CORRELATION:
        return EquicorrelatedSelection(replace(setting, equal_gain=False))
    return Estimated(_ESTIMATE)


_ESTIMATE = "hs.estimate(f, snr_db=...) works, far into the tail, and hsmrc table uses it"


class EquicorrelatedSelection(FromBranches):
    """The strongest of equal branches, all pairs of which have one correlation."""

    _product = None
    _expansion = "there is no closed form for selection among correlated branches"

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert setting.correlation
        self._plain, self._rho = False, sympy.sympify(setting.correlation.common)

    @cached_property
    def _density_steps(self) -> list[integral_forms.Definition]:
        t, rest = sympy.Symbol("t", positive=True), 1 - self._rho
        bessel = sympy.besseli(0, 2 * sympy.sqrt(self._rho * t * gamma) / rest)
        rician = sympy.exp(-(gamma + self._rho * t) / rest) * bessel / rest
        *steps, (title, name, given) = integral_forms.density(
            rician, self._powers, self._setting.selected, False, 1
        )
        shared = "Density of one branch's SNR, given the power t of the part that all gains share"
        mixed = sympy.Integral(sympy.exp(-t) * given, (t, 0, sympy.oo))
        return [(shared, *steps[0][1:]), *steps[1:], (title, name, mixed)]

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Near 0 the joint density is that of independent branches, over det R."""
        gain, order = super().diversity()
        return gain / ((1 - self._rho) ** (order - 1) * (1 + (order - 1) * self._rho)), order

    def require_bits(self, bits: int, of_cdf: bool) -> NoReturn:
        raise UnsupportedError(
            "there are no reference values for selection among correlated branches. "
            "f(snr_db=...) gives 10 to 12 digits."
        )


class Estimated(Node):
    """A distribution that can only be sampled. `instead` says how."""

    rational, computable = False, False

    def __init__(self, instead: str) -> None:
        self._instead = instead

    @property
    def obstacle(self) -> str:
        return "there is no closed form and no kernel for this receiver on correlated branches"

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise UnsupportedError(
            f"{self.obstacle}; {self._instead}. There are kernels for maximal-ratio combining "
            f"of all branches, and for selection among up to {MAX_BRANCHES} equal ones with "
            f"one correlation from 0 to {MAX_CORRELATION}."
        )

    psi = log_mgf = mgf = moments = diversity = _expand = _refuse
    require_bits = require_closed_form = require_computable = definitions = _refuse
    profile = rough_mean = property(_refuse)
