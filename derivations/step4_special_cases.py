"""Step 4: L = 1, (20)-(27), and L = 2, (28)-(34), for any N."""

from collections.abc import Iterator

import sympy
from sympy import Product, Sum, factorial, oo

import hsmrc_sym as hs
from hsmrc_sym.special.beta import beta_cut

from .algebra import DerivationError, require_equal, unroll
from .notation import A, B, C, K, N, i, k, n, snr, x
from .sheet import Entry, Equation
from .step2_partial_fractions import mixture, repeated_weights, simple_weight

TITLE = "One and two branches selected"


def information(selected: int) -> sympy.Expr:
    """C̄ in nats for any N, checked against the package for the first four."""
    result = mixture(selected, lambda order, scale: hs.I_B(order, order * scale * snr))
    for branches in range(selected, selected + 4):
        f = hs.mutual_information(hs.Receiver(branches, selected), "bpsk", unit="nats")
        require_equal(
            unroll(result.subs(N, branches)), f.expr, f"the closed form for L = {selected}"
        )
    return result


def _cut(expr: sympy.Expr, selected: int) -> sympy.Expr:
    """Each β_j cut after K terms, checked against the package's series at N = 4 and K = 10."""
    result = expr.replace(hs.beta_j, lambda order, at: beta_cut(order, K, at))
    series = hs.mutual_information(hs.Receiver(4, selected), "bpsk", unit="nats").series(10)
    value = unroll(result.subs({N: 4, K: 10, snr: 1})).evalf(45)
    if abs(value - sympy.Float(series.reference(snr=1, digits=45), 45)) > 1e-40:
        raise DerivationError(f"the series for L = {selected} does not follow")
    return result


def derive() -> Iterator[Entry]:
    yield r"For $L = 1$ all poles are simple, and the weights (21) are binomial coefficients:"
    weight = (-1) ** (n - 1) * sympy.binomial(N, n)
    if sympy.simplify(weight / simple_weight(1)) != 1:
        raise DerivationError("(21) does not follow")
    yield Equation(A(n, 1), weight)
    yield r"Each pole is one Rayleigh branch of mean $\bar\gamma/n$. In nats, (20) and (25) are"
    one = Sum(weight * hs.I_B(1, snr / n), (n, 1, N))
    require_equal(unroll(one.subs(N, 4)), unroll(information(1).subs(N, 4)), "(25)")
    yield Equation(C, one)

    yield (
        r"The series for $\beta_1$ converges slowly. Euler's transformation replaces its terms by "
        r"their $k$-th differences over $2^{k+1}$, and those of $1/x$ are "
        r"$k!/(x(x+1)\cdots(x+k))$. That is (26):"
    )
    fast = factorial(k) / (2 ** (k + 1) * Product(x + i, (i, 0, k)))
    for order in range(6):
        difference = sum((-1) ** h * sympy.binomial(order, h) / (x + h) for h in range(order + 1))
        require_equal(difference / 2 ** (order + 1), unroll(fast.subs(k, order)), "(26)")
    yield Equation(hs.beta_j(1, x), Sum(fast, (k, 0, oo)))
    yield r"Call its first $K$ terms $\beta_{1,K}$. Then (27), cut after $K$ terms, is"
    yield Equation(C, _cut(one, 1))

    yield r"For $L = 2$ the weights (29) are, with the harmonic number $H_{N-2}$,"
    for order, value in repeated_weights(2).items():
        yield Equation(A(1, order), value)
    yield Equation(A(n - 1, 1), simple_weight(2))
    yield r"The double pole needs $m = 2$. The right forms of (31a) and (31b) are"
    for order in (1, 2):
        yield Equation(B(k, 2, order, snr), hs.B_k(k, 2, order))
    yield r"Summed with alternating signs, as (15) has it and (30) should, they give (32):"
    two = information(2)
    yield Equation(C, two)
    yield r"$\beta_2$ is $-\beta_1'$, and (34) differentiates each term of (26):"
    slope = fast * Sum(1 / (x + i), (i, 0, k))
    for order in range(6):
        require_equal(-unroll(fast.subs(k, order)).diff(x), unroll(slope.subs(k, order)), "(34)")
    yield Equation(hs.beta_j(2, x), Sum(slope, (k, 0, oo)))
    yield r"With $\beta_{2,K}$ for its first $K$ terms, the right form of (33) is"
    yield Equation(C, _cut(two, 2))
    yield r"Checked: both closed forms equal the package's exactly for $L \le N \le L + 3$."
