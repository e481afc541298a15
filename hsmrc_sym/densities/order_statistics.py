"""Selection among independent branches, given y, the L-th strongest.

One branch is *at* y, L − 1 are *above* it, and the rest are *below*. Summing over who does what
takes only sums and products, so one function serves for transforms, densities and exact algebra.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import sympy


class Kind(NamedTuple):
    """`size` like branches, and the factor that one contributes in each role."""

    size: Any
    at: Any
    below: Any
    above: Any


def strongest(kinds: Sequence[Kind], selected: int) -> Any:
    """The sum, over all ways to share out the roles, of the product of the factors."""
    remaining = sum(kind.size for kind in kinds)
    if len(kinds) == 1:
        ((size, at, below, above),) = kinds
        total = size * _choose(size - 1, selected - 1) * at
        for factor, power in ((below, size - selected), (above, selected - 1)):
            total = total * factor**power if power else total
        return total
    branches = [kind for kind in kinds for _ in range(kind.size)]
    # For the last so many branches, if none of them is above y: with one at y, and with none.
    rests: list[dict[bool, Any]] = [{False: 1}]
    for _, at, below, _ in branches[::-1][: remaining - selected + 1]:
        rests.append({False: rests[-1][False] * below, True: rests[-1][False] * at})
        if True in rests[-2]:
            rests[-1][True] = rests[-1][True] + rests[-2][True] * below
    # By how many branches so far are above y, and whether one is at y: no subsets are listed.
    sums: dict[tuple[int, bool], Any] = {(0, False): 1}
    ways = []
    for _, at, below, above in branches if selected > 1 else ():
        remaining, before, sums = remaining - 1, sums, {}
        # The last branch above y ends a way. That product may be a convolution, so ways share it.
        ends = [
            _times(value, rests[remaining][not found])
            for (count, found), value in before.items()
            if count == selected - 2 and (remaining or found)
        ]
        ways += [reduce(add, ends) * above] if ends else []
        for (count, found), value in before.items():
            roles = [((count, found), below), ((count + 1, found), above)]
            for key, factor in roles if found else [*roles, ((count, True), at)]:
                if key[0] < selected - 1 and selected <= sum(key) + remaining:
                    sums[key] = sums[key] + value * factor if key in sums else value * factor
    return reduce(add, ways) if ways else rests[-1][True]


def _choose(n: Any, k: Any) -> Any:
    """The binomial coefficient, of whole numbers or of symbols."""
    if isinstance(n, int) and isinstance(k, int):
        return math.comb(n, k)
    return 1 if n == k else sympy.binomial(n, k)


def _times(first: Any, second: Any) -> Any:
    """The factors take a whole number only on their left."""
    return second * first if isinstance(second, int) else first * second


def below_level(kinds: Sequence[Kind], rank: int) -> Any:
    """The chance that fewer than `rank` branches are above the level. Nothing cancels."""
    sums: list[Any] = [1]
    for size, _, below, above in kinds:
        own = [
            math.comb(size, k) * below ** (size - k) * above**k for k in range(min(size + 1, rank))
        ]
        sums = [
            sum(x * sums[total - k] for k, x in enumerate(own) if 0 <= total - k < len(sums))
            for total in range(min(rank, len(sums) + size))
        ]
    return sum(sums)
