"""The mutual information, the equivocation and the BICM information of any constellation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp
from ..base.types import Generator
from ..modulation.constellation import Constellation
from ..modulation.signal_set import SignalSet
from ..routes.interval import SnrInterval
from ..routes.metric import Metric, SmoothPart
from ..routes.over_density import OverDensity
from ..symbols import gamma
from .quantity import Outcome, Quantity, per_nat

information, equivocation = sympy.Function("I"), sympy.Function("H")
"""At a fixed Es/N0, in nats."""
# Likelihoods held at once.
_BLOCK = 2**18
_CLOSE = 1e-4


@dataclass(frozen=True)
class ConstellationInformation(Quantity):
    """The information, or with `lost` the equivocation. Real noise is half the Es/N0."""

    signals: SignalSet
    unit: str = "bits"
    noise: str = "complex"
    lost: bool = False

    @property
    def name(self) -> str:  # type: ignore[override]
        if self.signals.bitwise:
            return "bicm_information"
        return "equivocation" if self.lost else "mutual_information"

    @property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol("Hbar" if self.lost else "Cbar")

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 1e-10 if self.lost else 1e-12

    @property
    def modulation_name(self) -> str:
        return self.signals.name

    @property
    def title(self) -> str:
        return f"{self.signals.title} {self.label}"

    @property
    def columns(self) -> dict[str, str]:
        return self.signals.columns

    @property
    def no_closed_form(self) -> str:
        return "there is no closed form of the information beyond BPSK and QPSK"

    @property
    def gain(self) -> sympy.Rational:
        return sympy.Rational(1, 2 if self.noise == "real" else 1)

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        ends = sympy.S.Zero, self.signals.entropy * per_nat(self.unit)
        return (ends[1], ends[0]) if self.lost else ends

    @cached_property
    def route(self) -> OverDensity:
        if self.signals.redundancy:
            return OverDensity(_BitMetricRate(self, False))
        return OverDensity(_AtFixedSnr(self, self.lost), rising=not self.lost)

    @cached_property
    def shortfall(self) -> OverDensity | None:
        return OverDensity(_AtFixedSnr(self, True)) if self.route.rising else None

    @property
    def complement(self) -> Quantity | None:
        return None if self.signals.redundancy else replace(self, lost=not self.lost)

    def unfaded(self, snr: float) -> float:
        log = self.signals.curves.direct(min(math.log(max(snr, 1e-300) * self.gain), 60), self.lost)
        return max(0, math.exp(log) - float(self.signals.redundancy)) * float(per_nat(self.unit))

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        if self.signals.redundancy:
            raise UnsupportedError(
                "there is no high-SNR asymptote for label bits that are dependent"
            )
        return super().high_snr_gain(order) * (1 if self.lost else -1)

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        """The first term is the variance of the points. BICM's is smaller."""
        own = self.signals.modulation
        if not self.signals.bitwise:
            variance = sympy.S.One
            if isinstance(own, Constellation):
                pairs = list(zip(own.probabilities, own.points, strict=True))
                energy = sum(p * abs(x) ** 2 for p, x in pairs)
                variance -= abs(sum(p * x for p, x in pairs)) ** 2 / energy
            yield (-1) ** self.lost * self.gain * variance * per_nat(self.unit), sympy.S.One
        yield from super().power_series()

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        """The receiver's doubt is −ln of the probability that it gives to what was sent."""
        copies, layout = self.signals.layout()
        disturbances = [noise] if copies == 1 else [noise.real, noise.imag]
        sent = [rng.choice(len(layout.points), noise.size, p=layout.chances) for _ in disturbances]
        blocks = np.array_split(
            np.arange(noise.size), 1 + noise.size * len(layout.points) // _BLOCK
        )
        unit, ceiling = float(per_nat(self.unit)), float(max(self.limits))
        least = math.exp(self.route.metric.parts[0].interval.low / 2)

        def observe(amplitude: np.ndarray) -> np.ndarray:
            doubt, root = np.zeros(noise.size), amplitude * math.sqrt(self.gain)
            for disturbance, symbols in zip(disturbances, sent, strict=True):
                for block in blocks:
                    gaps = root[block, None] * layout.gaps[symbols[block]]
                    logs = -(gaps * (gaps + 2 * disturbance[block, None]).conj()).real
                    odds = layout.chances * np.exp(np.maximum(logs, -300))
                    for row in layout.classes:
                        own = row == row[symbols[block], None]
                        doubt[block] += np.log1p(odds.sum(1, where=~own) / odds.sum(1, where=own))
            return unit * doubt if self.lost else (ceiling - unit * doubt) * (amplitude >= least)

        return observe


class _AtFixedSnr(Metric, SmoothPart):
    costly = True

    def __init__(self, quantity: ConstellationInformation, lost: bool) -> None:
        self._quantity, self._lost, self._signals = quantity, lost, quantity.signals
        self._shift, self._unit = math.log(quantity.gain), math.log(per_nat(quantity.unit))

    @property
    def form(self) -> sympy.Expr:
        function = equivocation if self._lost else information
        return function(self._quantity.gain * gamma) * per_nat(self._quantity.unit)

    @property
    def parts(self) -> list[SmoothPart]:
        return [self]

    def lacks_digits(self, bits: int) -> str | None:
        return self._signals.lacks_digits(bits)

    def log_size(self, w: np.ndarray) -> np.ndarray:
        return self._signals.curves.log(w + self._shift, self._lost) + self._unit

    def precise(self, v: Any, bits: int) -> Any:
        return self._in_unit(self._nats(v, bits))

    def _nats(self, v: Any, bits: int) -> Any:
        return self._signals.curves.precise(v - mp.log(self._quantity.gain.q), self._lost, bits)

    def _in_unit(self, nats: Any) -> Any:
        return nats / mp.ln2 if self._quantity.unit == "bits" else nats


class _BitMetricRate(_AtFixedSnr):
    """For label bits that depend on each other: their information less their redundancy, or 0.

    The plain sum counts what the bits share more than once, and would pass the entropy.
    """

    bounded = False

    @cached_property
    def interval(self) -> SnrInterval:  # type: ignore[override]
        # An error in this end changes the average only in second order.
        excess = self._signals.redundancy
        start = self._signals.curves.inverse(excess) - self._shift
        return SnrInterval(mp.mpf(start))

    def log_size(self, w: np.ndarray) -> np.ndarray:
        # Close to the end the difference would cancel, so there it follows a parabola.
        v, start = self.interval.at(w)[0], self.interval.low
        ends = super().log_size(start + _CLOSE * np.array([-1.0, 0, 1]))
        slope, bend = (ends[2] - ends[0]) / (2 * _CLOSE), np.diff(ends, 2)[0] / (2 * _CLOSE**2)
        gap = np.logaddexp(0, np.maximum(w, -700))
        rise = np.where(gap < _CLOSE, gap * (slope + bend * gap), super().log_size(v) - ends[1])
        return ends[1] + np.log(np.expm1(rise))

    def precise(self, v: Any, bits: int) -> Any:
        return self._in_unit(self._nats(v, bits + 8) - self._signals.redundancy)
