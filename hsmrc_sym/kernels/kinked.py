"""The kernel of a curve with steps or kinks: a threshold on a link that has steady values."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..numerics import chebyshev
from ..numerics.panels import Panels
from ..quantities.quantity import Quantity
from ..tree.node import Node
from .curve import NEGLIGIBLE, Form, from_db, nearest, tolerance
from .segments import SEGMENT_DB
from .signed import Signed

_BLOCK = 2048
# Exported code puts a step within this many dB of its place.
_NARROWEST_DB = 2.0**-40


class Kinked(Signed):
    """Each point is computed on its own, as a fit could miss a kink between its nodes."""

    def __init__(self, quantity: Quantity, distribution: Node) -> None:
        self._quantity, self._distribution = quantity, distribution
        self._routes = quantity.route.signed_parts()
        if quantity.route.monotonic:
            self.ceiling = max(map(nearest, quantity.limits))

    def _values(self, name: str, points: np.ndarray) -> Any:
        snr = points.ravel() if name == "snr" else from_db(points.ravel())
        values = np.zeros(snr.size)
        for first in range(0, snr.size, _BLOCK):
            for sign, route in self._routes:
                logs = route.sample(self._distribution, snr[first : first + _BLOCK])
                sure = logs > -route.floor(self._distribution)
                with np.errstate(over="ignore"):
                    values[first : first + _BLOCK] += sign * np.exp(logs) * sure
        return np.minimum(values, self.ceiling).reshape(points.shape)

    def panels_within(self, limit_db: int) -> Iterator[tuple[float, Form, np.ndarray]]:
        """Panels are halved until their ends are right too, and so close in on each kink."""
        if [sign for sign, _ in self._routes] != [1]:
            raise UnsupportedError(
                'code is exported for an average that is never negative; "latex" works'
            )
        edges = np.arange(-limit_db, limit_db + 1.0, SEGMENT_DB)
        panels = Panels(edges, lambda *at: list(map(self._series, *at)), narrowest=0)
        edges, series, _ = panels.cover()
        return ((edge, Form.LOG, x) for edge, x in zip(edges[1:].tolist(), series, strict=True))

    def _series(self, middle: float, radius: float) -> np.ndarray | None:
        db = middle + radius * np.r_[chebyshev.NODES, -1, 1]
        with np.errstate(divide="ignore"):
            y = np.log(self._values("snr_db", db))
        if (
            y.max() < NEGLIGIBLE[Form.LOG] + 60
            or np.ptp(y.clip(-800)) == 0
            or 2 * radius <= _NARROWEST_DB
        ):
            return np.array([max(y[-1], -800)])
        if y.min() == -math.inf:
            return None
        series = chebyshev.fit(y[:-2])
        error = max(
            chebyshev.error(series), *abs(chebyshev.evaluate(series, np.array([-1, 1])) - y[-2:])
        )
        # Near a kink the curve may be so steep that the rounding of the SNR itself shows.
        slope = np.median(abs(np.diff(y[:-2]) / np.diff(chebyshev.NODES))) / radius
        noise = 4e-15 * (1 + abs(middle)) * slope
        allowed = tolerance(self._quantity, self._distribution) / 4 + noise
        return series if error <= allowed else None
