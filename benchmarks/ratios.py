"""Each piece of work beside its baseline."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import mpmath
import numpy as np
import sympy

import hsmrc_sym as hs

from .timing import Ratio, beside_import, cold, once, python, side_by_side

_IMPORT = "import hsmrc_sym as hs, sympy"
_SHANNON = "`np.log2(1 + 10**(db/10))`"


def _bpsk(branches: int, selected: int) -> hs.Formula:
    return hs.mutual_information(hs.Receiver(branches, selected), "bpsk")


def _shannon(db: Any) -> Any:
    return np.log2(1 + 10 ** (db / 10))


def kernels() -> Iterator[Ratio]:
    rng = np.random.default_rng(1)
    db, wide = rng.uniform(-30, 40, 10**6), rng.uniform(-100, 100, 10**6)
    rx, few = hs.Receiver(64, 16), hs.Receiver(16, 4)
    cases = [
        ("information (8, 3)", _bpsk(8, 3), db, 1.5),
        ("information (1024, 64)", _bpsk(1024, 64), db, 1.5),
        ("information (8, 3), ±100 dB", _bpsk(8, 3), wide, 1.5),
        ("equivocation (64, 16)", hs.equivocation(rx), db, 1.5),
        ("equivocation (64, 16), ±100 dB", hs.equivocation(rx), wide, 1.5),
        (
            "bit errors, Rician (64, 16)",
            hs.bit_error_rate(hs.Receiver(64, 16, hs.Rician(3))),
            db,
            3,
        ),
        ("capacity (64, 16)", hs.capacity(rx), db, 3),
        ("16-QAM symbol errors (64, 16)", hs.symbol_error_rate(rx, "16qam"), db, 3),
        ("64-QAM information (16, 4)", hs.mutual_information(few, "64qam"), db, 3),
        ("1024-QAM BICM (16, 4)", hs.bicm_information(few, "1024qam"), db, 3),
        ("block errors (16, 4)", hs.block_error_rate(few, rate=2, blocklength=200), db, 3),
        ("outage (64, 16)", hs.outage_probability(rx, threshold_db=5), db, 3),
        (
            "outage (256, 64), ±100 dB",
            hs.outage_probability(hs.Receiver(256, 64), threshold_db=5),
            wide,
            3,
        ),
    ]
    for name, f, points, limit in cases:
        ours, theirs = side_by_side(partial(f, snr_db=points), partial(_shannon, points))
        yield Ratio(f"10⁶ points, {name}", _SHANNON, ours, theirs, limit)

    f, x = _bpsk(8, 1), 3.3
    ours, theirs = side_by_side(
        lambda: f(snr_db=x), lambda: np.log2(1 + 10 ** (x / 10)), number=20_000
    )
    yield Ratio("One float, information (8, 1)", _SHANNON, ours, theirs, 20)
    closed, linear = sympy.lambdify(hs.symbols.snr, f.expr, "numpy"), 10 ** (db / 10)
    ours, theirs = side_by_side(lambda: f(snr_db=db), lambda: closed(linear), rounds=3)
    yield Ratio(
        "10⁶ points, information (8, 1)", "its closed form in float64", ours, theirs, 1 / 20
    )


def symbolic() -> Iterator[Ratio]:
    setup = f"{_IMPORT}\nrx = hs.Receiver(64, 16)"
    unit = "x = hs.symbols.phi\npsi = rx.characteristic_function().subs(hs.symbols.snr, 1)"
    apart = cold(f"{setup}\n{unit}", "sympy.apart(psi, x)", rounds=1)
    beside = "`sympy.apart` at γ̄ = 1"
    yield Ratio(
        "Partial fractions (64, 16)", beside, cold(setup, "rx.partial_fractions()"), apart, 1 / 50
    )
    yield Ratio(
        "Closed form (64, 16)", beside, cold(setup, "hs.mutual_information(rx).expr"), apart, 1 / 10
    )


def start_up() -> Iterator[Ratio]:
    first = "hs.mutual_information(hs.Receiver({}, {}))(snr_db=0)"
    yield beside_import("First value (1024, 64)", _IMPORT, first.format(1024, 64), 3, 5)
    many, few = (cold(_IMPORT, first.format(branches, 16)) for branches in (1000, 100))
    yield Ratio("First value (1000, 16)", "the same for (100, 16)", many, few, 12)
    table = ["-m", "hsmrc_sym", "table", "--branches=64", "--selected=16", "--snr-db=-10:2:20"]
    ours, theirs = side_by_side(
        lambda: python(*table), lambda: python("-c", "import sympy, numpy"), rounds=7
    )
    yield Ratio(
        "`hsmrc table`, 16 points, whole process", "importing SymPy and NumPy", ours, theirs, 1.6
    )


def high_precision() -> Iterator[Ratio]:
    f = _bpsk(64, 16)

    def beta(j: int, x: Any) -> Any:
        if j == 1:
            return (mpmath.psi(0, (x + 1) / 2) - mpmath.psi(0, x / 2)) / 2
        return (mpmath.zeta(j, x / 2) - mpmath.zeta(j, (x + 1) / 2)) / 2**j

    closed = sympy.lambdify(hs.symbols.snr, f.expr, [{"beta_j": beta}, "mpmath"], use_imps=False)
    results = []
    # The baseline is told how many digits cancel; the reference has to find that out.
    with mpmath.workdps(1040):
        theirs = once(lambda: results.append(closed(mpmath.mpf(10) ** (mpmath.mpf(3) / 10))))
        if abs(results[0] / f.reference(snr_db=3, digits=1000) - 1) > mpmath.mpf(10) ** -999:
            raise ArithmeticError("the two 1,000-digit values differ")
    setup = f"{_IMPORT}\nf = hs.mutual_information(hs.Receiver(64, 16))"
    ours = cold(setup, "f.reference(snr_db=3, digits=1000)", rounds=3)
    yield Ratio("1,000 digits (64, 16), cold", "mpmath's `psi` and `zeta`", ours, theirs, 1 / 5)


def table_growth() -> float:
    """The megabytes by which a table of 200 receivers peaks above one of 50."""
    # A child's peak starts at the size of its parent, so a small process stands in between.
    script = (
        "import resource, subprocess, sys\n"
        "table = '-m hsmrc_sym table -N 1:{} -L 1 --snr-db 0'.split()\n"
        "subprocess.run([sys.executable, *table], check=True)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    many, few = (int(python("-c", script.format(count)).split()[-1]) for count in (200, 50))
    return (many - few) / 1e3


def extra_megabytes() -> float:
    """The peak that a cold kernel allocates at 10^7 points, beyond its input and output."""
    db = np.random.default_rng(1).uniform(-100, 100, 10**7)
    f = _bpsk(32, 5)
    tracemalloc.start()
    result = f(snr_db=db)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / 1e6
