"""Craig's integral J(θ, κ) = (1/π)·∫_0^θ exp(−κΓ/sin²ϑ) dϑ for θ < π, and its averages.

At θ = π/2 it is Q(√(2κΓ)), and at π/4 its square.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
import sympy
from sympy import binomial

from ..special.trig import sin, tan
from ..symbolic import laplace
from ..symbolic.algebra import factored
from ..symbolic.exacting import Integral
from ..symbolic.finite_sum import Sum
from ..symbolic.named import Q, beta_i
from ..symbolic.notation import Notation, g, j, k, m, own, spell_out
from ..tree.written import x
from .lift import Family, Key
from .quantity import Cdf, NoFormula, named_average

RIGHT = sympy.pi / 2
_THETA = own("theta", positive=True)
Tail = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
"""From θ and κ to J(θ, κ), or to what stands for it in an average."""


@dataclass(frozen=True)
class CraigFamily(Family):
    """u^i·Y and u^i·v^k·W, with u = 1/(1+g), v = 1/(1 + g/sin²θ) and μ = √(g·u).

    Y = μ·atan(tan θ/μ)/π, so that θ/π − Y is J(θ, 1) over one Rayleigh branch. W = g·u·v·cot θ/π.
    """

    angle: sympy.Expr

    start = ("Y", 0, 0)

    def theta(self, key: Key) -> Iterator[tuple[Key, Fraction | int]]:
        # g·d/dg takes u to u² − u, v to v² − v, Y to (u·Y − W)/2 and W to (u + v − 1)·W.
        name, i, k = key
        if name == "Y":
            yield key, -i
            yield ("Y", i + 1, 0), i + Fraction(1, 2)
            if self.angle != RIGHT:
                yield ("W", i, 0), Fraction(-1, 2)
        else:
            yield key, -i - k - 1
            yield ("W", i + 1, k), i + 1
            yield ("W", i, k + 1), k + 1

    def member(self, key: Key, scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        name, i, k = key
        shift = 1 / scale
        u_power = shift**i * (snr + shift) ** -i
        mu = _mu(scale, snr)
        if self.angle == RIGHT:
            return mu, u_power / 2
        if name == "Y":
            return mu * sympy.atan(tan(self.angle) / mu) / sympy.pi, u_power
        other = shift * sin(self.angle) ** 2
        special = mu**2 / (sympy.pi * tan(self.angle) * (snr + other))
        return special, u_power * other ** (k + 1) * (snr + other) ** -k


@lru_cache(maxsize=64)
def _mu(scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
    """μ_m, for m = 1/scale."""
    return Notation("mu", sympy.sqrt(snr) / sympy.sqrt(snr + m), (m,), subscripts=1)(1 / scale)


def average(angle: sympy.Expr, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
    """J(θ, 1) over a sum of `order` exponential SNRs of mean scale·snr."""
    mu = _mu(scale, snr)
    if angle == RIGHT:
        rising = Sum(binomial(order - 1 + k, k) * ((1 + mu) / 2) ** k, (k, 0, order - 1))
        return ((1 - mu) / 2) ** order * rising
    wide = bool(angle.free_symbols - {_THETA})  # An angle with M in it may pass the right one.
    a = Notation("a", mu * _cot(angle))()
    inner = Sum(4**j / ((2 * j + 1) * binomial(2 * j, j) * (1 + a**2) ** (j + 1)), (j, 0, k - 1))
    arc = RIGHT - sympy.atan(a) if wide else sympy.atan(1 / a)
    term = binomial(2 * k, k) * ((1 - mu**2) / 4) ** k * (arc - a * inner)
    return angle / sympy.pi - mu / sympy.pi * Sum(term, (k, 0, order - 1))


def named(angle: sympy.Expr, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
    """`average` as a letter: P_m(g) at the right angle, and else J_m(g, θ)."""
    if angle == RIGHT:
        return named_average("P", lambda *at: average(RIGHT, *at), order, scale, snr)
    theta = own("theta", real=True) if angle.free_symbols else _THETA
    notation = Notation("J", average(theta, m, sympy.S.One, g), (m, g, theta), subscripts=1)
    return notation(order, scale * snr, angle, value=average(angle, order, scale, snr))


def unfaded(angle: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
    """J(θ, 1) at a fixed Γ."""
    if angle in (RIGHT, RIGHT / 2):
        return Q(sympy.sqrt(2 * snr)) ** (RIGHT / angle)
    return over_transform(angle, lambda s: sympy.exp(-s * snr))


def over_transform(angle: sympy.Expr, transform: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    """J(θ, 1) averaged under its integral."""
    return Integral(transform(1 / sympy.sin(_THETA) ** 2), (_THETA, 0, angle)) / sympy.pi


def over_gamma(angle: sympy.Expr, shape: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
    """Q(√(2Γ)) is half the chance that a gamma variable of the shape 1/2 exceeds Γ."""
    if angle != RIGHT:
        raise NoFormula
    top, bottom = sympy.fraction(sympy.together(1 / (1 + scale)))
    return beta_i(shape, sympy.S.Half, top / bottom) / 2


def over_cdf(angle: sympy.Expr, gain: sympy.Expr, cdf: Cdf) -> sympy.Expr:
    """J(θ, κ) averaged by parts: its slope against the distribution function."""
    side = 1 if angle == RIGHT else 2 * Q(sympy.sqrt(2 * x) * _cot(angle))
    slope = side * sympy.exp(-x) / sympy.sqrt(x)
    closed = laplace.to_infinity(slope * spell_out(cdf(x / gain, False)), x)
    if closed is None:
        return Integral(slope * cdf(x / gain, True), (x, 0, sympy.oo)) / (2 * sympy.sqrt(sympy.pi))
    constant, rest = sympy.expand_mul(closed / sympy.sqrt(sympy.pi), deep=False).as_coeff_Add()
    return (constant + min(rest, factored(rest), key=sympy.count_ops)) / 2


def _cot(angle: sympy.Expr) -> sympy.Expr:
    return sympy.cot(angle) if angle.free_symbols - {_THETA} else 1 / tan(angle)


def sine_moment(angle: sympy.Expr, order: sympy.Expr) -> sympy.Expr:
    """(1/π)·∫_0^θ sin^(2·order). Off the right angle it is by parts, for a whole order."""
    if angle != RIGHT and not order.is_integer:
        return Integral(sympy.sin(_THETA) ** (2 * order), (_THETA, 0, angle)) / sympy.pi
    if order.is_number or not order.is_integer:
        whole = sympy.gamma(order + sympy.S.Half) / (
            2 * sympy.sqrt(sympy.pi) * sympy.gamma(order + 1)
        )
    else:
        whole = binomial(2 * order, order) / (2 * 4**order)
    if angle == RIGHT:
        return whole
    term = 4**k * sin(angle) ** (2 * k + 2) / ((2 * k + 1) * binomial(2 * k, k))
    return whole * (angle - Sum(term, (k, 0, order - 1)) * _cot(angle)) / RIGHT


def coefficient(angle: sympy.Expr, power: sympy.Rational) -> sympy.Expr:
    """Of Γ^power in J(θ, 1), for a multiple of 1/2 above 0."""
    whole = int(power)
    sign = (-1) ** (whole + 1) / sympy.factorial(whole)
    if power > whole:  # These are the terms of Q.
        return sign / (2 * power * sympy.sqrt(sympy.pi))
    if angle == RIGHT:
        return sympy.S.Zero
    parts = (
        binomial(whole - 1, i) * _cot(angle) ** (2 * i + 1) / (2 * i + 1) for i in range(whole)
    )
    return sign * sympy.Add(*parts) / sympy.pi


def by_quadrature(angle: float, snr: float) -> float:
    """J in its own variable, with nodes that crowd towards both ends."""
    s = np.arange(-160, 161) / 4
    share = 1 / (1 + np.exp(-s))
    values = np.exp(-snr / np.sin(angle * share) ** 2) * share / (1 + np.exp(s))
    return angle * float(values.sum()) / (4 * math.pi)
