"""Helpers, and routes to expected values that share nothing with the package."""

import csv
import math
import shutil
import subprocess
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
X = hs.symbols.phi * hs.symbols.snr

with (DATA / "values.csv").open() as stream:
    VALUES = list(csv.DictReader(stream))
"""From quadrature of positive integrals, with no partial fractions; good to the last two digits."""
with (DATA / "more_values.csv").open() as stream:
    MORE_VALUES = list(csv.DictReader(stream))
"""From float64 quadrature on two grids that agree to 2e-13."""


def row_id(row):
    return "-".join(filter(None, list(row.values())[:-1]))


def formula_of(row):
    kind, _, parameters = row["fading"].partition(":")
    fading = (
        hs.Nakagami(parameters) if kind == "nakagami" else hs.Rayleigh(parameters.split() or None)
    )
    options = {name: row[name] for name in ("modulation", "threshold_db") if row[name]}
    if row["quantity"] in ("mutual_information", "equivocation"):
        options["noise"] = row["noise"]
    rx = hs.Receiver(int(row["branches"]), int(row["selected"]), fading)
    return getattr(hs, row["quantity"])(rx, **options)


def bpsk(branches, selected, **options):
    return hs.mutual_information(hs.Receiver(branches, selected), "bpsk", **options)


g = hs.symbols.gamma
QUANTITIES = {
    "information": lambda rx: hs.mutual_information(rx, "bpsk"),
    "equivocation": lambda rx: hs.equivocation(rx, "qpsk", unit="nats"),
    "capacity": lambda rx: hs.capacity(rx),
    "8psk": lambda rx: hs.symbol_error_rate(rx, "8psk"),
    "16qam": lambda rx: hs.symbol_error_rate(rx, "16qam"),
    "bits": lambda rx: hs.bit_error_rate(rx, "16qam"),
    "outage": lambda rx: hs.outage_probability(rx, threshold_db=5),
}
"""Those with closed forms and asymptotes on Rayleigh branches."""
ALL_QUANTITIES = QUANTITIES | {
    "dpsk": lambda rx: hs.bit_error_rate(rx, "dpsk"),
    "qpsk bicm": lambda rx: hs.bicm_information(rx, "qpsk"),
    "4pam": lambda rx: hs.mutual_information(rx, "4pam"),
    "16qam bicm": lambda rx: hs.bicm_information(rx, "16qam"),
    "rate": lambda rx: hs.outage_probability(rx, rate=1.5, modulation="4pam"),
    "quantile": lambda rx: hs.outage_capacity(rx, probability=0.1),
    "blocks": lambda rx: hs.block_error_rate(rx, rate=1.5, blocklength=20),
    "secrecy": lambda rx: hs.secrecy_rate(rx, hs.Receiver(2, 1), eavesdropper_snr_db=-3),
    "leak": lambda rx: hs.secrecy_outage(rx, hs.Receiver(2), eavesdropper_snr_db=-3, rate=0.5),
    "rectangle": lambda rx: hs.bit_error_rate(rx, "4x2qam"),
    "ring": lambda rx: hs.symbol_error_rate(rx, hs.Constellation([0, 1, sympy.root(-1, 3), -1j])),
    "4dpsk": lambda rx: hs.bit_error_rate(rx, "4dpsk"),
    "4fsk": lambda rx: hs.symbol_error_rate(rx, "4fsk"),
    "energy": lambda rx: hs.bit_error_rate(rx, "4ncfsk", detection="square-law"),
    "packets": lambda rx: hs.packet_error_rate(rx, "qpsk", symbols=12),
    "filling": lambda rx: hs.capacity(rx, adaptation="water-filling"),
    "inversion": lambda rx: hs.capacity(rx, adaptation="inversion"),
    "average": lambda rx: hs.average(rx, sympy.exp(-sympy.sqrt(g))),
}
"""A test in project/test_coverage.py fails if a quantity is missing here."""
EVERY_NODE = [
    hs.Receiver(3, 2),
    hs.Receiver(hs.symbols.N, 2),
    hs.Receiver(2, 2, hs.NoFading()),
    hs.Receiver(3, 2, hs.Rayleigh([1, 2, 3])),
    hs.Receiver(40, 2, hs.Nakagami(3)),
    hs.Receiver(3, 2, hs.Rician(1, powers=2)),
    hs.Receiver(2, 2, hs.Lognormal(4), combining="egc"),
    hs.Receiver(2, 2, combining="egc"),
    hs.Receiver(3, 2, hs.Rayleigh(correlation=0.5)),
    hs.Receiver(2, 2, hs.Rayleigh([1, 2], correlation=0.5)),
    hs.Receiver(4, 2, hs.Rayleigh(correlation=hs.jakes(4, 1))),
    hs.Receiver(2, 2, hs.Rician(2, [1, 2], correlation=0.5)),
    hs.Receiver(3, 2, outdated=0.8),
    hs.weakest(hs.Hoyt(0.5), hs.Nakagami(2)),
    hs.Receiver(2, 1, [hs.NoFading(), hs.Rayleigh()]),
    hs.Channel((1 - X) ** -2),
]
"""Links whose trees hold every kind of node. The same test fails if a kind is missing."""
every_quantity = pytest.mark.parametrize("make", QUANTITIES.values(), ids=QUANTITIES)


def rician(k, branches=1):
    return hs.Channel(((1 + k) / (1 + k - X) * sympy.exp(k * X / (1 + k - X))) ** branches)


def correlated(branches, rho):
    matrix = sympy.Matrix(branches, branches, lambda i, j: rho ** abs(i - j))
    return hs.Channel(1 / (sympy.eye(branches) - X * matrix).det())


def apsk16(radius):
    degrees = np.r_[45 + 90 * np.arange(4), 15 + 30 * np.arange(12)]
    return hs.Constellation(np.repeat([1, radius], [4, 12]) * np.exp(1j * np.radians(degrees)))


def error(value, expected):
    """The relative error, with neither number rounded first. NaN is infinitely wrong."""
    with mpmath.workdps(10_100 if max(map(_bits, (value, expected))) > 1000 else 400):
        gap = abs(mpmath.mpmathify(value) / mpmath.mpmathify(expected) - 1)
        return math.inf if mpmath.isnan(gap) else gap


def _bits(number):
    return number._mpf_[3] if hasattr(number, "_mpf_") else 0


def mrc_errors(branches, snr):
    """Of BPSK on Rayleigh branches, as textbooks give it."""
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


def single_branch_bits(snr):
    """β(T)/r by the digamma function, at mpmath's current precision."""
    r = mpmath.sqrt(1 + 2 / snr)
    return (mpmath.psi(0, (r + 3) / 4) - mpmath.psi(0, (r + 1) / 4)) / (2 * r * mpmath.ln2)


def selection_bits(branches, snr):
    """The paper's (25), at mpmath's current precision."""
    return mpmath.fsum(
        (-1) ** (n - 1) * math.comb(branches, n) * single_branch_bits(snr / n)
        for n in range(1, branches + 1)
    )


def run_tool(name, *arguments, folder):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    done = subprocess.run(
        [name, *arguments], cwd=folder, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def typeset(source, folder):
    """Compile a document, and require that nothing runs off a line."""
    (folder / "document.tex").write_text(source)
    log = run_tool("pdflatex", "-halt-on-error", "document.tex", folder=folder)
    assert "Output written" in log
    assert "Overfull \\hbox" not in log
