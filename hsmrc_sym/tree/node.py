"""A node of the tree: a positive random variable G = Γ/γ̄, and the default answers about it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from ..base.errors import UnsupportedError
from ..base.precision import lambdify_mp, mp, working
from ..densities.branches import Branches
from ..densities.fitted import FittedDistribution
from ..densities.precise_selection import PreciseSelection
from ..densities.selection_transform import SelectionTransform
from ..fading.mixtures import Average
from ..numerics.inversion import Inversion, Line
from ..numerics.precise_fit import PreciseFit
from ..numerics.settle import settled
from ..symbolic.closed_form import closed_form
from ..symbolic.integral_form import IntegralForm
from ..symbolic.intervals import Program
from ..symbolic.notation import spell_out
from ..symbols import gamma, snr
from . import written
from .forms import Forms
from .needs import MAX_NESTED_BITS, MAX_NESTED_DIGITS, NOT_RATIONAL, STILL_WORKS, Need
from .partial_fractions import Term, X, density, expansion, survival
from .values import Statistic

Kinds = tuple[tuple["Node", Any], ...]
"""Children, each with the number of its independent copies, which may be a symbol."""
AnyNode = TypeVar("AnyNode", bound="Node")

# `mgf` is asked with this many bits to spare for rounding, which a quadrature does not need.
_SPARE_BITS = 44
_MANY = 8


class NoExpansion(Exception):
    """There are no partial fractions. The message says why."""


class Node(Forms):
    """A distribution on (0, ∞), with the transform m(z) = E[exp(−zG)].

    Subclasses are frozen dataclasses with eq=False. One must give `fitted` and a density.
    The other answers have defaults, and a subclass replaces those that it knows better.
    """

    piecewise = False
    """Whether some of its branches fade and some do not, so that it has a step or a kink."""

    @property
    def children(self) -> Kinds:
        return ()

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        return type(self), *(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Node) and self._key == other._key)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the tree, and none of its fits."""
        return made, self._key

    # What it supports

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        """Why the tree cannot meet a need, or None if it can. `bits` goes with Need.DIGITS."""
        match need:
            case Need.TRANSFORM | Need.DENSITY:
                return self._children_lack(Need.DENSITY)
            case Need.DENSITY_DIGITS:
                return self.lacks(Need.DIGITS, bits)
            case Need.EXACT_TRANSFORM:
                return "the transform comes from a fitted density"
            case Need.CLOSED_TRANSFORM if self.closed_psi is not None:
                return None
            case Need.GAMMA_MIXTURE if self.gamma_terms():
                return None
            case Need.DIGITS | Need.QUICK_DIGITS if not self.lacks(Need.CLOSED_TRANSFORM):
                return None
            case Need.QUICK_DIGITS:
                return self.lacks(Need.DIGITS) or ("the tree is deep" if self.depth > 1 else None)
            case Need.DIGITS if bits > MAX_NESTED_BITS:
                return f"reference values on this receiver have at most {MAX_NESTED_DIGITS} digits"
            case Need.DIGITS:
                return self._children_lack(need, bits)
        return self._expansion if isinstance(self._expansion, str) else None

    def _children_lack(self, need: Need, bits: int = 0) -> str | None:
        return next(filter(None, (child.lacks(need, bits) for child, _ in self.children)), None)

    def require(self, need: Need, instead: str = "", bits: int = 0) -> None:
        """Refuse what the tree `lacks`. `instead` names what works."""
        if why := self.lacks(need, bits):
            raise UnsupportedError(f"{why}. {instead}".strip())

    @cached_property
    def parameters(self) -> frozenset[sympy.Symbol]:
        """The user's symbols in the tree. With any, there are formulas and no numbers."""
        given = (*self._key[1:], *(size for _, size in self.children))
        own = (x.free_symbols - {X} for x in given if isinstance(x, sympy.Expr))
        return frozenset().union(*own, *(child.parameters for child, _ in self.children))

    @cached_property
    def depth(self) -> int:
        """The most operations between a leaf and this node."""
        return max((1 + child.depth for child, _ in self.children), default=0)

    @property
    def branch_count(self) -> int:
        """How many branches the tree stands for."""
        below = sum(size * child.branch_count for child, size in self.children)
        return below or getattr(self, "branches", 1)

    @property
    def constant(self) -> sympy.Expr | None:
        """The value of G, if it does not fade."""
        return None

    @property
    def kinks(self) -> list[sympy.Expr]:
        """The values of G at which a `piecewise` distribution is not smooth, in rising order."""
        return []

    @property
    def cost(self) -> int:
        """About how many operations one value of `mgf` takes."""
        return 30_000 if self.closed_psi is None else 20 * sympy.count_ops(self.closed_psi)

    # In float64

    @cached_property
    def fitted(self) -> FittedDistribution:
        """The density and both tails."""
        raise NotImplementedError

    @cached_property
    def _selection(self) -> tuple[Kinds, int]:
        """Branches, and how many of the strongest add up to G: the way to the default transform."""
        return ((self, 1),), 1

    @cached_property
    def _transform(self) -> Any:
        kinds, selected = self._selection
        return SelectionTransform(Branches([(x.fitted, size) for x, size in kinds], selected))

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        """ln m(z) for z > 0, to full relative accuracy. It is fast for large arrays."""
        return self._transform(z)

    @cached_property
    def rough_mean(self) -> float:
        """The mean, without the cost of exact arithmetic."""
        return self._transform.mean

    def log_cdf(self, x: np.ndarray) -> np.ndarray:
        """ln P(G < x)."""
        with np.errstate(divide="ignore"):
            return self.fitted.cdf(np.clip(np.log(x), -1500, 1500))

    def steady_quantile(self, probability: float) -> sympy.Expr | None:
        """The quantile, if it is a value that G takes with a probability above 0."""
        return self.constant

    # To many digits

    def mgf(self, z: Any) -> Any:
        """m(z) for z > 0, at the precision of the private mpmath context."""
        return self.mgf_on(Line(z, max(mp.prec - _SPARE_BITS, 20)))[0]

    def mgf_on(self, line: Line) -> np.ndarray:
        """m(z) at each point of a line in the complex plane."""
        if self._lambdified is None:
            return self._integrals(line)
        return np.array([settled(self._lambdified, -z, "Psi") for z in line.points])

    def precise(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        """The "density" of ln G, or its "cdf", at an array of mpmath numbers.

        The error is below 2^−bits of the cdf plus the density. Each point may have its own `bits`.
        """
        if not self.lacks(Need.GAMMA_MIXTURE):
            return self._precise_fit(kind, u, bits)
        if kind == "cdf" and u.size == 1:
            with working((most := int(np.max(bits))) + 60):
                return np.array([self._inversion.cdf(mp.exp(u[0]), most)])
        return self._inversion(kind, u, bits)

    def cdf(self, x: Any, bits: int) -> Any:
        """P(G < x) to `bits` bits, with no partial fractions."""
        if not self.lacks(Need.CLOSED_TRANSFORM):
            return self._inversion.cdf(x, bits)
        with working(bits + 60):
            return min(self.precise("cdf", np.array([mp.log(x)]), bits + 2)[0], mp.one)

    def relative(self, kind: str, u: Any, bits: int) -> Any:
        """The "density" of ln G, its "cdf" or its "survival" function at u, to `bits` bits."""
        return self.relative_at(kind, np.array([u]), np.array([bits]))[0]

    def relative_at(self, kind: str, u: np.ndarray, bits: np.ndarray) -> np.ndarray:
        """The same at many points, each with its own bits."""
        at, values = u.astype(float), np.full(u.size, mp.one)
        below, log = self.fitted.cdf(at), getattr(self.fitted, kind)(at)
        open_ = np.ones(u.size, bool)
        if kind != "density" and (sure := log > -1e-9).any():
            other = self.fitted.survival(at[sure]) if kind == "cdf" else below[sure]
            open_[sure] = other >= -0.7 * bits[sure] - 10
        lost = (1.45 * np.clip(below - log, 0, 1e9)).astype(int)
        if not self.lacks(Need.QUICK_FRACTIONS):
            # A fit pays only for many points, and not far up the tail.
            for i in np.flatnonzero(open_ & ((lost > bits) | (u.size < _MANY))):
                values[i], open_[i] = self.closed(kind, mp.exp(u[i]), int(bits[i]) + 4), False
        if open_.any():
            needed = (bits + 4 + lost)[open_]
            # With two points, an inversion shares its lines between calls.
            twice = np.arange(max(needed.size, 2)) % needed.size
            with working(int(needed.max()) + 40):
                found = self.precise(
                    kind.replace("survival", "cdf"), u[open_][twice], needed[twice]
                )
                values[open_] = (1 - found if kind == "survival" else found)[: needed.size]
        return values

    def closed(self, kind: str, x: Any, bits: int, cap: int = 2**18) -> Any:
        """The "cdf", the "survival" function or the "density" of ln G at x, in closed form."""
        size = sympy.Mul(int(x.man), sympy.Pow(2, x.exp, evaluate=False), evaluate=False)
        with working(bits + 40):
            return self._programs[kind].value(bits, {gamma: size, snr: sympy.S.One}, cap)

    @cached_property
    def _programs(self) -> dict[str, Program]:
        found = {"density": gamma * self.pdf()}
        if not self.lacks(Need.PARTIAL_FRACTIONS):
            found |= {"cdf": 1 - (above := survival(self.terms)), "survival": above}
        return {kind: Program(form) for kind, form in found.items()}

    @cached_property
    def _precise_fit(self) -> PreciseFit:
        def density(u: Any, bits: int) -> Any:
            return self.closed("density", mp.exp(u), bits)

        return PreciseFit(density, self.fitted.density, self.fitted.cdf)

    @cached_property
    def _inversion(self) -> Inversion:
        return Inversion(self.mgf_on)

    @cached_property
    def _integrals(self) -> PreciseSelection:
        return PreciseSelection([x.precise for x, _ in self._selection[0]], self._transform)

    @cached_property
    def _lambdified(self) -> Callable[[Any], Any] | None:
        return None if self.lacks(Need.CLOSED_TRANSFORM) else lambdify_mp([X], self.psi(X))

    # Exact

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        """Ψ_Γ at φγ̄ = x."""
        if self.closed_psi is not None:
            return self.closed_psi.xreplace({X: x})
        if self.expands:
            return expansion(self.terms, x)
        if (form := self.closed_transform) is None:
            names = written.Definitions()
            form = names.spelled(self.transform_form(X, names))
        return self.valued(form.xreplace({X: x}), "transform", -x)

    def valued(self, form: sympy.Expr, name: str, argument: Any = 1) -> sympy.Expr:
        """A formula for a `Statistic`. With numbers, the fitted density evaluates its integrals."""
        form = spell_out(form)
        if self.parameters or not form.has(sympy.Integral, sympy.Sum, AppliedUndef):
            return form
        return IntegralForm(form, Statistic(self, name), argument)

    @property
    def expands(self) -> bool:
        """Whether its formulas are sums over the partial fractions of numbers."""
        return not (self.parameters or self.lacks(Need.PARTIAL_FRACTIONS))

    def _expand(self) -> tuple[Term, ...]:
        raise NoExpansion(NOT_RATIONAL)

    @cached_property
    def _expansion(self) -> tuple[Term, ...] | str:
        """The partial fractions, or why there are none."""
        try:
            return self._expand()
        except NoExpansion as why:
            return str(why)

    @property
    def terms(self) -> tuple[Term, ...]:
        """The partial fractions."""
        self.require(Need.PARTIAL_FRACTIONS, STILL_WORKS)
        assert not isinstance(self._expansion, str)
        return self._expansion

    def gamma_terms(self) -> Sequence[Term] | None:
        return None if self.lacks(Need.PARTIAL_FRACTIONS) else self.terms

    def mixture(self, average: Average) -> sympy.Expr:
        """(13): the weighted sum of an average over each gamma term."""
        terms = self.gamma_terms() or self.terms
        return sympy.Add(*(w * average(sympy.sympify(n), a) for w, a, n in terms))

    def pdf(self) -> sympy.Expr:
        """The density of Γ, in `gamma` and `snr`."""
        if self.expands:
            return closed_form(density(self.terms))
        form = self.density_form(written.Definitions()).xreplace({written.u: gamma / snr})
        return self.valued(form, "density", gamma / snr) / snr

    def distribution_function(self) -> sympy.Expr:
        """P(Γ < γ), in `gamma` and `snr`."""
        if self.closed_cdf is None:
            return self.valued(written.average(sympy.S.One, gamma / snr), "cdf", gamma / snr)
        form = self.closed_cdf.xreplace({written.u: gamma / snr})
        return self.valued(form, "cdf", gamma / snr)

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The exact mean and variance."""
        if self.expands:
            mean, square = (
                sum(w * a**k * sympy.rf(n, k) for w, a, n in self.terms) for k in (1, 2)
            )
            return mean, square - mean**2
        mean, square = (self.moment_form(sympy.Integer(p)) for p in (1, 2))
        return self.valued(mean, "mean"), self.valued(square - mean**2, "variance")

    def moment_form(self, p: sympy.Rational) -> sympy.Expr:
        """E[G^p], at worst as an integral over f_G."""
        return written.average(gamma**p) if (form := self.closed_moment(p)) is None else form

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """(c, d) such that m(z) ~ c/z^d for large z. d is the diversity order."""
        raise UnsupportedError(
            "the density of a branch does not start as a power of the SNR, so there is no "
            'diversity order. The "low" asymptote and f(snr_db=...) work.'
        )

    def power_sum(self, power: int) -> sympy.Expr | None:
        """Σ order·scale^power, if G is a sum of independent gamma variables."""
        return None

    # For a reader

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        """The density of G at `written.u`, in functions that are added to `names`."""
        assert self.closed_pdf is not None
        return self.closed_pdf

    def transform_form(self, x: sympy.Expr, names: written.Definitions) -> sympy.Expr:
        """The integral that Ψ_Γ is computed by."""
        return written.average(sympy.exp(x * gamma))

    def cdf_form(self, x: sympy.Expr) -> sympy.Expr | None:
        """P(G < x) as it is computed; None if that is by inverting m."""
        if self.closed_cdf is None and self.closed_transform is not None:
            return None
        return written.average(sympy.S.One, x)

    def named(self, names: written.Definitions) -> written.Named:
        """The density and the cdf as a parent's formula writes them."""
        return names.define(self)

    def in_bands(self, form: sympy.Expr) -> sympy.Expr:
        """A formula with integrals over f_G, in the terms of `definitions`."""
        return form

    def definitions(self) -> list[written.Definition]:
        """(title, name, meaning) for the functions that f_G is built from, and last for f_G."""
        form = self.density_form(names := written.Definitions())
        return [
            *written.needed(form, names.steps),
            (written.DENSITY_TITLE, written.f_G(written.u), form),
        ]


_ALIVE: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def made(kind: type[AnyNode], *parameters: Any) -> AnyNode:
    """A node. Equal ones are one object, and so share their fits."""
    return _ALIVE.setdefault((kind, *parameters), kind(*parameters))  # type: ignore[return-value]


def log_of(number: sympy.Expr) -> float:
    """The logarithm of an exact positive number."""
    return math.log(float(number))
