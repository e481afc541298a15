"""The secrecy rate and the secrecy outage."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
import sympy
from scipy import integrate, optimize, special, stats

import hsmrc_sym as hs
from hsmrc_sym.symbols import K, L, N, snr
from tests.support import error, typeset

E, R = sympy.symbols("g_E R", positive=True)
N_E = sympy.Symbol("N_E", integer=True, positive=True)
ONE, STILL = hs.Receiver(1), hs.Receiver(1, fading=hs.NoFading())


def quad(function, cuts):
    pairs = pairwise(cuts)
    return sum(integrate.quad(function, a, b, epsabs=0, epsrel=1e-12)[0] for a, b in pairs)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sweep(3)
def test_the_range_against_quadrature(seed):
    rng = np.random.default_rng(seed)
    ours, theirs = (round(10 ** rng.uniform(-0.3, 1.2), 1) for _ in range(2))
    their_db = [-100, 100, round(rng.uniform(-20, 30))][min(seed, 2)]
    rate = [1e-6, 90, 0, round(rng.uniform(0.1, 4), 2)][min(seed, 3)]
    rx, eve = (hs.Receiver(1, fading=hs.Nakagami(x)) for x in (ours, theirs))
    h = 10 ** (their_db / 10) / theirs
    for db in (their_db - 15, their_db + 3 * rate + 40, 5):
        g = 10 ** (db / 10) / ours
        cuts = np.log(min(g, h)) + np.arange(-80, 8 + np.log(g / min(g, h)), 2)

        def secret(v, g=g):
            x = math.exp(v)
            return x * special.gammainc(theirs, x / h) * special.gammaincc(ours, x / g) / (1 + x)

        def leaks(v, g=g):
            needed = math.expm1(rate * math.log(2)) + 2**rate * h * math.exp(v)
            return stats.loggamma.pdf(v, theirs) * special.gammainc(ours, needed / g)

        found = hs.secrecy_rate(rx, eve, eavesdropper_snr_db=their_db, unit="nats")(snr_db=db)
        assert found == pytest.approx(quad(secret, cuts), 1e-10, 1e-110)
        found = hs.secrecy_outage(rx, eve, eavesdropper_snr_db=their_db, rate=rate)(snr_db=db)
        assert found == pytest.approx(quad(leaks, [-90, -30, -8, -2, 1, 3, 6]), 1e-10, 1e-110)


def test_one_branch_each_has_the_textbooks_formulas():
    outage = hs.secrecy_outage(ONE, ONE, eavesdropper_snr=E, rate=R)
    assert (
        sympy.simplify(outage.expr - 1 + snr / (snr + 2**R * E) * sympy.exp((1 - 2**R) / snr)) == 0
    )
    rate = hs.secrecy_rate(ONE, ONE, eavesdropper_snr=E, unit="nats")
    assert hs.check(
        rate, "exp(1/snr)*expint(1, 1/snr) - exp(1/snr + 1/g_E)*expint(1, 1/snr + 1/g_E)"
    )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [((N, 1), (N_E, 1)), ((N, N), (N_E, N_E)), ((4, 2), (3, 2)), ((N, L), (2, 1))],
    ids=str,
)
@pytest.mark.parametrize("name", ["secrecy_rate", "secrecy_outage"])
@pytest.mark.sweep(3)
def test_closed_forms_in_symbols(name, ours, theirs, tmp_path):
    at = {N: 4, L: 3, N_E: 3, E: sympy.Rational(3, 2), R: sympy.S.Half, snr: 7}

    def make(at):
        links = (hs.Receiver(*sympy.Tuple(*sizes).subs(at)) for sizes in (ours, theirs))
        more = {"rate": R.subs(at)} if name == "secrecy_outage" else {}
        return getattr(hs, name)(*links, eavesdropper_snr=E.subs(at), **more)

    f, numeric = make({}), make(at)
    assert not f.expr.has(sympy.Integral) and not numeric.expr.has(sympy.Integral, sympy.Sum)
    assert error(f.expr.subs(at).doit().evalf(30), numeric.reference(snr=7)) < 1e-27
    assert error(numeric(snr=7), numeric.reference(snr=7)) < 1e-10
    first = hs.asymptote(f, "high").subs(at | {snr: 10**9}).doit().evalf()
    assert error(first, numeric(snr=1e9)) < 1e-7
    assert str(f.steps) and pickle.loads(pickle.dumps(f)) == f
    document = r"\documentclass{IEEEtran}\usepackage{amsmath}\begin{document}%s\end{document}"
    typeset(document % hs.export(f, "latex"), tmp_path)


def test_a_symbol_in_the_eavesdroppers_fading():
    def make(k):
        return hs.secrecy_outage(
            ONE, hs.Receiver(1, fading=hs.Rician(k)), eavesdropper_snr=2, rate=1
        )

    assert error(make(K).expr.subs({K: 3, snr: 5}).evalf(), make(3)(snr=5)) < 1e-10


@pytest.mark.parametrize("modulation", [None, "qpsk"])
@pytest.mark.parametrize(
    "links",
    [
        (ONE, STILL),
        (STILL, ONE),
        (STILL, STILL),
        (hs.Receiver(2, fading=hs.Rician(1)), hs.Receiver(2, 1)),
    ],
)
@pytest.mark.sweep(3)
def test_kernel_reference_and_simulation_agree(links, modulation):
    options = {"eavesdropper_snr_db": -4, "modulation": modulation}
    for f in (hs.secrecy_rate(*links, **options), hs.secrecy_outage(*links, rate=0.75, **options)):
        value, spread = hs.simulate(f, snr=2, samples=20_000)
        assert abs(value - f(snr=2)) <= 4 * spread + 1e-12
        if modulation is None or STILL in links[:1]:
            assert float(f.reference(snr=2, digits=14)) == pytest.approx(f(snr=2), 1e-10, 0)


@pytest.mark.slow
def test_many_digits_with_a_constellation():
    options = {"eavesdropper_snr_db": 0, "modulation": "qpsk"}
    rate = hs.secrecy_rate(hs.Receiver(4, 2), hs.Receiver(2), **options)
    assert error(rate.reference(snr_db=0, digits=16), 4.180141152433e-01) < 1e-12
    lost = hs.equivocation(hs.Receiver(2), "qpsk").reference(snr=1)
    assert error(rate.reference(snr=math.inf, digits=20), lost) < 1e-20
    outage = hs.secrecy_outage(hs.Receiver(4, 2), hs.Receiver(2), rate=1, **options)
    assert error(outage.reference(snr=3, digits=12), outage(snr=3)) < 1e-10


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.sweep(2)
def test_a_constellation_has_a_ceiling_and_a_floor(modulation):
    rx, eve = hs.Receiver(2, 1), hs.Receiver(2)
    options = {"eavesdropper_snr_db": 0, "modulation": modulation}
    rate, outage = (
        hs.secrecy_rate(rx, eve, **options),
        hs.secrecy_outage(rx, eve, rate=1, **options),
    )
    ceiling = hs.equivocation(eve, modulation)(snr=1)
    spare = 1 if modulation == "qpsk" else 3
    floor = 1 - hs.outage_probability(eve, rate=spare, modulation=modulation)(snr=1)
    for f, limit, word in ((rate, ceiling, "ceiling"), (outage, floor, "floor")):
        assert error(f(snr=math.inf), limit) < 1e-10 and error(f(snr_db=150), limit) < 1e-10
        first = float(hs.asymptote(f, "high").subs(snr, 10**4).evalf())
        assert error(first - f(snr=math.inf), f(snr=1e4) - f(snr=math.inf)) < 1e-2
        with pytest.raises(hs.InputError, match=f"{limit:.6g}"[:-1] + f".*The {word}"):
            hs.required_snr_db(f, limit * (1.01 if f is rate else 0.99))
        assert hs.required_snr_db(f, f(snr_db=7)) == pytest.approx(7, abs=1e-6)


def over_the_needed_snr(function, mean, rate):
    """QPSK against a Rayleigh eavesdropper: the floor, and E[function(τ)] as an integral in τ."""
    u = np.linspace(-150, 150, 3001)

    def lost_and_slope(x):
        """Each axis has the log-likelihood ratio u ~ N(2x, 4x), and dH/dx is minus its MMSE."""
        nodes = u if x > 1 else 2 * x + u * math.sqrt(x) / 5
        weights = stats.norm.pdf(nodes, 2 * x, 2 * math.sqrt(x)) * (nodes[1] - nodes[0])
        return 2 * weights @ np.logaddexp(0, -nodes), 2 * weights @ special.expit(-nodes)

    def losing(nats):
        return optimize.brentq(lambda x: lost_and_slope(x)[0] - nats, 1e-18, 30, xtol=1e-16)

    def integrand(needed):
        lost, slope = lost_and_slope(needed)
        theirs = losing(lost + rate * math.log(2))
        return (
            function(needed) * math.exp(-theirs / mean) / mean * slope / lost_and_slope(theirs)[1]
        )

    least = losing((2 - rate) * math.log(2))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    return math.exp(-losing(rate * math.log(2)) / mean), sum(
        (b - a) / 2 * weights @ [integrand(a + (b - a) * (x + 1) / 2) for x in nodes]
        for a, b in pairwise(least + np.r_[0, 1, 2, 4, 8:300:12])
    )


@pytest.mark.parametrize("branches", [48, 3, 16])
@pytest.mark.sweep(3)
def test_a_constellations_outage_at_a_high_diversity_order(branches):
    f = hs.secrecy_outage(
        hs.Receiver(branches), ONE, eavesdropper_snr=0.125, rate=0.5, modulation="qpsk"
    )
    floor, rest = over_the_needed_snr(lambda x: special.gammainc(branches, x / 0.3), 0.125, 0.5)
    assert error(f(snr=0.3), floor + rest) < 1e-10 and error(f(snr_db=90), floor) < 1e-10
    moment = over_the_needed_snr(lambda x: x**branches, 0.125, 0.5)[1]
    gain = hs.asymptote(f, "high").coeff(snr, -branches).evalf()
    assert error(gain, moment / math.factorial(branches)) < 1e-10


@pytest.mark.slow
def test_a_constellations_reference_outage_at_a_high_diversity_order():
    f = hs.secrecy_outage(hs.Receiver(16), ONE, eavesdropper_snr=0.125, rate=0.5, modulation="qpsk")
    floor, rest = over_the_needed_snr(lambda x: special.gammainc(16, x / 0.3), 0.125, 0.5)
    assert error(f.reference(snr=0.3, digits=13), floor + rest) < 1e-11


def test_two_constellations_that_print_alike_keep_their_own_limits():
    def ceiling(points):
        f = hs.secrecy_rate(ONE, ONE, eavesdropper_snr=1, modulation=hs.Constellation(points))
        return hs.asymptote(f, "high").subs(snr, 10**30).evalf(8)

    for points in ([1, -1], [0, 1]):
        assert error(ceiling(points), hs.equivocation(ONE, hs.Constellation(points))(snr=1)) < 1e-7


@pytest.mark.slow
def test_the_command_line(hsmrc):
    line = "-N 4 -L 2 --eavesdropper 2 --eavesdropper-snr-db 0 --quantity secrecy_"
    table = hsmrc(f"table {line}rate --snr-db 15 --format json").out
    assert "5.02354214155" in table and '"format_version": 3' in table
    for name in ("rate", "outage --rate 1"):
        assert (
            "All routes that ran agree"
            in hsmrc(f"verify {line}{name} --snr-db 5 --simulate 20000").out
        )
        assert hsmrc(f"export {line}{name} --language c").code == 0
    assert "--eavesdropper is missing" in hsmrc("table -N 2 --quantity secrecy_rate").err
    assert "N,L" in hsmrc(f"table {line.replace('er 2', 'er 2,1,1')}rate").err
    assert "2**R" in hsmrc("derive -N N -L 1 --quantity secrecy_outage --eavesdropper 1").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one of"),
        ({"eavesdropper_snr": 0}, "eavesdropper_snr must be"),
        ({"eavesdropper_snr": 1, "rate": -1}, "rate must be"),
        ({"eavesdropper_snr": 1, "rate": 2, "modulation": "qpsk"}, "below the 2 bits"),
        ({"eavesdropper_snr": 1, "eavesdropper": hs.Rayleigh()}, "must be a link"),
        ({"eavesdropper_snr": 99, "eavesdropper": STILL, "modulation": "qpsk"}, "always out"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(hs.InputError, match=message):
        hs.secrecy_outage(ONE, **({"eavesdropper": ONE, "rate": 1} | options))
