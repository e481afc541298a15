"""Derived formulas: as short as the books', and right to 30 digits."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, erf, exp, pi, sqrt

import hsmrc_sym as hs
from derivations.atlas import formula
from hsmrc_sym.symbolic.named import beta_i, gamma_p
from hsmrc_sym.symbols import K, L, M, N, gamma, m, phi, rho, snr, t
from tests.support import ALL_QUANTITIES, error

p, q = sympy.symbols("p q", positive=True)
x, a = t / snr, sqrt(2 * t / (snr * (1 - rho**2)))
BOOKS = {
    "-N 1 --fading none --quantity ber": hs.Q(sqrt(2 * snr)),
    "-N N --rician K --quantity outage": 1
    - hs.marcum_q(N, sqrt(2 * N * K), sqrt(2 * x) * sqrt(1 + K)),
    "-N N --nakagami m --quantity ber": beta_i(m * N, sympy.S.Half, m / (m + snr)) / 2,
    "-N N -L 1 --nakagami m --quantity outage": gamma_p(m, m * x) ** N,
    "-N 2 --combining egc --quantity outage": 1
    - exp(-2 * x)
    - sqrt(pi * x) * exp(-x) * erf(sqrt(x)),
    "-N 2 --combining egc --quantity ber": (1 - sqrt(snr) * sqrt(snr + 2) / (1 + snr)) / 2,
    "-N 2 -L 1 --correlation rho --quantity outage": 1
    - exp(-x) * (1 - hs.marcum_q(1, rho * a, a) + hs.marcum_q(1, a, rho * a)),
}
SYMBOLIC = [
    (hs.Receiver(N, N, hs.Rician(K)), {N: 3, K: "2.7"}),
    (hs.Receiver(N, N, hs.Hoyt(q)), {N: 3, q: "0.6"}),
    (hs.Receiver(N, 1, hs.Nakagami(m)), {N: 3, m: "1.2345678901234567"}),
    (hs.Receiver(2, 2, hs.Rayleigh([p, q])), {p: "0.3", q: "1.7"}),
    (hs.Receiver(N, N, hs.Rayleigh(correlation=rho)), {N: 3, rho: "0.6"}),
    (hs.weakest(hs.Rician(K), hs.Nakagami(m, powers=p)), {K: 1, m: "1.5", p: 2}),
]
every_link = pytest.mark.parametrize(
    ("rx", "at"), SYMBOLIC, ids=[str(rx)[:60] for rx, _ in SYMBOLIC]
)


def numbers(rx, at):
    at = {symbol: Rational(value) for symbol, value in at.items()}
    return rx._at(at), at


@pytest.mark.parametrize("options", BOOKS)
def test_it_is_the_books_formula(options):
    assert formula(options).expr == BOOKS[options]


@every_link
@pytest.mark.parametrize(
    "name", ["outage", *(pytest.param(x, marks=pytest.mark.slow) for x in ("bits", "capacity"))]
)
def test_thirty_digits(rx, at, name):
    numeric, at = numbers(rx, at)
    expr = pickle.loads(pickle.dumps(ALL_QUANTITIES[name](rx).expr))
    expected = ALL_QUANTITIES[name](numeric).reference(snr=7)
    assert error(expr.subs(at | {snr: 7}).doit().evalf(30), expected) < 1e-29


@every_link
def test_the_density_the_transform_and_the_moments(rx, at):
    numeric, at = numbers(rx, at)
    combined, at = numeric.distribution(snr=2), at | {snr: 2, gamma: 3, phi: -1}
    assert error(rx.pdf().subs(at).evalf(), combined.pdf(3)) < 1e-10
    assert error(rx.cdf().subs(at).evalf(), combined.cdf(3)) < 1e-10
    assert error(numeric.cdf().subs(at).evalf(), combined.cdf(3)) < 1e-10
    errors = hs.bit_error_rate(numeric, "dpsk")(snr=2)
    assert error(rx.characteristic_function().subs(at).evalf(), 2 * errors) < 1e-10
    u = np.arange(-40, 6, 0.02)
    first, second = (0.02 * np.exp(n * u) @ combined.pdf(np.exp(u)) for n in (2, 3))
    assert error(rx.mean().subs(at).evalf(), first) < 1e-9
    assert error(rx.variance().subs(at).evalf(), second - first**2) < 1e-9


@every_link
def test_the_asymptotes(rx, at):
    numeric, at = numbers(rx, at)
    for make in (hs.bit_error_rate, lambda link: hs.outage_probability(link, threshold=2)):
        term = hs.asymptote(make(rx), "high").subs(at | {snr: 10**14}).evalf()
        assert error(term, make(numeric)(snr_db=140)) < 1e-6
    for end, db in (("high", 80), ("low", -80)):
        term = hs.asymptote(hs.capacity(rx), end).subs(at | {snr: Rational(10) ** (db // 10)})
        assert error(term.evalf(), hs.capacity(numeric)(snr_db=db)) < 1e-6


@pytest.mark.parametrize("name", ALL_QUANTITIES)
def test_every_quantity_takes_a_symbolic_link(name):
    f = ALL_QUANTITIES[name](hs.Receiver(N, L, hs.Rician(K)))
    expected = ALL_QUANTITIES[name](hs.Receiver(3, 3, hs.Rician(2)))(snr=2)
    assert error(sympy.lambdify([N, L, K, snr], f.expr, "numpy")(3, 3, 2, 2.0), expected) < 1e-10
    assert f.latex() and str(f.steps)
    with pytest.raises(hs.InputError, match="put in numbers for K and L and N"):
        f(snr=2)


def test_the_array_gain_of_any_selection_on_rician_branches():
    found = hs.asymptote(
        hs.outage_probability(hs.Receiver(N, L, hs.Rician(K)), threshold=t), "high"
    )
    expected = ((1 + K) * exp(-K) * x) ** N / (sympy.factorial(L) * L ** (N - L))
    assert sympy.simplify(found / expected) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda rx: hs.equivocation(rx, "16qam"),
        lambda rx: hs.block_error_rate(rx, rate=1, blocklength=200),
        lambda rx: hs.average(rx, exp(-sqrt(gamma))),
    ],
    ids=["constellation", "blocks", "average"],
)
def test_the_first_term_of_an_average_over_the_density(make):
    term = hs.asymptote(make(hs.Receiver(N, N, hs.Nakagami(m))), "high")
    value = term.subs({N: 2, m: Rational(3, 4), snr: 10**9}).evalf()
    assert error(value, make(hs.Receiver(2, 2, hs.Nakagami(0.75)))(snr_db=90)) < 1e-6


def test_a_metric_that_falls_too_slowly_has_no_such_term():
    with pytest.raises(hs.UnsupportedError, match="fast enough"):
        hs.asymptote(hs.average(hs.Receiver(2), 1 / (1 + gamma)), "high")


@pytest.mark.parametrize("selected", [1, N])
def test_a_small_outage_is_not_lost(selected):
    expr = hs.outage_probability(hs.Receiver(N, selected, hs.Rician(K)), threshold=t).expr
    with mpmath.workdps(40):  # The next term is 10^−40 of this one.
        expected = (4 * mpmath.exp(-3) / mpmath.mpf(10) ** 40) ** 8 / (
            1 if selected == 1 else 40320
        )
    assert error(expr.subs({N: 8, K: 3, t: 1, snr: 10**40}).doit().evalf(30), expected) < 1e-29
    function = sympy.lambdify([N, K, t, snr], expr, "numpy")
    assert error(function(8, 3, 1, np.array([1e30]))[0], expected * 1e80) < 1e-13


@pytest.mark.parametrize("symbol", [snr, K, m], ids=str)
@pytest.mark.parametrize("make", [hs.bit_error_rate, hs.capacity])
@pytest.mark.sweep(4)
def test_derivatives(make, symbol):
    at, step = {snr: 2, K: 3, m: Rational(3, 2)}, 1e-4
    slope = make(hs.Receiver(2, 2, hs.KappaMu(K, m))).expr.diff(symbol).subs(at).evalf()
    moved = (at | {symbol: at[symbol] + side * step} for side in (1, -1))
    up, down = (make(hs.Receiver(2, 2, hs.KappaMu(v[K], v[m])))(snr=float(v[snr])) for v in moved)
    assert error(slope, (up - down) / (2 * step)) < 1e-6


@pytest.mark.parametrize("family", ["qam", "pam", "psk"])
@pytest.mark.parametrize("make", [hs.bit_error_rate, hs.symbol_error_rate])
@pytest.mark.sweep(2)
def test_any_order_on_any_selection(make, family):
    rx = hs.Receiver(4, 2)
    f, plain = make(rx, f"M{family}"), make(rx, f"16{family}")
    assert error(f.expr.subs({M: 16, snr: 5}).doit().evalf(), plain(snr=5)) < 1e-11
    for end in ("high", "low"):
        found, expected = (hs.asymptote(x, end).subs({M: 16, snr: 5}) for x in (f, plain))
        assert error(found.evalf(), expected.evalf()) < 1e-12


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        ("-N 4 --nakagami 2.5 --quantity ber", ["beta_i(N*m, 1/2", "N = 4", "m = 2.5"]),
        (f"-N 2 --correlation {0.7**0.5} --quantity outage", ["1 - rho", f"rho = {0.7**0.5}"]),
        ("--powers p1,p2 --quantity ber", ["for p1 != p2"]),
        ("-N 2 --correlation rho --quantity ber", ["for rho < 1, rho > 0"]),
        ("-N a --transmit T --quantity outage --rate R", ["gamma_p(a, t/snr)**T", "2**R - 1"]),
    ],
)
def test_numbers_and_conditions_are_stated(hsmrc, options, parts):
    result = hsmrc(f"derive {options}")
    assert result.code == 0 and all(part in result.out for part in parts), result


def test_expand_still_gives_every_term(hsmrc):
    assert "**9" in hsmrc("derive -N 4 --nakagami 2.5 --quantity ber --expand").out


def test_a_letter_gives_no_table(hsmrc):
    result = hsmrc("table -N 2 --rician K")
    assert result.code == 2 and "put in numbers for K" in result.err


def test_the_steps_go_from_the_branch_to_the_average():
    f = hs.bit_error_rate(hs.Receiver(3, 3, hs.Rician(2)))
    titles = [step.title for step in f.steps]
    assert "one branch" in titles[0] and "Maximal ratio" in titles[2] and "fixed SNR" in titles[-2]
    assert f.steps[-1].equation.rhs == f.expr
    at = {gamma: 2, snr: 3}
    assert (
        error(f.steps[3].equation.rhs.subs(at).evalf(), f.receiver.distribution(snr=3).pdf(2))
        < 1e-10
    )
