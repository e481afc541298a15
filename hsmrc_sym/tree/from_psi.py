"""A distribution given by a SymPy expression for its transform."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..base.validate import MAX_CLOSED_FORM_BRANCHES
from ..numerics.settle import settled
from ..special.expint import scaled_e1
from .continuation import continued
from .exact import Exact
from .needs import STILL_WORKS
from .partial_fractions import Term, X, expand_poles


def value_at_zero(expr: sympy.Expr) -> sympy.Expr:
    """An expression at X = 0, by its limit from the left if it is 0/0 there; nan if unknown."""
    value = expr.subs(X, 0)
    if value.is_finite:
        return value
    z = sympy.Dummy(positive=True)
    # SymPy has no expansion of the exponential integrals at infinity that it can take limits of.
    tame = expr.xreplace({X: -z}).replace(
        sympy.Ei, lambda u: -sympy.expint(1, -u) if u.is_negative else sympy.Ei(u)
    )
    tame = tame.replace(sympy.expint, _by_scaled_e1)
    try:
        limit = sympy.limit(sympy.expand(tame) if tame.has(scaled_e1) else tame, z, 0)
    except (NotImplementedError, ValueError, sympy.PoleError):
        return sympy.nan
    return sympy.nan if limit.has(sympy.Limit) else limit


def _by_scaled_e1(order: sympy.Expr, u: sympy.Expr) -> sympy.Expr:
    if not order.is_Integer or order < 1:
        return sympy.expand_func(sympy.expint(order, u))
    if order == 1:
        return sympy.exp(-u) * scaled_e1(u)
    return (sympy.exp(-u) - u * _by_scaled_e1(order - 1, u)) / (order - 1)


@dataclass(frozen=True, eq=False)
class FromPsi(Exact):
    """The distribution whose Ψ_Γ is `expr`, in X."""

    expr: sympy.Expr
    plain = None

    @cached_property
    def closed_psi(self) -> sympy.Expr:
        return self.expr

    @cached_property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return frozenset(self.expr.free_symbols - {X})

    @cached_property
    def _function(self) -> Any:
        return continued(self.expr, X)

    @cached_property
    def _ratio(self) -> tuple[dict[sympy.Expr, int], list[sympy.Expr]] | None:
        return _as_ratio(self.expr)

    def _is_rational(self) -> bool:
        return self._ratio is not None

    def exact_log_mgf(self, z: np.ndarray) -> np.ndarray:
        # The user's expression may cancel anywhere, so float64 is not trusted with it.
        return np.array([self._log_mgf(float(point)) for point in z])

    def _log_mgf(self, z: float) -> float:
        with working(80):
            extra = max(0, -mp.mag(z * self.rough_mean))
            with mp.extraprec(extra):
                return float(mp.log(self.mgf(mp.mpf(z))))

    @cached_property
    def rough_mean(self) -> float:
        """From numbers alone, as SymPy cannot always find the exact mean, or its sign."""
        with working(900):
            near, nearer = ((1 - self.mgf(z)) / z for z in (mp.ldexp(1, -k) for k in (400, 800)))
            if nearer.imag:
                return math.nan
            return float(nearer) if abs(near - nearer) <= 1e-16 * abs(nearer) else math.inf

    def mgf(self, z: Any) -> Any:
        return settled(self._function, -z, "psi")

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        mean, square = (value_at_zero(self.expr.diff(X, k)) for k in (1, 2))
        if square is sympy.nan or not abs(complex(mean) / self.rough_mean - 1) < 1e-12:
            raise UnsupportedError(f"SymPy cannot find the exact moments of psi. {STILL_WORKS}")
        return mean, sympy.expand(square - mean**2)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        z = sympy.Dummy("z", positive=True)
        mgf = self.psi(-z)
        try:
            order = sympy.limit(sympy.factor_terms(-z * mgf.diff(z) / mgf), z, sympy.oo)
            gain = sympy.limit(mgf * z**order, z, sympy.oo) if order.is_positive else sympy.nan
        except (NotImplementedError, ValueError, sympy.PoleError):
            gain = sympy.nan
        if not (gain.is_number and gain.is_positive):
            raise UnsupportedError(
                "Ψ_Γ does not fall as a power of the SNR, so there is no diversity order. "
                'The "low" asymptote and f(snr_db=...) work.'
            )
        return gain, order

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        base, exponent = self.expr.as_base_exp()
        slope = base.diff(X)
        if exponent.is_number and slope.is_Rational and base.subs(X, 0) == 1:
            return -slope, -exponent
        return None

    def _too_large(self) -> str | None:
        if self._ratio and sum(self._ratio[0].values()) > MAX_CLOSED_FORM_BRANCHES:
            return f"psi must have at most {MAX_CLOSED_FORM_BRANCHES} poles for a closed form"
        return None

    def _expand(self) -> tuple[Term, ...]:
        assert self._ratio is not None
        return tuple(
            term._replace(weight=_tidy(term.weight)) for term in expand_poles(*self._ratio)
        )


def _tidy(weight: sympy.Expr) -> sympy.Expr:
    """Clear a single square root from the denominators. With several that only adds length."""
    roots = {power for power in weight.atoms(sympy.Pow) if not power.exp.is_Integer}
    if len(roots) == 1 and not weight.has(sympy.CRootOf):
        return sympy.expand(sympy.radsimp(weight))
    return weight


def _as_ratio(expr: sympy.Expr) -> tuple[dict[sympy.Expr, int], list[sympy.Expr]] | None:
    """({scale: order}, numerator coefficients), if `expr` is rational with known real poles."""
    if not expr.is_rational_function(X):
        return None
    top, bottom = sympy.fraction(sympy.together(expr))
    if top.has(X):  # A determinant, for one, comes with common factors.
        top, bottom = sympy.fraction(sympy.cancel(top / bottom))
    poles: Counter[sympy.Expr] = Counter()
    for factor in sympy.Mul.make_args(bottom):
        base, power = factor.as_base_exp()
        if base.has(X):
            # The scales are the reciprocals of the poles: the roots of the reversed polynomial.
            reverse = sympy.Poly(sympy.Poly(base, X).all_coeffs()[::-1], X)
            scales = _real_roots(reverse)
            if len(scales) < reverse.degree():
                return None
            for scale in scales:
                poles[scale] += int(power)
    return dict(poles), sympy.Poly(top / bottom.subs(X, 0), X).all_coeffs()[::-1]


def _real_roots(polynomial: sympy.Poly) -> list[sympy.Expr]:
    if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
        return polynomial.real_roots()
    roots = sympy.roots(polynomial, multiple=True, cubics=False, quartics=False)
    return [sympy.expand(root) for root in roots if root.is_real]
