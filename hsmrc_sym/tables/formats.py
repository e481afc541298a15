"""Text, CSV and JSON tables. Each has one line per row, so that any of them can be resumed."""

import csv
import io
import json
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any

from ..formulas.formula import Formula, link_of
from ..printing.text import paragraph
from .plan import Plan, Values, settings, to_float

_VERSION_1 = {
    "branches",
    "selected",
    "unit",
    "noise",
    "quantity",
    "modulation",
    "threshold_db",
    "fading",
}
# No more than every kernel has right.
_TEXT_DIGITS = 10


class Format(ABC):
    """header + separator.join(line + ending) + footer."""

    separator, ending, footer = "", "\n", ""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.method = plan, plan.method
        self.results = ["value", "simulated", "standard_error"][: 3 if plan.method.samples else 1]
        self._frame = lru_cache(maxsize=2)(self.frame)

    @property
    @abstractmethod
    def header(self) -> str: ...

    @abstractmethod
    def frame(self, f: Formula) -> tuple[str, str]:
        """What stands before and after the SNR and the results, in every row of a formula."""

    @abstractmethod
    def middle(self, point: str, values: Values) -> str: ...

    @abstractmethod
    def values(self, line: str) -> Values:
        """The results in a line."""

    def lines(self, f: Formula, points: list[str], rows: list[Values]) -> list[str]:
        before, after = self._frame(f)
        return [before + self.middle(*row) + after for row in zip(points, rows, strict=True)]

    def is_whole(self, raw: str) -> bool:
        """Whether a line of a file was written to its end."""
        return raw.endswith("\n")

    def columns(self, f: Formula) -> tuple[dict[str, Any], dict[str, Any]]:
        """The columns of CSV and JSON that `frame` holds."""
        fixed, method = settings(f), self.method
        front = {name: fixed.pop(name) for name in ("branches", "selected")}
        fixed |= {"method": method.name, "digits": method.digits}
        if method.samples:
            fixed |= {"samples": method.samples, "seed": method.seed}
        return front, fixed | {"format_version": format_version(f)}


class Csv(Format):
    @property
    def header(self) -> str:
        front, back = self.columns(self.plan.formulas[0])
        return ",".join([*front, "snr_db", *self.results, *back]) + "\n"

    def frame(self, f: Formula) -> tuple[str, str]:
        front, back = (csv_line(part.values()) for part in self.columns(f))
        return f"{front},", f",{back}"

    def middle(self, point: str, values: Values) -> str:
        return ",".join((point, *values))

    def values(self, line: str) -> Values:
        return tuple(line.split(",")[3 : 3 + len(self.results)])


class Json(Format):
    separator, ending, footer = ",\n", "", "\n]\n"

    @property
    def header(self) -> str:
        return "[\n"

    def frame(self, f: Formula) -> tuple[str, str]:
        front, back = self.columns(f)
        return f"  {json.dumps(front)[:-1]}, ", f", {json_object(back)[1:]}"

    def middle(self, point: str, values: Values) -> str:
        cells = [f'"{values[0]}"' if self.method.digits else values[0], *values[1:]]
        pairs = zip(["snr_db", *self.results], [point, *cells], strict=True)
        return ", ".join(f'"{name}": {cell}' for name, cell in pairs)

    def values(self, line: str) -> Values:
        row = json.loads(line, parse_float=str)
        return tuple(str(row[name]) for name in self.results)

    def is_whole(self, raw: str) -> bool:
        return raw.endswith(("\n", "}", "},"))


class Text(Format):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._snr_width = max(6, *map(len, plan.extremes))
        value_width = (self.method.digits or _TEXT_DIGITS) + 6 if self.method.samples else 0
        self._widths = [value_width, 13, 0]

    @property
    def header(self) -> str:
        method = self.method
        if method.digits:
            how = f"{method.digits} digits, {'proven' if method.certify else 'correctly rounded'}"
        else:
            how = f"float64 kernel, shown to {_TEXT_DIGITS} digits"
        notes = [f"Values: {how}"]
        if method.samples:
            notes.append(f"Simulation: {method.samples:,} samples, seed {method.seed}")
        names = "branches  selected  " + self._cells("snr_db", self.results)
        return "\n".join([heading(self.plan.formulas[0], *notes), names, ""])

    def frame(self, f: Formula) -> tuple[str, str]:
        return "{branches:>8}  {selected:>8}  ".format_map(settings(f)), ""

    def middle(self, point: str, values: Values) -> str:
        cells = [f"{float(x):#.{n}g}" for x, n in zip(values, (_TEXT_DIGITS, 6, 2), strict=False)]
        return self._cells(point, [values[0], *cells[1:]] if self.method.digits else cells)

    def values(self, line: str) -> Values:
        return tuple(line.split()[3 : 3 + len(self.results)])

    def _cells(self, point: str, cells: list[str]) -> str:
        padded = (cell.ljust(width) for cell, width in zip(cells, self._widths, strict=False))
        return "  ".join([point.rjust(self._snr_width), *padded])


FORMATS: dict[str, type[Format]] = {"text": Text, "csv": Csv, "json": Json}


def format_version(f: Formula) -> int:
    """1 if the columns of that version name all of a formula's settings, and 2 if more are
    needed."""
    return 1 if settings(f).keys() <= _VERSION_1 else 2


def heading(f: Formula, *notes: str) -> str:
    """The comment above a text table whose receivers have a column of their own."""
    title, _, convention = link_of(f).caption
    lines = (f"{title}; {link_of(f).model}", convention, *notes)
    return "\n".join(paragraph(line, "# ") for line in lines)


def json_object(columns: dict[str, Any]) -> str:
    """Columns as JSON, where the threshold is a number and not exact text."""
    threshold = columns["threshold_db"]
    return json.dumps(columns | {"threshold_db": threshold and to_float(threshold)})


def csv_line(cells: Any) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="").writerow(cells)
    return buffer.getvalue()
