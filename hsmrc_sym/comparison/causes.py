"""The usual reasons why a curve does not match, tried alone and in pairs."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, UnsupportedError
from ..fading.no_fading import NoFading
from ..formulas.axis import Axis
from ..formulas.formula import Formula, parts_of
from ..quantities.detectors import error_rate, other_count, other_detector
from ..quantities.quantity import UNITS
from ..receivers.receiver import Receiver
from .judge import NEGLIGIBLE, Judge

_DOUBLE_DB = 10 * math.log10(2)
# No receiver works out here, and the kernel is slow beyond it.
_REACH_DB = 190
# Larger ones would take longer to try than a user waits.
_MAX_EQUAL_GAIN = 32


@dataclass(frozen=True)
class Reading:
    """One way to read a file: which formula it holds, on which axis, and in which unit."""

    f: Formula
    axis: Axis
    shift_db: float = 0
    factor: float = 1
    linear: bool = False

    def snr_db(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        parts, axis = parts_of(self.f), self.axis
        db = 10 * np.log10(np.maximum(x, 1e-300)) if self.linear else x
        if axis.per_bit and self.f.unit in UNITS and parts.quantity.limits[0] == 0:
            # The value is a rate, and Eb/N0 is Es/N0 over it. A real-noise SNR is 2·Es/N0.
            bits = y / self.factor / (math.log(2) if self.f.unit == "nats" else 1)
            db = (
                db + 10 * np.log10(np.maximum(bits, 1e-300)) + _DOUBLE_DB * (self.f.noise == "real")
            )
            axis = axis._replace(per_bit=False)
        return db + axis.offset_db(parts) + self.shift_db

    def truth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The values that the file should have."""
        return self.factor * self.f(snr_db=np.clip(self.snr_db(x, y), -_REACH_DB, _REACH_DB))


class Cause(NamedTuple):
    kind: str
    """Two causes of one kind are not tried together."""
    text: str
    apply: Callable[[Reading], Reading]


def explain(reading: Reading, judge: Judge, plain: float) -> list[str]:
    """Every cause that makes the curve match, and every pair of causes that do not on their own.

    `plain` is the misfit of the best offset or factor, which explain nothing: a cause must fit
    about as well.
    """
    x, y, causes = judge.snr, judge.values, list(_causes(reading, judge.snr))
    bar = judge.misfit(reading.truth(x, y))
    if x.size >= 5:
        bar = min(bar, 2 * plain + NEGLIGIBLE)
    pairs = (pair for pair in combinations(causes, 2) if pair[0].kind != pair[1].kind)
    found: dict[tuple[Cause, ...], float] = {}
    for candidate in chain(combinations(causes, 1), pairs):
        if any((cause,) in found for cause in candidate):
            continue
        with suppress(InputError, UnsupportedError):
            changed = reading
            for cause in candidate:
                changed = cause.apply(changed)
            truth = changed.truth(x, y)
            if (misfit := judge.misfit(truth)) <= bar and judge(truth).matches:
                found[candidate] = misfit
    # Those that fit equally well stay in the order of how usual they are.
    best = min(found.values(), default=0)
    close = (candidate for candidate in found if found[candidate] <= 3 * best + NEGLIGIBLE)
    ranked = sorted(close, key=lambda x: (len(x), found[x] > 1.01 * best + 1e-12))
    return [", together with ".join(cause.text for cause in candidate) for candidate in ranked]


def _changing(**changes: Any) -> Callable[[Reading], Reading]:
    return lambda reading: replace(reading, **changes)


def _causes(reading: Reading, x: np.ndarray) -> Iterator[Cause]:
    f = reading.f
    yield from _axes(reading)
    if f.unit in UNITS:
        other, factor = ("nats", math.log(2)) if f.unit == "bits" else ("bits", 1 / math.log(2))
        yield Cause("unit", f"{other} for {f.unit} (try --unit {other})", _changing(factor=factor))
    yield from _error_rates(f)
    if isinstance(f.receiver, Receiver):
        yield from _receivers(f.receiver)
    information = parts_of(f).quantity.name.endswith(("information", "equivocation"))
    for side, db, other in (("left", _DOUBLE_DB, "complex"), ("right", -_DOUBLE_DB, "real")):
        hint = f"; try --noise {other}" if information and other != f.noise else ""
        text = (
            f"3.01 dB from real against complex noise (the curve lies that far to the {side}{hint})"
        )
        yield Cause("noise", text, _changing(shift_db=db))
    if (x >= 0).all() and not reading.linear:
        yield Cause("scale", "linear SNR for dB (take 10*log10 of the SNR)", _changing(linear=True))


def _axes(reading: Reading) -> Iterator[Cause]:
    parts, axis = parts_of(reading.f), reading.axis
    bits, rx = parts.quantity.bits_per_symbol, reading.f.receiver

    def turning(name: str) -> Callable[[Reading], Reading]:
        return lambda r: replace(r, axis=r.axis._replace(**{name: not getattr(r.axis, name)}))

    if bits not in (None, 1) or (parts.quantity.unit in UNITS and parts.quantity.limits[0] == 0):
        text = f"Eb/N0 for Es/N0 (the SNR is per bit{'' if bits else ' of information'})"
        yield Cause(
            "bit",
            "Es/N0 for Eb/N0 (the SNR is per symbol)" if axis.per_bit else text,
            turning("per_bit"),
        )
    if isinstance(rx, Receiver) and sum(rx._powers) != 1:
        size = "Eb/N0" if axis.per_bit else "SNR"
        text = f"total SNR for SNR per branch (the {size} is summed over the branches; try --total)"
        back = "SNR per branch for total SNR (leave out --total)"
        yield Cause("total", back if axis.total else text, turning("total"))


def _error_rates(f: Formula) -> Iterator[Cause]:
    quantity = parts_of(f).quantity

    def counting(other: Any, factor: float) -> Callable[[Reading], Reading]:
        def apply(r: Reading) -> Reading:
            square_law = parts_of(r.f).quantity.square_law  # type: ignore[attr-defined]
            found = error_rate(other.name, other.modulation, square_law)
            return replace(r, f=Formula(r.f.receiver, found), factor=factor)

        return apply

    for other, words, option in other_count(quantity):
        yield Cause("unit", f"{words} (try {option})", counting(other, 1))
        bits, symbols = other.bits_per_symbol, quantity if other.counts_bits else other
        divided = f"symbol errors divided by the {bits} bits per symbol, which is not exact"
        yield Cause("unit", divided, counting(symbols, 1 / float(bits)))

    def detecting(r: Reading) -> Reading:
        return replace(r, f=Formula(r.f.receiver, next(other_detector(parts_of(r.f).quantity))[0]))

    for _, words, option in other_detector(quantity):
        yield Cause("detector", f"{words} (try {option})", detecting)


def _receivers(rx: Receiver) -> Iterator[Cause]:
    N, L, seen = rx.branches, rx.selected, {rx}
    changes: list[tuple[str, dict[str, Any]]] = []
    if 1 < L <= _MAX_EQUAL_GAIN:
        changes.append(("equal-gain combining (try --combining egc)", {"combining": "egc"}))
    if N > 1:
        changes += [
            ("selection of one branch (try -L 1)", {"selected": 1, "combining": "mrc"}),
            ("maximal-ratio combining (try --combining mrc)", {"combining": "mrc"}),
            (
                "maximal-ratio combining of all branches (try -L all)",
                {"selected": N, "combining": "mrc"},
            ),
        ]
    if 1 == L < N <= _MAX_EQUAL_GAIN:
        text = "equal-gain combining of all branches (try -L all --combining egc)"
        changes.append((text, {"selected": N, "combining": "egc"}))
    changes.append(("no fading (try --fading none)", {"fading": NoFading(rx._powers)}))
    if N > 1:
        alone = {"branches": 1, "selected": 1, "fading": NoFading()}
        changes.append(("no fading, on one branch (try -N 1 --fading none)", alone))
    for more, kept in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)):
        n, m = N + more, L + kept
        text = f"a neighbouring receiver, N = {n}, L = {m} (try -N {n} -L {m})"
        changes.append((text, {"branches": n, "selected": m}))

    def using(other: Receiver) -> Callable[[Reading], Reading]:
        return lambda r: replace(r, f=Formula(other, parts_of(r.f).quantity))

    for text, change in changes:
        with suppress(InputError, UnsupportedError):
            if (other := replace(rx, **change)) not in seen:
                seen.add(other)
                yield Cause("receiver", text, using(other))
