"""Write a table so that an interruption loses no row and a failure damages no file.

A new file is written in place. An existing one is replaced only by a complete table, which grows
in FILE.partial meanwhile. Rows that finished ahead of an unfinished one wait in FILE.ahead.
"""

import json
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from ..base.errors import InputError
from ..base.files import replacing, writable
from .formats import Format
from .plan import Batch, Values
from .runner import Finished


class Writer:
    """A table on a stream, flushed batch by batch. Nothing is written before the first row."""

    def __init__(self, layout: Format, opener: Callable[[], IO[str]]) -> None:
        self.layout, self._opener = layout, opener
        self.rows = 0
        self.ahead: dict[int, Finished] = {}
        self._stream: IO[str] | None = None

    def write(self, batch: Batch, rows: list[Values]) -> None:
        layout = self.layout
        lines = (line + layout.ending for line in layout.lines(batch.formula, batch.points, rows))
        text = (layout.separator if self.rows else layout.header) + layout.separator.join(lines)
        self._stream = self._stream or self._opener()
        self._stream.write(text)
        self.rows += len(rows)
        self._stream.flush()

    def close(self, complete: bool) -> None:
        if complete and self._stream:
            self._stream.write(self.layout.footer)
            self._stream.flush()


class FileWriter(Writer):
    """A table in a file."""

    def __init__(self, layout: Format, path: Path) -> None:
        super().__init__(layout, self._open)
        self._path = writable("--output", path)
        self._partial, self._waiting = (
            self._path.with_name(self._path.name + suffix) for suffix in (".partial", ".ahead")
        )
        self._device = self._path.exists() and not self._path.is_file()
        self.target = self._partial if self._path.is_file() else self._path
        self._kept_bytes = 0

    def resume(self) -> Iterator[Finished]:
        """Check the rows that are there against the plan, and pass them on."""
        self.target = self._partial if self._partial.exists() else self._path
        if self.target.is_file():
            with self.target.open(encoding="utf-8", errors="replace", newline="\n") as stream:
                yield from self._read(stream)
        if self._waiting.exists():
            self._read_ahead()

    def close(self, complete: bool) -> None:
        if complete or self._stream:
            with self._stream or self._open() as stream:
                stream.write(self.layout.footer)
        if self._device:
            return
        if complete:
            if self.target != self._path:
                if self._path.exists():
                    shutil.copymode(self._path, self.target)
                self.target.replace(self._path)
            self._waiting.unlink(missing_ok=True)
        elif self.ahead:
            saved = {
                first: self.layout.lines(batch.formula, batch.points, rows)
                for first, (batch, rows) in self.ahead.items()
            }
            with replacing(self._waiting) as temporary:
                temporary.write_text(json.dumps({"header": self.layout.header, "rows": saved}))

    def _open(self) -> IO[str]:
        if self.target == self._path and not self._device:
            self._partial.unlink(missing_ok=True)
        stream = self.target.open("a", encoding="utf-8", newline="\n")
        if not self._device:
            stream.truncate(self._kept_bytes)
        return stream

    def _read(self, stream: IO[str]) -> Iterator[Finished]:
        layout, header = self.layout, self.layout.header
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
            batch, line = Batch(self.rows, row[0], [row[1]]), raw.rstrip("\n").removesuffix(",")
            if not layout.is_whole(raw):
                before = layout.frame(batch.formula)[0]
                if before.startswith(line[: len(before)]):
                    return  # Cut off while it was being written.
            if (rows := self._parse(batch, [line])) is None:
                raise self._refusal(f"line {number} is not the row expected at {row[1]} dB")
            self._kept_bytes = position + len(line) + len(layout.ending)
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
            f"--resume: {self.target.name} was made with other settings ({why}). "
            "Repeat the options that made it, or leave out --resume to replace it."
        )
