"""The rate C(γ) that a fixed SNR carries, in nats, as a function of v = ln γ."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.precision import mp, working
from ..numerics.logs import log_rest
from ..numerics.roots import polish, root
from .curves import Curves


class GaussianRates:
    """ln(1 + γ)."""

    def log(self, v: np.ndarray) -> np.ndarray:
        """ln C."""
        return np.log(np.logaddexp(0, np.maximum(v, -50))) + np.minimum(v + 50, 0)

    def log_gap(self, v: np.ndarray, lower: np.ndarray) -> np.ndarray:
        """The logarithm of how far the rate at v exceeds that at a lower SNR."""
        return self.log(v + _log_rest(lower - v) - np.logaddexp(0, lower))

    def moved(self, v: np.ndarray, nats: float) -> np.ndarray:
        """The ln γ that carries `nats` more, which may be negative; ±inf if none does."""
        if nats >= 0:
            return np.logaddexp(math.log(math.expm1(nats)), nats + v) if nats else v
        with np.errstate(divide="ignore"):
            return nats + v + log_rest(np.minimum(math.log(math.expm1(-nats)) - v, 0))

    def precise(self, v: Any, bits: int) -> Any:
        """C itself, to `bits` bits."""
        return mp.log1p(mp.exp(v))

    def precisely_moved(self, v: Any, nats: Any, bits: int) -> Any:
        """`moved` upwards, to `bits` bits."""
        return mp.log(mp.expm1(nats) + mp.exp(nats + v))


@dataclass(frozen=True)
class SignalRates(GaussianRates):
    """The information of a constellation. Near its ceiling, the equivocation keeps the digits."""

    curves: Curves

    def log(self, v: np.ndarray) -> np.ndarray:
        return self.curves.log(v, False)

    def log_gap(self, v: np.ndarray, lower: np.ndarray) -> np.ndarray:
        carried, lost = self.log(v), self.curves.log(lower, True)
        share = np.where(lost < carried, self.curves.log(v, True) - lost, self.log(lower) - carried)
        return np.minimum(lost, carried) + _log_rest(share)

    def moved(self, v: np.ndarray, nats: float) -> np.ndarray:
        if not nats:
            return v
        carried, lost = np.exp(self.log(v)) + nats, np.exp(self.curves.log(v, True)) - nats
        found, within = np.where(carried > 0, np.inf, -np.inf), (carried > 0) & (lost > 0)
        if within.any():
            found[within] = self.at_odds(np.log(carried[within] / lost[within]))
        return found

    def at_odds(self, odds: np.ndarray) -> np.ndarray:
        """The ln γ at which ln(information/equivocation) is `odds`."""

        def gap(v: np.ndarray) -> np.ndarray:
            return self.log(v) - self.curves.log(v, True) - odds

        return root(gap, np.minimum(odds, 1), 1, 1e-16)

    def precise(self, v: Any, bits: int) -> Any:
        return self.curves.precise(v, False, bits)

    def precisely_moved(self, v: Any, nats: Any, bits: int) -> Any:
        if not nats:
            return v
        with working(bits + 60):
            if (left := self.curves.precise(v, True, bits + 8) - nats) <= 0:
                return mp.inf
            return self.losing(left, self.curves.inverse(self.curves.entropy - left), bits)

    def losing(self, nats: Any, start: float, bits: int) -> Any:
        """The ln γ at which the equivocation is `nats`, from its float64 value `start`."""
        return polish(lambda v: mp.log(nats / self.curves.precise(v, True, bits)), start, bits)


def _log_rest(log: np.ndarray) -> np.ndarray:
    """ln(1 − p), where rounding may have made p reach 1."""
    return log_rest(np.minimum(log, -1e-30))
