"""Links within links: mixed fading, relays and Alamouti's code."""

import csv
import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.symbols import snr
from tests.support import ALL_QUANTITIES, DATA, apsk16, error, mrc_errors, typeset

with (DATA / "link_values.csv").open() as stream:
    ROWS = list(csv.DictReader(stream))
HOP = hs.Receiver(2, 1)
CLOSED = hs.Receiver(2, 2, [hs.Rayleigh(powers=0.25), hs.weakest(HOP, hs.Nakagami(2))])
MIXED = hs.Receiver(2, 1, [hs.Hoyt(0.5), hs.weakest(hs.Rician(2), hs.Nakagami(1.5, powers=2))])
both = pytest.mark.parametrize("rx", [CLOSED, MIXED], ids=["closed", "mixed"])


@pytest.mark.parametrize(
    "receiver",
    [
        pytest.param(text, marks=[pytest.mark.slow] * text.startswith("Receiver(3, 2"))
        for text in dict.fromkeys(row["receiver"] for row in ROWS)
    ],
)
@pytest.mark.sweep(2)
def test_known_values(receiver):
    rx = eval(receiver, vars(hs))
    for row in (row for row in ROWS if row["receiver"] == receiver):
        f = eval(row["formula"], vars(hs), {"rx": rx, "apsk16": apsk16})
        assert error(f(snr_db=float(row["snr_db"])), row["value"]) < 1e-10, row


@both
@pytest.mark.parametrize("make", ALL_QUANTITIES.values(), ids=ALL_QUANTITIES)
@pytest.mark.sweep(3)
def test_every_quantity_agrees_with_the_simulation_and_its_expression(rx, make):
    f = make(rx)
    value, (simulated, spread) = f(snr=3), hs.simulate(f, snr=3, samples=20_000)
    assert abs(simulated - value) < 4.5 * spread
    assert error(sympy.lambdify(snr, f.expr, "numpy")(3.0), value) < 1e-9
    assert f.latex() and str(f.steps) and pickle.loads(pickle.dumps(f)) == f


@both
def test_every_function_of_a_formula(rx, tmp_path):
    f = hs.bit_error_rate(rx)
    assert hs.required_snr_db(f, f(snr_db=7)) == pytest.approx(7, abs=1e-6)
    assert error(hs.asymptote(f, "high").subs(snr, 10**8).evalf(), f(snr_db=80)) < 1e-3
    assert error(0.5 - hs.asymptote(f, "low").subs(snr, 1e-8).evalf(), 0.5 - f(snr_db=-80)) < 1e-3
    assert next(hs.tabulate(f, snr_db=7))["value"] == f(snr_db=7)
    exec(hs.export(f, "python", name="errors"), names := {})
    assert error(names["errors"](7.0), f(snr_db=7)) < 1e-9
    document = r"\documentclass{IEEEtran}\usepackage{amsmath}\begin{document}%s\end{document}"
    typeset(document % f"\n{hs.export(f, 'latex')}", tmp_path)


def test_a_relay_of_rayleigh_receivers_has_a_closed_form():
    f = hs.outage_probability(hs.Receiver(3, 1, hs.weakest(HOP, HOP)), threshold=1)
    hop = (1 - sympy.exp(-1 / snr)) ** 2
    assert sympy.expand(f.expr - (1 - (1 - hop) ** 2) ** 3) == 0


def test_alamouti_doubles_the_branches_and_halves_the_power():
    f = hs.bit_error_rate(hs.Receiver(3, transmit="alamouti"))
    assert error(f(snr=4), mrc_errors(6, 2.0)) < 1e-11


def test_equal_models_support_the_same():
    values = [
        hs.outage_probability(hs.Receiver(2, 1, x), threshold=1).reference(snr=2)
        for x in (hs.Rician(3), hs.KappaMu(3, 1))
    ]
    with mpmath.workdps(40):
        one = mpmath.nsum(
            lambda k: 3**k / mpmath.factorial(k) * mpmath.gammainc(k + 1, 0, 2, regularized=True),
            [0, mpmath.inf],
        )
        assert values[0] == values[1] and error(values[0], (one * mpmath.exp(-3)) ** 2) < 1e-30


@pytest.mark.slow
def test_reference_outages_of_equal_gain_and_lognormal_fading():
    equal_gain, lognormal = (
        hs.outage_probability(rx, threshold=1).reference(snr=1)
        for rx in (hs.Receiver(2, combining="egc"), hs.Receiver(2, 1, hs.Lognormal(6), transmit=2))
    )
    with mpmath.workdps(40):
        e, sigma = mpmath.e, mpmath.log(10) * 6 / 10
        assert error(equal_gain, 1 - e**-2 - mpmath.sqrt(mpmath.pi) / e * mpmath.erf(1)) < 1e-30
        assert error(lognormal, mpmath.ncdf(sigma / 2) ** 4) < 1e-30


def test_the_distribution_of_the_weakest():
    combined = hs.weakest(hs.Rayleigh(), hs.AlphaMu(4, 1)).distribution(snr=1)
    x = np.array([1e-9, 1, 8])
    assert combined.sf(x) == pytest.approx(np.exp(-x - math.pi * x**2 / 4), rel=1e-10, abs=0)


@pytest.mark.parametrize(
    "link", ["--fading rayleigh+hoyt:0.5 -L 1", "-N 2 -L 1 --transmit alamouti"]
)
def test_verify_finds_the_routes_in_agreement(hsmrc, link):
    assert hsmrc(f"verify {link} --quantity outage --threshold-db 0 --simulate 1e4").code == 0


def test_limits_are_refused_at_once():
    with pytest.raises(hs.UnsupportedError, match="at most 12"):
        hs.Receiver(13, 2, [hs.Rician(k) for k in range(13)])
    rx = hs.Rician(1)
    for _ in range(4):
        rx = hs.Receiver(2, 1, rx)
    with pytest.raises(hs.UnsupportedError, match="depth of 4"):
        hs.weakest(rx, rx)


@pytest.mark.parametrize(
    "fading",
    [[hs.Rayleigh()], [hs.Rayleigh(), "rician"], [hs.Rayleigh(), hs.Rayleigh([1, 2])], hs.Rayleigh],
)
def test_bad_entries(fading):
    with pytest.raises(hs.InputError, match="fading"):
        hs.Receiver(2, 1, fading)
