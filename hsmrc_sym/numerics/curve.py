"""A quantity against the SNR in float64, by its route with no cancellation."""

import math
from enum import IntEnum

import numpy as np
import sympy

from ..channels.law import Law
from ..errors import UnsupportedError
from ..precision import mp, working
from ..quantities.quantity import Quantity
from ..quantities.routes import Below, OverM
from .intervals import Program
from .inversion import chernoff
from .reference import Reference
from .rules import integrate
from .uniformization import tick_sum

# Beyond this SNR the nodes of the rules would overflow, and every curve is a straight line.
FAR_DB = 2000.0
# The rounding of the SNR alone, magnified by the slope, would use up the tolerance.
_MAX_OUTAGE_ORDER = 2**14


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


class Curve:
    """The slow, direct evaluation that a kernel is fitted to."""

    def __init__(self, quantity: Quantity, law: Law, reference: Reference) -> None:
        self._law, self._reference = law, reference
        self._route, self._shortfall = quantity.route, quantity.shortfall
        self.at_zero, self.at_infinity = (
            math.inf if limit is sympy.oo else float(_nearest(limit)) for limit in quantity.limits
        )
        self.rising = self.at_infinity > self.at_zero
        self.ceiling = max(self.at_zero, self.at_infinity)
        self.steep = isinstance(self._route, Below)
        self.tolerance = quantity.tolerance
        self.sharpness = 1.0
        """For an outage, the squared mean of Γ over its variance."""
        if self.steep:
            self._check_outage()
            curvature = law.log_laplace(np.array([1e-3 / law.rough_mean]))[0] + 1e-3
            self.sharpness = 5e-7 / max(curvature, 1e-15)

    def forms(self, snr: np.ndarray) -> np.ndarray:
        """The form that keeps full accuracy at each SNR."""
        if self._shortfall is None:
            return np.full(snr.size, Form.PLAIN if self.rising else Form.LOG)
        upper = self.sample(Form.SHORTFALL, snr) < math.log(self.ceiling / 4)
        return np.where(upper, Form.SHORTFALL, Form.PLAIN)

    def sample(self, form: Form, snr: np.ndarray) -> np.ndarray:
        """y at each SNR."""
        route = self._shortfall if form == Form.SHORTFALL else self._route
        if isinstance(route, OverM):
            return integrate(route, self._law, snr)
        return np.array([self._log_outage(float(point)) for point in snr])

    def finish(self, form: Form, y: np.ndarray) -> np.ndarray:
        """The value that y stands for."""
        if form == Form.SHORTFALL:
            return self.ceiling - np.exp(y)
        return np.minimum(np.exp(y) if form == Form.LOG else y, self.ceiling)

    def at(self, snr: np.ndarray) -> np.ndarray:
        """The value at linear SNRs from 0 to FAR_DB."""
        values, forms = np.full(snr.size, self.at_zero), self.forms(snr)
        for form in Form:
            if (members := (forms == form) & (snr > 0)).any():
                values[members] = self.finish(form, self.sample(form, snr[members]))
        return values

    def beyond(self, db: np.ndarray) -> np.ndarray:
        """The value above FAR_DB, on the straight line that the curve is checked to be by then."""
        form = Form.PLAIN if self.rising else Form.LOG
        values, finite = np.full(db.size, self.at_infinity), np.isfinite(db)
        if 0 < self.at_infinity < math.inf or not finite.any():
            return values
        first, middle, last = self.sample(form, from_db(FAR_DB * np.array([0.5, 0.75, 1])))
        if last > NEGLIGIBLE[form]:
            if abs(first + last - 2 * middle) > 4e-15 * abs(last):
                raise UnsupportedError(f"snr_db above {FAR_DB:g} needs f.reference on this channel")
            slope = (last - first) / (FAR_DB / 2)
            values[finite] = self.finish(form, last + slope * (db[finite] - FAR_DB))
        return values

    def _check_outage(self) -> None:
        single = self._law.single_gamma()
        if single and single[1] > _MAX_OUTAGE_ORDER:
            raise UnsupportedError(
                f"m × branches must be at most {_MAX_OUTAGE_ORDER:,} for an outage probability in "
                "float64, because the curve is too steep; f.reference works"
            )
        assert isinstance(self._route, Below)
        self._threshold = float(self._route.threshold)

    def _log_outage(self, snr: float) -> float:
        x = self._threshold / snr
        if x > 1e40 * self._law.rough_mean:  # By Markov's inequality.
            return 0.0
        if ticks := tick_sum(self._law):
            return ticks.log_cdf(x)
        # A user's Ψ_Γ, or powers many decades apart: mpmath pays for the cancellation.
        with working(64):
            if any(chernoff(self._law.laplace, mp.mpf(x), 2.0**k) < -1200 for k in range(0, 20, 2)):
                return -math.inf
            return min(0.0, float(mp.log(self._reference.value(sympy.Rational(snr), 48))))


def _nearest(number: sympy.Expr) -> float:
    with working(53):
        return float(+Program(number).value(100))
