"""data/pickles-v1.pickle was written by version 0.1.0, with the values that it computed."""

import pickle
import subprocess
import sys

import pytest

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
