"""The outage of a fluid antenna, estimated beside plain counting."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import hsmrc_sym as hs

from .first_calls import SETUP
from .timing import Ratio, beside_import, once

_NEAR_1E5_DB, _NEAR_1E9_DB = -3.5, 0.35
_COUNTED = 10**6


def _outage() -> hs.Formula:
    fading = hs.Rayleigh(correlation=hs.jakes(ports=200, wavelengths=5))
    return hs.outage_probability(hs.Receiver(200, 4, fading), threshold_db=0)


def beside_counting() -> Iterator[Ratio]:
    rx = "Receiver(200, 4, Rayleigh(correlation=jakes(200, 5)))"
    first = f"estimate(outage_probability({rx}, threshold_db=0), snr_db={_NEAR_1E9_DB})"
    yield beside_import("First estimate, 200 ports", SETUP, first, 10)
    f = _outage()
    per_draw = once(lambda: hs.simulate(f, snr_db=-8, samples=_COUNTED)) / _COUNTED
    for db in (_NEAR_1E5_DB, _NEAR_1E9_DB):
        value, error = hs.estimate(f, snr_db=db)
        if error > 0.03 * value:
            raise ArithmeticError(f"the estimate at {db} dB has an error above 3 %")
        ours, draws = once(partial(hs.estimate, f, snr_db=db)), value * (1 - value) / error**2
        work = f"An outage of {value:.1e} to {100 * error / value:.1f} %, 200 ports"
        yield Ratio(work, f"counting in {draws:.1e} draws", ours, draws * per_draw, None)


def megabytes() -> float:
    tracemalloc.start()
    hs.estimate(_outage(), snr_db=_NEAR_1E9_DB)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
