"""Which columns of a table hold the SNR, the value and the counts."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ..base.errors import InputError
from ..base.validate import shown
from . import names as known
from .layout import Table

_SNR_TESTS = [
    re.compile(pattern).search
    for pattern in (r"^snr_db$|^snr ?[(\[]db", "^snr", r"e_?s\W?_?n", known.SNR.pattern)
]


class Wanted(NamedTuple):
    """What the user said of the columns."""

    snr: str | None = None
    value: str | None = None
    has_snr: bool = True
    quantity: str | None = None
    names_this_curve: Callable[[str], bool] = lambda name: False
    """Whether a column is named after the modulation or the channel that is asked for."""


class Columns(NamedTuple):
    snr: int | None
    value: int | None
    """None if there are only counts."""
    errors: int | None
    trials: int | None


def choose_table(tables: list[Table], wanted: Wanted) -> Table:
    """The table whose names say most that it is the curve. Its size is no evidence."""

    def merit(table: Table) -> tuple[int, ...]:
        names = [(table.names or [""] * table.width)[i] for i in table.numeric]
        values = [name for name in names if not known.SNR.search(name)]
        return (
            sum(x.strip().lower() in names for x in (wanted.snr, wanted.value) if x),
            table.length != 1,
            len(names) > wanted.has_snr,
            any(map(known.SNR.search, names)) or not wanted.has_snr,
            any(map(known.SIMULATED.search, values)),
            not all(map(known.THEORY.search, values)),
            any(map(wanted.names_this_curve, values)),
            any(known.quantity(name) == (wanted.quantity or "") for name in values),
            any(known.quantity(name) or name in ("value", "y") for name in values),
        )

    best, *others = sorted(tables, key=merit, reverse=True)
    if tied := [table for table in others if merit(table) == merit(best)]:
        listing = "; ".join(", ".join(x.names or ["unnamed"]) for x in [best, *tied][:8])
        raise InputError(f"it holds several curves ({listing}); name one with --value-column")
    if left := [name for table in others if table.length > 1 for name in table.names or ()]:
        best.remarks.append(f"left out, as they are no part of this curve: {', '.join(left[:20])}")
    return best


def choose(table: Table, wanted: Wanted) -> Columns:
    labels = table.names or ["?"] * table.width
    x, y = find("--snr-column", wanted.snr, table), find("--value-column", wanted.value, table)
    # A column that is named as one of the two counts even if most of its cells are bad.
    free = [
        i
        for i, label in enumerate(labels)
        if (i in table.numeric or label in ("snr_db", "value")) and i not in (x, y)
    ]
    needed = (x is None and wanted.has_snr) + (y is None)
    errors = trials = None
    if len(free) > needed:
        free = [i for i in free if not known.INDEX.fullmatch(labels[i])]
    if len(free) > needed and "simulated" not in labels:
        errors, trials = (_only(free, labels, p.fullmatch) for p in (known.ERRORS, known.TRIALS))
        free = [i for i in free if i not in (errors, trials)]
    counted = errors is not None and trials is not None
    if not wanted.has_snr and y is None and any(known.SNR.search(labels[i]) for i in free):
        raise InputError("it has SNRs of its own, so leave out --snr-db and --ebn0-db")
    if x is None and wanted.has_snr:
        x = _only(free, labels, *_SNR_TESTS)
        if x is None and len(free) in ((1, 2) if counted else (1 + (y is None),)):
            x = min(free, key=lambda i: known.quantity(labels[i]) is not None)
    if y is None:
        free = [i for i in free if i != x]
        if len(free) > 1 or counted:
            free = [i for i in free if not known.SNR.search(labels[i])] or free * (not counted)
        # Of the columns that may hold this quantity, a simulation comes before a theory.
        others = [
            i
            for i in free
            if wanted.quantity and known.quantity(labels[i]) not in (None, wanted.quantity)
        ]
        fitting = [i for i in free if i not in others] or free
        if "value" not in labels:
            simulated = [i for i in fitting if known.SIMULATED.search(labels[i])]
            free = (
                simulated or [i for i in fitting if not known.THEORY.search(labels[i])] or fitting
            )
        y = _only(
            free,
            labels,
            lambda name: True,
            lambda name: name in ("value", "y"),
            lambda name: wanted.quantity is not None and known.quantity(name) == wanted.quantity,
            wanted.names_this_curve,
            known.quantity,
        )
    if (x is None and wanted.has_snr) or (y is None and (free or not counted)) or x == y:
        if len(table.numeric) == 1 and wanted.has_snr:
            raise InputError("it holds values alone; give their SNRs with --snr-db or --ebn0-db")
        listing = ", ".join(
            f"{i + 1}{f' ({labels[i]})' if table.names else ''}" for i in table.numeric[:20]
        )
        options = "two with --snr-column and" if wanted.has_snr else "one with"
        raise InputError(
            f"its columns are ambiguous. Numbers are in {listing}; choose {options} --value-column"
        )
    return Columns(x, y, errors, trials)


def _only(free: list[int], labels: list[str], *tests: Callable[[str], object]) -> int | None:
    """The column of the first test that just one passes."""
    passing = ([i for i in free if test(labels[i])] for test in tests)
    return next((found[0] for found in passing if len(found) == 1), None)


def find(option: str, given: str | None, table: Table) -> int | None:
    """A column by its number from 1, or by its name, with or without its unit."""
    if given is None:
        return None
    wanted, names = given.strip().lower(), table.names or []
    if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= table.width:
        return int(wanted) - 1
    for spellings in (names, [re.sub(r" *([(\[].*| db| bits| nats)$", "", x) for x in names]):
        if spellings.count(wanted) == 1:
            return spellings.index(wanted)
    named = f" or one of {', '.join(filter(None, names[:20]))}" if names else ""
    raise InputError(
        f"{option} must be a number from 1 to {table.width}{named}, not {shown(given)}"
    )
