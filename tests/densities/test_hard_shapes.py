"""Densities that are narrow, heavy-tailed or two-peaked, or hard to evaluate."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

import hsmrc_sym as hs
from hsmrc_sym.numerics.log_integral import log_integral
from tests.support import error, g

snr = hs.symbols.snr


def lognormal(mean):
    return sympy.exp(-8 * (sympy.log(g) - mean) ** 2) * sympy.sqrt(8 / sympy.pi) / g


@pytest.mark.parametrize(
    ("rx", "expected"),
    [
        (hs.Receiver(8, 1, hs.Rician(1000)), 7.96668595061e-4),
        (hs.Receiver(32, 32, hs.Nakagami(100), combining="egc"), 0.318838475309),
    ],
    ids=["rician", "equal gain"],
)
def test_the_variance_of_a_narrow_distribution(rx, expected):
    assert error(rx.variance().subs(snr, 1).evalf(), expected) < 1e-10


@pytest.mark.parametrize(("share", "place"), [("1e-13", -9), ("0.1", -7), ("1e-6", -20)])
def test_a_second_peak_is_found(share, place):
    share = sympy.Rational(share)
    rx = hs.Receiver(1, 1, hs.Density((1 - share) * lognormal(0) + share * lognormal(place)))
    below = stats.norm.cdf((float(mpmath.log("0.1")), float(mpmath.log("0.1")) - place), 0, 0.25)
    expected = below @ [float(1 - share), float(share)]
    assert error(hs.outage_probability(rx, threshold_db=0)(snr_db=10), expected) < 1e-10


@pytest.mark.slow
def test_most_of_the_lognormal_branches_are_selected():
    f = hs.outage_probability(hs.Receiver(8, 6, hs.Lognormal(6)), threshold_db=10)
    assert error(f(snr_db=0), 0.78121976552) < 1e-10


def test_a_shadowed_line_of_sight_that_hardly_fades():
    f = hs.bit_error_rate(hs.Receiver(1, 1, hs.KappaMu(100, 1, 500)))
    assert error(f(snr_db=0), 0.080342500451543) < 1e-11


@pytest.mark.slow
def test_a_product_of_three_rayleigh_powers():
    rx = hs.Receiver(1, 1, hs.Density(sympy.meijerg([[], []], [[0, 0, 0], []], g)))
    expected = mpmath.meijerg([[1], []], [[1, 1, 1], [0]], 1)
    assert error(hs.outage_probability(rx, threshold_db=0)(snr_db=0), expected) < 1e-10


def test_a_pareto_tail():
    shape = sympy.Rational(5, 2)
    rx = hs.Receiver(2, 1, hs.Density(shape * (1 + g) ** (-shape - 1)))
    assert error(hs.outage_probability(rx, threshold_db=0)(snr_db=0), (1 - 2**-2.5) ** 2) < 1e-10


@pytest.mark.slow
def test_a_threshold_far_above_a_narrow_peak():
    f = hs.outage_probability(hs.Receiver(140, 86, hs.Nakagami(3), "egc"), threshold_db=0)
    assert (f(snr_db=np.arange(-60, -25)) == 1).all()


@pytest.mark.sweep(3)
@pytest.mark.parametrize("sigma_db", [0.1, 0.3])
@pytest.mark.parametrize("power", [1e-8, 12, 21, 1e-9, 24])
def test_a_narrow_branch_far_in_the_tail_of_a_wide_one(power, sigma_db):
    narrow, best = hs.Lognormal(sigma_db, power), power < 1
    rx = hs.Receiver(2, 1, [hs.Rayleigh(), narrow]) if best else hs.weakest(hs.Rayleigh(), narrow)
    sigma, z = sigma_db * np.log(10) / 10, np.arange(-12, 12, 0.05)
    y = power * np.exp(sigma * z - sigma**2 / 2)
    at = np.logspace(-2, 1, 61)[:, None]
    both = np.exp(-y * (1 + at))
    given = (
        -np.expm1(-y) * np.exp(-at * y) + both / (1 + at) if best else (1 + at * both) / (1 + at)
    )
    expected = given @ np.exp(-z * z / 2) * 0.05 / np.sqrt(2 * np.pi)
    for f in (hs.average(rx, sympy.exp(-hs.symbols.gamma) / 2), hs.bit_error_rate(rx, "dpsk")):
        assert 2 * f(snr=at[:, 0]) == pytest.approx(expected, rel=1e-11, abs=0)
    assert 0 < hs.packet_error_rate(rx, "qpsk", symbols=12)(snr_db=-8) < 1


def test_rough_values_do_not_lead_the_integrator_away_from_a_narrow_peak():
    def integrand(_, x):
        return np.maximum(-((1000 * x) ** 2), -9000 - 1000 * (x - 0.7) ** 2)[:, None]

    assert error(np.exp(log_integral(integrand, 1, 800)[0, 0]), np.sqrt(np.pi) / 1000) < 1e-13
