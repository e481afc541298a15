"""Lists and MATLAB-style ranges, in exact decimal steps."""

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import chain

from .errors import InputError
from .validate import MAX_ROWS, count, shown, spell_scaled

_DECIMAL = re.compile(r"[+-]?([0-9]{1,60}\.?[0-9]{0,200}|\.[0-9]{1,200})([eE][+-]?[0-9]{1,2})?")


class Grid:
    """The numbers of a text such as "-10:2:20" or "0,3,5:8", as decimals, made as they are needed.

    >>> list(Grid("snr_db", "-0.1:0.1:0.25, 7"))
    ['-0.1', '0', '0.1', '0.2', '7']
    """

    def __init__(self, name: str, text: str) -> None:
        self._runs = [_run(name, part) for part in text.replace("−", "-").split(",")]
        if len(self) > MAX_ROWS:
            raise _too_long(name)

    def __len__(self) -> int:
        return sum(len(run) for run, _ in self._runs)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(_spelt(run, places) for run, places in self._runs)

    def extremes(self) -> list[str]:
        """The first two and the last two of each run, which hold the largest and the longest."""
        return [x for run, places in self._runs for x in _spelt([*run[:2], *run[-2:]], places)]


def _spelt(run: range | list[int], places: int) -> Iterator[str]:
    return (spell_scaled(value, places) for value in run)


def _run(name: str, text: str) -> tuple[range, int]:
    """A range of integers, and the power of ten that they are to be divided by."""
    fields = [field.strip() for field in text.split(":")]
    if len(fields) > 3 or not all(map(_DECIMAL.fullmatch, fields)):
        raise InputError(
            f"{name} must be finite decimals or ranges, such as 5 or 2,4,8 or start:stop or "
            f"start:step:stop, not {shown(text)}"
        )
    numbers = [Decimal(field) for field in fields]
    places = max(0, *(-int(number.as_tuple().exponent) for number in numbers))
    start, *middle, stop = (
        int(Fraction(x) * 10**places) for x in numbers * (2 if len(numbers) == 1 else 1)
    )
    step = middle[0] if middle else 10**places
    if step == 0:
        raise InputError(f"{name} has the endless range {text}: the step must not be 0")
    size = (stop - start) // step + 1
    if size < 1:
        raise InputError(
            f"{name} has the empty range {text}: the step must lead from start to stop"
        )
    if size > MAX_ROWS:
        raise _too_long(name)
    return range(start, start + size * step, step), places


def _too_long(name: str) -> InputError:
    return InputError(f"{name} has too many values: a table has at most {MAX_ROWS:,} rows")


def counts(name: str, text: str, high: int) -> list[int]:
    """Whole numbers from 1 to `high`, without repeats."""
    values = (
        count(name, value if "." in value else int(value), 1, high) for value in Grid(name, text)
    )
    return list(dict.fromkeys(values))
