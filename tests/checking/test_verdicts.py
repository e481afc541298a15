import re
from pathlib import Path

import pytest
import sympy

import hsmrc_sym as hs
from derivations.atlas import formula
from hsmrc_sym.symbols import K, L, N, snr, t
from tests.checking import paper, planted
from tests.paper.test_atlas import OPTIONS
from tests.support import error, mrc_errors

SELECTION = "1/2*Sum((-1)^k*binomial(N,k)/sqrt(1+k/snr), (k,{},N))"
ONE = "-N 1 --quantity ber"


def said(options, text, **more):
    found = hs.check(formula(options), text, **more)
    return found, " ".join(str(found).split())


def test_a_sum_that_starts_too_late(hsmrc):
    result = hsmrc("check -N N -L 1 --quantity ber", SELECTION.format(1))
    assert result.code == 1 and "FAILS first at N = 1, snr = 1" in result.out
    assert "-0.3535533906 for 0.1464466094" in result.out
    assert f"It holds if the sum starts at k = 0:\n    {SELECTION.format(0)}\n" in result.out


def test_the_right_sum_holds_and_loses_its_digits_in_float64():
    found, text = said("-N N -L 1 --quantity ber", SELECTION.format(0))
    assert found.holds and found and found.counterexample is None and found.repairs == []
    assert "20 digits" in text and "no proof" in text and "from -20 to 40 dB" in text
    first = int(re.search(r"from N = (\d+) at 0 dB", text)[1])
    f = sympy.lambdify([N, snr], formula("-N N -L 1 --quantity ber").expr, "math")
    errors = [
        error(f(n, 1.0), hs.bit_error_rate(hs.Receiver(n, 1))(snr=1))
        for n in (first - 6, first + 6)
    ]
    assert errors[0] < 1e-6 < errors[1]


@pytest.mark.slow
def test_a_sympy_expression_and_its_repair():
    f = hs.outage_probability(hs.Receiver(N, N, hs.Rician(K)), threshold=t)
    found = hs.check(f, 1 - hs.marcum_q(N, sympy.sqrt(2 * K), sympy.sqrt(2 * (1 + K) * t / snr)))
    assert not found.holds and found.counterexample["N"] == 2 and "It holds for" in str(found)
    found = hs.check(
        f, hs.marcum_q(N, sympy.sqrt(N * K), sympy.sqrt(2 * (1 + K) * t / snr)) * -1 + 1
    )
    at = {N: 3, K: 2, t: 1, snr: 5}
    expected = hs.outage_probability(hs.Receiver(3, 3, hs.Rician(2)), threshold=1)(snr=5)
    assert error(found.repairs[0].subs(at).evalf(), expected) < 1e-10


@pytest.mark.slow
def test_where_it_holds():
    mean = "L*snr*(1 + Sum(1/n, (n, L + 1, N)))"
    f = hs.average(hs.Receiver(N, L), hs.symbols.gamma)
    assert hs.check(f, mean).holds
    found = hs.check(f, mean.replace("1/n", "1/(n*L)"))
    assert found.counterexample == {"N": 3, "L": 2, "snr": 1}
    assert "It holds for L = 1 and L = N." in str(found)


@pytest.mark.parametrize(
    ("options", "text", "words"),
    [
        ("-N N --quantity ber", "binomial(2*N-1, N)/(4*snr)^N", "asymptote at high SNR"),
        ("-N N --quantity capacity", "N*snr/log(2)", "asymptote at low SNR"),
        ("-N N --quantity ber", "(1 + snr)^(-N)/2", "upper bound"),
        (ONE, "1/(2 + 4*snr + sqrt(snr))", "As an approximation it is within"),
        ("-N 1 --quantity capacity", "1.4427*exp(1/snr)*expint(1/snr)", "rounded constant"),
        (ONE, "(1 - sqrt(snr/(2 + snr)))/2", "3.01 dB above"),
        ("-N 1 --quantity ber --modulation qpsk", "(1 - sqrt(snr/(1 + snr)))/2", "Eb/N0, per bit"),
        ("-N N --quantity ber --modulation dpsk", "(1 + snr/N)^(-N)/2", "total over the branches"),
        ("-N 1 --quantity capacity", "exp(1/snr)*expint(1/snr)", "right in nats"),
        ("-N 1 --quantity ber --modulation 4pam", "3/4*(1 - sqrt(snr/(5 + snr)))", "symbol error"),
        (
            "-N 2 --correlation rho --quantity ber --modulation dpsk",
            "1/(2*(1 + 2*snr + (1 - rho)*snr^2))",
            "correlation of the powers",
        ),
        (ONE, "Sum(1/k, (k, 1, oo))*snr", "diverges"),
        (ONE, "Sum(snr/k, (k, 0, 3))", "divides by 0"),
    ],
    ids=lambda x: x[:24],
)
@pytest.mark.sweep(2)
def test_what_a_wrong_formula_is(options, text, words):
    found, report = said(options, text)
    assert not found.holds and found.counterexample and words in report, report


def test_singular_values_are_named():
    text = "(p1/(1 + p1*snr) - p2/(1 + p2*snr))/(2*(p1 - p2))"
    found, report = said("--powers p1,p2 --quantity ber --modulation dpsk", text)
    assert found.holds and "singular at p2 = p1" in report


def test_an_error_in_the_eighteenth_digit_fails():
    assert not said(ONE, "(1 - sqrt(snr/(1 + snr)))/2*(1 + 1e-18)")[0].holds


@pytest.mark.slow
def test_what_cannot_be_evaluated_is_no_pass(hsmrc):
    text = "(1 - sqrt(snr/(1 + snr)))/2 + 0*Sum(Sum(j, (j, 1, k)), (k, 1, 10**6*snr))"
    result = hsmrc(f"check {ONE}", text)
    assert result.code == 2 and "UNDECIDED" in result.out


def test_it_works_where_we_have_no_closed_form():
    f = hs.average(hs.Receiver(1), sympy.exp(-sympy.sqrt(hs.symbols.gamma)))
    assert f.expr.has(sympy.Integral)
    assert hs.check(f, "1 - sqrt(pi*snr)/2*exp(snr/4)*erfc(sqrt(snr)/2)").holds


@pytest.mark.slow
def test_the_papers_32_holds_and_33_is_repaired(hsmrc):
    options = "check -N N -L 2 --unit nats --file eq.tex"
    Path("eq.tex").write_text(paper.EQUATION_32)
    assert hsmrc(options).code == 0
    Path("eq.tex").write_text(paper.EQUATION_33)
    result = hsmrc(options)
    repair = result.out.partition("It holds if")[2].partition("It holds if")[0]
    assert result.code == 1 and r"T_1\left(2\bar\gamma /(n+1)" in repair, result.out


def test_a_repair_with_definitions_is_an_expression():
    text = (
        "P = ((1-mu)/2)^N*Sum(binomial(N+k, k)*((1+mu)/2)^k, (k, 0, N-1))\nwhere mu = sqrt(g/(1+g))"
    )
    found, report = said("-N N --quantity ber", text)
    assert "g, the one unknown name, is taken for the mean SNR" in report
    assert error(found.repairs[0].subs({N: 3, snr: 2}).evalf(), mrc_errors(3, 2.0)) < 1e-13


@pytest.mark.parametrize("seed", [*range(9, 19), 28, 29])
@pytest.mark.sweep(2)
def test_planted_misprints(seed):
    assert planted.verdict(seed) in ("repaired", "changes no value")


@pytest.mark.slow
@pytest.mark.parametrize("options", OPTIONS[::6])
def test_true_formulas_hold(options):
    f = formula(options)
    assert hs.check(f, f.expr).holds


@pytest.mark.parametrize("word", ["snr", "SNR"])
def test_snr_is_one_name_in_latex(word):
    assert said("-N 1 --quantity ber --modulation dpsk", rf"\frac{{1}}{{2 + 2 {word}}}")[0].holds
