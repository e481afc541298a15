"""The sum of the L strongest of independent variables: H-S/MRC, and with L = N plain MRC."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import exp, oo

from ..base.validate import is_symbolic
from ..densities.convolution import sum_of
from ..densities.fitted import FittedDistribution
from ..densities.order_statistics import Kind, strongest
from ..densities.selection_density import sum_of_strongest
from ..fading.mixtures import Gamma, GammaMixture, NegativeBinomial, added, converges
from ..numerics.inversion import Line
from ..symbolic.exacting import Integral
from ..symbolic.integral_form import IntegralForm
from ..symbolic.named import gamma_p
from ..symbolic.notation import k
from .expansions import product_terms, selection_terms
from .forms import Lesson
from .needs import MAX_QUICK, Need
from .node import Kinds, Node
from .partial_fractions import Term, X
from .power import Power
from .ranked import closed_functions
from .series import exponential_series
from .written import Definitions, u, unused, v, w, x, y, z

MAX_DIFFERENT = 12
"""Branches that are not all alike, for a density under selection: each adds convolutions."""
_MAX_KINDS = 256
# Kinds of branches for which every way to share out the ranks is written.
_MAX_WRITTEN = 4
# Branches that are not all alike, times L: the cost of one node of the integrals in many digits.
_MAX_PRECISE_WORK = 150


@dataclass(frozen=True, eq=False)
class SumOfBest(Node):
    """The `selected` largest of its children, added. Its integrals are over the last of them, y."""

    kinds: Kinds
    selected: Any

    @property
    def children(self) -> Kinds:
        return self.kinds

    @property
    def count(self) -> int:
        return sum(size for _, size in self.kinds)

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if self.parameters:  # The limits are those of numbers.
            return super().lacks(need, bits)
        different, selects = len(self.kinds) > 1, self.selected < self.count
        if need is Need.DENSITY and different and selects and self.count > MAX_DIFFERENT:
            return f"selection among unequal branches has a density for at most {MAX_DIFFERENT}"
        if need is Need.DENSITY and len(self.kinds) > _MAX_KINDS:
            return f"there is a density for at most {_MAX_KINDS} different powers"
        if (
            need is Need.QUICK_DIGITS
            and self.branch_count > MAX_QUICK
            and self.lacks(Need.CLOSED_TRANSFORM)
        ):
            return "there are many branches"
        work = self.count * (self.selected if selects else 1)
        if (
            need is Need.DIGITS
            and different
            and work > _MAX_PRECISE_WORK
            and self.lacks(Need.CLOSED_TRANSFORM)
        ):
            return f"unequal branches have reference values only up to N × L = {_MAX_PRECISE_WORK}"
        return super().lacks(need, bits)

    @cached_property
    def _selection(self) -> tuple[Kinds, int]:
        return self.kinds, self.selected

    @cached_property
    def fitted(self) -> FittedDistribution:
        self.require(Need.DENSITY, "BPSK and QPSK information, capacity and error rates work.")
        return self._fit(math.log(self.rough_mean))

    def _fit(self, centre: float) -> FittedDistribution:
        return sum_of_strongest(self._transform.branches, centre)

    def _expand(self) -> tuple[Term, ...]:
        return selection_terms(self.kinds, self.selected)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Near 0 each density is a power, so the integral over y is one of gamma functions."""
        front, sizes = sympy.S.One, dict[sympy.Expr, int]()
        for child, size in self.kinds:
            gain, order = child.diversity()
            front, sizes[order] = front * gain**size, sizes.get(order, 0) + size
        total = sum(order * size for order, size in sizes.items())
        if self.selected == self.count:
            return front, total
        if list(sizes) == [1]:  # Every density starts as that of a Rayleigh branch does.
            N, L = sympy.sympify(self.count), sympy.sympify(self.selected)
            return front * sympy.factorial(N) / (sympy.factorial(L) * L ** (N - L)), total
        if not all(x.is_Integer for x in sympy.Tuple(total, self.selected, *sizes)):
            roles = [
                Kind(
                    n,
                    y ** (d - 1) * exp(-y) / sympy.gamma(d),
                    y**d / sympy.gamma(d + 1),
                    1 - gamma_p(d, y),
                )
                for d, n in sizes.items()
            ]
            return front * Integral(strongest(roles, self.selected), (y, 0, oo)), total
        # With whole orders, each of the L selected brings exp(−y) times a polynomial.
        term = [sympy.Poly(y**i / math.factorial(i), y, domain="QQ") for i in range(max(sizes) + 1)]
        roles = [Kind(n, term[d - 1], term[d], sum(term[:d])) for d, n in sizes.items()]
        parts = strongest(roles, self.selected).terms()
        return front * sum(
            c * math.factorial(i) / self.selected ** (i + 1) for (i,), c in parts
        ), total

    def _of_two(self, last: Callable[[Any, Any, sympy.Symbol], sympy.Expr]) -> sympy.Expr | None:
        """With two selected, an integral over the weaker. `last` is the part of the stronger."""
        if self.selected != 2 or len(self.kinds) > _MAX_WRITTEN:
            return None
        if (found := closed_functions(self.kinds)) is None:
            return None
        y = unused(sympy.Tuple(*(sympy.Tuple(f(u), F(u)) for _, f, F in found)))
        roles = [Kind(n, f(y), F(y), last(f, F, y)) for n, f, F in found]
        return Integral(strongest(roles, 2), (y, 0, u / 2))

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        return super().closed_pdf if self.gamma_mixture else self._of_two(lambda f, F, y: f(u - y))

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        if self.gamma_mixture:
            return super().closed_cdf
        return self._of_two(lambda f, F, y: F(u - y) - F(y))

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        found = closed_functions(self.kinds) if len(self.kinds) <= _MAX_WRITTEN else None
        if self.gamma_mixture or found is None:
            return super().closed_transform
        roles, y = [], unused(sympy.Tuple(*(sympy.Tuple(f(u), F(u)) for _, f, F in found)))
        for (child, _), (n, f, F) in zip(self.kinds, found, strict=True):
            if child.gamma_mixture:
                above = child.gamma_mixture.transform_above(X, y)
            else:
                above = Integral(f(u) * exp(X * u), (u, y, oo))
            roles.append(Kind(n, f(y) * exp(X * y), F(y), above))
        return Integral(strongest(roles, self.selected), (y, 0, oo))

    @property
    def lessons(self) -> list[Lesson]:
        title = "Given the last branch selected, the stronger ones and the weaker are independent"
        return [Lesson(title, "cdf" if self.selected == 2 else "transform")]

    def density_form(self, names: Definitions) -> sympy.Expr:
        if self.closed_pdf is not None:
            return self.closed_pdf
        if len(self.kinds) > 1:
            if (psi := self.closed_transform) is None:
                psi = self.transform_form(X, names)
            return names.inverted(psi.xreplace({X: -x}))
        ((child, count),), L = self.kinds, self.selected
        (f, F), r = child.named(names), names.function("r")
        names.steps.append(("How far one stronger branch exceeds y", r(1, v, y), f(y + v)))
        if L != 2:
            convolution = Integral(r(k - 1, v - u, y) * r(1, u, y), (u, 0, v))
            names.steps.append(("How far k of them do together", r(k, v, y), convolution))
        joint = count * sympy.binomial(count - 1, L - 1) * f(y) * F(y) ** (count - L)
        if not is_symbolic(L):
            return Integral(joint * r(L - 1, u - L * y, y), (y, 0, u / L))
        h, several = names.function("h"), Integral(joint * r(k - 1, u - k * y, y), (y, 0, u / k))
        names.steps.append(("The density, if one is selected", h(1, u), joint.subs({y: u, L: 1})))
        names.steps.append(("And if k are, with k = L", h(k, u), several))
        return h(L, u)

    def transform_form(self, x: sympy.Expr, names: Definitions) -> sympy.Expr:
        roles = []
        for child, size in self.kinds:
            f = child.named(names).density
            above = Integral(f(u) * exp(x * u), (u, y, oo))
            roles.append(Kind(size, f(y) * exp(x * y), Integral(f(u), (u, 0, y)), above))
        return Integral(_shared_out(roles, self.selected), (y, 0, oo))


@dataclass(frozen=True, eq=False)
class Sum(SumOfBest):
    """All children added. The transform is then the product of theirs."""

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need in (Need.TRANSFORM, Need.CLOSED_TRANSFORM):
            return self._children_lack(need)
        return super().lacks(need, bits)

    @property
    def cost(self) -> int:
        return sum(child.cost for child, _ in self.kinds)

    def _fit(self, centre: float) -> FittedDistribution:
        return sum_of([(child.fitted, size) for child, size in self.kinds], centre)

    def log_mgf(self, z: np.ndarray) -> np.ndarray:
        return sum((size * child.log_mgf(z) for child, size in self.kinds), np.zeros(z.shape))

    @cached_property
    def rough_mean(self) -> float:
        return sum(size * child.rough_mean for child, size in self.kinds)

    def mgf_on(self, line: Line) -> np.ndarray:
        finer = line._replace(bits=line.bits + self.count.bit_length())
        return np.prod([child.mgf_on(finer) ** size for child, size in self.kinds], axis=0)

    @cached_property
    def closed_psi(self) -> sympy.Expr | None:
        if any(child.closed_psi is None for child, _ in self.kinds):
            return None
        return self.psi(X)

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Mul(*(_raised(child.psi(x), size) for child, size in self.kinds))

    @cached_property
    def _added(self) -> Gamma | None:
        return added([(child.gamma_mixture, size) for child, size in self.kinds])

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return (one.scale, one.shape) if (one := self._added) and type(one) is Gamma else None

    @cached_property
    def gamma_mixture(self) -> GammaMixture | None:
        one = self._added
        if one and not isinstance(one, NegativeBinomial):
            return one
        sure = one and (len(self.kinds) == 1 or converges(one))
        return super().gamma_mixture or (one if sure else None)

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        return self._added.pdf(u) if self._added and not self.gamma_mixture else super().closed_pdf

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        if self._added and not self.gamma_mixture:
            return Integral(self._added.pdf(y), (y, 0, u))
        return super().closed_cdf

    @cached_property
    def closed_transform(self) -> sympy.Expr | None:
        parts = [(child.closed_transform, size) for child, size in self.kinds]
        known = all(psi is not None for psi, _ in parts)
        return sympy.Mul(*(_raised(*part) for part in parts)) if known else None

    def closed_moment(self, p: sympy.Rational) -> sympy.Expr | None:
        """For a whole p, from the cumulants, which add."""
        if self._added or not p.is_Integer:
            return self._added.moment(p) if self._added else super().closed_moment(p)
        sums = [sympy.S.Zero] * int(p)
        for child, size in self.kinds:
            moments = [child.closed_moment(sympy.Integer(n + 1)) for n in range(p)]
            if None in moments:
                return None
            sums = [total + size * x for total, x in zip(sums, _cumulants(moments), strict=True)]
        return (
            sympy.factorial(p)
            * exponential_series(lambda n: sums[n - 1] / math.factorial(n - 1), p + 1)[-1]
        )

    @property
    def lessons(self) -> list[Lesson]:
        if any(isinstance(child, Power) for child, _ in self.kinds):
            function = "cdf" if self.selected == 2 else "transform"
            return [Lesson("The sum of the amplitudes is their convolution", function)]
        adds = Lesson("Maximal ratio adds the SNRs, so their transforms multiply", "transform")
        return [adds, *[Lesson("The density with that transform", "pdf")] * bool(self._added)]

    def _expand(self) -> tuple[Term, ...]:
        return product_terms(self.kinds)

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        parts = [[size * x for x in child.moments()] for child, size in self.kinds]
        mean, variance = (sympy.Add(*column) for column in zip(*parts, strict=True))
        return mean, variance

    def transform_form(self, x: sympy.Expr, names: Definitions) -> sympy.Expr:
        factors = []
        for child, size in self.kinds:
            integral = Integral(child.named(names).density(u) * exp(x * u), (u, 0, oo))
            factors.append(
                (integral if child.lacks(Need.CLOSED_TRANSFORM) else child.psi(x)) ** size
            )
        return sympy.Mul(*factors)


def _raised(psi: sympy.Expr, count: Any) -> sympy.Expr:
    """A transform to a power, factor by factor. Each factor is positive for φ ≤ 0."""
    parts = (factor.as_base_exp() for factor in sympy.Mul.make_args(psi))
    if psi.could_extract_minus_sign() or psi.has(IntegralForm):
        return psi**count
    return sympy.Mul(*(base ** (exponent * count) for base, exponent in parts))


def _cumulants(moments: list[Any]) -> list[sympy.Expr]:
    """From the first moments, as many cumulants."""
    found: list[sympy.Expr] = []
    for n, moment in enumerate(moments):
        found.append(
            moment - sum(math.comb(n, i) * found[i] * moments[n - 1 - i] for i in range(n))
        )
    return found


def _shared_out(roles: list[Kind], selected: int) -> sympy.Expr:
    """`strongest` for a reader: with unlike branches, the coefficient of w·z^(L−1) in a product."""
    if len(roles) == 1:
        return strongest(roles, selected)
    product = sympy.Mul(*((below + w * at + z * above) ** n for n, at, below, above in roles))
    slope = sympy.Derivative(product, w, (z, selected - 1))
    return sympy.Subs(slope, (w, z), (0, 0)) / sympy.factorial(selected - 1)
