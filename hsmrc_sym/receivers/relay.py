"""A chain of hops that is as good as its weakest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import InputError, UnsupportedError
from ..base.types import Generator
from ..fading.model import Change, complex_normal
from ..patterns import rules
from ..tree.node import Node
from . import sources
from .link import Link
from .sources import Source

MAX_HOPS = 64


@dataclass(frozen=True, repr=False)
class Weakest(Link):
    """The link that `weakest` makes."""

    hops: tuple[Source, ...]

    def _tree(self) -> Node:
        return rules.weakest(kind for hop in self.hops for kind in sources.kinds(hop, 1))

    def _changed(self, change: Change, inner: bool = False) -> Link:
        return weakest(*(sources.changed(hop, change) for hop in self.hops))

    @property
    def _model(self) -> str:
        each = sources.words(self.hops).removeprefix("each branch ")
        return f"the weakest of {len(self.hops)} hops: {each}"

    @property
    def _columns(self) -> dict[str, object]:
        return {"branches": None, "selected": None, "fading": repr(self)}

    @property
    def _depth(self) -> int:
        return 1 + sources.depth(self.hops)

    @property
    def _paths(self) -> int:
        return sources.paths(self.hops)

    @property
    def _chains(self) -> Any:
        counts = {hop._chains if isinstance(hop, Link) else 1 for hop in self.hops}
        if len(counts) > 1:
            raise UnsupportedError("square-law combining needs hops that add equally many branches")
        return counts.pop()

    def _draw(self, rng: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        gains = np.hstack([sources.draw(hop, rng, (samples, 1)) for hop in self.hops])
        return abs(gains).min(axis=1), complex_normal(rng, samples)

    def __repr__(self) -> str:
        return f"weakest({', '.join(map(repr, self.hops))})"


def weakest(*hops: Source) -> Link:
    """A decode-and-forward chain, whose SNR is that of its weakest hop: Γ = min(Γ_1, Γ_2, …).

    Its outage is exact. An error rate is that of one link at Γ, which is the usual approximation:
    it leaves out the errors of the stronger hops. Rates have no factor for the time slots.

    Args:
        hops: Up to 64 links, or fading models of one branch. Each is an independent copy, and all
            share the mean SNR γ̄, which is linear. A model's `powers` makes a hop stronger.

    Returns:
        A link, which goes wherever a Receiver goes, and may be a branch of one.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hop = hs.Receiver(2, 1)
        >>> hs.weakest(hop, hop).mean()
        11*gammabar/12
    """
    if not 1 <= len(hops) <= MAX_HOPS:
        raise InputError(f"weakest takes 1 to {MAX_HOPS} hops, not {len(hops)}")
    link = Weakest(sources.listed("hops", hops))
    _ = link._distribution  # Refuses now what cannot be done.
    return link
