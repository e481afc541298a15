"""Values to any precision, by whichever route suits the request."""

import math
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.precision import iv, mp, working
from ..base.validate import exact, negative_snr, one_snr
from ..quantities.quantity import Quantity
from ..symbolic.closed_form import closed_form
from ..symbolic.integral_form import DEFAULT_BITS
from ..symbolic.intervals import INTERVALS, Intervals, Program, TooMuchCancellation
from ..symbolic.notation import spell_out
from ..symbolic.solved import Solved
from ..symbols import snr as SNR
from ..tree.needs import FLOAT64_WORKS, STILL_WORKS, Need
from ..tree.node import Node

MAX_DB = 10_000
_GUARD_BITS = 32


def exact_snr(snr_db: Any, snr: Any) -> sympy.Expr:
    """The linear SNR as an exact SymPy number, or oo or nan."""
    name, given = one_snr(snr_db, snr)
    value = exact(name, given)
    if value is sympy.nan:
        return value
    if name == "snr" and value < 0:
        raise negative_snr(given)
    if value.is_infinite or (name == "snr" and value == 0):
        return max(value, sympy.S.Zero)
    if abs(value if name == "snr_db" else 10 * sympy.log(value.evalf(), 10)) > MAX_DB:
        raise InputError(
            f"{name} must be within ±{MAX_DB:,} dB, or infinite, for a reference value"
        )
    return value if name == "snr" else sympy.Pow(10, value / 10, evaluate=False)


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


class Reference:
    """High-precision values of one quantity over one distribution."""

    def __init__(self, quantity: Quantity, distribution: Node) -> None:
        self._quantity, self._distribution = quantity, distribution

    @cached_property
    def closed_form(self) -> sympy.Expr:
        if why := self._lacks(Need.PARTIAL_FRACTIONS):
            raise UnsupportedError(f"{why}. {STILL_WORKS}")
        form = self._quantity.closed_form(self._distribution.terms)
        self._quantity.confirm(self._distribution)
        return closed_form(spell_out(form))

    @cached_property
    def _program(self) -> Program:
        return Program(self.closed_form)

    def value(self, snr: sympy.Expr, bits: int) -> Any:
        """The value with a relative error below 2^−bits."""
        if (limit := self._limit(snr)) is not None:
            return (
                limit.solver.solve(max(bits, DEFAULT_BITS + 1))
                if isinstance(limit, Solved)
                else Program(limit).value(bits)
            )
        self._quantity.route.require_finite(self._distribution, snr)
        if not self._lacks(Need.QUICK_FRACTIONS if bits <= 400 else Need.PARTIAL_FRACTIONS):
            # The closed form is the faster route unless it is long or cancels deeply.
            slow = self._quantity.route.slow
            if slow or bits > 400 or self._distribution.cost > 200 or self._short:
                with suppress(TooMuchCancellation):
                    if not self._hypergeometric:
                        return self.by_closed_form(snr, bits, 2 * bits + (20_000 if slow else 2000))
        try:
            return self.by_integral(snr, bits)
        except UnsupportedError:
            if self._lacks(Need.PARTIAL_FRACTIONS):
                raise
            return self.by_closed_form(snr, bits)

    def by_closed_form(self, snr: sympy.Expr, bits: int, cap: int = 2**18) -> Any:
        return self._program.value(bits, {SNR: snr}, cap)

    def by_integral(self, snr: sympy.Expr, bits: int) -> Any:
        if why := self._quantity.route.lacks_digits(self._distribution, bits):
            raise UnsupportedError(f"{why}. {FLOAT64_WORKS}.")
        return self._quantity.route.precise(self._distribution, snr, bits)

    def require_digits(self, digits: int) -> None:
        """Refuse at once what `rounded` would refuse for certain."""
        if why := self._lacks(Need.DIGITS, bits_for(digits) + 8):
            raise UnsupportedError(f"{why}. {FLOAT64_WORKS}.")

    def rounded(self, snr: sympy.Expr, digits: int) -> Any:
        """A number that prints, at `digits` digits, as the correctly rounded value."""
        limit = self._limit(snr)
        if snr is sympy.nan or not (limit is None or limit.is_finite):
            return mp.nan if limit is None else mp.mpf(float(limit))
        if limit is None:
            self.require_digits(digits)

        def ends(bits: int) -> tuple[Any, Any]:
            value = self.value(snr, bits)
            with working(bits + 8):
                return value - mp.ldexp(value, -bits), value + mp.ldexp(value, -bits)

        few = self._quantity.route.costly and limit is None and digits > 8
        return _settle(ends, digits, *[-18] * few)

    def enclosure(self, snr: sympy.Expr, bits: int, field: Intervals) -> Any:
        limit = self._limit(snr)
        if snr is sympy.nan or not (limit is None or limit.is_finite):
            raise InputError("snr must be a number at which the value is finite, for an enclosure")
        program = self._program if limit is None else Program(limit)
        return program.enclose(bits, {SNR: snr}, field)

    def certified(self, snr: sympy.Expr, digits: int, field: Intervals) -> Any:
        """As `rounded`, from enclosures alone."""

        def ends(bits: int) -> tuple[Any, Any]:
            ball = self.enclosure(snr, bits, field)
            with working(bits + 8):
                return field.ends(ball)

        return _settle(ends, digits)

    def _lacks(self, need: Need, bits: int = 0) -> str | None:
        return self._quantity.lacks(need, self._distribution, bits)

    @cached_property
    def _hypergeometric(self) -> bool:
        """Such functions can take minutes at an extreme SNR."""
        return self.closed_form.has(sympy.hyper, sympy.meijerg)

    @property
    def _short(self) -> bool:
        return (
            len(self._distribution.terms) <= 80
            and max(term.order for term in self._distribution.terms) <= 32
        )

    def _limit(self, snr: sympy.Expr) -> sympy.Expr | None:
        if snr is sympy.S.Zero or snr is sympy.oo:
            return self._quantity.limits[snr is sympy.oo]
        return None


def _settle(ends: Callable[[int], tuple[Any, Any]], digits: int, *first: int) -> Any:
    """Narrow an interval until all of it rounds to the same digits, and return a point of it.

    Some values are exactly halfway, such as 3/4 at one digit. If 400 more digits still cannot
    tell, the value is taken for such a tie and rounded up. `first` are changes to the guard bits
    that are tried before the usual ones.
    """
    for extra in (*first, 8, 200, 1400):
        low, high = ends(bits_for(digits) + extra)
        if decimal(low, digits) == decimal(high, digits):
            break
    with working(bits_for(digits)):
        # Dropping the last bits turns 1 ± a trifle into 1. Near a tie the number is moved inwards,
        # by 1e-4 of the last digit, so that mpmath's own printing rounds it the right way too.
        nudge = mp.ldexp(high, _GUARD_BITS - 14 - mp.prec)
        for away in (-nudge, nudge):
            if decimal(high + away, digits) != decimal(high, digits):
                return high - away
        return +high


def decimal(value: Any, digits: int) -> str:
    """A number rounded to exactly `digits` significant digits.

    >>> decimal(mp.mpf(2) / 3, 4), decimal(mp.mpf("1.5e-30"), 3), decimal(mp.mpf(12), 1)
    ('0.6667', '1.50e-30', '1e+1')
    """
    if not value or not mp.isfinite(value):
        return str(float(value))
    if value < 0:
        return f"-{decimal(mp.fneg(value, exact=True), digits)}"
    # mpmath's own printing truncates before it rounds, which near a tie rounds the wrong way.
    with working(
        max(value.man.bit_length(), bits_for(digits)) + abs(mp.mag(value)).bit_length() + 64
    ):
        exponent = int(mp.floor(mp.log10(value)))
        scaled = iv.mpf(value) * iv.mpf(10) ** (digits - 1 - exponent)
        text = f"{Decimal(int(mp.floor(INTERVALS.ends(scaled)[1] + 0.5))):f}"
    if len(text) > digits:
        text, exponent = text[:digits], exponent + 1
    if -5 < exponent < 0:
        return f"0.{'0' * (-exponent - 1)}{text}"
    if 0 <= exponent < digits:
        return f"{text[: exponent + 1]}.{text[exponent + 1 :]}".rstrip(".")
    return f"{text[0]}.{text[1:]}".rstrip(".") + f"e{exponent:+d}"
