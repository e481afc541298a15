"""A curve as Chebyshev series in dB, each panel halved until its series has converged."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.errors import UnsupportedError
from ..numerics import chebyshev
from ..numerics.panels import Panels
from .curve import Curve, Form, from_db

SEGMENT_DB = 4
_NARROWEST_DB = 2**-9


class Panel(NamedTuple):
    """y = Σ coefficients[k]·T_k((dB − middle)/radius)."""

    middle: float
    radius: float
    form: Form
    coefficients: np.ndarray


def fit_segment(curve: Curve, start: float) -> list[Panel]:
    """Pieces of one form that cover SEGMENT_DB from `start`."""
    form = Form(curve.forms(from_db(np.array([start])))[0])

    def build(middles: np.ndarray, radii: np.ndarray) -> list[Panel | None]:
        return [
            _fit(curve, form, *panel)
            for panel in zip(middles.tolist(), radii.tolist(), strict=True)
        ]

    return Panels(np.array([start, start + SEGMENT_DB], float), build).cover()[1]


def _fit(curve: Curve, form: Form, middle: float, radius: float) -> Panel | None:
    centre = from_db(np.array([middle]))
    if form != Form.PLAIN and curve.monotonic:
        # The two ends can show that a logarithm is as good as constant.
        first, last = curve.sample(form, centre * 10 ** (np.array([-radius, radius]) / 10))
        if max(first, last) < curve.negligible(form):
            return Panel(middle, radius, form, np.array([-800.0]))
        if curve.steep and last > -1e-14:
            return Panel(middle, radius, form, np.zeros(1))
    y = curve.sample(form, centre * 10 ** (radius * chebyshev.NODES / 10))
    if not curve.monotonic and y.max() < curve.negligible(form):
        return Panel(middle, radius, form, np.array([-800.0]))
    if y.min() > -1000:
        coefficients = chebyshev.fit(y)
        scales = {Form.PLAIN: y.min(), Form.LOG: 1, Form.SHORTFALL: math.exp(-max(y.max(), -7))}
        if chebyshev.error(coefficients) <= scales[form] * curve.tolerance / 10:
            return Panel(middle, radius, form, coefficients)
    if radius < _NARROWEST_DB:
        raise UnsupportedError(
            f"the curve is too steep near {middle:.2f} dB for a float64 kernel; use f.reference"
        )
    return None


def evaluate(panels: Sequence[Panel], db: np.ndarray, offset: np.ndarray | float = 0) -> np.ndarray:
    """y at db + offset. The two are kept apart because their sum would be rounded."""
    db, offset = np.broadcast_arrays(db, offset)
    owner = np.searchsorted([p.middle + p.radius for p in panels[:-1]], db + offset)
    y = np.empty(db.shape)
    for index, panel in enumerate(panels):
        members = owner == index
        u = (db[members] - panel.middle + offset[members]) / panel.radius
        y[members] = chebyshev.evaluate(panel.coefficients, u)
    return y
