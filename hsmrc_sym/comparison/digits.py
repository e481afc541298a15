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


def common_divisor(values: np.ndarray, inverse: bool = False) -> float | None:
    """The n for which all values are whole numbers over n; with `inverse`, n over whole numbers.

    None if there is none, or if rounding alone could have made it seem so.
    """
    positive = np.unique(values[values > 0])[:: -1 if inverse else 1][:40]
    if positive.size < 2 or positive.min() < 1e-15:
        return None
    digits = min(_digits(values)[0], 14)
    blur = 0.5 * 10.0 ** (np.floor(np.log10(positive)) - digits + 1) / positive
    sizes = 1 / positive if inverse else positive
    counts = np.arange(1, _MAX_COUNT + 1.0)
    chance = counts.copy()
    for size, own in zip(sizes[1:], blur[1:], strict=True):
        scaled = counts * size / sizes[0]
        slack = scaled * (own + blur[0] * (inverse or digits > 5))
        fits = abs(scaled - np.rint(scaled)) <= slack
        counts, chance = counts[fits], (chance * np.minimum(2 * slack, 1))[fits]
    return float(counts[0] / sizes[0]) if counts.size and chance[0] < 0.02 else None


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
