"""Step 1: Ψ_Γ, (6), from the joint density of the sorted branch SNRs."""

from collections.abc import Iterator
from functools import cache

import sympy
from sympy import Integral, Min, exp, oo

import hsmrc_sym as hs
from hsmrc_sym.symbolic.finite_sum import Product

from .algebra import require_equal
from .notation import L, M, N, Psi, n, phi, s, snr, x
from .sheet import Entry, Equation

TITLE = "The characteristic function from the order statistics"
_y, _rate = sympy.symbols("y c", positive=True)


@cache
def _layer() -> sympy.Expr:
    return sympy.integrate(exp(-_rate * x), (x, _y, oo))


@cache
def characteristic_function(branches: int, selected: int) -> sympy.Expr:
    """E[exp(φΓ)], by integrating over γ_1 ≥ γ_2 ≥ … ≥ γ_N ≥ 0, strongest first."""
    integrand = sympy.factorial(branches)
    for rank in range(1, branches + 1):
        # This branch's density, and its share of exp(−sΓ) if it is combined.
        integrand *= exp(-x / snr) / snr * (exp(-s * x) if rank <= selected else 1)
        rate = sympy.cancel(-integrand.diff(x) / integrand)
        integrand = integrand.subs(x, 0) * _layer().subs({_rate: rate, _y: x})
    return integrand.subs(x, 0).subs(s, -phi)


def derive() -> Iterator[Entry]:
    yield (
        r"Sorted from the strongest down, the SNRs of $N$ Rayleigh branches have the density "
        r"$N! \prod e^{-\gamma_n/\bar\gamma}/\bar\gamma$. $\Gamma$ is the sum of the first $L$. "
        r"To average $e^{-s\Gamma}$, integrate out the strongest SNR from the next one upwards, "
        r"then that one, and so on. Every integral has the same shape:"
    )
    yield Equation(Integral(exp(-_rate * x), (x, _y, oo)), _layer())
    yield (
        r"So the exponents add up. The $n$-th integral has $c = n/\bar\gamma + s \min(n, L)$ and "
        r"leaves the factor $1/c$, which with its share of $N!/\bar\gamma^N$ is"
    )
    factor = 1 / (1 + s * snr * Min(n, L) / n)
    require_equal(n / snr / (n / snr + s * Min(n, L)), factor, "the factor of one integral")
    yield Equation(M(s), Product(factor, (n, 1, N)))
    yield r"With $\phi = -s$ the first $L$ factors are equal, which is (6):"
    result = hs.Receiver(N, L).characteristic_function()
    yield Equation(Psi(phi), result)
    for branches in range(1, 6):
        for selected in range(1, branches + 1):
            integrated = characteristic_function(branches, selected)
            require_equal(integrated, result.subs({N: branches, L: selected}), "(6)")
            package = hs.Receiver(branches, selected).characteristic_function()
            require_equal(integrated, package, "the package's characteristic function")
    yield r"Checked: the $N$ integrals, carried out, give this for every $L \le N \le 5$."
