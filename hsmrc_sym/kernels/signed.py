"""The kernel of an average that need not be monotonic, nor keep its sign."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..base.validate import negative_snr, real_array
from ..quantities.quantity import Quantity
from ..tree.node import Node
from .curve import Curve, Form, from_db, nearest
from .kernel import Kernel, keeping_mask


class Signed:
    """The kernel of the positive part less that of the negative one.

    Where no fit is possible, as without fading or just short of an SNR at which the average
    diverges, each point is computed on its own.
    """

    ceiling = math.inf

    def __init__(self, quantity: Quantity, distribution: Node) -> None:
        self._quantity, self._distribution = quantity, distribution
        self._fades = distribution.constant is None
        parts = quantity.route.signed_parts()
        self._parts = [(sign, Kernel(Curve(quantity, distribution, part))) for sign, part in parts]

    def one(self, db: float) -> float:
        return self.many("snr_db", db)

    @keeping_mask
    def many(self, name: str, given: Any) -> Any:
        points = real_array(name, given).astype(float, copy=False)
        if name == "snr" and (points < 0).any():
            raise negative_snr(points[points < 0][0])
        ends = (0 if name == "snr" else -math.inf, math.inf)
        if points.size and ends[0] < points.min() and points.max() < ends[1]:
            values = self._inside(name, points)
        else:
            values, inside = (
                np.full(points.shape, math.nan),
                (points > ends[0]) & (points < ends[1]),
            )
            values[inside] = self._inside(name, points[inside])
            for end, limit in zip(ends, self._quantity.limits, strict=True):
                values[points == end] = nearest(limit)
        return values if points.ndim else float(values)

    def _inside(self, name: str, points: np.ndarray) -> Any:
        low, high = (10.0**end if name == "snr" else 10 * end for end in (-100, 100))
        if points.size and not low <= points.min() <= points.max() <= high:
            raise UnsupportedError("snr_db must be within ±1000 for this metric, or infinite")
        return self._values(name, points)

    def _values(self, name: str, points: np.ndarray) -> Any:
        if self._fades:
            with suppress(UnsupportedError):
                values = [(sign, part.many(name, points)) for sign, part in self._parts]
                if len(values) == 1 and values[0][0] > 0:
                    return values[0][1]
                return sum((sign * part for sign, part in values), np.zeros(points.shape))
        snr = points.ravel() if name == "snr" else from_db(points.ravel())
        if self._fades:
            with np.errstate(over="ignore"):
                parts = (sign * part.curve.at(snr) for sign, part in self._parts)
                return sum(parts, np.zeros(snr.size)).reshape(points.shape)
        combined = (snr * self._distribution.rough_mean).tolist()
        return np.reshape(list(map(self._quantity.unfaded, combined)), points.shape)

    def panels_within(self, limit_db: int) -> Iterator[tuple[float, Form, np.ndarray]]:
        if [sign for sign, _ in self._parts] != [1] or not self._fades:
            raise UnsupportedError(
                'code is exported for an average over fading that is never negative; "latex" works'
            )
        return self._parts[0][1].panels_within(limit_db)
