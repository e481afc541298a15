import numpy as np
import pytest
import sympy
from scipy import integrate, special, stats

import hsmrc_sym as hs
from hsmrc_sym.symbols import phi, snr
from tests.support import X, correlated, error, every_quantity, rician


@every_quantity
def test_a_receivers_own_function_gives_the_same_results(make):
    rx = hs.Receiver(4, 2)
    channel = hs.Channel(sympy.expand(1 / rx.characteristic_function()) ** -1)
    assert make(channel).expr == make(rx).expr
    assert error(make(channel)(snr_db=7), make(rx)(snr_db=7)) < 1e-13


def test_a_numerator_and_rounded_coefficients():
    mixed = hs.Channel((1 / 3) / (1 - X) + (2 / 3) / (1 - 0.1 * X) ** 2)
    terms = mixed.partial_fractions()
    assert [(t.scale, t.order) for t in terms] == [(1, 1), (sympy.Rational(1, 10), 2)]
    assert [float(t.weight) for t in terms] == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize("branches", [2, 3, 5])
def test_correlated_branches_have_closed_forms(branches):
    f = hs.bit_error_rate(correlated(branches, sympy.Rational(7, 10)), "bpsk")
    gains = np.linalg.eigvalsh(0.7 ** abs(np.subtract.outer(*[np.arange(branches)] * 2)))
    expected = sum(
        np.prod([g / (g - h) for h in gains if h != g]) * (1 - np.sqrt(g / (1 + g))) / 2
        for g in gains
    )
    assert not f.expr.has(sympy.Integral)
    for value in (f(snr=1), f.reference(snr=1, digits=150), f.expr.subs(snr, 1).evalf(20)):
        assert error(value, expected) < 1e-12


def test_rician_against_the_noncentral_chi_square():
    channel, distribution = rician(3, branches=2), stats.ncx2(4, 12, scale=1 / 8)
    assert (channel.mean(), channel.variance()) == (2 * snr, 7 * snr**2 / 8)
    f = hs.capacity(channel, unit="nats")
    expected = distribution.expect(np.log1p, epsabs=1e-13, epsrel=1e-13)
    assert f.expr.has(sympy.Integral)
    for value in (f(snr=1), f.reference(snr=1, digits=15), f.expr.subs(snr, 1).evalf(15)):
        assert error(value, expected) < 1e-12
    outage = hs.outage_probability(channel, threshold_db=0)
    for db in (-6, 30):
        assert error(outage(snr_db=db), distribution.cdf(10 ** (-db / 10))) < 1e-11


def test_a_removable_singularity_at_zero():
    uniform = hs.Channel((sympy.exp(X) - 1) / X)
    assert error(hs.capacity(uniform, unit="nats")(snr=1), 2 * np.log(2) - 1) < 1e-14


@pytest.mark.slow
def test_what_a_channel_cannot_do_is_said():
    still = hs.Channel(sympy.exp(X))
    for work in (
        lambda: hs.outage_probability(still, threshold_db=0)(snr_db=0.5),
        lambda: hs.simulate(hs.capacity(still), snr_db=0),
        lambda: hs.asymptote(hs.bit_error_rate(still), "high"),
        still.partial_fractions,
    ):
        with pytest.raises(hs.UnsupportedError, match="work"):
            work()


@pytest.mark.parametrize(
    ("psi", "message"),
    [
        ("1/(1 - phi*snr)", "SymPy expression"),
        (2 / (1 - X), "1 at phi = 0"),
        (1 / (1 - X * sympy.Symbol("K")), "it has K"),
        (1 / (1 - sympy.Symbol("phi", real=True) * snr), "it has phi"),
        (1 / (1 - phi), "phi\\*snr"),
        (1 / (1 + X), "mean"),
        (1 / (1 - sympy.I * X), "mean"),
        (sympy.S.One, "mean"),
        (2 / (1 - X) - 1 / (1 - 3 * X / 2), "distribution|variance"),
        ((1 + 1 / (1 - X)) / 2, "vanish"),
    ],
)
def test_bad_functions(psi, message):
    with pytest.raises(hs.InputError, match=message):
        hs.Channel(psi)


def test_a_power_of_a_determinant_stays_on_one_branch():
    matrix = sympy.Matrix(3, 3, lambda i, j: sympy.S.Half ** abs(i - j))
    determinant = (sympy.eye(3) - X * matrix * sympy.Rational(2, 3)).det()
    for psi in (determinant ** sympy.Rational(-3, 2), sympy.exp(-1.5 * sympy.log(determinant))):
        f = hs.outage_probability(hs.Channel(psi), threshold_db=0)
        assert abs(f.reference(snr_db=0, digits=12) - 0.05463608018) < 1e-11
    assert abs(f(snr_db=0) - 0.05463608018) < 1e-11


@pytest.mark.parametrize("integral", [sympy.expint(1, -1 / X), -sympy.Ei(1 / X)])
def test_double_rayleigh_fading(integral):
    channel = hs.Channel(-sympy.exp(-1 / X) * integral / X)
    assert (channel.mean(), channel.variance()) == (snr, 3 * snr**2)
    outage = hs.outage_probability(channel, threshold_db=0).reference(snr=1, digits=13)
    assert error(outage, 1 - 2 * special.k1(2)) < 1e-12
    expected = integrate.quad(lambda g: special.erfc(g**0.5) * special.k0(2 * g**0.5), 0, 50)[0]
    assert error(hs.bit_error_rate(channel)(snr=1), expected) < 1e-9


def test_lambert_w_and_a_mean_of_undecided_sign():
    lambert = hs.Channel(sympy.LambertW(-X) / -X)
    expected = integrate.quad(lambda s: (1 - special.lambertw(s).real / s) * np.exp(-s) / s, 0, 50)
    assert error(hs.capacity(lambert, unit="nats")(snr=1), expected[0]) < 1e-9
    mean = sympy.hyper([1], [2], sympy.S.Half)
    assert mean.is_positive is None
    scaled = hs.capacity(hs.Channel(sympy.exp(mean * X)), unit="nats")
    assert error(scaled(snr=1), np.log1p(2 * np.expm1(0.5))) < 1e-13
