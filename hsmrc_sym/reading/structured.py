"""The named arrays of a text that is no table: JSON, Octave's own format, or lines of a script.

Text is parsed, and never run.
"""

import json
import re
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.ranges import Grid
from .cells import is_number

_JSON = re.compile(r'\s*(\[\s*[\[{]|\{\s*")')
_OCTAVE = re.compile(
    r"^# name: (.*)\n# type: (?:global )?(.*)\n((?:#(?! name:).*\n)*)([^#]*)", re.M
)
_ASSIGNMENT = re.compile(
    r"(?:^|;)[ \t]*([A-Za-z_][\w.]{0,80})[ \t]*(?:=|<-)[ \t]*"
    r"(?:(?:(?:np|numpy)\.)?(?:as)?array\(\s*\[([^\]]*+)\][^)\n]*\)|\[([^\]]*+)\]'?|c?\(([^()]*+)\)|([^;\n]*+))"
    r"[ \t]*(?=;|$)",
    re.M,
)
_STEPS = re.compile(r"(?:(?:np|numpy)\.)?(a?range|linspace)\(([^()]*)\)")
_MAX_POINTS = 10**6


def read_structured(text: str) -> Any:
    """None if the text is none of these."""
    if _JSON.match(text):
        return _json(text)
    text = text.replace("\r\n", "\n")
    if found := _OCTAVE.findall(text if text.startswith("#") else ""):
        return {name: _octave(*rest) for name, *rest in found}
    return _assignments(text) if "=" in text[: 10**5] or "<-" in text[: 10**5] else None


def _json(text: str) -> Any:
    """One value, or with JSON Lines a list of them. Numbers keep their digits, as text."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    values, place, start = [], 0, re.compile(r"\S")
    try:
        while found := start.search(text, place):
            value, place = decoder.raw_decode(text, found.start())
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it begins as JSON, but is none ({error})") from None
    return values[0] if len(values) == 1 else values


def _octave(kind: str, head: str, body: str) -> Any:
    rows = [line.split() for line in body.splitlines() if line.strip()]
    if kind.endswith("range") and len(rows) == 1 and len(rows[0]) >= 3:
        start, stop, step = map(float, rows[0][:3])
        return _steps(start, step, (stop - start) / (step or np.nan) + 1 + 1e-9)
    if "ndims" in head:  # The sizes come first, and then the numbers, column by column.
        return [row[0] for row in rows[1:]] if sum(n != "1" for n in rows[0]) < 2 else None
    return rows if kind.endswith(("matrix", "scalar")) else None


def _assignments(text: str) -> dict[str, Any] | None:
    plain = re.sub(r"(#|%|\.\.\.).*", "", text)
    arrays: dict[str, Any] = {}
    for found in _ASSIGNMENT.finditer(plain):
        body = next(part for part in found.groups()[1:] if part is not None).strip()
        if (value := _literal(body)) is None or np.size(value) < 2:
            continue
        if found[1] in arrays:
            raise InputError(f"it assigns to {found[1]} twice; keep the one that is to be judged")
        arrays[found[1]] = value
    # A log may list its settings above a table.
    rest = _ASSIGNMENT.sub("", plain)
    return arrays if arrays and not re.search(r"^\W*[0-9.]+[\s,;|]+[-+.0-9]", rest, re.M) else None


def _literal(body: str) -> Any:
    """The numbers of a list or of a range; None for anything else."""
    if steps := _STEPS.fullmatch(body):
        cells = [cell.strip() for cell in steps[2].split(",")]
        if not (2 <= len(cells) <= 3 and all(map(is_number, cells))):
            return None
        start, stop, third = [*map(float, cells), 1.0][:3]
        if steps[1] == "linspace":
            return _steps(start, (stop - start) / (third - 1), third) if third > 1 else None
        return _steps(start, third, np.ceil((stop - start) / (third or np.nan)))
    if re.fullmatch(r"[-+.0-9 ]+(:[-+.0-9 ]+){1,2}", body):
        return list(Grid("a range", body))
    rows = [re.split(r"[\s,]+", row.strip(", \t\n")) for row in body.split(";") if row.strip()]
    cells = [cell for row in rows for cell in row]
    return (
        rows
        if len(set(map(len, rows))) == 1 and 2 * sum(map(is_number, cells)) > len(cells)
        else None
    )


def _steps(start: float, step: float, count: float) -> np.ndarray | None:
    return np.round(start + step * np.arange(int(count)), 12) if 0 < count < _MAX_POINTS else None
