"""Files as people's scripts write them, with values from textbook formulas."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy.special import erfc

from tests.support import mrc_errors as mrc

DB = np.arange(1.0, 20, 3)
SNR = 10 ** (DB / 10)


def equal_gain(snr):
    return (1 - np.sqrt(1 - (1 + snr) ** -2)) / 2


def qpsk_symbols(snr):
    """On one branch."""
    mu = np.sqrt(snr / (2 + snr))
    return 0.75 - mu + mu * np.arctan(1 / mu) / np.pi


@pytest.fixture
def compare(hsmrc):
    def run(options, header, *columns):
        rows = (
            ",".join(x if isinstance(x, str) else f"{x:.5g}" for x in row)
            for row in zip(*columns, strict=True)
        )
        Path("c.csv").write_text("\n".join([header, *rows]))
        result = hsmrc(f"compare c.csv {options}")
        return result.code, " ".join((result.out + result.err).split())

    return run


QPSK = "--quantity ber --modulation qpsk"


@pytest.mark.parametrize(
    ("options", "header", "values", "slips"),
    [
        ("-N 2", "snr,ber", equal_gain(SNR), ["equal-gain"]),
        ("-N 2", "snr,ber", 2 * mrc(1, SNR) - mrc(1, SNR / 2), ["selection of one"]),
        ("-N 2 -L 1", "snr,ber", mrc(2, SNR), ["maximal-ratio"]),
        ("-N 2 --combining egc", "snr,ber", mrc(2, SNR), ["maximal-ratio"]),
        ("-N 1", "snr,ber", erfc(SNR**0.5) / 2, ["no fading"]),
        (f"-N 1 {QPSK}", "snr,y", qpsk_symbols(SNR), ["symbol errors for bit"]),
        (f"-N 1 {QPSK}", "snr,y", qpsk_symbols(SNR) / 2, ["divided by the 2 bits"]),
        ("-N 1 --quantity ser --modulation qpsk", "x,y", mrc(1, SNR / 2), ["bit errors for"]),
        (f"-N 4 {QPSK}", "ebn0_db,ber", mrc(4, SNR / 4), ["Eb/N0 is summed"]),
        (f"-N 3 {QPSK}", "x,ber", mrc(3, SNR / 3), ["per bit), together with total SNR"]),
        ("-N 2", "snr,ber", equal_gain(SNR / 2), ["--total), together with equal-gain", "3.01"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
@pytest.mark.sweep(2)
def test_slips_are_named(compare, options, header, values, slips):
    code, text = compare(options, header, DB, values)
    assert code == 1 and all(slip in text.partition("ossible cause")[2] for slip in slips)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (mrc(2, SNR / 10**0.2), "Best offset: 2.00 dB to the right; that alone fits"),
        (mrc(2, SNR) * 0.67, "Best factor: 0.67; that alone fits"),
        (0.1 * SNR**-1.5, "1.50 against the right curve's 1.96"),
    ],
    ids=["offset", "factor", "slope"],
)
def test_a_mismatch_is_described_and_no_slip_is_blamed(compare, values, words):
    code, text = compare("-N 2", "snr,ber", DB, values)
    assert code == 1 and words in text and "None of the usual mistakes" in text


def test_the_header_is_believed(compare):
    code, text = compare("-N 1 --modulation qpsk", "Eb/N0 (dB),BER", DB, mrc(1, SNR))
    assert code == 0 and "'eb/n0 (db)' is the mean Eb/N0" in text and "is the bit error" in text
    code, text = compare("-N 1 --quantity mi", "snr,BER", DB, mrc(1, SNR))
    assert code == 2 and "holds the bit_error_rate" in text


def test_a_floor_stands_for_no_errors(compare):
    counted = np.round(mrc(3, SNR * 4), 5)
    code, text = compare("-N 3", "snr,ber", DB + 6.0206, np.maximum(counted, 1e-10))
    assert code == 0 and f"The last {(counted == 0).sum()} values, 1e-10: a floor" in text


def test_counts_are_used(compare):
    trials = np.round(40 / mrc(1, SNR))
    errors = [47, 45, 44, 49, 41, 46, 45]
    code, text = compare("-N 1 --quantity ber", "snr,errors,bits", DB, errors, trials)
    assert code == 0 and "counts are in 'errors' and 'bits'" in text
    values = np.array(errors) / trials
    assert compare("-N 1 --trials 1e7", "snr,ber", DB, values)[0] == 1


def test_curves_are_never_pooled(compare):
    x, y = np.tile(DB, 2), np.r_[mrc(1, SNR), mrc(1, SNR / 2)]
    named = ["BPSK"] * 7 + ["QPSK"] * 7
    for modulation in ("bpsk", "qpsk"):
        code, text = compare(f"-N 1 --modulation {modulation}", "snr,modulation,ber", x, named, y)
        assert code == 0 and "7 rows whose modulation is not" in text
    runs = ["old"] * 7 + ["new"] * 7
    code, text = compare("-N 1", "snr,run,ber", x, runs, y)
    assert code == 2 and "old, new" in text and "--where" in text
    codes = [compare(f"-N 1 --where run={run}", "snr,run,ber", x, runs, y)[0] for run in runs[6:8]]
    assert codes == [0, 1] and compare("-N 1 --where run=x", "snr,run,ber", x, runs, y)[0] == 2


def test_values_alone_take_their_axis_from_an_option(hsmrc):
    scipy.io.savemat("c.mat", {"ber": mrc(2, SNR)})
    assert hsmrc("compare c.mat -N 2 --snr-db 1:3:19").code == 0
    assert hsmrc("compare c.mat -N 2 --modulation qpsk --ebn0-db 1:3:19").code == 0
    assert "7 values, and 6 SNRs" in hsmrc("compare c.mat -N 2 --snr-db 1:3:16").err


@pytest.mark.parametrize("axis", ["--snr-db 0:5:20", "--ebn0-db 0:5:20 --total"])
def test_our_own_tables_match(hsmrc, axis):
    options = "--quantity ber --modulation 16qam"
    hsmrc(f"table -N 2,4 --rician 1 --rician 3 {options} {axis} --output t.csv")
    assert hsmrc(f"compare t.csv -N 4 --rician 3 {options}").code == 0
    assert "Give --quantity bit_error_rate" in hsmrc("compare t.csv -N 4 --rician 3").err
    assert hsmrc(f"compare t.csv -N 3 --rician 3 {options}").code == 2


def test_causes_that_the_data_cannot_tell_apart_are_all_listed(compare):
    code, text = compare(f"-N 4 {QPSK}", "snr,ber", DB, mrc(4, SNR / 4))
    causes = text.partition("Possible causes, which the data cannot tell apart")[2]
    assert code == 1 and "3.01" in causes and "per bit), together with total SNR" in causes
