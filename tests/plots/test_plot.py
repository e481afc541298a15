import numpy as np
import pytest

import hsmrc_sym as hs
from tests.support import mrc_errors

Figure = pytest.importorskip("matplotlib.figure").Figure


@pytest.fixture
def ax():
    return Figure().subplots()


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_curves_are_labelled_by_what_differs(ax):
    formulas = [hs.bit_error_rate(hs.Receiver(n), "qpsk") for n in (1, 2)]
    assert hs.plot(formulas, ebn0_db="0:5:20", ax=ax) is ax
    assert labels(ax) == ["N = 1", "N = 2"] and "QPSK" in ax.get_title()
    assert ax.get_yscale() == "log" and "Eb/N0" in ax.get_xlabel()
    db, values = ax.lines[1].get_data()
    np.testing.assert_allclose(values, mrc_errors(2, 10 ** (db / 10)), rtol=1e-10)


def test_quantities_may_differ_too(ax):
    rx = hs.Receiver(2)
    hs.plot([hs.capacity(rx), hs.mutual_information(rx, "qpsk")], snr_db=[0, 5], samples=999, ax=ax)
    assert labels(ax) == ["capacity", "mutual information, QPSK", "markers: simulation"]
    assert ax.get_yscale() == "linear" and "bits" in ax.get_ylabel()


def test_an_estimate_has_error_bars(ax):
    rx = hs.Receiver(8, 2, hs.Rayleigh(correlation=hs.jakes(8, 1)))
    hs.plot(hs.outage_probability(rx, threshold_db=0), snr_db=[0, 10], ax=ax)
    assert len(ax.containers) == 1 and "complex-gain correlation" in ax.get_title()


def test_new_axes():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    ax = hs.plot(hs.capacity(hs.Receiver(1)), snr_db=[10])
    assert ax.figure is pyplot.gcf() and ax.lines[0].get_ydata() == pytest.approx([2.9065], 1e-4)
    pyplot.close()


@pytest.mark.parametrize("formulas", [[], [3], "ber"])
def test_what_is_no_formula_is_refused(formulas):
    with pytest.raises(hs.InputError):
        hs.plot(formulas, snr_db=[0, 1])


def test_a_simulation_is_drawn_only_where_it_saw_events(ax):
    hs.plot(hs.bit_error_rate(hs.Receiver(2)), snr_db=[0, 14], samples=10**4, ax=ax)
    seen, rare = ax.lines[1].get_ydata()
    assert seen == pytest.approx(mrc_errors(2, 1), rel=0.2) and np.isnan(rare)


def test_links_of_different_kinds_share_a_plot():
    hop = hs.Receiver(2, 1)
    links = hop, hs.weakest(hop, hop), hs.Receiver(2, 2, [hs.Rayleigh(), hs.Rician(3)])
    ax = hs.plot(map(hs.bit_error_rate, links), snr_db=[0, 5])
    assert len({line.get_label() for line in ax.lines}) == 3


def test_the_floor_of_a_secrecy_outage_is_on_a_logarithmic_axis(ax):
    one = hs.Receiver(1)
    f = hs.secrecy_outage(one, one, eavesdropper_snr_db=-10, rate=1, modulation="qpsk")
    axes = hs.plot(f, snr_db=[0, 1], ax=ax)
    assert axes.get_yscale() == "log" and "_snr_db" not in axes.get_title()
