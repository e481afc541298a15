"""The options of everyday use, against the textbook's error rate of maximal-ratio combining."""

import csv
import io
import math
from pathlib import Path

import pytest

import hsmrc_sym as hs
from tests.support import mrc_errors


def rows(result):
    assert result.code == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


@pytest.mark.parametrize("total", [False, True])
def test_errors_against_ebn0(hsmrc, total):
    line = "table -N 1,2,4 --quantity ber --modulation qpsk --ebn0-db 0,10 --format csv"
    found = rows(hsmrc(line + " --total" * total))
    assert [row["selected"] for row in found] == list("112244")
    for row in found:
        n, db = int(row["branches"]), float(row["total_ebn0_db" if total else "ebn0_db"])
        per_bit = 10 ** (db / 10) / (n if total else 1)
        assert float(row["value"]) == pytest.approx(mrc_errors(n, per_bit), rel=1e-11)
        assert float(row["snr_db"]) == pytest.approx(10 * math.log10(2 * per_bit), abs=1e-9)


def test_ebn0_in_python():
    f = hs.bit_error_rate(rx := hs.Receiver(4), "qpsk")
    assert f.receiver == rx and f(ebn0_db=10) == pytest.approx(mrc_errors(4, 10), rel=1e-11)
    with pytest.raises(hs.InputError, match="error rate"):
        hs.capacity(rx)(ebn0_db=0)


def test_required_gives_ebn0_for_errors(hsmrc):
    line = f"required -N 2 -L 2 --quantity ber --modulation qpsk --target {mrc_errors(2, 10)}"
    (row,) = rows(hsmrc(f"{line} --format csv"))
    assert float(row["ebn0_db"]) == pytest.approx(10, abs=1e-6)


def test_pairs_with_more_selected_than_branches_are_skipped(hsmrc):
    result = hsmrc("table -N 2,4 -L 3,all --snr-db 0 --format csv")
    assert [row["branches"] + row["selected"] for row in rows(result)] == ["22", "43", "44"]
    assert "(2, 3)" in result.err and hsmrc("table -N 2 -L 3").code == 2


@pytest.mark.parametrize(
    ("db", "linear"),
    [("--powers 0,-10dB", "--powers 1,0.1"), ("-N 2 --rician 10dB", "-N 2 --fading rician:10")],
)
def test_decibels(hsmrc, db, linear):
    assert rows(hsmrc(f"table {db} --format csv")) == rows(hsmrc(f"table {linear} --format csv"))


def test_several_fadings_resume_in_one_table(hsmrc):
    line = "table -N 1 --fading none --fading rayleigh --quantity ber --ebn0-db 0,3"
    result = hsmrc(f"{line} --format csv")
    values = {row["fading"]: float(row["value"]) for row in rows(result)[::2]}
    assert values == pytest.approx({"none": math.erfc(1) / 2, "rayleigh": mrc_errors(1, 1)})
    Path("t.csv").write_text(result.out[:-30])
    assert hsmrc(f"{line} --output t.csv --resume").code == 0
    assert Path("t.csv").read_text() == result.out
