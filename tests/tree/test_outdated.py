"""Selection on outdated gains."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.symbols import L, N, snr, t
from tests.support import error, mrc_errors

r = sympy.Symbol("r", positive=True)


def one_of(branches, kept, g, single):
    """The best of some branches is a signed mixture of exponentials, and stays one."""
    return mpmath.fsum(
        (-1) ** (n - 1) * math.comb(branches, n) * single(g * (1 - kept + kept / n))
        for n in range(1, branches + 1)
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_range_against_the_textbook(seed):
    rng = np.random.default_rng(seed)
    branches, transmit = int(2 ** rng.uniform(1, 7)), int(rng.integers(1, 3))
    stale = ["1e-6", "0.999999", "-0.3", f"{rng.uniform(0.05, 0.99):.3f}"][min(seed, 3)]
    rx = hs.Receiver(branches, 1, transmit=transmit, outdated=stale)
    with mpmath.workdps(160):
        for db in (-12, 3, 45):
            at = (
                branches * transmit,
                mpmath.mpf(stale) ** 2,
                mpmath.mpf(10) ** (mpmath.mpf(db) / 10),
            )
            errors = one_of(*at, lambda g: (1 - mpmath.sqrt(g / (1 + g))) / 2)
            assert error(hs.bit_error_rate(rx)(snr_db=db), errors) < 1e-10
            outage = one_of(*at, lambda g: -mpmath.expm1(-1 / g))
            assert error(hs.outage_probability(rx, threshold=1)(snr_db=db), outage) < 1e-10
        assert error(hs.bit_error_rate(rx).reference(snr_db=db), errors) < 1e-29


@pytest.mark.parametrize(
    "sizes",
    [(5, 3, 1), (3, 2, 2), (40, 12, 1), pytest.param((1024, 300, 1), marks=pytest.mark.slow)],
)
def test_several_chains(sizes):
    branches, selected, transmit = sizes
    rx = hs.Receiver(branches, selected, hs.Rayleigh(powers=2), transmit=transmit, outdated=0.7)
    mean = float(rx.mean().subs(snr, 1))
    outage = hs.outage_probability(rx, threshold=mean)
    assert error(outage(snr=1.2), outage.reference(snr="1.2", digits=14)) < 1e-10
    value, spread = hs.simulate(outage, snr=1.02, samples=4_000_000 // (branches + 40))
    assert abs(value - outage(snr=1.02)) < 4 * spread


@pytest.mark.parametrize("sizes", [(N, L, 1), (N, 1, 1), (4, 2, 1), (N, 2, 1), (2, 2, 2)])
@pytest.mark.parametrize(
    "make", [hs.bit_error_rate, hs.capacity, lambda rx: hs.outage_probability(rx, threshold=2)]
)
def test_closed_forms_in_r(sizes, make):
    numbers = {N: 5, L: 3, r: sympy.Rational(4, 5)}
    branches, selected, transmit = (sympy.sympify(x).subs(numbers) for x in sizes)
    expected = make(hs.Receiver(branches, selected, transmit=transmit, outdated=0.8))(snr=3)
    f = make(hs.Receiver(*sizes[:2], transmit=sizes[2], outdated=r))
    assert not f.expr.has(sympy.Integral) and f.latex()
    assert error(f.expr.subs(numbers | {snr: 3}).doit().evalf(), expected) < 1e-11


def test_the_ends_and_the_diversity_order():
    def errors(stale):
        return hs.bit_error_rate(hs.Receiver(4, 2, outdated=stale))

    assert error(errors(0)(snr=5), mrc_errors(2, 5)) < 1e-11
    assert errors(1)(snr=5) == hs.bit_error_rate(hs.Receiver(4, 2))(snr=5)
    first = hs.asymptote(errors(0.9), "high")
    assert sympy.degree(1 / first, snr) == 2
    assert error(first.subs(snr, 10**9), errors(0.9)(snr=1e9)) < 1e-6
    assert pickle.loads(pickle.dumps(errors(0.9))) == errors(0.9) != errors(0.8)


def test_check_knows_the_correlation_of_the_powers():
    f = hs.outage_probability(hs.Receiver(2, 1, outdated=r), threshold=t)
    assert hs.check(f, "1 - 2*exp(-t/snr) + exp(-2*t/(snr*(2 - r^2)))")
    assert "of the powers" in str(hs.check(f, "1 - 2*exp(-t/snr) + exp(-2*t/(snr*(2 - r)))"))


@pytest.mark.parametrize(
    "options",
    [
        {"fading": hs.Rician(1)},
        {"fading": hs.Rayleigh([1, 2, 3])},
        {"fading": hs.Rayleigh(correlation=0.5)},
        {"combining": "egc"},
        {"transmit": "alamouti"},
    ],
)
def test_other_links_are_refused(options):
    with pytest.raises(hs.UnsupportedError, match="outdated is for"):
        hs.Receiver(3, 2, outdated=0.5, **options)


def test_the_command_line(hsmrc):
    lines = hsmrc("table -N 4 -L 2 --outdated 0.9 --quantity ber --snr-db 9 --format csv").out
    row = dict(zip(*(line.split(",") for line in lines.splitlines()), strict=True))
    assert (row["outdated"], row["format_version"]) == ("0.9", "3")
    assert error(row["value"], 3.610180941841e-04) < 1e-10
    assert "from -1 to 1" in hsmrc("table -N 4 -L 2 --outdated 2").err
    assert "outdated" in hsmrc("required -N 2 --outdated 0.9 --target 0.5").out
