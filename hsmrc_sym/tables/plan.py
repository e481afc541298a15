"""What a table is to hold, and how one batch of its rows is computed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..analysis.simulation import run_link, too_rare
from ..base.errors import InputError
from ..base.validate import MAX_DIGITS, MAX_ROWS, count, spell
from ..formulas.formula import Formula, link_of
from ..multiprecision.balls import Balls
from ..reference.reference import decimal, exact_snr
from .ranges import Grid

_KERNEL_BATCH = 4096

Values = tuple[str, ...]
"""A row's results as text: the value, then the simulated value and its standard error."""


class Batch(NamedTuple):
    """Consecutive rows of one formula. `first` is the number of rows before them."""

    first: int
    formula: Formula
    points: list[str]


@dataclass(frozen=True)
class Method:
    """How the values are computed."""

    digits: int | None = None
    certify: bool = False
    samples: int | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        if self.digits is not None:
            object.__setattr__(self, "digits", count("digits", self.digits, 1, MAX_DIGITS))
        if self.samples is not None:
            object.__setattr__(self, "samples", count("samples to simulate", self.samples, 2))
        object.__setattr__(self, "seed", count("seed", self.seed, 0))
        if self.certify and self.digits is None:
            raise InputError("certify needs digits: say how many are to be proven")

    @property
    def name(self) -> str:
        return "certified" if self.certify else "reference" if self.digits else "kernel"

    @property
    def slow(self) -> bool:
        return bool(self.digits or self.samples)

    def compute(self, batch: Batch, progress: Callable[[int], Any] | None = None) -> list[Values]:
        f, db = batch.formula, np.array([to_float(point) for point in batch.points])
        if self.digits:
            columns = [[self._digits(f, point, self.digits) for point in batch.points]]
        else:
            columns = [list(map(repr, f(snr_db=db).tolist()))]
        if self.samples:
            estimate = run_link(f, 10 ** (db / 10), self.samples, self.seed, progress)
            columns += [list(map(repr, part.tolist())) for part in estimate]
        return list(zip(*columns, strict=True))

    def _digits(self, f: Formula, point: str, digits: int) -> str:
        snr = exact_snr(point, None)
        if self.certify:
            return decimal(link_of(f).reference.certified(snr, digits, Balls()), digits)
        return decimal(link_of(f).reference.rounded(snr, digits), digits)


@dataclass(frozen=True)
class Plan:
    """Every formula at every SNR, in that order."""

    formulas: Sequence[Formula]
    grid: Grid | Sequence[str]
    method: Method

    def __post_init__(self) -> None:
        """Refuse now what would otherwise fail halfway."""
        if not 0 < len(self) <= MAX_ROWS:
            raise InputError(
                f"snr_db and the receivers must give 1 to {MAX_ROWS:,} rows, not {len(self):,}"
            )
        highest = max(map(to_float, self.extremes))
        if self.method.digits:
            for point in (min(map(to_float, self.extremes)), highest):
                exact_snr(point, None)
        if self.method.certify:
            Balls()
        for f in self.formulas:
            link_of(f).require_numbers()
            if self.method.certify:
                link_of(f).require_closed_form()
            elif self.method.digits:
                link_of(f).reference.require_digits(self.method.digits)
            if self.method.samples:
                run_link(f, np.array(10 ** (min(highest, 1000) / 10)), 2, 0)

    @property
    def extremes(self) -> Sequence[str]:
        return self.grid.extremes() if isinstance(self.grid, Grid) else self.grid

    def __len__(self) -> int:
        return len(self.formulas) * len(self.grid)

    def batches(self, start: int = 0) -> Iterator[Batch]:
        """The rows from number `start` on. A slow row is a batch of its own."""
        size, length = 1 if self.method.slow else _KERNEL_BATCH, len(self.grid)
        for index in range(start // length, len(self.formulas)):
            points = islice(self.grid, start - index * length, None)
            while chunk := list(islice(points, size)):
                yield Batch(start, self.formulas[index], chunk)
                start += len(chunk)


def rare_points(batch: Batch, rows: list[Values]) -> list[float]:
    """The SNRs in dB at which a batch's simulation saw too few events."""
    return [
        to_float(point)
        for point, (_, *estimate) in zip(batch.points, rows, strict=True)
        if estimate and too_rare(batch.formula, *map(float, estimate))
    ]


def to_float(point: str) -> float:
    return float(Fraction(point) if "/" in point else point)


def settings(f: Formula) -> dict[str, Any]:
    """The columns that say what a formula is."""
    quantity = link_of(f).quantity
    threshold = quantity.threshold_db
    return {
        "unit": f.unit,
        "noise": f.noise,
        "quantity": quantity.name,
        "modulation": quantity.modulation_name,
        "threshold_db": None if threshold is None else spell(threshold),
        **link_of(f).columns,
        **quantity.columns,
    }
