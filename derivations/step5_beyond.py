"""Step 5: what the paper lacks. The closed form for every L, and an integral that cannot cancel."""

from collections.abc import Iterator

import sympy
from sympy import Integral, cosh, exp, log, oo, pi, sqrt

import hsmrc_sym as hs
from hsmrc_sym.base.precision import lambdify_mp, mp, working
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.numerics.precise_integral import trapezoid
from hsmrc_sym.symbolic.notation import spell_out

from . import awgn
from .algebra import DerivationError, alternating_sum, require_equal
from .notation import C, L, M, gamma, info, k, snr, x
from .sheet import Entry, Equation, printed
from .step4_special_cases import check, information

TITLE = "Every L, and the integral with no cancellation"
_r, _b = sympy.symbols("r b", positive=True)


def derive() -> Iterator[Entry]:
    yield from _every_selection()
    yield from _integral()


def _every_selection() -> Iterator[Entry]:
    yield (
        r"The general $\mathcal{B}_k$ in (15) and (14) gives $G_m(g)$, the information of a gamma "
        r"term of any order. With the weights of step 2, (19) is then, for every $N$ and $L$,"
    )
    general = information(L)
    yield printed(general)
    term = parts_of(general).quantity.gamma_average
    for order in range(1, 7):
        value = spell_out(term(sympy.Integer(order), sympy.S.One, snr))
        require_equal(value, hs.I_B(order, order * snr), "the gamma term of any order")
    for branches in range(1, 6):
        for selected in range(1, branches + 1):
            check(general, branches, selected)
    yield (
        r"Proved: the weights. Checked: $G_m$ for $m \le 6$, and the whole for $L \le N \le 5$. "
        r"For $N = 4$ and $L = 3$ it is"
    )
    yield printed(hs.mutual_information(hs.Receiver(4, 3), "bpsk", unit="nats"))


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
