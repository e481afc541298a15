import pickle

import mpmath
import pytest
import sympy
from scipy import special, stats

import hsmrc_sym as hs
from hsmrc_sym.symbols import snr
from tests.support import error, rician


def test_a_tiny_integral_keeps_its_digits():
    f = hs.bit_error_rate(hs.Receiver(15, 15, hs.Nakagami(2.5)), "bpsk")
    expected = special.betainc(37.5, 0.5, 2.5 / (2.5 + 10**5)) / 2
    assert expected < 1e-170
    assert error(pickle.loads(pickle.dumps(f.expr)).subs(snr, 10**5).evalf(13), expected) < 1e-12


@pytest.mark.parametrize("at", ["1/100000", "1", "100000"])
def test_the_outage_integral(at):
    at = sympy.Rational(at)
    f = hs.outage_probability(hs.Receiver(3, 3, hs.Nakagami(0.5)), threshold_db=0)
    with mpmath.workdps(40):
        expected = mpmath.gammainc(1.5, 0, mpmath.mpf(at.q) / (2 * at.p), regularized=True)
    assert error(f.expr.subs(snr, at).evalf(30), expected) < 1e-29


def test_the_slope_of_the_outage_is_the_density():
    slope = hs.outage_probability(rician(3), threshold_db=0).expr.diff(snr)
    assert error(slope.subs(snr, 1).evalf(), -stats.ncx2(2, 6, scale=1 / 8).pdf(1)) < 1e-13


@pytest.mark.parametrize("module", ["mpmath", "numpy", "scipy", "math"])
def test_an_integral_lambdifies_to_its_value_however_small(module):
    outage = hs.outage_probability(rician(3), threshold_db=0).expr
    assert (
        error(sympy.lambdify(snr, outage, module)(2), stats.ncx2(2, 6, scale=1 / 4).cdf(1)) < 1e-12
    )
    errors = hs.bit_error_rate(hs.Receiver(9, 9, hs.Nakagami(0.75))).expr
    expected = special.betainc(6.75, 0.5, 0.75 / (0.75 + 1e6)) / 2
    assert error(sympy.lambdify(snr, 2 * errors, module)(1e6), 2 * expected) < 1e-12


@pytest.mark.parametrize("module", ["mpmath", "numpy", "scipy"])
def test_the_bare_outage_integral_is_not_left_to_plain_quadrature(module):
    bare = hs.outage_probability(rician(3), threshold_db=0).expr.rewrite(sympy.Integral)
    with pytest.raises(hs.UnsupportedError, match="evalf"):
        sympy.lambdify(snr, bare, module)


def test_no_series_is_taken_under_an_integral():
    expr = hs.capacity(rician(3)).expr
    with pytest.raises(hs.UnsupportedError, match="asymptote"):
        expr.series(snr, 0, 3)
    assert isinstance(sympy.limit(expr, snr, sympy.oo), sympy.Limit)
