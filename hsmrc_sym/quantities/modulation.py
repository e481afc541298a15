"""Constellations, by the names that people type."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.validate import shown

MAX_ORDER = {"psk": 1024, "qam": 4096}
_ALIASES = {"bpsk": "2psk", "qpsk": "4psk", "4qam": "4psk", "qam4": "4psk"}


@dataclass(frozen=True)
class Modulation:
    """M-PSK or square M-QAM with unit mean energy. QPSK counts as 4-QAM."""

    family: str
    order: int

    @property
    def name(self) -> str:
        return {2: "bpsk", 4: "qpsk"}.get(self.order, f"{self.order}{self.family}")

    @property
    def bits(self) -> int:
        return self.order.bit_length() - 1

    @property
    def side(self) -> int:
        """Levels per axis of a QAM."""
        return math.isqrt(self.order)

    def modulate(self, symbols: np.ndarray) -> np.ndarray:
        if self.family == "psk":
            return np.exp(2j * np.pi * symbols / self.order)
        rows, columns = np.divmod(symbols, self.side)
        return ((2 * rows + 1 - self.side) + 1j * (2 * columns + 1 - self.side)) / self._norm

    def detect(self, received: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
        """The nearest symbols."""
        if self.family == "psk":
            return np.rint(np.angle(received) * self.order / (2 * np.pi)).astype(int) % self.order
        spacing = np.maximum(2 * amplitude / self._norm, 1e-300)
        rows, columns = (
            np.clip(np.floor(axis / spacing + self.side / 2), 0, self.side - 1).astype(int)
            for axis in (received.real, received.imag)
        )
        return rows * self.side + columns

    def gray_labels(self, symbols: np.ndarray) -> np.ndarray:
        if self.family == "psk":
            return symbols ^ (symbols >> 1)
        rows, columns = np.divmod(symbols, self.side)
        return (rows ^ (rows >> 1)) * self.side + (columns ^ (columns >> 1))

    @property
    def _norm(self) -> float:
        return math.sqrt(2 * (self.order - 1) / 3)


BPSK = Modulation("psk", 2)
QPSK = Modulation("qam", 4)


def find_modulation(name: Any) -> Modulation | None:
    """The modulation that a name stands for, if any.

    >>> find_modulation("16-QAM") == find_modulation("qam16") == Modulation("qam", 16)
    True
    """
    text = re.sub(r"[\s_‐‑–-]", "", name).lower() if isinstance(name, str) else ""
    match = re.fullmatch(r"([0-9]{1,4})(psk|qam)|(psk|qam)([0-9]{1,4})", _ALIASES.get(text, text))
    if not match:
        return None
    family, order = match[2] or match[3], int(match[1] or match[4])
    square = family == "psk" or math.isqrt(order) ** 2 == order
    if not (2 <= order <= MAX_ORDER[family] and order.bit_count() == 1 and square):
        return None
    return QPSK if order == 4 else Modulation(family, order)


def unknown_modulation(name: Any, allowed: str) -> InputError:
    return InputError(f"modulation must be {allowed}, not {shown(name)}")
