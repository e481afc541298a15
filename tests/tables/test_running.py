import itertools
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import hsmrc_sym as hs
from hsmrc_sym.tables.plan import Method, Plan
from hsmrc_sym.tables.processes import processes
from hsmrc_sym.tables.runner import run
from tests.support import bpsk

LINES = [
    "table --branches 3,40 --selected 2 --snr-db -250:0.1:250 --format csv",
    "table --branches 3 --selected 2 --snr-db 0:4 --digits 30 --simulate 5000 --format json",
]
ESTIMATES = "table -N 12 -L 2 --correlation jakes:1 --snr-db 0:5:15 --samples 2000 --format csv"


@pytest.mark.parametrize("line", LINES)
@pytest.mark.sweep(2)
def test_processes_give_the_same_bytes(hsmrc, line):
    serial = hsmrc(line)
    assert serial.code == 0 and hsmrc(f"{line} --jobs 2")[:2] == serial[:2]


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes(hsmrc):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        for line in [*LINES, ESTIMATES]:
            assert hsmrc(line, "--scheduler", cluster.scheduler_address)[:2] == (0, hsmrc(line).out)


def test_any_executor_and_lazy_rows():
    formulas = [bpsk(4, 2), hs.capacity(hs.Receiver(2, 1))]
    with ThreadPoolExecutor(3) as pool:
        rows = list(hs.tabulate(formulas, snr_db=[0, 0.1], executor=pool))
        endless = hs.tabulate(formulas[0], snr_db="0:0.000001:9", executor=pool)
        assert [row["snr_db"] for row in itertools.islice(endless, 2)] == [0, 1e-6]
    assert rows == list(hs.tabulate(formulas, snr_db="0,0.1"))
    assert rows[0]["value"] == pytest.approx(0.799021499966589067, rel=1e-14)
    assert [row["noise"] for row in rows] == ["real", "real", "complex", "complex"]


def test_rows_that_finish_ahead_of_a_failure_are_kept():
    last_done = threading.Event()

    class Flaky(Method):
        def compute(self, batch, progress=None):
            if batch.first == 0:
                last_done.wait(60)
                raise OSError("lost")
            if batch.first == 3:
                last_done.set()
            return [(f"row {batch.first}",)]

    ahead, points = {}, ["0", "1", "2", "3"]
    with ThreadPoolExecutor(2) as pool, pytest.raises(OSError, match="lost"):
        list(run(Plan([bpsk(2, 1)], points, Flaky(digits=5)), pool, ahead=ahead))
    again = list(run(Plan([bpsk(2, 1)], points, Method(digits=5)), ahead=ahead))
    assert [rows[0][0] for _, rows in again[:3]] == ["0.54485", "row 1", "row 2"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_worker_ignores_ctrl_c_while_it_starts():
    others = set(multiprocessing.active_children())
    with processes(1) as (pool, _):
        future = pool.submit(abs, -3)
        (worker,) = set(multiprocessing.active_children()) - others
        os.kill(worker.pid, signal.SIGINT)
        assert future.result(timeout=120) == 3
