"""The named functions, over their ranges, against mpmath's and SciPy's own."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

import hsmrc_sym as hs
from hsmrc_sym.symbolic.exacting import Integral, Sum, exacting
from hsmrc_sym.symbolic.named import beta_i, gamma_p
from tests.support import error

every_seed = pytest.mark.parametrize("seed", range(25))
x, k = sympy.Symbol("x", positive=True), sympy.Symbol("k", integer=True)


def draw(seed, *ranges):
    rng = np.random.default_rng(seed)
    return [sympy.Rational(f"{10 ** rng.uniform(*ends):.3g}") for ends in ranges]


@every_seed
def test_the_incomplete_gamma_function_in_both_tails(seed):
    a, at = draw(seed, (-1, 3), (-3, 3.5))
    with mpmath.workdps(60):
        below, above = (
            mpmath.gammainc(mpmath.mpf(a), *ends, regularized=True)
            for ends in ((0, mpmath.mpf(at)), (mpmath.mpf(at), mpmath.inf))
        )
    assert error(gamma_p(a, at).evalf(40), below) < 1e-39
    assert error(exacting(1 - gamma_p(a, at)).evalf(40), above) < 1e-39


@every_seed
def test_the_incomplete_beta_function(seed):
    a, b, odds = draw(seed, (-1, 3), (-1, 1), (-6, 6))
    with mpmath.workdps(80):
        expected = mpmath.betainc(*map(mpmath.mpf, (a, b, 0, odds / (1 + odds))), regularized=True)
    assert error(beta_i(a, b, odds / (1 + odds)).evalf(40), expected) < 1e-39


@every_seed
@pytest.mark.sweep(3)
def test_marcums_function_in_both_tails(seed):
    order, a, b = draw(seed, (-0.5, 1.5), (-2, 1.2), (-2, 1.4))
    with mpmath.workdps(60):
        mean, at, n = (mpmath.mpf(v) for v in (a**2 / 2, b**2 / 2, order))
        weights = [
            mean**i * mpmath.exp(-mean) / mpmath.factorial(i)
            for i in range(int(3 * a * (a + b)) + 60)
        ]
        below, above = (
            mpmath.fdot(
                weights,
                [mpmath.gammainc(n + i, *ends, regularized=True) for i in range(len(weights))],
            )
            for ends in ((0, at), (at, mpmath.inf))
        )
    assert error(hs.marcum_q(order, a, b).evalf(30), above) < 1e-29
    assert error(exacting(1 - hs.marcum_q(order, a, b)).evalf(30), below) < 1e-29


@pytest.mark.parametrize("b", [1420, 1430, 1440])
def test_marcums_function_of_a_large_order(b):
    assert error(hs.marcum_q(1024, 1430, b).evalf(), stats.ncx2.sf(b**2, 2048, 1430**2)) < 1e-9


@every_seed
@pytest.mark.sweep(8)
def test_the_meijer_function_of_the_capacity(seed):
    a, scale = draw(seed, (-0.5, 2), (-3, 4))
    found = exacting(2 * sympy.meijerg([[1 - a, 1, 1], []], [[1], [0]], scale)).evalf(30)
    with mpmath.workdps(50):
        shape, g = mpmath.mpf(a), mpmath.mpf(scale)
        expected = mpmath.quad(
            lambda u: mpmath.log1p(g * mpmath.exp(u)) * mpmath.exp(shape * u - mpmath.exp(u)),
            [-90, -40, -20, *mpmath.linspace(-10, 6.5, 34)],
        )
    assert error(found / 2, expected) < 1e-29


@pytest.mark.parametrize("ratio", ["1/2", "0.99", "0.999999"])
def test_a_series_however_slowly_it_converges(ratio):
    ratio = sympy.Rational(ratio)
    total = Sum(sympy.binomial(k - sympy.S.Half, k) * ratio**k, (k, 0, sympy.oo))
    assert error(total.doit().evalf(30), ((1 - ratio) ** -sympy.S.Half).evalf(40)) < 1e-29


def test_what_diverges_is_refused():
    for expr in (Sum(2**k, (k, 0, sympy.oo)), Integral(1 / (1 + x), (x, 0, sympy.oo))):
        with pytest.raises(hs.UnsupportedError):
            expr.evalf()


@pytest.mark.parametrize(
    "function",
    [hs.Q(x), hs.marcum_q(2.5, x, 3), hs.marcum_q(2, 1, x), gamma_p(4.5, x), beta_i(3, 1.5, x / 3)],
    ids=str,
)
def test_derivatives(function):
    values = sympy.lambdify(x, function, "mpmath")
    slope = mpmath.diff(values, 2)
    assert error(function.diff(x).subs(x, 2).evalf(), slope) < 1e-13


def test_the_gaussian_tail():
    at = np.array([-3.0, 0, 30])
    assert sympy.lambdify(x, hs.Q(x))(at) == pytest.approx(stats.norm.sf(at), rel=1e-13, abs=0)


def test_arguments_out_of_range_are_refused():
    with pytest.raises(hs.UnsupportedError, match="range"):
        hs.marcum_q(-1, 1, 1).evalf()
