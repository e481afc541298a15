import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.kernels.curve import Curve
from hsmrc_sym.kernels.kernel import Kernel
from tests.support import X, bpsk, error, every_quantity, single_branch_bits

CHANNELS = {
    "1": hs.Receiver(1, 1),
    "64-16": hs.Receiver(64, 16),
    "256-256": hs.Receiver(256, 256),
    "m=0.5": hs.Receiver(1, 1, hs.Nakagami(0.5)),
    "m=3": hs.Receiver(6, 2, hs.Nakagami(3)),
    "unequal": hs.Receiver(5, 3, hs.Rayleigh([1, 0.5, 0.5, 0.3, 0.01])),
}


def fresh_kernel(f):
    return Kernel(Curve(parts_of(f).quantity, parts_of(f).distribution))


def check_against_reference(f, count):
    """At both ends of what float64 can hold, and where the curve moves."""
    grid = np.arange(-100, 100, 0.25) + 0.0137
    values = f(snr_db=grid)
    visible = grid[values > 1e-300]
    moving = grid[(abs(values - values[0]) > 1e-3) & (abs(values - values[-1]) > 1e-9)]
    limit = 1e-14 if parts_of(f).quantity.name in ("mutual_information", "capacity") else 1e-11
    for db in (visible[0], visible[-1], *np.random.default_rng(1).choice(moving, count)):
        assert error(f(snr_db=db), f.reference(snr_db=db, digits=17)) <= limit, db


@every_quantity
@pytest.mark.parametrize("rx", CHANNELS.values(), ids=CHANNELS)
@pytest.mark.sweep(3)
def test_against_reference_values(make, rx):
    check_against_reference(make(rx), 2)


@pytest.mark.parametrize("make", [hs.mutual_information, hs.equivocation])
@pytest.mark.parametrize("pair", [(1024, 64), (4096, 1), (4096, 4096)])
@pytest.mark.sweep(3)
def test_large_receivers(make, pair):
    check_against_reference(make(hs.Receiver(*pair)), 3)


def test_every_segment_of_one_branch():
    db = np.random.default_rng(2).uniform(-199, 199, 600)
    with mpmath.workdps(50):
        expected = [single_branch_bits(10 ** (mpmath.mpf(repr(x)) / 10)) for x in db.tolist()]
    assert max(map(error, bpsk(1, 1)(snr_db=db).tolist(), expected)) <= 1e-14


@pytest.mark.slow
def test_the_rules_hold_for_every_fixed_snr():
    """Which makes them hold for every channel."""
    still, db = hs.Channel(sympy.exp(X)), np.linspace(-150, 28.3, 3000)
    g = 10 ** (db / 10)
    q = special.erfc(np.sqrt(g)) / 2
    close = {"rtol": 1e-12, "atol": 0}
    np.testing.assert_allclose(hs.symbol_error_rate(still, "bpsk")(snr=g), q, **close)
    np.testing.assert_allclose(
        hs.symbol_error_rate(still, "qpsk")(snr=2 * g), 2 * q - q * q, **close
    )
    np.testing.assert_allclose(
        hs.capacity(still, unit="nats")(snr=g**0.8 * 1e9), np.log1p(g**0.8 * 1e9), rtol=1e-14
    )
    for f in (hs.equivocation(still), hs.symbol_error_rate(still, "64psk")):
        expected = [parts_of(f).quantity.unfaded(x) for x in 2 * g]
        np.testing.assert_allclose(f(snr=2 * g), expected, **close)


@pytest.mark.parametrize(
    ("branches", "selected", "m"), [(256, 1, 1), (4096, 4096, 1), (256, 256, 2.7)]
)
def test_outage_down_to_the_smallest_floats(branches, selected, m):
    f = hs.outage_probability(hs.Receiver(branches, selected, hs.Nakagami(m)), threshold_db=0)
    db = np.arange(-40, 20, 0.03125)
    db = db[(f(snr_db=db) > 1e-300) & (f(snr_db=db) < 1)]
    for x in db[:: db.size // 12].tolist():
        with mpmath.workdps(40):
            y, shape = 10 ** (-mpmath.mpf(x) / 10), mpmath.mpf(str(m))
            gamma = mpmath.gammainc(shape * branches, 0, shape * y, regularized=True)
            assert (
                error(f(snr_db=x), gamma if selected > 1 else (-mpmath.expm1(-y)) ** branches)
                <= 1e-11
            )


def test_outage_with_powers_far_apart():
    f = hs.outage_probability(hs.Receiver(2, 1, hs.Rayleigh([1, 1e-9])), threshold_db=0)
    for g in (0.5, 1e8):
        assert error(f(snr=g), math.expm1(-1 / g) * math.expm1(-1e9 / g)) < 1e-11


@given(st.integers(1, 200), st.integers(1, 200), st.floats(-100, 100), st.floats(0.01, 20))
def test_information_rises_with_snr_branches_and_selected(a, b, db, step):
    selected, branches = sorted((a, b))
    value, slack = bpsk(branches, selected)(snr_db=db), 1 - 2e-14
    assert 0 < value <= 1
    assert bpsk(branches, selected)(snr_db=db + step) >= value
    assert bpsk(branches + 1, selected)(snr_db=db) >= value * slack
    assert (
        bpsk(branches + 1, selected + 1)(snr_db=db)
        >= bpsk(branches + 1, selected)(snr_db=db) * slack
    )


@every_quantity
@pytest.mark.sweep(3)
def test_bounds_and_limits(make):
    f = make(hs.Receiver(3, 2))
    ends = [float(limit) for limit in parts_of(f).quantity.limits]
    values = f(snr_db=np.r_[np.arange(-205, 205, 0.01), -1e300, -5000, -3100, 3100, 1e300])
    assert ((min(ends) <= values) & (values <= max(ends))).all()
    assert f(snr_db=[-math.inf, math.inf]).tolist() == f(snr=[0, math.inf]).tolist() == ends
    assert math.isnan(f(snr_db=math.nan)) and math.isnan(f(snr=math.nan))


@every_quantity
@pytest.mark.parametrize("db", [-2900, -300, 199.5, 250, 2500])
def test_beyond_the_table(make, db):
    f = make(hs.Receiver(1, 1))
    assert error(f(snr_db=db), f.reference(snr_db=db, digits=17)) <= parts_of(f).quantity.tolerance


def test_shapes_and_types():
    f = bpsk(4, 2)
    expected = f(snr_db=3.0)
    for scalar in (3, np.int8(3), np.float32(3), np.array(3), Fraction(3), "3", sympy.Integer(3)):
        assert type(f(snr_db=scalar)) is float and f(snr_db=scalar) == expected
    for array in (
        [3, 3],
        np.full((2, 1, 3), 3, np.uint8),
        np.full((5, 7), 3.0).T,
        np.empty((0, 2)),
        [],
    ):
        assert np.array_equal(f(snr_db=array), np.full(np.shape(array), expected))
    db = np.random.default_rng(1).uniform(-9, 9, (300, 300))
    assert np.array_equal(f(snr_db=db.T), f(snr_db=db).T)
    assert f(snr_db=10**400) == 1


@every_quantity
def test_a_value_does_not_depend_on_order_company_or_thread(make):
    f, db = make(hs.Receiver(6, 2)), np.random.default_rng(4).uniform(-30, 30, 400)
    db[:4] = -230, 230, 199.9, -200
    whole, shared = fresh_kernel(f).many("snr_db", db), fresh_kernel(f)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(shared.one, db.tolist())) == whole.tolist()
    assert np.array_equal(pickle.loads(pickle.dumps(f))(snr_db=db[::-1]), whole[::-1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one"),
        ({"snr": 1, "snr_db": 0.0}, "exactly one"),
        ({"snr": [1, -1]}, "snr is linear"),
        ({"snr_db": 1j}, "snr_db"),
        ({"snr_db": True}, "snr_db"),
        ({"snr_db": [1, None]}, "snr_db"),
        ({"snr_db": [[1], [1, 2]]}, "snr_db"),
        ({"snr_db": "__import__('os')"}, "snr_db"),
    ],
)
def test_bad_snrs(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        bpsk(2, 1)(**arguments)


def test_the_snr_is_keyword_only():
    f = bpsk(2, 1)
    for call in (f, f.reference, lambda x: hs.simulate(f, x), lambda x: hs.enclosure(f, x)):
        with pytest.raises(TypeError, match=r"snr_db=.* snr="):
            call(0)


def test_a_mask_is_kept():
    values = bpsk(64, 1)(snr=np.ma.masked_less([1.0, -999.0], 0))
    assert values.mask.tolist() == [False, True]
    assert values[0] == pytest.approx(0.929276843, abs=1e-9)
