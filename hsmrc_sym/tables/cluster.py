"""The executor behind `--scheduler`: a Dask cluster, with no silent or endless wait."""

import logging
import pkgutil
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from ..base.errors import InputError, UnsupportedError, WorkersLost, import_extra
from .processes import DEPTH

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.25
# A function of the standard library looks this up, so a machine that lacks the package can answer.
_VERSION = "hsmrc_sym:__version__"


@contextmanager
def cluster(
    address: str, patience: float, tell: Callable[[str], None]
) -> Iterator[tuple[Executor, int]]:
    """The executor of a running cluster, and its window. It gives up after `patience` seconds."""
    distributed = import_extra("distributed", "cluster", "--scheduler")
    # Dask logs a traceback for each fault that is reported here in one line.
    logs = [
        logging.getLogger(name)
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio")
    ]
    levels = [log.level for log in logs]
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler must be the address of a running Dask scheduler, such as "
                f"tcp://127.0.0.1:8786; {address} failed: {error}"
            ) from None
        executor = _Watched(client, address, patience, tell)
        try:
            yield executor, DEPTH * max(4, executor.start())
        finally:
            executor.shutdown()
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)


class _Watched(Executor):
    """Fails every unfinished task once the cluster cannot finish it.

    One thread asks the cluster, and may hang on it. Another keeps the time.
    """

    def __init__(
        self, client: Any, address: str, patience: float, tell: Callable[[str], None]
    ) -> None:
        self._client, self._address, self._patience, self._tell = client, address, patience, tell
        self._dask = client.get_executor(pure=False)
        self._checked: set[str] = set()
        self._heard = self._staffed = time.monotonic()
        self._ready: Future[int] = Future()
        self._pending: set[Future[Any]] = {self._ready}
        self._failure: Exception | None = None
        self._stop = threading.Event()

    def start(self) -> int:
        """Wait for the first sound workers, and count their threads."""
        for job in (self._poll, self._keep_time):
            threading.Thread(target=job, daemon=True).start()
        return self._ready.result()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._pending.add(future)
        if not self._failure:
            try:
                task = self._dask.submit(_on_worker, _own_version(), function, *arguments)
                task.add_done_callback(lambda done: self._pass_on(done, future))
            except Exception:
                self._fail(self._gone())
        if self._failure:
            self._fail(self._failure)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._stop.set()
        with suppress(Exception):
            self._client.close(timeout=2)

    def _pass_on(self, task: Future[Any], future: Future[Any]) -> None:
        error = None if task.cancelled() else task.exception()
        if task.cancelled() or (error and not isinstance(error, InputError | UnsupportedError)):
            # The watch may know the cause in a moment: a lost scheduler, or an unfit new worker.
            lost = WorkersLost(f"the cluster at {self._address} failed a task: {error}")
            if error is None or isinstance(error, CancelledError):
                lost = self._gone()
            threading.Timer(8 * _POLL_SECONDS, self._fail, [lost]).start()
            return
        self._pending.discard(future)
        with suppress(InvalidStateError):
            future.set_exception(error) if error else future.set_result(task.result())

    def _poll(self) -> None:
        try:
            self._require(
                "the scheduler",
                lambda: self._client.run_on_scheduler(pkgutil.resolve_name, _VERSION),
            )
            while not self._stop.is_set():
                threads = self._client.nthreads()
                self._heard = time.monotonic()
                if threads:
                    self._staffed = self._heard
                    self._check_workers(set(threads) - self._checked)
                    if self._checked and not self._ready.done():
                        self._ready.set_result(sum(threads.values()))
                self._stop.wait(_POLL_SECONDS)
        except Exception as error:
            self._fail(error if isinstance(error, InputError) else self._gone())

    def _check_workers(self, workers: set[str]) -> None:
        for worker in sorted(workers):

            def ask(worker: str = worker) -> str:
                return self._client.run(pkgutil.resolve_name, _VERSION, workers=[worker])[worker]

            with suppress(OSError, KeyError):  # It has just left.
                self._require(f"the worker {worker}", ask)
                self._checked.add(worker)

    def _require(self, who: str, ask: Callable[[], str]) -> None:
        try:
            version = ask()
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"{who} cannot import hsmrc-sym ({error}). Install version {_own_version()} on the "
                "scheduler and on every worker."
            ) from None
        _require_version(who, version, _own_version())

    def _keep_time(self) -> None:
        told = None
        while not self._stop.wait(_POLL_SECONDS):
            now = time.monotonic()
            waited = now - self._staffed
            what = (
                "an answer from" if now - self._heard > min(waited, 2) - 0.5 else "a worker to join"
            )
            if waited < 2:
                told = None
            elif waited > self._patience:
                self._fail(
                    WorkersLost(
                        f"gave up after {self._patience:g} s of waiting for {what} {self._address}"
                    )
                )
            elif what != told:
                self._tell(f"Waiting up to {self._patience:g} s for {what} {self._address}.")
                told = what

    def _gone(self) -> WorkersLost:
        return WorkersLost(f"the connection to the scheduler at {self._address} was lost")

    def _fail(self, error: Exception) -> None:
        self._failure = self._failure or error
        self._stop.set()
        for future in self._pending.copy():
            with suppress(InvalidStateError):
                future.set_exception(self._failure)


def _own_version() -> str:
    return pkgutil.resolve_name(_VERSION)


def _require_version(who: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise InputError(
            f"{who} has hsmrc-sym {theirs}, and this run has {ours}. Install one version "
            "everywhere, so that all rows are computed alike."
        )


def _on_worker(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker that has just joined may get a task before the watch has seen it."""
    _require_version("a worker", _own_version(), version)
    return function(*arguments)
