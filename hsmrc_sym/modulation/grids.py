"""Rectangular and cross QAM, by the names that people type."""

import re
from typing import Any

from ..base.errors import InputError
from .constellation import MAX_POINTS, Constellation
from .named import plain_name

_CROSSES = {"32qam": 6, "128qam": 12}


class Grid(Constellation):
    """Points at odd whole coordinates. Rectangular ones have Gray labels, and a cross has none."""

    _name: str
    _title: str


def find_grid(name: Any) -> Grid | None:
    """The QAM that a name such as "4x2qam" or "32qam" stands for, if it is not square."""
    text = re.sub(r"^qam(.+)", r"\1qam", plain_name(name).replace("×", "x"))
    if text == "8qam":
        raise InputError(
            '"8qam" is ambiguous: "4x2qam" is the rectangular one, which MATLAB means, and "8psk" '
            "has one ring. For a star, give its points as a Constellation."
        )
    if side := _CROSSES.get(text):
        inner = 2 * side // 3
        points = [z for z in _points(side, side) if min(abs(z.real), abs(z.imag)) < inner]
        return _named(Grid(points), text, f"cross {len(points)}-QAM")
    if not (sides := re.fullmatch(r"([0-9]{1,3})x([0-9]{1,3})qam", text)):
        return None
    wide, high = map(int, sides.groups())
    if (wide * high).bit_count() != 1 or not 2 <= wide * high <= MAX_POINTS:
        raise InputError(
            f"a rectangular QAM has sides that are powers of two, and 2 to {MAX_POINTS} points"
        )
    labels = [(i ^ i >> 1) * high + (j ^ j >> 1) for i in range(wide) for j in range(high)]
    title = f"rectangular {wide}x{high}-QAM"
    return _named(Grid(_points(wide, high), labels), f"{wide}x{high}qam", title)


def _points(wide: int, high: int) -> list[complex]:
    return [complex(x, y) for x in range(1 - wide, wide, 2) for y in range(1 - high, high, 2)]


def _named(grid: Grid, name: str, title: str) -> Grid:
    vars(grid).update(_name=name, _title=title)
    return grid
