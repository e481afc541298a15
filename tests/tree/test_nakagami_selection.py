"""The integral over the L-th strongest SNR, against routes that do not use it."""

import mpmath
import numpy as np
import pytest

import hsmrc_sym as hs
from hsmrc_sym.base.precision import mp, working
from hsmrc_sym.patterns.nakagami_selection import NakagamiSelection
from tests.support import error


@pytest.mark.parametrize(
    ("branches", "selected", "m"),
    [(7, 1, 2), (9, 4, 3), (6, 5, 4), pytest.param(40, 39, 2, marks=pytest.mark.slow)],
)
@pytest.mark.sweep(3)
def test_against_the_network_of_stages(branches, selected, m):
    rx = hs.Receiver(branches, selected, hs.Nakagami(m))
    network = getattr(rx._distribution, "network", rx._distribution)
    distribution, z = NakagamiSelection(network), np.logspace(-30, 3, 60)
    np.testing.assert_allclose(distribution.exact_log_mgf(z), network.exact_log_mgf(z), rtol=3e-15)
    assert distribution.diversity() == network.diversity()
    with working(100):
        for point in (mp.mpf(0.01), mp.mpf(10**9), mp.mpc(2, 1)):
            assert abs(distribution.mgf(point) / network.mgf(point) - 1) < 1e-27
        outage = hs.outage_probability(rx, threshold_db=0)
        for snr in (mp.mpf(1) / selected, mp.mpf(50)):
            assert error(distribution.cdf(1 / snr, 100), outage.reference(snr=snr)) < 1e-27
    (rate, done), (same_rate, expected) = distribution.uniformized(), network.uniformized()
    size = min(done.size, expected.size)
    assert rate == pytest.approx(same_rate)
    np.testing.assert_allclose(done[:size], expected[:size], rtol=1e-13)


@pytest.mark.slow
def test_outage_of_the_strongest_of_256():
    f = hs.outage_probability(hs.Receiver(256, 1, hs.Nakagami(3)), threshold_db=0)
    for db in (-7, -4, 0, 3.5):
        with mpmath.workdps(30):
            one = mpmath.gammainc(3, 0, 3 / 10 ** (mpmath.mpf(db) / 10), regularized=True)
            assert error(f(snr_db=db), one**256) < 1e-11
            assert error(f.reference(snr_db=db, digits=20), one**256) < 1e-20


def test_many_branches_against_the_link():
    rx = hs.Receiver(100, 25, hs.Nakagami(5))
    for f in (hs.mutual_information(rx), hs.outage_probability(rx, threshold_db=1)):
        value, spread = hs.simulate(f, snr_db=-15, samples=40_000)
        assert abs(f(snr_db=-15) - value) < 4 * spread < 0.03


def test_what_is_too_large_is_refused():
    rx = hs.Receiver(100, 25, hs.Nakagami(5))
    for work in (rx.mean, rx.partial_fractions, lambda: hs.Receiver(2000, 2, hs.Nakagami(3))):
        with pytest.raises(hs.UnsupportedError, match="work"):
            work()
