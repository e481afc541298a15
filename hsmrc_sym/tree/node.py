"""The distribution of G = Γ/γ̄, which is all that the later stages know of a channel."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..densities.fitted import FittedDistribution, of_samples
from ..densities.poisson_sum import PoissonSum, from_chances
from ..numerics.inversion import SharedLines, chernoff, invert
from ..numerics.octaves import LogTransform
from ..symbolic.closed_form import closed_form
from ..symbolic.constant import as_constant
from ..symbolic.intervals import Program, TooMuchCancellation
from ..symbolic.scaled_integral import ScaledIntegral
from ..symbols import gamma, snr
from .integral_forms import DENSITY_TITLE, Definition, f_G
from .partial_fractions import Term, density, survival

STILL_WORKS = "Numbers still work: f(snr_db=...), f.reference(...) and hsmrc table."
# The chances of `uniformized` start far below 1e-308, so they are carried times 2^HEADROOM.
HEADROOM = 960
# Far in the upper tail, an inverse transform costs seconds a point.
_INVERTED_FLOOR = 260.0
Average = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
"""From the order and the scale of a gamma variable to the average of something over it."""
_X = sympy.Symbol("x", positive=True)


class Node(ABC):
    """A distribution on (0, ∞), known by its transform m(z) = E[exp(−zG)]."""

    rational: bool = True
    """Whether Ψ_Γ is a finite mixture of gamma terms of whole order."""

    size: int = 1
    """About how many operations one value of m takes."""

    approximate: bool = False
    """Whether the float64 values come from fits of densities, and so are right to fewer digits."""

    computable: bool = True
    """Whether there are values other than estimates."""

    constant: sympy.Expr | None = None
    """The value of G, if it does not fade."""

    parameters: frozenset[sympy.Symbol] = frozenset()
    """The symbols that stand for N and L."""

    by_branches: "Node | None" = None
    """The same distribution from its branches' densities: a faster `profile` than inverting m."""

    origin: "tuple[Callable[[Any], Node], Any]"
    """The function that made it, and its argument. A pickle holds these, and no fits."""

    def __reduce__(self) -> tuple[Any, ...]:
        return self.origin[0], (self.origin[1],)

    def __repr__(self) -> str:
        return repr(self.origin[1]) if hasattr(self, "origin") else super().__repr__()

    @abstractmethod
    def psi(self, x: sympy.Expr) -> sympy.Expr:
        """Ψ_Γ at φγ̄ = x."""

    @abstractmethod
    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        """ln m(z) for z > 0, to full relative accuracy in float64."""

    @abstractmethod
    def mgf(self, z: Any) -> Any:
        """m(z) for Re z > 0, at the precision of the private mpmath context."""

    @abstractmethod
    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The exact mean and variance."""

    @abstractmethod
    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """(c, d) such that m(z) ~ c/z^d for large z. d is the diversity order."""

    @abstractmethod
    def _expand(self) -> tuple[Term, ...]: ...

    def _too_large(self) -> str | None:
        return None

    def uniformized(self) -> tuple[float, np.ndarray] | None:
        """G as the time of a random event of a Poisson process, if that is known.

        The rate of the process, and the chances that it is one of the first 1, 2, … events.
        """
        return None

    def cdf(self, point: Callable[[], Any], bits: int) -> Any:
        """P(G < point()) to `bits` bits, with no partial fractions."""
        return min(invert(self.mgf, point, bits), mp.one)

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        """ln P(G < x) in float64."""
        return np.array([self._log_cdf(float(point)) for point in x])

    def _log_cdf(self, x: float) -> float:
        if x > 1e40 * self.rough_mean:  # By Markov's inequality.
            return 0.0
        if self._poisson_sum:
            return self._poisson_sum.log_cdf(x)
        # A user's Ψ_Γ, or powers many decades apart: mpmath pays for the cancellation.
        with working(64):
            if any(chernoff(self.mgf, mp.mpf(x), 2.0**k) < -1200 for k in range(0, 20, 2)):
                return -math.inf
            try:
                return min(0.0, self._log_value("cdf", x))
            except UnsupportedError:  # A line of its own reaches a narrower peak.
                return float(mp.log(self.cdf(lambda: mp.mpf(x), 48)))

    def _log_value(self, kind: str, x: float) -> float:
        """As `SharedLines.log`, but from the partial fractions if there are any."""
        if not self.obstacle:
            with suppress(TooMuchCancellation), working(64):
                at = {gamma: sympy.Rational(x), snr: sympy.S.One}
                return float(mp.log(self._programs[kind].value(52, at, 20_000)))
        return self._lines[kind == "cdf"].log(kind, x)

    @cached_property
    def _programs(self) -> dict[str, Program]:
        if self.obstacle:
            return {"density": Program(gamma * self.pdf())}
        above = survival(self.terms)
        return {
            "cdf": Program(1 - above),
            "sf": Program(above),
            "density": Program(gamma * density(self.terms)),
        }

    @cached_property
    def _lines(self) -> tuple[SharedLines, SharedLines]:
        return SharedLines(self.mgf, _INVERTED_FLOOR + 30), SharedLines(self.mgf, 1300)

    @cached_property
    def _poisson_sum(self) -> PoissonSum | None:
        if single := self.single_gamma():
            return PoissonSum(float(1 / single[0]), float(single[1]), np.zeros(1))
        events = self.uniformized()
        return from_chances(*events) if events else None

    @cached_property
    def fitted_log_mgf(self) -> Callable[[np.ndarray], np.ndarray]:
        """`log_mgf` for large arrays, by the one fit that all quantities share."""
        return LogTransform(self.log_mgf, self.rough_mean)

    def pdf(self) -> sympy.Expr:
        """The density of Γ, in `gamma` and `snr`."""
        if self.expands:
            return closed_form(self.mixture(lambda n, a: density([Term(sympy.S.One, a, n)])))
        return closed_form(density(self.terms))

    def named_psi(self, x: sympy.Expr) -> sympy.Expr:
        """`psi` for a reader: it may have letters in it."""
        return self.psi(x)

    def cdf_form(self, x: sympy.Expr) -> sympy.Expr | None:
        """P(G < x) as it is computed, if that is not by inverting m."""
        return None

    def definitions(self) -> list[Definition]:
        """(title, name, meaning) for f_G, and for the functions that it is built from."""
        if self.by_branches and not self.expands:
            return self.by_branches.definitions()
        u, title = sympy.Symbol("u", positive=True), DENSITY_TITLE
        if self.expands:
            return [(title, f_G(u), self.pdf().xreplace({gamma: u, snr: sympy.S.One}))]
        transform = sympy.Integral(sympy.exp(-_X * u) * f_G(u), (u, 0, sympy.oo))
        return [(f"{title}, by its transform", transform, self.psi(-_X))]

    def density_of_log(self, u: Any, bits: int) -> Any:
        """The density of ln G at u to `bits` bits, if the distribution `expands`."""
        with working(bits + 40):
            return self._programs["density"].value(bits, _at(mp.exp(u)))

    def precise_cdf(self, x: Any, bits: int) -> Any:
        """`cdf` at an mpmath number, from the partial fractions if there are any."""
        if self.obstacle:
            return self.cdf(lambda: x, bits)
        return self._programs["cdf"].value(bits, _at(x))

    def mean(self) -> sympy.Expr:
        return self.moments()[0]

    @property
    def expands(self) -> bool:
        """Whether `mixture` is known."""
        return bool(self.gamma_terms())

    def mixture(self, average: Average) -> sympy.Expr:
        """(13): the weighted sum of an average over each gamma term."""
        terms = self.gamma_terms() or self.terms
        return sympy.Add(*(w * average(sympy.sympify(n), a) for w, a, n in terms))

    def mean_log(self) -> sympy.Expr:
        """E[ln G]."""
        if self.expands:
            return as_constant(self.mixture(lambda n, a: sympy.log(a) + sympy.digamma(n)))
        return ScaledIntegral((sympy.exp(-_X) - self.psi(-_X)) / _X, (_X, 0, sympy.oo))

    def moment(self, power: sympy.Rational) -> sympy.Expr:
        """E[G^power], for a multiple of 1/2."""
        if power == 1:
            return self.mean()
        if self.expands:
            return as_constant(
                self.mixture(lambda n, a: a**power * sympy.gamma(n + power) / sympy.gamma(n))
            )
        whole = int(power)
        slope = (-1) ** whole * self.psi(-_X).diff(_X, whole)
        start = self.moment(sympy.Integer(whole)) if 0 < whole < power else 1
        if power > whole:
            integrand = (start - slope.xreplace({_X: _X**2})) / _X**2
            return ScaledIntegral(integrand, (_X, 0, sympy.oo)) / sympy.sqrt(sympy.pi)
        if not (value := slope.subs(_X, 0)).is_finite:
            raise UnsupportedError(f"SymPy cannot find moment {power} of psi; fewer terms work")
        return value

    def diversity_series(self, count: int) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """The first terms (c, d) of m(z) ~ Σ c/z^d that are not zero."""
        gain, order = self.diversity()
        ratios = (
            self._diversity_ratios(2 * count - 1) if count > 1 else [(sympy.S.One, sympy.S.Zero)]
        )
        return [(gain * c, order + power) for c, power in ratios if c != 0][:count]

    def _diversity_ratios(self, count: int) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """The same series over its first term, to the power count − 1."""
        gain, order = self.diversity()
        if terms := self.gamma_terms():
            ratios = (
                sum(w * a**-d * sympy.binomial(-n, d - n) for w, a, n in terms if d >= n) / gain
                for d in (order + power for power in range(count))
            )
            return [(sympy.expand(c), sympy.Integer(i)) for i, c in enumerate(ratios)]
        transform = self.psi(-1 / _X)
        with suppress(NotImplementedError, ValueError, sympy.PoleError):
            if not transform.has(sympy.Integral):
                series = (transform / (gain * _X**order)).series(_X, 0, count).removeO()
                parts = sympy.collect(sympy.expand(series), _X, evaluate=False)
                found = [(c, power.as_coeff_exponent(_X)[1]) for power, c in parts.items()]
                if not any(c.has(_X) for c, _ in found):
                    return sorted(found, key=lambda pair: pair[1])
        raise UnsupportedError(
            "further terms at high SNR need Psi in closed form, with a series in powers of the "
            "SNR; terms=1 works"
        )

    def gamma_terms(self) -> Sequence[Term] | None:
        """The distribution as gamma terms, of any order, if that is known."""
        if single := self.single_gamma():
            return [Term(sympy.S.One, *single)]
        return None if self.obstacle else self.terms

    def require_bits(self, bits: int, of_cdf: bool) -> None:
        """Refuse at once if `mgf`, or `cdf`, cannot give this many bits."""
        return

    @property
    def slow_to_expand(self) -> bool:
        """Whether the partial fractions take longer than some dozens of digits by an integral."""
        return False

    @cached_property
    def fitted(self) -> FittedDistribution:
        """The density and both tails in float64."""
        if self.by_branches:
            return self.by_branches.fitted
        return of_samples(self._log_value, math.log(self.rough_mean), _INVERTED_FLOOR)

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        """(scale, order), if G is one gamma variable."""
        return None

    @cached_property
    def rough_mean(self) -> float:
        """The mean, without the cost of exact arithmetic."""
        return float(self.log_mgf(np.array([1e-100]))[0]) / -1e-100

    @property
    def obstacle(self) -> str | None:
        """Why there are no partial fractions, and so no closed forms; None if there are."""
        if not self.rational:
            return "there is no closed form, as Psi is not a rational function with real poles"
        return self._too_large()

    def require_computable(self) -> None:
        return

    def require_closed_form(self) -> None:
        if self.obstacle:
            raise UnsupportedError(f"{self.obstacle}. {STILL_WORKS}")

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The partial fractions."""
        self.require_closed_form()
        return self._expand()


def _at(x: Any) -> dict[sympy.Symbol, sympy.Expr]:
    size = sympy.Pow(2, x.exp, evaluate=False)
    return {gamma: sympy.Mul(int(x.man), size, evaluate=False), snr: sympy.S.One}
