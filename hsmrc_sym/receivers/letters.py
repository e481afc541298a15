"""The same link with letters for its numbers, so that its formula prints as a book's does."""

from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.validate import is_symbolic
from ..symbolic.notation import numeral, own
from .link import Link

_SIZES = {"branches": "N", "selected": "L", "transmit": "T"}
_LETTERS = {
    "powers": "p",
    "correlation": "rho",
    "shadowing": "m",
    "sigma_db": "sigma_dB",
    "outdated": "r",
}
_MAX_LETTERS = 12


class Lettered(NamedTuple):
    link: Link
    values: dict[sympy.Symbol, Any]
    """The number that each letter stands for."""

    @property
    def given(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The same numbers, as the decimals that they were given as."""
        return {letter: numeral(Fraction(value)) for letter, value in self.values.items()}


def lettered(link: Link, sizes: bool) -> Lettered | None:
    """Equal numbers of one kind share a letter. With `sizes`, N, L and T get letters too."""
    found: dict[str, list[Any]] = defaultdict(list)

    def letter_for(name: str, value: Any) -> str | None:
        if is_symbolic(value) or name.startswith("inner "):
            return None
        if name in _SIZES:
            return _SIZES[name] if sizes and value > (2 if name == "selected" else 1) else None
        # A model takes a simpler form at these values.
        simpler = value == 0 or (name in ("correlation", "outdated") and abs(value) == 1)
        return None if simpler else _LETTERS.get(name, name)

    def collect(name: str, value: Any) -> Any:
        if (letter := letter_for(name, value)) and value not in found[letter]:
            found[letter].append(value)
        return value

    def symbol(letter: str, value: Any) -> sympy.Symbol:
        index = f"_{found[letter].index(value) + 1}" * (len(found[letter]) > 1)
        whole = {"integer": True} if letter in _SIZES.values() else {}
        return own(letter + index, positive=True, **whole)

    def replace(name: str, value: Any) -> Any:
        return symbol(letter, value) if (letter := letter_for(name, value)) else value

    link._changed(collect)
    values = {symbol(letter, x): x for letter, numbers in found.items() for x in numbers}
    if len(values) > _MAX_LETTERS:
        return None
    try:
        return Lettered(link._changed(replace), values)
    except (InputError, UnsupportedError):  # Some links need numbers.
        return None
