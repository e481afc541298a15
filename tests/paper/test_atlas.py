"""Each formula of the atlas evaluates itself, and is held against the kernel of the same link."""

import pickle
import re
import zlib

import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from derivations import atlas
from hsmrc_sym.symbolic.integral_form import IntegralForm
from hsmrc_sym.symbols import snr
from tests.support import ROOT, error, typeset

OPTIONS = [entry.options for entry in atlas.entries()]
every_entry = pytest.mark.parametrize("options", OPTIONS)
# The least and the largest value of each symbol, and the range that seeded values come from.
RANGES = {
    "N": (2, 16, 2, 5),
    "T": (1, 8, 2, 4),
    "K": (0, 1000, 0.2, 10),
    "m": (0.5, 1000, 0.6, 5),
    "q": (0.001, 1, 0.3, 0.9),
    "kappa": (0, 1000, 0.2, 5),
    "mu": (0.25, 100, 0.6, 3),
    "alpha": (2, 20, 1, 4),
    "sigma": (0.1, 20, 1, 8),
    "rho": (0.001, 0.95, 0.1, 0.9),
    "p_1": (1e-6, 1e6, 0.1, 0.9),
    "p_2": (1, 1, 1, 3),
    "p_3": (1e6, 1e-6, 4, 9),
    "t": (0.01, 100, 0.5, 5),
    "R": (0.001, 8, 0.5, 3),
}
ORDERS = {"qam": (4, 16, 64, 4096), "pam": (2, 4, 8, 64), "psk": (2, 4, 8, 64)}


def values_for(options, symbols, end=None):
    rng, values = np.random.default_rng(zlib.crc32(options.encode())), {}
    for symbol in sorted(symbols - {snr}, key=str):
        if symbol.name == "M":
            orders = ORDERS[re.search(r"M(\w+)", options)[1]]
            values[symbol] = rng.choice(orders[1:3]) if end is None else orders[-end]
        elif symbol.name != "L":
            value = (
                rng.uniform(*RANGES[symbol.name][2:]) if end is None else RANGES[symbol.name][end]
            )
            values[symbol] = round(value) if symbol.is_integer else float(f"{value:.3g}")
    if hs.symbols.L in symbols:
        most = values[hs.symbols.N]
        values[hs.symbols.L] = max(most - 1, 2) if end is None else (1, most)[end]
    return {symbol: sympy.Rational(str(value)) for symbol, value in values.items()}


def with_numbers(options, values):
    """The formula of the same command, with numbers typed in the place of its letters."""
    typed = {x.name: str(value) for x, value in values.items()}
    line = re.sub(
        r"(?<=[ ,:])(M(?=qam|pam|psk)|\w+(?![\w-]))", lambda x: typed.get(x[0], x[0]), options
    )
    f = atlas.formula(line)
    if "t" in typed:
        return hs.outage_probability(f.receiver, threshold=typed["t"])
    return f


def check(options, end, mean):
    expr = atlas.formula(options).expr
    assert not expr.has(IntegralForm)  # That would ask the kernel.
    values = values_for(options, expr.free_symbols, end)
    f = with_numbers(options, values)
    at = sympy.Rational(f"{mean / float(f.receiver.mean().subs(snr, 1)):.3g}")
    value, expected = expr.subs(values | {snr: at}).doit().evalf(15, maxn=1000), f(snr=float(at))
    assert 0 <= max(value, expected) < 1e-100 or error(value, expected) < 1e-10, values


@every_entry
@pytest.mark.sweep(3)
def test_at_seeded_values(options):
    check(options, None, 10 ** np.random.default_rng(len(options)).uniform(0, 2))


@pytest.mark.slow
@every_entry
@pytest.mark.parametrize(("end", "mean"), [(0, 1000), (1, 100)], ids=["least", "largest"])
def test_at_the_ends_of_the_ranges(options, end, mean):
    check(options, end, mean)


@pytest.mark.slow
def test_every_entry_pickles_and_fits_an_ieee_column(tmp_path):
    formulas = list(map(atlas.formula, OPTIONS))
    assert all(pickle.loads(pickle.dumps(f.expr)) == f.expr for f in formulas)
    body = "\n".join(hs.export(f, "latex") for f in formulas)
    head = r"\documentclass{IEEEtran}\usepackage{amsmath}\begin{document}"
    typeset(f"{head}\n{body}\\end{{document}}", tmp_path)


def test_the_page_is_current():
    assert len(OPTIONS) >= 60
    assert (ROOT / "docs" / "atlas.md").read_text("utf-8") == atlas.page()
