"""Which quantity gives the errors of a modulation, and which others it is often mistaken for."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..modulation.constellation import Constellation
from ..modulation.named import Modulation
from .differential import Differential
from .error_rate import BitErrorRate, SymbolErrorRate
from .nearest_point import nearest_point
from .noncoherent import GAINS, NoncoherentErrorRate
from .orthogonal import CoherentFsk, EnergyDetection
from .quantity import Errors, Quantity

BITS, SYMBOLS = BitErrorRate.name, SymbolErrorRate.name


def error_rate(name: str, modulation: Modulation | Constellation, square_law: bool = False) -> Any:
    """The bit or the symbol errors, as `name` says."""
    family = getattr(modulation, "family", None)
    if square_law and family not in GAINS:
        raise InputError(
            'detection="square-law" is for noncoherent modulations, such as "dpsk" and "4ncfsk"'
        )
    if isinstance(modulation, Constellation):
        return nearest_point(modulation, name)
    if family == "fsk":
        return CoherentFsk(modulation, name)
    if family not in GAINS:
        return (BitErrorRate if name == BITS else SymbolErrorRate)(modulation)
    if modulation.order == 2 and not square_law:
        return NoncoherentErrorRate(modulation, name)
    kind = Differential if family == "dpsk" and modulation.order > 2 else EnergyDetection
    return kind(modulation, name, square_law)


class Mistaken(NamedTuple):
    """Another quantity, in words and as an option of the command line."""

    quantity: Errors
    words: str
    option: str


def other_count(quantity: Quantity) -> Iterator[Mistaken]:
    """Symbol errors for bit errors, or the reverse, if they differ."""
    if isinstance(quantity, Errors) and quantity.bits_per_symbol != 1:
        name, words, option = BITS, "bit errors for symbol errors", "--quantity ber"
        if quantity.counts_bits:
            name, words, option = SYMBOLS, "symbol errors for bit errors", "--quantity ser"
        with suppress(InputError):
            yield Mistaken(
                error_rate(name, quantity.modulation, quantity.square_law), words, option
            )


def other_detector(quantity: Quantity) -> Iterator[Mistaken]:
    """Square-law combining for one detector after the combiner, or the reverse."""
    if isinstance(quantity, Errors) and getattr(quantity.modulation, "family", None) in GAINS:
        other = error_rate(quantity.name, quantity.modulation, not quantity.square_law)
        if quantity.square_law:
            yield Mistaken(other, "one detector after the combiner", "--detection after-combining")
        else:
            yield Mistaken(other, "square-law combining", "--detection square-law")
