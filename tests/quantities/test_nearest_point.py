"""Errors of any constellation, from its Voronoi cells."""

import math
import pickle

import numpy as np
import pytest
import sympy
from scipy import spatial, special

import hsmrc_sym as hs
from hsmrc_sym.symbols import snr
from tests.support import apsk16, error

STILL, RX = hs.Receiver(1, fading=hs.NoFading()), hs.Receiver(3, 2)
both = pytest.mark.parametrize(
    "make", [hs.symbol_error_rate, hs.bit_error_rate], ids=["ser", "ber"]
)


def by_polygons(points, labels, chances, gamma, bits):
    """The chance of each cell of Qhull's diagram, by Owen's T function."""
    points = points * math.sqrt(2 * gamma / (chances @ abs(points) ** 2))
    walls = np.r_[points, 2 * (abs(points).max() + 60) * 1j ** np.arange(4) * 3]
    diagram, total = spatial.Voronoi(np.c_[walls.real, walls.imag]), 0
    for j, point in enumerate(points):
        corners = diagram.vertices[diagram.regions[diagram.point_region[j]]] @ [1, 1j]
        a = corners[np.argsort(np.angle(corners - point))] - points[:, None]
        along = np.roll(a, -1, axis=1) - a
        length, a = abs(along), a * np.exp(-1j * np.angle(along))
        height = np.where(abs(a.imag) < 1e-100, 1e-100, -a.imag)
        mass = special.owens_t(abs(height), (a.real + length) / height)
        mass -= special.owens_t(abs(height), a.real / height)
        cost = np.bitwise_count(labels ^ labels[j]) / bits if bits else labels != labels[j]
        total -= chances @ (cost * mass.sum(axis=1))
    return total


@pytest.mark.parametrize("seed", [*range(8), pytest.param(8, marks=pytest.mark.slow)])
@pytest.mark.sweep(3)
def test_seeded_constellations(seed):
    rng, bits = np.random.default_rng(seed), 1 + seed - (seed == 8)
    size = 2 ** min(bits, 8 if seed == 8 else 5)
    points, labels = (
        (rng.standard_normal((size, 2)) @ [1, 1j]).round(3 + seed),
        rng.permutation(size),
    )
    weights = rng.integers(1, 10 ** (seed % 3) + 1, size)
    given = hs.Constellation(points, labels, weights)
    for make, counted in ((hs.symbol_error_rate, 0), (hs.bit_error_rate, int(math.log2(size)))):
        for gamma in (0.01, 0.7, 2.5):
            expected = by_polygons(points, labels, weights / weights.sum(), gamma, counted)
            assert error(make(STILL, given)(snr=gamma), expected) < 1e-10
        assert error(make(STILL, given)(snr=1e-30), make(STILL, given)(snr=0)) < 1e-10


def gray(size):
    return [k ^ k >> 1 for k in range(size)]


@both
@pytest.mark.parametrize(
    ("name", "same"),
    [
        ("16qam", "4x4qam"),
        ("64pam", "64x1qam"),
        ("256qam", "16x16qam"),
        ("8pam", hs.Constellation(np.arange(-7, 8, 2) * np.exp(0.3j), gray(8))),
        ("8psk", hs.Constellation([sympy.root(-1, 4) ** k for k in range(8)], gray(8))),
        ("256psk", hs.Constellation(np.exp(2j * np.pi * np.arange(256) / 256), gray(256))),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
@pytest.mark.sweep(5)
def test_the_cells_give_the_named_modulations(make, name, same):
    for rx, db in ((RX, [-60, -5, 12, 50, 120]), (STILL, [-5, 22])):
        assert make(rx, same)(snr_db=db) == pytest.approx(make(rx, name)(snr_db=db), 1e-10, 0)
    if name in ("16qam", "8psk"):
        assert error(make(RX, same).reference(snr=9), make(RX, name).reference(snr=9)) < 1e-29
        assert error(make(STILL, same).reference(snr=9), make(STILL, name).reference(snr=9)) < 1e-29
        first, second = (
            hs.asymptote(make(RX, x), "high").subs(snr, 1).evalf() for x in (same, name)
        )
        assert error(first, second) < 1e-11


@pytest.mark.parametrize("name", ["32qam", "128qam", "8x4qam"])
def test_lattices_have_closed_forms(name):
    f = hs.symbol_error_rate(RX, name)
    assert not f.expr.has(sympy.Integral)
    assert error(f.expr.subs(snr, 30).evalf(), f(snr=30)) < 1e-11
    assert ("Cross" if "x" not in name else "Rectangular") in repr(f)
    value, spread = hs.simulate(f, snr=30, samples=20_000)
    assert abs(value - f(snr=30)) < 4 * spread and pickle.loads(pickle.dumps(f)) == f


def test_labels_that_make_errors_rise_with_the_snr():
    given = hs.Constellation([-1, 0, 0.05, 1], [0, 1, 2, 3], [1, 40, 1, 1])
    f, values = hs.bit_error_rate(STILL, given), [0.01, 0.3, 1, 3]
    points, chances = np.array([-1, 0, 0.05, 1]) + 0j, np.array([1, 40, 1, 1]) / 43
    expected = [by_polygons(points, np.arange(4), chances, gamma, 2) for gamma in values]
    assert f(snr=values) == pytest.approx(expected, 1e-10)
    assert "not MAP" in hs.export(f, "latex")


@pytest.mark.slow
def test_many_digits_of_apsk():
    f = hs.symbol_error_rate(hs.Receiver(4, 2), apsk16(2.75))
    assert error(f.reference(snr_db=15, digits=20), 3.923392492048e-03) < 1e-12


@pytest.mark.parametrize(
    ("make", "modulation", "message"),
    [
        (hs.symbol_error_rate, "8qam", 'ambiguous: "4x2qam"'),
        (hs.mutual_information, "QAM8", "ambiguous"),
        (hs.bit_error_rate, "32qam", "no Gray labels"),
        (hs.bicm_information, "32qam", "no Gray labels"),
        (hs.bit_error_rate, hs.Constellation([1, 2, 3, 4]), "need labels"),
        (hs.bit_error_rate, hs.Constellation([1, 2, 3], [0, 1, 2]), "power of two"),
        (hs.symbol_error_rate, "3x2qam", "powers of two"),
        (hs.symbol_error_rate, "32x16qam", "256 points"),
    ],
)
def test_bad_input(make, modulation, message):
    with pytest.raises(hs.InputError, match=message):
        make(RX, modulation)
