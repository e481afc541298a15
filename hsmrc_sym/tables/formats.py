"""Text, CSV and JSON tables. Each has one line per row, so that any of them can be resumed."""

import csv
import io
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from ..formulas.formula import Formula, parts_of
from ..formulas.parts import DETECTOR
from ..printing.text import paragraph
from ..quantities.quantity import AFTER_COMBINING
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
_VERSION_3 = {
    "outdated",
    "eavesdropper",
    "symbols",
    "detection",
    "adaptation",
}
_DEFAULTS = {"combining": "mrc", "transmit": 1, "detection": "after-combining"}
# No more than every kernel has right.
_TEXT_DIGITS = 10


class Format(ABC):
    """header + separator.join(line + ending) + footer."""

    separator, ending, footer = "", "\n", ""
    snr_digits = 15

    def __init__(self, plan: Plan) -> None:
        self.plan, self.method = plan, plan.method
        self.results, axis = plan.method.results, plan.method.axis.name
        self.places = list(dict.fromkeys([axis, "snr_db"]))
        """The columns that say where a row lies."""
        self._columns, self._version = common_columns(plan.formulas)
        self._frame = lru_cache(maxsize=2)(self.frame)

    @property
    @abstractmethod
    def header(self) -> str: ...

    @property
    def former_header(self) -> str:
        """The header that version 0.2 wrote, which did not name its one detector."""
        return self.header.replace(f"# {DETECTOR}{AFTER_COMBINING}\n", "")

    @abstractmethod
    def frame(self, f: Formula) -> tuple[str, str]:
        """What stands before and after the SNR and the results, in every row of a formula."""

    @abstractmethod
    def middle(self, places: Sequence[str], values: Values) -> str: ...

    @abstractmethod
    def values(self, line: str) -> Values:
        """The results in a line."""

    def lines(self, f: Formula, points: list[str], rows: list[Values]) -> list[str]:
        before, after = self._frame(f)
        places = [points]
        if len(self.places) > 1:
            places.append([f"{db:.{self.snr_digits}g}" for db in self.method.snr_db(f, points)])
        pairs = zip(zip(*places, strict=True), rows, strict=True)
        return [before + self.middle(*pair) + after for pair in pairs]

    def is_whole(self, raw: str) -> bool:
        """Whether a line of a file was written to its end."""
        return raw.endswith("\n")

    def columns(self, f: Formula) -> tuple[dict[str, Any], dict[str, Any]]:
        """The columns of CSV and JSON that `frame` holds."""
        fixed, method = self._columns | settings(f), self.method
        front = {name: fixed.pop(name) for name in ("branches", "selected")}
        fixed |= {"method": method.name(f), "digits": method.digits}
        if method.estimates:
            fixed |= {"estimate_samples": method.estimates, "seed": method.seed}
        if method.samples:
            fixed |= {"samples": method.samples, "seed": method.seed}
        return front, fixed | {"format_version": max(self._version, len(self.places))}


class Csv(Format):
    @property
    def header(self) -> str:
        front, back = self.columns(self.plan.formulas[0])
        return ",".join([*front, *self.places, *self.results, *back]) + "\n"

    def frame(self, f: Formula) -> tuple[str, str]:
        front, back = (csv_line(part.values()) for part in self.columns(f))
        return f"{front},", f",{back}"

    def middle(self, places: Sequence[str], values: Values) -> str:
        return ",".join((*places, *values))

    def values(self, line: str) -> Values:
        return tuple(line.split(",")[2 + len(self.places) :][: len(self.results)])


class Json(Format):
    separator, ending, footer = ",\n", "", "\n]\n"

    @property
    def header(self) -> str:
        return "[\n"

    def frame(self, f: Formula) -> tuple[str, str]:
        front, back = self.columns(f)
        return f"  {json.dumps(front)[:-1]}, ", f", {json_object(back)[1:]}"

    def middle(self, places: Sequence[str], values: Values) -> str:
        cells = [f'"{values[0]}"' if self.method.digits else values[0], *values[1:]]
        cells = ["null" if cell in ("nan", "inf", "-inf") else cell for cell in cells]
        pairs = zip([*self.places, *self.results], [*places, *cells], strict=True)
        return ", ".join(f'"{name}": {cell}' for name, cell in pairs)

    def values(self, line: str) -> Values:
        row = json.loads(line, parse_float=str)
        missing = {name: "nan" if name == "value" else "inf" for name in row if row[name] is None}
        return tuple(str((row | missing)[name]) for name in self.results)

    def is_whole(self, raw: str) -> bool:
        return raw.endswith(("\n", "}", "},"))


class Text(Format):
    snr_digits = 6

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._place_widths = [max(len(self.places[0]), *map(len, plan.extremes)), 9]
        value_width = (self.method.digits or _TEXT_DIGITS) + 6
        self._widths = [value_width, *[max(13, len(name)) for name in self.results[1:]]]
        self._digits = [2 if "error" in name else 6 for name in self.results]
        self._digits[0] = 6 if self.method.estimates else _TEXT_DIGITS
        self._labels = label_columns(plan.formulas)

    @property
    def header(self) -> str:
        method = self.method
        if method.digits:
            how = f"{method.digits} digits, {'proven' if method.certify else 'correctly rounded'}"
        elif method.estimates:
            how = (
                f"estimates from {method.estimates:,} samples, seed {method.seed}; where the "
                "standard error is 0, the float64 kernel"
            )
        else:
            how = f"float64 kernel, shown to {_TEXT_DIGITS} digits"
        notes = [f"Values: {how}"]
        if len(self.places) > 1:
            notes.insert(0, f"{method.axis.name}: {method.axis.words}")
        if method.samples:
            notes.append(f"Simulation: {method.samples:,} samples, seed {method.seed}")
        names = f"{self._labels(None)}branches  selected  {self._cells(self.places, self.results)}"
        return "\n".join([heading(self.plan.formulas, *notes), names, ""])

    def frame(self, f: Formula) -> tuple[str, str]:
        return self._labels(f) + "{branches:>8}  {selected:>8}  ".format_map(settings(f)), ""

    def middle(self, places: Sequence[str], values: Values) -> str:
        cells = [f"{float(x):#.{n}g}" for x, n in zip(values, self._digits, strict=True)]
        return self._cells(places, [values[0], *cells[1:]] if self.method.digits else cells)

    def values(self, line: str) -> Values:
        start = len(self._labels(None))
        return tuple(line[start:].split()[2 + len(self.places) :][: len(self.results)])

    def _cells(self, places: Sequence[str], cells: list[str]) -> str:
        front = map(str.rjust, places, self._place_widths)
        return "  ".join([*front, *map(str.ljust, cells, self._widths)]).rstrip()


FORMATS: dict[str, type[Format]] = {"text": Text, "csv": Csv, "json": Json}


def common_columns(formulas: Sequence[Formula]) -> tuple[dict[str, Any], int]:
    """Every setting that some formula has, with its value in the others; and the format's version.

    That is the first version whose columns name all settings.
    """
    columns = {name: _DEFAULTS.get(name) for f in formulas for name in settings(f)}
    return columns, 3 if columns.keys() & _VERSION_3 else 1 if columns.keys() <= _VERSION_1 else 2


def label_columns(formulas: Sequence[Formula]) -> Callable[[Formula | None], str]:
    """A text table's first cells, or for None their names: the settings in which curves differ."""
    columns = common_columns(formulas)[0]

    def cells(f: Formula) -> dict[str, str]:
        return {k: "-" if x is None else str(x) for k, x in (columns | settings(f)).items()}

    found: dict[str, set[str]] = {
        name: set() for name in columns if name not in ("branches", "selected")
    }
    for row in map(cells, formulas):
        for name, texts in found.items():
            texts.add(row[name])
    widths = {
        name: max(map(len, {name, *texts})) + 2 for name, texts in found.items() if len(texts) > 1
    }
    return lambda f: "".join((cells(f)[name] if f else name).ljust(n) for name, n in widths.items())


def heading(formulas: Sequence[Formula], *notes: str) -> str:
    """The comment above a text table whose receivers have columns of their own."""
    captions = ((*parts_of(f).caption[:3:2], parts_of(f).model) for f in formulas)
    detectors = dict.fromkeys(line for f in formulas for line in parts_of(f).caption[3:])
    titles, conventions, models = map(dict.fromkeys, zip(*captions, strict=True))
    lines = ("; ".join([*titles, *models]), *conventions, *detectors, *notes)
    return "\n".join(paragraph(line, "# ") for line in lines)


def json_object(columns: dict[str, Any]) -> str:
    """Columns as JSON, where the threshold is a number and not exact text."""
    threshold = columns["threshold_db"]
    return json.dumps(columns | {"threshold_db": threshold and to_float(threshold)})


def csv_line(cells: Any) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="").writerow(cells)
    return buffer.getvalue()
