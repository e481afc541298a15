"""Right simulations pass 99 times in 100, and a steady bias of 20 % fails 9 times in 10."""

import numpy as np
import pytest
from scipy import stats

import hsmrc_sym as hs
from hsmrc_sym.comparison import scatter
from hsmrc_sym.comparison.counts import ByCounts
from tests.comparison import links

every_kind = pytest.mark.parametrize("kind", links.KINDS)
with_and_without_trials = pytest.mark.parametrize("told", [True, False])


def passes(kind, told, factor, curves, seeds):
    verdicts = []
    for f, db in curves:
        truth = f(snr_db=db)
        for seed in range(seeds):
            values, trials = kind(np.random.default_rng([seed, len(verdicts)]), factor * truth)
            counts = np.resize(trials, db.size).astype(float) if told else None
            verdicts.append(ByCounts(db, values, counts)(truth).matches)
    return np.mean(verdicts)


@every_kind
@with_and_without_trials
@pytest.mark.sweep(3)
def test_right_simulations_pass(kind, told):
    assert passes(kind, told, 1, links.CURVES, 70) >= 0.99


@every_kind
@with_and_without_trials
@pytest.mark.parametrize("factor", [0.8, 1.2])
def test_a_steady_bias_fails(kind, told, factor):
    assert passes(kind, told, factor, links.CURVES[:2], 25) <= 0.1


@pytest.mark.parametrize("trials", [10**4, 10**6])
def test_the_bias_that_is_said_to_show_does(trials):
    f, db = links.CURVES[0]
    rng, truth = np.random.default_rng(3), f(snr_db=db)
    right = hs.compare(f, snr_db=db, values=links.fixed(rng, truth, trials)[0], trials=trials)
    bias = float(str(right).partition("bias of ")[2].split()[0]) / 100

    def found(size):
        curves = (links.fixed(rng, truth * (1 + size), trials)[0] for _ in range(30))
        return np.mean([not ByCounts(db, y, np.full(10, trials))(truth).matches for y in curves])

    assert found(bias) >= 0.8 and found(bias / 5) <= 0.2


@pytest.mark.parametrize("shared", [True, False])
def test_means_are_judged_by_their_noise(shared):
    f, db = hs.capacity(hs.Receiver(2)), np.arange(0.0, 20, 2)
    for seed in range(8):
        gains = np.random.default_rng(seed).gamma(2, size=(10**4, 1 if shared else db.size))
        values = np.log2(1 + gains * 10 ** (db / 10)).mean(axis=0)
        assert hs.compare(f, snr_db=db, values=values)
        assert hs.compare(f, snr_db=db, values=values, trials=10**4)
    assert not hs.compare(f, snr_db=db, values=1.03 * values)


@pytest.mark.parametrize("db", [np.arange(-10.0, 9, 2), np.arange(-10.0, 21, 5)], ids=len)
@pytest.mark.sweep(3)
def test_noise_free_curves_of_other_receivers_never_pass_for_noise(db):
    sizes = [(1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (4, 1), (4, 2), (4, 4), (8, 3)]
    receivers = [hs.Receiver(*size, x) for size in sizes for x in (hs.Rayleigh(), hs.Nakagami(2))]
    curves = [hs.bit_error_rate(rx)(snr_db=db) for rx in receivers]
    for values in curves:
        judge = ByCounts(db, links.printed(values, ".5g"), None)
        assert not any(judge(x).matches for x in curves if abs(values / x - 1).max() > 0.3)


@pytest.mark.parametrize("db", [[0], [0, 5]], ids=len)
def test_one_or_two_points_are_judged_too(db):
    f = links.CURVES[0][0]
    curves = (links.printed(factor * f(snr_db=db), ".3g") for factor in (1.05, 0, 2))
    assert [hs.compare(f, snr_db=db, values=y).matches for y in curves] == [True, False, False]


def test_smooth_curves_of_five_points_that_are_ten_standard_errors_off_fail():
    rng, far_off = np.random.default_rng(1), 0
    while far_off < 300:
        db, trials = rng.uniform(-5, 5) + rng.uniform(2, 5) * np.arange(5), 10 ** rng.uniform(4, 8)
        (right, _), (other, _) = (links.CURVES[i] for i in rng.integers(3, size=2))
        truth = right(snr_db=db)
        values = other(snr_db=db + rng.uniform(-2, 2)) * rng.uniform(0.7, 1.3)
        if (abs(values - truth) > 10 * np.sqrt(truth / trials)).any():
            far_off += 1
            assert not ByCounts(db, values, np.full(5, trials))(truth).matches


@every_kind
def test_right_simulations_of_five_points_pass(kind):
    curves = [(f, db[::2]) for f, db in links.CURVES]
    assert passes(kind, True, 1, curves, 70) >= (0.97 if kind is links.bursts else 0.99)


def test_a_match_that_shows_little_says_so():
    f, db = links.CURVES[0][0], np.arange(0.0, 20, 4)
    values, trials = links.fixed(np.random.default_rng(0), f(snr_db=db), 300)
    weak, sharp = (
        hs.compare(f, snr_db=db, values=y, trials=n)
        for y, n in [(values, trials), (f(snr_db=db), 1e7)]
    )
    headlines = [
        " ".join(str(x).partition("MATCH")[2].split()).split(". ")[0] for x in (weak, sharp)
    ]
    assert weak.matches and "%" in headlines[0] and "%" not in headlines[1]


def test_a_factor_that_misses_is_not_said_to_fit():
    f, db = links.CURVES[1][0], np.arange(0.0, 10, 2)
    said = str(hs.compare(f, snr_db=db, values=f(snr_db=db - 1), trials=1e10))
    assert "that alone does not fit" in " ".join(said.partition("Best factor")[2].split())[:50]


def test_the_tail_of_fishers_f():
    assert scatter._f_tail(12, 1, 1000) == pytest.approx(2 * stats.t.sf(12**0.5, 1000))
