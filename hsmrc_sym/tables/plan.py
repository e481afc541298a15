"""What a table is to hold, and how one batch of its rows is computed."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..analysis.estimation import (
    LEAST_SAMPLES,
    SAMPLES,
    degenerate,
    require_estimable,
    run_estimate,
)
from ..analysis.simulation import linear_points, rare_events, run_link, too_rare
from ..base.errors import InputError
from ..base.ranges import Grid
from ..base.validate import MAX_DIGITS, MAX_ROWS, MAX_SAMPLES, count, spell
from ..formulas.axis import Axis
from ..formulas.formula import Formula, parts_of
from ..reference.reference import decimal, exact_snr
from ..symbolic.balls import Balls
from ..tree.needs import Need

_KERNEL_BATCH = 4096
_PLAIN = Axis()

Values = tuple[str, ...]
"""A row's results as text, in the order of `Method.results`."""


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
    axis: Axis = _PLAIN
    estimates: int | None = None
    """The samples of an estimate, for formulas with no kernel. A plan drops it if it has none."""

    def __post_init__(self) -> None:
        if self.digits is not None:
            object.__setattr__(self, "digits", count("digits", self.digits, 1, MAX_DIGITS))
        if self.samples is not None:
            object.__setattr__(
                self, "samples", count("samples to simulate", self.samples, 2, MAX_SAMPLES)
            )
        if self.estimates is not None:
            object.__setattr__(
                self, "estimates", count("samples", self.estimates, LEAST_SAMPLES, MAX_SAMPLES)
            )
        object.__setattr__(self, "seed", count("seed", self.seed, 0))
        if self.certify and self.digits is None:
            raise InputError("certify needs digits: say how many are to be proven")

    def name(self, f: Formula) -> str:
        if not parts_of(f).has_kernel:
            return "estimate"
        return "certified" if self.certify else "reference" if self.digits else "kernel"

    @property
    def results(self) -> list[str]:
        """The names of a row's results."""
        simulated = ["simulated", f"{'simulated_' * bool(self.estimates)}standard_error"]
        return [
            "value",
            *["standard_error"] * bool(self.estimates),
            *simulated * bool(self.samples),
        ]

    @property
    def slow(self) -> bool:
        return bool(self.digits or self.samples or self.estimates)

    def snr_db(self, f: Formula, points: Sequence[str]) -> np.ndarray:
        """The mean SNRs per branch at points of the axis."""
        return np.array([to_float(point) for point in points]) + self.axis.offset_db(parts_of(f))

    def compute(self, batch: Batch, progress: Callable[[int], Any] | None = None) -> list[Values]:
        f, db = batch.formula, self.snr_db(batch.formula, batch.points)
        linear = linear_points(db, None)[2]
        if self.digits:
            columns = [[self._digits(f, point, self.digits) for point in batch.points]]
        elif self.estimates and not parts_of(f).has_kernel:
            # Rounded, so that no thread count or library changes a byte.
            value, error = run_estimate(f, linear, self.estimates, self.seed)
            columns = [
                [repr(float(f"{x:.{n}g}")) for x in part] for part, n in ((value, 12), (error, 6))
            ]
        else:
            columns = [list(map(repr, f(snr_db=db).tolist()))]
            columns += [["0.0"] * db.size] if self.estimates else []
        if self.samples:
            estimate = run_link(f, linear, self.samples, self.seed, progress)
            columns += [list(map(repr, part.tolist())) for part in estimate]
        return list(zip(*columns, strict=True))

    def _digits(self, f: Formula, point: str, digits: int) -> str:
        snr = exact_snr(point, None)
        if (ratio := self.axis.ratio(parts_of(f))) != 1:
            snr = sympy.Mul(ratio, snr, evaluate=False)
        if self.certify:
            return decimal(parts_of(f).reference.certified(snr, digits, Balls()), digits)
        return decimal(parts_of(f).reference.rounded(snr, digits), digits)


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
        estimated = [f for f in self.formulas if not parts_of(f).has_kernel]
        samples = (self.method.estimates or SAMPLES) if estimated else None
        object.__setattr__(self, "method", replace(self.method, estimates=samples))
        for f in estimated:
            require_estimable(f)
        for f in self.formulas:
            self.method.axis.offset_db(parts_of(f))
            if self.method.certify:
                parts_of(f).require(Need.PARTIAL_FRACTIONS)
            elif self.method.digits:
                parts_of(copy(f)).reference.require_digits(self.method.digits)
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
            # A formula keeps its kernel, so a copy does the work and is then let go.
            f, points = copy(self.formulas[index]), islice(self.grid, start - index * length, None)
            while chunk := list(islice(points, size)):
                yield Batch(start, f, chunk)
                start += len(chunk)


class Doubts:
    """The points of the axis at which a simulation or an estimate cannot be trusted."""

    def __init__(self, method: Method) -> None:
        self._method, self._rare, self._degenerate = method, list[float](), list[float]()

    def add(self, batch: Batch, rows: list[Values]) -> None:
        for point, row in zip(batch.points, rows, strict=True) if self._method.slow else ():
            if self._method.samples and too_rare(batch.formula, *map(float, row[-2:])):
                self._rare.append(to_float(point))
            if self._method.estimates and row[1] == "inf":
                self._degenerate.append(to_float(point))

    @property
    def messages(self) -> list[str]:
        found = ((rare_events, self._rare), (degenerate, self._degenerate))
        return [words(self._method.axis.name, points) for words, points in found if points]


def to_float(point: str) -> float:
    return float(Fraction(point) if "/" in point else point)


def settings(f: Formula) -> dict[str, Any]:
    """The columns that say what a formula is."""
    quantity = parts_of(f).quantity
    threshold = quantity.threshold_db
    return {
        "unit": f.unit,
        "noise": f.noise,
        "quantity": quantity.name,
        "modulation": quantity.modulation_name,
        "threshold_db": None if threshold is None else spell(threshold),
        **parts_of(f).columns,
        **quantity.columns,
    }
