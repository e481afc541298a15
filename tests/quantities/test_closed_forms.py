import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.symbolic.notation import spell_out
from hsmrc_sym.symbols import snr
from hsmrc_sym.tree.partial_fractions import Term
from tests.support import VALUES, bpsk, error, every_quantity, formula_of, row_id, selection_bits

AT_ZERO_DB = [
    row
    for row in VALUES
    if row["snr_db"] == "0"
    and int(row["branches"]) <= 64
    and "0.75" not in row["fading"]
    and row["fading"] != "nakagami:2"
]


@pytest.mark.parametrize("row", AT_ZERO_DB, ids=row_id)
@pytest.mark.sweep(3)
def test_evalf_survives_the_cancellation(row):
    expr = formula_of(row).expr
    assert not expr.has(sympy.Integral, sympy.Sum, sympy.Float)
    assert error(expr.subs(snr, 1).evalf(50), row["value"]) < 1e-28


def test_fifty_digits_of_evalf_at_64_choose_16():
    f = bpsk(64, 16)
    by_integral = parts_of(f).reference.by_integral(sympy.Rational(1, 100), 200)
    assert error(f.expr.evalf(50, subs={snr: sympy.Rational(1, 100)}), by_integral) < 1e-49


def test_four_choose_two_is_equation_32():
    def one(mean, j=1):
        return hs.beta_j(j, (1 + sympy.sqrt(1 + 2 / mean)) / 2)

    def root(mean):
        return sympy.sqrt(mean / (2 + mean))

    printed = 6 * (one(snr, 2) / (4 + 2 * snr) + root(snr) * (3 + snr) / (2 + snr) * one(snr))
    printed += sum(
        a * root(2 * snr / n) * one(2 * snr / n) for a, n in ((-18, 2), (16, 3), (-3, 4))
    )
    expr = bpsk(4, 2, unit="nats").expr
    assert len(expr.args) == len(expr.atoms(hs.beta_j)) == 4
    free = {beta: sympy.Dummy() for beta in expr.atoms(hs.beta_j)}
    assert sympy.simplify((expr - printed).xreplace(free)) == 0


@every_quantity
def test_the_lift_is_the_derivative_rule(make):
    quantity, p = parts_of(make(hs.Receiver(1, 1))).quantity, sympy.Symbol("p", positive=True)
    one, lifted = (
        spell_out(quantity.closed_form([Term(sympy.S.One, sympy.S.One, m)])) for m in (1, 4)
    )
    rule = sum((-p) ** n / math.factorial(n) * one.subs(snr, 1 / p).diff(p, n) for n in range(4))
    at = sympy.Rational(3, 7)
    assert error(lifted.subs(snr, 1 / at).evalf(30), rule.subs(p, at).evalf(30)) < 1e-27


@every_quantity
def test_expr_behaves_as_any_expression(make):
    f = make(hs.Receiver(4, 2))
    expr, value = f.expr, parts_of(f).reference.by_integral(sympy.Integer(2), 110)
    assert pickle.loads(pickle.dumps(expr)) == expr
    assert error(sympy.lambdify(snr, expr, "numpy")(np.array([[2.0]]))[0, 0], value) < 1e-11
    assert error(sympy.lambdify(snr, expr)(2), value) < 1e-11
    with mpmath.workdps(40):
        function = sympy.lambdify(snr, expr, "mpmath")
        assert error(function(mpmath.mpf(2)), value) < 1e-30
        assert error(expr.diff(snr).subs(snr, 2).evalf(25), mpmath.diff(function, 2)) < 1e-20
    plain = expr.rewrite(sympy.polygamma).rewrite(sympy.expint)
    assert not plain.has(hs.beta_j)
    assert error(plain.subs(snr, 2).evalf(30), value) < 1e-28
    assert sympy.pretty(expr) and sympy.latex(expr**2)


@pytest.mark.parametrize("db", [-20, 0, 25])
def test_textbook_forms(db):
    g, threshold = mpmath.mpf(10) ** (db / 10), 10**0.5
    with mpmath.workdps(60):
        mu = mpmath.sqrt(g / (1 + g))
        mrc = ((1 - mu) / 2) ** 4 * sum(math.comb(3 + k, k) * ((1 + mu) / 2) ** k for k in range(4))
        expected = [
            (bpsk(6, 1), selection_bits(6, g)),
            (hs.bit_error_rate(hs.Receiver(4, 4)), mrc),
            (hs.capacity(hs.Receiver(1, 1), unit="nats"), mpmath.exp(1 / g) * mpmath.e1(1 / g)),
            (
                hs.outage_probability(hs.Receiver(9, 1), threshold_db=5),
                (-mpmath.expm1(-threshold / g)) ** 9,
            ),
            (
                hs.outage_probability(hs.Receiver(5, 5), threshold_db=5),
                mpmath.gammainc(5, 0, threshold / g) / 24,
            ),
        ]
    for f, value in expected:
        assert error(f(snr_db=db), value) < 1e-13


def test_conventions():
    rx, base = hs.Receiver(4, 2), bpsk(4, 2)
    assert (base.noise, hs.mutual_information(rx, "qpsk").noise) == ("real", "complex")
    assert error(hs.mutual_information(rx, "qpsk", noise="real")(snr=2), 2 * base(snr=1)) < 1e-14
    assert error(bpsk(4, 2, noise="complex")(snr=1), base(snr=2)) < 1e-14
    assert error(bpsk(4, 2, unit="nats")(snr=1), math.log(2) * base(snr=1)) < 1e-14
    qpsk = hs.bit_error_rate(rx, "qpsk")
    assert error(qpsk(snr=2), hs.bit_error_rate(rx, "bpsk")(snr=1)) < 1e-13


@pytest.mark.parametrize(("m", "n"), [(1, 1), (2, 1), (3, 3), (sympy.Rational(5, 2), 4)])
def test_f_is_the_integral_that_it_stands_for(m, n):
    def integrand(x):
        rate = float(m) / 2 + (1 + x * x) / 2
        return math.gamma(n) / rate**n / ((1 + x * x) * mpmath.cosh(mpmath.pi * x / 2))

    expected = mpmath.quad(integrand, [0, 2, 30]) * (float(m) / 2) ** float(m) / math.gamma(m)
    assert error(hs.F(m, n, 2).evalf(20), expected) < 1e-13


def test_the_papers_functions():
    assert hs.B_k(3, 2, 0) == hs.F(2, 0) == 0
    assert (
        error((hs.I_B(2, 2) / sympy.log(2)).evalf(30), "0.631596398951409546982116593268") < 1e-28
    )
    for bad in (
        lambda: hs.B_k(-1, 1, 1),
        lambda: hs.F(0, 1),
        lambda: hs.I_B(1.5),
        lambda: hs.I_B(1, "x"),
    ):
        with pytest.raises(hs.InputError):
            bad()


@pytest.mark.parametrize("terms", [1, 3, 40])
@pytest.mark.parametrize("make", [hs.mutual_information, hs.equivocation])
def test_the_series_kernel_is_the_cut_series(terms, make):
    cut = make(hs.Receiver(7, 3)).series(terms=terms)
    for linear in (sympy.Rational(1, 10**10), sympy.Rational(1, 3), 20, 10**10):
        assert error(cut(snr=float(linear)), cut.expr.subs(snr, linear).evalf(20, maxn=300)) < 1e-12


def test_the_series_is_the_corrected_equation_33():
    def fast(at, slope=False):
        terms = [math.factorial(k) / 2 ** (k + 1) / mpmath.rf(at, k + 1) for k in range(5)]
        return sum(
            t * (sum(1 / (at + i) for i in range(k + 1)) if slope else 1)
            for k, t in enumerate(terms)
        )

    t = {n: (1 + math.sqrt(1 + n)) / 2 for n in (2, 3, 4)}
    expected = fast(t[2], True) + 8 / math.sqrt(3) * fast(t[2])
    expected += sum(a / math.sqrt(1 + n) * fast(t[n]) for a, n in ((-18, 2), (16, 3), (-3, 4)))
    assert error(bpsk(4, 2, unit="nats").series(terms=5)(snr=1), expected) < 1e-12


def test_names_as_people_type_them():
    rx = hs.Receiver(2, 1)
    assert len({hs.symbol_error_rate(rx, x) for x in ("16qam", "16-QAM", "QAM16", "qam_16")}) == 1
    assert len({hs.symbol_error_rate(rx, x) for x in ("QPSK", "4-PSK", "4qam")}) == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda rx: hs.mutual_information(rx, "dpsk"), "dpsk"),
        (lambda rx: hs.mutual_information(rx, unit="bytes"), "unit must be one of bits, nats"),
        (lambda rx: hs.equivocation(rx, noise="pink"), "noise must"),
        (lambda rx: hs.symbol_error_rate(rx, "8qam"), "4x2qam"),
        (lambda rx: hs.symbol_error_rate(rx, 16), "modulation"),
        (lambda rx: hs.mutual_information(rx, "128psk"), "64"),
        (lambda rx: hs.outage_probability(rx, threshold_db=math.inf), "threshold_db"),
        (lambda rx: hs.capacity((4, 2)), "Receiver"),
        (lambda rx: hs.capacity(rx).series(), "only the information of BPSK and QPSK"),
        (lambda rx: hs.mutual_information(rx).series(0), "terms"),
        (lambda rx: bpsk(257, 1).expr, "at most 256"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(ValueError, match=message):
        make(hs.Receiver(2, 1))
