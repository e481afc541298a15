"""Standard output and standard error, when their readers leave or cannot show a character."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from .progress import progress


class ReaderLeft(Exception):
    """The reader of standard output has what it wanted, as `head` does."""


class _Guarded(io.TextIOBase):
    """A stream that goes to the null device once it has failed."""

    def __init__(self, stream: TextIO | None, results: bool) -> None:
        self._stream, self._results = stream or io.StringIO(), results
        self._shares_screen = self._stream.isatty()
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
            stream.reconfigure(errors="hsmrc")

    def write(self, text: str) -> int:
        if not isinstance(text, str):  # Click tells text streams from binary ones by this.
            raise TypeError("text is needed")
        if self._results and self._shares_screen:
            with progress.hidden():
                self._attempt(self._stream.write, text)
                self.flush()
        else:
            self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        if not self._stream.closed:
            self._attempt(self._stream.flush)

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding

    def _attempt(self, action: Callable[..., Any], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if self._results:
                # Windows reports a closed pipe as EINVAL.
                if error.errno in (errno.EPIPE, errno.EINVAL):
                    raise ReaderLeft from None
                raise


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Losing standard error stops nothing, and losing standard output raises ReaderLeft."""
    codecs.register_error("hsmrc", _spell_out)
    before = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = _Guarded(sys.stdout, True), _Guarded(sys.stderr, False)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before


def _spell_out(error: Any) -> tuple[str, int]:
    text = error.object[error.start : error.end].replace("−", "-")
    return text.encode("ascii", "backslashreplace").decode(), error.end


class Regardless(io.StringIO):
    """Standard output for a command that still has a file to save or a verdict to give."""

    def write(self, text: str) -> int:
        with suppress(ReaderLeft):
            sys.stdout.write(text)
            sys.stdout.flush()
        return len(text)
