"""Real processes, with readers that leave, files that fill up, and rivals."""

import errno
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hsmrc_sym.cli import progress
from hsmrc_sym.tables import processes
from hsmrc_sym.tables.plan import Method
from tests.support import ROOT

RX = "--branches 4 --selected 2"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def command(line, setup="pass"):
    script = f"from hsmrc_sym.cli import main, progress; {setup}; main.main()"
    return [sys.executable, "-c", script, *line.split()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@posix
@pytest.mark.slow
def test_a_second_writer_is_refused_until_the_first_is_killed(hsmrc):
    line = f"table {RX} --snr-db 0:0.1:30 --digits 60 --output t.csv"
    with subprocess.Popen(command(line)) as first:
        wait_for(lambda: os.path.exists("t.csv") and os.path.getsize("t.csv"))
        first.send_signal(signal.SIGSTOP)
        before = Path("t.csv").read_bytes()
        rivals = [
            hsmrc(x) for x in (f"{line} --resume", line, f"export {RX} --language c --output t.csv")
        ]
        first.kill()
    assert all(result.code == 2 and "still writing" in result.err for result in rivals)
    assert Path("t.csv").read_bytes() == before
    assert hsmrc(line, "--resume").code == 0 and os.listdir() == ["t.csv"]
    assert len(Path("t.csv").read_text().splitlines()) == 302


def test_a_table_outlives_the_reader_of_its_remarks(tmp_path):
    line = command(f"table {RX} --digits 200 --output e.csv --resume", "progress._PATIENCE = 1e-3")
    with subprocess.Popen(line, stderr=subprocess.PIPE, cwd=tmp_path) as process:
        process.stderr.close()
    assert process.returncode == 0 and len((tmp_path / "e.csv").read_text().splitlines()) == 17


def test_a_log_gets_progress_in_whole_lines(hsmrc, monkeypatch):
    shown, show, compute = [], progress.Progress.show, Method.compute
    monkeypatch.setattr(progress, "_PATIENCE", 0.01)
    monkeypatch.setattr(progress.Progress, "show", lambda *a: shown.append(show(*a)))

    def slowly(*arguments):
        count = len(shown)
        wait_for(lambda: len(shown) > count + 1)
        return compute(*arguments)

    monkeypatch.setattr(Method, "compute", slowly)
    err = hsmrc(f"table {RX} --digits 20 --snr-db 0,1").err
    assert "Computing 50%" in err and "\r" not in err


@posix
@pytest.mark.parametrize("line", [f"table {RX}", f"export {RX} --language c"])
@pytest.mark.slow
def test_standard_output_by_name_is_added_to(hsmrc, line):
    Path("log").write_text("before\n")
    with open("log", "a") as log:
        subprocess.run(command(f"{line} --output /dev/stdout"), stdout=log, check=True)
    assert Path("log").read_text() == "before\n" + hsmrc(line).out and os.listdir() == ["log"]


@posix
def test_a_named_pipe_that_closes_is_a_failure(hsmrc):
    os.mkfifo("pipe")
    with subprocess.Popen(["head", "-c", "1", "pipe"], stdout=subprocess.DEVNULL):
        result = hsmrc(f"table {RX} --snr-db 0:0.0001:9 --output pipe")
    assert result.code == 2 and "before it was complete" in result.err


@posix
@pytest.mark.parametrize("name", ["t.csv", "t.json"])
def test_a_full_file_can_be_resumed(hsmrc, name):
    line = f"table {RX} --snr-db 0:0.01:5 --output"
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    full = subprocess.run(command(f"{line} {name}", limit), capture_output=True, text=True)
    assert full.returncode == 2 and "--resume" in full.stderr and "too large" in full.stderr
    assert hsmrc(line, name, "--resume").code == hsmrc(line, f"clean-{name}").code == 0
    assert Path(name).read_bytes() == Path(f"clean-{name}").read_bytes()


@pytest.mark.parametrize("line", [f"table {RX}", f"export {RX} --language c"])
def test_a_file_is_on_the_disk_before_it_replaces_another(hsmrc, monkeypatch, line):
    Path("out").write_text("old")
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((os.fstat(fd), Path("out").read_text()))
    )
    assert hsmrc(line, "--output", "out").code == 0
    stat, seen = synced[0]
    assert seen == "old" and (stat.st_ino, stat.st_size) == (
        os.stat("out").st_ino,
        os.stat("out").st_size,
    )


@posix
def test_the_runner_lets_its_child_shut_down(tmp_path):
    child = (
        "import pathlib, time\ntry: print(flush=True); time.sleep(100)\n"
        "except KeyboardInterrupt: time.sleep(1); pathlib.Path('done').touch()"
    )
    script = (
        f"import runpy, sys; runpy.run_path(sys.argv[1])['call']([sys.executable, '-c', {child!r}])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, ROOT / "run.py"],
        stdout=subprocess.PIPE,
        cwd=tmp_path,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as runner:
        runner.stdout.readline()
        os.killpg(runner.pid, signal.SIGINT)
    assert (tmp_path / "done").exists()


def test_windows_reports_a_closed_pipe_as_einval(hsmrc, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", Closed())
    assert hsmrc(f"table {RX}") == (0, "", "")


def test_windows_takes_61_workers(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(processes, "sys", type("sys", (), {"platform": "win32"}))
        with processes.processes(200) as (pool, _):
            assert pool._max_workers == 61


@pytest.mark.parametrize("line", ["verify --simulate 100 --snr-db −5", "required --target 5e−1"])
def test_a_console_without_the_minus_sign(hsmrc, monkeypatch, line):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    assert hsmrc(f"{line} {RX}").code == 0
    assert line.split()[-1].replace("−", "-").encode() in console.buffer.getvalue()
