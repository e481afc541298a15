"""What a SymPy user does with `expr`."""

import pickle
import warnings

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.special.expint import scaled_e1
from hsmrc_sym.symbols import gamma, snr
from tests.support import bpsk, correlated, error, every_quantity, selection_bits


@every_quantity
def test_python_numbers_keep_the_precision_of_mpmath(make):
    f = make(hs.Receiver(40, 8))
    function = sympy.lambdify(snr, f.expr, "mpmath")
    for point in (3, 0.7):
        with mpmath.workdps(100):
            value = function(point)
        assert error(value, f.reference(snr=sympy.Rational(point))) < 1e-29


def test_the_capacity_of_64_choose_16_at_60_digits():
    rx = hs.Receiver(64, 16)
    with mpmath.workdps(60):
        assert abs(sympy.lambdify(snr, hs.capacity(rx).expr, "mpmath")(1) - 5.2652056) < 1e-7
        density = sympy.lambdify(gamma, rx.pdf().subs(snr, 1), "mpmath")(37.3)
        assert error(density, rx.pdf().subs({snr: 1, gamma: sympy.Rational(37.3)}).evalf()) < 1e-14
        assert error(sympy.lambdify(snr, hs.beta_j(1, snr), "mpmath")(1), mpmath.ln2) < 1e-59


@every_quantity
def test_it_is_equal_to_plain_sympy(make):
    expr = make(hs.Receiver(3, 2)).expr
    plain = expr.func(*expr.args)
    assert type(plain) in (sympy.Add, sympy.Mul) and sympy.srepr(plain) == sympy.srepr(expr)
    assert plain == expr == pickle.loads(pickle.dumps(expr)) and len({plain, expr}) == 1
    assert expr - plain == 0 and expr.as_independent(snr) == plain.as_independent(snr)


def test_evalf_sees_the_cancellation_wherever_the_sum_stands():
    expr = bpsk(64, 1, unit="nats").expr
    with mpmath.workdps(60):
        expected = selection_bits(64, mpmath.mpf(10**0.3)) * mpmath.ln2
    values = [
        expr.subs(snr, 10**0.3).evalf(),
        expr.subs({snr: sympy.Rational(10**0.3)}).evalf(),
        expr.evalf(subs={snr: 10**0.3}),
        1 / (1 / expr).evalf(subs={snr: 10**0.3}),
        1 / (1 / expr).subs(snr, sympy.Rational(10**0.3)).evalf(),
    ]
    assert max(error(value, expected) for value in values) < 1e-14


def test_roots_of_polynomials_lambdify():
    channel = correlated(5, sympy.S.Half)
    f = hs.bit_error_rate(channel)
    assert f.expr.has(sympy.CRootOf)
    assert error(sympy.lambdify(snr, f.expr, "numpy")(np.ones(2))[0], f(snr=1)) < 1e-11
    with mpmath.workdps(120):
        assert (
            error(sympy.lambdify(snr, f.expr, "mpmath")(1), f.reference(snr=1, digits=110)) < 1e-109
        )
    assert sympy.lambdify([gamma, snr], channel.pdf())(4, 1) > 0.1


def test_weights_that_cancel_warn_once():
    f, rx = bpsk(64, 1), hs.Receiver(64, 16)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        for quiet in (f.latex, f._repr_latex_, lambda: f.steps, lambda: hs.export(f, "latex")):
            quiet()
        assert bpsk(8, 3).expr and hs.Receiver(8, 3).pdf() and not seen
        assert f.expr is f.expr and rx.pdf() is rx.pdf()
    assert [(w.category, w.filename) for w in seen] == [(hs.AccuracyWarning, __file__)] * 2
    assert "f.reference" in str(seen[0].message) and "distribution" in str(seen[1].message)


@pytest.mark.parametrize("end", [0, sympy.oo])
@pytest.mark.parametrize(
    "f",
    [
        hs.capacity(hs.Receiver(2, 1)),
        hs.capacity(hs.Receiver(3, 2)),
        bpsk(2, 1),
        hs.equivocation(hs.Receiver(3, 2), "qpsk"),
        bpsk(2, 2).series(3),
    ],
    ids=["capacity 2 1", "capacity 3 2", "information", "equivocation", "cut series"],
)
@pytest.mark.sweep(3)
def test_series_and_limits_at_both_ends(f, end):
    series = sympy.series(f.expr, snr, end, 4).removeO()
    assert {type(function) for function in series.atoms(sympy.Function)} <= {sympy.log, sympy.zeta}
    at = sympy.Integer(10) ** (8 if end else -8)
    assert (
        abs(series.subs(snr, at).evalf(50) - sympy.Float(f.reference(snr=at, digits=50), 50))
        < 1e-28
    )
    limit = sympy.limit(f.expr, snr, end)
    assert float(limit) == pytest.approx(f(snr=float(end)), rel=1e-14, abs=0)


def test_known_expansions():
    x = sympy.Symbol("x", positive=True)
    assert hs.beta_j(1, 1 + x).series(x, 0, 2).removeO() == sympy.log(2) - sympy.pi**2 * x / 12
    assert hs.beta_j(1, x).series(x, 0, 1).removeO() == 1 / x - sympy.log(2)
    assert sympy.limit(x * hs.beta_j(1, x), x, sympy.oo) == sympy.S.Half
    assert sympy.limit(scaled_e1(x) + sympy.log(x), x, 0) == -sympy.EulerGamma
    errors = hs.equivocation(hs.Receiver(1, 1), unit="nats").expr
    assert (
        sympy.expand(sympy.limit(errors * snr, snr, sympy.oo) - sympy.log(2) - sympy.pi**2 / 24)
        == 0
    )
