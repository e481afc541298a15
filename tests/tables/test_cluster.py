"""A scheduler and workers of their own on this machine, which are then made to fail."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

pytest.importorskip("distributed")

LINE = "table --branches 4 --selected 2 --snr-db 0:0.01:30 --digits 300 --output t.csv --scheduler"
SERVER = """
import asyncio, sys, distributed
{setup}
async def serve():
    async with {server} as server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""
LOCAL = "host='127.0.0.1', dashboard_address='127.0.0.1:0', dashboard=False"
MISSING = "sys.modules['hsmrc_sym'] = None"
OLDER = "import hsmrc_sym; hsmrc_sym.__version__ = '0.1.0'"


@pytest.fixture
def start():
    running = []

    def server(scheduler=None, setup=""):
        kind = f"Worker({scheduler!r}, nthreads=1," if scheduler else "Scheduler(port=0,"
        script = SERVER.format(setup=setup, server=f"distributed.{kind} {LOCAL})")
        process = subprocess.Popen(
            [sys.executable, "-c", script],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        running.append(process)
        return process, process.stdout.readline().strip()

    yield server
    for process in running:
        process.kill()
        process.communicate()


@pytest.mark.slow
def test_no_workers_and_unfit_workers(hsmrc, start):
    _, address = start()
    alone = hsmrc(LINE, address, "--wait", 3)
    assert (
        alone.code == 1 and "Waiting up to 3 s for a worker" in alone.err and "gave up" in alone.err
    )
    for setup, words in ((OLDER, "has hsmrc-sym 0.1.0"), (MISSING, "cannot import")):
        worker, name = start(address, setup)
        result = hsmrc(LINE, address)
        assert result.code == 2 and f"{name} {words}" in result.err
        worker.kill()
        worker.wait()
    assert os.listdir() == []


def test_a_scheduler_that_lacks_the_package(hsmrc, start):
    result = hsmrc(LINE, start(setup=MISSING)[1])
    assert result.code == 2 and "the scheduler cannot import" in result.err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("victim", "blow", "words"),
    [
        ("worker", "SIGKILL", "a worker"),
        ("scheduler", "SIGKILL", "lost"),
        ("scheduler", "SIGSTOP", "an answer"),
    ],
)
def test_a_cluster_that_fails_halfway_leaves_its_rows(hsmrc, start, victim, blow, words):
    scheduler, address = start()
    target = {"scheduler": scheduler, "worker": start(address)[0]}[victim]

    def strike():
        while target.poll() is None and not (os.path.exists("t.csv") and os.path.getsize("t.csv")):
            time.sleep(0.01)
        target.send_signal(getattr(signal, blow))

    threading.Thread(target=strike, daemon=True).start()
    line = [sys.executable, "-m", "hsmrc_sym", *LINE.split(), address, "--wait", "4"]
    result = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert "--resume" in result.stderr and words in result.stderr.splitlines()[-1]
    assert Path("t.csv").read_text().splitlines()[1].startswith("4,2,0,0.799021499966589")
