"""The tuned kernel: a table of short polynomials in dB, filled in as it is needed.

A value depends on its own SNR alone. It is the same to the last bit whether it is asked for alone
or in an array, first or later, in one process or another.
"""

import math
import struct
import threading
from functools import cached_property
from typing import Any

import numpy as np

from ..validate import negative_snr, real_array
from . import pieces
from .curve import FAR_DB, Curve, Form, from_db
from .pieces import SEGMENT_DB, Piece

TABLE_DB = 200
_PER_DB = 256
_PER_SEGMENT = SEGMENT_DB * _PER_DB
_SEGMENTS = 2 * TABLE_DB // SEGMENT_DB
# Adding _MAGIC rounds a float to a multiple of 1/_PER_DB, and leaves the count in its low bits.
_MAGIC = 1.5 * 2**52 / _PER_DB
_FIRST_ROW = np.float64(_MAGIC - TABLE_DB).view(np.int64)
_LAST_DB = TABLE_DB - 1.0
# The work arrays of one chunk stay in the processor's cache.
_CHUNK = 16384

_EMPTY, _TABULATED, _TOO_SHARP = range(3)


class Kernel:
    """Fast float64 values of a curve. Safe to share between threads."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self._log = not curve.rising
        self._width = 6 if curve.steep else 4
        self._table = np.zeros((_SEGMENTS * _PER_SEGMENT, self._width))
        self._bytes = self._table.data.cast("B")
        self._row = struct.Struct(f"{self._width}d").unpack_from
        self._state = bytearray(_SEGMENTS)
        self._pieces: dict[int, list[Piece]] = {}
        self._lock = threading.Lock()

    def one(self, db: float) -> float:
        """The value at one float, with the arithmetic of `_look_up` in plain Python."""
        if -TABLE_DB <= db <= _LAST_DB:
            centre = db + _MAGIC - _MAGIC
            index = int((centre + TABLE_DB) * _PER_DB)
            if self._state[index // _PER_SEGMENT] == _TABULATED:
                u = db - centre
                if self._width == 4:
                    c0, c1, c2, y = self._row(self._bytes, 32 * index)
                else:
                    c0, c1, c2, c3, c4, c5 = self._row(self._bytes, 48 * index)
                    y = (c5 * u + c4) * u + c3
                y = ((y * u + c2) * u + c1) * u + c0
                if self._log:
                    y = float(np.exp(y))
                    return y if y < self.curve.ceiling else self.curve.ceiling
                return y
        return self.many("snr_db", db)

    def many(self, name: str, given: Any) -> Any:
        """The values at `snr_db` or `snr` of any shape; a float for a scalar."""
        array = real_array(name, given)
        result = np.empty(array.shape)
        source = array.reshape(-1) if array.flags.c_contiguous else array.flat
        flat, size = result.reshape(-1), min(array.size, _CHUNK)
        work = np.empty(size), np.empty(size), np.empty((size, self._width))
        with np.errstate(all="ignore"):
            for start in range(0, array.size, _CHUNK):
                db = points = np.asarray(source[start : start + _CHUNK], float)
                if name == "snr":
                    if (points < 0).any():
                        raise negative_snr(points[points < 0][0])
                    db = 10 * np.log10(points)
                out = flat[start : start + _CHUNK]
                if self._ready(db.min(), db.max()):
                    self._look_up(db, out, work)
                else:
                    self._sort_out(db, points if name == "snr" else None, out, work)
        return result if array.ndim else float(result)

    def segment(self, index: int) -> list[Piece]:
        """The fitted pieces of the segment that starts at index·SEGMENT_DB − TABLE_DB."""
        with self._lock, np.errstate(all="ignore"):
            if self._state[index] == _EMPTY:
                self._pieces[index] = pieces.fit_segment(self.curve, index * SEGMENT_DB - TABLE_DB)
                self._state[index] = self._tabulate(index)
        return self._pieces[index]

    def _ready(self, low: float, high: float) -> bool:
        if not -TABLE_DB <= low <= high <= _LAST_DB:
            return False
        first, last = (round((end + TABLE_DB) * _PER_DB) // _PER_SEGMENT for end in (low, high))
        return self._state.count(_TABULATED, first, last + 1) == last + 1 - first

    def _look_up(self, db: np.ndarray, out: np.ndarray, work: tuple[np.ndarray, ...]) -> None:
        rounded, u, rows = (array[: db.size] for array in work)
        index = rounded.view(np.int64)
        np.add(db, _MAGIC, out=rounded)
        np.subtract(rounded, _MAGIC, out=u)
        np.subtract(db, u, out=u)
        np.subtract(index, _FIRST_ROW, out=index)
        # One gather of whole rows is faster than one per coefficient, and "clip" skips a copy.
        self._table.take(index, axis=0, out=rows, mode="clip")
        np.multiply(rows[:, -1], u, out=out)
        for k in range(self._width - 2, 0, -1):
            out += rows[:, k]
            out *= u
        out += rows[:, 0]
        if self._log:
            np.exp(out, out=out)
            np.minimum(out, self.curve.ceiling, out=out)

    def _sort_out(
        self, db: np.ndarray, snr: np.ndarray | None, out: np.ndarray, work: tuple[np.ndarray, ...]
    ) -> None:
        """A chunk with points that the table does not cover, or not yet."""
        inside = (db >= -TABLE_DB) & (db <= _LAST_DB)
        safe = np.where(inside, db, 0)
        segments = ((safe + _MAGIC).view(np.int64) - _FIRST_ROW) // _PER_SEGMENT
        needed = np.flatnonzero(np.bincount(segments[inside])).tolist()
        fitted = {index: self.segment(index) for index in needed}
        self._look_up(safe, out, work)
        for index, parts in fitted.items():
            if self._state[index] == _TOO_SHARP:
                members = inside & (segments == index)
                out[members] = self.curve.finish(parts[0].form, pieces.evaluate(parts, db[members]))
        out[~inside] = math.nan
        if (near := ~inside & (db <= FAR_DB)).any():
            linear = from_db(np.maximum(db[near], -4000)) if snr is None else snr[near]
            out[near] = self.curve.at(linear)
        if (far := db > FAR_DB).any():
            out[far] = self.curve.beyond(db[far])

    def _tabulate(self, index: int) -> int:
        """Fill a segment's rows from its pieces, and check them at both ends of every row."""
        parts, form = self._pieces[index], self._pieces[index][0].form
        centres = index * SEGMENT_DB - TABLE_DB + np.arange(_PER_SEGMENT) / _PER_DB
        nodes, solve = self._stencil
        y = pieces.evaluate(parts, centres, np.r_[nodes, -1, 1][:, None] / (2 * _PER_DB))
        # Near the ceiling the polynomial is fitted to the shortfall, so it cannot overshoot.
        base = self.curve.ceiling if form == Form.SHORTFALL else 0
        y = -np.exp(y) if form == Form.SHORTFALL else y
        rows = (solve[:, :, None] * (y[:-2] - y[0])).sum(axis=1)
        rows[0] += y[0]
        edges = np.polynomial.polynomial.polyval(np.array([-1, 1]), rows).T
        error = abs(edges - y[-2:]) / (1 if self._log else base + y[-2:])
        visible = y[-2:] > -720
        if not (error[visible] <= self.curve.tolerance / 4).all():
            return _TOO_SHARP
        rows[0] += base
        rows *= (2.0 * _PER_DB) ** np.arange(self._width)[:, None]
        if self._log:
            rows[:, y.min(axis=0) < -799] = np.eye(self._width)[0][:, None] * -800
        self._table[index * _PER_SEGMENT : (index + 1) * _PER_SEGMENT] = rows.T
        return _TABULATED

    @cached_property
    def _stencil(self) -> tuple[np.ndarray, np.ndarray]:
        """Chebyshev nodes, and the matrix from values at them to powers of the variable."""
        nodes = np.cos(np.pi * (np.arange(self._width) + 0.5) / self._width)
        others = [np.delete(nodes, k) for k in range(self._width)]
        lagrange = [
            np.polynomial.polynomial.polyfromroots(rest) / np.prod(node - rest)
            for node, rest in zip(nodes, others, strict=True)
        ]
        return nodes, np.array(lagrange).T
