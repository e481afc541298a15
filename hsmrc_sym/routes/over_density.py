"""An average as an integral over the density of Γ: a convolution in dB."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..numerics.log_integral import log_integral
from ..numerics.precise_integral import trapezoid
from ..numerics.roots import peak, reach
from ..symbolic.intervals import Program
from ..symbols import gamma, snr
from ..tree import written
from ..tree.needs import MAX_NESTED_BITS, MAX_NESTED_DIGITS, Need
from ..tree.node import Node
from . import over_bands
from .interval import SnrInterval
from .metric import SWITCHES, Metric, SmoothPart
from .route import Route

_MAX_BITS = 3400


@dataclass(frozen=True)
class OverDensity(Route):
    """∫ g(γ̄·e^u)·f(e^u)·e^u du. In float64 it is that of the part of g that has the `sign`."""

    metric: Metric
    rising: bool = False
    sign: int = 1

    slow = on_density = True

    @property
    def monotonic(self) -> bool:  # type: ignore[override]
        return self.metric.bounded

    @property
    def costly(self) -> bool:  # type: ignore[override]
        return any(part.costly for part in self.metric.parts)

    @property
    def kinked(self) -> bool:  # type: ignore[override]
        return any(part.interval.ends != SnrInterval().ends for part in self.metric.parts)

    def signed_parts(self) -> list[tuple[int, Route]]:
        signs = {part.sign for part in self.metric.parts}
        return [(sign, replace(self, sign=sign)) for sign in sorted(signs)]

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        if distribution and not distribution.lacks(Need.GAMMA_MIXTURE):
            return sympy.Integral(self.metric.form * distribution.pdf(), (gamma, 0, sympy.oo))
        return self.named_integral(distribution)

    def named_integral(self, distribution: Node | None) -> sympy.Expr:
        if distribution and distribution.constant is not None:
            return self.metric.form.xreplace({gamma: distribution.constant * snr})
        return written.average(self.metric.form.xreplace({gamma: gamma * snr}))

    def floor(self, distribution: Node) -> float:
        return math.inf if distribution.constant is not None else distribution.fitted.floor - 25

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        shift = np.log(snr)
        if distribution.constant is not None:
            logs = self.metric.log(shift + math.log(distribution.rough_mean), self.sign)
        else:
            parts = (part for part in self.metric.parts if part.sign == self.sign)
            shares = [self._log_share(part, distribution, shift) for part in parts]
            if distribution.piecewise:
                shares += over_bands.log_steady(
                    self.metric, self.sign, distribution, shift, _edges(distribution)[1]
                )
            logs = np.logaddexp.reduce(shares)
        return np.exp(logs) if self.rising else logs

    def _log_share(self, part: SmoothPart, distribution: Node, shift: np.ndarray) -> np.ndarray:
        fitted, bounded = distribution.fitted, self.metric.bounded
        start = part.interval.inverse(shift + fitted.centre, margin=min(1, part.interval.width / 2))

        def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
            return _log_integrand(part, distribution, shift[rows], start[rows] + x)[:, None]

        if not bounded:
            return _checked_share(part, distribution, shift, start)
        if distribution.piecewise:
            return over_bands.log_share(part, distribution, shift)
        return log_integral(integrand, shift.size, 760, scan=fitted.scan)[:, 0]

    def require_finite(self, distribution: Node, snr: sympy.Expr) -> None:
        if not self.monotonic and distribution.constant is None:
            for _, part in self.signed_parts():
                part.sample(distribution, np.clip([float(snr)], 1e-100, 1e100))

    def lacks_digits(self, distribution: Node, bits: int) -> str | None:
        return lacks_density_digits(distribution, bits) or self.metric.lacks_digits(bits)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        if distribution.constant is not None and self.metric.form.has(*SWITCHES):
            # At a kink itself, only the expression can say which side holds.
            value = self.metric.form.subs(gamma, distribution.constant * snr.doit())
            return Program(value).value(bits)

        def shares(needed: int) -> list[Any]:
            if distribution.piecewise:
                return over_bands.shares(
                    self, self.metric, distribution, snr, needed, _edges(distribution)[1]
                )
            return [
                x.sign * _precise_share(x, distribution, snr, needed) for x in self.metric.parts
            ]

        return without_cancelling(shares, bits)


def without_cancelling(shares: Callable[[int], list[Any]], bits: int, spare: int = 0) -> Any:
    """The sum of shares(needed), which are asked for more bits until `bits` of the sum are left."""
    needed = bits + spare
    while True:
        with working(needed + 200):
            parts = shares(needed)
            total, size = mp.fsum(parts), mp.fsum(parts, absolute=True)
        lost = (mp.mag(size) - mp.mag(total) if total else needed) if size else 0
        if needed - lost >= bits:
            return total
        if (needed := bits + lost + 8) > 5 * bits:
            raise UnsupportedError("the average is 0, or too near it for significant digits")


def lacks_density_digits(distribution: Node, bits: int) -> str | None:
    """Why no integral over this density has that many bits, or None if one has."""
    if bits > _MAX_BITS:
        return "an integral over the density gives at most 1,000 digits"
    nested = distribution.constant is None and distribution.lacks(Need.GAMMA_MIXTURE)
    if nested and bits > MAX_NESTED_BITS:
        return f"a density with no closed form gives at most {MAX_NESTED_DIGITS} digits"
    return distribution.lacks(Need.DENSITY_DIGITS, bits)


def _log_integrand(part: SmoothPart, distribution: Node, shift: Any, w: np.ndarray) -> Any:
    v, slope = part.interval.at(w)
    return part.log_size(w) + distribution.fitted.density(v - shift) + slope


def _checked_share(
    part: SmoothPart, distribution: Node, shift: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """The same for a metric that may be large anywhere, and whose average may diverge."""
    density, interval, edges = distribution.fitted.density, part.interval, _edges(distribution)
    low, high = (interval.inverse(shift + edge) for edge in edges)

    def log_size(rows: np.ndarray, w: np.ndarray) -> np.ndarray:
        # Where the density is only rough, the metric is held, so that it cannot outgrow it.
        held = np.where(interval.high > shift[rows] + edges[1], np.minimum(w, high[rows]), w)
        held = np.where(interval.low < shift[rows] + edges[0], np.maximum(held, low[rows]), held)
        return part.log_size(held)

    def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        v, slope = interval.at(w := start[rows] + x)
        return (log_size(rows, w) + density(v - shift[rows]) + slope)[:, None]

    def alive_at_edges(negligible: np.ndarray) -> np.ndarray:
        least = np.maximum(negligible, max(25 - distribution.fitted.floor, -760))
        alive = np.zeros(shift.size, bool)
        for edge, w in zip(edges, (low, high), strict=True):
            inside = (shift + edge > interval.low) & (shift + edge < interval.high)
            alive |= inside & (part.log_size(w) + density(np.array([edge])) > least)
        return alive

    # An integrand that peaks at an edge has a kink there, and its sum would be slow to settle.
    if alive_at_edges(np.full(shift.size, -np.inf)).any():
        grid = np.concatenate([np.linspace(0, w - start, 200) for w in (low, high)])
        rows = np.tile(np.arange(shift.size), len(grid))
        top = integrand(rows, grid.ravel()).reshape(grid.shape).max(axis=0)
        if (wrong := alive_at_edges(top - 8)).any():
            raise _diverges(shift[wrong])
    try:
        if distribution.piecewise:
            logs = over_bands.log_share(part, distribution, shift, log_size)
        else:
            scan = distribution.fitted.scan
            logs = log_integral(integrand, shift.size, 760, (-48, 48), scan)[:, 0]
    except UnsupportedError:
        raise _diverges(shift) from None
    wrong = alive_at_edges(logs - 28)
    if interval.high == np.inf and edges[1] < distribution.fitted.support[1] and not part.costly:
        # Far out, −ln f is taken to go on growing as the power of G that it last grew as.
        points = edges[1] - np.array([0.1, 0])
        if kinks := [v for x in distribution.kinks if (v := math.log(x)) < edges[1] + 2**-8]:
            kink = kinks[-1]  # The tail starts there.
            past = (
                edges[1] + math.log(-math.expm1(kink - edges[1]))
                if edges[1] > kink + 1e-3
                else kink
            )
            points = np.logaddexp(kink, past - np.array([0.1, 0]))
        before, last = -density(points)
        far = max(interval.low, 0) + 280
        with working(64):
            growth = float(mp.log(max(mp.log(part.precise(mp.mpf(far), 20)), 1)))
        wrong |= (
            growth > math.log(last) + 10 * math.log(last / before) * (far - shift - edges[1]) + 5
        )
    if wrong.any():
        raise _diverges(shift[wrong])
    return logs


@lru_cache(maxsize=32)
def _edges(distribution: Node) -> list[float]:
    """The ln G beyond which the density is only rough."""
    fitted = distribution.fitted
    ends = (fitted.low, fitted.high)
    tails = fitted.cdf, fitted.survival  # Unlike the density, these have no valleys.
    curves = tails if fitted.scan.reach or distribution.piecewise else [fitted.density] * 2
    found = [
        reach(f, fitted.centre, end, fitted.floor) for f, end in zip(curves, ends, strict=True)
    ]
    # Where the values end before the fit gives out, nothing is rough.
    return [
        x if abs(x - last) > 2**-8 else end
        for x, end, last in zip(found, ends, fitted.support, strict=True)
    ]


def _diverges(shift: np.ndarray) -> UnsupportedError:
    return UnsupportedError(
        f"the average diverges at snr_db = {shift.max() * 10 / math.log(10):.4g}, or converges too "
        "slowly to be computed: g has a pole, or outgrows the density at 0 or at infinity"
    )


def _precise_share(part: SmoothPart, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
    if distribution.constant is not None:
        v = mp.log(Program(distribution.constant * snr).value(mp.prec))
        return part.precise(v, bits) if part.interval.holds(v) else mp.zero
    shift = mp.log(Program(snr).value(mp.prec))
    middle = part.interval.inverse(np.array([float(shift) + distribution.fitted.centre]))[0]
    points = np.arange(min(middle, 0) - 60, max(middle, 0) + 60, 0.5)
    centre = peak(lambda w: _log_integrand(part, distribution, float(shift), w), points)
    top = _log_integrand(part, distribution, float(shift), np.array([centre]))[0]
    largest = -mp.inf

    def density(u: Any, w: Any) -> Any:
        if not distribution.lacks(Need.GAMMA_MIXTURE):
            return distribution.closed("density", mp.exp(u), bits + 16)
        # Its error is a share of the cdf, and what this term needs is a share of the largest.
        at = np.array([float(u)]), np.array([float(w)])
        size = (
            distribution.fitted.cdf(at[0])[0]
            + part.log_size(at[1])[0]
            + part.interval.at(at[1])[1][0]
        )
        if (
            term := _log_integrand(part, distribution, float(shift), at[1])[0]
        ) < top - 0.7 * bits + 20:
            return mp.exp(distribution.fitted.density(at[0])[0])
        needed = bits + 8 + int(1.45 * (max(size, term) - top))
        return distribution.precise("density", np.array([u]), needed)[0]

    def integrand(t: Any) -> Any:
        nonlocal largest
        # Far below the peak the integrand falls only exponentially, so the steps grow there.
        fall = mp.exp(-t - 4)
        w = centre + t - fall
        with mp.extraprec(int(1.5 * min(abs(w), 2 * bits))):
            v, slope = part.interval.precisely_at(w)
        weight = density(v - shift, w) * slope * (1 + fall)
        if not part.costly:
            return weight * part.precise(v, bits + 16)
        size = mp.log(weight) + part.log_size(np.array([float(w)]))[0]
        largest = max(largest, size)
        if (needed := bits + 10 - int((largest - size) / mp.ln2)) < 30:
            return mp.exp(size)
        return weight * part.precise(v, needed)

    return trapezoid(integrand, bits)
