"""What the SNR of a table, a plot or a file is measured as."""

import math
from typing import NamedTuple

import sympy

from ..base.errors import InputError
from ..receivers.receiver import Receiver
from .parts import FormulaParts


class Axis(NamedTuple):
    """Per symbol or `per_bit`, and per branch or the `total` over the branches."""

    per_bit: bool = False
    total: bool = False

    @property
    def name(self) -> str:
        """As a column has it."""
        return f"{'total_' * self.total}{'ebn0' if self.per_bit else 'snr'}_db"

    @property
    def words(self) -> str:
        size = "Eb/N0" if self.per_bit else "SNR"
        return f"{size} summed over the branches" if self.total else f"Mean {size} per branch"

    def ratio(self, parts: FormulaParts) -> sympy.Expr:
        """The mean SNR per branch over the value on this axis."""
        bits, rx = parts.quantity.bits_per_symbol if self.per_bit else sympy.S.One, parts.receiver
        if bits is None:
            raise InputError(
                f"Eb/N0 needs a fixed number of bits per symbol, as an error rate has; the "
                f"{parts.quantity.label} takes the SNR per symbol, snr_db"
            )
        if not self.total:
            return bits
        if not isinstance(rx, Receiver):
            raise InputError("a total SNR needs a Receiver, whose branches can be counted")
        return bits / sympy.sympify(sum(rx._powers))

    def offset_db(self, parts: FormulaParts) -> float:
        """What is added to a value on this axis to give `snr_db`."""
        parts.require_numbers()
        return 10 * math.log10(self.ratio(parts))
