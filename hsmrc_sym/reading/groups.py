"""Pick one curve from a table that holds several."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..modulation.named import find_modulation
from . import names as known
from .cells import is_number, number_in

_SETTINGS = {
    "modulation": "mod|modulation|scheme|constellation",
    "fading": "fading|channel",
    "branches": "n|nr|n_r|nrx|n_rx|branches|antennas",
    "selected": "l|selected",
    "combining": "combining|combiner",
}
_SYNONYMS = {"awgn": "none", "nofading": "none", "rice": "rician", "ricean": "rician"}


class Labels(NamedTuple):
    """A column of few different cells."""

    name: str
    texts: list[str]
    codes: np.ndarray
    """For each row, the index of its text."""

    def rows_of(self, text: str) -> np.ndarray:
        return np.array([is_same(own, text) for own in self.texts], bool)[self.codes]

    def listing(self, rows: np.ndarray) -> str:
        found = [self.texts[code] or "(empty)" for code in np.unique(self.codes[rows])]
        return ", ".join(found[:12] + ["..."] * (len(found) > 12))


def is_same(first: str, second: str) -> bool:
    """Whether two cells name the same setting, however they spell it."""
    if is_number(first) and is_number(second):
        return number_in(first) == number_in(second)
    if modulation := find_modulation(first):
        return modulation == find_modulation(second)
    a, b = (
        re.sub(r"[\s_]|(?<=[a-z])-|(?<!no.)(?<!no)fading", "", x.lower()) for x in (first, second)
    )
    return _SYNONYMS.get(a, a) == _SYNONYMS.get(b, b)


def pick(
    snr: np.ndarray,
    columns: list[Labels],
    where: Mapping[str, str],
    settings: Mapping[str, Any],
    remarks: list[str],
) -> np.ndarray:
    """The rows of one curve: by `where`, then by the `settings` of the formula."""
    rows = np.ones(snr.size, bool)
    for column in columns:
        if column.name in where:
            if not (rows & (mine := column.rows_of(where[column.name]))).any():
                asked = f"{column.name} = {where[column.name]}"
                raise InputError(f"no row has {asked}; it has {column.listing(rows)}")
            rows &= mine
    others = [column for column in columns if column.name not in where]
    for column in others:
        key = next(
            (k for k, words in _SETTINGS.items() if re.fullmatch(words, column.name)), column.name
        )
        if settings.get(key) is None:
            continue
        mine = rows & column.rows_of(asked := str(settings[key]))
        several = np.unique(column.codes[rows]).size > 1
        if several and mine.any() and (mine != rows).any():
            left, kinds = np.count_nonzero(rows & ~mine), column.listing(rows & ~mine)
            remarks.append(
                f"{left:,} rows whose {column.name} is not {asked} are left out: {kinds}"
            )
            rows = mine
        elif not mine.any() and key == "quantity" and not several:
            held = known.quantity(column.listing(rows).lower())
            if held not in (None, asked):
                raise InputError(f"it holds the {held}, not the {asked}. Give --quantity {held}")
        elif not mine.any() and not several:
            remarks.append(f"its {column.name} is {column.listing(rows)}, and {asked} is asked for")
        elif not mine.any() and column.name == key:
            raise _several(column, rows, f"none of which is the {asked} that is asked for")
    repeats = np.unique(snr[rows]).size < np.count_nonzero(rows)
    for column in others:
        codes, counts = np.unique(column.codes[rows], return_counts=True)
        texts = [column.texts[code] for code in codes]
        if known.RESULTS.fullmatch(column.name) or all(is_same(x, texts[0]) for x in texts):
            continue
        apart = len(set(zip(snr[rows].tolist(), column.codes[rows].tolist(), strict=True)))
        splits = repeats and apart > np.unique(snr[rows]).size and counts.max() > 1
        if splits or (counts.min() > 1 and all(re.match("[0-9]*-?[A-Za-z]{2}", x) for x in texts)):
            raise _several(column, rows, "")
    if repeats:
        remarks.append("some SNRs come more than once; all rows are judged as one curve")
    return rows


def _several(column: Labels, rows: np.ndarray, why: str) -> InputError:
    values = ", ".join(filter(None, [column.listing(rows), why]))
    first = column.texts[column.codes[rows][0]]
    example = f"{column.name}={first}"
    return InputError(
        f"it holds several curves. Its column {column.name} has {values}; choose one as in "
        f"--where {example!r}"
    )
