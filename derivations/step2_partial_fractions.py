"""Step 2: the partial fractions and the density, (7)-(13)."""

from collections.abc import Callable, Iterator

import sympy
from sympy import Integral, Sum, exp, factorial, harmonic, oo

import hsmrc_sym as hs

from .algebra import require_equal, unroll
from .notation import I_B, A, C, L, N, Psi, density, gamma, i, j, n, phi, s, snr, x
from .sheet import Entry, Equation

TITLE = "Partial fractions and the density"


def simple_weight(selected: sympy.Expr | int) -> sympy.Expr:
    """The weight of 1/(1 − φγ̄L/n) for L < n ≤ N: the other factors of (6) at that pole."""
    # The factors i/(i − n), split by the sign of i − n so that SymPy finds the factorials.
    tops = factorial(N) / (factorial(selected) * n)
    below = (-1) ** (n - selected - 1) * sympy.product(i, (i, 1, n - selected - 1))
    above = sympy.product(i, (i, 1, N - n))
    return (selected / (selected - n)) ** selected * tops / (below * above)


def repeated_weights(selected: int) -> dict[int, sympy.Expr]:
    """{k: A_{1,k}} for any N, by (9): Taylor coefficients of the other factors in w = 1 − φγ̄.

    Factor n is n/(n − L) over 1 + wL/(n − L), so the logarithm of the product is a series whose
    coefficients are harmonic numbers.
    """
    w = sympy.Dummy("w")
    logarithm = sum(
        (-selected * w) ** power * harmonic(N - selected, power) / power
        for power in range(1, selected)
    )
    rest = exp(logarithm)
    return {
        selected - power: sympy.binomial(N, selected)
        * sympy.factor(rest.diff(w, power).subs(w, 0) / factorial(power))
        for power in range(selected)
    }


def mixture(selected: int, term: Callable[[int, sympy.Expr], sympy.Expr]) -> sympy.Expr:
    """Σ weight·term(order, scale) over the partial fractions, for any N."""
    repeated = sum(w * term(order, sympy.S.One) for order, w in repeated_weights(selected).items())
    return repeated + Sum(simple_weight(selected) * term(1, selected / n), (n, selected + 1, N))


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
    yield Equation(weak, simple_weight(L))
    yield (
        r"$A_{1,L-j}$ is the coefficient of $w^j$ in the other factors, with "
        r"$w = 1 - \phi\bar\gamma$. "
        r"Their logarithm has the harmonic numbers $H_{N-L}^{(j)}$ as its coefficients. "
        r"For $N = 4$ and $L = 2$ the weights give"
    )
    for selected in range(1, 5):
        expansion = mixture(selected, lambda order, scale: (1 - scale * phi * snr) ** -order)
        for branches in range(selected, selected + 4):
            whole = hs.Receiver(branches, selected).characteristic_function()
            require_equal(unroll(expansion.subs(N, branches)), whole, "(10)")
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
    yield r"Checked: the weights restore (6) exactly for $L \le 4$ and $L \le N \le L + 3$."
