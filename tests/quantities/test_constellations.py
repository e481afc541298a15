import math

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, special

import hsmrc_sym as hs
from tests.support import apsk16, error

RX, STILL = hs.Receiver(4, 2), hs.Receiver(1, 1, hs.NoFading())
SHAPED = hs.Constellation([-3, -1, 1, 3], labels=[0, 1, 3, 2], probabilities=[1, 2, 2, 1])
WIDE = np.arange(-100.0, 101, 5)


def by_hermite(points, labels, chances, snr):
    """The information and the rate of bit-metric decoding, by a product rule."""
    x = points * math.sqrt(snr / (chances @ np.abs(points) ** 2))
    nodes, weights = special.roots_hermite(90)
    noise, weights = (nodes + 1j * nodes[:, None]).ravel(), np.outer(weights, weights).ravel()
    lost = bitwise = 0
    for i, chance in enumerate(chances):
        odds = chances * np.exp(-(abs(x[i] + noise[:, None] - x) ** 2))
        lost -= chance * weights @ np.log2(odds[:, i] / odds.sum(1)) / math.pi
        for bit in (1, 2):
            same = odds @ ((labels & bit) == (labels[i] & bit))
            bitwise -= chance * weights @ np.log2(same / odds.sum(1)) / math.pi
    entropy = -chances @ np.log2(chances)
    return entropy - lost, entropy - bitwise


def test_a_constellation_with_no_symmetry():
    given = [0, 1, 0.3 + 1.1j, -0.8 - 0.4j], [2, 0, 3, 1], [0.4, 0.3, 0.2, 0.1]
    information, bicm = by_hermite(*map(np.array, given), 1.5)
    assert (
        error(hs.mutual_information(STILL, hs.Constellation(*given))(snr=1.5), information) < 1e-9
    )
    assert error(hs.bicm_information(STILL, hs.Constellation(*given))(snr=1.5), bicm) < 1e-9


@pytest.mark.parametrize(
    ("modulation", "entropy"),
    [("1024qam", 10), ("8pam", 3), ("8psk", 3), (SHAPED, math.log2(6) - 2 / 3)],
    ids=str,
)
@pytest.mark.sweep(3)
def test_bounds_and_ends(modulation, entropy):
    makers = (hs.mutual_information, hs.bicm_information, hs.equivocation)
    information, bicm, lost = (make(RX, modulation)(snr_db=WIDE) for make in makers)
    assert (bicm >= 0).all() and (bicm <= information).all() and (information <= entropy).all()
    assert information + lost == pytest.approx(np.full(WIDE.size, entropy), rel=1e-12)
    assert hs.mutual_information(RX, modulation)(snr=[0, math.inf]) == pytest.approx([0, entropy])
    # At a low SNR any constellation of mean zero carries E[Γ] nats, and E[Γ] is 19/6 of the SNR.
    assert error(information[0], 19 / 6 * 1e-10 / math.log(2)) < 1e-8


@pytest.mark.slow
def test_own_points_give_the_built_in_values():
    turned = hs.Constellation(np.exp(0.3j) * np.array([1, 1j, -1, -1j]), ["00", "01", "11", "10"])
    db = [-100, -20, 0, 12]
    for make in (hs.mutual_information, hs.bicm_information):
        assert make(RX, turned)(snr_db=db) == pytest.approx(make(RX, "qpsk")(snr_db=db), 1e-12, 0)
    line, bpsk = (
        hs.equivocation(RX, hs.Constellation([-2, 2])),
        hs.equivocation(RX, noise="complex"),
    )
    assert line(snr_db=WIDE) == pytest.approx(bpsk(snr_db=WIDE), rel=1e-10, abs=0)
    assert error(line.reference(snr_db=3), bpsk.reference(snr_db=3)) < 1e-29


@pytest.mark.parametrize(
    "f",
    [
        hs.mutual_information(RX, "16qam"),
        hs.mutual_information(RX, apsk16(2.75)),
        hs.bicm_information(RX, "8psk"),
        hs.bicm_information(RX, SHAPED),
        hs.equivocation(RX, SHAPED, unit="nats"),
        *(hs.bit_error_rate(RX, x) for x in ("8psk", "32psk", "8pam", "dpsk", "bfsk", "ncfsk")),
        hs.symbol_error_rate(RX, "4pam"),
    ],
    ids=lambda f: repr(f)[:60],
)
@pytest.mark.sweep(3)
def test_against_real_symbols(f):
    value, spread = hs.simulate(f, snr_db=[-2, 1], samples=40_000, seed=2)
    assert (abs(value - f(snr_db=[-2, 1])) < 4 * spread).all() and spread.max() < 0.01


def test_gray_coded_8psk_from_the_density_of_the_phase():
    def phase(angle, snr=2.0):
        along = math.sqrt(snr) * math.cos(angle)
        beyond = along * math.exp(along**2) * math.sqrt(math.pi) * special.erfc(-along)
        return math.exp(-snr) * (1 + beyond) / (2 * math.pi)

    gray = [k ^ k >> 1 for k in range(8)]
    wrong = sum(
        np.mean([(gray[i] ^ gray[(i + k) % 8]).bit_count() for i in range(8)])
        * integrate.quad(phase, (k - 0.5) * math.pi / 4, (k + 0.5) * math.pi / 4)[0]
        for k in range(1, 8)
    )
    assert error(hs.bit_error_rate(STILL, "8psk")(snr=2), wrong / 3) < 1e-11


@pytest.mark.parametrize("modulation", ["8psk", "4pam", "dpsk", "bfsk", "ncfsk"])
def test_error_rates_have_closed_forms_in_n_and_l(modulation):
    N, L, snr = hs.symbols.N, hs.symbols.L, hs.symbols.snr
    expr = hs.bit_error_rate(hs.Receiver(N, L), modulation).expr
    assert not expr.has(sympy.Integral, sympy.Derivative)
    for n, kept in ((1, 1), (4, 2), (3, 3)):
        value = expr.subs({N: n, L: kept}).doit().subs(snr, 2).evalf(20)
        assert error(value, hs.bit_error_rate(hs.Receiver(n, kept), modulation)(snr=2)) < 1e-11


def test_thirty_digits_of_dpsk():
    with mpmath.workdps(40):
        expected = mpmath.mpf(1) / (2 * 3**2)
    assert error(hs.bit_error_rate(hs.Receiver(2), "dpsk").reference(snr=2), expected) < 1e-30


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1, 1.0],), "repeated"),
        (([1],), "2 to 256"),
        ((range(257),), "2 to 256"),
        (([1, math.nan],), "finite"),
        (([1, -1], [0, 0]), "permutation"),
        (([1, -1], [0, 1, 2]), "one entry"),
        (([1, -1], None, [2, -1]), "negative"),
        (([1, -1], None, [0, 0]), "all zero"),
    ],
)
def test_bad_constellations(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.Constellation(*arguments)


def test_what_a_constellation_cannot_do():
    with pytest.raises(hs.InputError, match="power of"):
        hs.bicm_information(RX, hs.Constellation([-1, 0, 1]))
    with pytest.raises(hs.UnsupportedError):
        hs.mutual_information(RX, "8psk").reference(snr=1, digits=40)


def test_two_points_that_nearly_coincide():
    # At this SNR the other two are never mistaken, and the close pair is BPSK at an Es/N0 of 1/2.
    f = hs.mutual_information(STILL, hs.Constellation([-1e-5, 1e-5, 1, 1j]))
    assert error(f(snr=(2 + 2e-10) / 8e-10), 1.5 + 0.485944154 / 2) < 1e-9
