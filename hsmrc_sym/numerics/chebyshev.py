"""Chebyshev interpolation on [−1, 1] in float64. No result depends on the size of a batch."""

import numpy as np

SIZE = 24
# Rounded so that a node is exact after a shift and a scaling by a power of two.
NODES = np.round(np.cos(np.pi * (np.arange(SIZE) + 0.5) / SIZE) * 2**40) / 2**40
# BLAS rounds the rows that do not fill one of its tiles in another way. Its tiles divide _TILE.
# A product of _BLOCK rows is small enough to run on one thread.
_TILE, _BLOCK = 48, 384


def basis(u: np.ndarray, size: int = SIZE) -> np.ndarray:
    """The first `size` polynomials at each point, one row per point."""
    rows, known = np.empty((size, u.size)), 1
    rows[0], rows[1] = 1, u
    while (more := min(known, size - 1 - known)) > 0:  # T_(n+k) = 2·T_n·T_k − T_(n−k)
        new = rows[known + 1 : known + 1 + more]
        np.multiply(rows[1 : more + 1], 2 * rows[known], out=new)
        new -= rows[known - more : known][::-1]
        known += more
    return rows.T


_BASIS = basis(NODES)
INVERSE = np.linalg.inv(_BASIS)
"""From the values at NODES to the coefficients."""


def fit(values: np.ndarray) -> np.ndarray:
    """The coefficients of the polynomial with these values at NODES, for each column."""
    middle = values[SIZE // 2]
    coefficients = INVERSE @ (values - middle)
    coefficients += INVERSE @ (values - middle - _BASIS @ coefficients)
    coefficients[0] += middle
    return coefficients


def error(coefficients: np.ndarray) -> np.ndarray:
    """How far each column's series is from having died away. NaN if it holds a NaN."""
    return abs(coefficients[-4:]).max(axis=0)


def truncation(coefficients: np.ndarray) -> np.ndarray:
    """A closer bound than `error` on what each column's series leaves out, if it falls steadily."""
    sizes = abs(coefficients[-4:])
    return np.maximum(sizes[2:].max(axis=0), sizes[:2].max(axis=0) / 16)


def evaluate(coefficients: np.ndarray, u: np.ndarray, rows: object = ...) -> np.ndarray:
    """Clenshaw's sum. With a matrix of coefficients, `rows` picks a column for each point."""
    twice, b1, b2 = 2 * u, 0.0 * u, 0.0 * u
    for c in coefficients[:0:-1]:
        b0 = twice * b1
        b0 -= b2
        b0 += c[rows]
        b1, b2 = b0, b1
    return coefficients[0][rows] + (u * b1 - b2)


def product(rows: np.ndarray, matrix: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """rows @ matrix, with each row rounded alike however many there are."""
    out = np.empty((len(rows), matrix.shape[1])) if out is None else out
    whole = len(rows) - len(rows) % _TILE
    size = _TILE * max(_BLOCK * SIZE // max(SIZE, matrix.shape[1]) // _TILE, 1)
    for first in range(0, whole, size):
        block = slice(first, min(first + size, whole))
        np.matmul(rows[block], matrix, out=out[block])
    if left := len(rows) - whole:
        tile = np.zeros((_TILE, len(matrix)), order="F" if rows.strides[0] == 8 else "C")
        tile[:left] = rows[whole:]
        out[whole:] = (tile @ matrix)[:left]
    return out
