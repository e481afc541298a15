"""A user's own constellation."""

import numbers
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError
from ..base.types import Scalar
from ..base.validate import count, decimalise, exact, shown

MAX_POINTS = 256
# Of the distance between two points, against the size of the whole.
_CLOSEST = 1e-6


@dataclass(frozen=True, init=False, repr=False)
class Constellation:
    """A set of points of your own, which is scaled to unit mean energy, so that the SNR is Es/N0.

    Args:
        points: Up to 256 real or complex numbers. A float stands for the decimal that it prints as.
        labels: The bits of each point, as the numbers 0 to M − 1 in any order or as strings such as
            "011". Bit errors need them. For BICM the default label is the place in the list.
        probabilities: How often each point is sent. They are scaled to sum to 1, and are equal by
            default.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Constellation([-3, -1, 1, 3], labels=[0, 1, 3, 2], probabilities=[1, 2, 2, 1])
        <Constellation of 4 points, 1.918 bits>
    """

    points: tuple[sympy.Expr, ...]
    labels: tuple[int, ...]
    probabilities: tuple[sympy.Expr, ...]

    def __init__(
        self,
        points: Iterable[complex | sympy.Expr],
        labels: Iterable[int | str] | None = None,
        probabilities: Iterable[Scalar] | None = None,
    ) -> None:
        clean = tuple(map(_point, _items("points", points)))
        if not 2 <= (size := len(clean)) <= MAX_POINTS:
            raise InputError(f"points must hold 2 to {MAX_POINTS} numbers")
        rough = np.array([complex(x) for x in clean])
        gaps = abs(rough[:, None] - rough) + np.diag(np.full(size, np.inf))
        if gaps.min() <= _CLOSEST * abs(rough).max():
            i, j = sorted(np.unravel_index(gaps.argmin(), gaps.shape))
            raise InputError(
                f"points must not be repeated: numbers {i} and {j} are the same, or within "
                f"{_CLOSEST:g} of the largest point's size"
            )
        names = tuple(
            range(size) if labels is None else map(_label, _items("labels", labels, size))
        )
        if sorted(names) != list(range(size)):
            raise InputError(f"labels must be a permutation of 0 to {size - 1}, not {shown(names)}")
        given = (
            [1] * size if probabilities is None else _items("probabilities", probabilities, size)
        )
        weights = [exact("each of probabilities", p) for p in given]
        if not all(p.is_finite and p >= 0 for p in weights):
            raise InputError("probabilities must be finite, and none may be negative")
        if sum(p > 0 for p in map(float, weights)) < 2:
            raise InputError("probabilities must not be all zero: at least two points must be sent")
        total = sympy.Add(*weights)
        vars(self).update(
            points=clean,
            labels=names,
            probabilities=tuple(p / total for p in weights),
            _labelled=labels is not None,
        )

    def _require_labels(self, what: str) -> None:
        if (size := len(self.points)).bit_count() != 1:
            raise InputError(f"{what} need a power of two of points, not {size}")
        # A pickle of version 0.2 does not say whether labels were given.
        if size > 2 and not vars(self).get("_labelled", self.labels != tuple(range(size))):
            raise InputError(
                f"{what} need labels: give them as Constellation(points, labels=...). A cross QAM "
                'has no Gray labels; a rectangular one, such as "8x4qam", has.'
            )

    @property
    def _entropy(self) -> sympy.Expr:
        return -sympy.Add(*(p * sympy.log(p) for p in self.probabilities if p != 0))

    def __repr__(self) -> str:
        bits = float(self._entropy) / np.log(2)
        return f"<Constellation of {len(self.points)} points, {bits:.4g} bits>"


def _items(name: str, given: Any, size: int | None = None) -> list[Any]:
    if isinstance(given, str | bytes | Set | Mapping) or not np.iterable(given):
        raise InputError(f"{name} must be a list, not {shown(given)}")
    items = list(islice(given, MAX_POINTS + 1))
    if size is not None and len(items) != size:
        raise InputError(f"{name} must hold one entry for each of the {size} points")
    return items


def _point(value: Any) -> sympy.Expr:
    if isinstance(value, sympy.Expr) and value.is_number:
        point = decimalise(value)
    elif isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        point = exact("points", value.real) + sympy.I * exact("points", value.imag)
    else:
        point = exact("each of points, unless it is complex,", value)
    if not (point.is_finite and abs(complex(point)) < 1e100):
        raise InputError(f"points must be finite and below 1e100 in size, not {shown(value)}")
    return point


def _label(value: Any) -> int:
    if isinstance(value, str) and value and set(value) <= set("01"):
        return int(value, 2)
    return count("each of labels", value, 0)
