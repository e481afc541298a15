"""Water-filling and channel inversion."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import hsmrc_sym as hs
from hsmrc_sym.symbols import K, N, m, snr
from tests.support import X, error


def filling(rx):
    return hs.capacity(rx, adaptation="water-filling", unit="nats")


def inversion(rx):
    return hs.capacity(rx, adaptation="inversion", unit="nats")


@pytest.mark.parametrize("branches", [1, 3, 20])
@pytest.mark.sweep(2)
def test_water_filling_against_the_textbook(branches):
    f = filling(hs.Receiver(branches))
    for db in (-150, int(np.random.default_rng(branches).integers(-20, 20)), 80):
        with mpmath.workdps(50):
            g = mpmath.mpf(10) ** (mpmath.mpf(db) / 10)

            def power(v, g=g):
                y = mpmath.exp(v)
                above = mpmath.gammainc(branches, y) / y - mpmath.gammainc(branches - 1, y)
                return mpmath.log(above / g / mpmath.gamma(branches))

            y = mpmath.exp(mpmath.findroot(power, (-30, 6), solver="bisect", maxsteps=200))
            expected = mpmath.fsum(
                mpmath.gammainc(k, y) / mpmath.factorial(k) for k in range(branches)
            )
        assert error(f(snr_db=db), expected) < 1e-10
        assert abs(db) > 20 or error(f.reference(snr_db=db), expected) < 1e-29


def test_inversion_against_the_textbook():
    assert inversion(hs.Receiver(N)).expr == sympy.log(1 + snr * (N - 1))
    assert error(inversion(hs.Receiver(2, 1))(snr=3), math.log1p(3 / math.log(4))) < 1e-13
    lognormal = inversion(hs.Receiver(1, fading=hs.Lognormal(6)))
    assert error(lognormal(snr=3), math.log1p(3 * math.exp(-((0.6 * math.log(10)) ** 2)))) < 1e-12
    assert error(inversion(hs.Receiver(4096))(snr=1), math.log(4096)) < 1e-13
    rician = inversion(hs.Receiver(N, N, hs.Rician(K))).expr.subs({N: 2, K: 3, snr: 5})
    same = inversion(hs.Channel((4 / (4 - X) * sympy.exp(3 * X / (4 - X))) ** 2))
    assert error(same.reference(snr=5), rician.evalf(35)) < 1e-29
    assert error(same(snr=5), rician.evalf()) < 1e-12


@pytest.mark.parametrize("fading", [hs.Rayleigh(), hs.Rician(5), hs.Nakagami(0.7), hs.Hoyt(0.4)])
def test_inversion_carries_nothing_on_one_deeply_fading_branch(fading):
    f = inversion(hs.Receiver(1, fading=fading))
    assert f(snr=[0, 5, math.inf]).tolist() == [0, 0, 0] and f.reference(snr=5) == 0 == f.expr
    assert hs.asymptote(f, "high") == 0
    assert inversion(hs.Receiver(1, fading=hs.Nakagami(m))).expr.subs({m: 0.7, snr: 5}) == 0
    with pytest.raises(hs.InputError, match="carries nothing"):
        hs.required_snr_db(f, 1)


@pytest.mark.parametrize("make", [filling, inversion])
def test_no_fading_needs_no_control(make):
    f = make(hs.Receiver(2, fading=hs.NoFading()))
    assert error(f(snr=4), math.log(9)) < 1e-10 and f.expr == sympy.log(1 + 2 * snr)


@pytest.mark.parametrize("make", [filling, inversion])
@pytest.mark.slow
def test_the_other_functions(make, hsmrc):
    f = make(hs.Receiver(3, 2))
    assert hs.required_snr_db(f, f(snr_db=4)) == pytest.approx(4, abs=1e-6)
    assert error(hs.asymptote(f, "high").subs(snr, 10**9).evalf(), f(snr=1e9)) < 1e-8
    assert pickle.loads(pickle.dumps(f)) == f
    with pytest.raises(hs.UnsupportedError, match="power control"):
        hs.estimate(f, snr=1)
    name = "water-filling" if make is filling else "inversion"
    line = f"-N 3 -L 2 --quantity capacity --adaptation {name}"
    assert "All routes that ran agree" in hsmrc(f"verify {line} --snr-db -5 --simulate 50000").out
    assert hsmrc(f"export {line} --language python").code == 0
    assert ("where 1 =" in hsmrc(f"derive {line}").out) == (make is filling)
