"""Progress on standard error: a line that redraws on a terminal, and a few plain lines in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_BAR = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}, {remaining} left"
_LINE = "{desc} {percentage:.0f}%, {elapsed} so far, {remaining} left"
_PATIENCE = 2.0


class Progress:
    """How far a command is. It is shown by `ticker`, however long one step takes."""

    def __init__(self) -> None:
        self._lock, self._width = threading.RLock(), 0
        self.begin("Working", 0)

    def begin(self, label: str, total: int, done: int = 0) -> None:
        self._label, self._total, self._start = label, total, time.monotonic()
        self._initial = self.done = done

    def advance(self, steps: int = 1) -> None:
        self.done += steps

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Take the line off the screen while something else is written."""
        with self._lock:
            if self._width:
                width, self._width = self._width, 0
                print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
            yield

    def show(self, terminal: bool) -> None:
        from tqdm import tqdm  # Most commands end before this is needed.

        elapsed = time.monotonic() - self._start
        text = f"{self._label}, {tqdm.format_interval(elapsed)} so far"
        if self.done > self._initial:
            layout = _BAR if terminal else _LINE
            text = tqdm.format_meter(
                min(self.done, self._total),
                self._total,
                elapsed,
                prefix=self._label,
                ascii=True,
                bar_format=layout,
                initial=self._initial,
            )
        with self._lock:
            line = f"\r{text:{self._width}}" if terminal else f"{text}\n"
            self._width = len(text) if terminal else 0
            print(line, end="", file=sys.stderr, flush=True)


progress = Progress()


def remark(text: str) -> None:
    """Tell the user something beside the results."""
    with progress.hidden():
        print(text, file=sys.stderr, flush=True)


@contextmanager
def ticker() -> Iterator[None]:
    """Show `progress` once a command has taken two seconds. A log gets it ever more seldom."""
    terminal, stop = sys.stderr.isatty(), threading.Event()

    def run() -> None:
        pause = _PATIENCE
        while not stop.wait(pause):
            progress.show(terminal)
            pause = 0.2 if terminal else min(2 * pause, 300)

    progress.begin("Working", 0)
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        with progress.hidden():
            pass
