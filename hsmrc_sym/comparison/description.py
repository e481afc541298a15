"""How a curve differs from the right one, whatever the cause."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..formulas.formula import parts_of
from ..numerics.roots import peak
from .causes import Reading
from .judge import Judge

_WIDEST_DB = 20


def describe(reading: Reading, judge: Judge) -> tuple[list[str], float]:
    """The best offset, the best factor and the slope, in words; and the smaller misfit."""
    x, y = judge.snr, judge.values
    truth = reading.truth(x, y)

    def shifted(db: float) -> np.ndarray:
        return replace(reading, shift_db=-db).truth(x, y)

    def verdict(changed: np.ndarray) -> str:
        if not (found := judge(changed)).matches:
            return "that alone does not fit"
        return (
            "that would fit only if errors came in bursts"
            if found.needs_bursts
            else "that alone fits"
        )

    db = _least(lambda db: judge.misfit(shifted(db)), _WIDEST_DB)
    factor = math.exp(_least(lambda log: judge.misfit(math.exp(log) * truth), 12))
    side = "right" if db > 0 else "left"
    size = f"{abs(db):.2f}" if abs(db) <= _WIDEST_DB else f"over {_WIDEST_DB}"
    lines = [
        f"Best offset: {size} dB to the {side}; {verdict(shifted(db))}.",
        f"Best factor: {factor:.3g}; {verdict(factor * truth)}.",
    ]
    if parts_of(reading.f).quantity.limits[1] == 0:
        lines += _slopes(reading.snr_db(x, y), y, truth)
    return lines, min(judge.misfit(shifted(db)), judge.misfit(factor * truth))


def _slopes(db: np.ndarray, values: np.ndarray, truth: np.ndarray) -> list[str]:
    """Decades per 10 dB, over the last third of the points that are not 0."""
    rows = np.flatnonzero((values > 0) & (truth > 0))
    rows = rows[np.argsort(db[rows])][-max(3, rows.size // 3) :]
    if np.unique(db[rows]).size < 2:
        return []
    shown, right = (-10 * np.polyfit(db[rows], np.log10(y[rows]), 1)[0] for y in (values, truth))
    return [
        f"Diversity order, as the slope of the last {rows.size:,} points: {shown + 0:.2f} against "
        f"the right curve's {right:.2f}."
    ]


def _least(function: Callable[[float], float], radius: float) -> float:
    """Where a function is least, on ever finer grids around 0."""
    points = np.array(sorted(np.linspace(-radius, radius, 21), key=abs))
    return peak(lambda x: -np.array(list(map(function, x.tolist()))), points, rounds=9)
