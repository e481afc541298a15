"""Numbers from outside the package."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, optimize, special

import hsmrc_sym as hs
from tests.support import MORE_VALUES, VALUES, X, apsk16, bpsk, error, formula_of, row_id

STILL = hs.Channel(sympy.exp(X))


@pytest.mark.parametrize("receiver", dict.fromkeys(row["receiver"] for row in MORE_VALUES))
@pytest.mark.sweep(4)
def test_other_channels_and_quantities(receiver):
    names = vars(sympy) | vars(hs) | {"gamma": hs.symbols.gamma, "apsk16": apsk16}
    names["rx"] = eval(receiver, names)
    for row in (row for row in MORE_VALUES if row["receiver"] == receiver):
        value = eval(row["formula"], names)(snr_db=float(row["snr_db"]))
        assert error(value, row["value"]) < 1e-12, row


@pytest.mark.parametrize("row", VALUES, ids=row_id)
def test_kernel_and_reference_match_the_table(row):
    f, digits = formula_of(row), len(row["value"].split("e")[0].replace(".", "").lstrip("0"))
    limit = 1e-14 if row["quantity"] in ("mutual_information", "capacity") else 1e-11
    assert error(f(snr_db=float(row["snr_db"])), row["value"]) <= limit
    assert error(f.reference(snr_db=row["snr_db"], digits=32), row["value"]) <= 10.0 ** (2 - digits)


@pytest.mark.parametrize(("branches", "selected", "snr"), [(64, 1, 1.0), (3, 3, 0.1), (4, 2, 2.0)])
def test_direct_quadrature_of_equation_5(branches, selected, snr):
    def density(g):
        if selected == 1:
            return branches * math.exp(-g) * (-math.expm1(-g)) ** (branches - 1)
        if selected == branches:
            return g ** (branches - 1) * math.exp(-g) / math.gamma(branches)
        return 6 * math.exp(-g) * (g - 3 + 4 * math.exp(-g / 2) - math.exp(-g))

    def loss(u, g):
        exponent = -2 * math.sqrt(snr * g) * u - 2 * snr * g
        return density(g) * math.exp(-u * u / 2) * np.logaddexp(0, exponent)

    lost = integrate.dblquad(loss, 0, 60, -12, 12, epsabs=1e-13, epsrel=1e-13)[0]
    expected = math.log(2) - lost / math.sqrt(2 * math.pi)
    f = bpsk(branches, selected, unit="nats")
    assert error(f(snr=snr), expected) < 1e-11
    assert error(f.reference(snr=snr), expected) < 1e-11


def test_published_by_sdr():
    published = [7.20987087e-04, 6.87433134e-02, 4.85944154e-01, 9.96756328e-01]
    values = hs.mutual_information(STILL, "bpsk")(snr_db=[-30, -10, 0, 10])
    assert values == pytest.approx(published, rel=1e-8)


def test_published_by_comnumpy():
    one, db = hs.Receiver(1, 1), np.array([10, 20, 30])
    assert hs.capacity(one)(snr_db=db - 10) == pytest.approx([0.8603, 2.9065, 5.884], abs=5e-5)
    errors = hs.bit_error_rate(hs.Receiver(2, 2), "bpsk")(snr_db=db)
    assert [f"{x:.3e}" for x in errors] == ["1.599e-03", "1.844e-05", "1.872e-07"]
    errors = hs.symbol_error_rate(one, "16qam")(snr_db=db + 10 * math.log10(4))
    assert [f"{x:.3e}" for x in errors] == ["1.346e-01", "1.587e-02", "1.616e-03"]


def test_published_constellations_and_rates():
    one, still = hs.Receiver(1), hs.Receiver(1, 1, hs.NoFading())
    for make, published in (
        (hs.mutual_information, [0.9897, 3.1639]),
        (hs.bicm_information, [0.8993, 3.1636]),
    ):
        assert make(still, "16qam")(snr_db=[0, 10]) == pytest.approx(published, abs=5e-5)
    assert f"{hs.outage_capacity(one, probability=0.01)(snr_db=20):.4f}" == "1.0036"
    # By Monte Carlo, per real dimension, in rnissel/FBMC.
    faded = hs.bicm_information(one, "16qam")(snr_db=[0, 10, 20]) / 2
    assert faded == pytest.approx([0.38883, 1.28364, 1.88145], abs=0.005)


def test_points_of_one_radius_are_not_taken_for_alike():
    f = hs.mutual_information(hs.Receiver(1, 1, hs.NoFading()), "64qam")
    assert f"{f(snr_db=10):.7f}" == "3.2685724"


def test_a_narrow_peak_at_high_snr_is_not_missed():
    f = hs.mutual_information(STILL, "bpsk")
    assert f(snr_db=35) == 1
    assert f.reference(snr_db=35) == 1


def test_low_snr_keeps_its_relative_accuracy():
    f = hs.mutual_information(STILL, "bpsk", noise="complex")
    assert f"{f(snr_db=-40):.7e}" == "1.4425508e-04"


def test_capacity_does_not_overflow_at_low_snr():
    f = hs.capacity(hs.Receiver(1, 1))
    in_numpy = sympy.lambdify(hs.symbols.snr, f.expr, "numpy")
    assert f"{f(snr_db=-30):.7e}" == f"{in_numpy(1e-3):.7e}" == "1.4412552e-03"


def test_the_snr_is_per_branch():
    assert hs.Receiver(5, 5).mean() == 5 * hs.symbols.snr


@pytest.mark.parametrize(
    ("branches", "expected"), [(4, "0.67388805780231153"), (64, "0.92917546639149863")]
)
def test_ten_terms_of_the_papers_series(branches, expected):
    cut = bpsk(branches, 1).series(terms=10)
    assert error(cut(snr_db=0), expected) < 1e-12
    assert mpmath.nstr(cut.reference(snr_db=0, digits=17), 17) == expected


def test_required_snr_against_craigs_integral():
    def rate(db):
        def transform(angle):
            z = 10 ** (db / 10) / math.sin(angle) ** 2
            return 1 / ((1 + z) ** 2 * (1 + 2 * z / 3) * (1 + z / 2))

        return integrate.quad(transform, 0, math.pi / 2, epsabs=0, epsrel=1e-13)[0] / math.pi

    expected = optimize.brentq(lambda db: rate(db) - 1e-5, 0, 20, xtol=1e-12)
    f = hs.bit_error_rate(hs.Receiver(4, 2), "bpsk")
    assert hs.required_snr_db(f, 1e-5) == pytest.approx(expected, abs=1e-9)


def test_gray_coded_16qam_without_fading():
    db = np.array([-10, 0, 10, 20])
    q = [special.erfc(n * np.sqrt(10 ** (db / 10) / 10)) / 2 for n in (1, 3, 5)]
    expected = (3 * q[0] + 2 * q[1] - q[2]) / 4
    assert hs.bit_error_rate(STILL, "16qam")(snr_db=db) == pytest.approx(expected, rel=1e-12, abs=0)
