import csv
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

import hsmrc_sym as hs
from hsmrc_sym.kernels.kernel import Kernel
from hsmrc_sym.quantities.information import Information
from hsmrc_sym.reference.reference import Reference
from tests.support import bpsk

RX = "--branches 4 --selected 2"


def test_table_in_the_terminal(hsmrc):
    result = hsmrc("table --branches 64 --selected 1 --snr-db -10:2:20")
    lines = result.out.splitlines()
    assert (result.code, len(lines)) == (0, 20) and "real noise" in result.out
    assert lines[9].split() == ["64", "1", "0", "0.9292768430"]


def test_csv_and_json(hsmrc):
    line = "table --branches 2,4 --selected 2 --snr-db 0 --digits 25 --format"
    rows = json.loads(hsmrc(line, "json").out)
    assert [row["value"] for row in rows] == [
        "0.6315963989514095469821166",
        "0.7990214999665890671704375",
    ]
    wanted = {"branches": 4, "selected": 2, "snr_db": 0, "unit": "bits", "noise": "real"}
    assert rows[1].items() >= wanted.items()
    as_text = [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]
    assert list(csv.DictReader(hsmrc(line, "csv").out.splitlines())) == as_text


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (f"{RX} --quantity outage --threshold-db 5", 0.570843984404213),
        ("--selected 2 --powers 1,0.5,0.25,1/8 --quantity capacity", 1.28784024984941),
        (
            "--branches 3 --selected 3 --nakagami 0.75 --quantity symbol-error-rate",
            0.0317493603244586,
        ),
        (f"{RX} --modulation QPSK --unit nats", 1.59804299993318 * math.log(2)),
    ],
)
def test_options_choose_the_formula(hsmrc, options, expected):
    (row,) = json.loads(hsmrc(f"table {options} --snr-db 0 --format json").out)
    assert row["value"] == pytest.approx(expected, rel=1e-13)


def test_underflow_is_pointed_out(hsmrc):
    assert "--digits" in hsmrc("table --branches 64 --selected 8 --snr-db 90 --quantity ber").err


@pytest.mark.parametrize(
    ("name", "start"), [("p.png", b"\x89PNG"), ("p.PDF", b"%PDF"), ("p.svg", b"<?xml")]
)
def test_plots(hsmrc, name, start):
    assert hsmrc(f"table {RX} --quantity ber --simulate 1e3 --plot {name}").code == 0
    picture = Path(name).read_bytes()
    assert picture.startswith(start) and os.listdir() == [name]
    if name == "p.svg":
        assert all(
            x in picture for x in (b"N = 4, L = 2", b"per branch (dB)", b"10^{-3}", b"simulation")
        )


@pytest.mark.parametrize(
    "options", [RX, "--branches 32 --selected 8", "--branches 3 --selected 3 --nakagami 0.6"]
)
def test_derive_fits_80_columns(hsmrc, options):
    out = hsmrc(f"derive {options} --steps").out
    assert "Psi_Gamma" in out and "real noise" in out and max(map(len, out.splitlines())) <= 80


def test_required(hsmrc):
    rows = json.loads(hsmrc("required --branches 4 --selected 1:4 --target 0.25 --format json").out)
    for row in rows:
        assert bpsk(4, row["selected"]).reference(snr_db=row["snr_db"]) == pytest.approx(
            0.25, rel=1e-9
        )
        assert row["loss_db"] == pytest.approx(row["snr_db"] - rows[3]["snr_db"], abs=2e-9)


@pytest.mark.parametrize(
    "options", ["", "--noise complex", "--modulation qpsk --unit nats", "--quantity capacity"]
)
def test_eb_n0_tends_to_shannons_limit(hsmrc, options):
    line = f"required --branches 1 --target 1e-7 --format json {options}"
    assert json.loads(hsmrc(line).out)[0]["ebn0_db"] == pytest.approx(-1.59175, abs=1e-4)


def test_export_to_a_file(hsmrc):
    assert hsmrc(f"export {RX} --language matlab --output mine.m").code == 0
    assert Path("mine.m").read_text() == hs.export(bpsk(4, 2), "matlab", name="mine")


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--quantity equivocation",
        "--quantity capacity",
        "--quantity ser --modulation 8psk",
        "--quantity outage --threshold-db 5 --nakagami 2",
    ],
)
def test_verify_runs_every_route(hsmrc, options):
    result = hsmrc(f"verify {RX} {options} --simulate 20000 --snr-db 0:25:50")
    assert result.code == 0 and result.out.count("  ok\n") == 5


def test_verify_names_what_it_skips(hsmrc):
    result = hsmrc("verify --branches 300 --selected 2 --snr-db 0,20")
    assert result.code == 0 and "skipped: branches must be at most 256" in result.out
    assert "too rare" in result.out


@pytest.mark.parametrize(
    ("owner", "method", "factor", "route"),
    [
        (Kernel, "one", 1 + 1e-13, "kernel"),
        (Reference, "by_integral", 1 + 2**-50, "integral over M"),
        (Information, "unfaded", 1 + 1e-8, "direct quadrature"),
        (hs.Rayleigh, "draw", 1.05, "simulation"),
    ],
)
def test_verify_catches_a_planted_error(hsmrc, monkeypatch, owner, method, factor, route):
    original = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments: original(*arguments) * factor)
    result = hsmrc(f"verify {RX} --snr-db 0")
    assert result.code == 1 and route in result.out.splitlines()[-1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("table --branches 2 --selected 3", "selected"),
        ("table --branches 0 --selected 1", "--branches"),
        ("table --branches 2.5 --selected 1", "--branches"),
        ("table --branches 1:9999999 --selected 1", "4,096"),
        ("table --selected 1", "--branches"),
        ("table --branches 1:11 --selected 1 --snr-db 1:1000000", "10,000,000"),
        (f"table {RX} --snr-db 5:1", "empty"),
        (f"table {RX} --snr-db 0:0:1", "endless"),
        (f"table {RX} --snr-db __import__('os')", "--snr-db"),
        (f"table {RX} --digits 10001", "10,000"),
        (f"table {RX} --digits 5 --snr-db 0,1e9", "10,000 dB"),
        (f"table {RX} --certify", "digits"),
        (f"table {RX} --modulation fsk", "modulation must be"),
        (f"table {RX} --quantity joy", "capacity"),
        (f"table {RX} --quantity outage", "--threshold-db"),
        (f"table {RX} --threshold-db 3", "outage"),
        (f"table {RX} --quantity ber --noise real", "--noise"),
        (f"derive {RX} --nakagami 2 --rician 1", "one fading"),
        (f"table {RX} --fading rice:3", "rician:K"),
        (f"table {RX} --fading kappa-mu:3", "kappa-mu:KAPPA,MU"),
        (f"table {RX} --rician -1", "--rician: K"),
        (f"table {RX} --combining sc", "egc"),
        (f"table {RX} --transmit 0", "--transmit"),
        (f"table {RX} --correlation 0.5 --digits 20", "no reference values"),
        (f"table {RX} --plot p.gif", ".png"),
        (f"table {RX} --plot nowhere/p.png", "folder"),
        (f"table {RX} --simulate 0", "samples"),
        (f"table {RX} --jobs 0", "--jobs"),
        (f"table {RX} --format xml", "--format"),
        ("derive --branches 257 --selected 2 --expand", "256"),
        ("derive --branches 2,4 --selected 2", "single"),
        (f"required {RX} --target 2", "below 1 bits"),
        (f"export {RX} --language c --name 1x", "identifier"),
    ],
)
def test_bad_input_gets_one_message_and_damages_nothing(hsmrc, line, words):
    Path("kept").write_text("precious")
    result = hsmrc(line + (" --output kept" if line.startswith(("table", "export")) else ""))
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1) and words in result.err
    assert os.listdir() == ["kept"] and Path("kept").read_text() == "precious"


@pytest.mark.parametrize(
    ("module", "options", "extra"),
    [("matplotlib", "--plot p.png", "plot"), ("distributed", "--scheduler 127.0.0.1:1", "cluster")],
)
def test_a_missing_extra_names_the_command(hsmrc, monkeypatch, module, options, extra):
    monkeypatch.setitem(sys.modules, module, None)
    result = hsmrc(f"table {RX} {options}")
    assert result.code == 2 and f'pip install ".[{extra}]"' in result.err


@pytest.mark.parametrize("command", ["derive", "table", "verify", "required", "export", "compare"])
def test_help_has_examples_and_the_shared_options(hsmrc, command):
    out = hsmrc(f"{command} --help").out
    assert all(x in out for x in (f"hsmrc {command} ", "--nakagami", "--powers", "--threshold-db"))


def test_version(hsmrc):
    assert hsmrc("--version")[:2] == (0, f"hsmrc {hs.__version__}\n")


def test_a_closed_pipe_is_quiet():
    line = [sys.executable, "-m", "hsmrc_sym", *f"table {RX} --snr-db 0:0.00001:10".split()]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize(("command", "code"), [("table", 0), ("compare wrong.csv", 1)])
@pytest.mark.slow
def test_a_closed_pipe_loses_neither_the_plot_nor_the_verdict(tmp_path, command, code):
    (tmp_path / "wrong.csv").write_text("0,0.1\n10,0.2\n20,0.3\n")
    line = [sys.executable, "-m", "hsmrc_sym", *f"{command} {RX} --plot p.svg".split()]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=tmp_path
    ) as process:
        process.stdout.close()
        assert process.wait() == code and b"Error" not in process.stderr.read()
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_a_row_names_all_of_its_settings(hsmrc):
    line = "table --branches 2 --selected 2 --quantity ber --snr-db 10 --format json"
    (plain,), (new,) = (
        json.loads(hsmrc(f"{line} {x}").out) for x in ("", "--fading kappa-mu:2,1.5 --powers 1,0.5")
    )
    assert list(plain) == list(new) and new["format_version"] == 1
    assert new["fading"] == "kappa-mu:2,1.5 powers:1 0.5"
    (row,) = json.loads(hsmrc(f"{line} --combining EGC").out)
    assert row.keys() - plain.keys() == {"combining", "transmit"} and row["format_version"] == 2
    assert (row["combining"], row["value"]) == (
        "egc",
        pytest.approx(2.0704022680308e-03, rel=1e-12),
    )


@pytest.mark.parametrize(
    ("options", "checked"),
    [
        ("--branches 3 --selected 1 --rician 3 --quantity ber", 3),
        ("--branches 2 --selected 2 --combining egc --fading lognormal:4", 3),
        ("--branches 2 --selected 2 --transmit 2 --quantity outage --threshold-db 3", 5),
        ("--branches 2 --selected 2 --fading none --quantity capacity", 3),
    ],
)
@pytest.mark.sweep(3)
def test_verify_on_any_fading(hsmrc, options, checked):
    result = hsmrc(f"verify {options} --simulate 20000 --snr-db 0")
    assert result.code == 0 and result.out.count("  ok\n") == checked


def test_required_on_any_fading(hsmrc):
    line = "required --branches 2 --combining egc --quantity ber --target 2.0704022680308e-03"
    assert json.loads(hsmrc(line, "--format", "json").out)[1]["snr_db"] == pytest.approx(
        10, abs=1e-8
    )
