"""A quantity averaged over a channel: its closed form, its derivation and its numbers."""

from functools import cached_property
from typing import Any, overload

import mpmath
import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.precision import public
from ..base.types import Floats, Many, Points, Scalar
from ..base.validate import (
    MAX_DIGITS,
    PositionalSnr,
    count,
    one_snr,
    real_array,
    shown,
    snr_by_keyword,
)
from ..printing.statement import statement
from ..quantities.information import Information
from ..quantities.quantity import Quantity
from ..quantities.series import MAX_TERMS, CutSeries
from ..receivers.link import Link
from ..reference.reference import exact_snr
from ..tree.needs import Need
from ..tree.partial_fractions import warn_of_cancellation
from . import presentation
from .axis import Axis
from .parts import AnyKernel, FormulaParts
from .steps import Steps, derive
from .textbook import textbook

# A notebook cannot typeset much more.
_MAX_SHOWN_TERMS = 40
_EXACT_WAYS = "f(snr_db=...) and f.reference(snr_db=...)"


class Formula:
    """A quantity as a function of the mean SNR per branch.

    `mutual_information`, `capacity` and the like make one. It is immutable, pickles, and may be
    shared between threads.

    >>> import hsmrc_sym as hs
    >>> f = hs.mutual_information(hs.Receiver(branches=4, selected=2), "bpsk")
    >>> round(f(snr_db=0), 12)
    0.799021499967
    >>> f.expr.subs(hs.symbols.snr, 1).evalf(20)
    0.79902149996658906717
    """

    def __init__(self, channel: Link, quantity: Quantity) -> None:
        if not isinstance(channel, Link):
            raise InputError(
                f"receiver must be a link, such as a Receiver or a Channel, not {shown(channel)}"
            )
        self._parts = FormulaParts(channel, quantity.on(channel))

    @property
    def receiver(self) -> Link:
        """The Receiver or the Channel that the quantity is averaged over."""
        return self._parts.receiver

    @property
    def unit(self) -> str:
        """One of "bits", "nats" and "probability", or "none" for an `average`."""
        return self._parts.quantity.unit

    @property
    def noise(self) -> str:
        """The SNR convention: "complex" for Es/N0, or "real" for the paper's (4)."""
        return self._parts.quantity.noise

    @cached_property
    def expr(self) -> sympy.Expr:
        """The closed form in `symbols.snr`, or else an Integral."""
        expr = self._parts.expr
        if self._parts.closed and self._parts.distribution.expands:
            warn_of_cancellation(self._parts.distribution.terms, "f.expr", _EXACT_WAYS, depth=4)
        return expr

    @cached_property
    def steps(self) -> Steps:
        """The derivation: a sequence of steps, each with a `title` and an `equation`."""
        return Steps(derive(self._parts))

    def latex(self) -> str:
        """The formula as LaTeX for math mode, broken over lines, with its "where" lines.

        Examples:
            >>> import hsmrc_sym as hs
            >>> "Q" in hs.bit_error_rate(hs.Receiver(1, fading=hs.NoFading())).latex()
            True
        """
        return presentation.result(self._parts).math(with_lhs=False)

    @overload
    def __call__(
        self,
        *,
        snr_db: Scalar | None = None,
        snr: Scalar | None = None,
        ebn0_db: Scalar | None = None,
    ) -> float: ...

    @overload
    def __call__(
        self, *, snr_db: Many | None = None, snr: Many | None = None, ebn0_db: Many | None = None
    ) -> Floats: ...

    def __call__(
        self,
        *misplaced: object,
        snr_db: Points | None = None,
        snr: Points | None = None,
        ebn0_db: Points | None = None,
    ) -> float | Floats:
        """The value in float64.

        Args:
            snr_db: The mean SNR per branch in dB, in the formula's own convention.
            snr: The same SNR, linear. Give this or `snr_db`.
            ebn0_db: For an error rate, the mean Eb/N0 per branch in dB, in the place of `snr_db`.

        Returns:
            A float, or an array of the shape of the SNRs, in the formula's unit.

        Examples:
            >>> import hsmrc_sym as hs
            >>> hs.capacity(hs.Receiver(1))(snr_db=[0, 10]).round(3)
            array([0.86 , 2.907])
        """
        if misplaced:
            raise PositionalSnr
        if ebn0_db is not None:
            if snr_db is not None or snr is not None:
                raise InputError("give exactly one of snr_db, snr and ebn0_db")
            given = ebn0_db if np.ma.isMaskedArray(ebn0_db) else real_array("ebn0_db", ebn0_db)
            snr_db = np.add(given, Axis(per_bit=True).offset_db(self._parts), dtype=float)
        if snr is None:
            if type(snr_db) is float:
                return self._kernel.one(snr_db)
            if isinstance(snr_db, float) or (type(snr_db) is int and abs(snr_db) < 1000):
                return self._kernel.one(float(snr_db))
        return self._kernel.many(*one_snr(snr_db, snr))

    @snr_by_keyword
    def reference(
        self, *, snr_db: Scalar | None = None, snr: Scalar | None = None, digits: int = 30
    ) -> mpmath.mpf:
        """The value at one SNR, to many digits.

        Args:
            snr_db: The mean SNR per branch in dB, in the formula's own convention.
            snr: The same SNR, linear. Give this or `snr_db`.
            digits: How many significant digits must be right.

        Returns:
            An mpmath number in the formula's unit. mpmath prints at its own precision, which is
            left alone, so print it with `mpmath.nstr`.

        Examples:
            >>> import mpmath
            >>> import hsmrc_sym as hs
            >>> f = hs.equivocation(hs.Receiver(64, 16), "bpsk")
            >>> mpmath.nstr(f.reference(snr_db="10", digits=25), 25)
            '7.139194008447542472641266e-38'
        """
        digits = count("digits", digits, 1, MAX_DIGITS)
        return public(self._parts.reference.rounded(exact_snr(snr_db, snr), digits))

    def series(self, terms: int = 10) -> "Formula":
        """The paper's (27) and (33) for any L: the information with every β_j cut short.

        Args:
            terms: How many terms of the paper's (26) are kept, from 1 to 500.

        Returns:
            A Formula in the same unit.

        Examples:
            >>> import hsmrc_sym as hs
            >>> round(hs.mutual_information(hs.Receiver(4, 2)).series(40)(snr_db=0), 6)
            0.799021
        """
        if not isinstance(self._parts.quantity, Information):
            raise UnsupportedError("only the information of BPSK and QPSK has a series in β")
        return Formula(
            self._parts.receiver,
            CutSeries(self._parts.quantity, count("terms", terms, 1, MAX_TERMS)),
        )

    @cached_property
    def _kernel(self) -> AnyKernel:
        return self._parts.kernel

    def __repr__(self) -> str:
        return f"<Formula: {'; '.join(self._parts.caption)}>"

    def _repr_latex_(self) -> str:
        parts, distribution = self._parts, self._parts.distribution
        long = parts.closed and not parts.general and not textbook(parts)
        if long and (
            distribution.lacks(Need.PARTIAL_FRACTIONS) or len(distribution.terms) > _MAX_SHOWN_TERMS
        ):
            note = "Shown as an integral, because of its size; M(s) = E[exp(-sΓ)]"
        elif not parts.has_kernel:
            note = "This receiver's distribution has no formula; hs.estimate gives values"
        else:
            return presentation.result(parts).captioned(parts.caption)
        shown = statement(parts.quantity.symbol, parts.quantity.named_route.integral())
        return shown.captioned([*parts.caption, note])

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self._parts.receiver, self._parts.quantity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())


def require_formula(f: Any) -> Formula:
    if not isinstance(f, Formula):
        raise InputError(f"f must be a Formula, such as hs.capacity(rx), not {shown(f)}")
    return f


def parts_of(f: Formula) -> FormulaParts:
    """The package's own way to the parts of a formula, which are not public."""
    return require_formula(f)._parts
