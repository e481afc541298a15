"""Step 4: L = 1, (20)-(27), and L = 2, (28)-(34), for any N."""

from collections.abc import Iterator

import sympy
from sympy import factorial, oo

import hsmrc_sym as hs
from hsmrc_sym.patterns.general_rayleigh import GeneralRayleigh
from hsmrc_sym.printing.statement import Statement
from hsmrc_sym.special.beta import beta_cut
from hsmrc_sym.symbolic.finite_sum import Product, Sum

from .algebra import DerivationError, require_equal, require_one
from .notation import A, B, C, K, L, N, i, k, m, n, snr, x
from .proofs import r
from .sheet import Entry, Equation, printed
from .step3_recursion import GENERAL

TITLE = "One and two branches selected"


def information(selected: int | sympy.Expr) -> hs.Formula:
    """C̄ in nats for any N."""
    return hs.mutual_information(hs.Receiver(N, selected), "bpsk", unit="nats")


def check(general: hs.Formula, branches: int, selected: int) -> None:
    """With numbers put in, it is the closed form that comes from the partial fractions."""
    f = hs.mutual_information(hs.Receiver(branches, selected), "bpsk", unit="nats")
    require_equal(general.expr.subs({N: branches, L: selected}), f.expr, "the general closed form")


def _cut(selected: int) -> Statement:
    """The series, checked at N = 4 against the package's many digits."""
    general = information(selected).series(10)
    series = hs.mutual_information(hs.Receiver(4, selected), "bpsk", unit="nats").series(10)
    value = general.expr.subs({N: 4, snr: 1}).evalf(45)
    if abs(value - sympy.Float(series.reference(snr=1, digits=45), 45)) > 1e-40:
        raise DerivationError(f"the series for L = {selected} does not follow")
    shown = printed(general)
    return shown._replace(
        lhs=C, rhs=shown.rhs.replace(beta_cut, lambda j, _, at: beta_cut(j, K, at))
    )


def derive() -> Iterator[Entry]:
    yield r"For $L = 1$ all poles are simple, and the weights (21) are binomial coefficients:"
    weight = GeneralRayleigh(N, 1).simple_weight(n)
    require_one(weight / GeneralRayleigh(N, L).simple_weight(n).subs(L, 1), "(21)")
    yield Equation(A(n, 1), weight)
    yield r"Each pole is one Rayleigh branch of mean $\bar\gamma/n$. In nats, (20) and (25) are"
    yield printed(information(1))

    yield (
        r"The series for $\beta_1$ converges slowly. Euler's transformation replaces its terms by "
        r"their $k$-th differences over $2^{k+1}$, and those of $1/x$ are "
        r"$k!/(x(x+1)\cdots(x+k))$. That is (26):"
    )
    fast = factorial(k) / (2 ** (k + 1) * Product(x + i, (i, 0, k)))
    for order in range(6):
        difference = sum((-1) ** h * sympy.binomial(order, h) / (x + h) for h in range(order + 1))
        require_equal(difference / 2 ** (order + 1), fast.subs(k, order), "(26)")
    yield Equation(hs.beta_j(1, x), Sum(fast, (k, 0, oo)))
    yield r"Call its first $K$ terms $\beta_{1,K}$. Then (27), cut after $K$ terms, is"
    yield _cut(1)

    yield r"For $L = 2$ the weights (29) are, with the harmonic number $H_{N-2}$,"
    for order, value in GeneralRayleigh(N, 2).repeated_weights().items():
        yield Equation(A(1, order), value)
    yield Equation(A(n - 1, 1), GeneralRayleigh(N, 2).simple_weight(n))
    yield r"The double pole needs $m = 2$. With this $r$, the right forms of (31a) and (31b) are"
    yield Equation(r, sympy.sqrt(1 + 4 / snr))
    for order in (1, 2):
        yield Equation(B(k, 2, order, snr), GENERAL.subs({m: 2, n: order}))
    yield r"Summed with alternating signs, as (15) has it and (30) should, they give (32):"
    yield printed(information(2))
    yield r"$\beta_2$ is $-\beta_1'$, and (34) differentiates each term of (26):"
    slope = fast * Sum(1 / (x + i), (i, 0, k))
    for order in range(6):
        require_equal(-(fast.subs(k, order)).diff(x), slope.subs(k, order), "(34)")
    yield Equation(hs.beta_j(2, x), Sum(slope, (k, 0, oo)))
    yield r"With $\beta_{2,K}$ for its first $K$ terms, the right form of (33) is"
    yield _cut(2)
    for selected in (1, 2):
        for branches in range(selected, selected + 4):
            check(information(selected), branches, selected)
    yield (
        r"Proved: the weights of the simple poles. Checked: (26) and (34) for $k \le 5$, both "
        r"closed forms for $L \le N \le L + 3$, and both series at $N = 4$ and $K = 10$."
    )
