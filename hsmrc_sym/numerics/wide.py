"""Arrays of many-digit numbers in Python's integers, several times faster than mpmath's numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..base.precision import fixed_point, mp

# The exponent of what is 0.
_ZERO = -(2**40)
_bit_length = np.frompyfunc(int.bit_length, 1, 1)


@dataclass(frozen=True)
class Wide:
    """A matrix whose row i is (real + 1j·imag)·2^exponent[i], at the precision of `mp`.

    Errors are relative to each row's first entry, so that must be real and about its largest.
    """

    real: np.ndarray
    imag: np.ndarray | None
    exponent: np.ndarray

    @staticmethod
    def of(numbers: Sequence[Any] | np.ndarray) -> "Wide":
        """A column of real mpmath numbers."""
        exponents = [mp.mag(x) - mp.prec if x else _ZERO for x in numbers]
        mantissas = [int(fixed_point(x, -e)) for x, e in zip(numbers, exponents, strict=True)]
        return Wide(np.array(mantissas, object)[:, None], None, np.array(exponents)[:, None])

    @staticmethod
    def stack(parts: Sequence["Wide"]) -> "Wide":
        """The rows of all parts, which are all real or all complex."""
        imag = None if parts[0].imag is None else np.concatenate([x.imag for x in parts])
        real, exponent = (
            np.concatenate([x.real for x in parts]),
            np.concatenate([x.exponent for x in parts]),
        )
        return Wide(real, imag, exponent)

    def __getitem__(self, rows: Any) -> "Wide":
        return self.map(lambda part: part[rows], self.exponent[rows])

    def map(self, linear: Any, exponent: np.ndarray) -> "Wide":
        """A real linear map of the mantissas, with the exponents that go with its result."""
        return Wide(linear(self.real), None if self.imag is None else linear(self.imag), exponent)

    def at_exponent(self, exponent: np.ndarray) -> "Wide":
        """The same numbers with these exponents."""
        down = exponent - self.exponent
        if (down >= 0).all():
            return self.map(lambda part: part >> down, exponent)
        return self.map(lambda part: part << (-down).clip(0) >> down.clip(0), exponent)

    def normal(self) -> "Wide":
        """The same numbers, with as many bits as the precision."""
        sizes = _bit_length(self.real[:, :1]).astype(int)
        shifted = self.at_exponent(self.exponent + np.where(sizes, sizes - mp.prec, 0))
        return Wide(shifted.real, shifted.imag, np.maximum(shifted.exponent, _ZERO))

    def __mul__(self, other: "Wide") -> "Wide":
        a, b = (other, self) if self.imag is None else (self, other)
        exponent = a.exponent + b.exponent
        if a.imag is None or b.imag is None:
            return a.map(lambda part: part * b.real, exponent).normal()
        real, imag = a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real
        return Wide(real, imag, exponent).normal()

    def __add__(self, other: "Wide") -> "Wide":
        exponent = np.maximum(self.exponent, other.exponent)
        a, b = self.at_exponent(exponent), other.at_exponent(exponent)
        imag = b.imag if a.imag is None else a.imag if b.imag is None else a.imag + b.imag
        return Wide(a.real + b.real, imag, exponent)

    def __rmul__(self, whole: int) -> "Wide":
        return self.map(lambda part: part * whole, self.exponent).normal()

    def __pow__(self, power: int) -> "Wide":
        return by_doubling(self, power)

    def turned(self, cos: np.ndarray, sin: np.ndarray, count: int) -> "Wide":
        """A real column times exp(1j·k·angle), for each k below `count`.

        `cos` and `sin` are those of each row's angle, as `integers` at the precision of `mp`.
        """
        first, bits = self.real[:, 0], mp.prec
        real, imag = [first, first * cos >> bits], [first * 0, first * sin >> bits]
        for part in (real, imag):
            while len(part) < count:
                part.append((cos * part[-1] >> bits - 1) - part[-2])
        return Wide(np.column_stack(real), np.column_stack(imag), self.exponent)

    def total(self) -> np.ndarray:
        """The sum of each column, in mpmath."""
        top = int(self.exponent.max())
        sums = self.at_exponent(np.array([[top]])).map(lambda part: part.sum(axis=0), self.exponent)
        real = np.array([mp.ldexp(x, top) for x in sums.real])
        return (
            real
            if sums.imag is None
            else real + np.array([mp.ldexp(x, top) * 1j for x in sums.imag])
        )


def by_doubling(base: Any, power: int) -> Any:
    """base**power, in about log2(power) products."""
    if power == 1:
        return base
    half = by_doubling(base, power // 2)
    return half * half * base if power % 2 else half * half


def integers(numbers: Any, bits: int) -> np.ndarray:
    """mpmath numbers times 2^bits, cut to integers."""
    return np.array([int(fixed_point(x, bits)) for x in numbers], object)


class IntegerMatrix:
    """A matrix of long integers that multiplies by way of float64, 16 bits at a time.

    For some dozens of rows that is five times faster than Python's own products.
    """

    def __init__(self, matrix: np.ndarray) -> None:
        self._limbs = _limbs(matrix)

    def times(self, values: np.ndarray, drop: int) -> np.ndarray:
        """(matrix @ values) >> 16·drop for a stack of matrices, but for the last few bits."""
        limbs, rows = _limbs(values), len(self._limbs)
        left = _spread(self, limbs.shape[-1], drop)
        count = len(left) // rows
        sums = (left @ limbs.transpose(1, 3, 0, 2).reshape(left.shape[1], -1)).astype(np.int64)
        sums = sums.reshape(count, -1)
        for k in range(count - 1):
            sums[k + 1] += sums[k] >> 16
        data = np.ascontiguousarray(sums[2:].T, "<u2").view(f"V{2 * count - 4}").ravel().tolist()
        whole = np.array([int.from_bytes(x, "little", signed=True) for x in data], object)
        return whole.reshape(rows, len(values), -1).transpose(1, 0, 2)

    def _for_limbs(self, size: int, drop: int) -> np.ndarray:
        """The matrix from `size` limbs of the values to the limbs of the product."""
        own = self._limbs.shape[-1]
        # Limb k of a product takes limb k − j of the matrix with limb j of the values.
        places = (drop - 2 + np.arange(max(own + size - drop, 0) + 3))[:, None] - np.arange(size)
        blocks = self._limbs[:, :, places.clip(0, own - 1)] * ((places >= 0) & (places < own))
        return blocks.transpose(2, 0, 1, 3).reshape(len(places) * len(self._limbs), -1)


# Each takes up to some dozens of megabytes, so only a few are kept, over all matrices.
_spread = lru_cache(maxsize=6)(IntegerMatrix._for_limbs)


def _limbs(numbers: np.ndarray) -> np.ndarray:
    """Integers in base 2^16 along a new last axis, lowest first. The highest carries the sign."""
    flat = numbers.ravel().tolist()
    size = max(max(flat), -min(flat)).bit_length() // 16 + 1
    data = b"".join([x.to_bytes(2 * size, "little", signed=True) for x in flat])
    limbs = np.frombuffer(data, "<u2").reshape(*numbers.shape, size).astype(float)
    limbs[..., -1] -= 2**16 * (limbs[..., -1] >= 2**15)
    return limbs


def decay(x: Wide, rate: Any) -> Wide:
    """exp(−rate·x) for a column x."""
    bits = mp.prec + 16
    ln2, tables, series = _decay_tables(bits)
    load = (x * Wide.of([rate])).at_exponent(np.array([[-bits]])).real
    whole, value = load // ln2, np.array(series[0], object)
    rest = load - whole * ln2
    leading = (rest >> (low := bits - 8 * len(tables))).astype(int)
    rest &= (1 << low) - 1
    for coefficient in series[1:]:
        value = coefficient - (value * rest >> bits)
    for k, table in enumerate(reversed(tables)):
        value = value * table[leading >> 8 * k & 255] >> bits
    return Wide(value, None, -bits - np.minimum(whole, -_ZERO).astype(int))


@lru_cache(maxsize=16)
def _decay_tables(bits: int) -> tuple[int, list[np.ndarray], list[int]]:
    """ln 2; exp(−x) for each of three leading bytes of x; and 1/k! for the series in the rest."""
    with mp.workprec(bits + 24):
        steps = (mp.exp(-mp.ldexp(1, -8 * k)) for k in (1, 2, 3))
        tables = [integers(np.cumprod([mp.one, *[step] * 255]), bits) for step in steps]
        series = [(1 << bits) // math.factorial(k) for k in range(bits // 24, -1, -1)]
        return int(fixed_point(+mp.ln2, bits)), tables, series
