"""From the bytes of a file to lines of cells, as people and programs save them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ..base.errors import InputError

MAX_BYTES = 100 * 10**6
SAMPLE_LINES = 500
NOT_TEXT = "it is not text, nor a .mat, .fig, .npy or .npz file; save a workbook as CSV first"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(
    r"[+-]?(([0-9]++([.,][0-9]*+)?|[.,][0-9]++)([ed][+-]?[0-9]++)?%?|nan|inf)", re.I
)
# A spreadsheet's error value, such as #N/A or #DIV/0!, is a bad cell and no comment.
_HASH = r"#(?![A-Z/0]+[!?]|N/[AVD]|NV\b|#{3,}[,;\t][^#]|#{3,}\s+[-+.,0-9eE]+$)"
_COMMENT = re.compile(rf'\s*+"?({_HASH}|%|//)')
_REMARK = re.compile(rf"\s({_HASH}|%\s+[A-Za-z])")
# A report sets numbers in bold, and gives them a unit or the sign of an upper bound.
_FIGURE = r"(?<![\w/.])([0-9][0-9.,]*+(?:[eE][-+]?[0-9]++)?)"
_DECORATIONS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"(\*\*?|__|`)([^*`|\n]{1,80})\1", r"\2"),
        (_FIGURE + r" ?dB\b", r"\1"),
        (_FIGURE + r" %(?![ \t]*[A-Za-z%])", r"\1%"),
        (r"(?:<=?|≤) ?(?=[0-9.])", "<"),
    )
]
_BLANK = re.compile(r'[\s,;"]*+|[\s#%/|:+]*+[-=_*~`─-╿]{3}[-\s=_*~`#%|:+─-╿]*+')
_LOOKALIKES = dict.fromkeys("−–‐‑﹣－", "-") | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
_LOOKALIKES |= dict.fromkeys("\ufeff\u200b\x1a", "") | dict.fromkeys("“”", '"')
_LOOKALIKES |= dict.fromkeys("│┃║", "|")


class Line(NamedTuple):
    number: int
    cells: list[str]
    comment: bool = False
    text: str = ""
    """The line before it was split."""


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None and not cell.endswith(",")


def number_in(cell: str) -> float:
    """A cell's number, or NaN. A percentage keeps its digits."""
    if not is_number(cell):
        return math.nan
    plain = cell.lower().replace(",", ".").replace("d", "e")
    return float(Decimal(plain[:-1]) / 100) if plain[-1] == "%" else float(plain)


def read_lines(text: str) -> Iterator[Line]:
    """The lines that are not empty, nor the rules of a box, split into trimmed cells."""
    for pattern, plain in _DECORATIONS if re.search("[*`%<≤]|__|[0-9] ?dB", text) else ():
        text = pattern.sub(plain, text)
    # Tools that add a carriage return of their own leave two.
    stream = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    lines = ((n, line) for n, line in enumerate(stream, 1) if not _BLANK.fullmatch(line))
    head: list[tuple[int, str]] = []
    sample: list[str] = []
    for number, line in lines:
        head.append((number, line))
        if not _COMMENT.match(line):
            sample.append(_without_remark(line)[:4000])
            if len(sample) == SAMPLE_LINES:
                break
    delimiter = _delimiter(sample)
    return (_line(number, line, delimiter) for number, line in chain(head, lines))


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as stream:
                data = stream.read(MAX_BYTES + 1)  # A pipe does not know its size.
            if len(data) <= MAX_BYTES:
                return data
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})") from None
    raise InputError("it is larger than the limit of 100 MB")


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    if encoding is None and start.count(0) > len(start) // 3:
        encoding = "utf-16-be" if start[0::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every Windows code page, so only a title can come out wrong.
        text = data.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        raise InputError(NOT_TEXT)
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text


def _without_remark(line: str) -> str:
    remark = _REMARK.search(line) if "#" in line or "%" in line else None
    return (
        line[: remark.start()]
        if remark and line[: remark.start()].rstrip()[-1:].isdigit()
        else line
    )


def _line(number: int, line: str, delimiter: str) -> Line:
    try:
        if marker := _COMMENT.match(line):
            text = line[marker.end() :][:4000].lstrip("#%")
            return Line(number, _split(text, delimiter), True, text)
        return Line(number, _split(_without_remark(line), delimiter), False, line)
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(sample: list[str]) -> str:
    """The separator that gives the most lines two numbers, preferring the unambiguous ones."""

    def score(delimiter: str, strict: bool) -> int:
        rows = ([is_number(cell) for cell in _split(line, delimiter)] for line in sample)
        # Runs of tabs that only align columns are white space, not empty cells.
        return sum(sum(row) >= 2 and (all(row) or not strict) for row in rows)

    candidates = [
        (";", False),
        ("\t", True),
        (" ", True),
        ("\t", False),
        ("|", False),
        (",", False),
        (" ", False),
    ]
    scores = [score(*candidate) for candidate in candidates]
    if not any(scores):  # No line is sound; split so that the error can name a cell.
        return next((d for d in ";\t," if any(d in line for line in islice(sample, 5))), " ")
    tabbed = sum(line.startswith("\t") for line in sample) == 1  # The empty name of an index.
    best = next(d for (d, _), n in zip(candidates, scores, strict=True) if 2 * n > max(scores))
    return "\t" if tabbed and best == " " and scores[3] else best
