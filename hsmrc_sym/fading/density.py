"""Fading that a user defines by its density."""

import math
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from ..base.errors import InputError, UnsupportedError
from ..base.precision import lambdify_mp, mp, working
from ..base.validate import decimalise, shown
from ..densities.fitted import FittedDistribution, of_density
from ..densities.peaks import find_peaks
from ..numerics.functions import FUNCTIONS, guarded
from ..numerics.settle import settled
from ..symbolic import laplace
from ..symbols import gamma
from .model import Change, Fading, Powers, Shape

_MAX_TERMS = 50
_KINKS = (
    sympy.Piecewise,
    sympy.Heaviside,
    sympy.DiracDelta,
    sympy.Min,
    sympy.Max,
    sympy.Abs,
    sympy.floor,
)


@dataclass(frozen=True, init=False, repr=False)
class Density(Fading):
    """Fading of your own, given by the density of a branch's SNR. It has no simulation.

    Args:
        pdf: The density of the linear SNR at γ̄ = 1, in `symbols.gamma`. It must be smooth and
            positive for all γ > 0, and integrate to 1.
        powers: A linear factor on the mean SNR γ̄: one for all branches, or a list with one for
            each.

    Examples:
        >>> import sympy
        >>> import hsmrc_sym as hs
        >>> x = hs.symbols.gamma
        >>> hs.Receiver(1, fading=hs.Density(4 * x * sympy.exp(-2 * x))).variance()
        gammabar**2/2
    """

    pdf: sympy.Expr

    name, title = "density", "fading"

    def __init__(self, pdf: sympy.Expr, powers: Powers = None) -> None:
        if not isinstance(pdf, sympy.Expr):
            raise InputError(
                f"pdf must be a SymPy expression in hs.symbols.gamma, not {shown(pdf)}"
            )
        if stray := (pdf.free_symbols - {gamma}) | pdf.atoms(AppliedUndef):
            raise InputError(
                "pdf may hold no symbol but hs.symbols.gamma itself; "
                f"it has {', '.join(sorted(map(str, stray)))}"
            )
        self._set(powers, pdf=decimalise(pdf))
        try:
            mass = self._mass()
        except (NameError, NotImplementedError) as error:
            raise InputError(f"pdf must use only functions that mpmath has ({error})") from None
        if abs(mass - 1) > 1e-12:
            raise InputError(f"pdf must integrate to 1 over gamma > 0, not to {mass:.14g}")

    def _mass(self) -> float:
        """The integral of a density that is of use. Any other is refused."""
        with working(64):
            near, far = [k / 8 for k in range(-40, 41)], range(6, 16, 2)
            values = {u: self._signed(mp.exp(u)) for u in [*near, *far, *(-u for u in far)]}
            for u, value in values.items():
                if not value.imag == 0 <= value.real:
                    raise _negative(mp.exp(u), value)
            if not all(values.values()) or self.pdf.has(*_KINKS):
                raise UnsupportedError(
                    "pdf must be smooth and positive for all gamma > 0: one with a step, a kink or "
                    "an end cannot be fitted. hs.Channel(psi) takes such fading without selection."
                )
        fitted = self.fitted()
        # The integrands of the mass and of the mean have to die away within the fitted range.
        if (
            fitted.density(np.array([fitted.low, fitted.high])) + np.array([0, fitted.high])
        ).max() > -5:
            raise InputError("pdf must integrate to 1 over gamma > 0, and have a finite mean")
        if abs(fitted.log_mean(lambda u: u)) > math.log(1e12):
            raise InputError("pdf must have a mean from 1e-12 to 1e12")
        return math.exp(fitted.log_mean(np.zeros_like))

    def fitted(self) -> FittedDistribution:
        return _fitted(self.unscaled())

    def density(self) -> sympy.Expr:
        return self.pdf

    def density_at(self, x: Any) -> Any:
        value = self._signed(x)
        if not value.imag == 0 <= value.real:
            raise _negative(x, value)
        return value

    def _signed(self, x: Any) -> Any:
        # A user's expression may cancel anywhere.
        return settled(super().density_at, x, "pdf", spare=16)

    def draw_snr(self, rng: np.random.Generator, shape: Shape) -> NoReturn:
        raise UnsupportedError(
            "a Density does not say how to draw channels, so there is no simulation. The built-in "
            "models have one; f(snr_db=...) works here."
        )

    def transform(self, x: sympy.Expr) -> sympy.Expr | None:
        """Known for a sum of terms c·γ^k·exp(−aγ) with whole k and rational c and a."""
        parts = []
        for term in sympy.Add.make_args(sympy.powsimp(sympy.expand(self.pdf))):
            slope = sympy.expand(gamma * term.diff(gamma) / term)
            k, rate = slope.coeff(gamma, 0), -slope.coeff(gamma, 1)
            front = sympy.powsimp(term * gamma**-k * sympy.exp(rate * gamma))
            if not (
                k.is_Integer and k >= 0 and rate.is_Rational and rate > 0 and front.is_Rational
            ):
                return None
            parts.append(front * sympy.factorial(k) / (rate - x) ** (k + 1))
        return sympy.Add(*parts) if sympy.Add(*parts).subs(x, 0) == 1 else None

    def moment(self, p: sympy.Rational) -> sympy.Expr | None:
        return laplace.to_infinity(gamma**p * self.pdf, gamma)

    def changed(self, change: Change) -> Fading:
        other = copy(self)
        other._set(self._changed_powers(change))
        return other

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        # SymPy's leading terms of special functions are not always right, so numbers check them.
        for form in (self.pdf.replace(sympy.besselk, _start_of_besselk), self.pdf):
            with suppress(ValueError, NotImplementedError, sympy.PoleError):
                front, exponent = form.leadterm(gamma)
                with working(64):
                    x = mp.ldexp(1, -4000)
                    expected = front.is_number and mp.mpf(front.evalf(20)) * x ** mp.mpf(
                        exponent.evalf(20)
                    )
                    if expected and abs(self.density_at(x) / expected - 1) < 1e-9:
                        return front, exponent + 1
        return None


@lru_cache(maxsize=16)
def _fitted(fading: Density) -> FittedDistribution:
    """A narrow peak may hide under a broad one, so each term of a sum is searched on its own."""
    terms = sympy.Add.make_args(sympy.expand_mul(fading.pdf, deep=False))
    sizes = (
        guarded(lambdify_mp([gamma], abs(term), **FUNCTIONS), "pdf")
        for term in terms[: _MAX_TERMS * (len(terms) > 1)]
    )
    return of_density(fading.density_at, find_peaks(fading.density_at, list(sizes)))


def _start_of_besselk(order: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    """K to first order near 0, where it is a power."""
    return sympy.gamma(abs(order)) * (2 / x) ** abs(order) / 2 if order else sympy.besselk(0, x)


def _negative(x: Any, value: Any) -> InputError:
    return InputError(
        f"pdf must be real and never negative; at gamma = {mp.nstr(x, 4)} it is {mp.nstr(value, 4)}"
    )
