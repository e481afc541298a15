"""The distribution of any receiver on independent branches, from the density of one branch."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import lambdify_mp, mp, working
from ..densities.fitted import FittedDistribution
from ..densities.precise_selection import PreciseTransform, selection_cdf
from ..numerics.log_integral import log_integral
from ..numerics.settle import settled
from ..patterns.combining import combining
from ..patterns.setting import Setting
from ..symbolic.constant import power
from ..symbolic.integral_form import IntegralForm
from ..symbolic.notation import Notation
from ..symbols import gamma, snr
from . import integral_forms
from .exact_selection import TooLong, selection_terms
from .from_psi import FromPsi, X
from .node import Node
from .partial_fractions import Term, expansion

MAX_DIGITS = 50
"""Of a reference value that needs nested integrals."""
_MAX_BITS = 210
# Distinct powers times L: the cost of one node of the integrals in mpmath.
_MAX_PRECISE_WORK = 150
# `mgf` is asked with this many bits to spare for rounding, which its quadrature does not need.
_SPARE_BITS = 44
_FLOAT64 = "f(snr_db=...) gives 10 to 12 digits"


class FromBranches(Node):
    """`single` is the distribution of the same receiver with one transmit antenna, if it has
    more."""

    approximate = True

    def __init__(self, setting: Setting, single: Node | None = None) -> None:
        self._setting, self._single, self._numbers = setting, single, combining(setting)
        self._fading, self._powers = setting.fading, setting.powers
        self.origin = type(self), setting
        self._plain = not setting.equal_gain and setting.transmit == 1

    @cached_property
    def size(self) -> int:  # type: ignore[override]
        return 30_000 if self._product is None else 20 * sympy.count_ops(self._product)

    # In float64

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        return self._numbers.log_mgf(z)

    @cached_property
    def fitted_log_mgf(self) -> Callable[[np.ndarray], np.ndarray]:
        return self.log_mgf

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.fitted.cdf(np.clip(np.log(x), -1500, 1500))

    @cached_property
    def fitted(self) -> FittedDistribution:
        return self._numbers.fitted

    @cached_property
    def rough_mean(self) -> float:
        return self._numbers.mean

    # Exact

    @cached_property
    def _product(self) -> sympy.Expr | None:
        """Ψ_Γ in X, if all branches are combined and the model knows its transform."""
        if (
            not self._plain
            or self._setting.selected < self._setting.branches
            or self._fading.transform(X) is None
        ):
            return None
        return sympy.Mul(
            *(sympy.Pow(self._fading.transform(p * X), n) for p, n in self._powers.items())
        )

    @cached_property
    def _expansion(self) -> tuple[Term, ...] | str:
        """The partial fractions, or why there are none."""
        s, psi = self._setting, self._fading.transform(X)
        if s.equal_gain or psi is None:
            return "there is no closed form, as Psi is not a rational function with real poles"
        part = self._single or FromPsi(psi if self._product is None else self._product)
        try:
            if part.obstacle or self._product is not None:
                return part.obstacle or part.terms
            if self._single:
                return selection_terms(part.terms, {Fraction(1): s.transmit}, 1)
            return selection_terms(part.terms, self._powers, s.selected)
        except TooLong:
            return "the closed form of this receiver is too long; one with fewer antennas has one"

    @property
    def obstacle(self) -> str | None:
        return self._expansion if isinstance(self._expansion, str) else None

    @property
    def rational(self) -> bool:  # type: ignore[override]
        return not self.obstacle

    def _expand(self) -> tuple[Term, ...]:
        assert not isinstance(self._expansion, str)
        return self._expansion

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        if self._product is not None:
            return self._product.xreplace({X: x})
        if self.rational:
            return expansion(self.terms, x)
        form = integral_forms.average(sympy.exp(x * gamma))
        if self._plain:
            form = integral_forms.transform(
                self._fading.density(), self._powers, self._setting.selected, x
            )
        return IntegralForm(form, _Value(self, "transform"), -x)

    def named_psi(self, x: sympy.Expr) -> sympy.Expr:
        if self._product is not None or self.rational or not self._plain:
            return self.psi(x)
        branch = Notation("f", self._fading.density(), (gamma,))(gamma)
        return integral_forms.transform(branch, self._powers, self._setting.selected, x)

    def pdf(self) -> sympy.Expr:
        if self.rational:
            return super().pdf()
        *_, (_, name, form) = self._density_steps
        form = form.subs(name.args[0], gamma / snr)
        return IntegralForm(form, _Value(self, "density"), gamma / snr) / snr

    def cdf_form(self, x: sympy.Expr) -> sympy.Expr:
        return integral_forms.average(sympy.S.One, x)

    def definitions(self) -> list[integral_forms.Definition]:
        return self._density_steps

    @cached_property
    def _density_steps(self) -> list[integral_forms.Definition]:
        s = self._setting
        return list(
            integral_forms.density(
                self._fading.density(), self._powers, s.selected, s.equal_gain, s.transmit
            )
        )

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        own = self._fading.moments()
        if own and self._plain and self._setting.selected == self._setting.branches:
            mean, variance = (
                own[k - 1] * sum(n * p**k for p, n in self._powers.items()) for k in (1, 2)
            )
            return mean, variance
        if self.rational:
            mean, square = (
                sum(w * a**k * sympy.rf(n, k) for w, a, n in self.terms) for k in (1, 2)
            )
            return mean, square - mean**2
        mean = integral_forms.average(gamma)
        spread = integral_forms.average(gamma**2) - mean**2
        return IntegralForm(mean, _Value(self, "mean")), IntegralForm(
            spread, _Value(self, "variance")
        )

    def mean_log(self) -> sympy.Expr:
        form = integral_forms.average(sympy.log(gamma))
        return super().mean_log() if self.rational else IntegralForm(form, _Value(self, "log"))

    def moment(self, power: sympy.Rational) -> sympy.Expr:
        if power == 1 or self.rational or (power > 1 and self._product is not None):
            return super().moment(power)
        name = "root" if power < 1 else "moment"
        return IntegralForm(integral_forms.average(gamma**power), _Value(self, name), power)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        s, start = self._setting, self._fading.near_zero()
        if self._single:
            gain, order = self._single.diversity()
            whole = s.transmit * order
            return (gain / sympy.gamma(order + 1)) ** s.transmit * sympy.gamma(whole + 1), whole
        if start is None:
            raise UnsupportedError(
                "the density of a branch does not start as a power of the SNR, so there is no "
                'diversity order. The "low" asymptote and f(snr_db=...) work.'
            )
        (front, own), order = start, start[1] * s.branches
        weaker = sympy.Mul(*(power(p, -own * n) for p, n in self._powers.items()))
        if not s.equal_gain:
            return weaker * integral_forms.diversity(front, own, s.branches, s.selected), order
        # The amplitudes start as a power too, and Γ < g where their sum is below √(L·g).
        gain = (
            integral_forms.diversity(2 * front, 2 * own, s.branches, s.selected) * s.selected**order
        )
        return weaker * gain * sympy.gamma(order + 1) / sympy.gamma(2 * order + 1), order

    # To many digits

    def require_bits(self, bits: int, of_cdf: bool) -> None:
        if self._product is not None or self.rational:
            return
        s = self._setting
        if not self._plain:
            what = "with equal gain or transmit selection; maximal-ratio combining has them"
        elif of_cdf and self._fading.beyond(mp.one) is None:
            what = "of the outage on this fading; Rayleigh, Rician and Nakagami fading have them"
        elif bits > _MAX_BITS:
            what = f"of more than {MAX_DIGITS} digits on this receiver"
        elif (
            len(self._powers) > 1
            and s.branches * (s.selected if s.selected < s.branches else 1) > _MAX_PRECISE_WORK
        ):
            what = f"for unequal powers with branches × selected above {_MAX_PRECISE_WORK}"
        else:
            return
        raise UnsupportedError(f"there are no reference values {what}. {_FLOAT64}.")

    def mgf(self, z: Any) -> Any:
        if self._closed:
            return settled(self._closed, -z, "Psi")
        s, bits = self._setting, max(mp.prec - _SPARE_BITS, 20)
        if s.selected < s.branches:
            return self._precise(z, bits)
        parts = (
            self._precise(z * p.numerator / p.denominator, bits + 12) ** n
            for p, n in self._powers.items()
        )
        return mp.fprod(parts)

    def cdf(self, point: Callable[[], Any], bits: int) -> Any:
        if self._closed:
            return super().cdf(point, bits)
        level = self._numbers.sum_factors[0][2].branches.level
        with working(bits + 60):
            return min(
                selection_cdf(
                    self._fading, self._powers, self._setting.selected, point(), bits, level
                ),
                mp.one,
            )

    @cached_property
    def _closed(self) -> Callable[[Any], Any] | None:
        closed = self._product is not None or self.rational
        return lambdify_mp([X], self.psi(X)) if closed else None

    @cached_property
    def _precise(self) -> PreciseTransform:
        alone = self._setting.selected == self._setting.branches
        powers = {Fraction(1): 1} if alone else self._powers
        return PreciseTransform(self._fading, powers, self._numbers.sum_factors[0][2])


@dataclass(frozen=True)
class _Value:
    """The float64 value of one of a distribution's integrals, for `IntegralForm`."""

    distribution: FromBranches
    name: str

    def rough(self, x: Any) -> Any:
        x, d = np.asarray(x), self.distribution
        if self.name == "density":
            return d.fitted.pdf(x * 1.0)[()]
        if self.name == "transform":
            if np.iscomplexobj(x) or (x < 0).any():
                self.precise(x, 0)
            return np.exp(d.log_mgf(x * 1.0))[()]
        if self.name == "mean":
            return d.rough_mean
        if self.name == "moment":
            return _moment(d.fitted, float(x))
        if self.name == "variance":
            return _variance(d.fitted, d.rough_mean)
        # Both come from m, which more receivers have than a density.
        step = np.arange(-1600, 1601) / 8
        logs = d.log_mgf(np.exp(step) / d.rough_mean)
        if self.name == "log":
            return math.log(d.rough_mean) + (np.expm1(-np.exp(step)) - np.expm1(logs)).sum() / 8
        return math.sqrt(d.rough_mean / math.pi) * (-np.expm1(logs) * np.exp(-step / 2)).sum() / 16

    def precise(self, x: Any, bits: int) -> NoReturn:
        raise UnsupportedError(
            "this integral is evaluated in float64 only, and Psi only for real phi ≤ 0. evalf() "
            "without more digits works."
        )


def _moment(profile: FittedDistribution, power: float) -> float:
    def integrand(_: np.ndarray, v: np.ndarray) -> np.ndarray:
        return (profile.density(profile.centre + v) + power * (profile.centre + v))[:, None]

    return math.exp(log_integral(integrand, 1, profile.floor)[0, 0])


def _variance(profile: FittedDistribution, mean: float) -> float:
    def integrand(_: np.ndarray, v: np.ndarray) -> np.ndarray:
        gap = np.maximum(v, 0) + np.log(np.maximum(-np.expm1(-abs(v)), 1e-300))
        return (profile.density(math.log(mean) + v) + 2 * gap)[:, None]

    return mean**2 * math.exp(log_integral(integrand, 1, profile.floor)[0, 0])
