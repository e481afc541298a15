"""Result files of the kinds that people publish. All are for BPSK on one Rayleigh branch."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import integrate, special, stats

from tests.support import mrc_errors, run_tool

DB = np.arange(0.0, 25, 4)
BER = np.array([float(f"{p:.5g}") for p in mrc_errors(1, 10 ** (DB / 10))])
PAIRS = list(zip(DB.tolist(), BER.tolist(), strict=True))
RECORDS = [{"snr_db": x, "ber": y} for x, y in PAIRS]


def lines(head, row, end=""):
    return "\n".join([head, *(row(x, y) for x, y in PAIRS), end])


def line_of_a_figure():
    line = {"type": "graph2d.lineseries", "properties": {"XData": DB, "YData": BER}}
    axes = {"type": "axes", "properties": {"Position": [0.1, 0.1, 0.8, 0.8]}, "children": line}
    figure = {"properties": {"Position": [680.0, 558, 560, 420]}, "children": axes}
    return {"hgS_070000": figure}


TEXTS = {
    "percent signs": lines("snr_db ber", lambda x, y: f"{x} {100 * y:.5g} %"),
    "percent in the header": lines("SNR (dB),BER (%)", lambda x, y: f"{x},{100 * y:.5g}"),
    "a gap": lines("snr_db,ber", lambda x, y: f"{x},{y}", "28,n/a"),
    "a log with grouped headings": lines(
        "[setup]\ncode=none\n\n# ------------------------||--------\n"
        "#   Error counts (BER)    || Timing\n# ------|------|---------||--------\n"
        "# Eb/N0 |  FRA |     BER ||   THR\n#  (dB) |      |         || (Mb/s)\n# ---|---|---||---",
        lambda x, y: f"  {x:5.2f} | 5000 | {y:.4e} || 12.5",
    ),
    "a report's table": lines(
        "| Eb/N0 | BER |\n|---|--:|",
        lambda x, y: f"| **{x:g} dB** | {y} |",
        "| **70 dB** | < 1e-6 |",
    ),
    "assignments": f"snr_db = {DB.tolist()};\nber = {BER.tolist()};\n",
    "lists in JSON": json.dumps({"snr_db": DB.tolist(), "ber": BER.tolist()}),
    "JSON after a byte-order mark": "\ufeff" + json.dumps(RECORDS),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "pandas by columns": json.dumps({"snr_db": dict(enumerate(DB)), "ber": dict(enumerate(BER))}),
    "pandas split": json.dumps({"columns": ["snr_db", "ber"], "index": [*range(7)], "data": PAIRS}),
    "pandas by index": json.dumps(dict(enumerate(RECORDS))),
}
NOISE = np.random.default_rng(1).random((2, 900))
MATS = {
    "a workspace": {"snr_db": DB, "ber": BER, "h": NOISE[0], "noise": NOISE[1], "k": 7},
    "a struct array": {"runs": np.array(PAIRS, [("snr_db", object), ("ber", object)])},
    "a figure": line_of_a_figure(),
}


@pytest.fixture
def compare(hsmrc):
    def run(name, options="--quantity ber"):
        result = hsmrc(f"compare {name} -N 1 {options}")
        return result.code, " ".join((result.out + result.err).split())

    return run


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_texts(compare, text):
    Path("c").write_text(text, "utf-8")
    code, said = compare("c")
    assert code == 0 and "Columns:" in said and "Points: 7" in said, said


@pytest.mark.parametrize("content", MATS.values(), ids=MATS)
def test_matlab_files(compare, content):
    scipy.io.savemat("c.mat", content)
    code, said = compare("c.mat")
    assert code == 0 and "Points: 7" in said, said


def test_what_octave_saves(compare, tmp_path):
    script = f"snr_db = 0:4:24; note = 'run'; ber = {BER.tolist()}; save c.mat"
    run_tool("octave", "--no-gui", "--quiet", "--eval", script, folder=tmp_path)
    assert compare("c.mat")[0] == 0


def test_an_npz_with_an_object_beside_the_curve(compare):
    np.savez("c.npz", snr_db=DB, ber=BER, seed=None)
    assert compare("c.npz")[0] == 0


def test_the_simulation_is_judged_and_not_the_theory_beside_it(compare):
    Path("c").write_text(lines("SNR,Simulated,Theoretical BER", lambda x, y: f"{x},{2 * y},{y}"))
    code, said = compare("c")
    assert code == 1 and "'simulated'" in said.lower() and "Best factor: 2;" in said


def test_a_value_that_is_no_probability_is_a_misread(compare):
    Path("c").write_text(lines("snr,ber", lambda x, y: f"{x},{1000 * y}"))
    assert compare("c")[0] == 2


def test_another_channel_is_not_taken_for_bursts(compare):
    K = 10**0.6
    power = stats.ncx2(2, 2 * K, scale=1 / (2 + 2 * K))

    def errors(x, ebn0):
        tails = special.erfc(np.array([1, 3, 5]) * np.sqrt(0.4 * ebn0 * x))
        return tails @ [3, 2, -1] / 8 * power.pdf(x)

    curve = {db: integrate.quad(errors, 0, 20, 10 ** (db / 10))[0] for db in range(0, 9, 2)}
    Path("c").write_text("\n".join(["EbN0_dB,BER", *(f"{x},{y:.6f}" for x, y in curve.items())]))
    options = "--quantity ber --modulation 16qam --trials 1e6"
    codes = [compare("c", f"{options} {x}")[0] for x in ("", "--rician 6", "--rician 6dB")]
    assert codes == [1, 1, 0]
