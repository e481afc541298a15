"""What the digits of a curve's values reveal: their rounding, their counts, and a floor."""

import math

import numpy as np

_MAX_COUNT = 200_000
_LOOKED_AT = 200


def rounding(values: np.ndarray) -> np.ndarray:
    """The most that printing can have changed each value."""
    digits, last = _digits(values)
    with np.errstate(divide="ignore"):
        return 0.5 * 10.0 ** np.maximum(np.floor(np.log10(abs(values))) - digits + 1, last)


def _digits(values: np.ndarray) -> tuple[int, int]:
    """The most significant digits that a value has, and the place of the last of any."""
    few = values[values != 0][:: 1 + values.size // _LOOKED_AT]
    parts = [np.format_float_scientific(abs(x), trim="-").split("e") for x in few]
    sizes = [len(mantissa.replace(".", "")) for mantissa, _ in parts]
    places = (int(power) - size + 1 for (_, power), size in zip(parts, sizes, strict=True))
    # A value of one or two digits is more likely exact, as a count is, than rounded so coarsely.
    digits = max([*sizes, 2])
    return digits, min([*places, -3]) if few.size == np.count_nonzero(values) else -320


def common_divisor(values: np.ndarray, inverse: bool = False, surely: bool = True) -> float | None:
    """The n for which all values are whole numbers over n; with `inverse`, n over whole numbers.

    None if there is none; with `surely`, also if rounding alone could have made it seem so.
    """
    positive = np.unique(values[values > 0])[:: -1 if inverse else 1][:40]
    if positive.size < 2 or positive.min() < 1e-15:
        return None
    digits = min(_digits(values)[0], 14)
    blur = 0.5 * 10.0 ** (np.floor(np.log10(positive)) - digits + 1) / positive
    sizes = 1 / positive if inverse else positive
    ratios = sizes[1:] / sizes[0]
    slacks = ratios * (blur[1:] + blur[0] * (inverse or digits > 5))
    # The chance that some count up to these fits by accident.
    tops = np.geomspace(1, _MAX_COUNT, 100)
    chances = tops * np.minimum(2 * np.outer(tops, slacks), 1).prod(axis=1)
    counts = np.arange(1, (tops[chances < 0.02].max(initial=0) if surely else 1000) + 0.5)
    for ratio, slack in zip(ratios, slacks, strict=True):
        counts = counts[abs(counts * ratio - np.rint(counts * ratio)) <= counts * slack]
    return float(counts[0] / sizes[0]) if counts.size else None


def largest_event(values: np.ndarray) -> float:
    """The most that one error can weigh, if the smallest value is a count over some trials."""
    smallest = values[values > 0].min()
    if np.unique(values[values > 0]).size < 2 or smallest < 1e-15:
        return smallest * (smallest >= 1e-15)
    common = common_divisor(values, surely=False) or math.inf
    # A round number of trials for that value alone leaves it few digits.
    return min(smallest, max(1 / common, 5 * 10.0 ** _digits(np.array([smallest]))[1]))


def stopping_rule(values: np.ndarray) -> tuple[float, np.ndarray] | None:
    """The count of errors at which each run stopped, if the values show one; and the trials.

    The smallest values may be from runs that were cut short. Those had at least the trials of the
    longest run that was not.
    """
    falling = np.unique(values[values > 0])[::-1]
    stop = common_divisor(falling[: max(4, falling.size // 2)], inverse=True)
    if stop is None or falling[-1] < 1e-15:
        return None
    stop, last = round(stop), falling[0]
    for value, blur in zip(falling, rounding(falling) / falling + 1e-14, strict=True):
        if abs((trials := stop / value) - round(trials)) > blur * trials:
            break
        # A few errors in a round number of trials look like a stop after a round number too.
        if 30**50 % max(round(trials), 1):
            last = value
    return (stop, stop / np.maximum(values, last)) if stop else None


def floor_size(snr: np.ndarray, values: np.ndarray) -> tuple[float, int]:
    """A tiny value that stands for zero at the end of a curve, and how often it does."""
    ordered = values[np.argsort(snr, kind="stable")]
    last, rest = ordered[-1], ordered[(ordered > 0) & (ordered != ordered[-1])]
    if not (last > 0 and rest.size):
        return 0, 0
    run = int(np.argmax(ordered[::-1] != last))
    if run > 1:
        tiny = last < rest.min() and (last <= 1e-9 or (last <= 1e-5 and 5 * last < rest.min()))
    else:
        tiny = 1000 * last < rest.min() and (math.log10(last) % 1 == 0 or last == 2.0**-52)
    return (float(last), run) if tiny else (0, 0)
