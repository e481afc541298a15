"""Selection among independent branches, given y, the L-th strongest.

One branch is *at* y, L − 1 are *above* it, and the rest are *below*. Summing over who does what
takes only sums and products, so one function serves for transforms, densities and exact algebra.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """`size` like branches, and the factor that one contributes in each role."""

    size: int
    at: Any
    below: Any
    above: Any


def strongest(kinds: Sequence[Kind], selected: int) -> Any:
    """The sum, over all ways to share out the roles, of the product of the factors."""
    remaining = sum(kind.size for kind in kinds)
    if len(kinds) == 1:
        ((branches, at, below, above),) = kinds
        total = branches * math.comb(branches - 1, selected - 1) * at
        for factor, power in ((below, branches - selected), (above, selected - 1)):
            total = total * factor**power if power else total
        return total
    # By how many branches so far are above y, and whether one is at y: no subsets are listed.
    sums: dict[tuple[int, bool], Any] = {(0, False): None}
    for size, at, below, above in kinds:
        for _ in range(size):
            remaining, before, sums = remaining - 1, sums, {}
            for (count, found), value in before.items():
                roles = [((count, found), below), ((count + 1, found), above)]
                for key, factor in roles if found else [*roles, ((count, True), at)]:
                    if key[0] < selected <= sum(key) + remaining:
                        term = factor if value is None else value * factor
                        sums[key] = sums[key] + term if key in sums else term
    return sums[selected - 1, True]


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
