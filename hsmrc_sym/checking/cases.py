"""The values of the symbols at which a formula is checked, and the true value at each."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.precision import mp
from ..base.validate import exact, is_symbolic
from ..formulas.parts import FormulaParts
from ..quantities.outage import Outage, RateOutage
from ..receivers.letters import lettered
from ..receivers.receiver import Receiver
from ..tree.needs import Need
from .in_words import in_words
from .reading import SNR, SNR_DB, Names

# The first is the simplest. Later ones are not round, so that no two parameters agree by chance.
_VALUES = {
    "K": "1 3 0.37 8.2 0",
    "kappa": "1 3 0.43 6.1 0",
    "m": "1 2 0.5 2.7 1.35",
    "mu": "1 2 0.6 1.45 3",
    "shadowing": "1 3 0.7 2.3 5",
    "alpha": "2 1 3.4 1.3 4",
    "q": "1 0.5 0.3 0.83 0.65",
    "sigma_db": "1 6 3.3 8.5 2",
    "correlation": "0.5 0.3 0.9 0.72 0",
    "outdated": "0.5 0.9 0.3 0.72 0.99",
    "transmit": "1 2 3 2 4",
    "psk": "2 4 8 16 32",
    "pam": "2 4 8 16 4",
    "qam": "4 16 64 256 16",
    "whole": "1 2 3 5 4",
    "other": "1 2 0.3 3.1 1.7",
}
_SIZES = (1, 2, 3, 4, 5, 8)
SNRS = tuple(exact(SNR, x) for x in ["1", "0.01", "0.1", "3.7", "10", "100", "1000", "10000"])
"""From −20 to 40 dB, with 0 dB first."""
Point = tuple[tuple[sympy.Symbol, sympy.Rational], ...]


class Case(NamedTuple):
    point: Point
    snr: sympy.Rational

    @property
    def named(self) -> dict[str, sympy.Rational]:
        return {symbol.name: value for symbol, value in self.point} | {SNR: self.snr}

    def scope(self) -> dict[str, Any]:
        """The values in mpmath, at its precision of the moment."""
        found = {name: mp.mpf(x.p) / x.q for name, x in self.named.items()}
        return found | {SNR_DB: 10 * mp.log10(found[SNR])}


class View(NamedTuple):
    """How a formula's variables and its value relate to ours."""

    scope: Callable[[dict[str, Any]], dict[str, Any]] = lambda scope: scope
    factor: Callable[[], Any] = lambda: 1


PLAIN = View()


def roles(parts: FormulaParts) -> dict[sympy.Symbol, str]:
    """What each symbol stands for, by the name of its parameter."""
    found: dict[sympy.Symbol, str] = {}

    def collect(name: str, value: Any) -> Any:
        for symbol in value.free_symbols if is_symbolic(value) else ():
            found.setdefault(symbol, name.removeprefix("inner "))
        return value

    parts.receiver._changed(collect)
    family = getattr(getattr(parts.quantity, "modulation", None), "family", None)
    for symbol in sorted(parts.quantity.parameters, key=str):
        found.setdefault(symbol, family or ("whole" if symbol.is_integer else "other"))
    return found


def names(parts: FormulaParts) -> Names:
    """The symbols, and the usual letters for what has a number."""
    link, quantity = parts.receiver, parts.quantity
    numbers = {x.name: value for x, value in getattr(lettered(link, True), "values", {}).items()}
    if isinstance(link, Receiver):
        numbers |= {"N": link.branches, "L": link.selected}
    if isinstance(quantity, Outage) and not getattr(quantity, "signals", None):
        numbers |= {"t": quantity.threshold} | (
            {"R": quantity.rate} if isinstance(quantity, RateOutage) else {}
        )
    if order := getattr(getattr(quantity, "modulation", None), "order", None):
        numbers["M"] = order
    swept = frozenset(x.name for x in parts.parameters)
    known = {k: sympy.sympify(x) for k, x in numbers.items() if k not in swept}
    return Names(swept, known, {name: x.words for name, x in in_words(parts).items()})


def points(parts: FormulaParts, few: bool) -> list[Point]:
    """Small whole numbers first. The other parameters change from each size to the next."""
    role = roles(parts)
    sizes = [x for kind in ("branches", "selected") for x in role if role[x] == kind]
    others = [x for x in role if x not in sizes]
    powers = [x for x in others if role[x] == "powers"]

    def value(symbol: sympy.Symbol, turn: int) -> sympy.Rational:
        if role[symbol] == "powers":  # Distinct, but for the last turn.
            place = powers.index(symbol)
            return (
                sympy.Integer(place + 1),
                *(sympy.Rational(n + 3 * place, 4 + place * n) for n in (3, 7, 13)),
                sympy.S.One,
            )[turn]
        kind = (
            "whole"
            if symbol.is_integer and role[symbol] in ("m", "mu", "shadowing")
            else role[symbol]
        )
        return exact("value", _VALUES.get(kind, _VALUES["other"]).split()[turn]) * (
            -1 if symbol.is_negative else 1
        )

    counts = list(_sizes(parts, sizes, few))
    turns = (
        [(i, i % 5) for i in range(len(counts))] if others else [(i, 0) for i in range(len(counts))]
    )
    turns += [((i + 1) % len(counts), (i + 2) % 5) for i in range(0 if not others else 5)]
    found = ((*counts[i], *((x, value(x, turn)) for x in others)) for i, turn in sorted(set(turns)))
    return [point for point in dict.fromkeys(found) if at(parts, point)]


def _sizes(parts: FormulaParts, sizes: list[sympy.Symbol], few: bool) -> Iterator[Point]:
    link, allowed = parts.receiver, list(_SIZES[:4] if few else _SIZES)
    least = getattr(link, "selected", 1)
    if len(sizes) == 1 and isinstance(least, int):  # N starts at L.
        allowed = [n + least - 1 for n in allowed]
    for values in product(allowed, repeat=min(len(sizes), 2)):
        # Further sizes go round, and large ones are thinned.
        values = (*values, *(values[i % 2] for i in range(len(sizes) - 2)))
        if not few or len(values) < 2 or values[0] < 4 or values[1] == 2:
            yield tuple(zip(sizes, map(sympy.Integer, values), strict=True))


@lru_cache(maxsize=256)
def at(parts: FormulaParts, point: Point) -> FormulaParts | None:
    """The formula with these numbers, or None if no link has them."""
    try:
        link = parts.receiver._at(numbers := dict(point))
        found = FormulaParts(link, parts.quantity.at(numbers).on(link))
    except (InputError, UnsupportedError):
        return None
    return found if found.has_kernel else None


def is_slow(parts: FormulaParts) -> bool:
    """Whether a reference value takes seconds."""
    if not parts.lacks(Need.QUICK_FRACTIONS):
        return False
    return bool(parts.lacks(Need.CLOSED_TRANSFORM) or parts.quantity.route.on_density)


def by_own_formula(parts: FormulaParts) -> bool:
    """Whether many digits come from the derived formula, as there are no reference values."""
    return bool(parts.lacks(Need.DIGITS)) and parts.evaluates_itself


def never_out(parts: FormulaParts, snr: sympy.Rational) -> bool:
    """Whether it is an outage that a branch without fading makes exactly 0."""
    route, node = parts.quantity.route, parts.distribution
    if route.threshold is None or not node.piecewise:
        return False
    return bool(route.sample(node, np.array([float(snr)]))[0] == -np.inf)


@lru_cache(maxsize=4096)
def truth(parts: FormulaParts, snr: sympy.Rational, bits: int | None) -> Any:
    """The reference value, or with no `bits` the kernel's."""
    if bits is None:
        return mp.mpf(float(parts.kernel.many("snr", float(snr))))
    if by_own_formula(parts):
        return parts.precise(snr, bits)
    return parts.reference.value(snr, bits)


def spelt(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {float(value):g}" for name, value in values.items())
