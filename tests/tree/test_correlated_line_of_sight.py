"""Correlated Rician and Nakagami branches."""

import math
import pickle

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

import hsmrc_sym as hs
from hsmrc_sym.densities.equicorrelated import Equicorrelated
from hsmrc_sym.patterns.correlated import EquicorrelatedSelection
from hsmrc_sym.symbols import K, N, m, phi, rho, snr
from hsmrc_sym.tree.mixture import Mixture
from tests.support import error

MATRIX = [[1, 0.5j, 0.2], [-0.5j, 1, 0.4], [0.2, 0.4, 1]]
SINGULAR = [[1, -1], [-1, 1]]


def transform(model, matrix, s, powers):
    """E[exp(−sΓ)], by linear algebra."""
    k, order = float(model.direct), float(model.clusters)
    covariance = np.array(matrix) * np.sqrt(np.outer(powers, powers)) / (1 + k) / order
    spread, direct = np.eye(len(powers)) + s * covariance, np.sqrt(np.array(powers) * k / (1 + k))
    return (
        np.exp(-s * direct @ np.linalg.solve(spread, direct)) / np.linalg.det(spread) ** order
    ).real


@pytest.mark.parametrize("kind", [(hs.Rician, 3), (hs.Nakagami, 2), (hs.Nakagami, 1.5)], ids=str)
@pytest.mark.parametrize(
    ("matrix", "powers"),
    [
        (MATRIX, [1, 2, 0.5]),
        (np.full((4, 4), 0.6) + 0.4 * np.eye(4), [2] * 4),
        (np.full((3, 3), -0.5) + 1.5 * np.eye(3), [1] * 3),
        (np.ones((3, 3)), [1, 2, 3]),
        (SINGULAR, [1, 3]),
        (hs.jakes(6, 1), [1] * 6),
        (hs.jakes(60, 2), [1] * 60),
    ],
    ids=["complex", "equal", "opposed", "same", "singular", "jakes", "many"],
)
def test_all_combined_for_any_matrix(kind, matrix, powers):
    model = kind[0](kind[1], powers, correlation=matrix)
    rx = hs.Receiver(len(powers), fading=model)
    f, expected = hs.bit_error_rate(rx, "dpsk"), transform(model, matrix, 1.5, powers)
    assert error(2 * f(snr=1.5), expected) < 1e-10
    assert error(rx.characteristic_function().subs({snr: 3, phi: -0.5}).evalf(), expected) < 1e-10
    assert error(rx.mean().subs(snr, 1).evalf(), sum(powers)) < 1e-12
    if len(powers) < 32:
        assert error(2 * f.reference(snr="1.5", digits=20), expected) < 1e-12
    if kind[1] != 1.5:
        low = 1 / sum(powers)
        value, spread = hs.simulate(f, snr=low, samples=20_000)
        assert abs(value - f(snr=low)) < 4 * spread
    assert pickle.loads(pickle.dumps(f)) == f


@pytest.mark.parametrize(
    "model", [hs.Rician(3, correlation=MATRIX), hs.Nakagami(2, correlation=MATRIX)]
)
def test_other_quantities_on_a_matrix(model):
    rx = hs.Receiver(3, fading=model)
    outage, errors = hs.outage_probability(rx, threshold=2), hs.bit_error_rate(rx)
    value, spread = hs.simulate(outage, snr=1, samples=50_000)
    assert abs(value - outage(snr=1)) < 4 * spread
    assert error(outage(snr=10), outage.reference(snr=10, digits=15)) < 1e-10
    assert error(hs.asymptote(errors, "high", 2).subs(snr, 10**6).evalf(), errors(snr=1e6)) < 1e-7
    assert (
        error(
            hs.asymptote(hs.capacity(rx), "low", 3).subs(snr, 1e-4).evalf(),
            hs.capacity(rx)(snr=1e-4),
        )
        < 1e-9
    )


def test_symbols():
    for model, numbers in (
        (hs.Rician(K, correlation=rho), hs.Rician(2, correlation=0.5)),
        (hs.Nakagami(m, correlation=rho), hs.Nakagami(2, correlation=0.5)),
    ):
        at = {N: 3, K: 2, m: 2, rho: sympy.S.Half, snr: 4}
        for selected, make in (
            (N, hs.bit_error_rate),
            (1, lambda rx: hs.outage_probability(rx, threshold=3)),
        ):
            expected = make(hs.Receiver(3, 3 if selected == N else 1, numbers))(snr=4)
            assert (
                error(make(hs.Receiver(N, selected, model)).expr.subs(at).evalf(), expected) < 1e-10
            )


def seeded(seed, most):
    """A model and its numbers, from the documented range. The first seeds are at its ends."""
    rng = np.random.default_rng(seed)
    common = [0.95, 0.95, 1e-4, 1e-4, round(rng.uniform(0.05, 0.95), 2)][min(seed, 4)]
    size = [100, 32, 0.01, 0.5, round(10 ** rng.uniform(-0.3, 1.3), 1)][min(seed, 4)]
    branches = most if seed < 2 else int(rng.integers(2, most + 1))
    return (hs.Nakagami if seed % 2 else hs.Rician)(size, correlation=common), common, branches


@pytest.mark.parametrize(
    "seed",
    [*range(2, 6), *(pytest.param(x, marks=pytest.mark.slow) for x in (0, 1, *range(6, 12)))],
)
@pytest.mark.sweep(2)
def test_the_best_branch_against_quadrature(seed):
    model, common, branches = seeded(seed, 32)
    k, order = float(model.direct), float(model.clusters)
    shared = stats.ncx2(2 * order, 2 * k / common) if k else stats.chi2(2 * order)
    combined = hs.Receiver(branches, 1, model).distribution(snr=1)
    for x in combined.ppf([1e-7, 0.4, 0.999]):

        def integrand(v, x=x):
            c = math.exp(v)
            one = stats.ncx2.cdf(
                2 * x * order * (1 + k) / (1 - common), 2 * order, c * common / (1 - common)
            )
            return shared.pdf(c) * c * one**branches

        cuts = np.log(shared.ppf([1e-22, 1e-12, 1e-7, 1e-3, 0.5, 1 - 1e-4, 1 - 1e-15]))
        expected = integrate.quad(
            integrand, cuts[0], cuts[-1], points=cuts, epsabs=0, epsrel=1e-12, limit=200
        )[0]
        assert error(combined.cdf(x), expected) < 1e-10


@pytest.mark.parametrize(
    "seed", [3, *(pytest.param(x, marks=pytest.mark.slow) for x in (0, 1, 2, 4, 5))]
)
def test_selecting_all_gives_the_exact_transform(seed):
    model, _, branches = seeded(seed, 5)
    numbers = map(sympy.sympify, (model.correlation.common, model.direct, model.clusters))
    fitted = EquicorrelatedSelection(branches, branches, *numbers).fitted
    matrix = model.correlation.in_float64(branches)
    for s in (1 / branches, 30 / branches):
        found = math.exp(fitted.log_mean(lambda u, s=s: -s * np.exp(np.minimum(u, 20))))
        assert error(found, transform(model, matrix, s, [1] * branches)) < 1e-10


@pytest.mark.slow
def test_the_two_methods_agree_on_rayleigh_branches():
    general = Mixture.fitted.func(EquicorrelatedSelection(7, 4, *sympy.S(["7/10", 0, 1])))
    u = np.array([-20.0, -3, 0, 1.5, 4, 5.5])
    assert abs(general.density(u) - Equicorrelated(7, 4, 0.7).fitted().density(u)).max() < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [hs.Rician(2, correlation=0.6), hs.Nakagami(1.5, correlation=0.6)]
)
def test_selection_against_the_simulation_and_the_asymptote(model):
    f = hs.outage_probability(hs.Receiver(4, 3, model), threshold=2)
    value, spread = hs.simulate(f, snr=1, samples=400_000)
    assert abs(value - f(snr=1)) < 4 * spread
    assert error(hs.asymptote(f, "high").subs(snr, 10**8).evalf(), f(snr=1e8)) < 1e-6


@pytest.mark.parametrize("db", [-8, 10, 35])
@pytest.mark.parametrize(
    "make", [hs.bit_error_rate, hs.capacity, lambda rx: hs.outage_probability(rx, threshold=1)]
)
def test_rician_estimates_hold_the_kernel(make, db):
    f = make(hs.Receiver(4, 1, hs.Rician(2, correlation=0.6)))
    value, spread = hs.estimate(f, snr_db=db, samples=20_000)
    assert abs(value - f(snr_db=db)) < 4 * spread < 0.4 * value


def test_a_rician_matrix_has_estimates(hsmrc):
    rx = hs.Receiver(20, 2, hs.Rician(4, correlation=hs.jakes(20, 1.5)), transmit=2)
    f = hs.outage_probability(rx, threshold=3)
    (one, a), (other, b) = (
        hs.estimate(f, snr=1, samples=20_000),
        hs.simulate(f, snr=1, samples=50_000),
    )
    assert abs(one - other) < 4 * math.hypot(a, b)
    line = (
        "table -N 6 -L 2 --rician 4 --correlation jakes:1 --quantity ber --snr-db 20 --samples 5000"
    )
    assert "estimates" in hsmrc(line).out


@pytest.mark.parametrize(
    "make", [lambda **c: hs.Hoyt(0.5, **c), hs.NoFading, lambda **c: hs.KappaMu(1, 2, **c)]
)
def test_other_models_say_so(make, hsmrc):
    with pytest.raises(hs.UnsupportedError, match="Rayleigh, Rician and Nakagami"):
        make(correlation=0.5)
    assert "not for hoyt" in hsmrc("table -N 2 --fading hoyt:0.5 --correlation 0.5").err
