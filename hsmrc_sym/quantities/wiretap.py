"""The numbers behind secrecy: averages over the link's SNR Γ and the eavesdropper's Γ_E."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working
from ..densities.fitted import half_line
from ..modulation.rates import GaussianRates, SignalRates
from ..modulation.signal_set import RateThreshold, SignalSet
from ..numerics.log_integral import Scan, log_integral
from ..routes.diversity_gain import mellin
from ..routes.functions import Fitted, Given, Joined
from ..routes.interval import SnrInterval
from ..routes.metric import Metric
from ..routes.over_density import OverDensity, lacks_density_digits, without_cancelling
from ..routes.route import Route
from ..symbolic.intervals import Program
from ..symbolic.solved import ROUGH_BITS
from ..tree.needs import Need
from ..tree.node import Node
from .needed_snr import NeededSnr, NeededUpToEnd, OfNeeded


@dataclass(frozen=True)
class Wiretap:
    """The eavesdropper's tree, its mean SNR per branch, and what is sent."""

    tree: Node
    snr: sympy.Expr
    signals: SignalSet | None

    @cached_property
    def rates(self) -> GaussianRates:
        return SignalRates(self.signals.curves) if self.signals else GaussianRates()

    @cached_property
    def shift(self) -> float:
        """ln Γ_E − ln G for its tree G; or ln Γ_E itself if that does not fade."""
        return math.log(self.snr * (self.tree.constant or 1))

    def lacks_digits(self, bits: int) -> str | None:
        own = self.signals.lacks_digits(bits) if self.signals else None
        return own or lacks_density_digits(self.tree, bits)

    def mean(self, metric: Metric, bits: int) -> Any:
        """E[metric(Γ_E)]. With no bits, in float64."""
        if bits:
            return OverDensity(metric).precise(self.tree, self.snr, bits)
        return mp.exp(OverDensity(metric).sample(self.tree, np.array([float(self.snr)]))[0])

    def loss(self, lost: Given, order: sympy.Expr, bits: int) -> Any:
        """How far the secrecy rate is below its ceiling, if the link's cdf were x^order/order!.

        With the equivocation H, that is E[H(Γ_E)·Γ_E^order] + order·∫ H·F_E·x^(order−1) dx.
        """
        power = Program(order).value(bits + 100)
        raised = Given(
            lambda v: lost.logs(v) + float(power) * v,
            lambda v, bits: lost.value(v, bits) * mp.exp(power * v),
        )
        (below,) = _times_tail(lost, self.tree, self.snr, "cdf", bits).parts
        total = self.mean(raised, bits) + power * mellin(below, order, bits)
        return total / mp.gamma(power + 1)


def _times_tail(metric: Given, tree: Node, snr: sympy.Expr, kind: str, bits: int) -> Joined:
    """A function of x times the "cdf" or the "survival" function of snr·G at x."""
    with working(bits + 200):
        shift = mp.log(Program(snr * (tree.constant or 1)).value(mp.prec))
        if tree.constant is not None:  # An equal SNR is on neither side.
            tie = mp.ldexp(1, -bits - 100)
            ends = (shift + tie, mp.inf) if kind == "cdf" else (-mp.inf, shift - tie)
            return Joined([replace(metric, interval=SnrInterval(*ends))])
        edges = [-mp.inf, *(shift + mp.log(Program(x).value(mp.prec)) for x in tree.kinks), mp.inf]
    product = Given(
        lambda v: metric.logs(v) + getattr(tree.fitted, kind)(v - float(shift)).clip(-1e6),
        lambda v, bits: metric.value(v, bits) * tree.relative(kind, v - shift, bits),
    )
    pieces = [replace(product, interval=SnrInterval(*ends)) for ends in pairwise(edges)]
    return Joined(pieces[: -1 if tree.fitted.support[1] < math.inf else None])


class Advantage(Fitted):
    """E[max(C(γ) − C(Γ_E), 0)] at a fixed γ, times `unit`."""

    def __init__(self, tap: Wiretap, unit: sympy.Expr, form: sympy.Expr) -> None:
        self.tap, self.unit, self._form = tap, unit, form

    @property
    def form(self) -> sympy.Expr:
        return self._form

    @cached_property
    def centre(self) -> float:  # type: ignore[override]
        return min(self.tap.shift + self.tap.tree.fitted.centre, 0)

    @cached_property
    def interval(self) -> SnrInterval:  # type: ignore[override]
        return SnrInterval() if self.tap.tree.constant is None else SnrInterval(self.tap.shift)

    def log_size(self, w: np.ndarray) -> np.ndarray:
        if self.tap.tree.constant is None:
            return super().log_size(w) + math.log(self.unit)
        v = self.interval.at(w)[0]
        return self.tap.rates.log_gap(v, 0 * v + self.tap.shift) + math.log(self.unit)

    def sample(self, v: np.ndarray) -> np.ndarray:
        tap, fitted = self.tap, self.tap.tree.fitted
        start = np.maximum(v - tap.shift - fitted.centre, 0)

        def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
            distance, slope = half_line(start[rows] + x)
            other = v[rows] - distance
            logs = tap.rates.log_gap(v[rows], other) + fitted.density(other - tap.shift)
            return (logs + slope)[:, None]

        return log_integral(integrand, v.size, fitted.floor, scan=fitted.scan)[:, 0]

    def lacks_digits(self, bits: int) -> str | None:
        return self.tap.lacks_digits(bits)

    def precise(self, v: Any, bits: int) -> Any:
        raise NotImplementedError  # The route needs no integral within an integral.


@dataclass(frozen=True)
class OverAdvantage(OverDensity):
    """The secrecy rate. To many digits it is E[C(Γ)·F_E(Γ)] − E[C(Γ_E)·S(Γ_E)]."""

    metric: Advantage

    def floor(self, distribution: Node) -> float:
        floors = (OverDensity.floor(self, x) for x in (distribution, self.metric.tap.tree))
        return min(floors)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        tap = self.metric.tap
        carried = Given(tap.rates.log, tap.rates.precise)

        def shares(needed: int) -> list[Any]:
            other = _times_tail(carried, tap.tree, tap.snr, "cdf", needed)
            gross = OverDensity(other).precise(distribution, snr, needed)
            ours = _times_tail(carried, distribution, snr, "survival", needed)
            unit = Program(self.metric.unit).value(mp.prec)
            return [unit * gross, -unit * tap.mean(ours, needed) if gross else gross]

        return without_cancelling(shares, bits, 6)


@dataclass(frozen=True)
class OverEavesdropper(Route):
    """The secrecy outage E[F(τ)], where the SNR τ carries `rate` bits more than Γ_E does.

    With a constellation no SNR does once Γ_E is past an end. The chance of that is the floor.
    """

    tap: Wiretap
    rate: sympy.Expr
    form: sympy.Expr

    slow = on_density = kinked = costly = True

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        return self.form

    def _interval(self, bits: int) -> SnrInterval:
        if not (self.tap.signals and self.rate):
            return SnrInterval()
        spare = self.tap.signals.entropy / sympy.log(2) - self.rate
        with working(bits + 200):
            end = RateThreshold(self.tap.signals, spare).solve(bits and ROUGH_BITS + bits)
            return SnrInterval(high=mp.log(end))

    def _needed(self, bits: int) -> NeededSnr:
        kind = NeededUpToEnd if self.tap.signals and self.rate else NeededSnr
        return kind(self.tap.rates, self.rate, self._interval(bits))

    @cached_property
    def _in_float(self) -> NeededSnr:
        return self._needed(0)

    @cached_property
    def nats(self) -> float:
        return float(self.rate) * math.log(2)

    def outage_floor(self, bits: int) -> Any:
        """The chance that no SNR carries the rate. With no bits, in float64."""
        if (end := self._interval(bits) if bits else self._in_float.interval).high == np.inf:
            return mp.zero
        if not bits:
            return mp.exp(self.tap.tree.fitted.survival(np.array([end.high - self.tap.shift]))[0])
        with working(bits + 60):
            u = end.ends[1] - mp.log(Program(self.tap.snr).value(mp.prec))
            return self.tap.tree.relative("survival", u, bits)

    def over_needed(self, logs: Any, value: Any, bits: int) -> Any:
        """The mean of a function of ln τ, given as `Given` takes one, over where τ exists."""
        with working(bits + 200):
            return self.tap.mean(OfNeeded(self._needed(bits), logs, value), bits)

    def floor(self, distribution: Node) -> float:
        fading = (x for x in (distribution, self.tap.tree) if x.constant is None)
        return min(x.fitted.floor for x in fading) - 25

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        other, shift, within = self.tap.tree.fitted, self.tap.shift, self._in_float.interval
        if distribution.constant is not None:
            return self._log_unfaded(np.log(snr * distribution.rough_mean))
        if distribution.piecewise:
            return self._over_link(0).sample(distribution, snr)
        ours, start = distribution.fitted, within.inverse(np.array([shift + other.centre]), 1)

        def integrand(rows: np.ndarray, x: np.ndarray) -> np.ndarray:
            v, slope = within.at(start + x)
            below = ours.cdf(self._in_float.at(start + x) - np.log(snr[rows]))
            return (other.density(v - shift) + slope + below)[:, None]

        logs = log_integral(integrand, snr.size, 760, scan=Scan.widest(other.scan, ours.scan))
        return np.logaddexp(logs[:, 0], float(mp.log(self.outage_floor(0))))

    def lacks_digits(self, distribution: Node, bits: int) -> str | None:
        return self.tap.lacks_digits(bits) or distribution.lacks(Need.DENSITY_DIGITS, bits)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        if distribution.piecewise:
            return self._over_link(bits).precise(distribution, snr, bits)
        with working(bits + 200):
            shift = mp.log(Program(snr * (distribution.constant or 1)).value(mp.prec))
            if distribution.constant is not None:
                return self._unfaded(shift, bits)
            return self.outage_floor(bits) + self.over_needed(
                lambda v: distribution.fitted.cdf(v - float(shift)),
                lambda v, bits: distribution.relative("cdf", v - shift, bits),
                bits,
            )

    def _over_link(self, bits: int) -> OverDensity:
        """The same average the other way round, for a link whose cdf has steps and kinks."""
        chance = Given(self._log_unfaded, self._unfaded)
        if not self.rate:
            return OverDensity(chance)
        with working(bits + 200):  # Below the SNR that carries the rate, the link is always out.
            if self.tap.signals:
                least = RateThreshold(self.tap.signals, self.rate).solve(bits and ROUGH_BITS + bits)
            else:
                least = Program(2**self.rate - 1).value(mp.prec)
            sure = Given(np.zeros_like, lambda *_: mp.one, SnrInterval(high=mp.log(least)))
            return OverDensity(Joined([sure, replace(chance, interval=SnrInterval(mp.log(least)))]))

    def _log_unfaded(self, v: np.ndarray) -> np.ndarray:
        other = self.tap.rates.moved(v, -self.nats) - self.tap.shift
        return self.tap.tree.fitted.survival(np.clip(other, -1500, 1500))

    def _unfaded(self, v: Any, bits: int) -> Any:
        """The chance that the eavesdropper is within `rate` of the fixed SNR exp(v)."""
        nats, rates = Program(self.rate).value(mp.prec) * mp.ln2, self.tap.rates
        if rates.precise(v, bits + 20) <= nats:
            return mp.one
        other = rates.precisely_moved(v, -nats, bits + 20)
        return self.tap.tree.relative(
            "survival", other - mp.log(Program(self.tap.snr).value(mp.prec)), bits
        )
