"""Find the SNRs and the values among the cells of a file."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.validate import shown
from .cells import SAMPLE_LINES, Line, is_number, read_lines

_SNR_NAME = re.compile(r"snr|sinr|e_?[sb]\W?_?n_?[0o]|gamma|γ|(\b|_)db\b|^x$")
_VALUE_NAME = re.compile(r"^(value|y|mi|ber|ser|capacity|outage.*|equivocation|mutual.?info.*)$")
_INDEX_NAME = re.compile(r"|unnamed: ?0|index|idx|row|#")
_UNIT = re.compile(r"[\[(]?(db|bits?|nats?|bpcu|bps|-|linear|probability|)([/ ].*)?[\])]?", re.I)
_KEYS = ("branches", "selected")


class Curve(NamedTuple):
    snr_db: np.ndarray
    values: np.ndarray
    remarks: list[str]


def read_curve(
    path: Path,
    snr_column: str | None = None,
    value_column: str | None = None,
    receiver: tuple[int, int] | None = None,
) -> Curve:
    """Read a curve. Columns are given by name or by number from 1.

    Of a table with several receivers, the rows of `receiver` are taken.
    """
    try:
        return _read(read_lines(path), snr_column, value_column, receiver)
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _read(
    lines: Iterator[Line], snr: str | None, value: str | None, receiver: tuple[int, int] | None
) -> Curve:
    head: list[Line] = []
    comments: list[Line] = []
    for line in lines:
        (comments if line.comment else head).append(line)
        if len(head) == SAMPLE_LINES:
            break
    numeric = [line for line in head if sum(map(is_number, line.cells[:1000])) >= 2]
    if not numeric:
        suspect = next((line for line in head if any(map(is_number, line.cells))), None)
        where = f"; line {suspect.number} has {shown(suspect.cells)}" if suspect else ""
        raise InputError(f"no line holds two numbers, an SNR and a value{where}")
    if rows := _two_rows(head, numeric, comments):
        return _read_rows(rows, head, snr, value)

    width = Counter(len(line.cells) for line in numeric).most_common(1)[0][0]
    body = [line for line in numeric if len(line.cells) == width]
    columns = [i for i in range(width) if 2 * sum(is_number(x.cells[i]) for x in body) >= len(body)]
    names, start = _header(head, comments, body, columns)
    used = _choose(names, columns, width, snr, value)
    keys = [names.index(key) for key in _KEYS] if names and set(_KEYS) <= set(names) else []
    data = chain(head[start:], (line for line in lines if not line.comment))
    table = _parse(data, [*used, *keys], max(width, len(names or ())), width)

    remarks = _skipped(head[: start - 1] if names and start else head[:start])
    if not names and len(table) == 2:
        remarks.append("two lines of two numbers are read as columns, one point to a line")
    if keys and receiver and (table[:, 2:] != table[0, 2:]).any():
        mine = (table[:, 2:] == receiver).all(axis=1)
        if not mine.any():
            raise InputError("none of its receivers has the --branches and --selected given")
        remarks.append(f"{np.count_nonzero(~mine)} rows of other receivers are left out")
        table = table[mine]
    return Curve(table[:, 0], table[:, 1], remarks)


def _skipped(lines: list[Line]) -> list[str]:
    numbers = ", ".join(str(line.number) for line in lines)
    return [f"read as title or heading: line {numbers}"] if lines else []


def _is_enumeration(cells: list[str]) -> bool:
    """pandas names unnamed columns 0, 1, …"""
    return len(cells) > 1 and all(cell == str(i) for i, cell in enumerate(cells))


def _header(
    head: list[Line], comments: list[Line], body: list[Line], columns: list[int]
) -> tuple[list[str] | None, int]:
    """The column names, if any, and the index in `head` of the first line of data."""
    first, width = body[0], len(body[0].cells)
    start = head.index(first)
    if not first.cells[0] and _is_enumeration(first.cells[1:]):
        return first.cells, start + 1
    if first.cells == ["0", "1"] and len(body) > 2:
        second, third = (_lenient(line.cells[0]) for line in body[1:3])
        if second <= 0 and second < third:  # 0 dB would be out of order.
            return first.cells, start + 1

    def has_number(line: Line) -> bool:
        return any(is_number(line.cells[i]) for i in columns if i < len(line.cells))

    # np.savetxt writes its header as a comment.
    before = head[:start] + [line for line in comments if line.number < first.number][-1:]
    before.sort()
    fitting = [line for line in before if len(line.cells) >= width - 1 and not has_number(line)]
    named = [x for x in fitting if any(_SNR_NAME.search(cell.lower()) for cell in x.cells)]
    named = [
        x
        for x in named
        if len(x.cells) == width or (width > 2 and len(x.cells) == width - 1 and _counts_rows(body))
    ]
    named = [x for x in named if not all(map(_UNIT.fullmatch, x.cells))] or named
    plain = [x for x in fitting if len(x.cells) == width and not x.comment]
    headers = [x for x in named if not x.comment] or plain or named
    if not headers:
        # A line above the data that begins like data is a row with a bad cell, not a title.
        while start and _begins_like_data(head[start - 1], width, has_number(head[start - 1])):
            start -= 1
        return None, start
    header = headers[-1]
    start = sum(line.number <= header.number for line in head)
    if all(map(_UNIT.fullmatch, head[start].cells)):
        start += 1
    return [""] * (width - len(header.cells)) + [cell.lower() for cell in header.cells], start


def _begins_like_data(line: Line, width: int, has_number: bool) -> bool:
    cells = line.cells
    if is_number(cells[0]):
        return len(cells) <= width or is_number(cells[1])
    return has_number and len(cells) == width and not cells[-1].isdigit()  # Not "Figure 3".


def _counts_rows(body: list[Line]) -> bool:
    return all(line.cells[0].isdigit() for line in body)


def _choose(
    names: list[str] | None, columns: list[int], width: int, snr: str | None, value: str | None
) -> tuple[int, int]:
    """The indices of the SNR and of the value."""
    labels = names or ["?"] * width
    x = _find("--snr-column", snr, names, width)
    y = _find("--value-column", value, names, width)
    # A column that is named as one of the two counts even if most of its cells are bad.
    free = [
        i
        for i, label in enumerate(labels)
        if (i in columns or label in ("snr_db", "value")) and i not in (x, y)
    ]
    if len(free) > (x is None) + (y is None):
        free = [i for i in free if not _INDEX_NAME.fullmatch(labels[i])]
    if x is None:
        for test in (re.compile(r"^snr_db$|^snr ?[(\[]db"), re.compile("^snr"), _SNR_NAME):
            if len(found := [i for i in free if test.search(labels[i])]) == 1:
                x = found[0]
                break
        else:
            x = free[0] if len(free) == 1 + (y is None) else None
        free = [i for i in free if i != x]
    if y is None:
        found = free if len(free) == 1 else [i for i in free if _VALUE_NAME.search(labels[i])]
        y = found[0] if len(found) == 1 else None
    if x is None or y is None or x == y:
        listing = ", ".join(f"{i + 1}{f' ({names[i]})' if names else ''}" for i in columns[:20])
        raise InputError(
            f"its columns are ambiguous. Numbers are in {listing}; "
            "choose two with --snr-column and --value-column"
        )
    return x, y


def _find(option: str, given: str | None, names: list[str] | None, width: int) -> int | None:
    if given is None:
        return None
    wanted = given.strip().lower()
    if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if names and names.count(wanted) == 1:
        return names.index(wanted)
    named = f" or one of {', '.join(filter(None, names[:20]))}" if names else ""
    raise InputError(f"{option} must be a number from 1 to {width}{named}, not {shown(given)}")


def _two_rows(head: list[Line], numeric: list[Line], comments: list[Line]) -> list[Line] | None:
    """The two lines that hold the curve, if it lies in rows."""
    rows = numeric
    top = rows[0].cells
    if len(rows) == 3 and len(top) > 3 and _is_enumeration(top[not top[0] :]):
        rows = rows[1:] if top[0] or not is_number(rows[1].cells[0]) else rows
    if len(rows) != 2 or head[-2:] != rows:
        return None
    size = max(len(row.cells) for row in rows)
    if not any(is_number(row.cells[0]) for row in rows):
        return rows if any(_SNR_NAME.search(row.cells[0].lower()) for row in rows) else None
    above = head[-3:-2] + [line for line in comments if line.number < rows[0].number][-1:]
    headed = any(
        len(x.cells) == size and any(_SNR_NAME.search(c.lower()) for c in x.cells) for x in above
    )
    return rows if size > 2 and not headed else None


def _read_rows(rows: list[Line], head: list[Line], snr: str | None, value: str | None) -> Curve:
    labelled = not is_number(rows[0].cells[0]) and not is_number(rows[1].cells[0])
    names = [row.cells[0].lower() for row in rows] if labelled else None
    x, y = (rows[i] for i in _choose(names, [0, 1], 2, snr, value))
    if len(x.cells) != len(y.cells):
        raise InputError(
            f"line {x.number} has {len(x.cells)} cells, but line {y.number} has {len(y.cells)}"
        )
    cells = (Line(row.number, [cell]) for row in (x, y) for cell in row.cells[labelled:])
    table = _parse(cells, [0], 1, 1)
    size = len(x.cells) - labelled
    return Curve(table[:size, 0], table[size:, 0], _skipped(head[:-2]))


def _parse(lines: Iterable[Line], used: list[int], most: int, least: int) -> np.ndarray:
    """The numbers in the used columns."""
    values = array("d")
    marks: dict[str, tuple[int, str]] = {}
    for number, cells, _ in lines:
        if len(cells) > most or len(cells) <= max(used) or len(cells) < least <= max(used) + 1:
            raise InputError(
                f"line {number} has {len(cells)} cells where {least} are expected: {shown(cells)}"
            )
        for index in used:
            cell = cells[index]
            if not math.isfinite(parsed := _lenient(cell)):
                raise InputError(f"line {number}: {shown(cell)} is not a finite number")
            values.append(parsed)
            for mark in ".,":
                if mark in cell and mark not in marks:
                    marks[mark] = number, cell
    if len(marks) == 2:
        (first, one), (second, other) = sorted(marks.values())
        raise InputError(
            f"line {second}: {shown(other)} has another decimal mark than {shown(one)} on line "
            f"{first}; use one mark, and no thousands separators"
        )
    return np.array(values).reshape(-1, len(used))


def _lenient(cell: str) -> float:
    """A cell's number, or NaN."""
    return float(cell.lower().replace(",", ".").replace("d", "e")) if is_number(cell) else math.nan
