import mpmath
import numpy as np
import pytest
import sympy
from scipy import special

import hsmrc_sym as hs
from hsmrc_sym.special.expint import scaled_e1
from tests.support import error

x = sympy.Symbol("x", positive=True)


def by_zeta(j, at):
    if j == 1:
        return (mpmath.psi(0, (at + 1) / 2) - mpmath.psi(0, at / 2)) / 2
    return (mpmath.zeta(j, at / 2) - mpmath.zeta(j, (at + 1) / 2)) / 2**j


@pytest.mark.parametrize("j", [1, 2, 7])
@pytest.mark.parametrize("at", ["0.01", "1", "2.7", "1e5", "3e6"])
def test_beta_in_every_arithmetic(j, at):
    with mpmath.workdps(440):
        expected = by_zeta(j, mpmath.mpf(at))
    for digits in (20, 380):
        value = hs.beta_j(j, sympy.Rational(at)).evalf(digits)
        assert error(value, expected) < mpmath.mpf(10) ** (1 - digits)
    assert error(sympy.lambdify(x, hs.beta_j(j, x), "numpy")(float(at)), expected) < 3e-15


def test_beta_needs_a_whole_order():
    with pytest.raises(hs.InputError, match="j must"):
        hs.beta_j(0, x)


def test_scaled_exponential_integral_in_numpy():
    points = np.r_[np.logspace(-12, 2.5, 200), 0.999, 1, 1.001]
    values = sympy.lambdify(x, scaled_e1(x), "numpy")(points)
    assert values == pytest.approx(np.exp(points) * special.exp1(points), rel=1e-14)
