"""The tuned kernel: a table of cubics in dB, filled in as it is needed.

A value depends on its own SNR alone. It is the same to the last bit whether it is asked for alone
or in an array, first or later, in one process or another.
"""

import math
import struct
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base.validate import negative_snr, real_array
from . import cubics, segments
from .curve import FAR_DB, Curve, Form, from_db
from .segments import SEGMENT_DB, Panel

TABLE_DB = 200
_FIRST_DB, _LAST_DB = -float(TABLE_DB), TABLE_DB - 1.0
# Long enough to hide the cost of a NumPy call, short enough to stay in the processor's cache.
_CHUNK = 32768
_unpack_row = struct.Struct("4d").unpack_from


def keeping_mask(many: Callable[[Any, str, Any], Any]) -> Callable[[Any, str, Any], Any]:
    """Let a kernel's `many` take a masked array, and give one."""

    def method(kernel: Any, name: str, given: Any) -> Any:
        if isinstance(given, np.ndarray) and hasattr(given, "mask"):
            masked: Any = given
            return np.ma.array(many(kernel, name, masked.filled(0)), mask=masked.mask.copy())
        return many(kernel, name, given)

    return method


class Kernel:
    """Fast float64 values of a curve. Safe to share between threads.

    A row that is not filled in holds NaN, and so does the row at each end, which stands for all
    beyond. So the fast path needs no check but one look at its result, even while another thread
    is writing a row.
    """

    def __init__(self, curve: Curve) -> None:
        self.curve, self.ceiling = curve, curve.ceiling
        self._squared = not curve.rising
        self._per_db = cubics.rows_per_db(curve)
        # Adding this rounds a float to the centre of a row, and leaves the count in its low bits.
        self._magic = 1.5 * 2**52 / self._per_db
        self._origin = np.float64(self._magic - TABLE_DB).view(np.int64) - 1
        self._table = np.full((2 * TABLE_DB * self._per_db + 2, 4), math.nan)
        self._bytes, self._bytes_per_db = self._table.data.cast("B"), 32.0 * self._per_db
        self._panels: dict[int, list[Panel]] = {}
        self._too_sharp: set[int] = set()
        self._lock = threading.Lock()

    def one(self, db: float) -> float:
        """The value at one float, with the arithmetic of `_look_up` in plain Python."""
        if _FIRST_DB <= db <= _LAST_DB:
            centre = db + self._magic - self._magic
            c0, c1, c2, c3 = _unpack_row(
                self._bytes, int((centre - _FIRST_DB) * self._bytes_per_db) + 32
            )
            u = db - centre
            y = ((c3 * u + c2) * u + c1) * u + c0
            if self._squared:
                y = float(np.exp(y))
                y *= y
            if y >= 0.0:
                return y
        return self.many("snr_db", db)

    @keeping_mask
    def many(self, name: str, given: Any) -> Any:
        """The values at `snr_db` or `snr` of any shape; a float for a scalar."""
        array = real_array(name, given)
        result = np.empty(array.shape)
        source = array.reshape(-1) if array.flags.c_contiguous else array.flat
        flat, size = result.reshape(-1), min(array.size, _CHUNK)
        work = [np.empty(size), np.empty(size), np.empty((size, 4))]
        with np.errstate(all="ignore"):
            for start in range(0, array.size, _CHUNK):
                points = np.asarray(source[start : start + _CHUNK], float)
                db = 10 * np.log10(points) if name == "snr" else points
                out = flat[start : start + _CHUNK]
                self._look_up(db, out, work)
                if math.isnan(out.min()):
                    missing = np.isnan(out)
                    snr = points[missing] if name == "snr" else None
                    out[missing] = self._slowly(db[missing], snr, work)
        return result if array.ndim else float(result)

    def panels_within(self, limit_db: int) -> Iterator[tuple[float, Form, np.ndarray]]:
        """The upper edge, the form and the series of each fitted panel from −limit_db to
        limit_db."""
        for start in range(TABLE_DB - limit_db, TABLE_DB + limit_db, SEGMENT_DB):
            for middle, radius, form, series in self.segment(start // SEGMENT_DB):
                yield middle + radius, form, series

    def segment(self, index: int) -> list[Panel]:
        """The fitted panels of the segment that starts at index·SEGMENT_DB − TABLE_DB."""
        with self._lock, np.errstate(all="ignore"):
            if index not in self._panels:
                start = index * SEGMENT_DB - TABLE_DB
                parts = segments.fit_segment(self.curve, start)
                rows = cubics.tabulate(self.curve, parts, start, self._per_db)
                if rows is None:
                    self._too_sharp.add(index)
                else:
                    self._table[1 + index * len(rows) :][: len(rows)] = rows
                self._panels[index] = parts
            return self._panels[index]

    def _look_up(self, db: np.ndarray, out: np.ndarray, work: list[np.ndarray]) -> None:
        y, u, rows = (array[: db.size] for array in work)
        index = y.view(np.int64)
        np.add(db, self._magic, out=y)
        np.subtract(y, self._magic, out=u)
        np.subtract(db, u, out=u)
        index -= self._origin
        # One gather of whole rows is faster than one per coefficient.
        self._table.take(index, axis=0, out=rows, mode="clip")
        np.multiply(rows[:, 3], u, out=y)
        y += rows[:, 2]
        y *= u
        y += rows[:, 1]
        y *= u
        if self._squared:
            y += rows[:, 0]
            np.square(np.exp(y, out=y), out=out)
        else:
            np.add(y, rows[:, 0], out=out)

    def _slowly(self, db: np.ndarray, snr: np.ndarray | None, work: list[np.ndarray]) -> np.ndarray:
        """Points that the table does not cover, or not yet."""
        if snr is not None and (snr < 0).any():
            raise negative_snr(snr[snr < 0][0])
        rows = (db + self._magic).view(np.int64) - self._origin
        inside = (rows > 0) & (rows < len(self._table) - 1)
        numbers = (rows - 1) // (SEGMENT_DB * self._per_db)
        needed = np.flatnonzero(np.bincount(numbers[inside])).tolist()
        fitted = {index: self.segment(index) for index in needed}
        out = np.empty(db.size)
        self._look_up(db, out, work)
        for index in self._too_sharp.intersection(needed):
            members, parts = inside & (numbers == index), fitted[index]
            out[members] = self.curve.finish(parts[0].form, segments.evaluate(parts, db[members]))
        if (near := ~inside & (db <= FAR_DB)).any():
            linear = from_db(np.maximum(db[near], -4000)) if snr is None else snr[near]
            out[near] = self.curve.at(linear)
        if (far := db > FAR_DB).any():
            out[far] = self.curve.extrapolated(db[far])
        return out
