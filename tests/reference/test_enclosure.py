import sys

import pytest
import sympy

import hsmrc_sym as hs
from tests.support import VALUES, bpsk, correlated, formula_of, rician, row_id

ROWS = [row for row in VALUES if row["snr_db"] == "10" and row["branches"] in ("4", "64")]


@pytest.fixture
def flint():
    return pytest.importorskip("flint")


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_the_ball_is_narrow_and_at_the_known_value(flint, row):
    ball = hs.enclosure(formula_of(row), snr_db=row["snr_db"], digits=50)
    assert flint.ctx.prec == 53
    assert ball.rel_accuracy_bits() > 50 * 3.33
    with flint.ctx.workprec(300):
        assert abs(ball / flint.arb(row["value"]) - 1) < 1e-28


def test_a_thousand_digits_agree_with_the_reference(flint):
    f = bpsk(12, 4)
    ball = hs.enclosure(f, snr_db="3", digits=1000)
    mantissa, exponent = f.reference(snr_db="3", digits=1030).man_exp
    with flint.ctx.workprec(4000):
        assert ball.contains(flint.arb(int(mantissa)) * flint.arb(2) ** exponent)


def test_algebraic_poles(flint):
    f = hs.capacity(correlated(5, sympy.S.Half))
    assert float(hs.enclosure(f, snr=1)) == pytest.approx(f(snr=1), rel=1e-14)


def test_certified_digits_are_the_reference_digits(flint, hsmrc):
    line = "table --branches 8 --selected 3 --snr-db -50:50:100 --digits 60 --quantity equivocation"
    proven, plain = (hsmrc(line + more).out.splitlines() for more in (" --certify", ""))
    assert "proven" in proven[2] and proven[3:] == plain[3:] and len(plain) == 8


def test_no_closed_form_means_no_enclosure(flint):
    for f in (hs.capacity(rician(2)), bpsk(300, 2)):
        with pytest.raises(hs.UnsupportedError, match="reference"):
            hs.enclosure(f, snr_db=0)


def test_a_missing_library_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(ImportError, match=r'pip install ".\[certify\]"'):
        hs.enclosure(bpsk(2, 1), snr_db=0)
