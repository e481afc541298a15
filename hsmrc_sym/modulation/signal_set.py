"""What the information of a modulation or of a user's constellation is computed from."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError
from ..base.precision import mp, working
from ..base.validate import spelled
from ..symbolic.solved import ROUGH_BITS
from .constellation import Constellation
from .curves import Curves, Parts
from .grids import Grid
from .layout import BITS, Layout
from .named import Modulation

inverse_information = sympy.Function("I_inv")


@dataclass(frozen=True)
class SignalSet:
    """The points that are sent. With `bitwise`, each label bit is decoded on its own."""

    modulation: Modulation | Constellation
    bitwise: bool = False

    def __post_init__(self) -> None:
        own = self.modulation
        if self.bitwise and isinstance(own, Constellation) and len(own.points).bit_count() != 1:
            raise InputError(f"BICM needs a power of two of points, not {len(own.points)}")
        if self.bitwise and isinstance(own, Grid):
            own._require_labels("the rates of BICM")

    def __reduce__(self) -> tuple[Any, ...]:
        return SignalSet, (self.modulation, self.bitwise)

    @property
    def name(self) -> str:
        if isinstance(own := self.modulation, Modulation):
            return own.name
        return own._name if isinstance(own, Grid) else f"{len(own.points)}-point constellation"

    @property
    def title(self) -> str:
        """The name in a heading."""
        if isinstance(self.modulation, Grid):
            return self.modulation._title
        return self.name if " " in self.name else self.name.upper()

    @property
    def columns(self) -> dict[str, str]:
        if isinstance(own := self.modulation, Modulation | Grid):
            return {}
        return {
            "points": " ".join(str(x).replace(" ", "") for x in own.points),
            "labels": " ".join(map(str, own.labels)),
            "probabilities": " ".join(spelled(p).replace(" ", "") for p in own.probabilities),
        }

    @cached_property
    def entropy(self) -> sympy.Expr:
        """Of a symbol, in nats."""
        own = self.modulation
        if isinstance(own, Modulation):
            return own.bits * sympy.log(2)
        if len(sent := {p for p in own.probabilities if p != 0}) == 1:
            factors = sympy.factorint(1 / min(sent))
            return sympy.Add(*(n * sympy.log(prime) for prime, n in factors.items()))
        return own._entropy

    @property
    def curves(self) -> Curves:
        return _curves(self)

    @cached_property
    def redundancy(self) -> Any:
        """By how many nats the entropies of the label bits, added, exceed that of a symbol."""
        if not self.bitwise or isinstance(self.modulation, Modulation):
            return mp.zero
        with working(BITS):
            excess = self.curves.entropy - mp.mpf(self.entropy.evalf(80))
            return excess if excess > 1e-13 else mp.zero

    def layout(self, tolerance: float = 0) -> tuple[int, Layout]:
        """The points at unit mean energy; for a QAM those of one axis, and that there are two."""
        own, copies = self.modulation, 1
        with working(BITS):
            if isinstance(own, Constellation):
                sent = [i for i, p in enumerate(own.probabilities) if p != 0]
                points = [own.points[i]._to_mpmath(BITS) for i in sent]
                points = [mp.mpc(x.real, x.imag) for x in points]
                chances = [mp.mpf(own.probabilities[i].evalf(80)) for i in sent]
                labels, bits = np.array(own.labels)[sent], (len(own.points) - 1).bit_length()
            else:
                size, copies, turns = own.side, own.axes, own.family == "psk"
                steps = range(size)
                points = [
                    mp.expjpi(mp.mpf(2 * k) / size) if turns else mp.mpc(2 * k + 1 - size)
                    for k in steps
                ]
                chances, labels = [mp.one / size] * size, own.gray_labels(np.array(steps))
                bits = size.bit_length() - 1
            norm = mp.sqrt(copies * mp.fdot(chances, (abs(x) ** 2 for x in points)))
            rows = [labels >> bit & 1 for bit in range(bits)] if self.bitwise else [labels]
            classes = np.array([row for row in rows if len(set(row)) > 1])
            return copies, Layout([x / norm for x in points], chances, classes, tolerance)

    def parts(self, tolerance: float) -> Parts:
        copies, layout = self.layout(tolerance)
        return [(copies, part) for part in layout.axes()]

    @property
    def most_digits(self) -> int:
        return 50 if self.curves.on_lines else 20

    def lacks_digits(self, bits: int) -> str | None:
        if bits > self.most_digits * math.log2(10) + 42:
            return f"reference values for {self.name} have at most {self.most_digits} digits"
        return None


@lru_cache(maxsize=16)
def _curves(signals: SignalSet) -> Curves:
    return Curves(signals.parts)


@dataclass(frozen=True)
class RateThreshold:
    """The SNR at which the information is `rate` bits."""

    signals: SignalSet
    rate: sympy.Expr

    @property
    def form(self) -> sympy.Expr:
        return inverse_information(self.rate)

    def solve(self, bits: int) -> Any:
        return _threshold(self, bits > ROUGH_BITS)


@lru_cache(maxsize=16)
def _threshold(equation: RateThreshold, precisely: bool) -> Any:
    """One value serves every higher precision, so that a closed form can cancel around it."""
    curves, bits = equation.signals.curves, math.ceil(3.33 * equation.signals.most_digits) + 30
    with working(BITS):
        nats = mp.mpf(equation.rate.evalf(80)) * mp.ln2
        return mp.exp(curves.inverse(nats, bits * precisely))
