"""Each way to write a formula gives its value, and no text gets past the reader's limits."""

import contextlib
import re

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import hsmrc_sym as hs
from derivations.atlas import formula
from hsmrc_sym.base.precision import mp, working
from hsmrc_sym.checking import reading, terms
from hsmrc_sym.checking.no_value import NoValue
from hsmrc_sym.checking.rough import Rough
from hsmrc_sym.checking.values import Precise
from tests.paper.test_atlas import OPTIONS
from tests.support import ROOT, error

NAMES = reading.Names(frozenset({"N", "K"}), {})
AT = {"N": 3, "K": 2, "snr": 5, "snr_db": 10 * mpmath.log10(5)}
MARCUM = stats.ncx2.sf(25, 6, 4)


def read(text, dialect=None, **let):
    return reading.read(text, NAMES, dialect, let)


def value(program, work=10**6):
    with working(80):
        return Precise(program, 60, work).value({name: mp.mpf(x) for name, x in AT.items()})


@pytest.mark.parametrize(
    ("text", "dialect", "expected"),
    [
        ("-N**2 + 2**-1 + 2**3**0", "sympy", -6.5),
        ("lowergamma(N, snr)/gamma(N)", "sympy", special.gammainc(3, 5)),
        ("Sum(j*k, (j, 1, k), (k, 1, N)) + Product(k, (k, 2, 1))", "sympy", 26),
        ("Integral(exp(-x**2), (x, -oo, oo))**2/pi*snr", "sympy", 5),
        ("Sum((-1)**k/(k + 1), (k, 0, oo))*snr", "sympy", 5 * mpmath.log(2)),
        ("Sum(1/k**2, (k, 1, oo))*snr", "sympy", 5 * mpmath.zeta(2)),
        ("y = gammainc(snr, N);", "matlab", special.gammainc(3, 5)),
        ("gammainc(snr, N, 'upper').^2", "matlab", special.gammaincc(3, 5) ** 2),
        ("special.gammainc(N, snr)", "numpy", special.gammainc(3, 5)),
        ("marcumq(K, snr, N)", "matlab", MARCUM),
        ("marcum_q(N, K, snr)", "sympy", MARCUM),
        ("x = 2.^N.^2; % note\nx = x ./ snr ...\n + 1", "matlab", 13.8),
        ("k = 0:N-1; c = nchoosek(N, k); sum(c .* snr.^k)", "matlab", 91),
        ("integral(@(x) qfunc(x), 0, Inf)*snr", "matlab", 5 / mpmath.sqrt(2 * mpmath.pi)),
        ("snr_db = 0:2:20; g = 10.^(snr_db/10); N = 4; P = N*g", "matlab", 15),
        ("import numpy as np\nk = np.arange(N)\np = np.sum(snr**k)  # all", "numpy", 31),
        ("f = lambda x: x**2\nsum(f(k) for k in range(1, N + 1))*snr", "numpy", 70),
        ("def ber(snr, N):\n    mu = np.sqrt(snr - 1)\n    return mu**N", "numpy", 8),
        ("function p = ber(snr, N)\np = snr.^N;\nend\n", "matlab", 125),
        ("f(x) = x; a = f(snr); f(x) = x.^2; a + f(N)", "matlab", 14),
        ("integrate.quad(lambda x: np.sin(x), 0, np.pi)[0]*snr", "numpy", 10),
        (r"N(1-\bar\gamma)", "latex", -12),
        (r"P_{\rm out} = 1 - Q_{N_{\rm r}}\!\left(K, \bar{\gamma}\right).", "latex", 1 - MARCUM),
        (r"$\frac12 x^2 \cdot 3! + \binom{N}{2}$", "latex", 78),
        (r"\log_2(1+\overline{\gamma}) e^{-K}", "latex", mpmath.log(6, 2) / mpmath.e**2),
        (r"\sum\limits_{k=1}^{N} k \bar\gamma + 1", "latex", 31),
        (r"\int_0^{\infty} x e^{-x/\bar\gamma}\,{\rm d}x", "latex", 25),
        (r"\sin^2\bar\gamma + \cos^{2}(\bar\gamma) + |K - N|", "latex", 2),
        (
            r"\begin{align} C &= a\bar\gamma \\ &+ b_{1}, \\ a &= 2, \quad b_1 = 3 \end{align}",
            "latex",
            13,
        ),
        (r"\frac{\gamma(N, \bar\gamma)}{\Gamma(N)}", "latex", special.gammainc(3, 5)),
        (r"{}_2F_1(1, 1; 2; -\bar\gamma)", "latex", mpmath.log(6) / 5),
        ("Piecewise((1, snr < 2), (snr, 1 < K <= N), (0, True))", "sympy", 5),
        (
            r"P = \begin{cases} 1, & N = 1, \\ 2\bar\gamma, & \text{if } 1 < K \le N \\"
            r" 0, & \text{otherwise}. \end{cases}",
            "latex",
            10,
        ),
        ("P = r(N, snr)\nwhere r(k, x) = k*r(k - 1, x)\nwhere r(0, x) = x", "sympy", 30),
        ("P = x\nwhere 2 = snr*exp(-x)", "sympy", mpmath.log(2.5)),
        (r"C = \gamma_0, \quad \int_0^{\gamma_0} x \bar\gamma \, dx = 10", "latex", 2),
        (
            "Integral(exp((1 + I*w)*K)/(snr + (1 + I*w))/(1 + I*w), (w, -oo, oo))/(2*pi)",
            "sympy",
            -mpmath.expm1(-10) / 5,
        ),
        ("Subs(Derivative((snr + w + K*z)**N, w, (z, 2)), (w, z), (0, 0))*snr", "sympy", 120),
    ],
    ids=lambda x: str(x)[:30],
)
def test_values(text, dialect, expected):
    program, taken, _ = read(text)
    assert taken == dialect and error(value(program), expected) < 1e-13
    again = read("\n".join(terms.lines(program)).replace("'", "_"), "sympy").program
    assert error(value(again), expected) < 1e-13


def test_the_dialect_and_other_names_can_be_given(hsmrc):
    assert value(read("gammainc(snr, N)", "numpy").program) != value(
        read("gammainc(snr, N)", "matlab").program
    )
    assert value(read(r"c_{\rm th} x", c_th="2*N").program) == 30
    result = hsmrc("check -N 1 --quantity outage --let g=snr --let th=t", "1 - exp(-th/g)")
    assert result.code == 0 and "Read as SymPy" in result.out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gammainc(snr, N)", "set the dialect"),
        ("snr + c", "--let c=...\nAt line 1, column 7"),
        ("a + b", "a, b have no meaning"),
        ("N(1 - snr)", "a product needs"),
        ("x = 1\ny = (snr + * 2)", "line 2, column 12"),
        (r"\frac{1}{\bar\gamma", "ends too early"),
        (r"\bar\gamma\cdots N", "cdots is not known"),
        (r"\sum_k \bar\gamma", "both limits"),
        ("", "no formula"),
        ("P = a\nwhere a = b\nwhere b = a", "defined by itself"),
        ("P = r(N)\nwhere r(k) = r(k - 1)", "defined by itself"),
        ("P = r(N, 1)\nwhere r(k, x) = x\nwhere r(0, y) = y", "the same letters"),
        ("P = a\nwhere 1 = a*b", "needs one unknown, and has a, b"),
        ("Piecewise((snr, N))", "a comparison"),
        (r"\begin{cases} \bar\gamma \\ 2 \end{cases}", "each case needs"),
        ("Subs(snr*w, w, 1)", "only around a Derivative"),
        ("s = 0;\nfor k = 1:N\n  s = s + snr;\nend", "a loop is not read"),
        ("I(snr)", "no function that is known"),
        ("__import__('os').system('true')", "cannot stand here"),
        ("snr + " * 10_000 + "1", "50,000 characters"),
        ("(" * 500 + "snr" + ")" * 500, "nested"),
        ("snr**(10**9)", "exponent"),
        ("9^9^9^9", "exponent"),
        ("((10^9999)^9999)^9999", "digits"),
        ("factorial(10^9)", "factorial"),
        ("1e99999999", "exponent"),
        ("Sum(snr, (k, 1, 10^9))", "100,000 terms"),
        ("sqrt((1, 2))", "list"),
    ],
    ids=lambda x: x[:20],
)
def test_what_cannot_be_read(hsmrc, text, words):
    result = hsmrc("check -N N --quantity ber", text)
    assert result.code == 2 and words in result.err and not result.out, result.err


def test_no_text_is_executed():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "hsmrc_sym/checking").glob("*.py"))
    assert not re.search(r"\b(eval|exec|parse_expr|lambdify)\(", source)


SCRIPT = (
    "N K snr x k 0 1 2.5 1e3 oo pi + - * / ^ ** .* ( ) ( ) [ ] , ; : = @ lambda for in sum range"
)
SCRIPT += " Sum( Integral( sqrt( exp( gamma( marcumq( hyper( besseli( meijerg( where ' \n"
SCRIPT += " Piecewise( Subs( Derivative( Eq( True < >= I"
LATEX = (
    r"N K x k d e F G 0 1 2 + - / = , ; ! | { } { } ( ) [ ] ^ _ ^{ _{ & \\ $ \frac \sqrt \sum \int"
)
LATEX += r" \left( \right) \bar \gamma \Gamma \ln \infty \cdot \rm \binom \underbrace \text{a} Q I"
LATEX += r" \begin{cases} \end{cases} \text{otherwise} \le < \partial i"


@pytest.mark.parametrize("tokens", [SCRIPT, LATEX], ids=["script", "latex"])
@settings(max_examples=400)
@given(data=st.data())
@pytest.mark.sweep(2)
def test_any_text_is_read_or_refused(tokens, data):
    pieces = st.sampled_from(tokens.split(" ")) | st.text(max_size=2)
    text = " ".join(data.draw(st.lists(pieces, max_size=12)))
    with contextlib.suppress(hs.InputError, NoValue):
        program = read(text, "latex" if tokens is LATEX else None).program
        assert all(terms.lines(program))
        Rough(program, 2000).value(AT)
        value(program, 2000)


@settings(max_examples=300)
@given(data=st.data())
@pytest.mark.slow
def test_a_real_formula_with_a_piece_cut_or_doubled_is_read_or_refused(data):
    text = formula(data.draw(st.sampled_from(OPTIONS[::3]))).latex()
    start = data.draw(st.integers(0, len(text)))
    end = start + data.draw(st.integers(1, 12))
    text = text[:start] + text[start:end] * data.draw(st.sampled_from([0, 2])) + text[end:]
    names = reading.Names(
        frozenset(
            [
                "N",
                "L",
                "M",
                "K",
                "m",
                "q",
                "t",
                "T",
                "R",
                "rho",
                "kappa",
                "mu",
                "alpha",
                "sigma",
                "p_1",
                "p_2",
                "p_3",
            ]
        ),
        {},
    )
    with contextlib.suppress(hs.InputError, NoValue):
        program = reading.read(text, names, None, {}).program
        assert all(terms.lines(program))
        Rough(program, 2000).value(dict.fromkeys([*names.symbols, "snr"], 2))
