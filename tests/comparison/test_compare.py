import math

import numpy as np
import pytest

import hsmrc_sym as hs
from tests.support import bpsk

DB = np.arange(-14.0, 9, 2)
LINE = "compare c.txt --branches 8 --selected 3"
F = bpsk(8, 3)
QAM = hs.symbol_error_rate(hs.Receiver(8, 3), "16qam")


def save(x, y):
    np.savetxt("c.txt", np.c_[x, y])


def test_monte_carlo_results_pass_by_default(hsmrc):
    save(DB, hs.simulate(F, snr_db=DB, samples=10**5).value)
    result = hsmrc(LINE, "--plot", "both.png")
    assert result.code == 0 and "could have shown a steady bias" in result.out
    assert "Tolerance: 0.01 bits" in hsmrc(LINE, "--tolerance", "0.01").out
    assert hsmrc(LINE, "--tolerance", "1e-6").code == 1
    counted = hs.simulate(hs.bit_error_rate(hs.Receiver(8, 3)), snr_db=DB, samples=10**5).value
    save(DB, counted)
    assert counted[-1] == 0 and hsmrc(LINE, "--quantity", "ber").code == 0


def test_the_worst_errors_and_where(hsmrc):
    save([-20, 0, 10], [0.0395250629469466 * 1.5, 0.940142528404251 - 0.05, 1])
    out = hsmrc(LINE).out
    assert "absolute error: 0.05 at 0 dB" in out and "relative error: 0.5 at -20 dB" in out


@pytest.mark.parametrize(
    ("x", "y", "options", "words"),
    [
        (DB, bpsk(8, 3, noise="complex")(snr_db=DB), "", "--noise complex"),
        (DB, F(snr_db=DB), "--noise complex", "--noise real"),
        (DB, F(snr_db=DB) * math.log(2), "", "nats for bits"),
        (DB + 10 * math.log10(8), F(snr_db=DB), "", "total SNR"),
        (10 ** (DB / 10), F(snr_db=DB), "", "linear SNR"),
        (DB - 10 * np.log10(2 * F(snr_db=DB)), F(snr_db=DB), "", "Eb/N0"),
        (DB, bpsk(9, 3)(snr_db=DB), "", "N = 9, L = 3"),
        (DB, bpsk(8, 2)(snr_db=DB), "", "N = 8, L = 2"),
        (DB, QAM(snr_db=DB + 10 * math.log10(4)), "--quantity ser --modulation 16qam", "Eb/N0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_slip_is_named(hsmrc, x, y, options, words):
    save(x, y * (1 + 5e-4 * np.random.default_rng(1).standard_normal(y.size)))
    result = hsmrc(f"{LINE} {options}")
    assert result.code == 1
    assert words in " ".join(result.out.partition("ossible cause")[2].split())


@pytest.mark.parametrize(
    "y", [F(snr_db=DB + 0.5), F(snr_db=DB + 1.7), F(snr_db=DB) * 0.9, F(snr_db=DB)[::-1]]
)
def test_no_slip_is_claimed_when_none_fits(hsmrc, y):
    save(DB, y)
    result = hsmrc(LINE)
    assert result.code == 1 and "None of the usual mistakes" in result.out


def test_slips_that_cannot_be_told_apart_are_all_named(hsmrc):
    save(DB + 10 * math.log10(2), bpsk(2, 1)(snr_db=DB))
    out = hsmrc("compare c.txt --branches 2 --selected 1").out
    assert "cannot tell apart" in out and "total SNR" in out and "3.01 dB from" in out


def test_a_missing_file(hsmrc):
    result = hsmrc(LINE)
    assert result.code == 2 and "cannot read c.txt" in result.err


def test_a_tolerance_replaces_the_judgement_by_noise():
    f = hs.bit_error_rate(hs.Receiver(1))
    values = 1.04 * (1 - (1 + 10 ** (-DB / 10)) ** -0.5) / 2
    verdicts = [hs.compare(f, snr_db=DB, values=values, tolerance=t) for t in (None, 0.05, 0.03)]
    assert [found.matches for found in verdicts] == [False, True, False]


def test_python_prints_what_the_command_does(hsmrc):
    values = F(snr_db=DB) * math.log(2)
    save(DB, values)
    found = hs.compare(F, snr_db=DB, values=values)
    assert not found and found.explanations == ["nats for bits (try --unit nats)"]
    assert (
        f"{found}\n" == hsmrc(LINE).out.replace("Columns: number 2 against number 1\n", "")
        and "MISMATCH" in found._repr_html_()
    )


def test_a_nan_is_skipped_in_python():
    found = hs.compare(F, snr_db=[-20, -5, 0], values=[0.0395250629, math.nan, 0.9401425284])
    assert found.matches and "index 1" in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": [1, 2]}, "exactly one"),
        ({"snr_db": [0, 1], "values": [1]}, "each of the 2"),
        ({"snr_db": [0, 1], "values": [1, math.inf]}, "finite"),
        ({"snr_db": [], "values": []}, "at least one"),
        ({"snr_db": [0, 1], "values": [1, 1], "trials": 0}, "trials"),
        ({"snr_db": [0, 1], "values": [1, 1], "tolerance": -1}, "tolerance"),
    ],
)
def test_bad_arrays(options, message):
    with pytest.raises(hs.InputError, match=message):
        hs.compare(F, **options)


@pytest.mark.parametrize("f", [F, QAM], ids=["information", "errors"])
@pytest.mark.parametrize(
    "values", [[-1, 2, 1e300], [0, 0, 0], [1e-320, 1, 1], [-5, -5, -5]], ids=str
)
@pytest.mark.sweep(3)
def test_absurd_values_are_a_mismatch(f, values):
    assert not hs.compare(f, snr_db=[-10, -5, 0], values=values)
