"""All that `derive` prints is read and judged, also where that takes integrals within integrals."""

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from derivations.atlas import formula
from hsmrc_sym.checking import cases, reading
from hsmrc_sym.checking.float_functions import in_float64
from hsmrc_sym.checking.judge import ROUGH_DIGITS, Judge, Outcome
from hsmrc_sym.formulas.formula import parts_of
from tests.paper.test_atlas import OPTIONS

STYLES = ("", "--format latex", "--steps", "--steps --format latex")
TAPPED = "--eavesdropper-snr-db 3 --eavesdropper"
WATER = "-N 3 -L 2 --quantity capacity --adaptation water-filling"
RECURSION = "-N 3 --combining egc --quantity outage"
INVERSE = "-N 3 --correlation exponential:0.5 --rician 2 --quantity outage"
BEYOND_THE_ATLAS = [
    WATER,
    RECURSION,
    "-N 12 -L 3",
    "-N 4 --nakagami 2.5 --quantity ber",
    "-N N -L L --quantity equivocation",
    "-N 2 --fading none --quantity outage",
    "-N 2 --fading alpha-mu:3,1.5 --quantity ber",
    "-N 3 -L 2 --modulation 16qam",
    "-N 2 --quantity equivocation --modulation 4pam",
    "-N 2 --quantity bicm --modulation 16qam --noise real --unit nats",
    "-N 3 -L 2 --quantity outage --rate 1 --modulation 16qam",
    "-N 2 --rician 3 --quantity outage_capacity --probability 0.01",
    "-N 3 -L 2 --rician 3 --quantity capacity --adaptation inversion",
    "-N 2 --quantity per --modulation 32qam --symbols 10",
    "-N 3 -L 2 --quantity bler --rate 1 --blocklength 200",
    "-N 3 -L 2 --quantity ser --modulation 4fsk",
    f"-N 3 -L 2 --quantity secrecy_rate {TAPPED} 2,1",
    f"-N 2 --rician 3 --quantity secrecy_outage --rate 1 {TAPPED} 2,1",
    f"-N 2 --rician 3 --quantity secrecy_rate {TAPPED} 4,3",
    f"-N 2 --quantity secrecy_outage --rate 1 --modulation qpsk {TAPPED} 1,1",
    INVERSE,
    "-N 4 -L 3 --rician 3 --quantity outage",
    "-N 5 -L 4 --nakagami 1.5 --quantity outage",
    "-N 3 --fading lognormal:6 --quantity outage",
    "-N N --combining egc --quantity outage",
    "-N 3 --correlation exponential:0.5 --rician 2 --modulation 4pam",
    "-L 2 --fading rayleigh+rician:3+nakagami:2+lognormal:3+nakagami:3 --quantity capacity",
]


def outcome(options, text, snr=1):
    """To 8 digits, with the link's first numbers."""
    parts = parts_of(formula(options))
    program = reading.read(text, cases.names(parts), None, {}).program
    judge = Judge(parts, program)
    case = judge.samples[0]._replace(snr=sympy.Integer(snr))
    return judge.result(program, case, ROUGH_DIGITS).outcome


@pytest.mark.parametrize("options", [*BEYOND_THE_ATLAS, *OPTIONS[::4]])
@pytest.mark.sweep(5)
def test_all_that_derive_prints_is_read(hsmrc, options):
    for style in STYLES:
        assert outcome(options, hsmrc(f"derive {options} {style}").out, 2) is Outcome.AGREES, style


@pytest.mark.parametrize(
    ("options", "right", "wrong"),
    [
        (WATER, "where 1 =", "where 2 ="),
        (INVERSE, "1/(2*pi)", "1/pi"),
    ],
)
@pytest.mark.slow
def test_a_misprint_deep_within_is_repaired(hsmrc, options, right, wrong):
    text = hsmrc(f"derive {options}").out
    assert right in text
    found = hs.check(formula(options), text.replace(right, wrong))
    assert found.counterexample and found.repairs


def test_a_misprint_in_a_recursion_fails(hsmrc):
    text = hsmrc(f"derive {RECURSION}").out.replace("(2*v + 2*y)", "(2*v + y)")
    assert outcome(RECURSION, text) is Outcome.DIFFERS


def test_a_line_on_the_wrong_side_of_the_pole_does_not_pass():
    text = "Integral(exp(a + I*w)/(1 + (a + I*w)*snr/t)/(a + I*w), (w, -oo, oo))/(2*pi)"
    options = "-N 1 --quantity outage"
    assert outcome(options, f"a = 1\n{text}") is Outcome.AGREES
    assert outcome(options, f"a = -0.001\n{text}") is not Outcome.AGREES


def test_what_only_cancels_in_float64_does_not_fail():
    text = "1 - Integral(x**7*exp(-x)/5040, (x, t/snr, oo))"
    assert outcome("-N 8 --quantity outage", text, 1000) is Outcome.AGREES


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("-N 2 --fading none --modulation 4pam", 0, "Our values of it are used"),
        ("-N 3 -L 2 --modulation 16qam", 0, "HOLDS to 20 digits"),
        ("-N 2 --rician 3 --quantity outage_capacity --probability 0.01", 0, "HOLDS"),
        ("-N 3 -L 2 --quantity outage --rate 1 --modulation 16qam", 0, "HOLDS"),
        (WATER, 0, "HOLDS"),
        (INVERSE, 0, "taken for an inverse Laplace transform"),
        ("-N 4 -L 3 --rician 3 --quantity outage", 2, "agree to 8 digits or more"),
    ],
)
def test_verdicts(hsmrc, options, code, words):
    result = hsmrc(f"check {options}", hsmrc(f"derive {options}").out)
    assert result.code == code and words in " ".join(result.out.split())


@pytest.mark.slow
def test_the_error_rate_of_a_constellation_is_a_known_function():
    points = np.random.default_rng(0).normal(size=(12, 2)).round(2) @ [1, 1j]
    f = hs.symbol_error_rate(hs.Receiver(2), hs.Constellation(points))
    found = hs.check(f, "Integral(u*exp(-u)*P_e(u*snr), (u, 0, oo))")
    assert not found.counterexample and "8 agree to 8 digits" in " ".join(str(found).split())


@pytest.mark.slow
def test_the_eavesdroppers_distribution_is_a_known_function(hsmrc):
    text = "Integral(F_E(x)*exp(-x/snr)/(1 + x), (x, 0, oo))/log(2)"
    assert hsmrc(f"check -N 1 --quantity secrecy_rate {TAPPED} 2,1", text).code == 0


def test_functions_of_complex_arguments():
    rng, ours = np.random.default_rng(1), in_float64()
    for order in (1, 3, 0.5, 2.7, 12.5):
        x = np.exp(rng.uniform(-3, 4, 8) + 1j * rng.uniform(-1.5, 1.5, 8))
        tails = [[mpmath.gammainc(order + k, z, regularized=True) for z in x] for k in range(30)]
        weights = [mpmath.exp(-1 - 1j) * (1 + 1j) ** k / mpmath.factorial(k) for k in range(30)]
        tails, weights = np.array(tails, complex), np.array(weights, complex)
        assert np.allclose(ours["gamma_q"](order, x), tails[0], 1e-10, 1e-13)
        marcum = ours["marcum_q"](order, np.sqrt(2 + 2j), np.sqrt(2 * x))
        assert np.allclose(marcum, weights @ tails, 1e-10, 1e-13)
