"""Step 3: solve the recursion (16) for B_k(m, n), and sum it to F and I_B."""

from collections.abc import Iterator
from functools import cache

import sympy
from sympy import factorial, log, sqrt

import hsmrc_sym as hs
from hsmrc_sym.modulation.named import BPSK
from hsmrc_sym.quantities.information import Information
from hsmrc_sym.symbolic.finite_sum import Sum

from .algebra import DerivationError, alternating_sum, is_zero, require_equal
from .notation import I_B, B, F, H, T, j, k, m, n, snr
from .printed import PRINTED
from .proofs import FRONT, coefficient, prove_recursion, r
from .sheet import Entry, Equation

TITLE = "The recursion in closed form"
ORDERS = 6

_MEANING = {r: sqrt(1 + 2 * m / snr), T(m, snr): (1 + sqrt(1 + 2 * m / snr)) / 2}
GENERAL = FRONT * Sum(coefficient(n, j) / (k + T(m, snr)) ** j, (j, 1, n))


def general(order: int) -> sympy.Expr:
    return (GENERAL.subs(n, order)).xreplace(_MEANING)


def recursion(order: int, previous: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """(16) as (factor, right side), so that B_k(m, order)·factor = right side."""
    lhs, rhs = PRINTED["16"]
    known = {B(k, m, n - 1, snr): previous, H(2): PRINTED["18"].rhs}
    return lhs / B(k, m, n, snr), rhs.xreplace(known).subs(n, order)


@cache
def solved(order: int) -> sympy.Expr:
    """B_k(m, order) by dividing through, in r, where the common factor cancels."""
    if order == 0:
        return sympy.S.Zero
    factor, right = recursion(order, solved(order - 1) * FRONT)
    quotient = sympy.expand(right / FRONT).subs(snr, 2 * m / (r**2 - 1))
    # γ̄ = 2m/(r² − 1) needs r > 1, which r = 1 + d tells SymPy.
    d = sympy.Dummy("d", positive=True)
    quotient = (quotient / factor.subs(snr, 2 * m / (r**2 - 1))).subs(r, 1 + d)
    roots = quotient.replace(lambda e: e.is_Pow, lambda e: sympy.factor(e.base) ** e.exp)
    return sympy.factor(sympy.factor(roots).subs(d, r - 1))


def check_removable(order: int) -> None:
    """Both sides of (16) vanish at γ̄ = m/(2k(k+1)), and their slopes give the closed form."""
    positive = sympy.Dummy("k", positive=True)
    factor, right = recursion(order, general(order - 1))
    right = sympy.Add(*(sympy.powsimp(term / FRONT) for term in sympy.Add.make_args(right)))

    def there(expr: sympy.Expr) -> sympy.Expr:
        return expr.xreplace({k: positive}).subs(snr, m / (2 * positive * (positive + 1)))

    if not (is_zero(there(factor)) and is_zero(there(right))):
        raise DerivationError("(16) is not 0/0 where it should be")
    slopes = there(right.diff(snr)) / there(factor.diff(snr))
    require_equal(slopes, there(general(order) / FRONT), "the limit at the singularity")


@cache
def summed(order: int) -> sympy.Expr:
    """F(m, order) by (15), with each alternating sum recognised as β_j."""
    if order == 0:
        return sympy.S.Zero
    rhs = PRINTED["15"].rhs
    known = {
        next(iter(rhs.atoms(sympy.Sum))): alternating_sum(general(order), k),
        F(m, n - 1, snr): summed(order - 1),
        H(1): PRINTED["17"].rhs,
    }
    return rhs.xreplace(known).subs(n, order)


def derive() -> Iterator[Entry]:
    yield (
        r"Write $r = \sqrt{1 + 2m/\bar\gamma}$, so that (23) is $T_m = (1 + r)/2$. Start from "
        r"$\mathcal{B}_k(m, 0) = 0$ for every $k$ and divide (16) by the factor on its left, "
        r"which is $1 - (2k+1)^2/r^2$. The part $r - 2k - 1$ cancels each time:"
    )
    for order in (1, 2, 3):
        require_equal((solved(order) * FRONT).xreplace(_MEANING), general(order), "the pattern")
        yield Equation(B(k, m, order, snr), FRONT * solved(order))
    yield r"Since $2k + r + 1 = 2(k + T_m)$, partial fractions in $k$ show the general form:"
    yield Equation(B(k, m, n, snr), GENERAL)
    prove_recursion()
    for order in range(1, ORDERS + 1):
        require_equal(general(order), hs.B_k(k, m, order), "the package's B_k")
        require_equal(summed(order), hs.F(m, order), "the package's F")
    for order in (1, 2, 3):
        check_removable(order)
    yield (
        r"Proved for every $n$: both sides of (16) are sums of powers of $k + T_m$, and their "
        r"coefficients agree by an identity in $n$ and $j$, which is the step from $n - 1$ to $n$. "
        rf"Checked: it equals the package's $\mathcal{{B}}_k$ for $n \le {ORDERS}$. "
        r"At $\bar\gamma = m/(2k(k+1))$ both sides of (16) vanish, so the quotient is $0/0$. "
        r"The general form is finite there. Checked for $n \le 3$: it equals the limit."
    )
    yield (
        r"In (15) each power of $1/(k + T_m)$ sums to a "
        r"$\beta_j(x) = \sum_{k \ge 0} (-1)^k/(k+x)^j$. The first two orders are"
    )
    for order in (1, 2):
        yield Equation(F(m, order, snr), _in_r(hs.F(m, order), order))
    yield r"Then (14) gives the information of a Nakagami branch, in nats:"
    for order in (1, 2):
        require_equal(log(2) - summed(order).subs(m, order), hs.I_B(order), "(14)")
        in_letters = Information(BPSK, "nats").gamma_average(sympy.Integer(order), sympy.S.One, snr)
        yield Equation(I_B(order, order * snr), in_letters)
    yield rf"Checked: $\mathcal{{F}}$ equals the package's for $n \le {ORDERS}$."


def _in_r(expected: sympy.Expr, order: int) -> sympy.Expr:
    """F(m, order) with r and T_m left standing: (15), unwound."""
    sums = (
        (snr / m) ** (order - step + 1)
        * factorial(order - 1)
        / (2 * factorial(step - 1))
        * alternating_sum(((GENERAL / FRONT).subs(n, step)), k)
        for step in range(1, order + 1)
    )
    inner = (snr / m) ** order * factorial(order - 1) * log(2) - sum(sums)
    result = FRONT * sympy.collect(sympy.expand(inner), sorted(inner.atoms(hs.beta_j), key=str))
    require_equal(result.xreplace(_MEANING), expected, "F in terms of r")
    return result
