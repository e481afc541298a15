import json
import math
from pathlib import Path

import numpy as np
import pytest

import hsmrc_sym as hs
from tests.support import every_quantity

EQUAL = hs.Receiver(4, 2, hs.Rayleigh(correlation=0.6))
FLUID = hs.Receiver(200, 4, hs.Rayleigh(correlation=hs.jakes(200, 5)))
TABLE = "table -N 12 -L 2 --correlation jakes:1 --quantity ber --snr-db 0:5:15 --samples 2000"


@every_quantity
def test_against_kernels(make):
    f, db = make(hs.Receiver(5, 2, hs.Rayleigh([1, 2, 1, 0.5, 0.5]))), [-5, 40]
    value, spread = hs.estimate(f, snr_db=db, samples=10**4)
    assert (abs(value - f(snr_db=db)) < 4 * spread).all() and (spread < 0.02 * value).all()


@pytest.mark.parametrize(
    ("f", "exact"),
    [
        (hs.bit_error_rate(EQUAL), 9.9208338811236e-05),
        (hs.outage_probability(EQUAL, threshold_db=3), 7.2589670677195e-04),
    ],
    ids=["errors", "outage"],
)
@pytest.mark.slow
def test_two_standard_errors_hold_the_value_95_times_in_100(f, exact):
    runs = np.array([hs.estimate(f, snr_db=10, samples=1000, seed=seed) for seed in range(200)])
    assert 0.91 <= np.mean(abs(runs[:, 0] - exact) < 2 * runs[:, 1]) <= 0.99


@pytest.mark.slow
def test_a_fluid_antenna_far_in_the_tail_and_where_counting_reaches():
    f = hs.outage_probability(FLUID, threshold_db=0)
    value, spread = hs.estimate(f, snr_db=[-8, 0])
    assert 1e-10 < value[1] < 1e-8 and spread[1] <= 0.03 * value[1]
    counted = hs.simulate(f, snr_db=-8, samples=50_000)
    assert abs(value[0] - counted.value) < 4 * math.hypot(spread[0], counted.standard_error)


def test_degenerate_weights_give_no_confident_number():
    f = hs.outage_probability(hs.Receiver(200, 1), threshold_db=0)
    with pytest.warns(hs.AccuracyWarning, match="degenerate"):
        value, spread = hs.estimate(f, snr_db=10, samples=2000)
    assert math.isnan(value) and spread == math.inf


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (hs.capacity(hs.Receiver(2, 1, hs.Hoyt(0.5))), "Rayleigh"),
        (hs.capacity(hs.Receiver(3, 2, combining="egc")), "maximal-ratio"),
        (hs.outage_capacity(EQUAL, probability=0.1), "quantile"),
    ],
    ids=["fading", "combiner", "quantity"],
)
def test_refusals(f, message):
    with pytest.raises(hs.UnsupportedError, match=message):
        hs.estimate(f, snr_db=0)


def test_a_table_falls_back_on_estimates(hsmrc):
    result = hsmrc(f"{TABLE} --format json --seed 3")
    rows = json.loads(result.out)
    f = hs.bit_error_rate(hs.Receiver(12, 2, hs.Rayleigh(correlation=hs.jakes(12, 1))))
    value, spread = hs.estimate(f, snr_db=5, samples=2000, seed=3)
    assert (rows[1]["value"], rows[1]["standard_error"]) == pytest.approx((value, spread), 1e-5)
    assert {row["method"] for row in rows} == {"estimate"} and "estimates" in result.err


@pytest.mark.slow
def test_jobs_and_resume_give_the_same_bytes(hsmrc):
    whole = hsmrc(f"{TABLE} --format csv").out
    assert hsmrc(f"{TABLE} --format csv --jobs 2").out == whole
    Path("t.csv").write_text("".join(whole.splitlines(True)[:3]))
    assert hsmrc(f"{TABLE} --output t.csv --resume --seed 2").code == 2
    assert hsmrc(f"{TABLE} --output t.csv --resume").code == 0
    assert Path("t.csv").read_text() == whole


def test_verify_holds_the_estimate_against_the_link(hsmrc):
    result = hsmrc("verify -N 6 -L 2 --correlation jakes:1 --quantity capacity")
    assert result.code == 0 and "estimate" in result.out and "ok" in result.out
