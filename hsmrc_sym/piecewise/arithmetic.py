"""What a piecewise distribution computes with. Its code is the same for each kind of number.

The numbers are never negative, and are only added, multiplied and divided. So nothing cancels.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import sympy
from sympy import oo

from ..densities.fitted import scan_beside
from ..densities.order_statistics import Kind, below_level
from ..numerics.log_integral import ONE_PEAK, Scan
from .bands import Band, Place, gap, less

MARGIN = 10.0
"""How much lower the floor of a fit lies than that of the fits that it comes from."""

Function = Callable[..., Any]
"""From an arithmetic and some of its numbers or places to one of its numbers."""


class Extent(NamedTuple):
    """What the fits and the integrals over a distribution need to know of it."""

    centre: float
    """About the likeliest ln x."""
    top: float
    """The largest ln x that matters."""
    floor: float
    """Below −floor, logarithms are only rough."""
    scan: Scan = ONE_PEAK
    width: float = 1
    """About the standard deviation of ln x."""

    @property
    def span(self) -> int:
        """How far an integral must look from its middle, in the variable of `sinh_map`.

        Far up a heavy tail of a sum, one variable is at its usual value, and the other is the rest.
        """
        return max(12, math.ceil(3 * math.asinh((self.top - self.centre) / 3)) + 1)

    @staticmethod
    def of(laws: Sequence[Any]) -> "Extent":
        """That of a variable which is made from several, and is at most about their sum."""
        floor = min((law.extent.floor for law in laws), default=math.inf)
        varying = [law.extent for law in laws if not all(band.steady for band in law.bands)]
        if not varying:
            return Extent(0, 0, floor)
        centres, tops, _, scans, widths = zip(*varying, strict=True)
        scan = Scan.widest(scan_beside(widths), *scans)._replace(reach=0)
        top = max(tops) + math.log(len(tops))
        return Extent(max(centres), top, floor, scan, max(widths))


class Arithmetic(ABC):
    """Float64, many digits, or formulas."""

    @abstractmethod
    def number(self, exact: Any) -> Any: ...

    @abstractmethod
    def fading(self, node: Any, kind: str, x: Any) -> Any:
        """The "density", the "cdf" or the "survival" function of a tree that is smooth."""

    @abstractmethod
    def integral(self, law: Any, integrand: Function, width: Any, *carried: Any) -> Any:
        """∫ integrand(arithmetic, t, width − t, *carried) dt from 0 to `width`; to ∞ for None.

        The integrand must take all its other numbers from `carried`. It is part of `law`.
        """

    def total(self, terms: Sequence[Function], *carried: Any) -> Any:
        """The sum of term(arithmetic, *carried)."""
        values = [term(self, *carried) for term in terms]
        return reduce(add, values) if values else self.number(0)

    def kept(self, law: Any, kind: str, function: Function, place: Place) -> Any:
        """function(arithmetic, place), which is costly, and is asked for all over its band."""
        return function(self, place)

    def once(self, law: Any, key: Any, function: Function) -> Any:
        """function(arithmetic), a costly constant of a distribution."""
        return function(self)

    def on_lattice(self, law: Any, place: Place) -> Any:
        """A density at the nodes of an integral over a whole band, which are the same each time."""
        return law.at(self, "density", place)

    def at_each_level(self, given: Any, level: Place, excess: Place) -> Any:
        """The density at `excess` of the distribution given.at_level(arithmetic, level, 1)."""
        raise NotImplementedError

    def at_least(self, count: int, kinds: Sequence[tuple[Any, Any, Any]]) -> Any:
        """For (size, p, q): the chance that `count` or more variables do p, and the others q."""
        roles = [Kind(size, None, p, q) for size, p, q in kinds]
        return below_level(roles, sum(size for size, _, _ in kinds) - count + 1)

    def root(self, value: Any) -> Any:
        return value**0.5

    def distances(self, band: Band, x: Any, near: Any, far: Any) -> tuple[Any, Any]:
        """Those of x from the edges of its band, which are known to be `near` and `far`."""
        return near, far

    def place(self, band: Band, near: Any = None, far: Any = None) -> Place:
        if band.steady:
            return Place(band, self.number(band.low))
        return Place(band, self.plus(near, band.low), near, None if band.high is oo else far)

    def plus(self, value: Any, exact: Any) -> Any:
        return value if exact == 0 else value + self.number(exact)

    def distance(self, place: Place, edge: sympy.Expr) -> Any:
        """How far a place lies from an edge that is not within its band."""
        low, high = place.band
        if edge is oo:
            return None
        if place.band.steady:
            return self.number(gap(low, edge) + gap(edge, low))
        if less(low, edge):
            return self.plus(place.far, gap(high, edge))
        return self.plus(place.near, gap(edge, low))

    def within(self, place: Place, band: Band) -> Place:
        """The same values, as places in a band that holds them."""
        return Place(band, place.x, *(self.distance(place, edge) for edge in band))


def each(change: Callable[[Any], Any], carried: Sequence[Any]) -> list[Any]:
    """Numbers and places, with every number changed."""
    return [
        Place(x.band, *each(change, x[1:]))
        if isinstance(x, Place)
        else (None if x is None else change(x))
        for x in carried
    ]


def lengthened(distance: Any, more: Any) -> Any:
    """A distance that may not exist, made longer."""
    return None if distance is None else distance + more
