"""An average that is a value of the distribution function of Γ."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..symbolic.intervals import Program
from ..symbols import snr
from ..tree.exact import Exact
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.written import omega
from . import rule
from .bromwich import Bromwich
from .route import M, Route

# The rounding of the SNR alone, magnified by the slope, would use up the tolerance.
_MAX_ORDER = 2**14


@dataclass(frozen=True)
class BelowThreshold(Route):
    """The probability that Γ is below `threshold`."""

    threshold: sympy.Expr

    steep = slow = True

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        if distribution and (form := distribution.cdf_form(self.threshold / snr)) is not None:
            return form
        # The inverse Laplace transform of M(s)/s, along Re s = 1/threshold.
        t = rule.t if self.threshold.is_number else omega
        w = 1 + sympy.I * t
        s = w / self.threshold
        transform = M(s) if distribution is None else distribution.psi(-(s * snr))
        return Bromwich(sympy.exp(w) * transform / w, (t, -sympy.oo, sympy.oo)) / (2 * sympy.pi)

    def named_integral(self, distribution: Node) -> sympy.Expr:
        form = distribution.cdf_form(self.threshold / snr)
        return self.integral() if form is None else form

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        return distribution.log_cdf(self._limit / snr)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        x = Program(sympy.Mul(self.threshold, sympy.Pow(snr, -1, evaluate=False), evaluate=False))
        bits += 2000 * (distribution.constant is not None)  # A step has no digits to spare.
        return distribution.cdf(x.value(bits + 60 + 200 * distribution.piecewise), bits)

    def lacks_digits(self, distribution: Node, bits: int) -> str | None:
        return distribution.lacks(Need.DENSITY_DIGITS, bits)

    def sharpness(self, distribution: Node) -> float:
        """The squared mean of Γ over its variance."""
        if (
            isinstance(distribution, Exact)
            and (distribution.single_gamma() or (0, 0))[1] > _MAX_ORDER
        ):
            raise UnsupportedError(
                f"m × branches must be at most {_MAX_ORDER:,} for an outage probability in "
                "float64, because the curve is too steep; f.reference works"
            )
        curvature = distribution.log_mgf(np.array([1e-3 / distribution.rough_mean]))[0] + 1e-3
        return 5e-7 / max(curvature, 1e-15)

    @cached_property
    def _limit(self) -> float:
        return float(self.threshold)
