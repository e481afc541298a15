"""A quantity averaged over a channel: its closed form, its derivation and its numbers."""

from functools import cached_property, lru_cache
from typing import Any

import mpmath
import sympy

from .channels.source import Source
from .errors import InputError, UnsupportedError
from .numerics.curve import Curve
from .numerics.integrals import as_integrals
from .numerics.kernel import Kernel
from .numerics.reference import Reference, exact_snr
from .precision import public
from .printing import latex
from .quantities.information import Information
from .quantities.quantity import CONVENTIONS, Quantity
from .quantities.series import MAX_TERMS, CutSeries
from .steps import Steps, derive
from .validate import MAX_DIGITS, count, one_snr, shown

# A notebook cannot typeset much more.
_MAX_SHOWN_TERMS = 40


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

    def __init__(self, channel: Source, quantity: Quantity) -> None:
        if not isinstance(channel, Source):
            raise InputError(f"receiver must be a Receiver or a Channel, not {shown(channel)}")
        self._source, self._quantity = channel, quantity

    @property
    def unit(self) -> str:
        """One of "bits", "nats" and "probability"."""
        return self._quantity.unit

    @property
    def noise(self) -> str:
        """The SNR convention: "complex" for Es/N0, or "real" for the paper's (4)."""
        return self._quantity.noise

    @cached_property
    def expr(self) -> sympy.Expr:
        """The closed form in `symbols.snr`, or an Integral if Ψ_Γ is not rational."""
        law = self._source._law
        if law.rational:
            return self._reference.closed_form
        return as_integrals(self._quantity.route, law)

    @cached_property
    def steps(self) -> Steps:
        """The derivation: a sequence of steps, each with a `title` and an `equation`."""
        return Steps(derive(self._source, self._quantity, self.expr))

    def latex(self) -> str:
        """`expr` as LaTeX for math mode, broken over lines."""
        return latex.aligned(None, self.expr)

    def __call__(self, *, snr_db: Any = None, snr: Any = None) -> Any:
        """The value in float64, at SNRs in dB or linear: a float, or an array of their shape."""
        if snr is None:
            if type(snr_db) is float:
                return self._kernel.one(snr_db)
            if isinstance(snr_db, float) or (type(snr_db) is int and abs(snr_db) < 1000):
                return self._kernel.one(float(snr_db))
        return self._kernel.many(*one_snr(snr_db, snr))

    def reference(self, *, snr_db: Any = None, snr: Any = None, digits: int = 30) -> mpmath.mpf:
        """The value at one SNR as an mpmath number, right to `digits` significant digits.

        mpmath prints at its own precision, which is left alone, so print with `mpmath.nstr`.

        >>> import hsmrc_sym as hs
        >>> f = hs.equivocation(hs.Receiver(64, 16), "bpsk")
        >>> mpmath.nstr(f.reference(snr_db="10", digits=25), 25)
        '7.139194008447542472641266e-38'
        """
        digits = count("digits", digits, 1, MAX_DIGITS)
        return public(self._reference.rounded(exact_snr(snr_db, snr), digits))

    def series(self, terms: int = 10) -> "Formula":
        """The paper's (27) and (33) for any L: every β_j cut after `terms` terms of (26)."""
        if not isinstance(self._quantity, Information):
            raise UnsupportedError("only mutual_information and equivocation have a series in β")
        return Formula(self._source, CutSeries(self._quantity, count("terms", terms, 1, MAX_TERMS)))

    @cached_property
    def _reference(self) -> Reference:
        return _reference(self)

    @cached_property
    def _kernel(self) -> Kernel:
        return _kernel(self)

    @property
    def _caption(self) -> list[str]:
        """What is computed, for which channel, and under which convention."""
        unit = "" if self.unit == "probability" else f", in {self.unit}"
        title = self._quantity.title
        return [
            f"{title[0].upper()}{title[1:]}{unit}",
            self._source._description,
            f"SNR: {CONVENTIONS[self.noise]}",
        ]

    def __repr__(self) -> str:
        return f"<Formula: {'; '.join(self._caption)}>"

    def _repr_latex_(self) -> str:
        law = self._source._law
        long = law.rational and (law.obstacle or len(law.terms) > _MAX_SHOWN_TERMS)
        body = self._quantity.route.integral() if long else self.expr
        notes = (
            ["Shown as an integral over M(s) = E[exp(-sΓ)], because of its size"] if long else []
        )
        return latex.captioned(self._caption + notes, self._quantity.symbol, body)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self._source, self._quantity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())


def require_formula(f: Any) -> Formula:
    if not isinstance(f, Formula):
        raise InputError(f"f must be a Formula, such as hs.capacity(rx), not {shown(f)}")
    return f


# Equal formulas share their work, so a worker process fits each kernel once.
@lru_cache(maxsize=32)
def _reference(f: Formula) -> Reference:
    return Reference(f._quantity, f._source._law)


@lru_cache(maxsize=16)
def _kernel(f: Formula) -> Kernel:
    return Kernel(Curve(f._quantity, f._source._law, f._reference))
