"""Step 2: the partial fractions and the density, (7)-(13)."""

from collections.abc import Iterator

import sympy
from sympy import Integral, exp, oo

import hsmrc_sym as hs
from hsmrc_sym.patterns.general_rayleigh import GeneralRayleigh
from hsmrc_sym.symbolic.finite_sum import Sum

from .algebra import require_equal
from .notation import I_B, A, C, G, L, N, Psi, density, gamma, j, n, phi, s, snr, x
from .proofs import prove_repeated_weights, prove_simple_weight
from .sheet import Entry, Equation

TITLE = "Partial fractions and the density"


def derive() -> Iterator[Entry]:
    yield (
        r"(6) has one pole of order $L$ and $N - L$ simple ones, so it expands as in (8) and (10). "
        r"Here a simple pole is numbered by its own $n$ in (6), and its weight is $A_{n-L+1,1}$."
    )
    weak = A(n - L + 1, 1)
    yield Equation(
        Psi(phi),
        Sum(A(1, j) / (1 - phi * snr) ** j, (j, 1, L))
        + Sum(weak / (1 - phi * snr * L / n), (n, L + 1, N)),
    )
    yield "By (9), the weight of a simple pole is the product of the other factors there:"
    yield Equation(weak, GeneralRayleigh(N, L).simple_weight(n))
    prove_simple_weight()
    yield (
        r"Proved for all $L < n \le N$: that product is a ratio of factorials. The weights of the "
        r"repeated pole are the terms in $G_m(\bar\gamma)$ of this form, in which $G_m(g)$ stands "
        r"for $(1 - \phi g)^{-m}$:"
    )
    yield Equation(Psi(phi), GeneralRayleigh(N, L).any_selection(lambda m, a: G(m, a * snr)))
    prove_repeated_weights()
    for branches in range(1, 9):
        for selected in range(1, branches + 1):
            general = GeneralRayleigh(branches, selected).any_selection(_transform)
            require_equal(
                general, hs.Receiver(branches, selected).characteristic_function(), "(10)"
            )
    yield (
        r"Proved for all $L \le N$, by two inductions whose steps SymPy verifies. The simple poles "
        r"of (6) expand on their own with binomial weights, by induction on $N$ and the "
        r"binomial theorem. Dividing each by "
        r"$(1 - \phi\bar\gamma)^L$ gives its term above, by induction on the length of the "
        r"geometric sum over $m$. "
        r"Checked besides: the form restores (6) exactly for $L \le N \le 8$. "
        r"For $N = 4$ and $L = 2$ it is"
    )
    rx = hs.Receiver(4, 2)
    terms = rx.partial_fractions()
    yield Equation(Psi(phi), sum(w / (1 - scale * phi * snr) ** order for w, scale, order in terms))
    yield "Each term is the transform of a gamma density:"
    one = gamma ** (j - 1) * exp(-gamma / x) / (sympy.gamma(j) * x**j)
    transform = Integral(one * exp(-s * gamma), (gamma, 0, oo))
    require_equal(sympy.simplify(transform.doit()), (1 + s * x) ** -j, "the gamma transform")
    yield Equation(transform, (1 + s * x) ** -j)
    yield "So the density is the same mixture of gamma densities, (12). For $N = 4$ and $L = 2$:"
    mixed = sum(w * one.subs({j: order, x: scale * snr}) for w, scale, order in terms)
    require_equal(mixed, rx.pdf(), "(12)")
    yield Equation(density(gamma), mixed)
    yield (
        r"An average over it is the same mixture again, (13) and (19). A gamma SNR of order $j$ is "
        r"a Nakagami branch with $m = j$, whose information is $\mathcal{I}_B$:"
    )
    yield Equation(
        C,
        Sum(A(1, j) * I_B(j, j * snr), (j, 1, L)) + Sum(weak * I_B(1, snr * L / n), (n, L + 1, N)),
    )
    yield r"Proved, given the weights: the transform above holds for symbolic $j$."


def _transform(order: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
    return (1 - scale * phi * snr) ** -order
