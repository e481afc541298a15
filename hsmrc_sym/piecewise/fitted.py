"""A piecewise distribution in float64, with the interface of a smooth one, and its transform."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from sympy import oo

from ..base.precision import mp
from ..densities.fitted import FittedDistribution, require_unit_mass
from ..densities.fitted_transform import FittedTransform
from ..numerics.logs import Logs, log_rest
from ..numerics.roots import Curve
from .arithmetic import MARGIN, Arithmetic
from .bands import Band, Place, edges_of, gap
from .in_float import IN_FLOAT
from .laws import Law

TIE = 2.0**-49
"""A float that is this close to an edge, in relative terms, is taken for that edge."""
_LEAST = 5e-324


@dataclass(frozen=True)
class FittedPieces(FittedDistribution):
    """The density is that of the values between the steady ones."""

    law: Any = None

    def log_at(self, kind: str, x: np.ndarray, scale: float = 1) -> np.ndarray:
        return log_at(self.law, kind, x / scale)

    def pdf(self, x: np.ndarray) -> np.ndarray:
        values = np.where(np.isnan(x), np.nan, np.exp(self.log_at("density", np.nan_to_num(x))))
        for band in self.law.bands:
            if band.steady:
                values[abs(x / float(band.low) - 1) <= TIE] = np.inf
        return values

    def quantile(self, q: np.ndarray, rest: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            u = super().quantile(q, rest).clip(*self.support)
        for band in self.law.bands:
            if band.steady:
                u[holds_quantile(self.law, band, q)] = math.log(band.low)
        return u

    def variance(self, mean: float) -> float:
        def log_square(u: np.ndarray) -> np.ndarray:
            apart = np.maximum(abs(u - math.log(mean)), 1e-300)
            return 2 * (np.maximum(u, math.log(mean)) + log_rest(-apart))

        return math.exp(self.log_mean(log_square))

    def log_mean(self, log_weight: Curve, start: float | None = None) -> float:
        assert start is None
        return self.law.mean(lambda _, place: Logs(log_weight(place.x.log)), IN_FLOAT).log.item()


def fitted_pieces(law: Law) -> FittedPieces:
    require_unit_mass(law.mean(None, IN_FLOAT).log.item())

    def curve(kind: str, u: np.ndarray) -> np.ndarray:
        inside = u.clip(-700, 700)
        logs = log_at(law, kind, np.exp(inside))
        return logs + inside - abs(u - inside) if kind == "density" else logs

    centre, top, floor, scan, _ = law.extent
    with np.errstate(divide="ignore"):
        low, high = np.log([IN_FLOAT.plain(x) for x in (law.bands[0].low, law.bands[-1].high)])
    centre = float(np.logaddexp(low, min(centre, high - 1)).clip(max=high - 1e-9))
    return FittedPieces(
        density=partial(curve, "density"),
        cdf=partial(curve, "cdf"),
        survival=partial(curve, "survival"),
        centre=centre,
        low=low - 1 if low > -np.inf else -690,
        high=high + 1 if high < np.inf else max(top, centre) + 1,
        floor=floor - MARGIN,
        scan=scan,
        support=(low, high),
        law=law,
    )


def log_at(law: Law, kind: str, x: np.ndarray) -> np.ndarray:
    """The logarithm of the "density", the "cdf", the "survival" function, or P(G ≤ x), "up to"."""
    own, flat = kind.replace("up to", "cdf"), np.ravel(x)
    lowest, highest = (IN_FLOAT.plain(edge) for edge in (law.bands[0].low, law.bands[-1].high))
    sure = flat >= highest if own == "cdf" else (flat <= lowest) & (own == "survival")
    logs, open_ = np.where(sure, 0.0, -np.inf), np.ones(flat.size, bool)
    for edge in edges_of(law.bands) if kind != "density" else ():
        if edge not in (0, oo) and (ties := abs(flat / IN_FLOAT.plain(edge) - 1) <= TIE).any():
            place = IN_FLOAT.place(Band(edge, edge))
            value = law.at(IN_FLOAT, own, place)
            logs[ties] = (
                value + law.at(IN_FLOAT, "density", place) if kind != own else value
            ).log.item()
            open_ &= ~ties
    for band in law.bands:
        low, high = map(IN_FLOAT.plain, band)
        if (members := open_ & (flat >= max(low, _LEAST)) & (flat < high)).any():
            near = np.maximum(flat[members] - low, _LEAST)  # At an edge, that from above
            distances = map(IN_FLOAT.of, (near, high - flat[members]))
            logs[members] = law.at(IN_FLOAT, own, IN_FLOAT.place(band, *distances)).log[:, 0]
    return (logs if kind == "density" else np.minimum(logs, 0)).reshape(np.shape(x))


def holds_quantile(law: Law, steady: Band, q: Any) -> Any:
    """Whether a steady value is the quantile."""
    below, up_to = (np.exp(log_at(law, x, np.array(float(steady.low)))) for x in ("cdf", "up to"))
    return (below <= q) & (q <= up_to)


class PiecewiseTransform(FittedTransform):
    def __init__(self, law: Law) -> None:
        self._law, (centre, _, floor, *_) = law, law.extent
        least = IN_FLOAT.plain(law.bands[0].low)
        super().__init__(math.log(least + math.exp(centre)), floor - 2 * MARGIN, least)

    @cached_property
    def _log_mass(self) -> float:
        require_unit_mass(mass := self._law.mean(None, IN_FLOAT).log.item())
        return mass

    def _integrate(self, z: np.ndarray, taken: bool) -> np.ndarray:
        if not taken:
            return shifted_transform(self._law, IN_FLOAT, IN_FLOAT.of(z)).log[:, 0]

        def lost(_: Arithmetic, place: Place, z: Logs) -> Logs:
            load = (place.x * z).log
            return Logs(log_rest(-np.exp(load.clip(-50, 50))) + np.minimum(load + 50, 0)) / z

        return self._law.mean(lost, IN_FLOAT, IN_FLOAT.of(z)).log[:, 0]


def shifted_transform(law: Law, numbers: Any, z: Any) -> Any:
    """E[exp(−z·(G − least))]. The edge of each band is kept out of its integral."""

    def decay(numbers: Any, load: Any) -> Any:
        return numbers.apply(lambda x: -np.exp(np.minimum(x, 690)), lambda _, x: mp.exp(-x), load)

    def within(numbers: Any, place: Place, z: Any) -> Any:
        return decay(numbers, z * (numbers.number(0) if place.near is None else place.near))

    def term(band: Band, numbers: Any, z: Any) -> Any:
        edge = numbers.number(gap(law.bands[0].low, band.low))
        return law.over(band, within, numbers, z) * decay(numbers, z * edge)

    return numbers.total([partial(term, band) for band in law.bands], z)
