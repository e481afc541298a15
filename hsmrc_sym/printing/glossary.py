"""The definitions of the special functions that a printed result uses."""

from collections.abc import Iterable

import sympy

from ..modulation.signal_set import inverse_information
from ..quantities.constellation_information import equivocation, information
from ..quantities.nearest_point import error_at
from ..quantities.power_control import cut_off
from ..quantities.secrecy import overheard_cdf, overheard_pdf
from ..routes.quantile import inverse_cdf
from ..special.beta import beta_cut, beta_j
from ..special.expint import scaled_e1
from ..special.tricomi import hyperu
from ..symbolic.named import Q, beta_i, gamma_p, marcum_q
from ..symbolic.solved import Solved

GLOSSARY = {
    beta_j: (
        "beta_j(x), or beta_j(j, x), is the sum over k >= 0 of (-1)**k/(k + x)**j",
        r"\beta_j(x) = \sum_{k=0}^{\infty} \frac{(-1)^k}{(k+x)^j}",
    ),
    beta_cut: (
        "beta_j_K(x) = beta_cut(j, K, x) = (-d/dx)**(j-1)/(j-1)! of the sum over 0 <= k < K of "
        "k!/(2**(k+1)*x*(x+1)*...*(x+k))",
        r"\beta_{j,K}(x) = \frac{(-d/dx)^{j-1}}{(j-1)!} "
        r"\sum_{k=0}^{K-1} \frac{2^{-k-1}\, k!}{x(x+1)\cdots(x+k)}",
    ),
    scaled_e1: ("U(x) = exp(x)*E_1(x), with the exponential integral E_1", r"U(x) = e^x E_1(x)"),
    hyperu: (
        "hyperu(a, b, x) is Tricomi's confluent hypergeometric function U",
        r"\mathcal{U}(a, b, x) = \text{Tricomi's function}",
    ),
    Q: (
        "Q(x) = erfc(x/sqrt(2))/2 is the Gaussian tail",
        r"Q(x) = \tfrac{1}{2} \operatorname{erfc}(x/\sqrt{2})",
    ),
    marcum_q: (
        "marcum_q(n, a, b) is Marcum's function Q_n(a, b)",
        r"Q_n(a, b) = \text{Marcum's function}",
    ),
    gamma_p: (
        "gamma_p(a, x) is the regularised lower incomplete gamma function",
        r"P(a, x) = \gamma(a, x)/\Gamma(a)",
    ),
    beta_i: (
        "beta_i(a, b, x) is the regularised incomplete beta function I_x(a, b)",
        r"I_x(a, b) = B(x; a, b)/B(a, b)",
    ),
    information: (
        "I(x) is the information of the constellation at the fixed Es/N0 x, in nats",
        r"I(x) = \text{the information at the SNR $x$, in nats}",
    ),
    equivocation: (
        "H(x) is the equivocation of the constellation at the fixed Es/N0 x, in nats",
        r"H(x) = \text{the equivocation at the SNR $x$, in nats}",
    ),
    inverse_information: (
        "I_inv(R) is the Es/N0 at which the constellation carries R bits without fading",
        r"I_{inv}(R) = \text{the SNR that carries $R$ bits}",
    ),
    inverse_cdf: (
        "F_inv(p) is the x for which the combined SNR is below x*snr with the probability p",
        r"F_{inv}(p) = \text{the $x$ with } P(\Gamma < x\bar\gamma) = p",
    ),
    error_at: (
        "P_e(x) is the error rate of the constellation at the fixed Es/N0 x",
        r"P_e(x) = \text{the error rate at the SNR $x$}",
    ),
    overheard_pdf: (
        "f_E(x) is the density of the eavesdropper's combined SNR",
        r"f_E(x) = \text{the eavesdropper's density}",
    ),
    overheard_cdf: (
        "F_E(x) is the chance that the eavesdropper's combined SNR is below x",
        r"F_E(x) = \text{the eavesdropper's cdf}",
    ),
    cut_off: (
        "gamma_0(snr) is the cut-off: the root of the equation that sets the mean power to 1",
        r"\gamma_0 = \text{the cut-off, at which the mean power is 1}",
    ),
    sympy.harmonic: (
        "harmonic(n) = 1 + 1/2 + ... + 1/n",
        r"H_n = 1 + \tfrac{1}{2} + \dots + \tfrac{1}{n}",
    ),
    sympy.CRootOf: (
        "CRootOf(p, i) is the real root of p that has i smaller ones",
        r"\operatorname{root}_i(p) = \text{the $i$-th smallest root of } p",
    ),
}
DEFINED = set(GLOSSARY)


def definitions(expressions: Iterable[sympy.Expr]) -> list[tuple[str, str]]:
    """(text, LaTeX) for each special function in the expressions."""
    together = sympy.Tuple(*expressions)
    together += tuple(number.solver.form for number in together.atoms(Solved))
    return [entry for function, entry in GLOSSARY.items() if together.has(function)]
