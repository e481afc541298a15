import csv
import json
import subprocess
import sys

import pytest
import sympy

from derivations import audit, proofs
from derivations.algebra import DerivationError, is_zero
from derivations.notation import G, L, N, n, snr
from derivations.printed import PRINTED
from hsmrc_sym.patterns.general_rayleigh import GeneralRayleigh
from tests.support import ROOT, typeset

PAPER = ROOT / "docs" / "paper"
MISPRINTED = {"30a", "30b", "31a", "33"}


@pytest.mark.slow
def test_one_command_regenerates_what_the_docs_hold(tmp_path):
    subprocess.run([sys.executable, "-m", "derivations", "--out", tmp_path], check=True, cwd=ROOT)
    assert {p.name for p in tmp_path.iterdir()} == {p.name for p in PAPER.iterdir()}
    for name in ("formulas.md", "formulas.tex", "errata.md", "audit.json"):
        fresh, kept = ((folder / name).read_text("utf-8") for folder in (tmp_path, PAPER))
        assert fresh == kept, f"docs/paper/{name} is stale: python run.py paper"
    with (tmp_path / "figure5.csv").open() as stream:
        row = next(row for row in csv.DictReader(stream) if row["branches"] == "64")
    assert float(row["formula_error"]) > 0.1 and float(row["kernel_error"]) < 1e-14


def test_every_equation_has_a_verdict():
    records = json.loads((PAPER / "audit.json").read_text())
    split = {29: "abc", 30: "ab", 31: "ab"}
    assert [r["equation"] for r in records] == [
        f"{n}{x}" for n in range(4, 35) for x in split.get(n, [""])
    ]
    assert {r["equation"] for r in records if r["verdict"] == "differs"} == MISPRINTED
    assert all(r["corrected"] and r["error"] for r in records if r["equation"] in MISPRINTED)
    # 1.2515 bits.
    assert "0.86747" in next(r["error"] for r in records if r["equation"] == "33")


def altered(label, change):
    return {**PRINTED, label: PRINTED[label]._replace(rhs=change(PRINTED[label].rhs))}


@pytest.mark.parametrize(
    "label",
    [
        *sorted(PRINTED.keys() - MISPRINTED - audit.DEFINITIONS.keys() - {"11", "14"}),
        pytest.param("14", marks=pytest.mark.slow),
    ],
)
@pytest.mark.sweep(3)
def test_a_small_change_flips_any_verdict(label):
    printed = altered(label, lambda rhs: rhs * sympy.Rational(1_000_001, 1_000_000))
    assert audit.judge(label, printed).verdict == "differs"


@pytest.mark.parametrize(
    ("changed", "old", "new", "judged"),
    [
        ("32", 3 + snr, 4 + snr, "32"),
        ("11", -1 / snr, -2 / snr, "11"),
        ("17", sympy.log(2), 1, "15"),
        ("23", sympy.S.Half, sympy.S.Half * 3, "22"),
    ],
)
def test_one_altered_coefficient_is_noticed(changed, old, new, judged):
    printed = altered(changed, lambda rhs: rhs.xreplace({old: new}))
    assert audit.judge(judged, printed).verdict == "differs"


def test_a_mended_misprint_holds():
    assert audit.judge("31a", altered("31a", lambda rhs: rhs / 2)).verdict == "holds"


def test_undecided_is_a_failure():
    with pytest.raises(DerivationError, match="undecided"):
        audit.judge("24", altered("24", lambda rhs: rhs + sympy.Rational(1, 10**35)))


def test_the_zero_test_can_say_no():
    assert is_zero(sympy.sqrt(1 + 2 / snr) * sympy.sqrt(snr) - sympy.sqrt(snr + 2))
    assert not is_zero(sympy.sqrt(1 + 2 / snr) - sympy.sqrt(snr + 2))


def test_a_proof_can_fail():
    with pytest.raises(DerivationError):
        proofs.prove_recursion(lambda n, j: proofs.coefficient(n, j) * (1 + (j - 1) * (j - 2)))
    with pytest.raises(DerivationError):
        proofs.prove_simple_weight(GeneralRayleigh(N, L).simple_weight(n) * L)
    with pytest.raises(DerivationError):
        proofs.prove_repeated_weights(GeneralRayleigh(N, L).any_selection(lambda m, a: G(m, a**2)))


def test_the_sheet_compiles(tmp_path):
    typeset((PAPER / "formulas.tex").read_text(), tmp_path)
