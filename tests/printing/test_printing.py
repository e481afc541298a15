import re

import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.printing import text
from hsmrc_sym.special.expint import scaled_e1
from tests.support import bpsk, error, every_quantity, rician


@every_quantity
@pytest.mark.parametrize("pair", [(4, 2), (24, 9)])
def test_broken_lines_still_spell_the_formula(make, pair):
    f = make(hs.Receiver(*pair))
    printed = text.equation(sympy.Symbol("y"), f.expr)
    assert max(map(len, printed.splitlines())) <= 80
    joined = " ".join(re.sub(r"\\\n *", "", printed).split())
    source = re.sub(r"beta_(\d+)\(", r"beta_j(\1, ", joined.removeprefix("y = "))
    again = sympy.parse_expr(source, {"snr": sympy.Integer(1), "beta_j": hs.beta_j, "U": scaled_e1})
    assert error(again.evalf(15, maxn=300), f(snr=1)) < 1e-11


def test_steps_lead_from_psi_to_the_result():
    f = bpsk(4, 2)
    assert f.steps[0].equation.rhs == hs.Receiver(4, 2).characteristic_function()
    assert f.steps[-1].equation.rhs == f.expr
    assert "Partial fractions" in f.steps._repr_markdown_()
    assert r"\beta_{2}" in f.steps._repr_latex_() and r"\beta_{2}" in f.latex()


@pytest.mark.parametrize(
    "f", [bpsk(4, 2), bpsk(4, 2).series(3), bpsk(1024, 64), hs.capacity(rician(1))]
)
def test_a_formula_shows_itself_and_its_convention(f):
    assert f"{f.noise} noise" in repr(f) and f"{f.noise} noise" in f._repr_latex_()
    assert f._repr_latex_().count("{") == f._repr_latex_().count("}")
