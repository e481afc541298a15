"""A distribution from its transform m(z) = E[exp(−zX)] alone, to many digits.

The inverse Laplace transform is summed along a line in Re z > 0, the one region where every
transform is analytic, by Abate and Whitt's method: a trapezoid rule that alternates, and Euler's
averaging of its partial sums. Two different lines must agree.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from .wide import integers


class Line(NamedTuple):
    """The points z = shift + 1j·k·step for k below `size`, at which a transform is asked for.

    Closed forms give the precision of `mp`. An integral may be that of a distribution that is wrong
    by 2^−bits, and by anything beyond `cut`, as an inversion does not magnify such errors.
    """

    shift: Any
    bits: int
    step: Any = 0
    size: int = 1
    cut: Any = math.inf

    @property
    def points(self) -> list[Any]:
        return [self.shift, *(mp.mpc(self.shift, k * self.step) for k in range(1, self.size))]

    def scaled(self, factor: Any) -> "Line":
        """The line for X, given this one for factor·X."""
        return Line(
            self.shift * factor, self.bits, self.step * factor, self.size, self.cut / factor
        )


Transform = Callable[[Line], np.ndarray]


class Inversion:
    """The "cdf", the "survival" function, and the "density" of ln X.

    Errors are below 2^−bits of the cdf plus the value. With a `floor` they are relative to the
    value alone, down to exp(−floor), below which it may be 0. Points within half an octave
    share the values of the transform, which are the costly part.
    """

    def __init__(self, mgf: Transform, floor: float | None = None) -> None:
        self._mgf, self._floor = mgf, floor
        self._saddle, self._line = cache(self._find_saddle), lru_cache(2048)(self._sample)
        self._finest: dict[int, int] = {}

    def __call__(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        """The values at an array of mpmath numbers u = ln x. Each may have its own `bits`."""
        cells, values = np.rint(u.astype(float) / math.log(2) * 2), np.empty(u.size, object)
        for cell in map(int, np.unique(cells)):
            needed = int(np.broadcast_to(bits, u.shape)[cells == cell].max())
            if (finest := self._finest.get(cell, 0)) < needed:  # A repeat costs it all again.
                finest = self._finest[cell] = needed + 12 * (not self._floor)
            with working(finest + 60):
                centre, members = (
                    mp.mpf(2 ** (cell % 2 / 2)) * mp.mpf(2) ** (cell // 2),
                    cells == cell,
                )
                ratios = np.array([mp.exp(x) / centre for x in u[members]])
            values[members] = self._settle(kind, centre, ratios, finest, (finest // 3 + 8, finest))
        return values

    def cdf(self, x: Any, bits: int) -> Any:
        """The cdf at one point, on lines of its own, which need fewer terms."""
        return min(
            self._settle("cdf", x, np.array([mp.one]), bits, (8 + bits // 2,) * 2)[0], mp.one
        )

    def log_chernoff(self, x: Any, shift: float) -> Any:
        """An upper bound of ln P(X < x), for any shift > 0."""
        with working(64):
            return shift + mp.log(abs(self._mgf(Line(shift / x, 20))[0]))

    def _settle(
        self, kind: str, centre: Any, ratios: np.ndarray, bits: int, terms: tuple[int, int]
    ) -> np.ndarray:
        """Each value from the first line that agrees with the one before it."""
        excess, least = 0.35 * bits + 2, mp.exp(-15 - self._floor) if self._floor else 0
        values, open_ = np.full(ratios.size, mp.inf), np.arange(ratios.size)
        while terms[0] < 4000 + 8 * bits and excess < 1e4 + bits:
            line = self._line(centre, excess, bits, *terms)
            with working(line.precision):
                before, values[open_] = values[open_], (now := line.at(kind, ratios[open_]))
                size = abs(now) + (
                    0 if self._floor or kind == "cdf" else line.at("cdf", ratios[open_])
                )
                tiny = (size < least) & (abs(before) < least)
                values[open_[tiny]] = mp.zero
                apart = ~tiny & (abs(now - before) > size * mp.ldexp(1, -bits))
                stalled = apart & (abs(now - before) < size / 10) & (size > mp.exp(-excess))
                open_ = open_[apart]
            if not open_.size:
                return values
            if self._floor and kind == "cdf" and excess > 250 and stalled.any():
                break  # A further shift costs much, and helps only values that are tiny.
            growth = 1.35 if self._floor else 1.2
            excess *= growth if self._floor else 1.04
            terms = int(terms[0] * 1.35), int(terms[1] * growth)
        raise UnsupportedError(
            "the inverse transform does not converge at this SNR: the distribution has a jump, a "
            "kink or too narrow a peak, or psi is not analytic for Re phi < 0. BPSK and QPSK "
            "information, capacity and error rates work; for a constant SNR, use NoFading."
        )

    def _find_saddle(self, x: Any) -> tuple[float, Any]:
        """The shift, and `log_chernoff` there, at which the terms are no larger than their sum."""
        saddle, bound = 1.0, self.log_chernoff(x, 1.0)
        while saddle < 1e6 and (lower := self.log_chernoff(x, saddle * 1.25)) < bound:
            saddle, bound = saddle * 1.25, lower
        return saddle, bound

    def _sample(self, centre: Any, excess: float, bits: int, plain: int, tapered: int) -> "_Sum":
        saddle, bound = self._saddle(centre)
        shift = saddle + excess
        lost = 1.2 * max(0, self.log_chernoff(centre, shift) - bound) + 0.2 * saddle * (
            plain < tapered
        )
        precision = 30 + int(max(bits, 2.9 * excess) + lost / math.log(2))
        with working(precision):
            line = Line(
                shift / centre,
                max(bits, int(2.8 * excess)),
                mp.pi / centre,
                plain + tapered,
                2 * centre,
            )
            return _Sum(self._mgf(line), shift, list(_tapers(plain, tapered)), precision)


class _Sum:
    """Euler's sum over the values of the transform on one line."""

    def __init__(self, values: np.ndarray, shift: float, tapers: list[Any], precision: int) -> None:
        self._values, self._shift, self._tapers, self.precision = values, shift, tapers, precision
        self._terms = cache(self._weigh)

    def at(self, kind: str, ratios: np.ndarray) -> np.ndarray:
        """At the points that are these multiples of the line's centre, by Clenshaw's recurrence."""
        (real, imag, scale), bits = self._terms(kind), self.precision
        cos, sin = (integers(map(f, ratios), bits) for f in (mp.cospi, mp.sinpi))
        a1 = a2 = b1 = b2 = 0 * cos
        for a, b in zip(real[:0:-1], imag[:0:-1], strict=True):
            a1, a2 = (cos * a1 >> bits - 1) - a2 + a, a1
            b1, b2 = (cos * b1 >> bits - 1) - b2 + b, b1
        sums = (cos * a1 - sin * b1 >> bits) - a2 + real[0]
        values = [
            mp.ldexp(x, -scale) * mp.exp(self._shift * r) for x, r in zip(sums, ratios, strict=True)
        ]
        return np.array(values) * (ratios if kind == "density" else 1)

    def _weigh(self, kind: str) -> tuple[np.ndarray, np.ndarray, int]:
        terms = [
            taper
            * (
                m
                if kind == "density"
                else (m if kind == "cdf" else 1 - m) / mp.mpc(self._shift, k * mp.pi)
            )
            for k, (m, taper) in enumerate(zip(self._values, self._tapers, strict=True))
        ]
        scale = self.precision - max(map(mp.mag, terms))
        return integers(map(mp.re, terms), scale), integers(map(mp.im, terms), scale), scale


def _tapers(plain: int, tapered: int) -> Iterator[Any]:
    """The weights: a half, then ones, and then the tail of a binomial distribution."""
    taper, ways = 2**tapered, 1
    yield from [mp.mpf(0.5), *[mp.one] * (plain - 1)]
    for k in range(tapered):
        taper, ways = taper - ways, ways * (tapered - k) // (k + 1)
        yield mp.ldexp(taper, -tapered)
