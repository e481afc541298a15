import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.printing.latex import inline
from tests.printing.reading import value_of
from tests.support import bpsk, error, rician, typeset

N, L = hs.symbols.N, hs.symbols.L
OPTIONS = [
    "",
    "--quantity equivocation --modulation qpsk",
    "--quantity capacity",
    "--quantity ber",
    "--quantity ser --modulation 8psk",
    "--quantity ser --modulation 16qam",
    "--quantity ber --modulation 16qam",
    "--quantity outage --threshold-db 5",
]


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize(
    ("typed", "pair"),
    [
        ("-N 4 -L 2", (4, 2)),
        ("-N 3 -L 3", (3, 3)),
        ("-N 9 -L 4 --expand", (9, 4)),
        ("-N 20 -L 1", (20, 1)),
        ("-N N -L 2", (4, 2)),
        ("-N N -L L", (5, 3)),
    ],
)
def test_what_is_printed_has_the_right_value(hsmrc, typed, pair, options):
    printed = hsmrc(f"derive {typed} {options}").out
    assert max(map(len, printed.splitlines())) <= 80
    letters = dict(zip("NL", pair, strict=True)) if "-N N" in typed else {}
    value = value_of(printed, snr=10, **letters).evalf(25, maxn=300)
    table = hsmrc("table -N {} -L {} --snr-db 10 --digits 25 ".format(*pair) + options).out
    assert error(value, table.split()[-1]) < 1e-22


@pytest.mark.parametrize("pair", [(4, 2), (7, 5), (8, 8), (12, 2), (64, 1), (64, 16), (4096, 99)])
def test_information_fits_a_terminal(hsmrc, pair):
    printed = hsmrc("derive -N {} -L {}".format(*pair)).out
    assert len(printed.splitlines()) <= 24
    assert pair[0] < 64 or f"where N = {pair[0]}" in printed


def test_textbook_cases_look_like_the_textbook(hsmrc):
    errors = " ".join(hsmrc("derive -N N -L N --quantity ber").out.split())
    assert "((1 - mu)/2)**N *Sum(binomial(N + k - 1, k)*((1 + mu)/2)**k, (k, 0, N - 1))" in errors
    assert "P_b = (1 - mu)/2\n" in hsmrc("derive -N 1 -L 1 --quantity ber").out
    assert "P_out = (1 - exp(-t/snr))**N\n" in hsmrc("derive -N N -L 1 --quantity outage").out
    numeric = hsmrc("derive -N 4 -L 1 --quantity outage --threshold-db 5").out
    assert numeric.endswith("P_out = (1 - exp(-t/snr))**4\nwhere t = 10**0.5\n")
    assert "Sum" not in hsmrc("derive -N 64 -L 1 --expand").out


def test_signs_and_indices_are_natural():
    n = sympy.Symbol("n", integer=True, positive=True)
    assert inline((-1) ** (3 - n) / (2 - n) ** 2) == r"(-1)^{n - 1} \frac{1}{(n - 2)^{2}}"
    assert inline((2 - n) ** 3) == "-(n - 2)^{3}"


def test_a_users_symbol_is_not_mistaken_for_one_of_ours():
    k, T = sympy.symbols("k T", integer=True)
    f = hs.mutual_information(hs.Receiver(k, T))
    assert error(f.expr.subs({k: 4, T: 3, hs.symbols.snr: 1}).evalf(20), bpsk(4, 3)(snr=1)) < 1e-14
    assert "where T0 = " in str(f.steps[-1]) and "(k0, 0, m - 1)" in str(f.steps[-1])


@pytest.mark.slow
def test_the_main_cases_fit_an_ieee_column(hsmrc, tmp_path):
    receivers = ("-N N -L 1", "-N N -L 2", "-N N -L L", "-N N -L N", "-N 4 -L 2")
    parts = [
        hsmrc(f"derive {rx} {more} --format latex").out for rx in receivers for more in OPTIONS
    ]
    start = r"\documentclass[journal]{IEEEtran}\usepackage{amsmath}\begin{document}"
    typeset("\n".join([start, *parts, r"\end{document}"]), tmp_path)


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
