import math
import tracemalloc
import warnings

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


def test_too_few_events_are_pointed_out(hsmrc):
    errors = hs.bit_error_rate(hs.Receiver(4, 2))
    almost_sure = hs.outage_probability(hs.Receiver(4, 2), threshold_db=35)
    for f in (errors, almost_sure, bpsk(4, 2), hs.equivocation(hs.Receiver(4, 2))):
        with pytest.warns(hs.AccuracyWarning, match="too few events .* snr_db = 20,") as seen:
            hs.simulate(f, snr_db=20, samples=1e4)
        assert seen[0].filename == __file__
    with pytest.warns(hs.AccuracyWarning, match="snr_db = 20,"):
        list(hs.tabulate(errors, snr_db=[20], samples=1e4))
    with warnings.catch_warnings(action="error"):
        hs.simulate(errors, snr=[0, 1], samples=1e4)
        hs.simulate(hs.capacity(hs.Receiver(4, 2)), snr_db=90, samples=1e3)
    line = "table --branches 4 --selected 2 --quantity ber --simulate 1e4 --snr-db"
    assert "snr_db = 20," in " ".join(hsmrc(line, "0,20").err.split())
    assert "events" not in hsmrc(line, "0").err


def test_draws_do_not_depend_on_the_order_within_a_partition(monkeypatch):
    f = bpsk(9, 4)
    before = hs.simulate(f, snr_db=-5, samples=500)
    monkeypatch.setattr(np, "argpartition", lambda a, k, axis: np.argsort(a, axis)[:, k::-1])
    assert hs.simulate(f, snr_db=-5, samples=500) == before
