import math
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.reference.reference import decimal
from tests.support import bpsk, error, every_quantity, selection_bits


@pytest.mark.parametrize("digits", [1, 2, 17, 60, 400])
@pytest.mark.parametrize("db", [-100, 3, 100])
def test_every_digit_is_right(digits, db):
    with mpmath.workdps(digits + 120):
        bits = selection_bits(5, 10 ** (mpmath.mpf(db) / 10))
        expected = [mpmath.nstr(value, digits) for value in (bits, 1 - bits)]
    formulas = [make(hs.Receiver(5, 1)) for make in (hs.mutual_information, hs.equivocation)]
    assert [
        mpmath.nstr(f.reference(snr_db=db, digits=digits), digits) for f in formulas
    ] == expected


@pytest.mark.slow
def test_ten_thousand_digits():
    # At γ̄ = 2/3, r = 2 and β(3/2) = 2 − π/2.
    with mpmath.workdps(10_020):
        expected = mpmath.nstr(1 - mpmath.pi / 4, 10_000, strip_zeros=False)
    assert decimal(bpsk(1, 1, unit="nats").reference(snr="2/3", digits=10_000), 10_000) == expected


def test_an_equivocation_near_1e_minus_3000():
    # The asymptote, whose own relative error is about N²/γ̄.
    with mpmath.workdps(30):
        moment = mpmath.quad(
            lambda x: (2 / (1 + x * x)) ** 256 / ((1 + x * x) * mpmath.cosh(mpmath.pi * x / 2)),
            np.linspace(0, 1, 11),
        )
        expected = moment / mpmath.mpf(10) ** 3072 / mpmath.ln2
    assert error(hs.equivocation(hs.Receiver(256, 256)).reference(snr_db=120), expected) < 1e-8


@every_quantity
@pytest.mark.parametrize(
    "linear", [sympy.Rational(1, 10**10), sympy.Integer(2), sympy.Integer(10**10)]
)
@pytest.mark.sweep(3)
def test_the_two_routes_agree(make, linear):
    reference = parts_of(make(hs.Receiver(7, 3))).reference
    assert (
        error(reference.by_closed_form(linear, 140), reference.by_integral(linear, 140)) < 2.0**-139
    )


def test_all_kinds_of_number_mean_the_same():
    f = bpsk(3, 2)
    kinds = (
        0.1,
        "0.1",
        "1/10",
        "1e-1",
        Decimal("0.1"),
        Fraction(1, 10),
        sympy.Rational(1, 10),
        sympy.Float(0.1),
        np.float32(0.1),
    )
    assert len({f.reference(snr_db=x, digits=40) for x in kinds}) == 1
    assert f.reference(snr=mpmath.mpf(0.125)) == f.reference(snr="0.125")
    assert f.reference(snr=sympy.sqrt(10)) == f.reference(snr_db=5)
    assert f.reference(snr_db=10 * sympy.log(2, 10)) == f.reference(snr=2)
    assert error(f.reference(snr=sympy.zeta(3)), f(snr=1.2020569031595942)) < 1e-14


def test_limits():
    f = bpsk(3, 2)
    assert [f.reference(snr=0), f.reference(snr_db="-inf"), f.reference(snr_db=math.inf)] == [
        0,
        0,
        1,
    ]
    assert mpmath.isnan(f.reference(snr_db=math.nan))
    assert hs.capacity(hs.Receiver(1, 1)).reference(snr=math.inf) == mpmath.inf


def test_ties_and_near_ties():
    f = hs.bit_error_rate(hs.Receiver(1, 1), "bpsk")  # (1 − √(γ̄/(1+γ̄)))/2 is 1/4 at γ̄ = 1/3.
    third, hair = Fraction(1, 3), Fraction(1, 10**60)
    values = [f.reference(snr=x, digits=1) for x in (third - hair, third, third + hair)]
    assert (
        [mpmath.nstr(x, 1) for x in values]
        == [decimal(x, 1) for x in values]
        == ["0.3", "0.3", "0.2"]
    )


def test_the_callers_precision_is_left_alone():
    with mpmath.workdps(7):
        value = bpsk(4, 2).reference(snr_db=0, digits=30)
        assert mpmath.mp.dps == 7
    assert isinstance(value, mpmath.mpf)
    assert mpmath.nstr(value, 30) == "0.799021499966589067170437489793"


def test_threads_at_different_precisions():
    f, digits = bpsk(5, 1), [20, 300, 40, 150] * 3
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda d: f.reference(snr=2, digits=d), digits))
    with mpmath.workdps(330):
        expected = selection_bits(5, mpmath.mpf(2))
    assert all(error(v, expected) < 10.0**-d for v, d in zip(values, digits, strict=True))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"snr": 1, "digits": 0}, "digits"),
        ({"snr": 1, "digits": 10_001}, "10,000"),
        ({"snr": "-1"}, "snr is linear"),
        ({"snr": "2**3"}, "real number"),
        ({"snr": "1/0"}, "real number"),
        ({"snr": [1, 2]}, "real number"),
        ({"snr": "1e999999999"}, "exponent"),
        ({"snr_db": 1e6}, "10,000 dB"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        bpsk(2, 1).reference(**arguments)


def test_hopeless_work_is_refused():
    with pytest.raises(hs.UnsupportedError, match="fewer digits"):
        bpsk(4096, 64).reference(snr_db=-20, digits=10_000)


def test_an_integral_of_integrals_has_the_digits_that_evalf_asks_for():
    """The value is mpmath's quadrature of the definition, over the noise."""
    f = hs.mutual_information(hs.Receiver(2, 2, hs.NoFading()), "4pam")
    value = f.expr.subs(hs.symbols.snr, sympy.Rational(37, 10)).evalf(30)
    assert abs(value - sympy.Float("1.76254666472490792961806479789", 40)) < 1e-29
