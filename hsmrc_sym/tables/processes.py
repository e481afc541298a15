"""The executor behind `--jobs`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

# Batches under way for each worker: enough to keep it busy behind a slow row.
DEPTH = 4
_MAX_ON_WINDOWS = 61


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
    if sys.platform == "win32":
        jobs = min(jobs, _MAX_ON_WINDOWS)
    others = set(multiprocessing.active_children())
    # Forking a process that has threads can copy a held lock.
    pool = _Pool(jobs, multiprocessing.get_context("spawn"), _serve_parent)
    try:
        yield pool, DEPTH * jobs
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
