"""m(z) for the sum of the strongest branches in float64, as an integral over the L-th strongest.

Given that branch at y, each stronger one contributes ∫ f(x)·exp(−zx) dx from y to ∞. Near z = 0
the same sum is taken for 1 − m.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.errors import UnsupportedError
from ..numerics.log_fit import MARGIN
from ..numerics.log_integral import log_integral, sinh_map
from ..numerics.logs import Logs, log_rest
from ..numerics.roots import reach
from ..numerics.wide import by_doubling
from .branches import Branches
from .fitted import FARTHEST, FittedDistribution, require_unit_mass
from .fitted_transform import HIGHEST, FittedTransform
from .order_statistics import Kind, strongest

_BLOCK = 256


@dataclass(frozen=True)
class _Parted:
    """A probability, and the part of it that exp(−zΓ) takes.

    That part is held over z, so that its logarithm stays small and exact.
    """

    whole: Logs
    taken: Logs
    log_z: np.ndarray

    def __add__(self, other: "_Parted") -> "_Parted":
        return _Parted(self.whole + other.whole, self.taken + other.taken, self.log_z)

    def __mul__(self, other: "_Parted") -> "_Parted":
        share = np.minimum(self.taken.log + self.log_z - self.whole.log, 0)
        left = Logs(self.whole.log + log_rest(share))
        return _Parted(
            self.whole * other.whole, self.taken * other.whole + left * other.taken, self.log_z
        )

    def __rmul__(self, whole: int) -> "_Parted":
        return _Parted(whole * self.whole, whole * self.taken, self.log_z)

    __pow__ = by_doubling


class SelectionTransform(FittedTransform):
    def __init__(self, branches: Branches) -> None:
        self.branches = branches
        super().__init__(branches.level, branches.floor - MARGIN)

    def support(self, log_z: float, depth: float) -> tuple[float, float, float]:
        """The range of ln y in which the integrand of m(z) is within exp(−depth) of its peak.

        The third number is the last ln x that its inner integrals need.
        """
        branches, z = self.branches, np.array([math.exp(min(max(log_z, -HIGHEST), HIGHEST))])
        v = -np.logaddexp(-branches.level, log_z - math.log(branches.count))
        steps = int((4 + branches.scan.reach) / branches.scan.step * 2)
        v = v + np.arange(-steps, steps + 1) * branches.scan.step / 2
        # The levels are looked at all at once, over a range that is widened or narrowed to fit.
        for _ in range(60):
            values = self._given(v, z, False)[:, 0]
            first, last = np.flatnonzero(values > values.max() - depth)[[0, -1]]
            if 0 < first < last - 4 and last < v.size - 1:
                break
            span = v[-1] - v[0]
            low = v[first - 1] if first else v[0] - span
            v = np.linspace(
                low, v[last + 1] if last < v.size - 1 else v[-1] + span / 4, max(v.size, 33)
            )
        else:
            raise UnsupportedError(
                "at this SNR the transform is too small for reference values; f(snr_db=...) works"
            )
        low, high = v[first - 1], v[last + 1]
        if branches.selected == 1:
            return low, high, high

        top, last = v[np.argmax(values)], high
        above = max(self._above(x, np.array([top]), z, False)[0, 0] for x, _ in branches.kinds)
        needed = depth + math.log(branches.count) - above + math.exp(top) * z[0]
        for branch, _ in branches.kinds:

            def rest(u: np.ndarray, branch: FittedDistribution = branch) -> np.ndarray:
                return branch.survival(u) - _loads(u, z)[:, 0]

            last = max(last, reach(rest, top, FARTHEST, needed))
        return low, high, last

    @cached_property
    def _log_mass(self) -> float:
        branches = self.branches

        def integrand(_: np.ndarray, v: np.ndarray) -> np.ndarray:
            return branches.level_density(branches.level + v)[:, None]

        mass = float(log_integral(integrand, 1, self._floor, scan=branches.scan)[0, 0])
        require_unit_mass(mass)
        return mass

    def _integrate(self, z: np.ndarray, taken: bool) -> np.ndarray:
        branches = self.branches
        start = -np.logaddexp(-branches.level, np.log(z).mean() - math.log(branches.count))

        def integrand(_: np.ndarray, v: np.ndarray) -> np.ndarray:
            blocks = np.array_split(start + v, 1 + v.size // _BLOCK)
            return np.concatenate([self._given(levels, z, taken) for levels in blocks])

        return log_integral(integrand, 1, self._floor, scan=branches.scan)[0]

    def _given(self, v: np.ndarray, z: np.ndarray, taken: bool) -> np.ndarray:
        """The integrand at the levels ln y = v, with a column for each z."""
        kinds = []
        for branch, size in self.branches.kinds:
            at, below, survival = (role[:, None] for role in self.branches.roles(branch, v))
            load = _loads(v, z)
            above = self._above(branch, v, z, taken) if self.branches.selected > 1 else survival
            if not taken:
                kinds.append(Kind(size, Logs(at - load), Logs(below), Logs(above - load)))
                continue
            nothing, lost = np.full(below.shape, -np.inf), _taken(v, z)
            above = np.logaddexp(survival + lost, above - load)
            parts = ((at, at + lost), (below, nothing), (survival, above))
            kinds.append(Kind(size, *(_Parted(Logs(a), Logs(b), np.log(z)) for a, b in parts)))
        total = strongest(kinds, self.branches.selected)
        return total.taken.log if taken else total.log

    def _above(
        self, branch: FittedDistribution, v: np.ndarray, z: np.ndarray, taken: bool
    ) -> np.ndarray:
        """ln ∫ f(y + t)·exp(−zt) dt, or the same with (1 − exp(−zt))/z."""
        end = math.ceil(3 * math.asinh(branch.scan.reach / 3))
        typical = np.logaddexp(v, -np.logaddexp(-branch.centre, np.log(z).mean())) - 1

        def integrand(rows: np.ndarray, s: np.ndarray) -> np.ndarray:
            s, slope = sinh_map(s)
            t = typical[rows] + s
            x = np.logaddexp(v[rows], t)
            weight = (branch.density(x) + (t - x) + slope)[:, None]
            values = _taken(t, z) if taken else _loads(t, -z)
            values += weight
            return values

        return log_integral(
            integrand, v.size, branch.floor - MARGIN, (-10, 3 + end), branch.scan._replace(reach=0)
        )


def _loads(u: np.ndarray, z: np.ndarray) -> np.ndarray:
    """z·exp(u), held where it stays finite."""
    most = min(690, 570 - math.log(abs(z).max()))
    return np.multiply.outer(np.exp(np.minimum(u, most)), z)


def _taken(u: np.ndarray, z: np.ndarray) -> np.ndarray:
    """ln((1 − exp(−zx))/z) at x = exp(u)."""
    u = np.minimum(u, 200 - math.log(z.max()))  # From there on it is 1/z.
    load = _loads(np.maximum(u, -400 - math.log(z.max())), -z)
    values = np.expm1(load)
    values /= load
    np.log(values, out=values)
    values += u[:, None]
    return values
