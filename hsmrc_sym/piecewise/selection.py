"""The sum of the L strongest of independent variables that have steps and kinks.

The L-th strongest lies in some band. The variables above that band are added whole. What is left is
the sum of the best r of those within it, where every density is smooth.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property, partial, reduce
from itertools import islice
from operator import add, mul
from typing import Any

import numpy as np
import sympy
from sympy import oo

from ..base.errors import UnsupportedError
from ..densities.order_statistics import Kind, strongest
from .arithmetic import MARGIN, Arithmetic, Extent
from .bands import Band, Place, less, refined
from .in_float import IN_FLOAT, at_odds
from .laws import Law, Laws, Linear, one_at_level
from .sums import Term, Terms, part_of, steady

MAX_SELECTED = 8
MAX_CASES = 128
"""Of the band of the L-th strongest branch, and of which branches are above that band."""


def sum_of_all(laws: Laws) -> Law:
    """Steady variables only shift the sum of the others."""
    fixed = [(law, size) for law, size in laws if len(law.bands) == 1 and law.bands[0].steady]
    (first, size), *others = varying = [kind for kind in laws if kind not in fixed]
    if others or size != 1:
        first = reduce(mul, (part_of(law, law.bands) ** size for law, size in varying))
    shift = sum(size * law.bands[0].low for law, size in fixed)
    return Linear(first, sympy.S.One, shift) if fixed else first


def sum_of_best(laws: Laws, selected: int) -> Law:
    """For 1 < L < N."""
    if selected > MAX_SELECTED:
        raise UnsupportedError(
            f"beside branches without fading, L must be at most {MAX_SELECTED}, or equal to N"
        )
    bands = refined(band for law, _ in laws for band in law.bands)
    cases = list(islice((x for band in bands for x in _cases(laws, band, selected)), MAX_CASES + 1))
    if len(cases) > MAX_CASES:
        raise UnsupportedError(
            f"beside branches without fading, selection may have at most {MAX_CASES} cases of "
            "which branches are above a steady level"
        )

    @cache
    def higher(band: Band, counts: tuple[int, ...]) -> Terms:
        (law, size), count = laws[len(counts) - 1], counts[-1]
        if not count:
            return higher(band, counts[:-1])
        own = math.comb(size, count) * part_of(law, _above(law, band)) ** count
        return higher(band, counts[:-1]) * own if any(counts[:-1]) else own

    def case(band: Band, counts: tuple[int, ...]) -> Terms:
        left = [(law, size - k) for (law, size), k in zip(laws, counts, strict=True) if k < size]
        within = _best_within(band, left, selected - sum(counts))
        return within * higher(band, counts) if any(counts) else within

    return reduce(add, (case(*x) for x in cases))


def _above(law: Law, band: Band) -> list[Band]:
    """The bands of the values that lie above a band."""
    return [
        x if band.under(x) else Band(band.high, x.high)
        for x in law.bands
        if band.under(x) or less(band.high, x.high)
    ]


def _cases(laws: Laws, band: Band, selected: int) -> Iterator[tuple[Band, tuple[int, ...]]]:
    """How many of each kind may be above a band that holds the L-th strongest."""
    fewest = [size * band.under(law.bands[0]) for law, size in laws]
    most = [size * bool(_above(law, band)) for law, size in laws]
    reach = [law.band_of(band) is not None for law, _ in laws]

    def extended(counts: tuple[int, ...], room: int) -> Iterator[tuple[int, ...]]:
        if (i := len(counts)) == len(laws):
            yield counts
            return
        for count in range(fewest[i], min(most[i], room - sum(fewest[i + 1 :])) + 1):
            yield from extended((*counts, count), room - count)

    for counts in extended((), selected - 1):
        kinds = zip(laws, counts, reach, strict=True)
        if sum(size if inside else k for (_, size), k, inside in kinds) >= selected:
            yield band, counts


def _best_within(band: Band, laws: Laws, count: int) -> Terms:
    """The sum of the best `count`, if those are in a band and none is above it."""
    if not band.steady:  # The others are sure to be below.
        laws = [(law, size) for law, size in laws if law.band_of(band)]
        if sum(size for _, size in laws) == count:
            return reduce(mul, (part_of(law, [band]) ** size for law, size in laws))
    parts, nesting = [law for law, _ in laws], max(law.tail_nesting for law, _ in laws)
    if band.steady:
        value = sympy.expand(count * band.low)

        def chance(_: Law, numbers: Arithmetic, __: Place) -> Any:
            return numbers.at_least(count, _roles(laws, numbers, numbers.place(band)))

        return Terms([Term(Band(value, value), chance, nesting)], parts)
    if count == 1:
        best = Term(band, lambda _, numbers, at: one_at_level(_roles(laws, numbers, at)), nesting)
        return Terms([best], parts)
    given = _GivenLevel(band, laws, count)
    return Terms(given.terms(nesting + (1 if count == 2 else math.inf)), [given])


def _roles(laws: Laws, numbers: Arithmetic, place: Place) -> list[tuple[Any, Any, Any]]:
    return [(n, *(law.at(numbers, x, place) for x in ("density", "cdf"))) for law, n in laws]


class _GivenLevel:
    """The sum s of the best r in a band from a to b, by way of the last of them, y.

    The others exceed y by τ·(b − y) together, so s = r·y + τ·(b − y). Whatever y is, the density
    of τ has its kinks at the whole numbers. If the band has no end, s = r·y + τ.
    """

    def __init__(self, band: Band, laws: Laws, count: int) -> None:
        self.band, self.laws, self.count = band, laws, count
        self.bands, self.found = [band], dict[Any, Any]()

    @cached_property
    def extent(self) -> Extent:
        extent = Extent.of([law for law, _ in self.laws])
        if self.count == 2:
            return extent
        # The fits in τ stand on each other in the same way at every level.
        level = at_odds(self.band, np.zeros((1, 1)))
        return extent._replace(floor=self.at_level(IN_FLOAT, level, 1).extent.floor - MARGIN)

    def terms(self, nesting: float) -> Iterator[Term]:
        low, r = self.count * self.band.low, self.count
        if self.band.high is oo:
            yield Term(Band(sympy.expand(low), oo), self._unbounded, nesting, costly=True)
            return
        for j in range(r):
            ends = (sympy.expand(low + k * self.band.width) for k in (j, j + 1))
            band = Band(*ends)
            for i in range(min(j + 1, r - 1)):
                yield Term(band, partial(self._bounded, i, j), nesting, costly=True)

    def _unbounded(self, whole: Law, numbers: Arithmetic, place: Place) -> Any:
        def integrand(numbers: Arithmetic, t: Any, rest: Any) -> Any:
            level = numbers.place(self.band, rest / (r := numbers.number(self.count)))
            return self._joint(numbers, level, numbers.place(Band(sympy.S.Zero, oo), t)) / r

        return numbers.integral(whole, integrand, place.near)

    def _bounded(self, i: int, j: int, whole: Law, numbers: Arithmetic, place: Place) -> Any:
        """The part with i < τ < i + 1, where σ = (s − r·a)/(b − a) lies between j and j + 1."""
        r, width = self.count, numbers.number(self.band.width)

        def integrand(numbers: Arithmetic, t: Any, rest: Any, past: Any, short: Any) -> Any:
            far = rest + short if i == j else rest
            lead = rest if i == j else numbers.plus(rest + past, j - i - 1)  # σ − τ
            slope = numbers.plus(far, r - i - 1)  # r − τ, which is ds/dy
            unit = numbers.number(self.band.width) / slope
            level = numbers.place(self.band, lead * unit, numbers.plus(short, r - j - 1) * unit)
            excess = numbers.place(Band(*sympy.Tuple(i, i + 1)), t, far)
            return self._joint(numbers, level, excess) / slope

        past, short = place.near / width, place.far / width
        return numbers.integral(
            whole, integrand, past if i == j else numbers.number(1), past, short
        )

    def _joint(self, numbers: Arithmetic, level: Place, excess: Place) -> Any:
        """The density of y and τ."""
        if self.count > 2:
            return numbers.at_each_level(self, level, excess)
        above = (_exceeding(law, level, numbers, excess) for law, _ in self.laws)
        roles = zip(_roles(self.laws, numbers, level), above, strict=True)
        return strongest([Kind(*role, x) for role, x in roles], 2)

    def outline(self, numbers: Arithmetic, level: Place) -> Any:
        """A function of y with the features of the joint density."""
        roles = _roles(self.laws, numbers, level)
        return strongest([Kind(size, at, below, at) for size, at, below in roles], self.count)

    def at_level(self, numbers: Arithmetic, level: Place, measure: Any) -> Terms:
        """The joint density at one y, times `measure`, as a distribution of τ."""
        kinds, weight = [], partial(steady, sympy.S.Zero)
        for (law, _), (size, at, below) in zip(
            self.laws, _roles(self.laws, numbers, level), strict=True
        ):
            excess = _Excess(law, level)
            above = part_of(excess, excess.bands, costly=True)
            kinds.append(Kind(size, weight(at * measure), weight(below), above))
        return strongest(kinds, self.count)


class _Excess(Law):
    """τ for one variable above a level."""

    def __init__(self, law: Law, level: Place) -> None:
        self._law, self._level = law, level
        self.bands = [Band(sympy.S.Zero, oo if level.far is None else sympy.S.One)]

    @cached_property
    def extent(self) -> Extent:
        unit = 0 if self._level.far is None else math.log(self._level.band.width)
        return (own := self._law.extent)._replace(centre=own.centre - unit)

    def _inside(self, numbers: Arithmetic, kind: str, place: Place) -> Any:
        return _exceeding(self._law, self._level, numbers, place)


def _exceeding(law: Law, level: Place, numbers: Arithmetic, excess: Place) -> Any:
    if level.far is None:
        return law.at(numbers, "density", numbers.place(level.band, level.near + excess.x))
    ends = level.near + level.far * excess.near, level.far * excess.far
    return law.at(numbers, "density", numbers.place(level.band, *ends)) * level.far
