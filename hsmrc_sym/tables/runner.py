"""Compute a plan's rows in order, here or on an executor, in constant memory."""

import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from typing import Any

import numpy as np

from ..base.errors import AccuracyWarning, InputError
from ..base.ranges import Grid
from ..base.types import Points
from ..base.validate import MAX_ROWS, rational, shown, snr_by_keyword, spell
from ..formulas.formula import Formula, require_formula
from .plan import Batch, Doubts, Method, Plan, Values, settings, to_float

Finished = tuple[Batch, list[Values]]


@snr_by_keyword
def tabulate(
    formulas: Formula | Iterable[Formula],
    *,
    snr_db: Points,
    digits: int | None = None,
    certify: bool = False,
    samples: float | None = None,
    seed: int = 1,
    executor: Executor | None = None,
) -> Iterator[dict[str, Any]]:
    """The rows of `hsmrc table`, one at a time: every formula at every SNR.

    A formula with no kernel is estimated, from 10^5 samples, and its rows have a `standard_error`.

    Args:
        formulas: One Formula, or several.
        snr_db: The mean SNRs per branch in dB: a list, or a range such as "-10:2:20".
        digits: If given, each value is a string of this many right digits.
        certify: Whether to prove those digits.
        samples: If given, a simulation of this size is added.
        seed: The same seed gives the same draws on every machine.
        executor: Any `concurrent.futures` executor to do the work. The rows and their order stay
            the same.

    Returns:
        Dictionaries, in which `value` is in the row's `unit`.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f = hs.mutual_information(hs.Receiver(4, 2), "bpsk")
        >>> [(row["snr_db"], row["value"]) for row in hs.tabulate(f, snr_db="0:10:10", digits=12)]
        [(0.0, '0.799021499967'), (10.0, '0.998927887004')]
    """
    many = formulas if isinstance(formulas, Iterable) else [formulas]
    if not (executor is None or hasattr(executor, "submit")):
        raise InputError(f"executor must be a concurrent.futures executor, not {shown(executor)}")
    method = Method(digits, certify, samples, seed)  # type: ignore[arg-type]
    return _records(Plan(list(map(require_formula, many)), _grid(snr_db), method), executor)


def _grid(snr_db: Any) -> Grid | list[str]:
    if isinstance(snr_db, str):
        return Grid("snr_db", snr_db)
    points: Any = snr_db if np.iterable(snr_db) else [snr_db]
    if not (hasattr(points, "__len__") and len(points) <= MAX_ROWS):
        raise InputError(f"snr_db must be a list of at most {MAX_ROWS:,} numbers, or a range")
    return [spell(rational("each of snr_db", point, "-1e300", "1e300")) for point in points]


def _records(plan: Plan, executor: Executor | None) -> Iterator[dict[str, Any]]:
    with closing(run(plan, executor)) as results:
        for batch, rows in results:
            fixed = settings(batch.formula)
            (doubts := Doubts(plan.method)).add(batch, rows)
            for message in doubts.messages:
                warnings.warn(message, AccuracyWarning, stacklevel=2)
            for point, (value, *more) in zip(batch.points, rows, strict=True):
                yield {
                    "snr_db": to_float(point),
                    "value": value if plan.method.digits else float(value),
                    **dict(zip(plan.method.results[1:], map(float, more), strict=True)),
                    **fixed,
                }


def run(
    plan: Plan,
    executor: Executor | None = None,
    *,
    start: int = 0,
    window: int = 64,
    ahead: dict[int, Finished] | None = None,
    progress: Callable[[int], Any] | None = None,
) -> Generator[Finished, None, None]:
    """The batches from row `start` on, with at most `window` of them under way.

    `ahead` holds batches, by first row, that finished before an earlier one did. They are taken
    from it instead of being computed, and put into it if the run stops early.
    """
    ahead = {} if ahead is None else ahead
    pending: deque[tuple[Batch, Future[list[Values]]]] = deque()

    def oldest() -> Finished:
        batch, future = pending[0]
        rows = future.result()
        pending.popleft()
        return batch, rows

    try:
        for batch in plan.batches(start):
            known = ahead.pop(batch.first, None)
            if executor is not None and not known:
                future = executor.submit(plan.method.compute, batch)
            else:
                future = Future()
                future.set_result(known[1] if known else plan.method.compute(batch, progress))
            pending.append((batch, future))
            while pending and (len(pending) >= window or pending[0][1].done()):
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for batch, future in pending:
            if not future.cancel() and future.done() and future.exception() is None:
                ahead[batch.first] = batch, future.result()
