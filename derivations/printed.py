"""The paper's equations (4)-(34) as printed, misprints included. Nothing here is derived.

N is the paper's N_r. Ξ_1, Ξ_2 and Ξ_3 of (33) are written in place.
"""

import sympy
from sympy import Derivative, Integral, Piecewise, Product, Sum, exp, factorial, log, oo, pi, sqrt

from hsmrc_sym import beta_j

from .notation import (
    I_B,
    A,
    B,
    C,
    F,
    H,
    L,
    N,
    Psi,
    T,
    a,
    c,
    density,
    gamma,
    i,
    info,
    k,
    m,
    mu,
    n,
    omega,
    phi,
    snr,
    t,
    u,
    x,
)  # fmt: skip
from .sheet import Equation

HALF, Gamma = sympy.S.Half, sympy.gamma
JW = sympy.I * omega
POLES = sympy.Symbol("P", integer=True, positive=True)
"""The number of poles in (7) and (8), which the paper also calls N."""


def _alternating(term: sympy.Expr) -> sympy.Expr:
    return Sum((-1) ** k * term, (k, 0, oo))


def _fast(at: sympy.Expr, extra: sympy.Expr = sympy.S.One) -> sympy.Expr:
    return Sum(2 ** -(k + 1) * factorial(k) / Product(at + i, (i, 0, k)) * extra, (k, 0, oo))


def _root(mean: sympy.Expr) -> sympy.Expr:
    return sqrt(mean / (2 + mean))


_GAUSSIAN_LOSS = exp(-(u**2) / 2) / sqrt(2 * pi) * log(1 + exp(-2 * sqrt(gamma) * u - 2 * gamma))
_GAMMA_PDF = gamma ** (k - 1) / (Gamma(k) * snr**k) * exp(-gamma / snr)
_WEAK_PDF = (L + n - 1) / (snr * L) * exp(-gamma * (L + n - 1) / (snr * L))
_WEAKER = 2 * snr / (n + 1)
_T2 = T(2, 2 * snr)
_FRONT = m**m / (snr**m * Gamma(m))

PRINTED: dict[str, Equation] = {
    "4": Equation(info(gamma), log(2) - Integral(_GAUSSIAN_LOSS, (u, -oo, oo))),
    "5": Equation(C, Integral(info(gamma) * density(gamma), (gamma, 0, oo))),
    "6": Equation(
        Psi(phi), (1 / (1 - phi * snr)) ** L * Product(1 / (1 - phi * snr * L / n), (n, L + 1, N))
    ),
    "7": Equation(t(x), Product((c(n) / (c(n) + x)) ** mu(n), (n, 1, POLES))),
    "8": Equation(t(x), Sum(A(n, k) * (c(n) / (c(n) + x)) ** k, (k, 1, mu(n)), (n, 1, POLES))),
    "9": Equation(
        A(n, k),
        sympy.Subs(Derivative(x ** mu(n) * t(x - c(n)), (x, mu(n) - k)), x, 0)
        / (c(n) ** k * factorial(mu(n) - k)),
    ),
    "10": Equation(
        Psi(JW),
        Sum(A(1, k) / (1 - JW * snr) ** k, (k, 1, L))
        + Sum(A(n, 1) / (1 - JW * snr * L / (L + n - 1)), (n, 2, N - L + 1)),
    ),
    "11": Equation(
        sympy.Tuple(mu(n), c(n)),
        sympy.Tuple(
            Piecewise((L, sympy.Eq(n, 1)), (1, True)),
            Piecewise((-1 / snr, sympy.Eq(n, 1)), (-(L + n - 1) / (L * snr), True)),
        ),
    ),
    "12": Equation(
        density(gamma),
        Sum(A(1, k) * _GAMMA_PDF, (k, 1, L)) + Sum(A(n, 1) * _WEAK_PDF, (n, 2, N - L + 1)),
    ),
    "13": Equation(
        C,
        Sum(A(1, k) * Integral(info(gamma) * _GAMMA_PDF, (gamma, 0, oo)), (k, 1, L))
        + Sum(A(n, 1) * Integral(info(gamma) * _WEAK_PDF, (gamma, 0, oo)), (n, 2, N - L + 1)),
    ),
    "14": Equation(I_B(m, snr), log(2) - F(m, m, snr)),
    "15": Equation(
        F(m, n, snr),
        2 * H(1) * _FRONT
        + (n - 1) * snr / m * F(m, n - 1, snr)
        - snr / (2 * m) * _alternating(B(k, m, n, snr)),
    ),
    "16": Equation(
        B(k, m, n, snr) * (1 - (2 * k + 1) ** 2 * snr / (2 * (m + snr / 2))),
        H(2) * _FRONT
        + (n - 1) * snr / (m + snr / 2) * B(k, m, n - 1, snr)
        - sqrt(2) * (2 * k + 1) * m**m * sympy.factorial2(2 * n - 3)
        / (2 ** (n - 1) * snr ** (m - n - HALF) * Gamma(m) * (m + snr / 2) ** (n + HALF)),
    ),
    "17": Equation(H(1), Piecewise((snr * log(2) / (2 * m), sympy.Eq(n, 1)), (0, True))),
    "18": Equation(H(2), Piecewise((2 * snr / (m + snr / 2), sympy.Eq(n, 1)), (0, True))),
    "19": Equation(
        C,
        Sum(A(1, k) * I_B(k, k * snr), (k, 1, L))
        + Sum(A(n, 1) * I_B(1, snr * L / (L + n - 1)), (n, 2, N - L + 1)),
    ),
    "20": Equation(C, Sum(A(n, 1) * (log(2) - F(1, 1, snr / n)), (n, 1, N))),
    "21": Equation(
        A(n, 1), Product(i / (i - n), (i, 1, n - 1)) * Product(i / (i - n), (i, n + 1, N))
    ),
    "22": Equation(B(k, m, 1, snr), sqrt(4 * snr / (2 * m + snr)) * _FRONT / (k + T(m, snr))),
    "23": Equation(T(m, snr), (1 + sqrt(1 + 2 * m / snr)) / 2),
    "24": Equation(B(k, 1, 1, snr), sqrt(4 * snr / (2 + snr)) / snr / (k + T(1, snr))),
    "25": Equation(
        C, Sum(A(n, 1) * _root(snr / n) * _alternating(1 / (k + T(1, snr / n))), (n, 1, N))
    ),
    "26": Equation(beta_j(1, x), _fast(x)),
    "27": Equation(C, Sum(A(n, 1) * _root(snr / n) * _fast(T(1, snr / n)), (n, 1, N))),
    "28": Equation(
        C,
        A(1, 2) * (log(2) - F(2, 2, 2 * snr))
        + Sum(A(n, 1) * (log(2) - F(1, 1, _WEAKER)), (n, 1, N - 1)),
    ),
    "29a": Equation(A(1, 2), Product((i + 1) / (i - 1), (i, 2, N - 1))),
    "29b": Equation(A(1, 1), -N * (N - 1) * Sum(1 / (i - 1), (i, 2, N - 1))),
    "29c": Equation(
        A(n, 1),
        (2 / (1 - n)) ** 2
        * Product((i + 1) / (i - n), (i, 2, n - 1))
        * Product((i + 1) / (i - n), (i, n + 1, N - 1)),
    ),
    "30a": Equation(F(2, 1, snr), 2 * log(2) / snr - snr / 4 * Sum(B(k, 2, 1, snr), (k, 0, oo))),
    "30b": Equation(
        F(2, 2, snr), snr / 2 * F(2, 1, snr) - snr / 4 * Sum(B(k, 2, 2, snr), (k, 0, oo))
    ),
    "31a": Equation(B(k, 2, 1, snr), 8 / snr**2 * sqrt(4 * snr / (4 + snr)) / (k + T(2, snr))),
    "31b": Equation(
        B(k, 2, 2, snr),
        8 * snr**-HALF / (4 + snr) ** (3 * HALF) / (k + T(2, snr))
        + 4 / snr / (4 + snr) / (k + T(2, snr)) ** 2,
    ),
    "32": Equation(
        C,
        A(1, 2) / (4 + 2 * snr) * _alternating(1 / (k + _T2) ** 2)
        + A(1, 2) * _root(snr) * (3 + snr) / (2 + snr) * _alternating(1 / (k + _T2))
        + Sum(A(n, 1) * _root(_WEAKER) * _alternating(1 / (k + T(1, _WEAKER))), (n, 1, N - 1)),
    ),
    "33": Equation(
        C,
        A(1, 2) / (4 + 2 * snr) * _fast(_T2, Sum(1 / (_T2 + i), (i, 0, k)))
        + A(1, 2) * _root(snr) * (3 + snr) / (2 + snr) * _fast(_T2)
        + Sum(A(n, 1) * _root(_WEAKER) * _fast(T(2, _WEAKER)), (n, 1, N - 1)),
    ),
    "34": Equation(
        Derivative(Product(1 / (x + a(i)), (i, 1, n)), x),
        -Sum(1 / (x + a(i)), (i, 1, n)) / Product(x + a(i), (i, 1, n)),
    ),
}  # fmt: skip

SECOND_FORMS: dict[str, Equation] = {
    "20": Equation(C, Sum(A(n, 1) * I_B(1, snr / n), (n, 1, N))),
    "21": Equation(
        A(n, 1),
        Product(c(i) / (c(i) - c(n)), (i, 1, n - 1)) * Product(c(i) / (c(i) - c(n)), (i, n + 1, N)),
    ),
    "26": Equation(beta_j(1, x), _alternating(1 / (x + k))),
    "28": Equation(C, A(1, 2) * I_B(2, 2 * snr) + Sum(A(n, 1) * I_B(1, _WEAKER), (n, 1, N - 1))),
}
"""The middle members of equations that are printed as a chain."""
