"""Find the table among the lines of a file: its header, and its rows of data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from ..base.errors import InputError
from ..base.validate import shown
from . import names as known
from .cells import SAMPLE_LINES, Line, is_number, number_in


class Table(NamedTuple):
    names: list[str] | None
    """In lower case."""
    width: int
    numeric: list[int]
    """The columns that hold mostly numbers."""
    rows: Iterable[Line]
    remarks: list[str]
    place: str = "line"
    length: int = 0
    """The number of rows, if that is known before they are read."""


def find_table(lines: Iterator[Line], least: int) -> Table:
    """A row of data has `least` numbers or more: two, or one if the SNRs are given apart."""
    head: list[Line] = []
    comments: list[Line] = []
    for line in lines:
        (comments if line.comment else head).append(line)
        if len(head) == SAMPLE_LINES:
            break
    numeric = [line for line in head if sum(map(is_number, line.cells[:1000])) >= least]
    if not numeric or (least == 2 and len(numeric) == 1 == len(head) and len(head[0].cells) > 3):
        suspect = next((line for line in head if any(map(is_number, line.cells))), None)
        where = f"; line {suspect.number} has {shown(suspect.cells)}" if suspect else ""
        hint = ". For a file of values alone, give --snr-db or --ebn0-db" if suspect else ""
        raise InputError(f"no line holds two numbers, an SNR and a value{where}{hint}")
    if least == 1 and numeric == head[-1:] and len(numeric[0].cells) > 1:
        return _transposed(numeric, head)
    if rows := _two_rows(head, numeric, comments):
        return _transposed(rows, head)

    width = Counter(len(line.cells) for line in numeric).most_common(1)[0][0]
    body = [line for line in numeric if len(line.cells) == width]
    columns = [i for i in range(width) if 2 * sum(is_number(x.cells[i]) for x in body) >= len(body)]
    names, start, titles = _header(head, comments, body, columns)
    remarks = _skipped(titles)
    if not names and len(head) - start == 2 == width:
        remarks.append("two lines of two numbers are read as columns, one point to a line")
    data = chain(head[start:], (line for line in lines if not line.comment))
    return Table(names, width, columns, data, remarks)


def _skipped(lines: list[Line]) -> list[str]:
    numbers = ", ".join(str(line.number) for line in lines)
    return [f"read as title or heading: line {numbers}"] if lines else []


def _is_enumeration(cells: list[str]) -> bool:
    """pandas names unnamed columns 0, 1, …"""
    return len(cells) > 1 and all(cell == str(i) for i, cell in enumerate(cells))


def _header(
    head: list[Line], comments: list[Line], body: list[Line], columns: list[int]
) -> tuple[list[str] | None, int, list[Line]]:
    """The column names, if any; the index in `head` of the first line of data; the titles."""
    first, width = body[0], len(body[0].cells)
    start = head.index(first)
    if not first.cells[0] and _is_enumeration(first.cells[1:]):
        return first.cells, start + 1, head[:start]
    if first.cells == ["0", "1"] and len(body) > 2:
        second, third = (number_in(line.cells[0]) for line in body[1:3])
        if second <= 0 and second < third:  # 0 dB would be out of order.
            return first.cells, start + 1, head[:start]

    def has_number(line: Line) -> bool:
        return any(is_number(line.cells[i]) for i in columns if i < len(line.cells))

    above = sorted(head[:start] + [line for line in comments if line.number < first.number][-12:])
    before = [_as_header(line, width) for line in above]
    fitting = [line for line in before if len(line.cells) >= width - 1 and not has_number(line)]
    named = [
        line
        for line in fitting
        if any(known.SNR.search(x) or known.quantity(x) for x in map(str.lower, line.cells))
        and (
            len(line.cells) == width
            or (width > 2 and len(line.cells) == width - 1 and _counts_rows(body))
        )
    ]
    named = [x for x in named if not _is_units(x)] or named
    plain = [x for x in fitting if len(x.cells) == width and not x.comment]
    headers = [x for x in named if not x.comment] or plain or named
    if not headers:
        # A line above the data that begins like data is a row with a bad cell, not a title.
        while start and _begins_like_data(head[start - 1], width, has_number(head[start - 1])):
            start -= 1
        return None, start, head[:start]
    header = last = headers[-1]
    names = [""] * (width - len(header.cells)) + [cell.lower() for cell in header.cells]
    for units in filter(_is_units, before[before.index(header) + 1 :][:1]):
        last = units
        if len(units.cells) == width or "|" in units.text:
            names = [
                f"{a} {b}".strip() for a, b in zip(names, units.cells + [""] * width, strict=False)
            ]
            names = list(map(str.lower, names))
    titles = [line for line in head if line.number < header.number]
    return names, sum(line.number <= last.number for line in head), titles


def _as_header(line: Line, width: int) -> Line:
    """The line cut into `width` names, if they have spaces in them or a separator of their own."""
    if len(line.cells) != width and not any(map(is_number, line.cells)):
        for gap in (r"\s*[,;|]\s*", r"\s*\t\s*|\s{2,}", r"\s+(?![\s(\[]|db\b|in db\b)(?<! in )"):
            if len(cells := re.split(gap, line.text.strip(" \t\n|"), flags=re.I)) == width:
                return line._replace(cells=cells)
    return line


def _is_units(line: Line) -> bool:
    return all(map(known.UNIT.fullmatch, line.cells))


def _begins_like_data(line: Line, width: int, has_number: bool) -> bool:
    cells = line.cells
    if is_number(cells[0]):
        return len(cells) <= width or is_number(cells[1])
    return has_number and len(cells) == width and not cells[-1].isdigit()  # Not "Figure 3".


def _counts_rows(body: list[Line]) -> bool:
    return all(line.cells[0].isdigit() for line in body)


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
        return rows if any(known.SNR.search(row.cells[0].lower()) for row in rows) else None
    above = head[-3:-2] + [line for line in comments if line.number < rows[0].number][-1:]
    headed = any(
        len(x.cells) == size and any(known.SNR.search(c.lower()) for c in x.cells) for x in above
    )
    return rows if size > 2 and not headed else None


def _transposed(rows: list[Line], head: list[Line]) -> Table:
    labelled = not any(is_number(row.cells[0]) for row in rows)
    if len(rows[0].cells) != len(rows[-1].cells):
        first, last = (f"line {row.number} has {len(row.cells)}" for row in rows)
        raise InputError(f"{first} cells, but {last}")
    names = [row.cells[0].lower() for row in rows] if labelled else None
    points = zip(*(row.cells[labelled:] for row in rows), strict=True)
    data = (Line(place, list(cells)) for place, cells in enumerate(points, 1 + labelled))
    place = f"{' or '.join(f'line {row.number}' for row in rows)}, cell"
    return Table(
        names, len(rows), list(range(len(rows))), data, _skipped(head[: -len(rows)]), place
    )
