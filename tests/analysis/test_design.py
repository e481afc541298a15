import math

import mpmath
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.symbols import snr
from tests.support import bpsk, error, every_quantity, rician


@every_quantity
def test_required_snr_inverts_the_reference(make):
    f = make(hs.Receiver(4, 2))
    for db in (-9.5, 3.25, 40):
        assert hs.required_snr_db(f, f.reference(snr_db=db, digits=50)) == pytest.approx(
            db, abs=1e-9
        )


@pytest.mark.parametrize("target", ["0.3", "1e-12", "1e-400", "0.999999999999"])
def test_required_snr_where_float64_is_flat_or_empty(target):
    with mpmath.workdps(50):
        expected = -10 * mpmath.log10(-mpmath.log1p(-mpmath.sqrt(mpmath.mpf(target))))
    f = hs.outage_probability(hs.Receiver(2, 1), threshold_db=0)
    assert hs.required_snr_db(f, target) == pytest.approx(float(expected), abs=1e-9)


@pytest.mark.parametrize("target", [0, 1, 1.5, -1, math.nan, math.inf])
def test_an_unreachable_target_gives_the_range(target):
    with pytest.raises(hs.InputError, match="above 0 and below 1 bits"):
        hs.required_snr_db(bpsk(2, 1), target)


@every_quantity
@pytest.mark.parametrize(
    "rx",
    [hs.Receiver(4, 2), hs.Receiver(3, 2, hs.Nakagami(2)), hs.Receiver(1, 1, hs.Nakagami(1.5))],
    ids=str,
)
@pytest.mark.parametrize("end", ["high", "low"])
@pytest.mark.sweep(3)
def test_the_term_that_depends_on_the_snr_is_right(make, rx, end):
    f = make(rx)
    outage_low = parts_of(f).quantity.name == "outage_probability" and end == "low"
    at = sympy.Integer(10**6) if end == "high" else sympy.Rational(1, 30 if outage_low else 10**10)
    expr, limit = hs.asymptote(f, end), parts_of(f).quantity.limits[end == "high"]
    limit = limit if limit.is_finite else 0
    assert not expr.has(sympy.Float)
    gap = sympy.Float(f.reference(snr=at, digits=90 if outage_low else 45), 90) - limit
    assert error((expr - limit).subs(snr, at).evalf(15), gap.evalf(15)) < (
        0.1 if outage_low else 1e-3
    )


def test_known_asymptotes():
    assert hs.asymptote(hs.bit_error_rate(hs.Receiver(2, 2)), "high") == 3 / (16 * snr**2)
    assert hs.asymptote(bpsk(4, 2, unit="nats"), "low") == 19 * snr / 12
    outage = hs.outage_probability(rician(3), threshold_db=0)
    assert hs.asymptote(outage, "high") == 4 * sympy.exp(-3) / snr
    with pytest.raises(hs.InputError, match="high, low"):
        hs.asymptote(outage, "middle")


def test_asymptotes_without_partial_fractions():
    f = hs.capacity(rician(3))
    assert error(hs.asymptote(f, "high").subs(snr, 10**9).evalf(12), f(snr=1e9)) < 1e-8
    f = hs.bit_error_rate(rician(3))
    at = sympy.Rational(1, 10**8)
    assert error(0.5 - hs.asymptote(f, "low").subs(snr, at).evalf(12), 0.5 - f(snr=1e-8)) < 1e-6


@pytest.mark.parametrize("pair", [(12, 1), (64, 16)])
@pytest.mark.parametrize(
    ("make", "end", "at"), [(hs.bit_error_rate, "low", 1e-12), (hs.capacity, "high", 1e14)]
)
def test_a_constant_that_cancels_survives_rounding(make, end, at, pair):
    f = make(hs.Receiver(*pair))
    expr = hs.asymptote(f, end)
    assert not expr.has(sympy.Float)
    values = [expr.evalf().subs(snr, at), expr.doit().subs(snr, sympy.Rational(at)).evalf()]
    values += [sympy.lambdify(snr, expr, module)(at) for module in ("numpy", "math", "mpmath")]
    assert max(error(value, f(snr=at)) for value in values) < 1e-13


@pytest.mark.parametrize(("modulation", "bits"), [("16qam", 4), ("8psk", 3), ("4pam", 2)])
@pytest.mark.parametrize("gap", [1e-3, 1e-9])
def test_a_target_near_the_ceiling(modulation, bits, gap):
    rx = hs.Receiver(2, 1)
    db = hs.required_snr_db(hs.mutual_information(rx, modulation), bits - gap)
    # On two branches the equivocation falls as 1/γ̄² and is known to an absolute 1e-14.
    assert hs.equivocation(rx, modulation)(snr_db=db) == pytest.approx(gap, rel=1e-5)
