"""Branches without fading beside fading ones: steady values, jumps and kinks."""

import pickle
from itertools import product
from math import comb

import mpmath
import numpy as np
import pytest
import sympy
from mpmath import exp, mpf, quad

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.symbols import gamma, snr
from tests.support import ALL_QUANTITIES, error

RAYLEIGH, STEADY = hs.Rayleigh(), hs.NoFading
RELAY = hs.weakest(RAYLEIGH, STEADY(2))
BEST = hs.Receiver(2, 1, [STEADY(), RAYLEIGH])
TWO_OF_THREE = hs.Receiver(3, 2, [STEADY(), RAYLEIGH, RAYLEIGH])

pytestmark = pytest.mark.filterwarnings("ignore::hsmrc_sym.AccuracyWarning")


@pytest.fixture(autouse=True)
def sixty_digits():
    with mpmath.workdps(60):
        yield


def over_relay(g, cap=2):
    """E[g(min(X, cap))] for an exponential X."""
    return quad(lambda x: g(x) * exp(-x), mpmath.linspace(0, cap, 5)) + exp(-cap) * g(mpf(cap))


def capped_terms(N, L, c):
    """The best L of N exponentials that are cut off at c, by inclusion and exclusion.

    The transform is the sum of exp(−j·c·z)·part(z) over the pairs (j, part).
    """
    p = exp(-c)
    yield L, lambda z: sum(comb(N, k) * p**k * (1 - p) ** (N - k) for k in range(L, N + 1))
    for k in range(L):
        n, r = N - k, L - k
        for a, b in product(range(n - r + 1), range(r)):
            ways = comb(N, k) * p ** (k + b) * n * comb(n - 1, r - 1) * comb(n - r, a)
            ways *= comb(r - 1, b) * (-1) ** (a + b)

            def part(z, ways=ways, a=a, b=b, r=r):
                return ways / (1 + z) ** (r - 1) / ((1 + z) * (r - b) + a)

            yield k + b, part
            yield L, lambda z, part=part, tail=p ** (a + r - b): -tail * part(z)


def capped_cdf(N, L, c, x):
    return sum(
        mpmath.invertlaplace(lambda z, part=part: part(z) / z, x - j * c, method="talbot")
        for j, part in capped_terms(N, L, c)
        if j * c < x
    )


SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("N", "L", "cap"),
    [
        (1, 1, 2),
        (3, 1, 0.5),
        (3, 3, 2),
        (4, 2, 0.125),
        (3, 2, 30),
        pytest.param(4, 3, 1.5, marks=SLOW),
        pytest.param(6, 4, 0.75, marks=SLOW),
    ],
)
def test_any_selection_among_relays_with_a_wired_hop(N, L, cap):
    rx, c = hs.Receiver(N, L, hs.weakest(RAYLEIGH, STEADY(cap))), mpf(cap)
    x = cap * np.r_[1e-4, np.random.default_rng(N).uniform(0, L, 4), 1, L * (1 - 1e-3)]
    found = hs.outage_probability(rx, threshold=1)(snr=1 / x)
    for value, point in zip(found, x, strict=True):
        assert error(value, capped_cdf(N, L, c, mpf(point))) < 1e-11
    last = capped_cdf(N, L, c, mpf(x[-1]))
    if 1 - last > 1e-40:
        assert error(rx.distribution(snr=1).sf(x[-1]), 1 - last) < 1e-11
    for z in (1e-3, 0.7, 40, 1e5):
        expected = sum(exp(-j * c * z) * part(mpf(z)) for j, part in capped_terms(N, L, c))
        assert error(hs.bit_error_rate(rx, "dpsk")(snr=z), expected / 2) < 1e-11


@pytest.mark.slow
@pytest.mark.parametrize(
    "rx",
    [
        hs.Receiver(12, 3, [STEADY(), *map(hs.Rician, range(1, 12))]),
        hs.Receiver(9, 8, [STEADY(0.5), *[RAYLEIGH] * 8]),
        hs.Receiver(40, 40, RELAY),
    ],
    ids=["twelve different", "eight selected", "forty pieces"],
)
def test_at_the_limits(rx):
    draws = rx._draw(np.random.default_rng(2), 200_000)[0] ** 2
    shares = np.array([0.001, 0.2, 0.6, 0.99])
    gaps = rx.distribution(snr=1).cdf(np.quantile(draws, shares)) - shares
    assert (gaps**2 <= 20 * shares * (1 - shares) / draws.size).all()


def test_a_steady_branch_among_the_two_best():
    def below(s):
        """The weaker Rayleigh branch is y. The stronger is added to it, or to the steady one."""
        lower = quad(lambda y: 2 * exp(-y) * (exp(-y) - exp(1 - s)), [0, min(1, s - 1)])
        return lower + quad(lambda y: 2 * exp(-y) * (exp(-y) - exp(y - s)), [1, max(s / 2, 1)])

    f = hs.outage_probability(TWO_OF_THREE, threshold=1)
    for s in (1.001, 1.5, 2, 2.5, 9):
        assert error(f(snr=1 / s), below(mpf(s))) < 1e-12
    assert error(f.reference(snr="2/3", digits=30), below(mpf(1.5))) < 1e-29
    assert f(snr=[1, 5]).tolist() == [0, 0] and f.reference(snr=1) == 0


@pytest.mark.slow
def test_thirty_digits_through_a_convolution():
    rx = hs.Receiver(2, 2, [RAYLEIGH, RELAY])
    expected = over_relay(lambda x: 1 - exp(x - 3))
    assert error(hs.outage_probability(rx, threshold=3).reference(snr=1), expected) < 1e-29


def test_a_density_that_is_infinite_at_the_steady_level():
    fading = [STEADY(), hs.Nakagami(0.5)]
    added, equal_gain = (hs.Receiver(2, 2, fading, x) for x in ("mrc", "egc"))
    for x in (1 + 2**-20, 1.5, 40):
        assert error(added.distribution(snr=1).cdf(x), mpmath.erf(mpmath.sqrt((x - 1) / 2))) < 1e-12
        root = mpmath.sqrt(2 * mpf(x)) - 1
        assert error(equal_gain.distribution(snr=1).sf(x), mpmath.erfc(root / 2**0.5)) < 1e-12
    f = hs.average(added, sympy.Min(gamma, 2))
    expected = quad(lambda a: min(1 + a * a, 2) * 2 * mpmath.npdf(a), [0, 1, 5, 20])
    assert error(f(snr=1), expected) < 1e-12
    assert error(f.reference(snr=1, digits=25), expected) < 1e-24


@pytest.mark.parametrize("cap", [1e-3, 2, 1e4])
def test_a_relay_at_any_ratio_of_its_hops(cap):
    rx, c = hs.weakest(RAYLEIGH, STEADY(cap)), mpf(str(cap))
    for at in (1e-3, 1, 1e6):
        expected = (1 + at * exp(-c * (1 + mpf(at)))) / (2 * (1 + mpf(at)))
        f = hs.bit_error_rate(rx, "dpsk")
        assert error(f(snr=at), expected) < 1e-12
        assert error(f.reference(snr=sympy.Rational(at)), expected) < 1e-29
    mean, variance = (float(x.subs(snr, 1)) for x in (rx.mean(), rx.variance()))
    assert error(mean, 1 - exp(-c)) < 1e-12
    assert error(variance, 1 - 2 * c * exp(-c) - exp(-2 * c)) < 1e-9


@pytest.mark.parametrize("level", [0, 2.7, 3])
def test_an_snr_at_the_threshold_is_no_outage(level):
    f, scope = hs.outage_probability(BEST, threshold_db=level), {}
    exec(hs.export(f, "python", name="outage"), scope)
    db = [level - 1e-9, level, level + 1e-9]
    for values in (
        f(snr_db=db),
        scope["outage"](np.array(db)),
        [f.reference(snr_db=x) for x in db],
    ):
        assert error(values[0], 1 - exp(-1)) < 1e-9 and values[1] == values[2] == 0
    assert hs.required_snr_db(f, 0.1) == pytest.approx(level, abs=1e-9)
    assert f.expr.subs(snr, 10 ** (sympy.Rational(str(level)) / 10)) == 0


def test_a_metric_decides_its_own_value_at_a_step():
    for step, counts in ((gamma > 2, 0), (gamma >= 2, 1)):
        f = hs.average(RELAY, sympy.Piecewise((1, step), (0, True)))
        for value in (f(snr=1), f.reference(snr=1)):
            assert float(value) == pytest.approx(counts * np.exp(-2), rel=1e-13)
        assert "cases" in hs.export(f, "latex") and "Piecewise" in str(f.steps)


def test_a_steady_value_has_its_own_term_in_a_printed_average():
    f = hs.average(RELAY, sympy.Piecewise((gamma, gamma > 1), (0, True)))
    terms = sympy.Add.make_args(f.steps[-1]._shown.rhs)
    (steady,) = (x for x in terms if not x.has(sympy.Integral))
    assert str(steady.subs(snr, 3)) == "6*P_1"


def test_steady_branches_may_leave_no_fading():
    f = hs.capacity(hs.weakest(BEST, STEADY(0.5)), unit="nats")
    assert f.expr == sympy.log(1 + snr / 2) and f(snr=2) == pytest.approx(np.log(2), rel=1e-14)


@pytest.mark.parametrize("rx", [hs.weakest(RAYLEIGH, STEADY(1e4)), BEST], ids=["relay", "best"])
def test_a_metric_that_nearly_outgrows_the_density(rx):
    f = hs.average(rx, sympy.exp(gamma))
    expected = (1 - exp(-1)) * exp(mpf("0.9")) + 10 * exp(mpf("-0.1")) if rx is BEST else 10
    assert error(f(snr=0.9), expected) < 1e-11
    assert error(f.reference(snr=0.9, digits=20), expected) < 1e-19
    with pytest.raises(hs.UnsupportedError, match="converges too slowly"):
        f(snr=0.995)
    with pytest.raises(hs.UnsupportedError, match="far up the tail"):
        f.reference(snr=0.95)
    with pytest.raises(hs.UnsupportedError, match="far up the tail"):
        hs.average(rx, sympy.Piecewise((1, gamma >= 10**4), (0, True))).reference(snr=1)


def test_the_distribution_has_its_steady_value():
    combined, p = RELAY.distribution(snr=10), np.exp(-2)
    assert combined.cdf([0, 10, 20, 21]) == pytest.approx([0, 1 - np.exp(-1), 1, 1], rel=1e-13)
    assert combined.sf([0, 19.999999, 20]) == pytest.approx([1, p, 0], rel=1e-6)
    assert combined.pdf([0, 10, 20, 21]) == pytest.approx([0.1, np.exp(-1) / 10, np.inf, 0])
    assert combined.ppf([0, 0.5, 0.9, 1]) == pytest.approx([0, 10 * np.log(2), 20, 20], rel=1e-13)
    assert BEST.distribution(snr=10).ppf([0, 0.5, 1]) == pytest.approx([10, 10, np.inf])
    assert hs.outage_capacity(RELAY, probability=0.9).expr.subs(snr, "3/2").simplify() == 2
    assert sympy.integrate(RELAY.pdf().subs(snr, 1), (gamma, 0, 9)).simplify() == 1


def test_water_filling_up_to_a_greatest_snr():
    f = hs.capacity(RELAY, unit="nats", adaptation="water-filling")
    for low in (mpf(0.25), mpf(1.75), 2 - mpf(10) ** -9, 2 - mpf(10) ** -20):

        def above(g, low=low):
            return quad(lambda x: g(x) * exp(-x), [low, 2]) + exp(-2) * g(mpf(2))

        at = above(lambda x, low=low: 1 / low - 1 / x)
        assert error(f(snr=float(at)), above(lambda x, low=low: mpmath.log(x / low))) < 1e-11


def test_secrecy_against_a_steady_eavesdropper_at_the_same_level():
    tap = hs.Receiver(1, fading=STEADY())
    f = hs.secrecy_rate(BEST, tap, eavesdropper_snr_db=0, unit="nats")
    expected = quad(lambda x: mpmath.log((1 + x) / 2) * exp(-x), [1, 5, mpmath.inf])
    assert error(f(snr=1), expected) < 1e-12
    assert error(f.reference(snr=1, digits=15), expected) < 1e-14
    assert hs.secrecy_rate(tap, tap, eavesdropper_snr_db=0).reference(snr=1) == 0


def test_a_secrecy_outage():
    f = hs.secrecy_outage(RELAY, hs.Receiver(1), eavesdropper_snr_db=0, rate=1)
    expected = 1 - exp(-0.25) + quad(lambda x: exp(-x - (4 * x - 1) / 2), [0.25, 2]) + exp(-5.5)
    assert error(f(snr=4), expected) < 1e-12 and f(snr=0.4) == pytest.approx(1, abs=1e-13)
    assert error(f.reference(snr=4, digits=20), expected) < 1e-19


def test_only_a_hop_that_fades_sets_the_asymptote():
    f = hs.bit_error_rate(hs.Receiver(2, 1, RELAY))
    assert hs.asymptote(f, "high") == 3 / (8 * snr**2)
    with pytest.raises(hs.UnsupportedError, match="keeps the SNR away from 0"):
        hs.asymptote(hs.bit_error_rate(BEST), "high")


def test_the_steady_level_may_be_a_symbol():
    c, m = sympy.symbols("c m", positive=True)
    f = hs.outage_probability(hs.weakest(hs.Nakagami(m), STEADY(c)), threshold=1)
    assert error(f.expr.subs({c: 2, m: 1, snr: 1}).evalf(30), 1 - exp(-1)) < 1e-29
    assert f.expr.subs({c: 2, m: 3, snr: sympy.Rational(1, 3)}) == 1
    with pytest.raises(hs.UnsupportedError, match="which power is the larger needs numbers"):
        hs.capacity(hs.Receiver(2, 1, [RELAY, STEADY(c)]))


@pytest.mark.sweep(5)
@pytest.mark.parametrize("name", ALL_QUANTITIES)
@pytest.mark.parametrize("rx", [RELAY, TWO_OF_THREE], ids=["relay", "selection"])
def test_every_quantity(rx, name):
    f, db = ALL_QUANTITIES[name](rx), np.array([-4.0, 1, 4])
    values, (simulated, spread) = f(snr_db=db), hs.simulate(f, snr_db=db, samples=40_000)
    assert (abs(values - simulated) <= 4.5 * spread + 2e-4).all()
    exec(hs.export(f, "python", name="curve"), scope := {})
    assert scope["curve"](db) == pytest.approx(values, rel=1e-10, abs=1e-100)
    assert float(f.expr.subs(snr, 1).evalf()) == pytest.approx(f(snr=1), rel=1e-10)
    assert pickle.loads(pickle.dumps(f))(snr=1) == f(snr=1)
    assert str(f.steps) and hs.export(f, "latex")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "g"),
    [
        ("capacity", lambda x: mpmath.log(1 + x, 2)),
        ("average", lambda x: exp(-mpmath.sqrt(x))),
        ("4fsk", None),
        ("4pam", None),
        ("secrecy", None),
        ("quantile", None),
        ("filling", None),
    ],
)
def test_reference_values(name, g):
    f = ALL_QUANTITIES[name](RELAY)
    value = f.reference(snr=3, digits=30 if g else 12)
    assert error(f(snr=3), value) < 1e-11
    assert g is None or error(value, over_relay(lambda x: g(3 * x))) < 1e-29


@pytest.mark.sweep(4)
@pytest.mark.parametrize("seed", range(24))
def test_random_trees_against_their_draws(seed):
    rng = np.random.default_rng([18, seed])

    def link(depth):
        power = float(f"{10 ** rng.uniform(-1.5, 1.5):.2g}")
        if not depth:
            shapes = (hs.Rician, 30), (hs.Nakagami, 0.5), (hs.Lognormal, 8), (hs.Hoyt, 0.2)
            model, shape = shapes[rng.integers(4)]
            return STEADY(power) if rng.random() < 0.4 else model(shape, power)
        parts = [link(rng.integers(depth)) for _ in range(rng.integers(2, 4))]
        if rng.random() < 0.3:
            return hs.weakest(*parts)
        combining = "egc" if rng.random() < 0.2 else "mrc"
        return hs.Receiver(len(parts), rng.integers(len(parts)) + 1, parts, combining)

    while not (rx := link(1 + seed % 3))._distribution.piecewise:
        pass
    draws = rx._draw(rng, 50_000)[0] ** 2
    x = np.quantile(draws, [0.02, 0.3, 0.7, 0.98]) * (1 + 1e-9)
    below = rx.distribution(snr=1).cdf(x)
    gaps = below - (draws[:, None] <= x).mean(axis=0)
    assert (gaps**2 <= 20 * (below * (1 - below) + 1e-4) / draws.size).all()
    # The transform of a sum is a product, and so does not rest on the convolved density.
    at = np.logspace(-2, 1, 7) / np.median(draws)
    by_density = hs.average(rx, sympy.exp(-gamma) / 2)(snr=at)
    assert hs.bit_error_rate(rx, "dpsk")(snr=at) == pytest.approx(by_density, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("rx", "name", "kind"),
    [
        (BEST, "outage", "latex"),
        (RELAY, "dpsk", "text"),
        pytest.param(BEST, "inversion", "text", marks=SLOW),
        pytest.param(TWO_OF_THREE, "outage", "latex", marks=SLOW),
    ],
)
def test_check_bears_out_the_printed_formula(rx, name, kind):
    f = ALL_QUANTITIES[name](rx)
    steps = "\n".join([*parts_of(f).caption, "", str(f.steps)])
    assert hs.check(f, hs.export(f, "latex") if kind == "latex" else steps).holds


def test_verify_at_a_step(hsmrc):
    options = "-L 1 --fading none+rayleigh --quantity outage --threshold-db 0 --snr-db -3,0,3"
    assert "All routes that ran agree" in hsmrc(f"verify {options}").out


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda: hs.capacity(hs.Receiver(12, 9, RELAY)), "L must be at most 8"),
        (lambda: hs.outage_probability(hs.Receiver(41, 41, RELAY), threshold=70), "at most 40"),
        (
            lambda: hs.capacity(hs.Receiver(12, 5, [STEADY(), *map(hs.Rician, range(1, 12))])),
            "at most 128 cases",
        ),
        (lambda: hs.secrecy_rate(BEST, RELAY, eavesdropper_snr_db=0), "must fade, or none"),
    ],
)
def test_past_a_limit_it_is_refused_and_can_be_simulated(make, why):
    with pytest.raises(hs.UnsupportedError, match=f"{why}.*hs.simulate works"):
        make()(snr=1)
    assert hs.simulate(make(), snr=1, samples=2000).value > 0


def test_reference_values_stop_at_one_convolution():
    with pytest.raises(hs.UnsupportedError, match="one convolution"):
        hs.capacity(hs.Receiver(4, 3, RELAY)).reference(snr=1)
