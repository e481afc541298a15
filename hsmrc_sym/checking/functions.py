"""The functions that a formula may use: their values in mpmath, and SymPy's names."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy

from ..base.precision import mp
from ..numerics import functions
from ..numerics.incomplete import gamma_tail, mean_log1p
from ..special.beta import beta_j
from ..special.expint import scaled_e1
from ..special.tricomi import hyperu
from ..symbolic.named import Q, beta_i, gamma_p, marcum_q

# Beyond this size of an order or an argument, a special function can take minutes.
MAX_ARGUMENT = 1e12


class Function(NamedTuple):
    arguments: int
    """How many it takes."""
    exact: Callable[..., Any]
    precise: Callable[..., Any]
    cost: int = 3
    """About the work of one precise value, in additions."""


def _tail(a: Any, x: Any) -> Any:
    return gamma_tail(a, x, upper=True) if a > 0 <= x else mp.gammainc(a, x) * mp.rgamma(a)


def _meijerg(top: Any, bottom: Any, x: Any) -> Any:
    if (shape := capacity_shape(top, bottom)) is not None and x > 0:
        return mp.gamma(shape) * mean_log1p(shape, x)
    return mp.meijerg(top, bottom, x, maxterms=2000, maxprec=4 * mp.prec)


def capacity_shape(top: Any, bottom: Any) -> Any:
    """The shape of the gamma variable whose mean logarithm this G is, if it is one."""
    usual = (top[1], bottom, sorted(top[0])[1:]) == ([], [[1], [0]], [1, 1])
    return 1 - min(top[0]) if usual and min(top[0]) < 1 else None


def _beta(j: Any, x: Any) -> Any:
    if j != int(j) or not 1 <= j <= 1000:
        raise ValueError("the index of beta_j must be a whole number")
    return beta_j.in_mpmath(mp, int(j), x)


_ELEMENTARY = "sqrt exp log sin cos tan cot sinh cosh tanh asin acos atan acot floor sign erf"
FUNCTIONS = {x: Function(1, getattr(sympy, x), getattr(mp, x)) for x in _ELEMENTARY.split()} | {
    "log2": Function(1, lambda x: sympy.log(x, 2), lambda x: _whole_if_near(mp.log(x, 2))),
    "log10": Function(1, lambda x: sympy.log(x, 10), mp.log10),
    "log1p": Function(1, lambda x: sympy.log(1 + x), mp.log1p),
    "expm1": Function(1, lambda x: sympy.exp(x) - 1, mp.expm1),
    "Abs": Function(1, sympy.Abs, abs),
    "ceiling": Function(1, sympy.ceiling, mp.ceil),
    "Min": Function(2, sympy.Min, min),
    "Max": Function(2, sympy.Max, max),
    "erfc": Function(1, sympy.erfc, functions.erfc, 10),
    "Q": Function(1, Q, Q.precisely, 10),
    "gamma": Function(1, sympy.gamma, mp.gamma),
    "factorial": Function(1, sympy.factorial, mp.factorial),
    "factorial2": Function(1, sympy.factorial2, mp.fac2),
    "binomial": Function(2, sympy.binomial, mp.binomial, 10),
    "rf": Function(2, sympy.rf, mp.rf, 10),
    "beta": Function(2, sympy.beta, mp.beta, 10),
    "harmonic": Function(1, sympy.harmonic, mp.harmonic, 20),
    "digamma": Function(1, sympy.digamma, mp.digamma, 20),
    "gamma_p": Function(2, gamma_p, gamma_p.precisely, 40),
    "gamma_q": Function(2, lambda a, x: 1 - gamma_p(a, x), _tail, 40),
    "lowergamma": Function(
        2, sympy.lowergamma, lambda a, x: gamma_p.precisely(a, x) * mp.gamma(a), 40
    ),
    "uppergamma": Function(2, sympy.uppergamma, mp.gammainc, 40),
    "beta_i": Function(3, beta_i, beta_i.precisely, 60),
    "marcum_q": Function(3, marcum_q, marcum_q.precisely, 300),
    "besseli": Function(2, sympy.besseli, mp.besseli, 40),
    "besselj": Function(2, sympy.besselj, mp.besselj, 40),
    "besselk": Function(2, sympy.besselk, mp.besselk, 2000),
    "expint": Function(2, sympy.expint, mp.expint, 60),
    "Ei": Function(1, sympy.Ei, mp.ei, 20),
    "scaled_e1": Function(1, scaled_e1, lambda x: mp.exp(x) * mp.e1(x), 20),
    "beta_j": Function(2, beta_j, _beta, 60),
    "hyper": Function(3, sympy.hyper, functions.hyper, 60),
    "hyperu": Function(3, hyperu, mp.hyperu, 2000),
    "meijerg": Function(3, sympy.meijerg, _meijerg, 2000),
}


def _whole_if_near(x: Any) -> Any:
    return mp.nint(x) if abs(x - mp.nint(x)) < 64 * mp.eps else x
