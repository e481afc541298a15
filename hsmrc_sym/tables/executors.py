"""The executors behind `--jobs` and `--scheduler`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from ..base.errors import InputError, import_extra

# Batches under way for each worker: enough to keep it busy behind a slow row.
_DEPTH = 4
_CONNECT_SECONDS = 10


class _Pool(ProcessPoolExecutor):
    """Starts workers with Ctrl-C blocked, as they import for a second before they ignore it."""

    def submit(self, *arguments: Any, **options: Any) -> Future[Any]:
        if sys.platform == "win32":
            return super().submit(*arguments, **options)
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(*arguments, **options)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def processes(jobs: int) -> Iterator[tuple[Executor, int]]:
    """A pool of local processes, and its window. Leaving early ends them at once."""
    others = set(multiprocessing.active_children())
    # Forking a process that has threads can copy a held lock.
    pool = _Pool(jobs, multiprocessing.get_context("spawn"), _serve_parent)
    try:
        yield pool, _DEPTH * jobs
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor of a running Dask cluster, and its window."""
    distributed = import_extra("distributed", "cluster", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler must be the address of a running Dask scheduler, such as "
            f"tcp://127.0.0.1:8786; {address} failed: {error}"
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False), _DEPTH * max(4, sum(client.nthreads().values()))
        except (distributed.KilledWorker, CancelledError) as error:
            raise BrokenExecutor(str(error)) from error
