"""The SNRs between two kinks of a metric, drawn out to the whole real line."""

from typing import Any

import numpy as np

from ..base.precision import mp
from ..numerics.logs import log_rest, log_shares


class SnrInterval:
    """v = ln γ from `low` to `high`, mpmath numbers or ±inf, as a smooth function of a real w.

    Near a finite end the distance to it falls as exp(−|w|). So the trapezoid rule in w keeps its
    fast convergence, whatever the metric does there.
    """

    def __init__(self, low: Any = -mp.inf, high: Any = mp.inf) -> None:
        self.ends = low, high
        self.low, self.high = float(low), float(high)
        self.width = float(mp.fsub(high, low, prec=80))

    def holds(self, v: Any) -> bool:
        return bool(self.ends[0] <= v < self.ends[1])

    def at(self, w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """v, and the logarithm of its slope."""
        if self.high == np.inf:
            if self.low == -np.inf:
                return w, np.zeros(w.shape)
            return self.low + np.logaddexp(0, w), log_shares(w)[0]
        if self.low == -np.inf:
            return self.high - np.logaddexp(0, -w), log_shares(w)[1]
        near, far = log_shares(w), log_shares(w - self.width)
        return self.low + far[1] - near[1], near[0] + far[1] + log_rest(np.array(-self.width))

    def inverse(self, v: np.ndarray, margin: float = 0) -> np.ndarray:
        """w. A point is first moved to lie `margin` inside the ends."""
        v = np.clip(v, self.low + margin, self.high - margin)
        return self.between(v, v - self.low, self.high - v)

    def between(self, v: np.ndarray, above: Any, below: Any) -> np.ndarray:
        """w, for a v that is known to lie `above` the lower end and `below` the upper one."""
        above, below = np.maximum(above, 1e-30), np.maximum(below, 1e-30)
        start = v - (0 if self.high == np.inf else self.high)
        if self.low > -np.inf:
            start = above + log_rest(-above)
        return start - log_rest(-below)

    def precisely_at(self, w: Any) -> tuple[Any, Any]:
        """v and its slope, at the precision of `mp`."""
        (low, high), rise = self.ends, mp.exp(w)
        if self.high == np.inf:
            return (w, 1) if self.low == -np.inf else (low + mp.log1p(rise), rise / (1 + rise))
        if self.low == -np.inf:
            return high - mp.log1p(1 / rise), 1 / (1 + rise)
        late = mp.exp(w + low - high)
        return low + mp.log1p(rise) - mp.log1p(late), (rise - late) / ((1 + rise) * (1 + late))
