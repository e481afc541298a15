"""Gauss–Legendre quadrature on a panel, and the integrals from each of its nodes to its end."""

from functools import lru_cache
from operator import mul
from typing import Any

import numpy as np

from ..base.precision import fixed_point, mp, working


class GaussRule:
    """On [0, 1]. Used within a second rule of its kind, `to_end` keeps the order 2·size."""

    def __init__(self, size: int, bits: int) -> None:
        self._bits = bits
        with working(bits + 20):
            roots = [mp.mpf(x) for x in np.polynomial.legendre.leggauss(size)[0].tolist()]
            for _ in range((bits // 40).bit_length() + 1):  # Newton's method
                tables = [_legendre(x, size) for x in roots]
                slopes = [
                    size * (x * p[-1] - p[-2]) / (x * x - 1)
                    for x, p in zip(roots, tables, strict=True)
                ]
                roots = [x - p[-1] / d for x, p, d in zip(roots, tables, slopes, strict=True)]
            weights = [1 / ((1 - x * x) * d * d) for x, d in zip(roots, slopes, strict=True)]
            self.nodes = np.array([(1 + x) / 2 for x in roots])
            self._weights = weights
            # (2k + 1)·∫ P_k from x to 1 is P_(k−1)(x) − P_(k+1)(x), and 1 − x for k = 0.
            rests = [[1 - p[1], *(p[k - 1] - p[k + 1] for k in range(1, size))] for p in tables]
            self._matrix = [
                [
                    fixed_point(w * mp.fdot(rest, p) / 2, bits)
                    for w, p in zip(weights, tables, strict=True)
                ]
                for rest in rests
            ]

    def whole(self, values: np.ndarray, width: float) -> Any:
        return mp.fdot(self._weights, values) * width

    def to_end(self, values: np.ndarray, width: float) -> np.ndarray:
        scale = self._bits - max(map(mp.mag, values))
        integers = [fixed_point(value, scale) for value in values]
        unit = mp.ldexp(width, -scale - self._bits)
        return np.array([unit * sum(map(mul, row, integers)) for row in self._matrix])


gauss_rule = lru_cache(maxsize=16)(GaussRule)


def _legendre(x: Any, degree: int) -> list[Any]:
    values = [mp.one, x]
    for k in range(1, degree):
        values.append(((2 * k + 1) * x * values[k] - k * values[k - 1]) / (k + 1))
    return values
