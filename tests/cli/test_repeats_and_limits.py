import csv
import io

import matplotlib
import pytest

from tests.support import error, mrc_errors


def rows(result):
    assert result.code == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


REPEATS = [
    "--quantity ber --combining mrc --combining egc",
    "--quantity ber --modulation bpsk --modulation qpsk",
    "--quantity ber --correlation 0.3 --correlation 0.6",
    "--quantity outage --threshold-db 0 --threshold-db 5",
    "--quantity ber --transmit 2 --transmit alamouti",
]


@pytest.mark.parametrize("options", REPEATS)
@pytest.mark.parametrize("command", ["table --snr-db 3", "required --target 0.01"])
def test_a_repeated_option_adds_a_curve(hsmrc, command, options):
    *common, name, first, _, second = options.split()
    line = f"{command} -N 2 -L 2 --format csv"
    alone = [rows(hsmrc(line, *common, name, x))[0] for x in (first, second)]
    for one, together in zip(alone, rows(hsmrc(f"{line} {options}")), strict=True):
        assert all(together[key] == one[key] for key in one if key != "format_version")
    text = hsmrc(f"{command} -N 2 -L 2 {options}").out.lower()
    assert first in text and second in text


@pytest.mark.parametrize("options", REPEATS)
@pytest.mark.parametrize("command", ["derive", "verify", "export --language c"])
def test_elsewhere_it_is_an_error(hsmrc, command, options):
    result = hsmrc(f"{command} -N 2 {options}")
    assert result.code == 2 and f"{options.split()[-2]} is given more than once" in result.err


def test_no_other_repeat_is_dropped_in_silence(hsmrc):
    assert hsmrc("table -N 2 --snr-db 0 --snr-db 1").code == 2
    result = hsmrc("table -N 2 --snr-db 0 --digits 5 --digits 6")
    assert result.code == 0 and "the last one counts" in result.err and "6 " in result.out


@pytest.mark.parametrize(
    "line",
    [
        "table --simulate 1e15",
        "table -L 1 --correlation jakes:1 --samples 1e15",
        "verify --simulate 1e15",
    ],
)
def test_too_many_samples_are_refused(hsmrc, line):
    result = hsmrc(f"{line} -N 4")
    assert result.code == 2 and "10,000,000,000" in result.err


def test_a_failed_plot_is_no_mismatch(hsmrc, monkeypatch):
    assert hsmrc("table -N 2 --quantity ber --output c.csv").code == 0
    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True}):
        for line in ("table", "compare c.csv"):
            result = hsmrc(f"{line} -N 2 --quantity ber --plot p.png")
            assert result.code == 2 and "Traceback" not in result.err and "plot" in result.err


def test_one_model_for_each_branch(hsmrc):
    (row,) = rows(
        hsmrc(
            "table --fading rician:5+lognormal:4 --powers 1,0.5 --quantity ber",
            "--snr-db=9",
            "--format=csv",
        )
    )
    assert row["branches"] == "2" and error(row["value"], 5.983214571770e-04) < 1e-10


def test_alamouti(hsmrc):
    (row,) = rows(hsmrc("table -N 2 --transmit alamouti --quantity ber --snr-db 10 --format csv"))
    assert error(row["value"], mrc_errors(4, 5.0)) < 1e-11
