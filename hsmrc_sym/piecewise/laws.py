"""Distributions that are smooth within bands, and may take some values with a probability."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial, reduce
from operator import mul
from typing import Any

import sympy
from sympy import oo

from ..densities.order_statistics import Kind, strongest
from .arithmetic import Arithmetic, Extent, Function
from .bands import Band, Place, gap, less, refined

Laws = Sequence[tuple["Law", Any]]
"""Distributions, each with the number of independent variables that have it."""
# Some dozens of fits may be built on each other before their floor reaches that of float64.
_FLOOR = 1100.0


class Law(ABC):
    """A distribution, or a part of one whose probability is less than 1."""

    bands: list[Band]
    """Where its values lie, in rising order."""
    nesting: float = 0
    """How many integrals stand within each other in its density."""

    @property
    def tail_nesting(self) -> float:
        """The same for its cdf and its survival function."""
        return self.nesting

    @cached_property
    def found(self) -> dict[Any, Any]:
        """What the arithmetics keep of it."""
        return {}

    @property
    @abstractmethod
    def extent(self) -> Extent: ...

    @abstractmethod
    def _inside(self, numbers: Arithmetic, kind: str, place: Place) -> Any: ...

    def at(self, numbers: Arithmetic, kind: str, place: Place) -> Any:
        """The "density", the "cdf" P(G < x) or the "survival" function P(G > x).

        The band of the place has no edge of the distribution in it. The density at a steady place
        is the probability of that value. Only a whole distribution has the two tails.
        """
        own = self.band_of(place.band)
        if kind == "density":
            return self._inside(numbers, kind, place) if own else numbers.number(0)
        below, above = (
            less(self.bands[0].low, place.band.high),
            less(place.band.low, self.bands[-1].high),
        )
        if not (below if kind == "cdf" else above):
            return numbers.number(0)
        return self._inside(numbers, kind, place) if own or (below and above) else numbers.number(1)

    def over(self, band: Band, weight: Function | None, numbers: Arithmetic, *carried: Any) -> Any:
        """The probability of one of its bands, weighted by weight(numbers, place, *carried)."""

        def term(numbers: Arithmetic, near: Any, far: Any, *carried: Any) -> Any:
            place = numbers.place(band, near, far)
            value = (
                self.at(numbers, "density", place)
                if band.steady
                else numbers.on_lattice(self, place)
            )
            return value * weight(numbers, place, *carried) if weight else value

        if band.steady:
            return term(numbers, None, None, *carried)
        width = None if band.high is oo else numbers.number(band.width)
        return numbers.integral(self, term, width, *carried)

    def mean(self, weight: Function | None, numbers: Arithmetic, *carried: Any) -> Any:
        """The sum of `over` for all bands."""
        return numbers.total([partial(self.over, band, weight) for band in self.bands], *carried)

    def band_of(self, band: Band) -> Band | None:
        """Its own band that holds another of the same sort."""
        return next((x for x in self.bands if x.steady == band.steady and x.holds(band)), None)


class Smooth(Law):
    """That of a tree in which every branch fades."""

    def __init__(self, node: Any) -> None:
        self._node, self.bands = node, [Band(sympy.S.Zero, oo)]

    @cached_property
    def extent(self) -> Extent:
        fitted = self._node.fitted
        floor = min(fitted.floor, _FLOOR)
        return Extent(
            fitted.centre, fitted.high, floor, fitted.scan._replace(reach=0), fitted.width
        )

    def _inside(self, numbers: Arithmetic, kind: str, place: Place) -> Any:
        return numbers.fading(self._node, kind, place.x)


class _Mapped(Law):
    """A rising function of one variable."""

    def __init__(self, law: Law) -> None:
        self._law, self.nesting = law, law.nesting
        self.bands = [Band(*map(self._forward, band)) for band in law.bands]

    @property
    def tail_nesting(self) -> float:
        return self._law.tail_nesting

    @abstractmethod
    def _forward(self, edge: sympy.Expr) -> sympy.Expr: ...

    @abstractmethod
    def _back(self, numbers: Arithmetic, place: Place) -> tuple[Place, Any]:
        """The place before the function, and the function's slope there."""

    def _inside(self, numbers: Arithmetic, kind: str, place: Place) -> Any:
        before, slope = self._back(numbers, place)
        value = self._law.at(numbers, kind, before)
        return value / slope if kind == "density" and not place.band.steady else value


class Linear(_Mapped):
    """factor·G + shift."""

    def __init__(self, law: Law, factor: sympy.Expr, shift: sympy.Expr) -> None:
        self._factor, self._shift = factor, shift
        super().__init__(law)

    @cached_property
    def extent(self) -> Extent:
        own, shift = self._law.extent, math.log(self._factor)
        return own._replace(centre=own.centre + shift, top=own.top + shift)

    def _forward(self, edge: sympy.Expr) -> sympy.Expr:
        return edge if edge is oo else sympy.expand(self._factor * edge + self._shift)

    def _back(self, numbers: Arithmetic, place: Place) -> tuple[Place, Any]:
        factor = numbers.number(self._factor)
        band = Band(*(x if x is oo else gap(self._shift, x) / self._factor for x in place.band))
        distances = (None if x is None else x / factor for x in place[2:])
        return numbers.place(band, *distances), factor


class Raised(_Mapped):
    """The square of G, or its root."""

    def __init__(self, law: Law, exponent: sympy.Rational) -> None:
        assert exponent in (2, sympy.S.Half)
        self._exponent = exponent
        super().__init__(law)

    @cached_property
    def extent(self) -> Extent:
        centre, top, floor, scan, width = self._law.extent
        power = float(self._exponent)
        return Extent(centre * power, top * power + 1, floor, scan, width * power)

    def _forward(self, edge: sympy.Expr) -> sympy.Expr:
        return edge**self._exponent

    def _back(self, numbers: Arithmetic, place: Place) -> tuple[Place, Any]:
        band = Band(*(edge ** (1 / self._exponent) for edge in place.band))
        if band.steady:
            return numbers.place(band), None
        squared = self._exponent == 2
        x = numbers.root(place.x) if squared else place.x**2
        amplitude, edges = (x, band) if squared else (place.x, place.band)

        def moved(distance: Any, edge: sympy.Expr) -> Any:  # a² − b² = (a − b)·(a + b)
            both = None if distance is None else numbers.plus(amplitude, edge)
            return None if both is None else distance / both if squared else distance * both

        distances = numbers.distances(band, x, *map(moved, place[2:], edges))
        return Place(band, x, *distances), 2 * x if squared else numbers.number(1) / (2 * place.x)


class Extreme(Law):
    """The strongest of independent variables, or the weakest."""

    def __init__(self, laws: Laws, best: bool) -> None:
        self._laws, self._passed = laws, "cdf" if best else "survival"
        ends = [law.bands[0] if best else law.bands[-1] for law, _ in laws]
        self.bands = [
            band
            for band in refined(band for law, _ in laws for band in law.bands)
            if not any(_beaten(band, end, best) for end in ends)
        ]
        self.nesting = max(law.tail_nesting for law, _ in laws)

    @cached_property
    def extent(self) -> Extent:
        return Extent.of([law for law, _ in self._laws])

    def _inside(self, numbers: Arithmetic, kind: str, place: Place) -> Any:
        passed = [(size, law.at(numbers, self._passed, place)) for law, size in self._laws]
        if kind == self._passed:
            return reduce(mul, (chance**size for size, chance in passed))
        kinds = [
            (size, law.at(numbers, kind, place), chance)
            for (law, size), (_, chance) in zip(self._laws, passed, strict=True)
        ]
        if kind == "density":
            return numbers.at_least(1, kinds) if place.band.steady else one_at_level(kinds)
        if place.band.steady:  # One that is at this value has not gone beyond it.
            ties = [law.at(numbers, "density", place) for law, _ in self._laws]
            kinds = [(n, p, q + tie) for (n, p, q), tie in zip(kinds, ties, strict=True)]
        return numbers.at_least(1, kinds)


def one_at_level(kinds: Sequence[tuple[Any, Any, Any]]) -> Any:
    """For (size, density, chance): one variable is at the level, and the others have the chance."""
    at, rest = None, None
    for size, density, chance in kinds:
        own = strongest([Kind(size, density, chance, None)], 1)
        at = own if rest is None else at * chance**size + own * rest
        rest = chance**size if rest is None else rest * chance**size
    return at


def _beaten(band: Band, end: Band, best: bool) -> bool:
    """Whether a variable whose last band is `end` always goes beyond a band."""
    return band.under(end) if best else end.under(band)
