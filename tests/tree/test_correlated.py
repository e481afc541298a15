import numpy as np
import pytest
import sympy
from scipy import integrate, special, stats

import hsmrc_sym as hs
from tests.support import correlated, error, every_quantity

HERMITIAN = np.array([[1, 0.5j, 0.2], [-0.5j, 1, 0.1 + 0.4j], [0.2, 0.1 - 0.4j, 1]])


def receiver(branches, selected, correlation, powers=None):
    return hs.Receiver(branches, selected, hs.Rayleigh(powers, correlation))


def bpsk_errors(matrix, snr):
    def craig(angle):
        return 1 / abs(np.linalg.det(np.eye(len(matrix)) + snr * matrix / np.sin(angle) ** 2))

    return integrate.quad(craig, 0, np.pi / 2, epsabs=0, epsrel=1e-12)[0] / np.pi


@pytest.mark.parametrize(
    ("matrix", "powers"),
    [(HERMITIAN, [1, 0.5, 2]), (hs.jakes(40, 1), None), (np.ones((3, 3)), None)],
    ids=["complex", "singular by rounding", "singular"],
)
def test_all_branches_combined(matrix, powers):
    f = hs.bit_error_rate(receiver(len(matrix), None, matrix, powers))
    gains = np.sqrt(powers or np.ones(len(matrix)))
    assert error(f(snr=2), bpsk_errors(matrix * np.outer(gains, gains), 2)) < 1e-10


def test_an_exact_matrix_has_closed_forms():
    matrix = sympy.Matrix(3, 3, lambda i, j: sympy.S.Half ** abs(i - j))
    f = hs.capacity(receiver(3, 3, matrix))
    assert not f.expr.has(sympy.Integral)
    expected = hs.capacity(correlated(3, sympy.S.Half)).reference(snr=2)
    assert error(f.expr.subs(hs.symbols.snr, 2).evalf(30), expected) < 1e-28


def test_the_strongest_of_equally_correlated_branches():
    def given_the_common_part(t, x):
        return np.exp(-t) * stats.ncx2.cdf(2 * x / 0.1, 2, 2 * 0.9 * t / 0.1) ** 5

    f = hs.outage_probability(receiver(5, 1, 0.9), threshold=1)
    for snr in (0.5, 1e4):
        expected = integrate.quad(given_the_common_part, 0, 20, (1 / snr,), 0, 0, 1e-12)[0]
        assert error(f(snr=snr), expected) < 1e-10


@every_quantity
def test_the_link_draws_correlated_gains(make):
    for rx in (receiver(4, 2, 0.6), receiver(3, 3, HERMITIAN, [1, 0.5, 2])):
        value, spread = hs.simulate(make(rx), snr_db=0, samples=50_000, seed=4)
        assert abs(value - make(rx)(snr_db=0)) < 4 * spread < 0.04


def test_no_correlation_is_independence():
    for none in (0, np.eye(4)):
        assert hs.capacity(receiver(4, 2, none)).expr == hs.capacity(hs.Receiver(4, 2)).expr


def test_jakes():
    distances = abs(np.subtract.outer(*[np.linspace(0, 2.5, 30)] * 2))
    np.testing.assert_allclose(hs.jakes(30, 2.5), special.j0(2 * np.pi * distances), atol=1e-14)


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        (np.eye(2), "wrong size"),
        (np.ones((3, 2)), "wrong size"),
        (np.triu(np.ones((3, 3))), "not Hermitian"),
        (2 * np.eye(3), "unit diagonal"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "indefinite"),
        (-0.6, "indefinite"),
        (1.5, "correlation"),
        (np.full((3, 3), np.nan), "finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_matrices(correlation, message):
    with pytest.raises(hs.InputError, match=message):
        receiver(3, 2, correlation)


def test_without_a_kernel_the_way_on_is_named():
    with pytest.raises(hs.UnsupportedError, match=r"hs\.estimate"):
        hs.capacity(receiver(3, 2, HERMITIAN))(snr_db=0)


@pytest.mark.parametrize(
    "command",
    ["table", "table --format csv", "derive", "required --target 1", "export --language c"],
)
def test_outputs_say_what_is_correlated(hsmrc, command):
    out = hsmrc(f"{command} -N 2 -L 2 --correlation 0.5 --quantity capacity").out
    words = "gain_correlation" if "csv" in command else "complex gains"
    assert words in " ".join(out.replace("#", "").replace("//", "").split())
