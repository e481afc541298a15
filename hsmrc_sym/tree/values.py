"""The numbers behind a tree's own integrals: its moments, its density and its transform."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import UnsupportedError
from ..numerics.log_integral import log_integral
from ..numerics.logs import log_rest
from ..symbolic.integral_form import DEFAULT_BITS
from ..symbolic.intervals import Program
from .needs import Need

if TYPE_CHECKING:
    from .node import Node


@dataclass(frozen=True)
class Statistic:
    """The float64 value of one integral over a distribution, for `IntegralForm`."""

    distribution: "Node"
    name: str

    def rough(self, x: Any) -> Any:
        x, node = np.asarray(x), self.distribution
        match self.name:
            case "density":
                return node.fitted.pdf(x * 1.0)[()]
            case "cdf":
                with np.errstate(divide="ignore"):
                    return np.exp(node.log_cdf(np.ravel(x * 1.0))).reshape(x.shape)[()]
            case "transform":
                if np.iscomplexobj(x) or (x < 0).any():
                    self.precise(x, 0)
                return np.exp(node.log_mgf(np.ravel(x * 1.0))).reshape(x.shape)[()]
            case "mean":
                return node.rough_mean
            case "moment":
                return self._finite(lambda: math.exp(node.fitted.log_mean(lambda u: float(x) * u)))
            case "variance":
                return self._finite(lambda: node.fitted.variance(node.rough_mean))
            case "root":  # This and the next come from m, which more trees have than a density.
                return (
                    math.sqrt(node.rough_mean / math.pi)
                    / 2
                    * self._over_mgf(lambda s, m: log_rest(m) - s / 2)
                )
        # m is above exp(−z·mean), by Jensen's inequality.
        gap = self._over_mgf(lambda s, m: m + log_rest(np.minimum(-np.exp(s) - m, 0)))
        return math.log(node.rough_mean) - gap

    def precise(self, x: Any, bits: int) -> Any:
        node = self.distribution
        if self.name == "cdf" and bits > DEFAULT_BITS and not node.lacks(Need.DENSITY_DIGITS, bits):
            return node.cdf(Program(x).value(bits + 60), bits)
        raise UnsupportedError(
            "this integral is evaluated in float64 only, and Psi only for real phi ≤ 0. evalf() "
            "without more digits works."
        )

    def _over_mgf(self, log_term: Any) -> float:
        """∫ exp(log_term(s, ln m(z))) ds, at z = exp(s)/mean."""
        node = self.distribution

        def integrand(_: np.ndarray, s: np.ndarray) -> np.ndarray:
            logs = log_term(s, node.log_mgf(np.exp(np.minimum(s, 600)) / node.rough_mean))
            return np.maximum(logs, -1e300)[:, None]

        return math.exp(log_integral(integrand, 1, 27)[0, 0])

    def _finite(self, compute: Any) -> float:
        self.distribution.fitted  # noqa: B018  Its own refusals are another matter.
        try:
            return compute()
        except (UnsupportedError, OverflowError):
            raise UnsupportedError(
                "this moment is infinite, or its integral converges too slowly: the density's tail "
                "is too heavy"
            ) from None
