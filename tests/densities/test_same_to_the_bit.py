"""No value depends on which others are computed with it, so threads cannot change a bit."""

import numpy as np
import pytest

import hsmrc_sym as hs
from hsmrc_sym.numerics import chebyshev
from hsmrc_sym.numerics.log_fit import LogFit
from hsmrc_sym.numerics.log_integral import log_integral
from hsmrc_sym.tree import node


@pytest.mark.parametrize("columns", [1, 2, 11, 24, 72, 400])
@pytest.mark.parametrize("layout", [np.asarray, lambda rows: rows.copy(order="C")])
def test_a_row_of_a_product_is_the_same_in_any_company(columns, layout):
    rng = np.random.default_rng(columns)
    u, matrix = rng.uniform(-1, 1, 1000), rng.normal(size=(24, columns))
    whole = chebyshev.product(layout(chebyshev.basis(u)), matrix)
    assert np.allclose(whole, np.polynomial.chebyshev.chebval(u, matrix).T, rtol=0, atol=1e-12)
    for count in (*range(1, 52), 97, 385, 500):
        rows = slice(first := rng.integers(500), first + count)
        assert np.array_equal(
            chebyshev.product(layout(chebyshev.basis(u[rows])), matrix), whole[rows]
        )


def test_an_integral_is_the_same_beside_wider_ones():
    middles, widths = np.random.default_rng(0).uniform([[-9], [0.3]], [[9], [5]], (2, 60))

    def gaussians(which):
        def integrand(rows, x):
            return -(((x - middles[which][rows]) / widths[which][rows])[:, None] ** 2)

        return log_integral(integrand, len(which), np.inf)[:, 0]

    together = gaussians(np.arange(60))
    assert np.allclose(together, np.log(np.sqrt(np.pi) * widths), rtol=0, atol=1e-13)
    assert together.tolist() == [gaussians([row])[0] for row in range(60)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        hs.Receiver(4, 3, hs.KappaMu(2, 1)),
        hs.Receiver(3, 3, [hs.Lognormal(4), hs.Rician(2), hs.Hoyt(0.5)]),
        hs.Receiver(4, 2, hs.Rayleigh(correlation=0.6)),
        hs.Receiver(3, 2, hs.Rician(2, correlation=0.6)),
    ],
    ids=repr,
)
def test_panels_are_the_same_if_built_one_at_a_time(link, monkeypatch):
    def fitted_anew():
        monkeypatch.setattr(node, "_ALIVE", {})
        fitted, u = link._tree().fitted, np.linspace(-5, 3, 200)
        return fitted, [fitted.density(u), fitted.cdf(u)]

    first, together, build = *fitted_anew(), LogFit._build
    monkeypatch.setattr(
        LogFit,
        "_build",
        lambda fit, middles, radii: [
            build(fit, *panel)[0] for panel in zip(middles[:, None], radii[:, None], strict=True)
        ],
    )
    second, apart = fitted_anew()
    assert first is not second and np.array_equal(apart, together)
