"""Chebyshev interpolation on [−1, 1]. No result depends on the size of a batch."""

import numpy as np

SIZE = 24
# Rounded so that a node is exact after a shift and a scaling by a power of two.
NODES = np.round(np.cos(np.pi * (np.arange(SIZE) + 0.5) / SIZE) * 2**40) / 2**40
_BASIS = np.polynomial.chebyshev.chebvander(NODES, SIZE - 1)
_INVERSE = _BASIS.T * np.r_[1, np.full(SIZE - 1, 2)][:, None] / SIZE


def fit(values: np.ndarray) -> np.ndarray:
    """The coefficients of the polynomial with these values at NODES."""
    middle = values[SIZE // 2]
    coefficients = (_INVERSE * (values - middle)).sum(axis=1)
    # The rounded nodes make the transform slightly inexact; one refinement removes that.
    residual = values - middle - (_BASIS * coefficients).sum(axis=1)
    coefficients += (_INVERSE * residual).sum(axis=1)
    coefficients[0] += middle
    return coefficients


def converged(coefficients: np.ndarray, tolerance: float) -> bool:
    """Whether the series has died away. False if it holds a NaN."""
    return bool(np.abs(coefficients[-4:]).max() <= tolerance)


def evaluate(coefficients: np.ndarray, u: np.ndarray, rows: object = ...) -> np.ndarray:
    """Clenshaw's sum. With a matrix of coefficients, `rows` picks a column for each point."""
    twice, b1, b2 = 2 * u, 0.0 * u, 0.0 * u
    for c in coefficients[:0:-1]:
        b0 = twice * b1
        b0 -= b2
        b0 += c[rows]
        b1, b2 = b0, b1
    return coefficients[0][rows] + (u * b1 - b2)


def fit_columns(values: np.ndarray) -> np.ndarray:
    """`fit` for each column of a matrix."""
    middle = values[SIZE // 2]
    coefficients = _INVERSE @ (values - middle)
    coefficients += _INVERSE @ (values - middle - _BASIS @ coefficients)
    coefficients[0] += middle
    return coefficients


def basis(u: np.ndarray) -> np.ndarray:
    """The polynomials at each point, one row per point."""
    rows, twice = np.empty((SIZE, u.size)), 2 * u
    rows[0], rows[1] = 1, u
    for k in range(2, SIZE):
        np.multiply(twice, rows[k - 1], out=rows[k])
        rows[k] -= rows[k - 2]
    return rows.T
