"""Hold the independent routes to one formula against each other."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..formulas.formula import Formula, parts_of
from ..formulas.parts import FormulaParts
from ..numerics.precise_integral import trapezoid
from ..piecewise.bands import Band
from ..piecewise.fitted import TIE
from ..piecewise.in_float import IN_FLOAT, at_odds, jacobian
from ..reference.reference import exact_snr
from ..symbolic.intervals import Program
from ..symbols import gamma, snr
from ..tree.needs import Need
from .estimation import SAMPLES, run_estimate
from .simulation import run_link

CLOSED_FORM, INTEGRAL = "closed form in mpmath", "integral over M"
_BITS = 80
# Enough to judge a kernel, where each value takes nested integrals.
_FEWER_BITS = 46
# Fewer events than this, and a standard error says little.
_EVENTS = 200


class Check(NamedTuple):
    """The worst disagreement of one route, or in `note` why there is none."""

    route: str
    worst: float | None = None
    tolerance: float = 0
    where: str = ""
    note: str = ""

    @property
    def failed(self) -> bool:
        return self.worst is not None and not self.worst <= self.tolerance


def verify(f: Formula, points: Sequence[str], samples: int, seed: int) -> Iterator[Check]:
    """Check each route at SNRs in dB, against the closed form or else the best route there is."""
    parts, exact = parts_of(f), {point: exact_snr(point, None) for point in points}
    if not parts.has_kernel:
        yield from _by_estimates(f, points, samples, seed)
        return
    no_form, route = parts.lacks(Need.PARTIAL_FRACTIONS), parts.quantity.route
    bits = _FEWER_BITS if no_form and parts.on_density else _BITS
    name = "integral over the density" if route.on_density else INTEGRAL
    closed = cache(lambda point: parts.reference.by_closed_form(exact[point], bits))
    integral = cache(lambda point: parts.reference.by_integral(exact[point], bits))
    truth: Callable[[str], Any] = integral if no_form else closed

    def kernel(point: str) -> float:
        return f(snr_db=float(point))

    if why := route.lacks_digits(parts.distribution, bits):
        truth = kernel
    refusal = Check(name, note=f"skipped: {why}") if why else None

    def relative(
        route: Callable[[str], Any], other: Callable[[str], Any]
    ) -> Callable[[str], float]:
        def error(point: str) -> float:
            value, expected = route(point), other(point)
            with working(2 * _BITS):
                return float(abs(value / expected - 1))

        return error

    least = 1e-100 if parts.on_density else 1e-290
    visible = [point for point in points if truth(point) > least]
    underflow = f"every value on the grid is below {least:g}"
    if refusal:
        yield Check("kernel", note="the baseline, as there are no reference values")
    else:
        yield _worst("kernel", relative(kernel, truth), visible, parts.tolerance, underflow)
    if no_form:
        yield Check(CLOSED_FORM, note=f"skipped: {no_form}")
        yield refusal or Check(name, note="the baseline, as there is no closed form")
    else:
        yield _worst(CLOSED_FORM, relative(closed, integral), points, 1e-22)
        yield _worst(name, relative(integral, closed), points, 1e-22)
    direct = cache(lambda: _direct_quadrature(parts))
    quadrature = relative(lambda point: direct()(float(exact[point])), truth)
    yield _worst("direct quadrature of (5)", quadrature, visible, 1e-9, underflow)
    yield _simulation(f, {point: float(truth(point)) for point in points}, samples, seed)


def _by_estimates(f: Formula, points: Sequence[str], samples: int, seed: int) -> Iterator[Check]:
    """With no kernel, the plain link is held against the importance-sampling estimate."""
    values, errors = run_estimate(f, 10 ** (np.array(points, float) / 10), SAMPLES, seed + 1)
    sound = {p: (v, e) for p, v, e in zip(points, values, errors, strict=True) if e < math.inf}
    failed = f"; its weights degenerate at {len(points) - len(sound)} points"
    yield Check(
        "estimate", note=f"the baseline, as there is no kernel{failed * (len(sound) < len(points))}"
    )
    truth, spread = ({p: pair[i] for p, pair in sound.items()} for i in (0, 1))
    yield _simulation(f, truth, samples, seed, spread)


def _worst(
    route: str,
    error: Callable[[str], float],
    points: Sequence[str],
    tolerance: float,
    why: str = "",
) -> Check:
    try:
        errors = {point: error(point) for point in points}
    except UnsupportedError as refusal:
        return _skipped(route, refusal)
    if not errors:
        return Check(route, note=f"skipped: {why}")
    where = max(errors, key=lambda point: math.inf if math.isnan(errors[point]) else errors[point])
    return Check(route, errors[where], tolerance, where)


def _skipped(route: str, refusal: UnsupportedError) -> Check:
    return Check(route, note=f"skipped: {str(refusal).split('. ')[0]}")


def _simulation(
    f: Formula,
    truth: dict[str, float],
    samples: int,
    seed: int,
    spread: dict[str, float] | None = None,
) -> Check:
    edges = parts_of(f).quantity.certainties
    points = [
        point
        for point, value in truth.items()
        if min(abs(value - edge) for edge in edges) * samples >= _EVENTS and float(point) <= 200
    ]
    estimate = cache(lambda: run_link(f, 10 ** (np.array(points, float) / 10), samples, seed))

    def score(point: str) -> float:
        value, error = (float(part[points.index(point)]) for part in estimate())
        both = math.hypot(error, spread[point] if spread else 0)
        return abs(value - truth[point]) / both if error else math.inf

    rare = f"events are too rare for {samples:,} samples"
    check = _worst("simulation", score, points, 5, rare)
    if points and len(points) < len(truth):
        return check._replace(note=f"{len(truth) - len(points)} points skipped: {rare}")
    return check


def _direct_quadrature(parts: FormulaParts) -> Callable[[float], Any]:
    """The quantity's own definition, integrated against the density."""
    distribution, route, mean = (
        parts.distribution,
        parts.quantity.route,
        parts.distribution.rough_mean,
    )
    if distribution.constant is not None:
        return lambda scale: parts.quantity.unfaded(scale * mean)
    if distribution.piecewise:
        return partial(_across_bands, parts)
    if distribution.gamma_terms():
        program = Program(distribution.pdf().xreplace({snr: sympy.S.One}))
        density = cache(lambda g: program.value(45, {gamma: sympy.Rational(g)}))
    else:
        curve = distribution.fitted.density
        density = cache(lambda g: mp.exp(curve(np.array([math.log(g)]))[0]) / g)

    def average(scale: float) -> Any:
        end = math.inf if route.threshold is None else float(route.threshold) / scale

        def integrand(t: Any) -> Any:
            # g = exp(t) far below `end`, and it never reaches it.
            free = math.exp(max(-700, min(700, float(t))))
            g = free / (1 + free / end)
            value = 1 if end < math.inf else parts.quantity.unfaded(scale * g)
            return value * density(g) * g / (1 + free / end) if value else mp.zero

        with working(64):
            return trapezoid(integrand, 34, start=round(math.log(min(mean, end, 1 / scale))))

    return average


def _across_bands(parts: FormulaParts, scale: float) -> Any:
    """The same for a distribution with steps and kinks: each steady value, and each band."""
    node: Any = parts.distribution
    law, unfaded, limit = node.law, parts.quantity.unfaded, parts.quantity.route.threshold
    total, end = mp.zero, sympy.oo if limit is None else sympy.Rational(float(limit) / scale)

    def integrand(band: Band, t: Any) -> Any:
        place = at_odds(band, np.clip([[float(t)]], -700, 700))
        weight = (law.at(IN_FLOAT, "density", place) * jacobian(place)).log.item()
        value = unfaded(scale * math.exp(place.x.log.item())) if limit is None else 1
        return value * mp.exp(weight)

    with working(64):
        for band in law.bands:
            if band.steady:
                chance = mp.exp(law.over(band, None, IN_FLOAT).log.item())
                x = float(band.low)
                total += chance * (
                    unfaded(scale * x) if limit is None else int(bool(x * (1 + TIE) < end))
                )
            elif band.low * (1 + TIE) < end:
                part = partial(integrand, Band(band.low, min(band.high, end)))
                total += trapezoid(part, 34, start=round(min(-math.log(scale), 0)))
    return total
