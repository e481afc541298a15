import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hsmrc_sym.tables.plan import Method
from tests.support import DATA

LINE = "table --branches 2,4 --selected 2 --snr-db 0:5:10 --digits 20"
every_format = pytest.mark.parametrize("name", ["t.csv", "t.json", "t.txt"])


@pytest.fixture
def computed(monkeypatch):
    """The rows computed so far. Row number `computed.stop` is interrupted."""

    class Rows(list):
        stop = None

    rows, original = Rows(), Method.compute

    def compute(self, batch, progress=None):
        if batch.first == rows.stop:
            raise KeyboardInterrupt
        rows.append(batch.first)
        return original(self, batch, progress)

    monkeypatch.setattr(Method, "compute", compute)
    return rows


@every_format
@pytest.mark.sweep(2)
def test_a_file_cut_anywhere_is_completed(hsmrc, name):
    hsmrc(LINE, "--output", name)
    whole = Path(name).read_bytes()
    for size in [*range(0, len(whole), 13), *range(len(whole) - 4, len(whole) + 1)]:
        Path(name).write_bytes(whole[:size])
        assert hsmrc(LINE, "--output", name, "--resume").code == 0, size
        assert Path(name).read_bytes() == whole, size


@every_format
def test_an_interruption_keeps_the_old_file_and_the_new_rows(hsmrc, computed, name):
    Path(name).write_text("precious")
    computed.stop = 4
    stopped = hsmrc(LINE, "--output", name)
    assert stopped.code == 130 and "--resume" in stopped.err
    assert Path(name).read_text() == "precious"
    computed.stop = None
    assert hsmrc(LINE, "--output", name, "--resume").code == 0
    assert computed == [0, 1, 2, 3, 4, 5] and os.listdir() == [name]
    hsmrc(LINE, "--output", f"clean-{name}")
    assert Path(name).read_bytes() == Path(f"clean-{name}").read_bytes()


def test_interrupted_json_is_valid(hsmrc, computed):
    computed.stop = 2
    hsmrc(LINE, "--output", "t.json")
    assert len(json.loads(Path("t.json").read_text())) == 2


def test_rows_that_were_ahead_are_not_computed_again(hsmrc, computed):
    header, *rows = hsmrc(LINE, "--format", "csv").out.splitlines(keepends=True)
    Path("t.csv").write_text(header + rows[0])
    Path("t.csv.ahead").write_text(json.dumps({"header": header, "rows": {2: [rows[2].strip()]}}))
    computed.clear()
    hsmrc(LINE, "--output", "t.csv", "--resume")
    assert computed == [1, 3, 4, 5] and os.listdir() == ["t.csv"]
    assert Path("t.csv").read_text() == header + "".join(rows)


@every_format
@pytest.mark.parametrize(
    "other",
    [
        "--digits 21",
        "--selected 1",
        "--snr-db 0:10",
        "--snr-db 0",
        "--branches 2",
        "--noise complex",
        "--nakagami 2",
        "--simulate 10",
    ],
)
def test_other_settings_are_refused(hsmrc, name, other):
    hsmrc(LINE, "--output", name)
    before = Path(name).read_bytes()
    without = re.sub(rf"{other.split()[0]} \S+", "", LINE)
    result = hsmrc(f"{without} {other} --resume --output {name}")
    assert result.code == 2 and "other settings" in result.err
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("name", ["table-v1.csv", "table-v1.json", "table-v1.txt"])
def test_format_version_1_still_opens(hsmrc, computed, name):
    shutil.copy(DATA / name, name)
    assert hsmrc(LINE, "--output", name, "--resume").code == 0 and computed == []
    assert Path(name).read_bytes() == (DATA / name).read_bytes()
    assert hsmrc("compare --branches 4 --selected 2 --tolerance 1e-14", name).code == 0


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers through /proc")
@pytest.mark.parametrize("victim", ["terminal", "worker"])
@pytest.mark.slow
def test_real_signals(hsmrc, victim):
    line = "table --branches 4 --selected 2 --snr-db 0:0.1:4 --simulate 100000 --output"
    process = subprocess.Popen(
        [sys.executable, "-m", "hsmrc_sym", *line.split(), "t.csv", "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not (os.path.exists("t.csv") and os.path.getsize("t.csv")):
        time.sleep(0.005)
    if victim == "terminal":
        os.killpg(process.pid, signal.SIGINT)
    else:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        os.kill(int(children[-1]), signal.SIGKILL)
    message = process.communicate(timeout=120)[1]
    assert process.returncode == {"terminal": 130, "worker": 1}[victim]
    assert "--resume" in message and "Traceback" not in message
    kept = Path("t.csv").read_text()
    assert hsmrc(line, "t.csv", "--resume").code == hsmrc(line, "clean.csv").code == 0
    assert Path("t.csv").read_text() == Path("clean.csv").read_text()
    assert Path("t.csv").read_text().startswith(kept)


@every_format
def test_windows_line_ends_are_kept(hsmrc, name):
    hsmrc(LINE, "--output", name)
    whole = Path(name).read_bytes().replace(b"\n", b"\r\n")
    second = whole.index(b"\n") + 1
    for size in [*range(second, len(whole), 41), *range(len(whole) - 7, len(whole) + 1)]:
        Path(name).write_bytes(whole[:size])
        assert hsmrc(LINE, "--output", name, "--resume").code == 0, size
        assert Path(name).read_bytes() in (whole, whole.replace(b"\r", b"")), size


@pytest.mark.parametrize("name", ["table-v2.csv", "table-v2.json", "table-v2.txt"])
def test_format_version_2_still_opens(hsmrc, computed, name):
    shutil.copy(DATA / name, name)
    line = "table --branches 2,4 --selected 2 --transmit 2 --snr-db 0:5:10 --digits 20"
    assert hsmrc(line, "--output", name, "--resume").code == 0 and computed == []
    assert Path(name).read_bytes() == (DATA / name).read_bytes()
    assert hsmrc(line.replace("transmit 2", "transmit 3"), "--output", name, "--resume").code == 2


@pytest.mark.parametrize("name", ["table-v3.csv", "table-v3.json", "table-v3.txt"])
def test_format_version_3_still_opens(hsmrc, computed, name):
    shutil.copy(DATA / name, name)
    line = (
        "table -N 4 -L 2 --outdated 0.9 --quantity secrecy_outage --rate 1 --eavesdropper 2 "
        "--eavesdropper-snr-db 0 --snr-db 0,10 --digits 20"
    )
    assert hsmrc(line, "--output", name, "--resume").code == 0 and computed == []
    assert Path(name).read_bytes() == (DATA / name).read_bytes()
    assert hsmrc(line.replace("0.9", "0.8"), "--output", name, "--resume").code == 2


def test_format_version_2_with_estimates_still_opens(hsmrc, computed):
    shutil.copy(kept := DATA / "table-v2-estimates.csv", "t.csv")
    line = (
        "table -N 6 -L 2,all --correlation jakes:1 --quantity bler --rate 1 --blocklength 50 "
        "--ebn0-db 0,5 --total --samples 1000 --simulate 1000 --output t.csv --resume"
    )
    assert hsmrc(line).code == 0 and computed == []
    assert Path("t.csv").read_bytes() == kept.read_bytes()
