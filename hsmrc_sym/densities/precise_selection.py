"""The transform of the sum of the strongest branches to some dozens of digits.

One sweep over Gauss–Legendre panels in ln y gives every inner integral, as each is the one before
plus a little. Two rules of different order must agree.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.cumulative import gauss_rule
from ..numerics.inversion import Line
from ..numerics.wide import Wide, decay, integers
from .fitted import FittedDistribution
from .order_statistics import Kind, strongest
from .selection_transform import SelectionTransform

Precise = Callable[[str, np.ndarray, np.ndarray], np.ndarray]
"""A branch's "density" or "cdf" at an array of ln x, each to its number of bits."""

_NARROWEST, _WIDEST = 2.0**-14, 32.0
# Values that are held at once.
_BLOCK = 2**16
_RADIANS_PER_NODE = 1.1
_FLOAT64_BITS = 36


class _Panel(NamedTuple):
    low: float
    width: float
    size: int
    precision: int


class _Grid(NamedTuple):
    """The nodes in a panel, its usual width, the range of ln y, and the last ln x above that."""

    size: int
    width: float
    low: float
    high: float
    last: float


class PreciseSelection:
    """m(z) on a line, for the branches of `rough`, whose values to many digits `precise` gives."""

    def __init__(self, precise: Sequence[Precise], rough: SelectionTransform) -> None:
        self._precise, self._rough, self._branches = precise, rough, rough.branches
        remember = lru_cache(maxsize=2**12)
        self._nodes, self._sample = remember(_place), remember(self._evaluate)
        self._support, self._widths = remember(rough.support), dict[tuple[int, int], float]()

    def __call__(self, line: Line) -> np.ndarray:
        bits, cell = 12 * math.ceil(line.bits / 12), math.floor(2 * mp.log(line.shift))
        size, depth, real = (
            9 * math.ceil(bits / 36),
            0.7 * bits + 6,
            line._replace(size=1, bits=bits),
        )
        # The range, and the error of a rule, change slowly with z, so neighbours share them.
        low, ends = self._support((cell + 1) / 2, depth)[0], self._support(cell / 2, depth)[1:]
        with working(4 * size + 40):
            if (bits, cell) not in self._widths:
                self._widths[bits, cell] = self._widest(real, _Grid(size, 2, low, *ends))
            grid = _Grid(size, self._widths[bits, cell], low, *ends)
            if line.size == 1:
                return self._sweep(real, grid)
        # An inversion also needs the part that exp(−zx) has made small.
        high, last = np.minimum(self._support(-600, depth)[1:], float(mp.log(line.cut)))
        with working(32 * math.ceil(mp.prec / 32)):
            return self._sweep(line, _Grid(size, grid.width, min(low, high - 1), high, last))

    def _widest(self, line: Line, grid: _Grid) -> float:
        """The width of panel at which a finer rule changes nothing."""
        latest = next(reversed(self._widths.values()), 1)
        width = min(2, 2 * latest, 2 ** math.floor(math.log2(grid.high - grid.low) - 1))
        while width >= _NARROWEST:
            grids = (grid._replace(size=grid.size + more, width=width) for more in (0, 4))
            (value,), (finer,) = (self._sweep(line, x) for x in grids)
            if abs(value - finer) <= mp.ldexp(finer, -line.bits):
                return width
            width /= 2
        raise UnsupportedError("the integral over the branches does not converge to these digits")

    def _layout(self, line: Line, grid: _Grid) -> Iterator[_Panel]:
        """Panels that grow below all that happens, and that follow the waves of exp(−zx)."""
        centres = (x.centre - x.scan.reach for x, _ in self._branches.kinds)
        quiet = min(-float(mp.log(line.shift)), grid.high - 4, *centres)

        def too_wide(edge: float, width: float) -> bool:
            if edge % width or width > grid.width * max(1, (quiet - edge - width) / 3):
                return True
            # At a level y, the L selected branches turn together.
            turning = min(self._branches.selected * (x := mp.exp(edge + width)), max(x, line.cut))
            return width * turning * line.step * (line.size - 1) > _RADIANS_PER_NODE * grid.size

        edge = math.floor(grid.low / grid.width) * grid.width
        while edge < grid.last:
            width = _WIDEST
            while too_wide(edge, width):
                width /= 2
            yield _Panel(edge, width, grid.size, mp.prec)
            edge += width

    def _sweep(self, line: Line, grid: _Grid) -> np.ndarray:
        panels, branches = list(self._layout(line, grid)), self._branches
        bits = [self._bits(line, branch, panels) for branch, _ in branches.kinds]
        after: list[Wide | None] = [None] * len(bits)
        total, chunk = np.zeros(line.size, object), max(1, _BLOCK // (grid.size * line.size))
        for last in range(len(panels), 0, -chunk):
            some = panels[max(0, last - chunk) : last]
            x, weights, exact, _ = zip(*map(self._nodes, some), strict=True)
            factor, weight, kinds = decay(Wide.stack(x), line.shift), Wide.stack(weights), []
            if alone := branches.count == 1:  # Real products cost far less than complex ones.
                factor *= weight
            if line.size > 1:
                turns = zip(*map(mp.cos_sin, np.concatenate(exact) * -line.step), strict=True)
                cos, sin = (integers(part, mp.prec) for part in turns)
            for k, (_, count) in enumerate(branches.kinds):
                at = Wide.stack([self._sample(k, "density", p, *bits[k][p]) for p in some]) * factor
                at = at.turned(cos, sin, line.size) if line.size > 1 else at
                below = above = None
                if branches.selected < branches.count:
                    below = Wide.stack([self._sample(k, "cdf", p, *bits[k][p]) for p in some])
                if branches.selected > 1:
                    rule = gauss_rule(grid.size, mp.prec)
                    above, after[k] = rule.to_end(at, [p.width for p in some], after[k])
                kinds.append(Kind(count, at, below, above))
            total += (at if alone else strongest(kinds, branches.selected) * weight).total()
        return total

    def _bits(
        self, line: Line, branch: FittedDistribution, panels: list[_Panel]
    ) -> dict[_Panel, tuple[int, int]]:
        """The bits that a branch needs at the low end of each panel, and the most that it needs.

        Its mass counts at most by its share of the branch's own transform.
        """
        edges, most = (
            np.array([p.low for p in panels]),
            line.bits + 6 + self._branches.count.bit_length(),
        )
        cdf, loads = branch.cdf(edges), np.exp(np.minimum(edges + float(mp.log(line.shift)), 700))
        bits = 12 * np.ceil(np.minimum(most + 1.45 * (cdf - (cdf - loads).max()), most) / 12)
        return {panel: (int(least), most) for panel, least in zip(panels, bits, strict=True)}

    def _evaluate(self, k: int, kind: str, panel: _Panel, least: int, most: int) -> Wide:
        fitted, u = self._branches.kinds[k][0], self._nodes(panel)[-1]
        cdf = fitted.cdf(np.r_[panel.low, rough := u.astype(float)])
        bits = np.minimum(least + 1.45 * (cdf[1:] - cdf[0]), most).astype(int)
        values = np.empty(u.size, object)
        if (fine := (bits > _FLOAT64_BITS) | ((cdf[1:] < -600) & (bits > 0))).any():
            values[fine] = self._precise[k](kind, u[fine], bits[fine])
        if not fine.all():
            logs = cdf[1:][~fine] if kind == "cdf" else fitted.density(rough[~fine])
            values[~fine] = list(map(mp.exp, logs.tolist()))
        return Wide.of(values)


def _place(panel: _Panel) -> tuple[Wide, Wide, np.ndarray, np.ndarray]:
    """A panel's values of x and its weights, and then x and ln x in mpmath."""
    rule = gauss_rule(panel.size, panel.precision)
    u = rule.nodes * mp.mpf(panel.width) + mp.mpf(panel.low)
    x = np.array(list(map(mp.exp, u)))
    return Wide.of(x), Wide.of(rule.weights * mp.mpf(panel.width)), x, u
