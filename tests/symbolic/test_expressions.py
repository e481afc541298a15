"""What users do with an expression that has no closed form."""

import multiprocessing
import pickle
import re
from concurrent.futures import ProcessPoolExecutor

import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.symbols import L, N, snr
from tests.support import ALL_QUANTITIES, error, g

LINKS = [
    hs.Receiver(2, 2, transmit=2),
    hs.Receiver(3, 3, hs.AlphaMu(3, 2), transmit="alamouti"),
    hs.Receiver(2, 2, combining="egc"),
    hs.Receiver(2, 1, hs.Rayleigh(correlation=0.5)),
    hs.weakest(hs.Rician(1), hs.Rayleigh(2)),
]


def test_a_derivative_has_a_value():
    slope = hs.capacity(hs.Receiver(2, 1, hs.Rician(3))).expr.diff(snr)
    assert error(slope.subs(snr, 2).evalf(), 0.501823838195) < 1e-10
    assert error(sympy.lambdify(snr, slope, "numpy")(2.0), 0.501823838195) < 1e-10


@pytest.mark.parametrize("module", ["numpy", "mpmath", "math"])
def test_a_product_over_the_branches_lambdifies(module):
    expr = hs.bit_error_rate(hs.Receiver(N, L), "dpsk").expr
    assert error(sympy.lambdify([N, L, snr], expr, module)(4, 2, 2), 1 / 84) < 1e-14


@pytest.mark.slow
def test_every_kind_keeps_its_value_in_a_spawned_process():
    quantile = hs.outage_capacity(LINKS[0], probability=0.1).expr
    exprs = [quantile, *(make(LINKS[0]).expr for make in ALL_QUANTITIES.values())]
    for rx in LINKS[1:]:
        exprs += [ALL_QUANTITIES[name](rx).expr for name in ("outage", "quantile", "dpsk")]
        exprs += [rx.mean(), rx.pdf().subs(g, 1)]
    numbers = [expr.subs(snr, 1) for expr in exprs]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        theirs = pool.map(complex, pickle.loads(pickle.dumps(numbers)))
        ours, theirs = [complex(x) for x in numbers], list(theirs)
    assert theirs[0] == pytest.approx(1.098795, abs=1e-6)
    assert theirs == pytest.approx(ours, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", ["t", "u", "y", "c", "f", "F", "k", "e", "I", "d"])
def test_no_printed_name_stands_for_two_things(name):
    threshold = sympy.Symbol(name, positive=True)
    for rx in (hs.Receiver(4, 3, hs.Rayleigh(correlation=0.5)), hs.Receiver(3, 2, hs.Rician(1))):
        latex = hs.outage_probability(rx, threshold=threshold).latex()
        mine = "v" if "your symbol" in latex else name
        variables = re.findall(r"\\, ?d(\w+(?:_\{\w+\})?)", latex)
        assert variables and mine not in variables
        assert not re.search(rf"\b{mine}\\left\(|where \}} {mine}\b(?!_)(?! = \\text)", latex)
