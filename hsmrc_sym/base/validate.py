"""Checks at the door: each returns the clean value or names the bad argument."""

import math
import numbers
import reprlib
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import wraps
from typing import Any, TypeVar, cast

import mpmath
import numpy as np
import sympy

from .errors import InputError

MAX_BRANCHES = 4096
MAX_CLOSED_FORM_BRANCHES = 256
MAX_DIGITS = 10_000
MAX_ROWS = 10**7
MAX_SAMPLES = 10**10
# Keeps "1e999999999" from being expanded into an integer.
MAX_EXPONENT = 20_000

Function = TypeVar("Function", bound=Callable[..., Any])


def shown(value: object) -> str:
    """A value as an error message quotes it, shortened if long."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print very long integers.
        return "a number too long to print"


def count(name: str, value: Any, low: int = 1, high: int | None = None) -> int:
    """A whole number from `low` to `high`, which may be written as 4.0 or 1e5."""
    real = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    whole = real and (isinstance(value, numbers.Integral) or _is_whole(value))
    if not whole or value < low or (high is not None and value > high):
        allowed = f"of at least {low}" if high is None else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number {allowed}, not {shown(value)}")
    return int(value)


def is_symbolic(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and bool(value.free_symbols)


def parameter(name: str, value: sympy.Expr, whole: bool = False) -> sympy.Expr:
    """A symbolic value that may stand for a positive number, or for a whole one."""
    if {x.name for x in value.free_symbols} & {"gammabar", "gamma", "phi", "snr"}:
        raise InputError(f"{name} must not hold gamma, phi or snr, which have their own meanings")
    if value.is_positive is False or (whole and value.is_integer is False):
        kind = "whole number" if whole else "number"
        raise InputError(f"{name} must stand for a positive {kind}, and {value} cannot")
    return decimalise(value)


def rational_or_symbol(name: str, value: Any, low: str, high: str) -> Any:
    """A parameter of a link: a Fraction from `low` to `high`, or an expression in symbols."""
    return parameter(name, value) if is_symbolic(value) else rational(name, value, low, high)


def _is_whole(value: Any) -> bool:
    return math.isfinite(value) and bool(value - int(value) == 0)


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    """One of `allowed`, in any letter case."""
    if isinstance(value, str) and value.strip().lower() in allowed:
        return value.strip().lower()
    raise InputError(f"{name} must be one of {', '.join(allowed)}, not {shown(value)}")


def exact(name: str, value: Any) -> sympy.Expr:
    """A real number as an exact SymPy number, or ±oo or nan.

    A float stands for the decimal that it prints as. Text is parsed, never evaluated.

    >>> exact("x", 0.1), exact("x", "1/3"), exact("x", "-inf")
    (1/10, 1/3, -oo)
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, sympy.Basic):
        number = decimalise(value)
        if number is sympy.nan or (number.is_number and number.is_extended_real):
            return number
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, float | np.floating | Decimal | str):
        if (number := _parse(name, str(value))) is not None:
            return number
    elif hasattr(value, "_mpf_"):
        binary = mpmath.mpmathify(value)
        if not (binary and mpmath.isfinite(binary)):
            return exact(name, float(binary))
        if abs(mpmath.mag(binary)) <= 4 * MAX_EXPONENT:
            size = abs(sympy.Integer(int(binary.man))) * sympy.Integer(2) ** binary.exp
            return size if binary > 0 else -size
    raise InputError(f"{name} must be a real number, not {shown(value)}")


def rational(name: str, value: Any, low: str, high: str) -> Fraction:
    """A rational number from `low` to `high`."""
    number = exact(name, value)
    if not (number.is_Rational and exact(name, low) <= number <= exact(name, high)):
        raise InputError(
            f"{name} must be a decimal or a fraction from {low} to {high}, not {shown(value)}"
        )
    return Fraction(number.p, number.q)


def decimalise(expr: sympy.Basic) -> sympy.Expr:
    """Replace each Float by the decimal that it prints as."""

    def text(number: sympy.Float) -> str:
        double = float(number)
        return repr(double) if number._prec == 53 and number == double else str(number)

    return expr.xreplace({x: _parse("a Float", text(x)) for x in expr.atoms(sympy.Float)})


def spell(number: Fraction) -> str:
    """A rational as a plain decimal if it is one, else as p/q.

    >>> spell(Fraction(-5, 4)), spell(Fraction(30)), spell(Fraction(1, 3))
    ('-1.25', '30', '1/3')
    """
    places = number.denominator.bit_length()
    scaled, remainder = divmod(number.numerator * 10**places, number.denominator)
    return str(number) if remainder else spell_scaled(scaled, places)


def spelled(value: Any) -> str:
    """A number as a plain decimal if it is one, and any other expression as SymPy prints it."""
    value = sympy.sympify(value)
    return spell(Fraction(value.p, value.q)) if value.is_Rational else str(value)


def spell_scaled(scaled: int, places: int) -> str:
    """The decimal scaled/10**places, with no trailing zeros."""
    whole, part = divmod(abs(scaled), 10**places)
    decimals = f".{part:0{places}d}".rstrip("0") if part else ""
    return f"{'-' if scaled < 0 else ''}{whole}{decimals}"


class PositionalSnr(InputError, TypeError):
    """An SNR was given with no keyword to say whether it is in decibels."""

    def __init__(self, *_: object) -> None:
        super().__init__("write snr_db=... for an SNR in decibels, or snr=... for a linear one")


def snr_by_keyword(function: Function) -> Function:
    """Explain, where Python would only count arguments, that the SNR needs its keyword."""

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        if len(arguments) > 1:
            raise PositionalSnr
        return function(*arguments, **options)

    return cast(Function, checked)


def one_snr(snr_db: Any, snr: Any) -> tuple[str, Any]:
    """The name and value of whichever SNR argument was given."""
    if (snr_db is None) == (snr is None):
        raise InputError("give exactly one of snr_db (decibels) and snr (linear)")
    return ("snr", snr) if snr_db is None else ("snr_db", snr_db)


def negative_snr(value: object) -> InputError:
    return InputError(f"snr is linear and must be 0 or more, not {value}; for decibels use snr_db")


def real_array(name: str, value: Any) -> np.ndarray:
    """An array of integers or floats, not copied if it is one already."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be a number or a rectangular array of numbers") from None
    if array.dtype.kind in "OU":
        return np.array([float(exact(name, x)) for x in array.flat]).reshape(array.shape)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold real numbers, not {array.dtype} values")
    return array


def _parse(name: str, text: str) -> sympy.Expr | None:
    top, slash, bottom = text.replace("−", "-").partition("/")
    try:
        parts = [Decimal(part) for part in ([top, bottom] if slash else [top])]
    except InvalidOperation:
        return None
    if not all(part.is_finite() for part in parts):
        if slash:
            return None
        return sympy.nan if parts[0].is_nan() else sympy.oo * (1 if parts[0] > 0 else -1)
    if any(abs(part.adjusted()) > MAX_EXPONENT for part in parts):
        raise InputError(f"{name} must have an exponent within ±{MAX_EXPONENT}, not {shown(text)}")
    if slash and not parts[1]:
        return None
    number = Fraction(parts[0]) / (Fraction(parts[1]) if slash else 1)
    return sympy.Rational(number.numerator, number.denominator)
