"""The usual reasons why a curve does not match, tried one at a time."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..base.errors import InputError, UnsupportedError
from ..formulas.formula import Formula, link_of
from ..receivers.receiver import Receiver
from .tolerance import Tolerance

Model = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From a file's SNRs and values to the values that it should have if the slip was made."""

_DOUBLE_DB = 10 * math.log10(2)
_SEARCH_POINTS = 1000
# No receiver works out here, and the kernel is slow beyond it.
_REACH_DB = 190


def explain(f: Formula, x: np.ndarray, y: np.ndarray, tolerance: Tolerance) -> list[str]:
    """The slip that explains the data; several if they cannot be told apart; or none."""
    few = np.linspace(0, x.size - 1, min(x.size, _SEARCH_POINTS)).astype(int)

    def misfit(model: Model) -> float:
        return float(np.sqrt(np.mean(tolerance.excess(y[few], model(x[few], y[few])) ** 2)))

    fits = {
        text: misfit(model)
        for text, model in _slips(f, x)
        if all(tolerance.excess(y[rows], model(x[rows], y[rows])).max() <= 1 for rows in (few, ...))
    }
    if not fits:
        return []
    # A wide tolerance lets a neighbour pass for any small offset. A slip must beat the formula
    # clearly, and fit about as well as the best offset or factor, which explain nothing.
    bar = misfit(_shifted(f, 0)) / 2
    if x.size >= 5:
        offset = _least(lambda db: misfit(_shifted(f, db)), 8)
        factor = _least(lambda log: misfit(_scaled(f, math.exp(log))), 2)
        bar = min(bar, 2 * min(offset, factor) + 1e-3)
    bar = min(bar, 1.5 * min(fits.values()) + 1e-6)
    return [text for text in sorted(fits, key=fits.__getitem__) if fits[text] <= bar]


def _least(function: Callable[[float], float], radius: float) -> float:
    """The minimum of a function near 0, on ever finer grids."""
    centre = 0.0
    for _ in range(6):
        centre = min(centre + radius * np.linspace(-1, 1, 21), key=function)
        radius /= 8
    return function(centre)


def _at(f: Formula, db: np.ndarray) -> np.ndarray:
    return f(snr_db=np.clip(db, -_REACH_DB, _REACH_DB))


def _shifted(f: Formula, db: float) -> Model:
    return lambda x, y: _at(f, x + db)


def _scaled(f: Formula, factor: float) -> Model:
    return lambda x, y: factor * _at(f, x)


def _slips(f: Formula, x: np.ndarray) -> Iterator[tuple[str, Model]]:
    quantity, receiver = link_of(f).quantity, link_of(f).receiver
    noise = "3.01 dB from real against complex noise: the file's curve lies that far to the"
    hint = "; try --noise {}" if quantity.name in ("mutual_information", "equivocation") else ""
    yield (
        f"{noise} left{hint.format('complex') if f.noise == 'real' else ''}",
        _shifted(f, _DOUBLE_DB),
    )
    yield (
        f"{noise} right{hint.format('real') if f.noise == 'complex' else ''}",
        _shifted(f, -_DOUBLE_DB),
    )
    if f.unit == "bits":
        yield "nats for bits: the file is in nats; try --unit nats", _scaled(f, math.log(2))
    if f.unit == "nats":
        yield "bits for nats: the file is in bits; try --unit bits", _scaled(f, 1 / math.log(2))
    if (x >= 0).all():
        linear = "linear SNR for dB: the file's SNR is a ratio; take 10*log10 of it"
        yield linear, lambda x, y: _at(f, 10 * np.log10(np.maximum(x, 1e-300)))
    yield from _per_bit(f)
    if isinstance(receiver, Receiver):
        total = float(sum(receiver.fading.powers or [receiver.branches]))
        if total != 1:
            db = 10 * math.log10(total)
            text = f"total SNR for SNR per branch: subtract {db:.2f} dB from the file's SNR"
            yield text, _shifted(f, -db)
        yield from _neighbours(f, receiver)


def _per_bit(f: Formula) -> Iterator[tuple[str, Model]]:
    modulation = getattr(link_of(f).quantity, "modulation", None)
    if modulation and modulation.bits > 1:
        db = 10 * math.log10(modulation.bits)
        yield f"Eb/N0 for Es/N0: add {db:.2f} dB to the file's SNR", _shifted(f, db)
    if link_of(f).quantity.limits[0] == 0:  # The value is a rate, and Eb/N0 = (Es/N0)/rate.
        per_unit = 1 / math.log(2) if f.unit == "nats" else 1

        def model(factor: float) -> Model:
            return lambda x, y: _at(f, x + 10 * np.log10(np.maximum(factor * y, 1e-300)))

        text = "Eb/N0 for Es/N0: the file's SNR is per bit of information"
        yield text, model(per_unit)
        if f.noise == "real":
            yield f"{text}, with N0 twice the noise variance", model(2 * per_unit)


def _neighbours(f: Formula, receiver: Receiver) -> Iterator[tuple[str, Model]]:
    for more_branches, more_selected in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)):
        n, selected = receiver.branches + more_branches, receiver.selected + more_selected
        with suppress(InputError, UnsupportedError):
            other = Formula(replace(receiver, branches=n, selected=selected), link_of(f).quantity)
            text = f"a neighbouring receiver, N = {n}, L = {selected}"
            yield f"{text}; try --branches {n} --selected {selected}", _shifted(other, 0)
