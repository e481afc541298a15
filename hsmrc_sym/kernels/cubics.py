"""The rows of a kernel's table: one cubic in dB for each, made from the Chebyshev panels.

For a rising curve the cubic is the value. For a falling one it is half the value's logarithm,
because exp is many times slower where it underflows than a square is.
"""

import math

import numpy as np
from numpy.polynomial import polynomial

from . import segments
from .curve import Curve, Form
from .segments import SEGMENT_DB, Panel

_NODES = np.cos(np.pi * (np.arange(4) + 0.5) / 4)
# From the values at the nodes to the powers of the variable: Lagrange's polynomials.
_SOLVE = np.array(
    [
        polynomial.polyfromroots(np.delete(_NODES, k)) / np.prod(node - np.delete(_NODES, k))
        for k, node in enumerate(_NODES)
    ]
).T


def rows_per_db(curve: Curve) -> int:
    """More rows for an outage, whose fall is as narrow as the distribution of Γ."""
    finer = math.ceil(math.log2(curve.sharpness / 50) / 2)
    return 256 * 2 ** min(max(finer, 0), 3)


def tabulate(curve: Curve, parts: list[Panel], start: float, per_db: int) -> np.ndarray | None:
    """A segment's rows, lowest power first; None if one of them misses at either of its ends."""
    form, centres = parts[0].form, start + np.arange(SEGMENT_DB * per_db) / per_db
    y = segments.evaluate(parts, centres, np.r_[_NODES, -1, 1][:, None] / (2 * per_db))
    # Near the ceiling the cubic is fitted to the shortfall, so it cannot overshoot.
    base, y = (curve.ceiling, -np.exp(y)) if form == Form.SHORTFALL else (0, y)
    rows = (_SOLVE[:, :, None] * (y[:4] - y[0])).sum(axis=1)
    rows[0] += y[0]
    ends = y[4:]
    error = abs(polynomial.polyval(np.array([-1, 1]), rows).T - ends)
    allowed = (
        curve.tolerance
        / 4
        * (np.where(ends > -720, 1, np.inf) if form == Form.LOG else base + ends)
    )
    if not (error <= allowed).all():
        return None
    rows[0] += base
    rows *= (2.0 * per_db) ** np.arange(4)[:, None]
    if form == Form.LOG:
        rows /= 2
        at_ceiling = y.max(axis=0) > math.log(curve.ceiling) - 1e-15
        for flat, level in ((y.min(axis=0) < -799, -400), (at_ceiling, _top(curve.ceiling))):
            rows[:, flat] = np.array([[level], [0], [0], [0]])
    return rows.T


def _top(ceiling: float) -> float:
    """The y for which exp(y)² is as near the ceiling as it gets without passing it."""
    y = math.log(ceiling) / 2
    while np.exp(y) * np.exp(y) > ceiling:
        y -= max(2**-54, math.ulp(y))
    return y
