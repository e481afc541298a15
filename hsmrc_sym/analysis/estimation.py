"""Averages on any Rayleigh or Rician receiver by importance sampling, right in the far tail."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np

from ..base.errors import AccuracyWarning, UnsupportedError
from ..base.types import Floats, Generator, Many, Points, Scalar
from ..base.validate import MAX_BRANCHES, MAX_SAMPLES, count, snr_by_keyword
from ..formulas.formula import Formula, parts_of
from ..formulas.parts import FormulaParts
from ..kernels.curve import nearest
from ..receivers.receiver import Receiver
from .directions import Directions, Drawn
from .simulation import Estimate, linear_points, places
from .tilted_gains import TiltedGains

SAMPLES, LEAST_SAMPLES = 10**5, 100
_SCOUTS, _PILOT, _BATCH = 100, 3000, 2**16
# The relative variance of the estimated variance above which a standard error is not believed.
_MAX_DOUBT = 0.1
# With heavy weights, a run that came out low also looks surer than it is. Widening the error by
# this many times that variance brings the coverage back to 95 % on receivers with exact values.
_WIDENING = 7
# A sum that rests on fewer samples than this is not believed either.
_LEAST_EFFECTIVE = 50

Distance = Callable[[Drawn], np.ndarray]


@overload
def estimate(
    f: Formula,
    *,
    snr_db: Scalar | None = None,
    snr: Scalar | None = None,
    samples: float = ...,
    seed: int = ...,
) -> Estimate[float]: ...


@overload
def estimate(
    f: Formula,
    *,
    snr_db: Many | None = None,
    snr: Many | None = None,
    samples: float = ...,
    seed: int = ...,
) -> Estimate[Floats]: ...


@snr_by_keyword
def estimate(
    f: Formula,
    *,
    snr_db: Points | None = None,
    snr: Points | None = None,
    samples: float = SAMPLES,
    seed: int = 1,
) -> Estimate[Any]:
    """An average on Rayleigh or Rician branches of any correlation, with maximal ratio, by
    importance sampling.

    The gains are drawn as they are in a fade, so small probabilities cost no more than large ones.
    Where a few samples outweigh the rest, the value is NaN, its standard error is infinite, and an
    AccuracyWarning says so. A point does not depend on which others are asked for.

    Args:
        f: A Formula, such as `capacity(receiver)`.
        snr_db: The mean SNR per branch in dB, in the formula's own convention.
        snr: The same SNR, linear. Give this or `snr_db`.
        samples: The number of fades drawn.
        seed: The same seed gives the same draws on every machine.

    Returns:
        `value` and `standard_error`, in the formula's unit and of the shape of the SNRs.

    Examples:
        >>> import hsmrc_sym as hs
        >>> rx = hs.Receiver(50, 4, hs.Rayleigh(correlation=hs.jakes(ports=50, wavelengths=2)))
        >>> found = hs.estimate(hs.outage_probability(rx, threshold_db=0), snr_db=10)
        >>> f"{found.value:.0e}", found.standard_error < 0.02 * found.value
        ('8e-11', True)
    """
    name, points, linear = linear_points(snr_db, snr)
    found = run_estimate(
        f, linear, count("samples", samples, LEAST_SAMPLES, MAX_SAMPLES), count("seed", seed, 0)
    )
    if (failed := np.isinf(found.standard_error)).any():
        warnings.warn(degenerate(name, points[failed].tolist()), AccuracyWarning, stacklevel=3)
    return found


def degenerate(name: str, points: Sequence[float]) -> str:
    return (
        f"The weights degenerate at {places(name, points)}: a few samples outweigh the rest, "
        "or the value is below 1e-300, so there is no estimate. More samples help, but with dozens "
        "of independent branches the far tail is out of reach."
    )


def require_estimable(f: Formula) -> Receiver:
    parts, rx = parts_of(f), parts_of(f).receiver
    parts.require_numbers()
    if not (isinstance(rx, Receiver) and rx._can_estimate):
        raise UnsupportedError(
            "an estimate needs Rayleigh branches or Rician ones and maximal-ratio combining, with "
            "no space-time code and no outdated choice; a plain simulation works on any Receiver"
        )
    if not parts.quantity.is_mean:
        raise UnsupportedError(
            "an estimate needs an average, and a quantile is none; a plain simulation works"
            if parts.quantity.quantile
            else "power control needs the distribution of the SNR, so it has no estimate"
        )
    if rx._paths > MAX_BRANCHES:
        raise UnsupportedError(f"an estimate takes at most {MAX_BRANCHES:,} pairs of antennas")
    return rx


def run_estimate(f: Formula, snr: np.ndarray, samples: int, seed: int) -> Estimate[Any]:
    """`estimate` at linear SNRs."""
    rx = require_estimable(f)
    directions = (TiltedGains if getattr(rx.fading, "direct", 0) else Directions)(rx)
    parts = FormulaParts(directions.rest, parts_of(f).quantity)
    pairs = [_point(parts, directions, x, samples, seed) for x in snr.ravel().tolist()]
    if snr.ndim == 0:
        return Estimate(*pairs[0])
    value, error = np.reshape(pairs, (-1, 2)).T
    return Estimate(value.reshape(snr.shape), error.reshape(snr.shape))


def _point(
    parts: FormulaParts, directions: Directions, snr: float, samples: int, seed: int
) -> tuple[float, float]:
    """`parts` is the quantity over what a sample leaves open."""

    def given(snr: Any) -> Any:
        return parts.kernel.many("snr", snr)

    if not 0 < snr < math.inf:
        return given(snr=snr), 0.0 * min(snr, 1)
    rng = np.random.default_rng(seed)
    # What is sampled is the distance from the nearer limit, which is what rare fades make up.
    typical = np.median(given(snr=snr * directions.draw(rng, _SCOUTS, 0).scale))
    limits = [x for x in map(nearest, parts.quantity.limits) if math.isfinite(x)]
    base = (
        min(limits, key=lambda x: abs(x - typical)) if limits and parts.quantity.monotonic else 0.0
    )

    def distance(drawn: Drawn) -> np.ndarray:
        return given(snr=snr * drawn.scale) - base

    one_sign = len(parts.quantity.route.signed_parts()) == 1
    gap, error, doubt = _mean(
        directions, distance, rng, samples, _best_tilt(directions, distance, rng, snr)
    )
    # No estimate is surer than the kernel that it averages.
    least = parts.tolerance * abs(base + gap)
    sound = doubt <= _MAX_DOUBT and not (one_sign and abs(gap) < _LEAST_EFFECTIVE**0.5 * error)
    if sound or (base + gap and 100 * error <= least):
        return base + gap, math.hypot(error * (1 + _WIDENING * min(doubt, _MAX_DOUBT)), least)
    if not base or len(limits) < 2:
        return math.nan, math.inf
    # Near a ceiling the value is known all the same. With no tilt there are no weights, and what
    # the samples missed is at most about one of them.
    gap, error, _ = _mean(directions, distance, rng, samples, 0)
    return base + gap, math.hypot(error, abs(limits[0] - limits[1]) / samples)


def _mean(
    directions: Directions, distance: Distance, rng: Generator, samples: int, tilt: float
) -> tuple[float, float, float]:
    """The weighted mean, its standard error, and the relative variance of that error's square."""
    sums, centre, unit = np.zeros(4), 0.0, 0.0
    for done in range(0, samples, _BATCH):
        drawn = directions.draw(rng, min(_BATCH, samples - done), tilt)
        terms = distance(drawn) * np.exp(directions.log_weight(drawn, tilt))
        if not done:
            centre, unit = float(terms.mean()), float(abs(terms).max()) or 1e-300
        with np.errstate(over="ignore"):
            sums += [(((terms - centre) / unit) ** power).sum() for power in (1, 2, 3, 4)]
    if not sums[3] < 1e100:
        return centre, math.inf, math.inf
    shift, second, third, fourth = (sums / samples).tolist()
    variance = max(second - shift**2, 0)
    fourth += -4 * shift * third + 6 * shift**2 * second - 3 * shift**4
    doubt = (fourth / variance**2 - 1) / samples if variance else math.inf
    return centre + unit * shift, unit * math.sqrt(variance / (samples - 1)), doubt


def _best_tilt(directions: Directions, distance: Distance, rng: Generator, snr: float) -> float:
    """First the tilt with the largest mean log term, which a few samples find. Then, from pilot
    runs, the one with the least variance."""
    if not (tilts := directions.tilts(snr)):
        return 0.0

    def logs(tilt: float, samples: int) -> tuple[Drawn, np.ndarray]:
        drawn = directions.draw(rng, samples, tilt)
        sizes = np.log(np.maximum(abs(distance(drawn)), 1e-320))
        return drawn, sizes

    def merit(tilt: float) -> float:
        drawn, sizes = logs(tilt, _SCOUTS)
        return float((sizes + directions.log_weight(drawn, tilt)).mean())

    best = max(tilts[::5], key=merit)
    for _ in range(directions.pilots):
        drawn, sizes = logs(best, _PILOT)
        squares, place = 2 * sizes + directions.log_weight(drawn, best), tilts.index(best)
        near = tilts[max(place - 5, 0) : place + 6]
        moments = [np.logaddexp.reduce(squares + directions.log_weight(drawn, x)) for x in near]
        best = near[int(np.argmin(moments))]
    return best
