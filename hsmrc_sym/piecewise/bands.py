"""The ranges of SNR on which a distribution is smooth, and places within them."""

from collections.abc import Iterable
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import sympy
from sympy import oo

from ..base.errors import UnsupportedError

MAX_BANDS = 40


class Band(NamedTuple):
    """The values strictly between two exact edges; or one steady value, if the edges are equal."""

    low: sympy.Expr
    high: sympy.Expr

    @property
    def steady(self) -> bool:
        return self.low == self.high

    @property
    def width(self) -> sympy.Expr:
        return gap(self.low, self.high)

    def holds(self, other: "Band") -> bool:
        if other.steady and not self.steady:
            return less(self.low, other.low) and less(other.low, self.high)
        return not (less(other.low, self.low) or less(self.high, other.high))

    def under(self, other: "Band") -> bool:
        """Whether all of its values are less than all of the other's."""
        if self.steady and other.steady:
            return less(self.low, other.low)
        return not less(other.low, self.high)


class Place(NamedTuple):
    """Values x in a band, as numbers of one `Arithmetic`.

    A density may be infinite at an edge, or 0. So the distances to both edges are carried along,
    and never found by a subtraction. A distance that does not exist is None.
    """

    band: Band
    x: Any
    near: Any = None
    far: Any = None


@lru_cache(maxsize=2**14)
def less(a: sympy.Expr, b: sympy.Expr) -> bool:
    if oo in (a, b):
        return a != oo
    if not (step := sympy.expand(b - a)).free_symbols:
        # Sums of roots may be equal without looking so.
        return bool(step > 0 if step.is_Rational else step.evalf(30, maxn=300) > 1e-200 * (a + b))
    if step.is_positive is None:
        raise UnsupportedError(
            "beside a branch without fading, which power is the larger needs numbers"
        )
    return step.is_positive


@lru_cache(maxsize=2**14)
def gap(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """How far b lies above a, and 0 if it does not."""
    return sympy.expand(b - a) if less(a, b) else sympy.S.Zero


def edges_of(bands: Iterable[Band]) -> list[sympy.Expr]:
    """Each edge once, in rising order."""
    edges = sorted({x for band in bands for x in band}, key=sympy.default_sort_key)
    edges.sort(key=cmp_to_key(lambda a, b: less(b, a) - less(a, b)))
    return edges[:1] + [b for a, b in pairwise(edges) if less(a, b)]


def refined(bands: Iterable[Band]) -> list[Band]:
    """The same values in bands that do not overlap, in rising order."""
    edges = edges_of(given := set(bands))
    if len(edges) > MAX_BANDS + 1:
        raise UnsupportedError(
            f"branches without fading may cut the distribution into at most {MAX_BANDS} pieces"
        )
    cuts = [Band(*ends) for ends in pairwise(x for x in edges for _ in range(2))]
    return [x for x in cuts if any(y.steady == x.steady and y.holds(x) for y in given)]
