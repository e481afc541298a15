"""Private mpmath contexts, so that the caller's precision is never touched."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.pycode import MpmathPrinter
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from ..symbols import gamma

mp = mpmath.mp.clone()
iv = type(mpmath.iv)()
big_integer = type(mp.one.man)
"""The integers that mpmath computes with: those of gmpy2, if it is installed."""

# mpmath's caches of constants and python-flint's precision are shared by all threads.
_LOCK = threading.RLock()
_BARE_NAMES = {"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True}


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Hold `mp` and `iv` at a precision, for one thread at a time."""
    with _LOCK:
        before = mp.prec
        mp.prec = iv.prec = bits
        try:
            yield
        finally:
            mp.prec = iv.prec = before


def public(value: Any) -> mpmath.mpf:
    """A number of `mp` as an ordinary mpmath number, with all of its bits."""
    return mpmath.mpmathify(value)


def digits_in(bits: int) -> int:
    """The decimal digits that a precision holds."""
    return max(1, round(bits * math.log10(2)) - 1)


def fixed_point(x: Any, bits: int) -> int:
    """x·2^bits, cut to an integer."""
    return big_integer(int(x.context.ldexp(x, bits)))


def lambdify_mp(
    arguments: Sequence[sympy.Symbol], expr: Any, **functions: Any
) -> Callable[..., Any]:
    """An expression as a function that computes in `mp`."""
    if gamma in arguments:  # Its name would hide the gamma function.
        other = sympy.Symbol("_gamma", positive=True)
        arguments, expr = (
            [other if x == gamma else x for x in arguments],
            expr.xreplace({gamma: other}),
        )
    return sympy.lambdify(
        arguments,
        expr,
        [functions, _mp_names()],
        printer=MpmathPrinter(_BARE_NAMES),
        docstring_limit=0,
    )


def lambdify_float(arguments: Sequence[sympy.Symbol], expr: Any) -> Callable[..., Any]:
    """An expression as a NumPy function.

    Asking SymPy for "numpy" would import all of NumPy's submodules, which doubles start-up.
    """
    return sympy.lambdify(
        arguments, expr, [dict(vars(np))], printer=NumPyPrinter(_BARE_NAMES), docstring_limit=0
    )


@cache
def _mp_names() -> dict[str, Any]:
    """The functions and constants of `mp`, by SymPy's names and by their own."""
    own = {name: getattr(mp, name) for name in dir(mpmath) if name[0] != "_" and hasattr(mp, name)}
    return own | {theirs: own[name] for theirs, name in MPMATH_TRANSLATIONS.items() if name in own}
