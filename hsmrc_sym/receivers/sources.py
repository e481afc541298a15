"""What a branch or a hop may be: a fading model, or a whole link."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from ..base.errors import InputError, UnsupportedError
from ..base.types import Generator
from ..base.validate import shown, spelled
from ..fading.model import Change, Fading
from ..patterns import rules
from ..tree.node import Node
from ..tree.sums import MAX_DIFFERENT
from .link import Link

Source: TypeAlias = Fading | Link

MAX_DEPTH = 4


def listed(name: str, entries: Sequence[Any]) -> tuple[Source, ...]:
    """Check entries that stand for one branch, or one hop, each."""
    for entry in entries:
        if not isinstance(entry, Source):
            raise InputError(
                f"{name} must be models such as hs.Rayleigh() or hs.Rician(K=3), or links such as "
                f"hs.Receiver(2), not {shown(entry)}"
            )
        if isinstance(entry, Fading) and (
            len(entry.powers_of(1)) > 1 or getattr(entry, "correlation", None)
        ):
            raise InputError(
                f"each entry of {name} is one branch, so it has one power and no correlation; "
                "put several such branches in a Receiver of their own"
            )
    if len(set(entries)) > MAX_DIFFERENT:
        raise UnsupportedError(f"{name} may hold at most {MAX_DIFFERENT} different entries")
    if depth(entries) >= MAX_DEPTH:
        raise UnsupportedError(f"links may stand within each other to a depth of {MAX_DEPTH}")
    return tuple(entries)


def changed(source: Source, change: Change) -> Source:
    """A model or a link with other parameters."""
    return source.changed(change) if isinstance(source, Fading) else source._changed(change, True)


def depth(entries: Sequence[Source]) -> int:
    return max((x._depth for x in entries if isinstance(x, Link)), default=0)


def paths(entries: Sequence[Source]) -> int:
    """The gains that one draw of each entry takes."""
    return sum(x._paths if isinstance(x, Link) else 1 for x in entries)


def powers(source: Source, branches: int) -> tuple[Fraction, ...]:
    return source.powers_of(branches) if isinstance(source, Fading) else (Fraction(1),) * branches


def kinds(source: Source, branches: Any) -> list[tuple[Node, Any]]:
    """The trees of that many independent branches, each with its number."""
    if isinstance(source, Link):
        return [(source._distribution, branches)]
    one, own = rules.branch(source), source.powers
    sizes = Counter(own) if isinstance(own, tuple) else {own or Fraction(1): branches}
    return [(rules.scaled(one, power), size) for power, size in sizes.items()]


def draw(source: Source, rng: Generator, shape: tuple[int, int]) -> np.ndarray:
    """Complex gains. That of a link is the amplitude that its own combiner puts out."""
    if isinstance(source, Fading):
        return source.draw(rng, shape)
    return source._draw(rng, shape[0] * shape[1])[0].reshape(shape) + 0j


def words(entries: Sequence[Source]) -> str:
    """The entries as a heading names them."""
    named = [x.description if isinstance(x, Fading) else f"({x._description})" for x in entries]
    if len(named) == 1 and isinstance(entries[0], Link):
        return f"each branch {named[0]}"
    return " + ".join(f"{n} × {text}" if n > 1 else text for text, n in Counter(named).items())


def label(entries: Sequence[Source]) -> str:
    """The entries as a result table names them."""
    if len(entries) == 1 and isinstance(entries[0], Fading):
        return entries[0].label
    names = (x.unscaled().label if isinstance(x, Fading) else repr(x) for x in entries)
    shares = [powers(x, 1)[0] for x in entries]
    return "+".join(names) + f" powers:{' '.join(map(spelled, shares))}" * (set(shares) != {1})
