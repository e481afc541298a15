"""What a quantity must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.types import Generator
from ..base.validate import is_symbolic
from ..modulation.named import Modulation
from ..patterns.general_rayleigh import GeneralRayleigh
from ..receivers.link import Link
from ..routes.diversity_gain import diversity_gain
from ..routes.metric import Metric
from ..routes.over_density import OverDensity
from ..routes.over_transform import OverTransform
from ..routes.route import Route
from ..routes.rule import x
from ..symbolic.exacting import Integral
from ..symbolic.notation import Notation, g, m
from ..symbols import snr
from ..tree.needs import Need
from ..tree.node import Node
from ..tree.partial_fractions import Term
from ..tree.series import diversity_series, moment

Outcome = Callable[[np.ndarray], np.ndarray]
"""From the combined signal amplitudes √Γ of many uses of a link to one observation of each."""

Transform = Callable[[sympy.Expr], sympy.Expr]
Cdf = Callable[[sympy.Expr, bool], sympy.Expr]
"""From x, and whether to print it by a letter, to P(Γ < x)."""

SQUARE_LAW, AFTER_COMBINING = "square-law", "one, after the combiner"
UNITS = ("bits", "nats")
CONVENTIONS = {
    "complex": "mean Es/N0 per branch, complex noise CN(0, 1)",
    "real": "mean per branch, real noise of variance 1 per dimension (2 Es/N0)",
}


class NoFormula(Exception):
    """A quantity has no formula of the kind that was asked for."""


class Quantity(ABC):
    """A function of the combined SNR, to be averaged. Subclasses are frozen dataclasses."""

    name: str
    """As result tables and the command line have it."""
    symbol: sympy.Symbol
    unit: str = "probability"
    noise: str = "complex"
    tolerance: float = 1e-11
    """The relative error that the kernel promises."""
    threshold_db: Fraction | None = None
    quantile: float | None = None
    """If the quantity is no mean over the fades but a quantile, its probability."""

    limit_name: str | None = None
    """What its limit at high SNR is, as a sentence, where that is not plain."""
    cdf_step: str = "By parts, the average is an integral of the distribution function"
    """How a derivation says that it took the quantity from the distribution function."""
    is_mean: bool = True
    """Whether it is the mean of a function of each fade's SNR alone."""
    allows_zero: bool = False
    """Whether its symbols may stand for 0. It then checks them itself."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take the fields alone: a pickle of version 0.1 also holds what was cached."""
        self.__init__(*(state[f.name] for f in fields(self) if f.name in state))  # type: ignore[arg-type,misc]

    @property
    def modulation_name(self) -> str | None:
        return None

    @property
    def bits_per_symbol(self) -> sympy.Expr | None:
        """If that number is fixed, so that there is an Eb/N0."""
        return None

    @property
    def label(self) -> str:
        """For the axis of a plot."""
        return self.name.replace("_", " ").replace("bicm", "BICM")

    @property
    def title(self) -> str:
        words, name = self.label, self.modulation_name
        return f"{name if ' ' in name else name.upper()} {words}" if name else words

    @property
    @abstractmethod
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The values at γ̄ = 0 and at γ̄ = ∞."""

    @property
    def certainties(self) -> list[float]:
        """The values that a simulation gives if nothing rare happens in it."""
        return [float(self.limits[1]), *([1.0] if self.unit == "probability" else [])]

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        """The user's symbols in it. With any, there is a formula and no numbers."""
        return frozenset()

    @property
    def columns(self) -> dict[str, str]:
        """The settings that a result table names, beyond those of format version 1."""
        return {}

    @property
    def detector(self) -> str | None:
        """How symbols are detected, in words, if there is more than one usual way."""
        return None

    @property
    def constraint(self) -> "Quantity | None":
        """If its formulas hold an unknown, the quantity whose average is 1 at that."""
        return None

    def on(self, link: Link) -> "Quantity":
        """The quantity as it applies to a link, if it needs more of that than its SNR."""
        return self

    def controlled(self, observe: Outcome, distribution: Node, snr: float) -> Outcome:
        """The `observer` at one mean SNR, if the transmitter sets its power fade by fade.

        What the samples use beyond the mean power is charged to their rate. So a wrong cut-off
        shows as a difference, and the standard error includes that of the power.
        """
        return observe

    @property
    def paths(self) -> int:
        """What one sample of a simulation draws beside the link's gains, if that is much."""
        return 0

    @property
    def in_nats(self) -> "Quantity":
        return replace(self, unit="nats") if self.unit == "bits" else self  # type: ignore[type-var]

    @property
    def no_closed_form(self) -> str | None:
        """Why there is no closed form on any channel; None if there is one."""
        return None

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        """The average over a mixture of gamma terms whose weights sum to 1. It may have letters."""
        return sympy.Add(*(w * self.gamma_average(sympy.Integer(n), a, snr) for w, a, n in terms))

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        """G_m: the average over a sum of `order` exponential SNRs of mean scale·snr.

        It is a finite sum, so the order may be a symbol.
        """
        raise UnsupportedError(f"{self.no_closed_form}; put in whole numbers for N and L")

    # The ways to a formula on any link. Each raises NoFormula unless a subclass knows it.

    def at_fixed(self, snr: sympy.Expr) -> sympy.Expr:
        """The quantity at a fixed Γ."""
        raise NoFormula

    def over_whole_gamma(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        """`gamma_average`, for a quantity that has it."""
        if self.no_closed_form:
            raise NoFormula
        return self.gamma_average(order, scale, snr)

    def over_gamma(self, shape: sympy.Expr, scale: sympy.Expr) -> sympy.Expr:
        """G_a(g): the average over a gamma variable of any real shape."""
        raise NoFormula

    def over_transform(self, transform: Transform) -> sympy.Expr:
        """The average, from M(s) = E[exp(−sΓ)]."""
        if not isinstance(route := self.route, OverTransform):
            raise NoFormula
        return route.over(transform)

    def over_cdf(self, cdf: Cdf) -> sympy.Expr:
        """The average, from P(Γ < x)."""
        raise NoFormula

    def at(self, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> "Quantity":
        """The quantity with numbers for its symbols."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        return replace(self, **{k: x.subs(numbers) for k, x in given.items() if is_symbolic(x)})  # type: ignore[type-var]

    def textbook(self, general: GeneralRayleigh) -> sympy.Expr | None:
        """The form that textbooks have for this selection, if they have one."""
        return None

    @property
    @abstractmethod
    def route(self) -> Route:
        """The same average with no cancellation."""

    @property
    def named_route(self) -> Route:
        """`route` for a reader: it may have letters in it."""
        return self.route

    @property
    def shortfall(self) -> Route | None:
        """The distance below the limit at γ̄ = ∞, for a quantity that saturates."""
        return None

    @property
    def complement(self) -> "Quantity | None":
        """The quantity that adds up with this one to its ceiling, if it has a kernel of its own."""
        return None

    def confirm(self, distribution: Node) -> None:
        """Refuse a closed form that is made at run time, if quadrature does not bear it out."""
        return

    def lacks(self, need: Need, distribution: Node, bits: int = 0) -> str | None:
        """Why the average over a tree cannot meet a need, or None if it can."""
        if need in (Need.RATIONAL, Need.PARTIAL_FRACTIONS, Need.QUICK_FRACTIONS):
            return self.no_closed_form or distribution.lacks(need)
        if need not in (Need.DIGITS, Need.QUICK_DIGITS):
            return distribution.lacks(need)
        if not self.lacks(Need.PARTIAL_FRACTIONS, distribution):
            return None
        if need is Need.QUICK_DIGITS and distribution.constant is None:
            over_density = isinstance(self.route, OverDensity)
            return distribution.lacks(Need.GAMMA_MIXTURE if over_density else need)
        return self.route.lacks_digits(distribution, bits)

    @property
    def monotonic(self) -> bool:
        return True

    @abstractmethod
    def unfaded(self, snr: float) -> float:
        """The quantity at a fixed Γ, straight from its definition."""

    @abstractmethod
    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        """Draw a symbol for each sample of combined CN(0, 1) noise, and say what is observed."""

    def high_snr_gain(self, order: sympy.Expr) -> sympy.Expr:
        """How far the average is from its limit at γ̄ = ∞, if M(s) were 1/s^order."""
        return diversity_gain(self, order)

    @property
    def vanishing(self) -> Metric:
        """The distance from the limit at γ̄ = ∞, at a fixed Γ."""
        route = self.shortfall or self.route
        if not isinstance(route, OverDensity) or self.parameters:
            raise UnsupportedError(f"there is no high-SNR asymptote of the {self.title}")
        return route.metric

    def power_series(self) -> Iterator[tuple[sympy.Expr, sympy.Rational]]:
        """The terms (c, p) of the quantity at a small fixed Γ: its limit plus Σ c·Γ^p."""
        raise UnsupportedError(f"there is no low-SNR asymptote of the {self.title}")

    def high_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        """The limit as γ̄ → ∞, and the first terms after it."""
        series = diversity_series(distribution, terms)
        return sympy.Add(self.limits[1], *(c * self.high_snr_gain(d) / snr**d for c, d in series))

    def low_snr(self, distribution: Node, terms: int) -> sympy.Expr:
        """The limit as γ̄ → 0, and the first terms after it."""
        series = islice(((c, p) for c, p in self.power_series() if c != 0), terms)
        return sympy.Add(self.limits[0], *(c * moment(distribution, p) * snr**p for c, p in series))


class AnyInput:
    """For a quantity whose input is Gaussian, unless it has `signals`."""

    signals: Any

    @property
    def modulation_name(self) -> str | None:
        return self.signals.name if self.signals else None

    @property
    def sent(self) -> str:
        """The input in words."""
        return self.modulation_name or "Gaussian input"


class Errors(Quantity):
    """The bit or the symbol errors of a modulation, as its `name` says."""

    modulation: Modulation
    square_law: bool = False

    @property
    def counts_bits(self) -> bool:
        return self.name == "bit_error_rate"

    @property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol("P_b" if self.counts_bits else "P_s")

    @property
    def modulation_name(self) -> str:
        return self.modulation.name

    @property
    def bits_per_symbol(self) -> sympy.Expr:
        return sympy.log(self.modulation.order, 2)

    def errors(self, points: Modulation, sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
        """What each decision costs, with Gray labels."""
        if not self.counts_bits:
            return (sent != decided).astype(float)
        return (
            np.bitwise_count(points.gray_labels(sent) ^ points.gray_labels(decided)) / points.bits
        )


def named_average(
    name: str, average: Callable[..., sympy.Expr], order: Any, scale: Any, snr: sympy.Expr
) -> sympy.Expr:
    """A `gamma_average` as the letter name_m(g)."""
    notation = Notation(name, average(m, sympy.S.One, g), (m, g), subscripts=1)
    return notation(order, scale * snr, value=average(order, scale, snr))


def per_nat(unit: str) -> sympy.Expr:
    """One nat in `unit`."""
    return 1 / sympy.log(2) if unit == "bits" else sympy.S.One


def gain_integral(rules: OverTransform, order: sympy.Expr) -> sympy.Expr:
    """A falling route with 1/s^order in the place of M(s)."""
    return sum(
        coefficient
        * gain**-order
        * Integral(rule.weight / rule.argument**order, (x, rule.lower, sympy.oo))
        for rule in rules.rules
        for coefficient, gain in rule.parts
    )
