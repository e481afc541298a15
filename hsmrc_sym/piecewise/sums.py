"""Distributions whose density is a sum of terms, and the sum of two independent variables."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import pairwise, product
from typing import Any, NamedTuple

import sympy

from ..numerics.wide import by_doubling
from .arithmetic import MARGIN, Arithmetic, Extent, Function, lengthened
from .bands import Band, Place, edges_of, less, refined
from .laws import Law


class Term(NamedTuple):
    """A part of a density, which is smooth on its band."""

    band: Band
    density: Function
    """Of the whole distribution, an arithmetic, and a place in that band."""
    nesting: float = 0
    costly: bool = False
    """Whether it is worth a fit of its own."""


class Terms(Law):
    """The sum of two such is a mixture, and their product is a convolution.

    `parts` are the distributions that the terms come from.
    """

    def __init__(self, terms: Iterable[Term], parts: Sequence[Any]) -> None:
        self.terms, self.parts = list(terms), parts
        self.bands = refined(term.band for term in self.terms)
        self.nesting = max(term.nesting for term in self.terms)

    @property
    def tail_nesting(self) -> float:
        return self.nesting + any(not band.steady for band in self.bands)

    @cached_property
    def extent(self) -> Extent:
        extent = Extent.of(self.parts)
        return extent._replace(floor=extent.floor - 2 * MARGIN)

    def __add__(self, other: "Terms") -> "Terms":
        return Terms([*self.terms, *other.terms], [*dict.fromkeys([*self.parts, *other.parts])])

    def __mul__(self, other: "Terms") -> "Terms":
        pairs = product(self.bands, other.bands)
        return Terms((x for pair in pairs for x in _convolved(self, other, *pair)), [self, other])

    def __rmul__(self, whole: int) -> "Terms":
        if whole == 1:
            return self
        return Terms(
            (x._replace(density=partial(_times, whole, x.density)) for x in self.terms), self.parts
        )

    __pow__ = by_doubling

    def _inside(self, numbers: Arithmetic, kind: str, place: Place) -> Any:
        if kind == "density" and place.band.steady:
            return self._density(numbers, place)
        own = next((x for x in self.bands if not x.steady and x.holds(place.band)), None)
        if kind == "density":
            assert own
            inside, (first, *others) = numbers.within(place, own), self._terms_on(own)
            if not (others or first.costly):
                return self._density(numbers, inside)
            return numbers.kept(self, kind, self._density, inside)

        def partly(numbers: Arithmetic, place: Place) -> Any:
            assert own
            return numbers.kept(self, kind, partial(self._tail, kind), numbers.within(place, own))

        wholly = [
            partial(self._mass, band)
            for band in self.bands
            if (band.under(place.band) if kind == "cdf" else place.band.under(band))
        ]
        return numbers.total([*wholly, *[partly] * bool(own)], place)

    def _terms_on(self, band: Band) -> list[Term]:
        return [x for x in self.terms if x.band.steady == band.steady and x.band.holds(band)]

    def _density(self, numbers: Arithmetic, place: Place) -> Any:
        def value(term: Term, numbers: Arithmetic, place: Place) -> Any:
            own = place if place.band.steady else numbers.within(place, term.band)
            return term.density(self, numbers, own)

        return numbers.total([partial(value, term) for term in self._terms_on(place.band)], place)

    def _tail(self, kind: str, numbers: Arithmetic, place: Place) -> Any:
        """The probability between a place and one edge of its band."""

        def density(numbers: Arithmetic, t: Any, rest: Any, place: Place) -> Any:
            ends = (t, lengthened(place.far, rest)) if kind == "cdf" else (place.near + t, rest)
            return self.at(numbers, "density", numbers.place(place.band, *ends))

        return numbers.integral(self, density, place.near if kind == "cdf" else place.far, place)

    def _mass(self, band: Band, numbers: Arithmetic, _: Place) -> Any:
        return numbers.once(self, ("mass", band), partial(self.over, band, None))


def steady(value: sympy.Expr, chance: Any = None) -> Terms:
    """One value, with certainty or with a chance that is a number of one arithmetic."""

    def density(_: Law, numbers: Arithmetic, __: Place) -> Any:
        return numbers.number(1) if chance is None else chance

    return Terms([Term(Band(value, value), density)], [])


def part_of(law: Law, bands: Iterable[Band], costly: bool = False) -> Terms:
    """The part of a distribution that lies in some bands, each within one of its own."""

    def density(_: Any, numbers: Arithmetic, place: Place) -> Any:
        return law.at(numbers, "density", place)

    return Terms((Term(band, density, law.nesting, costly) for band in bands), [law])


def _times(whole: int, density: Function, *arguments: Any) -> Any:
    return whole * density(*arguments)


def _convolved(first: Law, second: Law, one: Band, other: Band) -> Iterator[Term]:
    """The density of the sum, if each variable is in one band."""
    nesting = max(first.nesting, second.nesting)

    def both(numbers: Arithmetic, ends: Sequence[Any], others: Sequence[Any]) -> Any:
        places = numbers.place(one, *ends), numbers.place(other, *others)
        return first.at(numbers, "density", places[0]) * second.at(numbers, "density", places[1])

    low, high = sympy.expand(one.low + other.low), sympy.expand(one.high + other.high)
    if one.steady or other.steady:
        yield Term(Band(low, high), lambda _, numbers, at: both(numbers, at[2:], at[2:]), nesting)
        return
    # Past its corner, a variable is so large that the other cannot be at its own lower edge.
    corners = [sympy.expand(x) for x in (one.high + other.low, one.low + other.high)]

    def density(whole: Law, numbers: Arithmetic, place: Place) -> Any:
        past = [not less(place.band.low, corner) for corner in corners]

        def integrand(numbers: Arithmetic, t: Any, rest: Any, place: Place) -> Any:
            to_first, to_second = (numbers.distance(place, corner) for corner in corners)
            far, other_near = (
                (rest, rest + to_first) if past[0] else (lengthened(to_first, rest), rest)
            )
            near, other_far = (t + to_second, t) if past[1] else (t, lengthened(to_second, t))
            return both(numbers, (near, far), (other_near, other_far))

        if past[0] == past[1]:
            width = numbers.distance(place, high if past[0] else low)
        else:
            width = numbers.number((one if past[0] else other).width)
        return numbers.integral(whole, integrand, width, place)

    for ends in pairwise(edges_of([Band(low, high), Band(*corners)])):
        yield Term(Band(*ends), density, nesting + 1, costly=True)
