"""The functions that a formula may use, for arrays in float64."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..special.beta import beta_j
from .functions import capacity_shape

_MAX_TERMS = 400


@cache
def in_float64() -> dict[str, Callable[..., Any]]:
    """The functions that NumPy and SciPy have, for arrays."""
    from scipy import special

    def hyper(top: Any, bottom: Any, x: Any) -> Any:
        return getattr(special, f"hyp{len(top)}f{len(bottom)}")(*top, *bottom, x)

    def meijerg(top: Any, bottom: Any, x: Any) -> Any:
        if (shape := capacity_shape(top, bottom)) is None:
            raise AttributeError("SciPy has no such G")
        s = np.exp(np.arange(-40, 4, 0.25))
        terms = -np.expm1(-shape * np.log1p(np.multiply.outer(x, s))) * np.exp(-s)
        return special.gamma(shape) * terms.sum(axis=-1) / 4

    def marcum_q(order: Any, a: Any, b: Any) -> Any:
        if np.iscomplexobj(a * b):
            return _complex_marcum(order, a * a / 2, b * b / 2)
        return 1 - special.chndtr(np.minimum(b * b, 1e7), 2 * order, np.minimum(a * a, 1e6))

    def uppergamma(a: Any, x: Any) -> Any:
        if np.ndim(a) or (a <= 0 and a % 1) or np.iscomplexobj(x):
            raise AttributeError("SciPy has no such incomplete gamma function")
        if a <= 0:
            return x**a * special.expn(int(1 - a), x)
        return special.gammaincc(a, x) * special.gamma(a)

    plain = "sqrt exp log sin cos tan sinh cosh tanh floor sign log2 log10 log1p expm1"
    same = "erf erfc gamma beta digamma hyperu"
    return (
        {name: getattr(np, name) for name in plain.split()}
        | {name: getattr(special, name) for name in same.split()}
        | {name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan")}
        | {
            "cot": lambda x: 1 / np.tan(x),
            "Abs": abs,
            "ceiling": np.ceil,
            "Min": np.minimum,
            "Max": np.maximum,
            "Q": lambda x: special.ndtr(-x),
            "factorial": lambda x: special.gamma(x + 1),
            "binomial": special.binom,
            "rf": special.poch,
            "harmonic": lambda x: special.digamma(x + 1) + np.euler_gamma,
            "gamma_p": lambda a, x: (
                1 - _complex_tail(a, x) if np.iscomplexobj(x) else special.gammainc(a, x)
            ),
            "gamma_q": lambda a, x: (_complex_tail if np.iscomplexobj(x) else special.gammaincc)(
                a, x
            ),
            "uppergamma": uppergamma,
            "expint": lambda n, x: x ** (n - 1) * uppergamma(1 - n, x),
            "lowergamma": lambda a, x: special.gammainc(a, x) * special.gamma(a),
            "beta_i": special.betainc,
            "marcum_q": marcum_q,
            "besseli": special.iv,
            "besselj": special.jv,
            "besselk": special.kv,
            "Ei": special.expi,
            "scaled_e1": lambda x: np.exp(x) * special.exp1(x),
            "beta_j": lambda j, x: (
                beta_j.in_numpy(int(j), np.asarray(x)) if j in range(1, 99) else np.nan
            ),
            "hyper": hyper,
            "meijerg": meijerg,
        }
    )


def _poisson(count: Any, mean: Any) -> Any:
    return np.exp(count * np.log(mean) - mean - math.lgamma(count + 1))


def _complex_tail(a: Any, x: Any) -> Any:
    """Γ(a, x)/Γ(a) for Re x > 0, as an inverse transform asks for it."""
    if not 0 < a < _MAX_TERMS:
        return np.nan * x
    if a % 1 == 0:
        return np.exp(-x) * _exponential_sum(int(a), x)
    x, tail = np.asarray(x), np.empty(np.shape(x), complex)
    near = abs(x) < a + 4
    series = fraction = 0.0
    small, large = x[near], x[~near]
    for k in range(40 + 3 * int(a), 0, -1):
        series = (1 + series) * small / (a + k)
        fraction = k * (a - k) / (large + 2 * k + 1 - a + fraction)  # Legendre's
    tail[near] = 1 - _poisson(a, small) * (1 + series)
    tail[~near] = a * _poisson(a, large) / (large + 1 - a + fraction)
    return tail


def _exponential_sum(count: int, x: Any) -> Any:
    """The first `count` terms of exp(x)."""
    total = 1.0
    for k in range(count - 1, 0, -1):
        total = 1 + total * x / k
    return total


def _complex_marcum(order: Any, mean: Any, x: Any) -> Any:
    """The Poisson mixture of `_complex_tail`, with that `mean` added to its shape."""
    if not (size := np.max(abs(mean))) < _MAX_TERMS:
        return np.nan * x
    weight, tail, step = np.exp(-mean), _complex_tail(order, x + 0j), _poisson(order, x)
    total = weight * tail
    for k in range(1, int(size + 9 * math.sqrt(size)) + 15):
        weight, tail, step = weight * mean / k, tail + step, step * x / (order + k)
        total = total + weight * tail
    return total
