import math
import tracemalloc

import numpy as np
import pytest

import hsmrc_sym as hs
from tests.support import bpsk, every_quantity


def agrees(f, db):
    value, spread = hs.simulate(f, snr_db=db, samples=300_000, seed=5)
    return (abs(value - f(snr_db=db)) < 4 * spread).all() and (spread < 0.004).all()


@every_quantity
@pytest.mark.parametrize(
    "rx",
    [
        hs.Receiver(4, 2),
        hs.Receiver(5, 2, hs.Nakagami(3)),
        hs.Receiver(2, 2, hs.Nakagami(0.75)),
        hs.Receiver(4, 2, hs.Rayleigh([2, 1, 1, 0.2])),
    ],
    ids=str,
)
def test_theory_agrees_with_the_link(make, rx):
    assert agrees(make(rx), [-2, 2])


@pytest.mark.parametrize(
    "make",
    [
        lambda rx: hs.mutual_information(rx, "bpsk", noise="complex"),
        lambda rx: hs.mutual_information(rx, "qpsk", noise="real"),
        lambda rx: hs.bit_error_rate(rx, "bpsk"),
        lambda rx: hs.bit_error_rate(rx, "qpsk"),
        lambda rx: hs.bit_error_rate(rx, "256qam"),
        lambda rx: hs.symbol_error_rate(rx, "32psk"),
        lambda rx: hs.symbol_error_rate(rx, "64qam"),
    ],
)
def test_other_constellations(make):
    assert agrees(make(hs.Receiver(2, 1)), [-10, 0, 12])


def test_the_standard_error_is_the_spread_over_seeds():
    runs = [hs.simulate(bpsk(2, 1), snr_db=0, samples=2000, seed=seed) for seed in range(300)]
    values, errors = np.array(runs).T
    assert values.std() == pytest.approx(errors.mean(), rel=0.15)


def test_a_seed_fixes_each_point_whatever_its_company():
    f = bpsk(4, 2)
    alone = hs.simulate(f, snr_db=0, samples=1000, seed=2)
    together = hs.simulate(f, snr_db=[[math.nan, 0]], samples=1000, seed=2)
    assert together.value[0, 1] == alone.value and math.isnan(together.value[0, 0])
    assert hs.simulate(f, snr_db=0, samples=1000, seed=3).value != alone.value


def test_memory_does_not_hold_the_samples():
    tracemalloc.start()
    hs.simulate(bpsk(4, 2), snr_db=0, samples=2 * 10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 10**6 * 8


@pytest.mark.parametrize(
    "bad", [{"samples": 1}, {"samples": 2.5}, {"seed": -1}, {"snr": -1}, {"snr": math.inf}]
)
def test_bad_arguments(bad):
    with pytest.raises(hs.InputError, match=next(iter(bad))):
        hs.simulate(bpsk(2, 1), **{"snr": 1, **bad})
