"""P(G < x) from the transform alone, in mpmath.

The inverse Laplace transform of m(z)/z is summed along a line in Re z > 0, the one region where
every transform is analytic, by Abate and Whitt's method: a trapezoid rule that alternates, and
Euler's averaging of its partial sums. Two different lines must agree.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import Any

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from .polynomial import Polynomial

_RUNGS = 10

Transform = Callable[[Any], Any]


def invert(mgf: Transform, point: Callable[[], Any], bits: int) -> Any:
    """The function whose transform is mgf(z)/z, at point()."""
    with working(64):
        x = point()
        saddle, bound = saddle_point(mgf, x)
    shift, terms, previous = saddle + 0.35 * bits + 2, 8 + bits // 2, None
    while terms < 4000 + 8 * bits and shift < 1e6:
        with working(64):
            lost = max(0, int((chernoff(mgf, x, shift) - bound) / math.log(2)))
        with working(bits + lost + 30):
            value = _euler_sum(mgf, point(), shift, terms)
            if previous is not None and abs(value - previous) <= mp.ldexp(abs(value), -bits):
                return value
        shift, terms, previous = shift * 1.1 + 1, terms * 4 // 3, value
    raise _rough()


def _rough() -> UnsupportedError:
    return UnsupportedError(
        "the inverse transform does not converge at this SNR: the distribution of Γ has a jump, a "
        "kink or too narrow a peak, or psi is not analytic for Re phi < 0. BPSK and QPSK "
        "information, capacity and error rates work; for a constant SNR, use NoFading."
    )


def saddle_point(mgf: Transform, x: Any) -> tuple[float, Any]:
    """The shift, and `chernoff` there, at which the terms are no larger than their sum."""
    saddle, bound = 1.0, chernoff(mgf, x, 1.0)
    while saddle < 1e6 and (lower := chernoff(mgf, x, saddle * 1.25)) < bound:
        saddle, bound = saddle * 1.25, lower
    return saddle, bound


def chernoff(mgf: Transform, x: Any, shift: float) -> Any:
    """An upper bound of ln P(G < x), for any shift > 0."""
    return shift + mp.log(abs(mgf(shift / x)))


def _euler_sum(mgf: Transform, x: Any, shift: float, terms: int) -> Any:
    """`terms` plain terms and then `terms` that are tapered by the binomial distribution."""
    total = mp.zero
    for k, taper in enumerate(_tapers(terms, terms)):
        w = mp.mpc(shift, k * mp.pi)
        total += (-1) ** k * (mgf(w / x) / w).real * taper
    return mp.ldexp(total * mp.exp(shift), -terms)


def _tapers(plain: int, tapered: int) -> Iterator[int]:
    """The weights of the terms, times 2^tapered. The first term counts half."""
    taper = 2**tapered
    for k in range(plain + tapered):
        if k >= plain:
            taper -= math.comb(tapered, k - plain)
        yield taper if k else taper // 2


class SharedLines:
    """The inverse transform at many points, to float64 accuracy.

    The points of one octave share the values of the transform, which are the costly part.
    """

    def __init__(self, mgf: Transform, floor: float) -> None:
        self._laplace, self._floor = mgf, floor
        self._saddle, self._line = cache(self._find_saddle), lru_cache(64)(self._sample_line)
        self._sum = lru_cache(64)(self._weigh)

    def log(self, kind: str, x: float) -> float:
        """ln of the "cdf", the "sf", or the "density" of ln x. Below −floor it may be −inf."""
        octave, previous = math.frexp(x)[1], None
        for rung in range(_RUNGS):
            shift, _, bits = self._size(octave, rung)
            with working(bits):
                ratio = mp.ldexp(x, 2 - octave) / 3
                value = self._sum(kind, octave, rung)(mp.expjpi(ratio)).real * mp.exp(shift * ratio)
                value *= ratio if kind == "density" else 1
                if previous is not None and abs(value - previous) <= mp.ldexp(value, -46):
                    return float(mp.log(value))
                if previous is not None and max(abs(value), abs(previous)) < mp.exp(
                    -self._floor - 15
                ):
                    return -math.inf
            previous = value
        raise _rough()

    def _size(self, octave: int, rung: int) -> tuple[float, int, int]:
        shift, terms = self._saddle(octave) + 18 * 1.35**rung, int(80 * 1.35**rung)
        return shift, terms, 100 + terms

    def _find_saddle(self, octave: int) -> float:
        with working(64):
            return saddle_point(self._laplace, mp.ldexp(1, octave - 1))[0] * 1.5

    def _sample_line(self, octave: int, rung: int) -> list[tuple[Any, Any]]:
        shift, terms, _ = self._size(octave, rung)
        line = (mp.mpc(shift, k * mp.pi) for k in range(terms + terms // 3))
        return [(w, self._laplace(w / mp.ldexp(3, octave - 2))) for w in line]

    def _weigh(self, kind: str, octave: int, rung: int) -> Polynomial:
        terms = self._size(octave, rung)[1]
        parts = (
            m if kind == "density" else (m if kind == "cdf" else 1 - m) / w
            for w, m in self._line(octave, rung)
        )
        tapers = _tapers(terms // 3, terms)
        return Polynomial(
            [x * mp.ldexp(taper, -terms) for x, taper in zip(parts, tapers, strict=True)]
        )
