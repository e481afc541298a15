"""Symbol and bit errors of any constellation, if the nearest point is decided for."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working
from ..base.types import Generator
from ..densities.fitted import half_line
from ..modulation.cells import Cells
from ..modulation.constellation import Constellation
from ..modulation.signal_set import SignalSet
from ..numerics.log_fit import LogFit
from ..numerics.log_integral import log_integral
from ..numerics.logs import log_rest
from ..numerics.panels import spread
from ..numerics.precise_integral import guided
from ..numerics.roots import peak
from ..routes.functions import Fitted
from ..routes.interval import SnrInterval
from ..routes.over_density import OverDensity
from ..symbolic.intervals import Program
from ..symbols import gamma
from ..tree.needs import MAX_NESTED_BITS, MAX_NESTED_DIGITS
from ..tree.node import Node
from .craig import RIGHT
from .error_rate import Craig, ErrorRate
from .quantity import Errors, Outcome, Quantity

error_at = sympy.Function("P_e")
"""The error rate at a fixed Es/N0."""

# Craig's integrals, and their angles, for a closed form; and the integrals for many digits.
_MAX_TERMS, _MAX_ANGLES, _MAX_PRECISE = 130, 8, 3000
_BLOCK = 2**18


def nearest_point(constellation: Constellation, name: str) -> Quantity:
    """The error rate that `name` says. With a few exact borders, it has closed forms."""
    if name == "bit_error_rate":
        constellation._require_labels("bit errors")
    metric = crossings(constellation, name)
    if metric.cells.is_simple and metric.count <= 20 * _MAX_TERMS and metric.bounded:
        terms = metric.cells.exact
        if len(terms) <= _MAX_TERMS and len({r for _, r in terms}) <= _MAX_ANGLES:
            return FewBorders(constellation, name)
    return NearestPoint(constellation, name)


@dataclass(frozen=True)
class NearestPoint(Errors):
    """By the density of Γ, which costs the same for any number of borders."""

    modulation: Any
    name: str

    @property
    def _cells(self) -> Cells:
        return crossings(self.modulation, self.name).cells

    @property
    def modulation_name(self) -> str:
        return SignalSet(self.modulation).name

    @property
    def title(self) -> str:
        return f"{SignalSet(self.modulation).title} {self.label}"

    @property
    def detector(self) -> str | None:
        if len(set(self.modulation.probabilities)) == 1:
            return None
        return "the nearest of the points that are sent (maximum likelihood, and not MAP)"

    @property
    def columns(self) -> dict[str, str]:
        return SignalSet(self.modulation).columns

    @property
    def bits_per_symbol(self) -> sympy.Expr:
        return SignalSet(self.modulation).entropy / sympy.log(2)

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self._cells.without_signal, sympy.S.Zero

    @property
    def monotonic(self) -> bool:
        return crossings(self.modulation, self.name).bounded

    @property
    def no_closed_form(self) -> str | None:
        return "this constellation has too many different borders for a closed form"

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return 1e-10

    @property
    def route(self) -> Any:
        return _ByParts(crossings(self.modulation, self.name))

    def unfaded(self, snr: float) -> float:
        return float(crossings(self.modulation, self.name).at(np.array([snr]))[0])

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        cells = self._cells
        points, sent = cells.points, rng.choice(cells.points.size, noise.size, p=cells.chances)
        blocks = np.array_split(np.arange(noise.size), 1 + noise.size * points.size // _BLOCK)

        def observe(amplitude: np.ndarray) -> np.ndarray:
            received, decided = amplitude * points[sent] + noise, np.empty(noise.size, int)
            for block in blocks:
                along = (received[block, None] * points.conj()).real
                decided[block] = (2 * along - amplitude[block, None] * abs(points) ** 2).argmax(1)
            return cells.cost(sent, decided)

        return observe


@dataclass(frozen=True)
class FewBorders(NearestPoint, ErrorRate):
    """As a short sum of Craig's integrals, as a lattice has."""

    no_closed_form, tolerance, parameters = None, ErrorRate.tolerance, frozenset()
    route = ErrorRate.route

    @cached_property
    def craig(self) -> Craig:
        parts: Craig = defaultdict(list)
        for (gain, r), c in sorted(self._cells.exact.items()):
            angle = sympy.atan(sympy.sympify(1 / r)) if r else RIGHT
            parts[angle].append((sympy.sympify(c), sympy.sympify(gain)))
        return dict(parts)

    @property
    def _named_parts(self) -> list[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
        return self._parts

    def at(self, numbers: Any) -> Quantity:
        return self


@lru_cache(maxsize=8)
def crossings(constellation: Constellation, name: str) -> "_Crossings":
    return _Crossings(Cells(constellation, name == "bit_error_rate"))


class _Crossings(Fitted):
    """The error rate at a fixed Γ, as the integral of its slope, which needs only erfc.

    Borders that raise the cost and all borders are fitted apart, so that both are positive. The
    error rate is twice the first, less the second.
    """

    form = error_at(gamma)

    def __init__(self, cells: Cells) -> None:
        self.cells, (gain, near, *_) = cells, cells.rough
        reaches = gain * (1 + near**2)
        self._pieces = [x[np.argsort(reaches)] for x in (*cells.rough, reaches)]
        self._nearest = float(reaches.min())
        self.centre = min(-math.log(self._nearest), 2)
        self._signs = [1] if (cells.rough.weight > 0).all() else [2, -1]

    @cached_property
    def count(self) -> int:
        """About how many of Craig's integrals differ."""
        gain, near = (x.astype(np.float32) for x in self._pieces[:2])
        return np.unique(gain + 1j * near).size

    @cached_property
    def bounded(self) -> bool:  # type: ignore[override]
        if len(self._signs) == 1:
            return True
        v = np.arange(-10, 5 - math.log(self._nearest), 0.25)
        return bool((np.exp(self._slopes.columns(v)) @ self._signs > 0).all())

    @cached_property
    def _slopes(self) -> LogFit:
        """How fast each part falls with √Γ, over exp(−Γ·d²) for the nearest border at d."""
        from scipy.special import erfcx

        def at(snr: float) -> list[float]:
            count = np.searchsorted(self._pieces[-1], self._nearest + 60 / snr, "right")
            gain, near, far, weight, reaches = (x[:count] for x in self._pieces)
            load, far = np.sqrt(snr * gain), np.minimum(far, 1e100)
            fall = np.exp(-np.minimum(snr * gain * (far - near) * (far + near), 700))
            sizes = (erfcx(load * near) - fall * erfcx(load * far)) * np.sqrt(gain / (4 * np.pi))
            sizes *= np.exp(snr * (self._nearest - reaches))
            return [(sizes * np.maximum(weight, 0)).sum(), (sizes * abs(weight)).sum()]

        def sample(v: np.ndarray) -> np.ndarray:
            return np.log([at(snr) for snr in np.exp(v)])[:, : len(self._signs)]

        return LogFit(sample, spread(self.centre, -90, math.log(4000 / self._nearest), 3), np.inf)

    def _log_slopes(self, v: np.ndarray) -> np.ndarray:
        """Those against v = ln Γ."""
        held, load = np.minimum(v, self._slopes.high), np.exp(np.minimum(v, 600)) * self._nearest
        return self._slopes.columns(held) + (v / 2 - load - math.log(2))[:, None]

    def sample(self, v: np.ndarray) -> np.ndarray:
        start, load = np.maximum(self.centre - v, 0), np.exp(v) * self._nearest

        def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
            distance, slope = half_line(start[rows] + x)
            step = 1 / (1 + load[rows])
            return self._log_slopes(v[rows] + step * distance) + (slope + np.log(step))[:, None]

        logs = log_integral(integrand, v.size, np.inf)
        if len(self._signs) == 1:
            return logs[:, 0]
        return math.log(2) + logs[:, 0] + log_rest(logs[:, 1] - logs[:, 0] - math.log(2))

    def lacks_digits(self, bits: int) -> str | None:
        if self.count > _MAX_PRECISE:
            return f"reference values need at most {_MAX_PRECISE:,} different borders"
        if bits > MAX_NESTED_BITS:
            return (
                f"reference values for this constellation have at most {MAX_NESTED_DIGITS} digits"
            )
        return None

    def precise(self, v: Any, bits: int) -> Any:
        return self.by_parts(SnrInterval(v), lambda v: 0 * v, lambda *_: 1, bits)

    def by_parts(self, interval: SnrInterval, log_cdf: Any, cdf: Any, bits: int) -> Any:
        """The integral of the fall of the error rate against a function of v = ln Γ."""

        def logs(w: np.ndarray) -> np.ndarray:
            v, slope = interval.at(w)
            return self._log_slopes(v) + (log_cdf(v) + slope)[:, None]

        def term(w: Any, bits: int) -> Any:
            v, slope = interval.precisely_at(w)
            return self._precise_slope(v, bits + 8) * cdf(v, bits) * slope

        def size(w: np.ndarray) -> np.ndarray:
            return logs(w)[:, -1]

        def share(w: np.ndarray) -> np.ndarray:
            return np.exp(logs(w) - size(w)[:, None]) @ self._signs

        with working(bits + 60):
            return guided(size, term, peak(size, np.arange(-700.0, 40)), bits + 4, share)

    def _precise_slope(self, v: Any, bits: int) -> Any:
        with working(bits + 20):
            snr = mp.exp(v)
            farthest, total = self._nearest + (0.7 * bits + 20) / snr, mp.zero
            for reach, gain, r, c in self._terms:
                if reach > farthest:
                    break
                load = mp.sqrt(snr * gain)
                total += c * load * mp.exp(-snr * gain) * mp.erfc(load * r)
            return total / (2 * mp.sqrt(mp.pi))

    @cached_property
    def _terms(self) -> list[tuple[Any, ...]]:
        with working(MAX_NESTED_BITS + 150):
            terms = ((g * (1 + r**2), g, r, c) for (g, r), c in self.cells.exact.items())
            return sorted(tuple(map(mp.convert, term)) for term in terms)


@dataclass(frozen=True)
class _ByParts(OverDensity):
    """To many digits, the slope is integrated against the distribution function."""

    metric: _Crossings

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        if distribution.piecewise:
            return super().precise(distribution, snr, bits)
        with working(bits + 60):
            shift = mp.log(Program(snr * (distribution.constant or 1)).value(mp.prec))
            if distribution.constant is not None:
                return self.metric.precise(shift, bits)
            return self.metric.by_parts(
                SnrInterval(),
                lambda v: distribution.fitted.cdf(v - float(shift)),
                lambda v, bits: distribution.relative("cdf", v - shift, bits),
                bits,
            )
