"""Piecewise distributions in float64: logarithms, in arrays with one row for each place."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import oo

from ..base.precision import mp, working
from ..numerics.log_fit import LogFit
from ..numerics.log_integral import log_integral, sinh_map
from ..numerics.logs import Logs, log_shares
from ..numerics.panels import spread
from ..numerics.strips import Strips
from ..symbolic.intervals import Program
from .arithmetic import MARGIN, Arithmetic, Extent, Function, each
from .bands import Band, Place

_FARTHEST = 700.0


@dataclass(frozen=True)
class InFloat(Arithmetic):
    """Its numbers are `Logs`, with a row for each place, and maybe a column for each level."""

    measure: Any = 0.0
    """An integral times exp(measure) is a probability, which is what the floors apply to."""
    step: float = 1
    """A smaller one makes an integral look more closely for the peaks of its weight."""

    def number(self, exact: Any) -> Logs:
        return Logs(_log(exact))

    def of(self, values: np.ndarray) -> Logs:
        """Its numbers for an array of `plain` ones."""
        with np.errstate(divide="ignore"):
            return Logs(np.log(values)[:, None])

    def plain(self, exact: sympy.Expr) -> Any:
        return math.inf if exact is oo else _float(exact)

    def apply(self, logs: Callable[..., np.ndarray], _: Any, *values: Any) -> Logs:
        """A function, from its logarithm at the logarithms of the values."""
        return Logs(logs(*each(lambda x: x.log, values)))

    def fading(self, node: Any, kind: str, x: Logs) -> Logs:
        logs = getattr(node.fitted, kind)(x.log)
        return Logs(logs - x.log if kind == "density" else logs)

    def integral(self, law: Any, integrand: Function, width: Any, *carried: Any) -> Logs:
        extent, sizes = law.extent, list[int]()
        each(lambda x: sizes.append(len(x.log)), [width, *carried])
        measure = self.measure + np.zeros((rows := max(sizes, default=1), 1))

        def logs(chosen: np.ndarray, v: np.ndarray) -> np.ndarray:
            picked = each(lambda x: Logs(x.log[chosen % len(x.log)]), [width, *carried])
            return self.along(extent, integrand, v, *picked) + measure[chosen]

        scan = extent.scan._replace(step=extent.scan.step * self.step)
        total = log_integral(logs, rows, extent.floor, (-extent.span, extent.span), scan)
        return Logs(total - measure)

    def along(
        self, extent: Extent, integrand: Function, v: np.ndarray, width: Any, *carried: Any
    ) -> np.ndarray:
        """The logarithm of an integrand in a variable v that runs over the whole line."""
        s, slope = sinh_map(v[:, None])
        if width is None:
            t, rest = Logs(extent.centre + s), None
            jacobian = t
        else:
            t, rest = (width * Logs(share) for share in log_shares(s))
            jacobian = t * rest / width
        return (integrand(IN_FLOAT, t, rest, *carried) * jacobian).log + slope

    def kept(self, law: Any, kind: str, function: Function, place: Place) -> Logs:
        """From a fit in the logarithm of the odds near/far."""
        band = place.band
        if (kind, band) not in law.found:

            def sample(w: np.ndarray) -> np.ndarray:
                at = at_odds(band, w[:, None])
                measure = jacobian(at).log * (kind == "density")
                return function(InFloat(measure), at).log + measure

            floor = law.extent.floor - MARGIN * (kind != "density")
            law.found[kind, band] = LogFit(sample, _first_panels(band, law.extent), floor)
        w = odds(place)
        values = Logs(law.found[kind, band].columns(w.ravel()).reshape(len(w), -1))
        return values / jacobian(place) if kind == "density" else values

    def once(self, law: Any, key: Any, function: Function) -> Any:
        if key not in law.found:
            law.found[key] = function(IN_FLOAT)
        return law.found[key]

    def at_each_level(self, given: Any, level: Place, excess: Place) -> Logs:
        """By interpolation between the distributions at some levels."""
        band, w = level.band, odds(excess)[:, 0]
        strips = self.once(given, "strips", lambda _: _strips(given, band))
        which = np.column_stack([np.full(w.size, float(excess.band.low)), w])
        at = np.clip(y := odds(level)[:, 0], *_first_panels(band, given.extent)[[0, -1]])
        logs = strips(which, at, np.full(w.size, -np.inf))[0] - abs(y - at)
        return Logs(logs[:, None]) / (jacobian(level) * jacobian(excess))


def _strips(given: Any, band: Band) -> Strips:
    """The joint density of both odds. Its first variable is a band's lower edge and the odds."""

    def columns(w: np.ndarray) -> tuple[Any, float]:
        level = at_odds(band, w[None])
        law = given.at_level(IN_FLOAT, level, jacobian(level))

        def samples(which: np.ndarray) -> np.ndarray:
            at = at_odds(law.bands[int(which[0, 0])], which[:, 1:])
            return (law.at(IN_FLOAT, "density", at) * jacobian(at)).log

        return samples, 0

    def outline(w: np.ndarray) -> np.ndarray:
        level = at_odds(band, w[:, None])
        return (given.outline(IN_FLOAT, level) * jacobian(level) ** given.count).log[:, 0]

    return Strips(_first_panels(band, given.extent), columns, outline, given.extent.floor)


IN_FLOAT = InFloat()


def odds(place: Place) -> np.ndarray:
    """A variable w that runs over the whole line as x runs over its band."""
    return (place.near if place.far is None else place.near / place.far).log


def at_odds(band: Band, w: np.ndarray) -> Place:
    if band.high is oo:
        return IN_FLOAT.place(band, Logs(w))
    return IN_FLOAT.place(band, *(Logs(_log(band.width) + share) for share in log_shares(w)))


def jacobian(place: Place) -> Logs:
    """dx/dw."""
    if place.far is None:
        return place.near
    return place.near * place.far / IN_FLOAT.number(place.band.width)


def _first_panels(band: Band, extent: Extent) -> np.ndarray:
    """The edges from which a fit in w starts."""
    if band.high is oo:
        top = max(extent.top, extent.centre + 2, _log(band.low).item())
        return spread(extent.centre, -_FARTHEST, top, 2, 0.5)
    centre = min(extent.centre - _log(band.width).item(), 0)
    return spread(centre, -_FARTHEST, _FARTHEST, 2, 0.5)


@lru_cache(maxsize=2**12)
def _log(exact: Any) -> np.ndarray:
    with working(80):
        return np.full((1, 1), float(mp.log(Program(sympy.sympify(exact)).value(80))))


@lru_cache(maxsize=2**12)
def _float(exact: sympy.Expr) -> float:
    with working(53):
        return float(+Program(exact).value(80))
