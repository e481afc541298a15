"""The README's table of what works where."""

import re
from contextlib import suppress

import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.formulas.derivation import Kind
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.tree.needs import Need
from tests.support import ROOT

ROWS = re.findall(
    r"^\|[^|]*\| `(.*)` \| ([CTKRSE |]*) \|$", (ROOT / "README.md").read_text("utf-8"), re.M
)
gamma = hs.symbols.gamma
COLUMNS = [
    [hs.mutual_information, hs.capacity, hs.bit_error_rate],
    [lambda rx: hs.outage_probability(rx, threshold_db=0)],
    [
        lambda rx: hs.mutual_information(rx, "4pam"),
        lambda rx: hs.block_error_rate(rx, rate=1, blocklength=20),
    ],
    [lambda rx: hs.outage_capacity(rx, probability=0.1)],
    [lambda rx: hs.average(rx, 1 / (1 + gamma))],
]
# The text under the table speaks of the textbook's formulas for these.
UNSURE = (hs.mutual_information, hs.capacity, *COLUMNS[-1])


def letters(f):
    tries = {
        "C": lambda: parts_of(f).require(Need.PARTIAL_FRACTIONS),
        "K": lambda: f(snr_db=1),
        # Other tests compute such values, which take up to a minute each.
        "R": lambda: parts_of(f).reference.require_digits(20),
        "S": lambda: hs.simulate(f, snr_db=1, samples=200),
        "E": lambda: hs.estimate(f, snr_db=1, samples=200),
    }
    found = set()
    for letter, work in tries.items():
        with suppress(hs.UnsupportedError, hs.InputError):
            work()
            found.add(letter)
    written = parts_of(f).has_kernel and parts_of(f).derivation
    if "C" not in found and written and written.kind is not Kind.NESTED:
        found.add("T")
    assert "C" not in found or not f.expr.has(sympy.Integral)
    return found - {"E"} if "K" in found else found


def test_the_whole_table_is_read():
    assert len(ROWS) == 19


@pytest.mark.parametrize(("example", "cells"), ROWS, ids=[example for example, _ in ROWS])
@pytest.mark.sweep(5)
def test_each_cell_is_true(example, cells):
    rx = eval(example, vars(hs) | vars(hs.symbols) | {"exp": sympy.exp})
    for cell, makers in zip(cells.split("|"), COLUMNS, strict=True):
        for make in makers:
            found, f = letters(make(rx)), make(rx)
            if make in UNSURE:
                found = found - {"T"} | {"T"} & set(cell.split())
            assert found == set(cell.split()), f
