"""Read one curve from a user's file."""

import math
from array import array
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.validate import shown
from . import names as known
from .arrays import tables
from .binary import read_binary
from .cells import decode, number_in, read_bytes, read_lines
from .columns import Wanted, choose, choose_table, find
from .groups import Labels, pick
from .layout import Table, find_table
from .structured import read_structured

_MISSING = ("", "nan", "+nan", "-nan", "na", "n/a", "n.a.", "#n/a", "null", "none", "-", "--")
# A column of more different cells than this labels no curves.
_MAX_LABELS = 5000


class Curve(NamedTuple):
    snr: np.ndarray
    values: np.ndarray
    trials: np.ndarray | None
    remarks: list[str]
    bounded: np.ndarray
    """Where the file gives only an upper bound of the value."""


class Source:
    """A file whose columns are known. `curve` reads its rows."""

    def __init__(self, path: Path, wanted: Wanted) -> None:
        self._path = path
        try:
            self._table = choose_table(_tables(path, wanted), wanted)
            self._columns = choose(self._table, wanted)
        except InputError as error:
            raise InputError(f"cannot read {path}: {error}") from None
        names = self._table.names
        self.snr_name, self.value_name = (
            names[i] if names and i is not None else "" for i in self._columns[:2]
        )

    @property
    def judged(self) -> str:
        """Which columns are read, in words."""

        def called(index: int) -> str:
            name = self._table.names and self._table.names[index]
            return repr(name) if name else f"number {index + 1}"

        x, y, errors, trials = self._columns
        value = f"{called(errors or 0)} over {called(trials or 0)}" if y is None else called(y)
        return f"Columns: {value}" + ("" if x is None else f" against {called(x)}")

    def curve(
        self,
        points: Sequence[str] | None = None,
        where: Mapping[str, str] | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> Curve:
        """`points` are the SNRs, if the file has none. `where` and `settings` pick the rows."""
        try:
            return self._curve(points, where or {}, settings or {})
        except InputError as error:
            raise InputError(f"cannot read {self._path}: {error}") from None

    def _curve(
        self, points: Sequence[str] | None, where: Mapping[str, str], settings: Mapping[str, Any]
    ) -> Curve:
        table, remarks = self._table, list(self._table.remarks)
        used = {role: i for role, i in self._columns._asdict().items() if i is not None}
        names = [name or str(i + 1) for i, name in enumerate(table.names or [""] * table.width)]
        where = {names[find("--where", key, table) or 0]: text for key, text in where.items()}
        others = {
            i: name for i, name in enumerate(names) if name in where or i not in used.values()
        }
        numbers, lines, labels = _parse(table, used, others)
        if points is None:
            rows = pick(numbers["snr"], labels, where, settings, remarks)
        else:
            rows = pick(np.arange(lines.size), labels, where, settings, remarks)
            if rows.sum() != len(points):
                raise InputError(
                    f"it has {rows.sum():,} values, and {len(points):,} SNRs are given"
                )
        found, lines = {role: column[rows] for role, column in numbers.items()}, lines[rows]
        snr = found["snr"] if points is None else np.array(points, float)
        values, trials = self._counted(found, remarks)
        if (missing := ~np.isfinite(values)).all():
            raise InputError("none of its rows has a value")
        if missing.any():
            places = ", ".join(map(str, lines[missing][:20])) + ", ..." * int(missing.sum() > 20)
            remarks.append(f"skipped, as the value is NaN or empty: {table.place} {places}")
        kept, bounded = ~missing, found["bounded"] > 0
        return Curve(
            snr[kept],
            values[kept],
            None if trials is None else trials[kept],
            remarks,
            bounded[kept],
        )

    def _counted(
        self, found: dict[str, np.ndarray], remarks: list[str]
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The values, and the trials behind each if the file tells."""
        errors, trials = found.get("errors"), found.get("trials")
        with np.errstate(all="ignore"):
            values = found["value"] if "value" in found else found["errors"] / found["trials"]
            if errors is not None and "value" in found and (values > 0).any():
                # The errors are surely in the value's own unit, where the trials may be frames.
                implied = errors / values
                most = np.nanmax(implied[values > 0])
                trials = np.where(values > 0, implied, most if trials is None else trials)
        if trials is None or not (trials[np.isfinite(values)] >= 1).all():
            return values, None
        names = self._table.names or []
        counts = (repr(names[i]) for i in self._columns[2:] if i is not None)
        remarks.append(f"from the header: the counts are in {' and '.join(counts)}")
        return values, trials


def _tables(path: Path, wanted: Wanted) -> list[Table]:
    """Every table that a file could be taken for."""
    data = read_bytes(path)
    arrays = read_binary(data, path.suffix.lower())
    if arrays is None and (arrays := read_structured(text := decode(data))) is None:
        return [find_table(read_lines(text), 1 + wanted.has_snr)]
    try:
        return tables(arrays)
    except (RecursionError, TypeError, ValueError) as error:
        raise InputError(
            str(error)
            if isinstance(error, InputError)
            else "its arrays are nested in a way that is not read"
        ) from None


def _parse(
    table: Table, used: dict[str, int], others: dict[int, str]
) -> tuple[dict[str, np.ndarray], np.ndarray, list[Labels]]:
    """The numbers in the used columns, the line of each row, and the other columns as labels."""
    numbers, lines = {role: array("d") for role in [*used, "bounded"]}, array("q")
    seen: dict[int, tuple[dict[str, int], array[int]]] = {i: ({}, array("H")) for i in others}
    marks: dict[str, tuple[int, str]] = {}
    percent = "value" in used and table.names and known.PERCENT.search(table.names[used["value"]])
    most, place = max(table.width, len(table.names or ())), table.place
    for number, cells, _, text in table.rows:
        # Among spaces, nothing shows which cell is the empty one.
        unclear = len(cells) < table.width > 2 and len(text.split()) == len(cells) > 1
        if len(cells) > most or (unclear and not any(mark in text for mark in ",;|\t")):
            raise InputError(
                f"{place} {number} has {len(cells)} cells where {table.width} are expected: "
                f"{shown(cells)}"
            )
        cells = cells + [""] * (most - len(cells))
        numbers["bounded"].append("value" in used and cells[used["value"]].startswith("<"))
        for role, index in used.items():
            cell = cells[index].removeprefix("<") if role == "value" else cells[index]
            in_percent = percent and role == "value" and cell[-1:].isdigit()
            parsed = number_in(cell + "%" if in_percent else cell)
            if not math.isfinite(parsed) and (role == "snr" or cell.lower() not in _MISSING):
                raise InputError(f"{place} {number}: {shown(cell)} is not a finite number")
            numbers[role].append(parsed)
            for mark in ".,":
                if mark in cell and mark not in marks:
                    marks[mark] = number, cell
        lines.append(number)
        for index, (texts, codes) in list(seen.items()):
            codes.append(texts.setdefault(cells[index], len(texts)))
            if len(texts) > _MAX_LABELS:
                del seen[index]
    if len(marks) == 2:
        (first, one), (second, other) = sorted(marks.values())
        raise InputError(
            f"{place} {second}: {shown(other)} has another decimal mark than {shown(one)} on "
            f"{place} {first}; use one mark, and no thousands separators"
        )
    labels = [Labels(others[i], list(texts), np.array(codes)) for i, (texts, codes) in seen.items()]
    return {role: np.array(column) for role, column in numbers.items()}, np.array(lines), labels
