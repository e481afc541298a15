"""Selection to some dozens of digits: the integrals over the L-th strongest branch, in mpmath."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..fading.model import Fading
from ..numerics.gauss import gauss_rule
from ..numerics.inversion import invert, saddle_point
from ..numerics.precise_integral import trapezoid
from .order_statistics import Kind, strongest
from .selection_transform import SelectionTransform

Grid = tuple[float, int, int]
"""The width of a panel, its number of nodes, and the precision."""

_NARROWEST = 2.0**-12
_exp = np.frompyfunc(mp.exp, 1, 1)


class PreciseTransform:
    """m(z) for real z, from the density alone.

    One sweep down a grid of Gauss–Legendre panels in ln y gives every inner integral, as each is
    the one before plus a little. Two rules of different order must agree.
    """

    def __init__(
        self, fading: Fading, powers: Mapping[Fraction, int], rough: SelectionTransform
    ) -> None:
        self._fading, self._powers, self._rough = fading, powers, rough
        self._branches = rough.branches
        remember = lru_cache(maxsize=2**14)
        self._nodes, self._density = remember(self._place), remember(self._sample)
        self._mass, self._cdf = remember(self._weigh), remember(self._cumulate)
        self._start = remember(self._mass_below)
        self._widths: dict[tuple[int, int], float] = {}
        self._latest = 1.0

    def __call__(self, z: Any, bits: int) -> Any:
        size = 6 * math.ceil(bits / 36)  # Rounded up, so that different z meet the same nodes.
        log_z = float(mp.log(z))
        # The error of a rule changes slowly with z, so one check serves its neighbours.
        key = size, round(2 * log_z)
        ends = self._rough.support(log_z, 0.7 * bits + 6)

        def sweep(width: float, nodes: int) -> Any:
            return self._sweep(z, (width, nodes, mp.prec), *(math.floor(e / width) for e in ends))

        with working(6 * size + 30):
            if key in self._widths:
                return sweep(self._widths[key], size + 4)
            width = min(2 * self._latest, 2)
            while width >= _NARROWEST:
                rough, fine = sweep(width, size), sweep(width, size + 4)
                if abs(rough - fine) <= mp.ldexp(fine, -bits):
                    self._widths[key] = self._latest = width
                    return fine
                width /= 2
        raise UnsupportedError(
            "the integral over the branches does not converge; f(snr_db=...) works"
        )

    def _sweep(self, z: Any, grid: Grid, low: int, high: int, last: int) -> Any:
        width, size, _ = grid
        rule, selected = gauss_rule(size, mp.prec), self._branches.selected
        total, after = mp.zero, dict.fromkeys(self._powers, mp.zero)
        for k in range(last, low - 1, -1):
            decay, kinds = _exp(self._nodes(grid, k) * -z), []
            for power, number in self._powers.items():
                at, above, below = self._density(grid, k, power) * decay, None, None
                if selected > 1:
                    above = rule.to_end(at, width) + after[power] if k <= high else None
                    after[power] += rule.whole(at, width)
                if selected < self._branches.count and k <= high:
                    below = self._cdf(grid, k, power)
                kinds.append(Kind(number, at, below, above))
            if k <= high:
                total += rule.whole(strongest(kinds, selected), width)
        return total

    def _place(self, grid: Grid, k: int) -> np.ndarray:
        return _exp((gauss_rule(grid[1], mp.prec).nodes + k) * grid[0])

    def _sample(self, grid: Grid, k: int, power: Fraction) -> np.ndarray:
        scaled = self._nodes(grid, k) * power.denominator / power.numerator
        return np.array([x * self._fading.density_at(x) for x in scaled])

    def _weigh(self, grid: Grid, k: int, power: Fraction) -> Any:
        return gauss_rule(grid[1], mp.prec).whole(self._density(grid, k, power), grid[0])

    def _cumulate(self, grid: Grid, k: int, power: Fraction) -> np.ndarray:
        rule, width = gauss_rule(grid[1], mp.prec), grid[0]
        first = 8 * (
            min(k, math.floor((self._branches.branch.centre + math.log(power)) / width)) // 8
        )
        before = mp.fsum(self._mass(grid, j, power) for j in range(first, k))
        before += self._start(first * width, power, mp.prec)
        return rule.to_end(self._density(grid, k, power)[::-1], width)[::-1] + before

    def _mass_below(self, edge: float, power: Fraction, bits: int) -> Any:
        top = mp.exp(edge) * power.denominator / power.numerator

        def integrand(t: Any) -> Any:
            distance = mp.exp(t - mp.exp(-t))
            x = top * mp.exp(-distance)
            return x * self._fading.density_at(x) * distance * (1 + mp.exp(-t))

        return trapezoid(integrand, bits - 24)


def selection_cdf(
    fading: Fading, powers: Mapping[Fraction, int], selected: int, x: Any, bits: int, rough: float
) -> Any:
    """P(sum < x) for a model that knows `beyond`, given about the likeliest ln y in `rough`.

    At each level y of the L-th strongest, the transform of the others' excess is inverted.
    """
    end, largest = x / selected, [mp.zero]
    middle = min(0, rough - mp.log(end))

    def integrand(t: Any) -> Any:
        odds = mp.exp(middle + 2 * mp.sinh(t / 2))
        y, room = end / (1 + 1 / odds), x / (1 + odds)
        slope, roles = mp.cosh(t / 2) * y / (1 + odds), list[Any]()
        with mp.extraprec(2 * bits + 100):  # More than the inversion will ask for.
            for power, size in powers.items():
                p = mp.mpf(power.numerator) / power.denominator
                beyond = fading.beyond(y / p)
                roles.append((size, fading.density_at(y / p) / p, _below(fading, y / p), beyond, p))

        def transform(z: Any) -> Any:
            kinds = [
                Kind(n, at, below, selected > 1 and above(z * p))
                for n, at, below, above, p in roles
            ]
            return strongest(kinds, selected)

        if selected == 1:
            return slope * transform(0)
        # A node that matters less needs fewer bits, and its bound tells how much it can matter.
        bound = slope * mp.exp(saddle_point(transform, room)[1])
        spare = max(0, mp.mag(largest[0]) - mp.mag(bound)) if largest[0] else 0
        if spare > bits + 14:
            return bound
        value = slope * invert(transform, lambda: room, max(8, bits + 4 - spare))
        largest[0] = max(largest[0], value)
        return value

    with working(bits + 40):
        return trapezoid(integrand, bits)


def _below(fading: Fading, y: Any) -> Any:
    """P(SNR < y), with as many more bits as 1 − P(SNR > y) loses."""
    lost = max(0, -mp.mag(y * fading.density_at(y))) if y < 1 else 0
    with mp.extraprec(lost + 10):
        beyond = fading.beyond(y)
        assert beyond is not None
        return 1 - beyond(mp.zero).real
