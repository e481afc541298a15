"""A Monte Carlo link: draw channels, select, combine, add noise, and observe what arrives."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar, overload

import numpy as np

from ..base.errors import AccuracyWarning, InputError, UnsupportedError
from ..base.types import Floats, Generator, Many, Points, Scalar
from ..base.validate import MAX_SAMPLES, count, negative_snr, one_snr, real_array, snr_by_keyword
from ..formulas.formula import Formula, parts_of
from ..formulas.parts import FormulaParts
from ..tree.needs import Need

# Channel gains held at once.
_BLOCK = 2**17
# Beyond this the noise is lost in the rounding of the signal.
_MAX_SNR = 1e25
_MIN_EVENTS = 25
_MAX_PATHS = 2**20
# Fades that a quantile keeps in memory.
_MAX_KEPT = 10**8

T = TypeVar("T")


class Estimate(NamedTuple, Generic[T]):
    """A sample mean and its standard error: floats, or arrays shaped like the SNRs."""

    value: T
    standard_error: T


@overload
def simulate(
    f: Formula,
    *,
    snr_db: Scalar | None = None,
    snr: Scalar | None = None,
    samples: float = ...,
    seed: int = ...,
) -> Estimate[float]: ...


@overload
def simulate(
    f: Formula,
    *,
    snr_db: Many | None = None,
    snr: Many | None = None,
    samples: float = ...,
    seed: int = ...,
) -> Estimate[Floats]: ...


@snr_by_keyword
def simulate(
    f: Formula,
    *,
    snr_db: Points | None = None,
    snr: Points | None = None,
    samples: float = 10**6,
    seed: int = 1,
) -> Estimate[Any]:
    """A formula's value as the mean over simulated uses of its link.

    Every SNR sees the same draws, so a point does not depend on which others are asked for. An
    AccuracyWarning says where too few events were seen for the standard error to mean anything.

    Args:
        f: A Formula, such as `capacity(receiver)`.
        snr_db: The mean SNR per branch in dB, in the formula's own convention.
        snr: The same SNR, linear. Give this or `snr_db`.
        samples: The number of fades drawn, with one symbol in each.
        seed: The same seed gives the same draws on every machine.

    Returns:
        `value` and `standard_error`, in the formula's unit and of the shape of the SNRs.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f = hs.mutual_information(hs.Receiver(4, 2), "bpsk")
        >>> estimate = hs.simulate(f, snr_db=0, samples=10**5, seed=1)
        >>> abs(estimate.value - f(snr_db=0)) < 4 * estimate.standard_error
        True
    """
    name, points, linear = linear_points(snr_db, snr)
    samples, seed = count("samples", samples, 2, MAX_SAMPLES), count("seed", seed, 0)
    estimate = run_link(f, linear, samples, seed)
    if (rare := too_rare(f, *estimate) & (linear > 0)).any():
        warnings.warn(rare_events(name, points[rare].tolist()), AccuracyWarning, stacklevel=3)
    return estimate


def linear_points(snr_db: Any, snr: Any) -> tuple[str, np.ndarray, np.ndarray]:
    """The name of the SNR argument that was given, its values, and those as linear SNRs."""
    name, given = one_snr(snr_db, snr)
    points = real_array(name, given).astype(float)
    if name == "snr" and (points < 0).any():
        raise negative_snr(points[points < 0][0])
    with np.errstate(all="ignore"):
        return name, points, np.asarray(points if name == "snr" else 10 ** (points / 10))


def places(name: str, points: Sequence[float]) -> str:
    if len(set(points)) > 1:
        return f"{len(points):,} points, {name} = {min(points):g} to {max(points):g}"
    return f"{name} = {points[0]:g}"


def too_rare(f: Formula, value: Any, standard_error: Any) -> np.ndarray:
    """Where an estimate rests on too few events.

    An event is a sample that departs from a certain outcome, such as no error or a full bit. With n
    of them, the value is about √n standard errors away from that outcome.
    """
    gap = np.min([abs(value - edge) for edge in parts_of(f).quantity.certainties], axis=0)
    return np.asarray((gap <= _MIN_EVENTS**0.5 * standard_error) | (standard_error == 0))


def rare_events(name: str, points: Sequence[float]) -> str:
    """What to tell a user about the SNRs that `too_rare` found."""
    return (
        f"The simulation saw too few events (under about {_MIN_EVENTS}) at {places(name, points)}, "
        "so its value and standard error mean little there. Use more samples, or the computed "
        "value."
    )


def run_link(
    f: Formula,
    snr: np.ndarray,
    samples: int,
    seed: int,
    progress: Callable[[int], Any] | None = None,
) -> Estimate[Any]:
    """`simulate` at linear SNRs. `progress` is told of each block of samples that is done."""
    parts_of(f).require_numbers()
    if (snr > _MAX_SNR).any():
        raise InputError("snr must be at most 250 dB for a simulation")
    if parts_of(f).paths > _MAX_PATHS:
        raise UnsupportedError(f"a simulation draws at most {_MAX_PATHS:,} gains for each sample")
    if (quantity := parts_of(f).quantity).paths * samples > MAX_SAMPLES:
        raise InputError(f"samples × symbols in a packet must be at most {MAX_SAMPLES:.0e}")
    if not (quantity.is_mean or quantity.quantile):  # Power control needs the distribution.
        parts_of(f).require(Need.TRANSFORM)
    rng, roots = np.random.default_rng(seed), np.sqrt(snr).ravel()
    block = max(1, _BLOCK // parts_of(f).paths)
    if (share := quantity.quantile) is not None:
        return _quantile(parts_of(f), share, snr, samples, rng, progress)
    known = np.flatnonzero(~np.isnan(roots))
    mean, squares = roots * 0, roots * 0
    for done in range(0, samples, block):
        size = min(block, samples - done)
        signal, noise = parts_of(f).draw(rng, size)
        observe = quantity.observer(rng, noise)
        for i in known:
            at_snr = quantity.controlled(observe, parts_of(f).distribution, roots[i] ** 2)
            outcomes = at_snr(roots[i] * signal)
            shift = outcomes.mean() - mean[i]
            squares[i] += size * (outcomes.var() + shift**2 * done / (done + size))
            mean[i] += shift * size / (done + size)
        if progress:
            progress(size)
    error = np.sqrt(squares / (samples - 1) / samples)
    if snr.ndim == 0:
        return Estimate(float(mean[0]), float(error[0]))
    return Estimate(mean.reshape(snr.shape), error.reshape(snr.shape))


def _quantile(
    parts: FormulaParts,
    share: float,
    snr: np.ndarray,
    samples: int,
    rng: Generator,
    progress: Callable[[int], Any] | None,
) -> Estimate[Any]:
    """A sample quantile. Its standard error is from the ranks two of them to either side.

    With too few fades beyond it that error is 0, which `too_rare` reports.
    """
    block, spread = max(1, _BLOCK // parts.paths), 2 * math.sqrt(samples * share * (1 - share))
    ranks = np.clip(np.rint(samples * share + spread * np.arange(-1, 2)), 0, samples - 1).astype(
        int
    )
    if ranks[-1] > _MAX_KEPT:
        raise InputError(f"samples × probability must be at most {_MAX_KEPT:,} for a quantile")
    lowest, fresh = np.zeros(0), []
    for done in range(0, samples, block):
        fresh.append(parts.draw(rng, min(block, samples - done))[0])
        if len(fresh) * block > ranks[-1] or done + block >= samples:
            lowest, fresh = np.sort(np.concatenate([lowest, *fresh]))[: ranks[-1] + 1], []
        if progress:
            progress(min(block, samples - done))
    observe = parts.quantity.observer(rng, np.zeros(1))
    low, value, high = (observe(np.sqrt(snr) * amplitude) for amplitude in lowest[ranks])
    error = (high - low) / 4 * (spread**2 >= 4 * _MIN_EVENTS)
    return Estimate(value, error) if snr.ndim else Estimate(float(value), float(error))
