"""data/pickles-v1.pickle was written by version 0.1.0, and pickles-v2.pickle by 0.2.0."""

import pickle
import subprocess
import sys

import pytest
import sympy

import hsmrc_sym as hs
from tests.support import DATA, error

PATH = DATA / "pickles-v1.pickle"


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(PATH.read_bytes())


def test_it_loads_before_the_package_is_imported():
    script = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)['formulas']))"
    assert (
        int(subprocess.check_output([sys.executable, "-c", script], input=PATH.read_bytes())) == 35
    )


def test_formulas(stored):
    for f, text, value in stored["formulas"]:
        assert repr(f) == text and error(f(snr=2), value) < 1e-13
        assert pickle.loads(pickle.dumps(f)) == f
    assert hs.capacity(hs.Receiver(3, 2, hs.Nakagami(2))) in {f for f, *_ in stored["formulas"]}


def test_expressions_and_other_results(stored):
    for expr, value in stored["expressions"]:
        assert error(expr.subs(hs.symbols.snr, 2).evalf(), value) < 1e-11
    assert stored["steps"][-1].equation.rhs == hs.mutual_information(hs.Receiver(4, 2)).expr
    assert stored["terms"][1].weight == 6 and stored["estimate"].standard_error > 0
    assert stored["functions"][0] is hs.capacity and type(stored["error"]) is hs.InputError


@pytest.mark.parametrize(
    "make",
    [
        lambda rx: hs.bicm_information(rx, hs.Constellation([-3, -1, 1, 3], None, [1, 2, 3, 1])),
        lambda rx: hs.equivocation(rx, "16qam"),
        lambda rx: hs.outage_probability(rx, rate=1, modulation="4pam"),
        lambda rx: hs.outage_capacity(rx, probability=0.1),
        lambda rx: hs.block_error_rate(rx, rate=1, blocklength=20),
        lambda rx: hs.average(rx, sympy.log(hs.symbols.gamma)),
    ],
)
@pytest.mark.parametrize(
    "fading", [hs.Rayleigh([1, 2]), hs.Rayleigh(correlation=[[1, 0.5j], [-0.5j, 1]])]
)
@pytest.mark.sweep(3)
def test_a_formula_that_has_been_used_still_pickles(make, fading):
    f = make(hs.Receiver(2, 2 if fading.correlation else 1, fading))
    value, _ = f(snr=2), hs.simulate(f, snr=2, samples=100)
    copy, expr = pickle.loads(pickle.dumps((f, f.expr)))
    assert (copy, expr) == (f, f.expr) and error(
        sympy.lambdify(hs.symbols.snr, expr, "numpy")(2.0), value
    ) < 1e-9


@pytest.fixture(scope="module")
def second():

    return pickle.loads((DATA / "pickles-v2.pickle").read_bytes())


def test_formulas_of_the_second_release(second):
    for f, text, value, expr in second["formulas"]:
        assert repr(f).replace("; Detector: one, after the combiner", "") == text
        assert f(snr=2) == pytest.approx(value, 1e-11, 0), text
        assert sympy.lambdify(hs.symbols.snr, expr, "numpy")(2.0) == pytest.approx(value, 1e-10, 0)
        assert pickle.loads(pickle.dumps(f)) == f


def test_other_results_of_the_second_release(second):
    for expr, at, value in second["expressions"]:
        assert error(expr.subs(at).doit().evalf(), value) < 1e-10
    for result, text in [*second["steps"], second["comparison"]]:
        assert str(result) == text.replace("sqrt(3)*sqrt(", "sqrt(3*")  # roots print as one
    assert all(
        error(combined.cdf(3.0) + 1, p + 1) < 1e-11 for combined, p in second["distributions"]
    )
    assert all(getattr(hs, name) is found for name, found in second["names"].items())
    assert second["symbolic"][1] == hs.capacity(hs.Receiver(hs.symbols.N, hs.symbols.L))
    assert second["terms"] == hs.Receiver(4, 2).partial_fractions()
