"""What the asymptotes need of a tree: its moments, and its transform's series at high SNR."""

from collections.abc import Callable
from contextlib import suppress

import sympy

from ..base.errors import UnsupportedError
from ..symbolic.algebra import factored
from ..symbolic.constant import as_constant
from ..symbolic.evaluation import can_evaluate
from ..symbolic.exacting import Integral
from ..symbolic.integral_form import IntegralForm
from ..symbolic.notation import spell_out
from ..symbols import gamma
from . import written
from .needs import Need
from .node import Node
from .values import Statistic

_X = written.x


def mean_log(node: Node) -> sympy.Expr:
    """E[ln G]."""
    if node.constant is not None:
        return sympy.log(node.constant)
    if node.gamma_terms() or (node.parameters and node.gamma_mixture):
        assert node.gamma_mixture
        return as_constant(node.gamma_mixture.of(lambda n, a: sympy.log(a) + sympy.digamma(n)))
    if node.parameters and node.closed_psi is None:
        return _required(node.over_pdf(sympy.log(written.u)))
    if not node.parameters and node.lacks(Need.EXACT_TRANSFORM):
        return IntegralForm(written.average(sympy.log(gamma)), Statistic(node, "log"))
    return Integral((sympy.exp(-_X) - node.psi(-_X)) / _X, (_X, 0, sympy.oo))


def moment(node: Node, power: sympy.Rational) -> sympy.Expr:
    """E[G^power], for a multiple of 1/2."""
    if node.constant is not None:
        return node.constant**power
    if power == 1:
        return node.moments()[0]
    if power.is_Integer and node.power_sum(1) is not None:
        return sympy.factorial(power) * exponential_series(node.power_sum, power + 1)[-1]
    if node.parameters and (node.gamma_mixture or node.closed_psi is None):
        return _required(node.closed_moment(power))
    if node.gamma_terms():
        return as_constant(
            node.mixture(lambda n, a: a**power * sympy.gamma(n + power) / sympy.gamma(n))
        )
    if node.lacks(Need.CLOSED_TRANSFORM) or (
        power < 1 and not node.parameters and node.lacks(Need.EXACT_TRANSFORM)
    ):
        name = "root" if power < 1 else "moment"
        return IntegralForm(written.average(gamma**power), Statistic(node, name), power)
    whole = int(power)
    slope = (-1) ** whole * node.psi(-_X).diff(_X, whole)
    if power > whole:
        start = moment(node, sympy.Integer(whole)) if whole else 1
        integrand = (start - slope.xreplace({_X: _X**2})) / _X**2
        return Integral(integrand, (_X, 0, sympy.oo)) / sympy.sqrt(sympy.pi)
    if not (value := slope.subs(_X, 0)).is_finite:
        raise UnsupportedError(f"SymPy cannot find moment {power} of psi; fewer terms work")
    return value


def _required(form: sympy.Expr | None) -> sympy.Expr:
    if form is None or not can_evaluate(spell_out(form)):
        raise UnsupportedError("this asymptote needs numbers for the parameters of the link")
    return form


def diversity_series(node: Node, count: int) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The first terms (c, d) of m(z) ~ Σ c/z^d that are not zero."""
    gain, order = node.diversity()
    ratios = _ratios(node, gain, order, 2 * count - 1) if count > 1 else [(1, 0)]
    return [(gain * c, order + power) for c, power in ratios if c != 0][:count]


def _ratios(
    node: Node, gain: sympy.Expr, order: sympy.Expr, count: int
) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The terms of that series over its first one, up to the power count − 1."""
    if node.power_sum(1) is not None:
        series = exponential_series(lambda power: node.power_sum(-power), count)
        return [((-1) ** power * c, power) for power, c in enumerate(series)]
    if terms := node.gamma_terms():
        ratios = (
            sum(w * a**-d * sympy.binomial(-n, d - n) for w, a, n in terms if d >= n) / gain
            for d in (order + power for power in range(count))
        )
        return [(sympy.expand(c), i) for i, c in enumerate(ratios)]
    transform = node.psi(-1 / _X)
    if node.parameters and (found := _by_logarithm(node, count)):
        return found
    with suppress(NotImplementedError, ValueError, sympy.PoleError):
        if node.closed_psi is not None and not node.parameters:
            expansion = (transform / (gain * _X**order)).series(_X, 0, count).removeO()
            parts = sympy.collect(sympy.expand(expansion), _X, evaluate=False)
            found = [(c, power.as_coeff_exponent(_X)[1]) for power, c in parts.items()]
            if not any(c.has(_X) for c, _ in found):
                return sorted(found, key=lambda pair: pair[1])
    raise UnsupportedError(
        "further terms at high SNR need Psi in closed form, with a series in powers of the "
        "SNR; terms=1 works"
    )


def _by_logarithm(node: Node, count: int) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The same with symbols, for a Ψ whose logarithm has a rational slope."""
    if node.closed_psi is None:
        return []
    factors = (x.as_base_exp() for x in sympy.Mul.make_args(node.psi(-1 / _X)))
    slopes = [p.diff(_X) if b is sympy.E else p * b.diff(_X) / b for b, p in factors]
    if not all(slope.is_rational_function(_X) for slope in slopes):
        return []
    slopes = [sympy.cancel(_X * slope) for slope in slopes]

    def sums(j: int) -> sympy.Expr:
        return sum(factored(x.diff(_X, j).subs(_X, 0)) for x in slopes) / sympy.factorial(j)

    return [(c, power) for power, c in enumerate(exponential_series(sums, count))]


def exponential_series(sums: Callable[[int], sympy.Expr], count: int) -> list[sympy.Expr]:
    """The first Taylor coefficients of exp(Σ sums(j)·x^j/j), by Newton's identities."""
    known, series = [sums(power) for power in range(1, count)], [sympy.S.One]
    for size in range(1, count):
        series.append(sum(p * c for p, c in zip(known, series[::-1], strict=False)) / size)
    return series
