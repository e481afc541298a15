"""Named arrays, however they are nested, as the tables that they could be."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from .cells import Line, is_number
from .layout import Table


class _Column(NamedTuple):
    group: str
    """Columns of one group and one length make a table."""
    name: str
    cells: np.ndarray


def tables(arrays: Any) -> list[Table]:
    """One table for each length of array, or in a saved figure for each line."""
    groups: dict[tuple[str, int], list[_Column]] = defaultdict(list)
    for column in list(_lines(arrays)) or _columns("", "", arrays):
        groups[column.group, column.cells.size].append(column)
    found = [table for columns in groups.values() if (table := _table(columns)).numeric]
    if not found:
        raise InputError("it holds no array of real numbers")
    return found


def _table(columns: list[_Column]) -> Table:
    def is_numeric(cells: np.ndarray) -> bool:
        return cells.dtype.kind != "U" or 2 * sum(map(is_number, cells[:500])) >= len(cells[:500])

    cells = zip(*(map(str, column.cells) for column in columns), strict=True)
    rows = (Line(number, list(row)) for number, row in enumerate(cells, 1))
    names = [column.name.lower() for column in columns]
    numeric = [i for i, column in enumerate(columns) if is_numeric(column.cells)]
    return Table(
        names if any(names) else None, len(names), numeric, rows, [], "entry", columns[0].cells.size
    )


def _parts(value: Any) -> list[Any]:
    """What a container holds."""
    if isinstance(value, Mapping):
        return list(value.values())
    objects = isinstance(value, np.ndarray) and value.dtype == object
    return list(value.flat) if objects else value if isinstance(value, list) else []


def _lines(value: Any) -> Iterator[_Column]:
    """The plotted lines of a MATLAB figure. A legend's samples have two points at most."""
    if isinstance(value, Mapping) and {"XData", "YData"} <= value.keys():
        name = value.get("DisplayName")
        if np.size(value["XData"]) == np.size(value["YData"]) > 2:
            yield from _columns(str(id(value)), "x", value["XData"])
            yield from _columns(
                str(id(value)), name if isinstance(name, str) and name else "y", value["YData"]
            )
        return
    for part in _parts(value):
        if not isinstance(part, str | float | int):
            yield from _lines(part)


def _columns(group: str, name: str, value: Any) -> Iterator[_Column]:
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, Mapping):
        yield from _of_mapping(group, name, value)
    elif (items := _parts(value)) and all(isinstance(item, Mapping) for item in items):
        if all(
            np.ndim(x) == 0 for item in items[:500] for x in item.values()
        ):  # One for each point
            keys = dict.fromkeys(key for item in items for key in item)
            yield from _of_mapping(group, name, {k: [item.get(k) for item in items] for k in keys})
        else:  # One for each curve
            for number, item in enumerate(items, 1):
                found = _columns(f"{group}/{name}/{number}", name, item)
                yield from (x._replace(name=f"{x.name}_{number}") for x in found)
    else:
        yield from _of_array(
            group, name, ["" if x is None else x for x in items] if items else value
        )


def _of_mapping(group: str, name: str, value: Mapping[Any, Any]) -> Iterator[_Column]:
    """pandas writes an array as a mapping from its index, or its names beside its rows."""
    if {"columns", "data"} <= value.keys() and isinstance(value["data"], list):
        names = list(map(str, value["columns"]))
        value = {
            "index": value.get("index"),
            "": [dict(zip(names, row, strict=True)) for row in value["data"]],
        }
    elif (
        value
        and all(is_number(str(key)) for key in value)
        and not any(isinstance(x, list) for x in value.values())
    ):
        value = {"index": list(value), name: list(value.values())}
    indexed = False
    for key, inner in value.items():
        for column in _columns(group, str(key), inner):
            if column.name == "index":  # One that only counts the rows says nothing.
                counts = list(map(str, column.cells)) == list(map(str, range(column.cells.size)))
                if counts or indexed:
                    continue
                indexed = True
            yield column


def _of_array(group: str, name: str, value: Any) -> Iterator[_Column]:
    try:
        array = np.squeeze(value)
    except ValueError:  # Its rows differ in length.
        return
    if array.dtype.kind in "fiuU" and array.size:
        if array.ndim < 2:
            yield _Column(group, name, array.reshape(-1))
        elif array.ndim == 2:  # The longer side runs along the SNR.
            rows = array if array.shape[0] < array.shape[1] else array.T
            yield from (
                _Column(group, name and f"{name}_{i}", row) for i, row in enumerate(rows, 1)
            )
