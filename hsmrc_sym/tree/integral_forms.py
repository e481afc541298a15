"""The integrals that are computed for selection, written in SymPy for a reader."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import sympy
from sympy import Function, Integral, exp, oo

from ..symbolic.scaled_integral import ScaledIntegral
from ..symbols import gamma

Definition = tuple[str, sympy.Expr, sympy.Expr]

_u, _v, _y, _w, _z = sympy.symbols("u v y w z", positive=True)
_j, _k = sympy.symbols("j k", integer=True, positive=True)
DENSITY_TITLE = "Density of the combined SNR over the mean SNR per branch"
f_G = Function("f_G")
"""The density of G = Γ/γ̄."""


def transform(
    density: sympy.Expr, powers: Mapping[Fraction, int], selected: int, x: sympy.Expr
) -> sympy.Expr:
    """E[exp(x·sum)] for the sum of the strongest branches."""
    count, factors = sum(powers.values()), []
    for power, size in powers.items():
        scaled = density.xreplace({gamma: _u / power}) / power
        below, above = Integral(scaled, (_u, 0, _y)), Integral(scaled * exp(x * _u), (_u, _y, oo))
        factors.append((size, scaled.xreplace({_u: _y}) * exp(x * _y), below, above))
    if selected == count:
        return sympy.Mul(*(Integral(at, (_y, 0, oo)) ** size for size, at, *_ in factors))
    if len(powers) == 1:
        _, at, below, above = factors[0]
        integrand = at * below ** (count - selected) * above ** (selected - 1)
        return _ways(count, selected) * Integral(integrand, (_y, 0, oo))
    product = sympy.Mul(*((below + _w * at + _z * above) ** n for n, at, below, above in factors))
    return Integral(_coefficient(product, selected), (_y, 0, oo))


def density(
    branch: sympy.Expr,
    powers: Mapping[Fraction, int],
    selected: int,
    equal_gain: bool,
    transmit: int,
) -> Iterator[Definition]:
    """The steps from one branch's density to f_G."""
    count, part = sum(powers.values()), "amplitude" if equal_gain else "SNR"
    f, F, r, q = (Function(name) for name in "fFrq")
    scale = sympy.sympify(min(powers)) if len(powers) == 1 else sympy.S.One
    own = branch.xreplace({gamma: (_u**2 if equal_gain else _u) / scale}) / scale
    yield (
        f"Density of one branch's {part}, at unit mean SNR",
        f(_u),
        own * (2 * _u if equal_gain else 1),
    )
    yield "Its distribution function", F(_y), Integral(f(_u), (_u, 0, _y))
    if len(powers) > 1:
        p = sympy.Indexed("p", _j) ** (sympy.S.Half if equal_gain else 1)
        product = sympy.Product(
            F(_y / p) + _w * f(_y / p) / p + _z * f((_y + _v) / p) / p, (_j, 1, count)
        )
        title = (
            "One branch is at y, and L - 1 exceed it by v in all. The p_j are the powers, and "
            "factors that come with z are convolved in v"
        )
        yield title, q(_v, _y), _coefficient(product, selected)
        joint = q(_u - selected * _y, _y)
    else:
        joint = _ways(count, selected) * f(_y) * F(_y) ** (count - selected)
        if selected > 1:
            yield "How far one stronger branch exceeds y", r(1, _v, _y), f(_y + _v)
            joint *= r(selected - 1, _u - selected * _y, _y)
        if selected > 2:
            convolution = Integral(r(_k - 1, _v - _u, _y) * r(1, _u, _y), (_u, 0, _v))
            yield "How far k of them do together", r(_k, _v, _y), convolution
    total = Integral(joint, (_y, 0, _u / selected))
    if selected == 1:
        total = joint.subs({_u - _y: 0}).xreplace({_y: _u})
    if equal_gain:
        yield "Density of the sum of the strongest amplitudes", Function("f_A")(_u), total
        total = Function("f_A")(sympy.sqrt(selected * _u)) * sympy.sqrt(selected / _u) / 2
    if transmit > 1:
        one = Function("f_T")
        yield "Density of the combined SNR from one transmit antenna", one(_u), total
        total = transmit * one(_u) * Integral(one(_v), (_v, 0, _u)) ** (transmit - 1)
    yield DENSITY_TITLE, f_G(_u), total


def average(g: sympy.Expr, top: sympy.Expr = oo) -> sympy.Expr:
    """The integral of g, in `gamma`, against f_G."""
    return Integral(g.xreplace({gamma: _u}) * f_G(_u), (_u, 0, top))


def diversity(front: sympy.Expr, order: sympy.Expr, count: int, selected: int) -> sympy.Expr:
    """c in m(z) ~ c/z^(count·order), for branches whose density starts as front·x^(order−1)."""
    if selected == count:
        return (front * sympy.gamma(order)) ** count
    lowest = order * (count - selected + 1)
    if order.is_Integer:  # Γ(order, y) is then a polynomial times exp(−y).
        upper = sympy.Poly([sympy.ff(order - 1, i) for i in range(order)], _y) ** (selected - 1)
        inner = sum(
            c * sympy.gamma(lowest + i) / selected ** (lowest + i) for (i,), c in upper.terms()
        )
    elif selected == 1:
        inner = sympy.gamma(lowest)
    else:
        upper = sympy.uppergamma(order, _y, evaluate=False)
        inner = ScaledIntegral(_y ** (lowest - 1) * exp(-_y) * upper ** (selected - 1), (_y, 0, oo))
    return _ways(count, selected) * front**count / order ** (count - selected) * inner


def _ways(count: int, selected: int) -> int:
    return count * math.comb(count - 1, selected - 1)


def _coefficient(product: sympy.Expr, selected: int) -> sympy.Expr:
    """Of w·z^(L−1): one branch at y, and L − 1 above it."""
    slope = sympy.Derivative(product, _w, (_z, selected - 1))
    return sympy.Subs(slope, (_w, _z), (0, 0)) / sympy.factorial(selected - 1)
