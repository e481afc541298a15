"""Proofs for every n, N and L. Each step is an identity in symbols that SymPy verifies.

Each function takes the formula that it proves, so that a test can hand it a wrong one.
"""

from collections.abc import Callable

import sympy
from sympy import binomial, factorial

from hsmrc_sym.patterns.general_rayleigh import GeneralRayleigh
from hsmrc_sym.symbolic.notation import ell
from hsmrc_sym.symbolic.notation import m as index

from .algebra import DerivationError, require_equal, require_one
from .notation import B, G, H, L, N, i, j, k, m, n, snr
from .printed import PRINTED

r = sympy.Symbol("r", positive=True)
FRONT = m**m / (snr**m * sympy.gamma(m))
# Whole numbers from 0 up. N = L + l + rest and the like put an order on symbols.
_a, _b = sympy.symbols("a b", integer=True, nonnegative=True)
_l = sympy.Symbol("l", integer=True, positive=True)
_x, _d = sympy.symbols("x d", positive=True)


def coefficient(order: sympy.Expr, power: sympy.Expr) -> sympy.Expr:
    """Of 1/(k + T)^power in B_k(m, order)/FRONT, for 1 ≤ power ≤ order."""
    ways = factorial(2 * order - 1 - power) / factorial(order - power)
    return sympy.Integer(2) ** (2 - order) * ways * r ** (power - 2 * order)


def prove_recursion(c: Callable[[sympy.Expr, sympy.Expr], sympy.Expr] = coefficient) -> None:
    """Σ_j c(n, j)/(k + T)^j satisfies (16) for every n ≥ 1.

    In y = k + T, both sides of (16) are sums of powers of y. The powers y and 1 are matched on
    their own, and the powers 1/y^j by one identity in n and j.
    """
    lhs, rhs = PRINTED["16"]
    y = sympy.Dummy("y", positive=True)

    def in_r(expr: sympy.Expr) -> sympy.Expr:
        # γ̄ = 2m/(r² − 1) needs r > 1, which r = 1 + d tells SymPy.
        expr = expr.subs(k, y - (1 + r) / 2).subs(snr, 2 * m / (r**2 - 1)).subs(r, 1 + _d)
        expr = expr.replace(lambda e: e.is_Pow, lambda e: sympy.factor(e.base) ** e.exp)
        return sympy.powsimp(sympy.expand_power_base(expr)).subs(_d, r - 1)

    earlier = B(k, m, n - 1, snr)
    factor = sympy.expand(sympy.cancel(in_r(lhs / B(k, m, n, snr))))
    linear, square = factor.coeff(y, 1), factor.coeff(y, 2)
    require_equal(factor, linear * y + square * y**2, "the factor of (16)")
    carried = sympy.cancel(in_r(rhs.coeff(earlier)))
    # (2n − 3)!! in factorials.
    odd = {sympy.factorial2(2 * n - 3): factorial(2 * n - 2) / (2 ** (n - 1) * factorial(n - 1))}
    source = in_r(rhs.xreplace({earlier: 0, H(2): 0, **odd}) / FRONT)
    start = in_r(PRINTED["18"].rhs.subs(n, 1))
    first = sympy.simplify(source.subs(n, 1))
    require_equal(factor * c(sympy.S.One, sympy.S.One) / y, start + first, "(16) at n = 1")

    def match(left: list[sympy.Expr], right: sympy.Expr, at: dict[sympy.Expr, sympy.Expr]) -> None:
        require_one(sum(sympy.powsimp((term / right).subs(at)) for term in left), "(16)")

    match([square * c(n, 1)], source.diff(y), {n: _a + 2})
    match([linear * c(n, 1), square * c(n, 2)], source.subs(y, 0), {n: _a + 2})
    both = [linear * c(n, j + 1), square * c(n, j + 2)]
    match(both, carried * c(n - 1, j), {n: j + _a + 2})
    match(both[:1], carried * c(n - 1, j), {n: j + 1})


def prove_simple_weight(weight: sympy.Expr | None = None) -> None:
    """The weight of the pole at the scale L/n is the product of the other factors of (6) there."""
    weight = GeneralRayleigh(N, L).simple_weight(n) if weight is None else weight
    # The factors i/(i − n), split by the sign of i − n so that SymPy finds the factorials.
    below = (-1) ** (n - L - 1) * sympy.product(i, (i, 1, n - L - 1))
    others = factorial(N) / (factorial(L) * n * below * sympy.product(i, (i, 1, N - n)))
    product = (-1) ** L * (L / (n - L)) ** L * others
    require_one((weight / product).subs(N, n + _a).subs(n, L + _l), "the simple weight")


def prove_repeated_weights(form: sympy.Expr | None = None) -> None:
    """The form of `any_selection`, in G, is (6).

    With w = 1 − φγ̄ and p = Lw, (6) is C(N, L)/w^L times Π l/(l + p) over l = 1 … N − L.
    """
    form = GeneralRayleigh(N, L).any_selection(G) if form is None else form
    w, size = _x, sympy.Symbol("K", integer=True, positive=True)

    # Π l/(l + p) = 1 + Σ (−1)^l·C(K, l)·p/(l + p), over l = 1 … K. From K to K + 1 the left gains
    # the factor (K + 1)/(K + 1 + p). The right does too, but for a multiple of (1 − 1)^(K+1).
    def term(count: sympy.Expr) -> sympy.Expr:
        return binomial(count, _l) * _d / (_l + _d)

    step = term(size + 1) * (size + 1 + _d) - term(size) * (size + 1)
    require_one((step / (_d * binomial(size + 1, _l))).subs(size, _l + _a), "the step in N")

    # The summand, with its geometric sum closed, is the term l of that sum over w^L.
    (outer,) = (s for s in form.atoms(sympy.Sum) if s.variables == [ell])
    (inner,) = outer.function.atoms(sympy.Sum)
    require_equal(form.xreplace({outer: _d}), binomial(N, L) * (G(L, 1) + _d), "the outer form")
    if (outer.limits[0][1:], inner.limits[0][1:]) != ((1, N - L), (0, L - 2)):
        raise DerivationError("the limits of the general weights do not follow")

    def transforms(expr: sympy.Expr) -> sympy.Expr:
        return expr.replace(G, lambda order, a: (1 - a * (1 - w)) ** -order).subs(ell, _l)

    def closed(count: sympy.Expr) -> sympy.Expr:
        return (1 - (-1) ** count * (_l / (L * w)) ** count) / (w + _l / L)

    added = transforms(inner.function).subs(index, _b)
    require_one(_powers_apart((closed(_b + 1) - closed(_b)) / added), "the geometric sum")
    summand = transforms(outer.function.xreplace({inner: closed(L - 1)}))
    expected = (-1) ** _l * binomial(N - L, _l) * L * w / (_l + L * w) / w**L
    require_one(_powers_apart(summand / expected), "the general weights")


def _powers_apart(expr: sympy.Expr) -> sympy.Expr:
    return sympy.factor(sympy.expand_power_exp(sympy.expand_power_base(expr)))
