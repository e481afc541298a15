"""Constellations, by the names that people type."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError
from ..base.validate import shown
from ..symbols import M

MAX_ORDER = {"psk": 1024, "qam": 4096, "pam": 64, "dpsk": 64, "fsk": 64, "ncfsk": 64}
BINARY = ("dpsk", "bfsk", "ncfsk", "debpsk")
"""Families whose name alone stands for two symbols."""
POINTS = ("psk", "qam", "pam")
"""The families that are a constellation in one complex symbol."""
_ALIASES = {
    **dict.fromkeys(["bpsk", "2pam", "pam2"], "2psk"),
    **dict.fromkeys(["qpsk", "4qam", "qam4", "oqpsk"], "4psk"),
    **dict.fromkeys(["depsk", "2depsk"], "debpsk"),
    "dqpsk": "4dpsk",
    **dict.fromkeys(["dbpsk", "2dpsk"], "dpsk"),
    **dict.fromkeys(["fsk", "2fsk", "fsk2"], "bfsk"),
    "ncbfsk": "ncfsk",
}


@dataclass(frozen=True)
class Modulation:
    """M-PSK, M-PAM or square M-QAM with unit mean energy, or DPSK or FSK. QPSK counts as 4-QAM."""

    family: str
    order: Any
    """A power of two, or the symbol M."""

    @property
    def name(self) -> str:
        if self.family in BINARY and self.order == 2:
            return self.family
        return {BPSK: "bpsk", QPSK: "qpsk"}.get(self, f"{self.order}{self.family}")

    @property
    def bits(self) -> int:
        return self.order.bit_length() - 1

    @property
    def axes(self) -> int:
        """Of a QAM or a PAM."""
        return 2 if self.family == "qam" else 1

    @property
    def side(self) -> Any:
        """Levels per axis."""
        root = math.isqrt if isinstance(self.order, int) else sympy.sqrt
        return root(self.order) if self.family == "qam" else self.order

    @property
    def energy(self) -> Any:
        """With the levels at ±1, ±3, …"""
        energy = self.axes * (self.side**2 - 1) / Fraction(3)
        return energy if isinstance(energy, Fraction) else sympy.factor_terms(energy)

    def modulate(self, symbols: np.ndarray) -> np.ndarray:
        if self.family == "psk":
            return np.exp(2j * np.pi * symbols / self.order)
        rows, columns = (2 * part + 1 - self.side for part in np.divmod(symbols, self.side))
        return (rows + 1j * columns if self.axes == 2 else columns + 0j) / math.sqrt(self.energy)

    def detect(self, received: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
        """The nearest symbols."""
        if self.family == "psk":
            return np.rint(np.angle(received) * self.order / (2 * np.pi)).astype(int) % self.order
        spacing = np.maximum(2 * amplitude / math.sqrt(self.energy), 1e-300)
        rows, columns = (
            np.clip(np.floor(axis / spacing + self.side / 2), 0, self.side - 1).astype(int)
            for axis in (received.real, received.imag)
        )
        return rows * self.side + columns if self.axes == 2 else rows

    def gray_labels(self, symbols: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(symbols, self.side)
        return (rows ^ (rows >> 1)) * self.side + (columns ^ (columns >> 1))


BPSK = Modulation("psk", 2)
QPSK = Modulation("qam", 4)


def plain_name(name: Any) -> str:
    """A name in small letters, with no spaces or hyphens."""
    return re.sub(r"[\s_‐‑–-]", "", name).lower() if isinstance(name, str) else ""


def find_modulation(name: Any) -> Modulation | None:
    """The modulation that a name stands for, if any.

    >>> find_modulation("16-QAM") == find_modulation("qam16") == Modulation("qam", 16)
    True
    """
    text = plain_name(name)
    if (text := _ALIASES.get(text, text)) in BINARY:
        return Modulation(text, 2)
    if text in ("mpsk", "mqam", "mpam"):
        return Modulation(text[1:], M)
    families = "|".join(MAX_ORDER)
    match = re.fullmatch(rf"([0-9]{{1,4}})({families})|({families})([0-9]{{1,4}})", text)
    if not match:
        return None
    family, order = match[2] or match[3], int(match[1] or match[4])
    square = family != "qam" or math.isqrt(order) ** 2 == order
    if not (2 <= order <= MAX_ORDER[family] and order.bit_count() == 1 and square):
        return None
    return QPSK if order == 4 and family in ("psk", "qam") else Modulation(family, order)


def unknown_modulation(name: Any, allowed: str) -> InputError:
    return InputError(f"modulation must be {allowed}, not {shown(name)}")
