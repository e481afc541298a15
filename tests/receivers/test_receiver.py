import dataclasses
import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import hsmrc_sym as hs
from hsmrc_sym.symbols import gamma, phi, snr
from tests.support import X, error, every_quantity

pairs = st.integers(1, 40).flatmap(lambda n: st.tuples(st.just(n), st.integers(1, n)))


def test_weights_of_four_choose_two():
    terms = hs.Receiver(4, 2).partial_fractions()
    third, half = sympy.Rational(2, 3), sympy.S.Half
    assert terms == ((-18, 1, 1), (6, 1, 2), (16, third, 1), (-3, half, 1))


@given(pairs)
def test_weights_sum_to_one_and_restore_the_product(pair):
    n, selected = pair
    terms, at = hs.Receiver(n, selected).partial_fractions(), sympy.Rational(-3, 7)
    assert sum(t.weight for t in terms) == 1
    product = math.prod(1 / (1 - at * min(i, selected) / i) for i in range(1, n + 1))
    assert sum(t.weight / (1 - at * t.scale) ** t.order for t in terms) == product


@given(pairs)
def test_mean_and_variance(pair):
    n, selected = pair
    rx, h = hs.Receiver(n, selected), sympy.harmonic
    assert rx.mean() == snr * selected * (1 + h(n) - h(selected))
    assert rx.variance() == snr**2 * selected * (1 + selected * (h(n, 2) - h(selected, 2)))


def test_textbook_densities():
    e = sympy.exp(-gamma / snr)
    assert hs.Receiver(1, 1).pdf() == e / snr
    assert sympy.expand(hs.Receiver(3, 1).pdf() - 3 * e * (1 - e) ** 2 / snr) == 0
    assert hs.Receiver(4, 4).pdf() == gamma**3 * e / (6 * snr**4)
    assert hs.Receiver(2, 2).characteristic_function() == (1 - phi * snr) ** -2


def test_nakagami_selection_has_the_density_of_a_maximum():
    y = 2 * gamma / snr
    expected = ((1 - sympy.exp(-y) * (1 + y)) ** 4).diff(gamma)
    assert sympy.expand(hs.Receiver(4, 1, hs.Nakagami(2)).pdf() - expected) == 0


def test_unequal_selection_has_the_density_of_a_maximum():
    powers = [1, 1, sympy.S.Half, sympy.Rational(1, 3)]
    expected = sympy.prod(1 - sympy.exp(-gamma / (p * snr)) for p in powers).diff(gamma)
    assert sympy.expand(hs.Receiver(4, 1, hs.Rayleigh(powers)).pdf() - expected) == 0


@pytest.mark.parametrize("fading", [hs.Nakagami(3), hs.Rayleigh([4, 2, 2, 1, 0.5, 0.3, 0.2, 0.1])])
def test_moments_of_selection_against_sorted_samples(fading):
    rng, rx = np.random.default_rng(3), hs.Receiver(8, 3, fading)
    if isinstance(fading, hs.Nakagami):
        draws = rng.gamma(3, 1 / 3, (400_000, 8))
    else:
        draws = rng.exponential(np.array(fading.powers, float), (400_000, 8))
    combined = np.sort(draws)[:, -3:].sum(axis=1)
    assert float(rx.mean() / snr) == pytest.approx(combined.mean(), rel=4e-3)
    assert float(rx.variance() / snr**2) == pytest.approx(combined.var(), rel=2e-2)
    terms = rx.partial_fractions()
    assert sum(t.weight for t in terms) == 1
    assert sum(t.weight * t.scale * t.order for t in terms) * snr == rx.mean()


@every_quantity
def test_reductions_to_rayleigh(make):
    plain = make(hs.Receiver(5, 2))
    for fading in (hs.Nakagami(1), hs.Rayleigh([1] * 5)):
        assert make(hs.Receiver(5, 2, fading)).expr == plain.expr
    # Powers a hair apart go through the network of stages, which equal ones do not.
    nearly = make(hs.Receiver(5, 2, hs.Rayleigh([1, 1, 1, 1, "1.00000000000000000001"])))
    assert error(nearly.reference(snr_db=3), plain.reference(snr_db=3)) < 1e-18
    assert error(nearly(snr_db=3), plain(snr_db=3)) < 1e-13


def test_combining_all_nakagami_branches_is_one_gamma_term():
    rx = hs.Receiver(3, 3, hs.Nakagami(0.75))
    assert rx.characteristic_function() == (1 - 4 * X / 3) ** sympy.Rational(-9, 4)
    assert hs.capacity(rx).expr.has(sympy.meijerg)
    assert hs.Receiver(2, 2, hs.Nakagami(0.5)).partial_fractions() == ((1, 2, 1),)


def test_a_receiver_is_an_immutable_value():
    rx = hs.Receiver(np.int64(4), sympy.Integer(2))
    assert {rx, hs.Receiver(4, 2), hs.Receiver(4.0, np.float32(2))} == {rx}
    assert repr(hs.Receiver(4.0, 2.0)) == repr(rx)
    with pytest.raises(dataclasses.FrozenInstanceError):
        rx.branches = 5


@pytest.mark.parametrize(
    "bad",
    [0, -1, 2.5, True, np.True_, "4", None, math.inf, math.nan, 4097, 10**5000],
    ids=lambda _: "",
)
def test_bad_counts(bad):
    with pytest.raises(hs.InputError, match="branches must be a whole number from 1 to 4,096"):
        hs.Receiver(bad, 1)
    if bad is not None:
        with pytest.raises(hs.InputError, match=r"selected .* from 1 to 4"):
            hs.Receiver(4, bad)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hs.Receiver(4, 5), "selected"),
        (lambda: hs.Receiver(4, 2, "rayleigh"), "fading"),
        (lambda: hs.Nakagami(0.4), "m must"),
        (lambda: hs.Nakagami(math.nan), "m must"),
        (lambda: hs.Nakagami(True), "m must"),
        (lambda: hs.Rayleigh([1, 0]), "powers"),
        (lambda: hs.Rayleigh([]), "powers"),
        (lambda: hs.Rayleigh("1,2"), "powers"),
        (lambda: hs.Receiver(3, 2, hs.Rayleigh([1, 2])), "powers"),
        (lambda: hs.Receiver(65, 2, hs.Rayleigh(range(1, 66))), "at most 64"),
        (lambda: hs.Receiver(13, 2, hs.Rayleigh(range(1, 14)), "egc"), "at most 12"),
        (lambda: hs.Receiver(13, 2, hs.Rayleigh(range(1, 14))).distribution(snr=1).cdf(1), "work"),
        (lambda: hs.Receiver(4, 2, combining="sc"), "mrc, egc"),
        (lambda: hs.Receiver(4, 2, transmit=0), "transmit"),
        (lambda: hs.Receiver(257, 2).partial_fractions(), "at most 256"),
    ],
)
def test_refusals_say_what_works(make, message):
    with pytest.raises(ValueError, match=message):
        make()
