"""Many-digit integrals from each point of a grid to its end, on Gauss–Legendre panels.

The trapezoid rule has no such running sums of its own order. Taking each inner integral of a nested
one on its own would multiply the work by the number of nodes, which is some hundreds. The
benchmarks hold the two side by side.
"""

from functools import lru_cache

import numpy as np

from ..base.precision import mp, working
from .wide import IntegerMatrix, Wide, integers


class GaussRule:
    """The rule on [0, 1]. Within a second rule of its kind, `to_end` keeps the order 2·size."""

    def __init__(self, size: int, bits: int) -> None:
        self._size, self._bits = size, bits
        scale = bits + 20
        one = 1 << scale
        with working(scale):
            x = integers(map(mp.mpf, np.polynomial.legendre.leggauss(size)[0]), scale)
            for _ in range((bits // 40).bit_length() + 1):  # Newton's method, in fixed point
                p = _legendre(x, size, scale)
                gaps = one - (x * x >> scale)
                slopes = size * (p[-2] * one - x * p[-1]) // gaps
                x = x - p[-1] * one // slopes
            weights = one**4 // (gaps * slopes**2)
            self.nodes = np.array([mp.ldexp(one + place, -scale - 1) for place in x])
            self.weights = np.array([mp.ldexp(weight, -scale) for weight in weights])
        # (2k + 1)·∫ P_k from x to 1 is P_(k−1)(x) − P_(k+1)(x), and 1 − x for k = 0.
        rests = np.array([one - p[1], *(p[k - 1] - p[k + 1] for k in range(1, size))])
        to_end = (rests.T @ np.array(p[:-1]) >> scale + 1) * weights >> scale
        self._matrix = IntegerMatrix(np.vstack([weights, to_end]) >> 20)

    def to_end(self, values: Wide, widths: list[float], after: Wide | None) -> tuple[Wide, Wide]:
        """The integrals from each node to the end of the last panel, and that over all panels.

        `after` is added to each. The widths of the panels are powers of two.
        """
        size, top = self._size, values.exponent.reshape(-1, self._size).max(axis=1)
        drop = self._bits // 16 - 1
        aligned = values.at_exponent(top.repeat(size)[:, None])
        exponent = (top + np.log2(widths).astype(int) - self._bits + 16 * drop)[:, None]
        inner = aligned.map(
            lambda x: self._matrix.times(x.reshape(len(widths), size, -1), drop), exponent
        )
        wholes = inner.map(lambda x: x[:, 0], exponent)
        wholes = Wide.stack(
            [wholes, wholes[-1:].map(np.zeros_like, exponent[-1:]) if after is None else after]
        )
        # The sums over later panels are exact, but for what is far below the largest.
        least = (
            np.maximum(wholes.exponent.min(), wholes.exponent.max() - 16 * self._bits)
            + 0 * wholes.exponent
        )
        later = (
            wholes.at_exponent(least).map(lambda x: x[::-1].cumsum(axis=0)[::-1], least).normal()
        )
        own = inner.map(lambda x: x[:, 1:].reshape(-1, x.shape[2]), exponent.repeat(size, 0))
        return own.normal() + later[1 + np.arange(len(widths)).repeat(size)], later[:1]


gauss_rule = lru_cache(maxsize=32)(GaussRule)


def _legendre(x: np.ndarray, degree: int, scale: int) -> list[np.ndarray]:
    values = [x * 0 + (1 << scale), x]
    for k in range(1, degree):
        values.append(((2 * k + 1) * (x * values[k] >> scale) - k * values[k - 1]) // (k + 1))
    return values
