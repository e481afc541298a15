"""A quantity against the SNR in float64, by its route with no cancellation."""

import math
from enum import IntEnum
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import working
from ..quantities.quantity import Quantity
from ..routes.route import Route
from ..symbolic.intervals import Program
from ..symbolic.solved import Solved
from ..tree.needs import Need
from ..tree.node import Node

# Beyond this SNR the nodes of the rules would overflow, and every curve is a straight line.
FAR_DB = 2000.0


class Form(IntEnum):
    """How a smooth function y of the SNR stands for the value."""

    PLAIN = 0  # y
    LOG = 1  # exp(y)
    SHORTFALL = 2  # ceiling − exp(y)


NEGLIGIBLE = {Form.PLAIN: -math.inf, Form.LOG: -746.0, Form.SHORTFALL: -42.0}
"""The y below which exp(y) cannot change a float64 value."""


def from_db(db: np.ndarray) -> np.ndarray:
    """10^(db/10), without the rounding of db/10 that the power would magnify."""
    tens = np.rint(db / 10)
    return 10.0**tens * 10 ** ((db - 10 * tens) / 10)


def tolerance(quantity: Quantity, distribution: Node) -> float:
    """The relative error that a kernel promises."""
    if distribution.lacks(Need.EXACT_TRANSFORM):
        return 1e-12 if quantity.tolerance <= 1e-12 else 1e-10
    return quantity.tolerance


class Curve:
    """The slow, direct evaluation that a kernel is fitted to."""

    def __init__(self, quantity: Quantity, distribution: Node, part: Route | None = None) -> None:
        """`part` is one of the signed parts of a route that is not monotonic."""
        self._distribution = distribution
        self._route, self._shortfall = part or quantity.route, quantity.shortfall
        self.at_zero, self.at_infinity = map(nearest, (0, sympy.oo) if part else quantity.limits)
        self.monotonic = part is None
        self.rising = self._route.rising
        """Whether the value itself is fitted, and not its logarithm."""
        self.ceiling = max(self.at_zero, self.at_infinity)
        self.steep, self.tolerance = self._route.steep, tolerance(quantity, distribution)
        self.sharpness = self._route.sharpness(distribution)
        self._floor = self._route.floor(distribution)

    def negligible(self, form: Form) -> float:
        """The y below which a value is taken for 0, or for the ceiling."""
        return max(NEGLIGIBLE[form], -self._floor) if form == Form.LOG else NEGLIGIBLE[form]

    def forms(self, snr: np.ndarray) -> np.ndarray:
        """The form that keeps full accuracy at each SNR."""
        if self._shortfall is None:
            return np.full(snr.size, Form.PLAIN if self.rising else Form.LOG)
        upper = self.sample(Form.SHORTFALL, snr) < math.log(self.ceiling / 4)
        return np.where(upper, Form.SHORTFALL, Form.PLAIN)

    def sample(self, form: Form, snr: np.ndarray) -> np.ndarray:
        """y at each SNR."""
        route = self._shortfall if form == Form.SHORTFALL else self._route
        assert route is not None
        return route.sample(self._distribution, snr)

    def finish(self, form: Form, y: np.ndarray) -> np.ndarray:
        """The value that y stands for."""
        if form == Form.SHORTFALL:
            return self.ceiling - np.exp(y)
        if form == Form.LOG:
            y = np.where(y < -self._floor, 0, np.exp(y))
        return np.minimum(y, self.ceiling)

    def at(self, snr: np.ndarray) -> np.ndarray:
        """The value at linear SNRs from 0 to FAR_DB."""
        values, forms = np.full(snr.size, self.at_zero), self.forms(np.maximum(snr, 1e-300))
        for form in Form:
            if (members := (forms == form) & (snr > 0)).any():
                values[members] = self.finish(form, self.sample(form, snr[members]))
        return values

    def extrapolated(self, db: np.ndarray) -> np.ndarray:
        """The value above FAR_DB, on the straight line that the curve is checked to be by then."""
        form = Form.PLAIN if self.rising else Form.LOG
        values, finite = np.full(db.size, self.at_infinity), np.isfinite(db)
        if 0 < self.at_infinity < math.inf or not finite.any():
            return values
        first, middle, last = self.sample(form, from_db(FAR_DB * np.array([0.5, 0.75, 1])))
        if last > self.negligible(form):
            if abs(first + last - 2 * middle) > 4e-15 * abs(last):
                raise UnsupportedError(f"snr_db above {FAR_DB:g} needs f.reference on this channel")
            slope = (last - first) / (FAR_DB / 2)
            values[finite] = self.finish(form, last + slope * (db[finite] - FAR_DB))
        return values


def nearest(number: Any) -> float:
    """An exact limit in float64."""
    if not (number := sympy.sympify(number)).is_finite or number.has(Solved):
        return float(number)
    with working(53):
        return float(+Program(number).value(100))
