"""Metrics as people type them: with cancellation, and with symbols in their steps."""

import math

import pytest
import sympy
from sympy import Heaviside, erf, erfc, exp, log, sqrt

import hsmrc_sym as hs
from tests.support import error, g, mrc_errors

a, b = sympy.symbols("a b", positive=True)
snr = hs.symbols.snr


@pytest.mark.parametrize(
    ("metric", "expected", "tolerance"),
    [
        (1 - (1 - erfc(sqrt(g)) / 2) ** 100, 4.5230950e-2, 2e-8),
        (1 - (1 - exp(-g) / 2) ** 2, 11**-2 - 21**-2 / 4, 1e-10),
        ((1 - erf(sqrt(g))) / 2, mrc_errors(2, 10.0), 1e-10),
    ],
    ids=["packet", "two symbols", "erf"],
)
def test_a_metric_that_cancels(metric, expected, tolerance):
    assert error(hs.average(hs.Receiver(2), metric)(snr_db=10), expected) < tolerance


@pytest.mark.parametrize(
    ("metric", "at", "expected"),
    [
        (Heaviside(g - a) * Heaviside(b - g), {a: 1, b: 3}, math.exp(-0.5) - math.exp(-1.5)),
        (Heaviside(log(1 + g, 2) - a), {a: 2}, math.exp(-1.5)),
    ],
    ids=["window", "rate"],
)
def test_steps_at_symbols(metric, at, expected):
    number = hs.average(hs.Receiver(1), metric).expr.subs(at | {snr: 2})
    assert error(number.evalf(), expected) < 1e-10
    assert error(number.doit().evalf(), expected) < 1e-10
