"""Write a table so that an interruption loses no row and a failure damages no file.

A new file is written in place. An existing one is replaced only by a complete table, which grows
in FILE.partial meanwhile. Rows that finished ahead of an unfinished one wait in FILE.ahead.
"""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from ..base.errors import InputError
from ..base.files import (
    is_stream,
    open_stream,
    put_in_place,
    save,
    sole_writer,
    writable,
    write_all,
)
from .formats import Format
from .plan import Batch, Values
from .runner import Finished


class Writer:
    """A table on a text stream, flushed batch by batch. Nothing is written before the first row."""

    def __init__(self, layout: Format, stream: IO[str] | None) -> None:
        self.layout, self._screen = layout, stream
        self.rows = 0
        self.ahead: dict[int, Finished] = {}

    def write(self, batch: Batch, rows: list[Values]) -> None:
        layout = self.layout
        lines = (line + layout.ending for line in layout.lines(batch.formula, batch.points, rows))
        self._put((layout.separator if self.rows else layout.header) + layout.separator.join(lines))
        self.rows += len(rows)

    def finish(self) -> None:
        """End a table that has all of its rows."""
        self._put(self.layout.footer)

    def abandon(self) -> Path | None:
        """End a table early, and give the file that can be resumed, if there is one."""
        return None

    def _put(self, text: str) -> None:
        assert self._screen is not None
        self._screen.write(text)
        self._screen.flush()


class FileWriter(Writer):
    """A table in a file, which no other run may write until `held` closes."""

    def __init__(self, layout: Format, path: Path, held: ExitStack) -> None:
        super().__init__(layout, None)
        self._path, self._held = writable("--output", path), held
        self._partial, self._waiting = (
            self._path.with_name(self._path.name + suffix) for suffix in (".partial", ".ahead")
        )
        self._device = is_stream(self._path)
        if not self._device:
            held.enter_context(sole_writer(self._path))
        self._target = self._partial if self._path.is_file() else self._path
        self._file: IO[bytes] | None = None
        self._kept_bytes, self._newline, self._torn = 0, "\n", False

    def resume(self) -> Iterator[Finished]:
        """Check the rows that are there against the plan, and pass them on."""
        if self._device:
            return
        self._target = self._partial if self._partial.exists() else self._path
        if self._target.is_file():
            with self._target.open(encoding="utf-8", errors="replace", newline="\n") as stream:
                yield from self._read(stream)
        if self._waiting.exists():
            self._read_ahead()

    def finish(self) -> None:
        super().finish()
        assert self._file is not None
        if self._device:
            return
        os.fsync(self._file.fileno())
        self._file.close()
        if self._target != self._path:
            put_in_place(self._target, self._path)
        self._waiting.unlink(missing_ok=True)

    def abandon(self) -> Path | None:
        if self._device:
            return None
        # The disk may be full. A file that is cut off anywhere can still be resumed.
        with suppress(OSError):
            if self._file and not self._file.closed:
                if not self._torn:
                    self._put(self.layout.footer)
                os.fsync(self._file.fileno())
        with suppress(OSError):
            if self.ahead:
                rows = {
                    first: self.layout.lines(batch.formula, batch.points, values)
                    for first, (batch, values) in self.ahead.items()
                }
                save(
                    self._waiting, json.dumps({"header": self.layout.header, "rows": rows}).encode()
                )
        return self._target if self._file or self.rows else None

    def _put(self, text: str) -> None:
        self._file = self._file or self._held.enter_context(self._open())
        self._torn = True
        write_all(self._file, text.replace("\n", self._newline).encode())
        self._torn = text == self.layout.footer

    def _open(self) -> IO[bytes]:
        if self._device:
            return open_stream(self._path)
        if self._target == self._path:
            self._partial.unlink(missing_ok=True)
        stream = self._target.open("ab", buffering=0)
        stream.truncate(self._kept_bytes)
        return stream

    def _read(self, stream: IO[str]) -> Iterator[Finished]:
        if stream.readline(2**16).endswith(("\r\n", "\r")):  # As Windows saves it.
            self._newline = "\r\n"
        stream.seek(0)
        layout = self.layout
        header, ending = (x.replace("\n", self._newline) for x in (layout.header, layout.ending))
        former = layout.former_header.replace("\n", self._newline)
        if former != header and stream.read(len(former)) == former:
            header = former
        stream.seek(0)
        start = stream.read(len(header))
        if not header.startswith(start):
            raise self._refusal("its header differs")
        position, closed = len(header), False
        expected = ((batch.formula, p) for batch in layout.plan.batches() for p in batch.points)
        for number, raw in enumerate(stream, header.count("\n") + 1):
            if not closed and layout.footer and raw.strip() == layout.footer.strip():
                closed = True
                continue
            row = next(expected, None)
            if closed or row is None:
                raise self._refusal(f"line {number} is beyond the last row asked for")
            batch, line = Batch(self.rows, row[0], [row[1]]), raw.rstrip("\r\n").removesuffix(",")
            if not layout.is_whole(raw.removesuffix("\r")):
                before = layout.frame(batch.formula)[0]
                if before.startswith(line[: len(before)]):
                    return  # Cut off while it was being written.
            if (rows := self._parse(batch, [line])) is None:
                raise self._refusal(f"line {number} is not the row expected at {row[1]} dB")
            self._kept_bytes = position + len(line) + len(ending)
            position += len(raw)
            self.rows += 1
            yield batch, rows

    def _read_ahead(self) -> None:
        try:
            saved = json.loads(self._waiting.read_text())
            lines = saved["rows"] if saved["header"] == self.layout.header else {}
        except (ValueError, KeyError, TypeError):
            return  # Its rows are computed again.
        last = max(map(int, lines), default=-1)
        for batch in self.layout.plan.batches(self.rows):
            if batch.first > last:
                break
            if rows := self._parse(batch, lines.get(str(batch.first), [])):
                self.ahead[batch.first] = batch, rows

    def _parse(self, batch: Batch, lines: list[str]) -> list[Values] | None:
        """The results in the lines, if all else in them is what this run would write."""
        try:
            rows = [self.layout.values(line) for line in lines]
            numeric = all(len([float(x) for x in row]) == len(self.layout.results) for row in rows)
            same = numeric and self.layout.lines(batch.formula, batch.points, rows) == lines
        except (ValueError, KeyError, TypeError):
            return None
        return rows if same else None

    def _refusal(self, why: str) -> InputError:
        return InputError(
            f"--resume: {self._target.name} was made with other settings ({why}). "
            "Repeat the options that made it, or leave out --resume to replace it."
        )
