"""N, L and the threshold as symbols. The expected values come from integrals over M."""

import mpmath
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from tests.support import QUANTITIES, error, every_quantity, rician

N, L, snr, gamma = hs.symbols.N, hs.symbols.L, hs.symbols.snr, hs.symbols.gamma
PAIRS = [(1, 1), (3, 1), (3, 3), (4, 2), (6, 4)]


def by_integral(f, at):
    return parts_of(f).reference.by_integral(sympy.sympify(at), 90)


@every_quantity
@pytest.mark.parametrize("sizes", [(N, L), (N, 1), (N, 2), (N, 4), (N, N), (6, L)], ids=str)
@pytest.mark.sweep(4)
def test_numbers_put_in_give_that_receiver(make, sizes):
    expr = make(hs.Receiver(*sizes)).expr
    assert not expr.has(sympy.Integral, sympy.Derivative)
    for n, kept in PAIRS:
        if sympy.Tuple(*sizes).subs({N: n, L: kept}) == (n, kept):
            value = expr.subs({N: n, L: kept}).doit().subs(snr, 2).evalf(25)
            assert error(value, by_integral(make(hs.Receiver(n, kept)), 2)) < 1e-22


@pytest.mark.parametrize("name", ["information", "capacity", "outage"])
def test_the_same_expression_comes_out(name):
    general, own = (QUANTITIES[name](hs.Receiver(*sizes)).expr for sizes in ((N, L), (3, 2)))
    assert sympy.simplify(sympy.expand(general.subs({N: 3, L: 2}).doit() - own)) == 0


@pytest.mark.parametrize("pair", PAIRS)
def test_the_distribution(pair):
    general, rx, at = hs.Receiver(N, L), hs.Receiver(*pair), dict(zip((N, L), pair, strict=True))
    for name in ("characteristic_function", "pdf", "mean", "variance"):
        gap = getattr(general, name)().subs(at).doit() - getattr(rx, name)()
        assert sympy.simplify(gap) == 0


@every_quantity
def test_steps_and_the_high_asymptote(make):
    f = make(hs.Receiver(N, L))
    assert not any(step.equation.has(sympy.Integral, sympy.Derivative) for step in f.steps)
    assert f.steps[-1].equation.rhs == f.expr
    for n, kept in PAIRS[::2]:
        own = hs.asymptote(make(hs.Receiver(n, kept)), "high")
        gap = hs.asymptote(f, "high").subs({N: n, L: kept}).doit() - own
        assert abs(gap.subs(snr, 3).evalf(30, maxn=60)) < 1e-25


def test_floats_and_lambdify_keep_their_digits():
    expr, right = hs.mutual_information(hs.Receiver(N, 1), unit="nats").expr, hs.Receiver(64, 1)
    expected = hs.mutual_information(right, unit="nats")(snr=2.5)
    assert error(expr.subs({N: 64, snr: 2.5}), expected) < 1e-14
    assert error(expr.subs(N, 64).doit().subs(snr, 2.5), expected) < 1e-14
    general = hs.capacity(hs.Receiver(N, L)).expr
    with mpmath.workdps(60):
        value = sympy.lambdify((N, L, snr), general, "mpmath")(40, 7, 1)
    assert error(value, hs.capacity(hs.Receiver(40, 7)).reference(snr=1)) < 1e-25
    value = sympy.lambdify((N, L, snr), general, "numpy")(4, 3, 1.0)
    assert error(value, hs.capacity(hs.Receiver(4, 3))(snr=1)) < 1e-12


def test_a_symbolic_threshold():
    t = sympy.Symbol("t", positive=True)
    f = hs.outage_probability(hs.Receiver(4, 2), threshold=t)
    assert error(f.expr.subs({t: sympy.sqrt(10), snr: 1}).evalf(), 0.57084398) < 1e-8
    assert error(hs.outage_probability(hs.Receiver(2, 1), threshold=2)(snr=1), 0.747645072) < 1e-8
    with pytest.raises(hs.InputError, match="put in numbers for t"):
        f(snr_db=0)


@pytest.mark.parametrize(
    "ask",
    [
        lambda f: f(snr_db=0),
        lambda f: f.reference(snr_db=0),
        lambda f: hs.simulate(f, snr_db=0),
        lambda f: hs.required_snr_db(f, 0.5),
        lambda f: hs.export(f, "c"),
        lambda f: hs.tabulate(f, snr_db=0),
        lambda f: hs.enclosure(f, snr_db=0),
        lambda f: hs.Receiver(N, L).distribution(snr_db=0),
        lambda f: hs.Receiver(N, L).partial_fractions(),
        lambda f: hs.capacity(hs.Receiver(N, L, hs.Rician(3)))(snr_db=0),
    ],
)
def test_numbers_are_refused(ask):
    with pytest.raises(ValueError, match="put in whole numbers"):
        ask(hs.mutual_information(hs.Receiver(N, L)))


def test_symbols_that_cannot_be_sizes(hsmrc):
    for sizes in [(snr, 1), (N, N + 1), (-N, 1), (N, 0), (N + sympy.S.Half, 1)]:
        with pytest.raises(hs.InputError):
            hs.Receiver(*sizes)
    assert "put in whole numbers for N and L" in hsmrc("table -N N -L L").err


@every_quantity
@pytest.mark.parametrize("end", ["low", "high"])
@pytest.mark.parametrize("rx", [hs.Receiver(3, 2), hs.Receiver(2, 1, hs.Nakagami(2))], ids=str)
def test_each_further_term_brings_an_asymptote_closer(make, end, rx):
    f = make(rx)
    point = sympy.Integer(10) ** (8 if end == "high" else -1 if "Outage" in repr(f) else -8)
    value = sympy.Float(f.reference(snr=point, digits=120), 120)
    gaps = [abs(hs.asymptote(f, end, k).subs(snr, point).evalf(120) - value) for k in (1, 2, 3)]
    gain = 0.5 if point == sympy.Rational(1, 10) else 1e-3
    assert gaps[1] < gain * gaps[0] and gaps[2] < gain * gaps[1]


@pytest.mark.parametrize("end", ["low", "high"])
@pytest.mark.slow
def test_further_terms_without_partial_fractions(end):
    f, point = hs.bit_error_rate(rician(2, 2)), sympy.Integer(10) ** (4 if end == "high" else -4)
    first, third = (hs.asymptote(f, end, k).subs(snr, point).evalf(25) for k in (1, 3))
    value = f.reference(snr=point)
    assert error(third, value) < 1e-5 * error(first, value)


def test_further_terms_for_any_n_and_l():
    for end in ("low", "high"):
        general = hs.asymptote(hs.mutual_information(hs.Receiver(N, L)), end, terms=3)
        own = hs.asymptote(hs.mutual_information(hs.Receiver(4, 2)), end, terms=3)
        assert sympy.simplify(general.subs({N: 4, L: 2}).doit() - own) == 0
