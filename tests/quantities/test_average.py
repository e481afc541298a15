"""The user's own metric, against quadrature over the textbook density of (4, 2)."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Heaviside, Max, Min, Piecewise, Rational, erfc, exp, log, sqrt

import hsmrc_sym as hs
from tests.support import error

g, snr, N, L = hs.symbols.gamma, hs.symbols.snr, hs.symbols.N, hs.symbols.L
RX = hs.Receiver(4, 2)


def by_quadrature(metric, mean):
    at = sympy.lambdify(g, metric, "mpmath")

    def integrand(x):
        u = x / mean
        shape = u - 3 + 4 * mpmath.exp(-u / 2) - mpmath.exp(-u)
        return at(x) * 6 * mpmath.exp(-u) * shape / mean

    with mpmath.workdps(25):
        return mpmath.quad(integrand, [0, 1, 2, 3, 4, 30, 200, 1000])


CLOSED = [
    g**2 * exp(-g / 3) - g,
    g * Heaviside(g - 2),
    g / (1 + g),
    (1 + g) ** Rational(-5, 2),
    1 - (1 + g) ** -2,
    exp(-g) * log(1 + 2 * g),
    g * erfc(sqrt(3 * g)),
    Min(1, exp(1 - g)),
]
OPEN = [
    log(1 + g) ** 2,
    log(g),
    Max(0, log(g / 3)),
    Piecewise((sqrt(g), g < 1), (-1 / (1 + g**2), g < 4), (0, True)),
    sympy.tanh(g - 2),
]


@pytest.mark.parametrize("metric", CLOSED, ids=str)
def test_closed_forms(metric):
    f, expected = hs.average(RX, metric), by_quadrature(metric, 2)
    assert not f.expr.has(sympy.Integral)
    assert error(f.expr.subs(snr, 2).evalf(22), expected) < 1e-19
    assert error(f(snr=2), expected) < 1e-10


@pytest.mark.parametrize("metric", OPEN, ids=str)
def test_kinks_steps_and_signs(metric):
    f, expected = hs.average(RX, metric), by_quadrature(metric, 2)
    assert abs(f(snr=2) - expected) < 1e-10 * by_quadrature(abs(metric), 2)


def test_it_is_a_formula_like_any_other():
    f = pickle.loads(pickle.dumps(hs.average(RX, OPEN[0])))
    expected = by_quadrature(OPEN[0], 2)
    assert f.expr.has(sympy.Integral) and error(f.reference(snr=2, digits=20), expected) < 1e-19
    value, spread = hs.simulate(f, snr=2, samples=20_000)
    assert abs(value - expected) < 4 * spread < 0.1
    assert hs.required_snr_db(f, float(expected)) == pytest.approx(10 * np.log10(2), abs=1e-8)


def test_both_ends_of_the_range():
    db = np.array([-100.0, 100])
    found = hs.average(hs.Receiver(3), g**2 * exp(-g))(snr_db=db)
    mean = 10 ** (db / 10)
    assert found == pytest.approx(12 * mean**2 / (1 + mean) ** 5, rel=1e-10, abs=0)


def test_symbols_give_a_formula_and_no_numbers():
    a = sympy.Symbol("a", positive=True)
    f = hs.average(hs.Receiver(N, L), (1 + g) ** -a)
    value = f.expr.subs({N: 4, L: 2, a: Rational(3, 2)}).doit().subs(snr, 2).evalf(22)
    assert error(value, by_quadrature((1 + g) ** Rational(-3, 2), 2)) < 1e-19
    with pytest.raises(ValueError, match="put in"):
        f(snr_db=0)


def test_one_branch_is_lifted_to_any_receiver():
    f = hs.average(RX, log(g), rayleigh=log(snr) - sympy.EulerGamma)
    assert not f.expr.has(sympy.Integral, sympy.Derivative)
    assert error(f.expr.subs(snr, 2).evalf(22), by_quadrature(log(g), 2)) < 1e-19


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((log(g), log(snr)), "fails its check"),
        ((g**-4,), "diverge"),
        ((1 / (g - 1),), "diverge"),
        ((exp(g**2),), "diverge"),
        (("gamma + 1",), "SymPy"),
        ((g * snr,), "must not hold"),
    ],
    ids=str,
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        hs.average(RX, *arguments)(snr=1)


def test_an_average_that_diverges_only_at_a_high_snr():
    f = hs.average(hs.Receiver(1), exp(g))
    assert error(f(snr=0.25), 4 / 3) < 1e-10
    with pytest.raises(ValueError, match="diverge"):
        f(snr=2)
