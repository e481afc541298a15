"""The kernel of an outage without fading, which no polynomial fits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from ..base.validate import negative_snr, real_array
from .curve import Form
from .kernel import keeping_mask


class Step:
    """1 below the linear SNR `edge`, and 0 from there on."""

    ceiling = 1.0

    def __init__(self, edge: sympy.Expr) -> None:
        in_db = (10 * sympy.log(edge.evalf(60), 10)).evalf(50)
        self._edges = {
            "snr": float(edge.evalf(30)),
            "snr_db": float(in_db) if abs(in_db) > 1e-45 else 0.0,
        }

    def one(self, db: float) -> float:
        return self.many("snr_db", db)

    @keeping_mask
    def many(self, name: str, given: Any) -> Any:
        points = real_array(name, given).astype(float)
        if name == "snr" and (points < 0).any():
            raise negative_snr(points[points < 0][0])
        values = np.where(np.isnan(points), np.nan, points < self._edges[name])
        return values if values.ndim else float(values)

    def panels_within(self, limit_db: int) -> Iterator[tuple[float, Form, np.ndarray]]:
        last = math.nextafter(self._edges["snr_db"], -math.inf)
        if last >= -limit_db:
            yield min(max(last, 1e-9 - limit_db), limit_db), Form.PLAIN, np.ones(1)
        if last < limit_db:
            yield limit_db, Form.PLAIN, np.zeros(1)
