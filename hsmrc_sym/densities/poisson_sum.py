"""P(G < x) in float64 as a sum of positive terms.

Let events occur at the fastest stage's rate Λ, and let each stage end at an event with probability
rate/Λ. Then P(G < x) = Σ_k P(done by event k)·Poisson(k; Λx). One gamma variable of any order a is
the same sum with k = a, a + 1, … and every probability 1.
"""

import math

import numpy as np

from ..base.precision import mp, working


class PoissonSum:
    """The sum above, given ln P(done by event first + k), which is 0 after the last one given."""

    def __init__(self, rate: float, first: float, log_done: np.ndarray) -> None:
        self._rate, self._first, self._log_done = rate, first, log_done

    def log_cdf(self, x: float) -> float:
        y, last = self._rate * x, self._first + self._log_done.size
        if y > last + 10 * math.sqrt(last) + 50:
            return 0.0
        needed = int(max(y - self._first, 0) + 40 * math.sqrt(y)) + 200
        log_done = np.zeros(max(needed, self._log_done.size))
        log_done[: self._log_done.size] = self._log_done
        counts = self._first + np.arange(log_done.size)
        # ln Poisson is a small difference of large numbers. So it is taken from mpmath at the
        # largest term, and from the ratios of neighbours on either side.
        ratios = np.log(y / counts[1:])
        peak = int(np.argmax(np.r_[0, np.cumsum(ratios)] + log_done))
        logs = np.r_[-np.cumsum(ratios[:peak][::-1])[::-1], 0, np.cumsum(ratios[peak:])]
        with working(100):
            k = mp.mpf(self._first) + peak
            anchor = float(k * mp.log(y) - y - mp.loggamma(k + 1)) + log_done[peak]
        return min(0.0, anchor + math.log(np.exp(logs + (log_done - log_done[peak])).sum()))


def from_chances(rate: float, done: np.ndarray) -> PoissonSum:
    """The sum for the result of `Node.uniformized`."""
    first = int(np.argmax(done > 0))
    mantissa, exponent = np.frexp(done[first:])
    log_done = np.log(mantissa / mantissa[-1]) + (exponent - exponent[-1]) * math.log(2)
    return PoissonSum(rate, first + 1.0, log_done)
