import pickle

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

import hsmrc_sym as hs
from hsmrc_sym.symbols import gamma, phi, snr
from tests.support import error

SIGMA = 0.6 * np.log(10)
# The same distributions as SciPy has them.
KNOWN = {
    hs.Rician(3): stats.ncx2(2, 6, scale=1 / 8),
    hs.Nakagami(0.75): stats.gamma(0.75, scale=4 / 3),
    hs.KappaMu(2, 1.5): stats.ncx2(3, 6, scale=1 / 9),
    hs.AlphaMu(1.5, 2): stats.gengamma(2, 0.75, scale=1 / stats.gengamma(2, 0.75).mean()),
    hs.Lognormal(6): stats.lognorm(SIGMA, scale=np.exp(-(SIGMA**2) / 2)),
    hs.Density(2 / (1 + gamma) ** 3): stats.lomax(2),
}
DRAWN = [*list(KNOWN)[:-1], hs.Hoyt(0.4), hs.KappaMu(4, 1, 2.5), hs.Rayleigh()]


@pytest.mark.parametrize("fading", KNOWN, ids=repr)
def test_one_branch_against_scipy(fading):
    ours, theirs = hs.Receiver(1, 1, fading).distribution(snr=1), KNOWN[fading]
    x = np.array([1e-9, 0.03, 1, 4, 30])
    for name in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), rtol=1e-12)


@pytest.mark.parametrize("fading", DRAWN, ids=repr)
def test_the_draws_and_what_is_known_exactly_fit_the_density(fading):
    rx = hs.Receiver(1, 1, fading)
    one = rx.distribution(snr=1)
    draws = fading.draw_snr(np.random.default_rng(1), (20_000,))
    assert stats.kstest(draws, one.cdf).pvalue > 0.01

    def mean(g):
        u = np.arange(-60, 20, 1 / 16)
        return integrate.trapezoid(g(np.exp(u)) * one.pdf(np.exp(u)) * np.exp(u), u)

    assert sympy.simplify(rx.mean()) == snr and error(mean(lambda x: x), 1) < 1e-12
    assert error(rx.variance().subs(snr, 1).evalf(), mean(lambda x: (x - 1) ** 2)) < 1e-12
    transform = rx.characteristic_function().subs({phi: -2, snr: 1}).evalf()
    assert error(transform, mean(lambda x: np.exp(-2 * x))) < 1e-12
    assert error(sympy.lambdify([gamma, snr], rx.pdf())(0.7, 2), one.pdf(0.35) / 2) < 1e-12
    if start := fading.simplest().near_zero():
        assert error(start[0].evalf() * 1e-40 ** float(start[1] - 1), one.pdf(1e-40)) < 1e-12


@pytest.mark.parametrize(
    "fading", [*DRAWN, hs.NoFading([1, 2]), hs.Hoyt("1/3", [1, 0.5])], ids=repr
)
def test_a_model_is_a_value(fading):
    assert eval(repr(fading), vars(hs)) == fading == pickle.loads(pickle.dumps(fading))


@pytest.mark.parametrize(
    ("special", "nearly", "simple"),
    [
        (hs.Rician(0), hs.Rician(1e-9), hs.Rayleigh()),
        (hs.Hoyt(1), hs.Hoyt(1 - 1e-9), hs.Rayleigh()),
        (hs.AlphaMu(2, 3), hs.AlphaMu(2 + 1e-14, 3), hs.Nakagami(3)),
        (hs.KappaMu(0, 2), hs.KappaMu(1e-9, 2), hs.Nakagami(2)),
        (hs.KappaMu(5, 2, 2), hs.KappaMu(5, 2, 2 + 1e-14), hs.Nakagami(2)),
        (hs.Density(4 * gamma * sympy.exp(-2 * gamma)), hs.Nakagami(2 + 1e-14), hs.Nakagami(2)),
    ],
    ids=repr,
)
@pytest.mark.sweep(3)
def test_reductions(special, nearly, simple):
    """The special case keeps its closed form, and one a hair away takes the route over the
    density."""
    errors, outage = (
        [make(hs.Receiver(4, 2, fading)) for fading in (special, nearly, simple)]
        for make in (hs.bit_error_rate, lambda rx: hs.outage_probability(rx, threshold_db=0))
    )
    assert errors[0].expr == errors[2].expr and outage[0].expr == outage[2].expr
    assert error(outage[1](snr_db=20), outage[2].reference(snr_db=20)) < 1e-11


def test_one_cluster_is_rician():
    values = [hs.capacity(hs.Receiver(3, 1, f))(snr=1) for f in (hs.KappaMu(3, 1), hs.Rician(3))]
    strongest = integrate.quad(
        lambda x: (1 - KNOWN[hs.Rician(3)].cdf(x) ** 3) / (1 + x), 0, 30, epsabs=1e-13
    )
    assert values == pytest.approx([strongest[0] / np.log(2)] * 2, rel=1e-12)


def test_no_fading():
    rx = hs.Receiver(1, 1, hs.NoFading())
    information = hs.mutual_information(rx, "bpsk", noise="complex")
    assert information(snr_db=[-40, 35]) == pytest.approx([1.4425508e-04, 1], rel=1e-7)
    for combining, gain in (("mrc", 13), ("egc", 12.5)):
        f = hs.capacity(hs.Receiver(3, 2, hs.NoFading([4, 1, 9]), combining), unit="nats")
        assert error(f(snr=2), np.log1p(2 * gain)) < 1e-14
    outage = hs.outage_probability(hs.Receiver(10, 10, hs.NoFading()), threshold_db=3)
    db, expected = [-7.000001, -7, 50], [1, 0, 0]
    assert outage(snr_db=db).tolist() == [outage.reference(snr_db=x) for x in db] == expected
    space = {}
    exec(hs.export(outage, "python", name="f"), space)
    assert space["f"](db).tolist() == expected
    assert hs.required_snr_db(outage, 0.01) == pytest.approx(-7, abs=1e-9)
    assert rx.distribution(snr=2).cdf([1.9, 2]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hs.Density("exp(-gamma)"), "SymPy expression"),
        (lambda: hs.Density(2 * sympy.exp(-gamma)), "not to 2"),
        (lambda: hs.Density((2 * gamma - 1) * sympy.exp(-gamma)), "never negative"),
        (lambda: hs.Density(sympy.exp(-gamma / snr) / snr), "it has gammabar"),
        (lambda: hs.Density(1 / (1 + gamma) ** 2), "finite mean"),
        (lambda: hs.Density(sympy.Piecewise((1, gamma < 1), (0, True))), "smooth"),
        (lambda: hs.Rician(-1), "K must"),
        (lambda: hs.Hoyt(1.5), "q must"),
        (lambda: hs.KappaMu(1, 1, 0), "shadowing must"),
        (lambda: hs.AlphaMu(0.5, 0.5), "alpha × mu"),
        (lambda: hs.Lognormal(0), "sigma_db must"),
        (
            lambda: hs.simulate(hs.capacity(hs.Receiver(1, 1, list(KNOWN)[-1])), snr=1),
            "no simulation",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()
