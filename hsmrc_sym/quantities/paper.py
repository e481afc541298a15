"""The functions that the paper names in (14)-(18), in closed form for every m and n."""

from itertools import islice
from typing import Any

import sympy

from .. import symbols
from ..base.errors import InputError
from ..base.types import Scalar
from ..base.validate import count, decimalise, exact, is_symbolic, shown
from ..patterns.gamma_sum import MAX_CLOSED_FORM_ORDER
from ..symbolic.closed_form import closed_form
from ..symbolic.notation import spell_out
from ..tree.partial_fractions import Term
from .information import BetaFamily


def B_k(
    k: int | sympy.Expr, m: Scalar | sympy.Expr, n: int, snr: Scalar | sympy.Expr = symbols.snr
) -> sympy.Expr:
    """B_k(m, n, γ̄), the solution of the paper's recursion (16). It has no unit.

    It is finite at γ̄ = m/(2k(k+1)), where (16) solved for B_k is 0/0.

    Args:
        k: The index of the term in the paper's series. It may be a symbol.
        m: The Nakagami parameter. It may be a symbol.
        n: The order of the recursion, a whole number up to 512.
        snr: The mean SNR γ̄, linear, in real noise. By default it is `symbols.snr`.

    Returns:
        An exact SymPy expression.

    Examples:
        >>> import sympy
        >>> import hsmrc_sym as hs
        >>> hs.B_k(1, 1, 1, sympy.Rational(1, 4))
        8/9
    """
    k = k if is_symbolic(k) else count("k", k, 0)
    m, snr = _positive("m", m), _positive("snr", snr)
    if (n := count("n", n, 0, MAX_CLOSED_FORM_ORDER)) == 0:
        return sympy.S.Zero
    # (15) makes Σ (−1)^k·B_k(m, n) a multiple of the increment D_(n−1) of the information, so
    # B_k is that increment with the k-th term of each β_j in the place of β_j.
    r = sympy.sqrt(1 + 2 * m / snr)
    increment = next(islice(BetaFamily().increments(), n - 1, None))
    total = sympy.Add(
        *(c * r ** (j - 2 * n) / (k + (1 + r) / 2) ** j for (_, j, _), c in increment.items())
    )
    return closed_form(2 * sympy.factorial(n - 1) * (m / snr) ** m / sympy.gamma(m) * total)


def F(m: Scalar | sympy.Expr, n: int, snr: Scalar | sympy.Expr = symbols.snr) -> sympy.Expr:
    """F(m, n, γ̄) of the paper's (15): the integral of ln 2 − I(γ) against
    m^m·γ^(n−1)·exp(−mγ/γ̄)/(γ̄^m·Γ(m)), where I is the information of BPSK.

    Args:
        m: The Nakagami parameter. It may be a symbol.
        n: The order, a whole number up to 512.
        snr: The mean SNR γ̄, linear, in real noise. By default it is `symbols.snr`.

    Returns:
        An exact SymPy expression, in nats.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.F(1, 1, 1).evalf(10)
        0.4165007458
    """
    m, snr = _positive("m", m), _positive("snr", snr)
    if (n := count("n", n, 0, MAX_CLOSED_FORM_ORDER)) == 0:
        return sympy.S.Zero
    mass = (m / snr) ** (m - n) * sympy.factorial(n - 1) / sympy.gamma(m)
    scale, variable = (snr / m).as_independent(symbols.snr, as_Add=False)
    information = spell_out(BetaFamily().average([Term(sympy.S.One, scale, n)], variable))
    return closed_form(mass * (sympy.log(2) - information))


def I_B(m: int, snr: Scalar | sympy.Expr = symbols.snr) -> sympy.Expr:
    """I_B(m, γ̄) of the paper's (14): the information of BPSK over one Nakagami-m branch.

    Args:
        m: The Nakagami parameter, a whole number up to 512.
        snr: The mean SNR γ̄, linear, in real noise. By default it is `symbols.snr`.

    Returns:
        An exact SymPy expression, in nats.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.I_B(1)
        sqrt(gammabar)*beta_j(1, sqrt(1 + 2/gammabar)/2 + 1/2)/sqrt(gammabar + 2)
    """
    m = count("m", m, 1, MAX_CLOSED_FORM_ORDER)
    return closed_form(sympy.log(2) - F(m, m, snr))


def _positive(name: str, value: Any) -> sympy.Expr:
    if is_symbolic(value):
        return decimalise(value)
    number = exact(name, value)
    if not number.is_positive:
        raise InputError(f"{name} must be a positive number or a symbol, not {shown(value)}")
    return number
