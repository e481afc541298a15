"""Step 5: what the paper lacks. The closed form for every L, and an integral that cannot cancel."""

from collections.abc import Iterator

import sympy
from sympy import Integral, Sum, cosh, exp, factorial, log, oo, pi, sqrt

import hsmrc_sym as hs
from hsmrc_sym.base.precision import lambdify_mp, mp, working
from hsmrc_sym.multiprecision.trapezoid import trapezoid

from . import awgn
from .algebra import DerivationError, alternating_sum, require_equal, unroll
from .notation import I_B, A, C, L, M, N, gamma, info, j, k, m, n, snr, x
from .sheet import Entry, Equation
from .step2_partial_fractions import repeated_weights, simple_weight
from .step4_special_cases import information

TITLE = "Every L, and the integral with no cancellation"
_r, _b = sympy.symbols("r b", positive=True)


def derive() -> Iterator[Entry]:
    yield from _every_selection()
    yield from _integral()


def _every_selection() -> Iterator[Entry]:
    yield (
        r"With $r = \sqrt{1 + 2/\bar\gamma}$, the general $\mathcal{B}_k$ in (15) and (14) gives "
        r"a gamma term of any order $m$:"
    )
    term = factorial(2 * n - j) / (factorial(n) * factorial(n - j) * (2 * snr) ** n)
    term *= _r ** (j - 2 * n - 1) * hs.beta_j(j + 1, (1 + _r) / 2)
    general = Sum(term, (j, 0, n), (n, 0, m - 1))
    for order in range(1, 7):
        value = unroll(general.subs(m, order)).subs(_r, sqrt(1 + 2 / snr))
        require_equal(value, hs.I_B(order, order * snr), "the gamma term of any order")
    yield Equation(I_B(m, m * snr), general)
    yield r"With the weights of step 2, (19) is then a finite closed form for every $N$ and $L$."
    for selected in (3, 4):
        information(selected)
        yield rf"For $L = {selected}$:"
        mixture = sum(A(1, order) * I_B(order, order * snr) for order in range(1, selected + 1))
        weak = A(n - L + 1, 1).subs(L, selected)
        yield Equation(C, mixture + Sum(weak * I_B(1, selected * snr / n), (n, selected + 1, N)))
        for order, weight in repeated_weights(selected).items():
            yield Equation(A(1, order), weight)
        yield Equation(weak, simple_weight(selected))
        yield Equation(I_B(selected, selected * snr), hs.I_B(selected, selected * snr))
        yield rf"With $N = {selected + 1}$ this is, in nats,"
        rx = hs.Receiver(selected + 1, selected)
        yield Equation(C, hs.mutual_information(rx, "bpsk", unit="nats").expr)


def _integral() -> Iterator[Entry]:
    yield (
        r"The weights alternate and grow with $N$, so these sums cancel. To avoid that, write each "
        r"term of $\beta_1(T)/r$ as an integral. With $b = 2k + 1$,"
    )
    integrand = 4 * _b / (pi * (x**2 + _b**2) * (x**2 + _r**2))
    value = sympy.factor(
        sum(sympy.integrate(p, (x, 0, oo)) for p in sympy.apart(integrand, x).as_ordered_terms())
    )
    yield Equation(Integral(integrand, (x, 0, oo)), value)
    total = alternating_sum(value.subs(_b, 2 * k + 1), k).subs(_r, sqrt(1 + 2 / snr))
    require_equal(total, hs.I_B(1), "the information of one branch as an integral")
    yield (
        r"The alternating sum of $4b/(\pi(x^2 + b^2))$ is the expansion of $1/\cosh(\pi x/2)$ in "
        r"its poles. And for one Rayleigh branch, $(1 + x^2)/(x^2 + r^2) = 1 - M((1 + x^2)/2)$. So"
    )
    argument, weight = (1 + x**2) / 2, 1 / ((1 + x**2) * cosh(pi * x / 2))
    require_equal((1 + x**2) / (x**2 + 1 + 2 / snr), 1 - 1 / (1 + snr * argument), "1 - M")
    yield Equation(C, Integral((1 - M(argument)) * weight, (x, 0, oo)))
    yield (
        r"This holds for an exponential SNR of every mean. A Laplace transform fixes its function, "
        r"so it holds at each fixed SNR, and from there for every channel:"
    )
    loss = exp(-gamma * argument) * weight
    yield Equation(log(2) - info(gamma), Integral(loss, (x, 0, oo)))
    with working(awgn.BITS + 30):
        function = lambdify_mp([gamma, x], loss)
        for point in (mp.mpf(1) / 10, mp.mpf(1), mp.mpf(10)):
            integral = trapezoid(lambda at, g=point: function(g, at), awgn.BITS, even=True)  # type: ignore[misc]
            if abs(integral / (mp.ln2 - awgn.information(point)) - 1) > 1e-40:
                raise DerivationError("the integral is not the information")
    yield (
        r"Checked: to 40 digits against the entropy of the channel's output, at "
        r"$\gamma = 0.1$, $1$ and $10$. Both integrands are positive. The kernels use them."
    )
