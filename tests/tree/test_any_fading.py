"""Selection over the density of a branch, against routes that do not use it."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.symbols import gamma, snr
from hsmrc_sym.tree.branch import Branch
from hsmrc_sym.tree.sums import SumOfBest
from tests.support import MORE_VALUES, error, every_quantity, rician


def test_the_tail_that_nested_quadrature_misses():
    outage = hs.Receiver(8, 4, hs.Rician(0.25)).distribution(snr=1).cdf(0.8)
    assert error(outage, 9.2232749e-06) < 1e-8


@pytest.mark.parametrize(
    "rx",
    [hs.Receiver(256, 9, hs.Nakagami(2)), hs.Receiver(3, 2, hs.Rayleigh([1, 0.3, 0.01]))],
    ids=str,
)
@pytest.mark.sweep(3)
def test_against_exact_transforms_and_poisson_sums(rx):
    exact, fitted = rx._distribution, rx._distribution.plain
    z = np.logspace(-12, 2, 29)
    np.testing.assert_allclose(fitted.log_mgf(z), exact.log_mgf(z), rtol=1e-13)
    x = exact.rough_mean * np.logspace(-0.9, 0.3, 25)
    np.testing.assert_allclose(fitted.fitted.cdf(np.log(x)), exact.log_cdf(x), atol=1e-11, rtol=0)


@pytest.mark.parametrize("fading", [hs.Lognormal(8), hs.Rician(100)], ids=repr)
@pytest.mark.sweep(3)
def test_the_transform_is_that_of_the_density(fading):
    rx = hs.Receiver(6, 3, fading)
    u = np.arange(-7, 15, 1 / 256)
    weights = rx.distribution(snr=1).pdf(np.exp(u)) * np.exp(u) / 256
    for db in (-10, 5):
        expected = weights @ np.log2(1 + 10 ** (db / 10) * np.exp(u))
        assert error(hs.capacity(rx)(snr_db=db), expected) < 1e-12


def test_many_branches_with_a_strong_line_of_sight():
    theirs = stats.ncx2(128, 128_000, scale=1 / 2002)
    ours, x = hs.Receiver(64, 64, hs.Rician(1000)).distribution(snr=1), np.array([60, 64, 68])
    np.testing.assert_allclose(ours.cdf(x), theirs.cdf(x), rtol=1e-10)
    np.testing.assert_allclose(ours.sf(x), theirs.sf(x), rtol=1e-10)


@every_quantity
@pytest.mark.parametrize(
    "rx",
    [
        hs.Receiver(3, 2, hs.Rician(3), "egc", 2),
        hs.Receiver(3, 1, hs.KappaMu(2, 1.5, 2.5, [1, 0.5, 2]), transmit=2),
        hs.Receiver(4, 4, hs.Hoyt(0.4), "egc"),
    ],
    ids=str,
)
@pytest.mark.sweep(3)
def test_against_the_link(make, rx):
    value, spread = hs.simulate(make(rx), snr_db=[-3, 0], samples=150_000, seed=5)
    assert (abs(value - make(rx)(snr_db=[-3, 0])) < 4 * spread).all() and spread.max() < 0.005


def test_transmit_selection_has_closed_forms():
    x = gamma / snr
    expected = ((1 - sympy.exp(-x) * (1 + x)) ** 3).diff(gamma)
    assert sympy.expand(hs.Receiver(2, 2, transmit=3).pdf() - expected) == 0
    assert hs.Receiver(2, 1, transmit=3).pdf() == hs.Receiver(6, 1).pdf()
    f = hs.mutual_information(hs.Receiver(4, 2, transmit=2), noise="complex")
    assert not f.expr.has(sympy.Integral) and error(f.reference(snr=1), 9.7390703907676e-01) < 1e-13


@pytest.mark.slow
def test_a_rational_transform_gives_closed_forms_under_selection():
    half = sympy.S.Half
    cdf = sympy.prod(
        1 - sympy.exp(-y) * (1 + y) for y in (2 * gamma / (p * snr) for p in (1, half))
    )
    assert sympy.expand(hs.Receiver(2, 1, hs.Nakagami(2, [1, half])).pdf() - cdf.diff(gamma)) == 0
    f = hs.capacity(hs.Receiver(3, 2, hs.KappaMu(2, 1, 2)))
    assert not f.expr.has(sympy.Integral) and error(f.expr.subs(snr, 2).evalf(), f(snr=2)) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize(
    "rx",
    [hs.Receiver(4, 3, hs.Nakagami(2)), hs.Receiver(3, 2, hs.Rayleigh([1, 0.5, 0.5]))],
    ids=str,
)
def test_the_integrals_in_mpmath_against_closed_forms(rx):
    plain = rx._distribution.plain
    numeric = SumOfBest(plain.kinds, plain.selected)
    vars(numeric)["_expansion"] = "left out"
    errors = hs.bit_error_rate(rx)
    value = parts_of(errors).quantity.route.precise(numeric, sympy.Integer(3), 72)
    assert error(value, errors.reference(snr=3)) < 2.0**-72


@pytest.mark.slow
def test_thirty_digits_for_the_strongest_rician_branch():
    with mpmath.workdps(40):

        def cdf(x):
            return mpmath.nsum(
                lambda k: (
                    3**k / mpmath.factorial(k) * mpmath.gammainc(k + 1, 0, 4 * x, regularized=True)
                ),
                [0, 70],
            ) * mpmath.exp(-3)

        expected = cdf(mpmath.mpf(1) / 2) ** 3
    f = hs.outage_probability(hs.Receiver(3, 1, hs.Rician(3)), threshold_db=0)
    assert error(f.reference(snr=2), expected) < 1e-30


@pytest.mark.parametrize("fading", [hs.Rician(3), hs.Nakagami(0.75)], ids=repr)
@pytest.mark.sweep(2)
def test_the_outage_in_mpmath(fading):
    f = hs.outage_probability(hs.Receiver(5, 3, fading), threshold_db=3)
    (row,) = (
        r
        for r in MORE_VALUES
        if (r["snr_db"], r["formula"][:6]) == ("10", "outage")
        and eval(r["receiver"], vars(hs).copy()) == parts_of(f).receiver
    )
    assert error(parts_of(f).reference.value(sympy.Integer(10), 40), row["value"]) < 2e-12


@pytest.mark.parametrize(
    ("f", "digits"),
    [
        (hs.capacity(hs.Receiver(4, 3, hs.Rayleigh(correlation=0.5))), 30),
        (hs.outage_probability(hs.Receiver(4, 3, hs.Hoyt(0.5)), threshold_db=0), 80),
        (hs.capacity(hs.Receiver(3, 2, hs.Rician(1))), 100),
    ],
)
def test_other_reference_values_are_refused(f, digits):
    with pytest.raises(hs.UnsupportedError, match=r"f\(snr_db=...\) gives"):
        f.reference(snr=1, digits=digits)
    with pytest.raises(hs.UnsupportedError):
        f.expr.subs(snr, 1).evalf(digits)


@pytest.mark.parametrize(
    "rx",
    [
        hs.Receiver(3, 2, hs.Rician(3), "egc", 2),
        pytest.param(hs.Receiver(5, 3, hs.Nakagami(0.75)), marks=pytest.mark.slow),
        hs.Receiver(2, 1, hs.AlphaMu(3, 1, [1, 2])),
    ],
    ids=str,
)
def test_asymptotes(rx):
    errors, outage = hs.bit_error_rate(rx), hs.outage_probability(rx, threshold_db=2)
    cases = [(errors, "high", 0), (outage, "high", 0), (errors, "low", 0.5)]
    for f, end, limit in [*cases, (hs.capacity(rx), "high", 0), (hs.capacity(rx), "low", 0)]:
        at, expr = 1e9 if end == "high" else 1e-9, hs.asymptote(f, end)
        for value in (expr.subs(snr, at).evalf(), sympy.lambdify(snr, expr, "numpy")(at)):
            assert error(value - limit, f(snr=at) - limit) < 1e-6


def test_the_integral_is_shown_and_evaluates():
    rx = hs.Receiver(4, 2, hs.Rician(3), transmit=2)
    for f in (hs.capacity(rx), hs.outage_probability(rx, threshold_db=3)):
        assert f.expr.has(sympy.Integral) and f.expr.free_symbols == {snr}
        assert "besseli" in str(f.steps) and "I_{0}" in hs.export(f, "latex")
    assert (
        error(pickle.loads(pickle.dumps(f.expr)).subs(snr, 1).evalf(), 3.5977834194732e-02) < 1e-12
    )


@pytest.mark.slow
def test_a_value_does_not_depend_on_what_was_fitted_before():
    first, second = (SumOfBest(((Branch(hs.KappaMu(2, 1)), 4),), 3) for _ in range(2))
    x = np.logspace(-2, 1, 12)
    whole = [first.log_mgf(x), first.fitted.cdf(np.log(x))]
    with ThreadPoolExecutor(4) as pool:
        for curve, expected in zip(
            [second.log_mgf, lambda p: second.fitted.cdf(np.log(p))], whole, strict=True
        ):
            assert np.array_equal(
                np.concatenate(list(pool.map(curve, x[::-1, None]))), expected[::-1]
            )


def test_both_tails_of_sixty_four_choose_sixteen():
    rx = hs.Receiver(64, 16)
    combined = rx.distribution(snr_db=0)
    with mpmath.workdps(150):
        terms = [
            (mpmath.mpf(w.p) / w.q, mpmath.mpf(a.p) / a.q, n) for w, a, n in rx.partial_fractions()
        ]
        for x in (2, 37, 300):
            sf = sum(w * mpmath.gammainc(n, x / a, regularized=True) for w, a, n in terms)
            pdf = sum(
                w * (x / a) ** n * mpmath.exp(-x / a) / (x * mpmath.gamma(n)) for w, a, n in terms
            )
            for ours, exact in ((combined.sf, sf), (combined.cdf, 1 - sf), (combined.pdf, pdf)):
                assert error(ours(x), exact) < 1e-12


@pytest.mark.slow
def test_the_distribution_of_a_channel():
    ours, theirs = rician(3, 2).distribution(snr=10), stats.ncx2(4, 12, scale=10 / 8)
    x = np.array([1e-12, 1, 20, 90])
    for name in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(ours, name)(x), getattr(theirs, name)(x), rtol=1e-12)


def test_quantiles_and_edges():
    one = hs.Receiver(1).distribution(snr=2)
    q = np.array([1e-200, 0.3, 1 - 2**-50])
    np.testing.assert_allclose(one.ppf(q), -2 * np.log1p(-q), rtol=1e-12)
    np.testing.assert_array_equal(one.ppf([0, 1, 2, math.nan]), [0, math.inf, math.nan, math.nan])
    x = [-1, 0, math.inf, math.nan]
    np.testing.assert_allclose(
        [one.pdf(x), one.cdf(x), one.sf(x)],
        [[0, 0.5, 0, math.nan], [0, 0, 1, math.nan], [1, 1, 0, math.nan]],
    )
    assert type(one.cdf(1)) is float and one.sf(np.ones((2, 0))).shape == (2, 0)
    with pytest.raises(hs.InputError, match="one mean SNR"):
        hs.Receiver(1).distribution(snr=0)
