"""The probability that the combined SNR is below a threshold."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy

from ..base.errors import UnsupportedError, no_numbers
from ..base.types import Generator
from ..base.validate import spell, spelled
from ..modulation.signal_set import RateThreshold, SignalSet, inverse_information
from ..patterns.general_rayleigh import GeneralRayleigh
from ..routes.below_threshold import BelowThreshold
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import Notation, k, numeral
from ..symbolic.solved import Solved
from ..symbols import snr
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import Term
from .lift import Family, Key
from .quantity import AnyInput, Cdf, NoFormula, Outcome, Quantity


@dataclass(frozen=True)
class PoissonFamily(Family):
    """y^n·exp(−y), with y = threshold/g. The first is the chance that one branch is above it."""

    threshold: sympy.Expr

    start = ("exp", 0, 0)

    def theta(self, key: Key) -> Iterator[tuple[Key, Fraction | int]]:
        name, _, n = key
        yield key, -n
        yield (name, 0, n + 1), 1

    def member(self, key: Key, scale: sympy.Expr, snr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        y = self.threshold / (scale * snr)
        return sympy.exp(-y), y ** key[2]


@dataclass(frozen=True)
class Outage(Quantity):
    """P(Γ < threshold), for a threshold in dB or else a `linear` one, which may be a symbol."""

    threshold_db: Fraction | None = Fraction(0)
    linear: sympy.Expr | None = None

    name = "outage_probability"
    cdf_step = "The outage is the distribution function at the threshold"
    symbol = sympy.Symbol("P_out")

    @property
    def title(self) -> str:
        if self.threshold_db is None:
            return f"outage probability below the linear SNR {spelled(self.linear)}"
        return f"outage probability below {spell(self.threshold_db)} dB"

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return frozenset(self.threshold.free_symbols)

    @property
    def columns(self) -> dict[str, str]:
        return {} if self.linear is None else {"threshold": spelled(self.linear)}

    @cached_property
    def threshold(self) -> sympy.Expr:
        if self.threshold_db is None:
            return self.linear
        return 10 ** sympy.sympify(self.threshold_db / 10)

    @property
    def _letter(self) -> sympy.Expr:
        """The threshold as formulas print it."""
        meaning = self.threshold
        if meaning.is_Symbol:
            return meaning
        if self.threshold_db is not None and self.threshold_db % 10:
            meaning = 10 ** numeral(self.threshold_db / 10)
        return Notation("t", meaning)(value=self.threshold)

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.One, sympy.S.Zero

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        return 1 + PoissonFamily(self._letter).average(terms, snr, -1)

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        y = self._letter / (scale * snr)
        return 1 - sympy.exp(-y) * Sum(y**k / sympy.factorial(k), (k, 0, order - 1))

    def over_whole_gamma(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        raise NoFormula  # The distribution function is never longer.

    def over_cdf(self, cdf: Cdf) -> sympy.Expr:
        return cdf(self._letter, False)

    def textbook(self, general: GeneralRayleigh) -> sympy.Expr | None:
        one = self.gamma_average(general.selected, sympy.S.One, snr)
        if general.selected == general.branches:
            return one
        return one**general.branches if general.selected == 1 else None

    @property
    def route(self) -> BelowThreshold:
        return BelowThreshold(self.threshold)

    @property
    def named_route(self) -> BelowThreshold:
        return BelowThreshold(self._letter)

    def unfaded(self, snr: float) -> float:
        return float(snr < self._float_threshold)

    @cached_property
    def _float_threshold(self) -> float:
        return float(self.threshold)

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        return lambda amplitude: (amplitude**2 < self._float_threshold).astype(float)

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        whole = order.is_integer and not order.is_number
        ways = sympy.factorial(order) if whole else sympy.gamma(order + 1)
        return self.threshold**order / ways

    def low_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        if distribution.parameters:
            raise no_numbers(distribution.parameters)
        if not (parts := distribution.gamma_terms()):
            raise UnsupportedError(
                "the low-SNR asymptote of the outage needs partial fractions, and "
                f"{distribution.lacks(Need.PARTIAL_FRACTIONS)}. "
                'The "high" asymptote and f(snr_db=...) work.'
            )
        # A term of order n is above the threshold with the chance Σ y^p·exp(−y)/p!, p = n − 1, …
        weights: dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr] = defaultdict(int)
        for weight, scale, order in parts:
            for step in range(terms):
                weights[scale, order - step - 1] += weight / sympy.gamma(order - step)
        largest = sorted((key for key in weights if weights[key] != 0), reverse=True)[:terms]
        y = self.threshold / snr
        return 1 - sum(weights[a, p] * (y / a) ** p * sympy.exp(-y / a) for a, p in largest)


@dataclass(frozen=True)
class RateOutage(AnyInput, Outage):
    """The chance that a fade carries less than `rate` bits, with `signals` or Gaussian input."""

    threshold_db: None = None
    rate: sympy.Expr = sympy.S.One
    signals: SignalSet | None = None

    @property
    def bits_per_symbol(self) -> sympy.Expr:
        return self.rate

    @property
    def title(self) -> str:
        return f"outage probability at {spelled(self.rate)} bit/symbol, with {self.sent}"

    @property
    def columns(self) -> dict[str, str]:
        return {"rate": spelled(self.rate), **(self.signals.columns if self.signals else {})}

    @cached_property
    def threshold(self) -> sympy.Expr:
        return Solved(RateThreshold(self.signals, self.rate)) if self.signals else 2**self.rate - 1

    @property
    def _letter(self) -> sympy.Expr:
        rate = self.rate
        if rate.is_Rational and not rate.is_Integer:
            rate = numeral(Fraction(rate.p, rate.q))
        meaning = inverse_information(rate) if self.signals else 2**rate - 1
        return Notation("t", meaning)(value=self.threshold)

    def lacks(self, need: Need, distribution: Node, bits: int = 0) -> str | None:
        own = self.signals.lacks_digits(bits) if self.signals and need is Need.DIGITS else None
        return own or super().lacks(need, distribution, bits)
