"""M-DPSK, M-FSK, square-law combining, and packets."""

import math
import pickle
import shutil

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, special, stats

import hsmrc_sym as hs
from hsmrc_sym.symbols import L, N, snr
from tests.support import DATA, error

RX, LAW = hs.Receiver(3, 2), {"detection": "square-law"}
slow = pytest.mark.slow


def still(chains=1):
    return hs.Receiver(chains, fading=hs.NoFading(sympy.Rational(1, chains)))


def quad(function, *cuts):
    return integrate.quad(
        function, cuts[0], cuts[-1], points=cuts, epsabs=0, epsrel=1e-12, limit=300
    )[0]


def beaten(order, above):
    return -math.expm1((order - 1) * math.log1p(-min(above, 1 - 1e-16)))


@pytest.mark.parametrize("order", [4, 8, 16, 32, 64])
@pytest.mark.sweep(2)
def test_each_order_without_fading(order):
    chains = {4: 1, 8: 300, 16: 2, 32: 17, 64: 5}[order]
    for gamma in (1e-3, 10 ** np.random.default_rng(order).uniform(0, 1.5), 400):
        mean = math.sqrt(2 * gamma)
        coherent = quad(
            lambda x, m=mean: stats.norm.pdf(x - m) * beaten(order, special.ndtr(-x)),
            -12,
            mean / 2,
            mean + 12,
        )
        assert error(hs.symbol_error_rate(still(), f"{order}fsk")(snr=gamma), coherent) < 1e-10

        def energy(x, g=gamma):
            return (
                stats.ncx2.pdf(2 * x, 2 * chains, 2 * g)
                * 2
                * beaten(order, special.gammaincc(chains, x))
            )

        found = hs.bit_error_rate(still(chains), f"{order}ncfsk", **LAW)(snr=gamma)
        expected = quad(energy, 0, chains + gamma / 4, 3 * chains + gamma + 60)
        assert error(found, expected * order / (2 * order - 2)) < 1e-10

        def phase(x, g=gamma * order, angle=math.pi / order):
            return math.exp(-g * math.sin(angle) ** 2 / (1 + math.cos(angle) * math.cos(x)))

        if gamma * order * (1 - math.cos(math.pi / order)) < 230:
            found = hs.symbol_error_rate(still(), f"{order}dpsk")(snr=gamma * order)
            assert error(found, quad(phase, 0, 2.5, math.pi - math.pi / order) / math.pi) < 1e-10


@pytest.mark.parametrize(
    ("modulation", "options"),
    [
        *((name, {}) for name in ("debpsk", "8dpsk", "64dpsk", "16fsk", "64ncfsk")),
        *((name, LAW) for name in ("dpsk", "ncfsk", "8dpsk", "16ncfsk")),
    ],
)
@pytest.mark.parametrize("make", [hs.symbol_error_rate, hs.bit_error_rate], ids=["ser", "ber"])
@pytest.mark.sweep(3)
def test_the_simulated_detector(make, modulation, options):
    f = make(hs.Receiver(4, 3), modulation, **options)
    values, spread = hs.simulate(f, snr=[0, 1], samples=20_000)
    assert (abs(values - f(snr=[0, 1])) < 4 * spread).all()
    assert error(f(snr=1e-40), f(snr=0)) < 1e-11 and pickle.loads(pickle.dumps(f)) == f


@pytest.mark.parametrize("modulation", ["4dpsk", "4ncfsk"])
def test_against_a_detector_on_each_branch(modulation):
    """This link shares nothing with the package's simulation, which knows only the combined SNR."""
    rng, size = np.random.default_rng(1), 100_000

    def noise(*shape):
        return rng.standard_normal((size, *shape, 2)) @ [1, 1j] / math.sqrt(2)

    gains = noise(4) * math.sqrt(2)
    gains = np.take_along_axis(gains, np.argsort(-abs(gains))[:, :3], axis=1)
    if modulation == "4dpsk":
        turn = ((gains + noise(3)) * (gains + noise(3)).conj()).sum(axis=1)
        wrong = abs(np.angle(turn)) > math.pi / 4
    else:
        wrong = (abs(gains + noise(3)) ** 2).sum(1) < (abs(noise(3, 3)) ** 2).sum(2).max(1)
    found = hs.symbol_error_rate(hs.Receiver(4, 3), modulation, **LAW)(snr=2)
    assert abs(found - wrong.mean()) < 4 * wrong.std() / math.sqrt(size)


@pytest.mark.parametrize(
    ("rx", "modulation", "options"),
    [
        (RX, "8dpsk", {}),
        (hs.Receiver(3), "4dpsk", LAW),
        (RX, "64ncfsk", {}),
        (RX, "8ncfsk", LAW),
        (RX, "dpsk", LAW),
        (RX, "debpsk", {}),
    ],
)
@pytest.mark.sweep(3)
def test_closed_forms(rx, modulation, options):
    f = hs.bit_error_rate(rx, modulation, **options)
    assert not f.expr.has(sympy.Integral) and f.latex() and str(f.steps)
    assert error(f.expr.subs(snr, 40).evalf(25), f.reference(snr=40, digits=25)) < 1e-23
    assert error(f(snr=40), f.reference(snr=40, digits=12)) < 1e-10
    assert error(hs.asymptote(f, "high").subs(snr, 10**9).evalf(), f(snr=1e9)) < 1e-6


@slow
@pytest.mark.parametrize(
    ("rx", "modulation", "options"),
    [
        (RX, "64fsk", {}),
        (hs.Receiver(8), "32ncfsk", LAW),
        (RX, "16dpsk", LAW),
        (hs.Receiver(2, 2, hs.Rician(2)), "4ncfsk", LAW),
    ],
)
def test_reference_values_with_no_closed_form(rx, modulation, options):
    f = hs.bit_error_rate(rx, modulation, **options)
    assert error(f(snr=6), f.reference(snr=6, digits=20)) < 1e-11


def test_square_law_is_proakis_and_follows_the_link(hsmrc):
    f = hs.bit_error_rate(hs.Receiver(4), "ncfsk", **LAW)
    assert (
        f"{f(snr_db=10):.2e} {hs.bit_error_rate(hs.Receiver(4), 'ncfsk')(snr_db=10):.2e}"
        == "1.37e-03 3.86e-04"
    )
    general = hs.bit_error_rate(hs.Receiver(N, L), "ncfsk", **LAW).expr
    assert error(general.subs({N: 4, L: 4, snr: 10}), f(snr=10)) < 1e-10
    assert (
        error(general.subs({N: 3, L: 2, snr: 10}), hs.bit_error_rate(RX, "ncfsk", **LAW)(snr=10))
        < 1e-10
    )
    table = hsmrc(
        "table -N 1,4 --quantity ber --modulation ncfsk --detection square-law --snr-db 10"
    ).out
    assert "0.08333333333" in table and f"{f(snr=10):.10g}" in table and "# Detector: nonc" in table
    value, spread = hs.estimate(g := hs.bit_error_rate(RX, "ncfsk", **LAW), snr=30, samples=5000)
    assert abs(value - g(snr=30)) < 4 * spread
    assert hs.bit_error_rate(hs.weakest(RX, RX), "dpsk", **LAW)(snr=3) > 0
    for rx in (hs.Receiver(2, combining="egc"), hs.weakest(RX, hs.Rayleigh())):
        with pytest.raises(hs.UnsupportedError, match="square-law"):
            hs.bit_error_rate(rx, "dpsk", **LAW)
    with pytest.raises(hs.InputError, match="noncoherent"):
        hs.bit_error_rate(RX, "qpsk", **LAW)


@pytest.mark.slow
def test_compare_and_check_know_the_other_detector():
    db, proakis = (
        np.arange(0, 21, 4),
        "p = 1/(2 + snr); p^N*Sum(binomial(N-1+k, k)*(1-p)^k, (k, 0, N-1))",
    )
    one, each = (hs.bit_error_rate(hs.Receiver(3), "ncfsk", **options) for options in ({}, LAW))
    assert "square-law" in hs.compare(one, snr_db=db, values=each(snr_db=db)).explanations[0]
    assert "one detector" in hs.compare(each, snr_db=db, values=one(snr_db=db)).explanations[0]
    assert hs.check(hs.bit_error_rate(hs.Receiver(N), "ncfsk", **LAW), proakis)
    assert "right with square-law" in str(
        hs.check(hs.bit_error_rate(hs.Receiver(N), "ncfsk"), proakis)
    )


def test_a_released_table_of_dpsk_still_resumes(hsmrc):
    shutil.copy(kept := DATA / "table-v2-dpsk.txt", "t.txt")
    line = "table -N 2 --quantity ber --modulation dpsk --ebn0-db 0:5:10"
    assert hsmrc(f"{line} --output t.txt --resume").code == 0
    with open("t.txt") as stream:
        assert stream.read() == kept.read_text()
    assert "# Detector: one, after the combiner" in hsmrc(line).out


def test_oqpsk_is_qpsk():
    assert hs.bit_error_rate(RX, "OQPSK") == hs.bit_error_rate(RX, "qpsk")


@pytest.mark.parametrize("symbols", [1, 37, 4000, 10**6])
@pytest.mark.sweep(3)
def test_packets_also_where_they_are_tiny(symbols):
    f = hs.packet_error_rate(hs.Receiver(4), "bpsk", symbols=symbols)
    for g in (0.05, 4, 1e20):

        def lost(x, g=g):
            return beaten(symbols + 1, special.erfc(math.sqrt(x)) / 2) * stats.gamma.pdf(
                x, 4, scale=g
            )

        assert error(f(snr=g), quad(lost, 0, 1e-4, 1, 8, 15, 80)) < 1e-10
    assert f(snr=0) == pytest.approx(1 - 0.5**symbols, 1e-15)
    with mpmath.workdps(150):
        expected = 1 - (1 - mpmath.erfc(15) / 2) ** symbols
    unfaded = hs.packet_error_rate(still(), symbols=symbols)
    assert error(unfaded(snr=225), expected) < 1e-10
    assert error(unfaded.reference(snr=225), expected) < 1e-29
    assert hs.required_snr_db(f, f(snr_db=12)) == pytest.approx(12, abs=1e-6)


@pytest.mark.parametrize("modulation", ["1024psk", "4096qam", "32qam", "64pam", "ncfsk", "8fsk"])
def test_a_packet_of_one_symbol(modulation):
    db = [-30, 10, 45, 100]
    one = hs.packet_error_rate(RX, modulation, symbols=1)(snr_db=db)
    assert one == pytest.approx(hs.symbol_error_rate(RX, modulation)(snr_db=db), 1e-10, 0)


@pytest.mark.slow
def test_packets_in_closed_form_and_on_the_command_line(hsmrc):
    f = hs.packet_error_rate(RX, "ncfsk", symbols=60)
    assert not f.expr.has(sympy.Integral)
    assert error(f.expr.subs(snr, 5).evalf(25), f.reference(snr=5, digits=25)) < 1e-23
    line = "-N 2 --quantity per --modulation 8psk"
    assert (
        "All routes that ran agree"
        in hsmrc(f"verify {line} --symbols 20 --snr-db 12 --simulate 5000").out
    )
    assert hsmrc(f"table {line} --symbols 20 --format csv").out.splitlines()[1].endswith(",3")
    assert "--symbols is missing" in hsmrc(f"table {line}").err
    assert "samples × symbols" in hsmrc(f"table {line} --symbols 1e6 --simulate 1e6").err
    with pytest.raises(hs.UnsupportedError, match="not independent"):
        hs.packet_error_rate(RX, "dpsk", symbols=10)
