"""The sum of the L strongest of independent variables: H-S/MRC, and with L = N plain MRC."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from sympy import Integral, exp, oo

from ..densities.convolution import sum_of
from ..densities.fitted import FittedDistribution
from ..densities.order_statistics import Kind, strongest
from ..densities.selection_density import sum_of_strongest
from ..numerics.inversion import Line
from ..symbolic.notation import k
from ..symbolic.scaled_integral import ScaledIntegral
from .expansions import product_terms, selection_terms
from .needs import Need
from .node import Kinds, Node
from .partial_fractions import Term, X
from .written import Definitions, u, v, w, y, z

MAX_DIFFERENT = 12
"""Branches that are not all alike, for a density under selection: each adds convolutions."""
_MAX_KINDS, _MAX_QUICK = 256, 32
# Branches that are not all alike, times L: the cost of one node of the integrals in many digits.
_MAX_PRECISE_WORK = 150


@dataclass(frozen=True, eq=False)
class SumOfBest(Node):
    """The `selected` largest of its children, added. Its integrals are over the last of them, y."""

    kinds: Kinds
    selected: int

    @property
    def children(self) -> Kinds:
        return self.kinds

    @property
    def count(self) -> int:
        return sum(size for _, size in self.kinds)

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        different, selects = len(self.kinds) > 1, self.selected < self.count
        if need is Need.DENSITY and different and selects and self.count > MAX_DIFFERENT:
            return f"selection among unequal branches has a density for at most {MAX_DIFFERENT}"
        if need is Need.DENSITY and len(self.kinds) > _MAX_KINDS:
            return f"there is a density for at most {_MAX_KINDS} different powers"
        if (
            need is Need.QUICK_DIGITS
            and self.count > _MAX_QUICK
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
        self.require(Need.DENSITY, "Information, capacity and error rates work.")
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
        if not all(order.is_Integer for order in sizes):
            roles = [
                Kind(
                    n,
                    y ** (d - 1) * exp(-y) / sympy.gamma(d),
                    y**d / sympy.gamma(d + 1),
                    sympy.uppergamma(d, y, evaluate=False) / sympy.gamma(d),
                )
                for d, n in sizes.items()
            ]
            return front * ScaledIntegral(strongest(roles, self.selected), (y, 0, oo)), total
        # With whole orders, each of the L selected brings exp(−y) times a polynomial.
        term = [sympy.Poly(y**i / math.factorial(i), y, domain="QQ") for i in range(max(sizes) + 1)]
        roles = [Kind(n, term[d - 1], term[d], sum(term[:d])) for d, n in sizes.items()]
        parts = strongest(roles, self.selected).terms()
        return front * sum(
            c * math.factorial(i) / self.selected ** (i + 1) for (i,), c in parts
        ), total

    def density_form(self, names: Definitions) -> sympy.Expr:
        named, L = [(size, *child.named(names)) for child, size in self.kinds], self.selected
        if len(named) > 1:
            q = names.function("q")
            title = "One branch is at y, and L - 1 exceed it by v in all (terms in z convolve in v)"
            roles = [Kind(n, f(y), F(y), f(y + v)) for n, f, F in named]
            names.steps.append((title, q(v, y), _shared_out(roles, L)))
            return Integral(q(u - L * y, y), (y, 0, u / L))
        ((count, f, F),), r = named, names.function("r")
        names.steps.append(("How far one stronger branch exceeds y", r(1, v, y), f(y + v)))
        if L > 2:
            convolution = Integral(r(k - 1, v - u, y) * r(1, u, y), (u, 0, v))
            names.steps.append(("How far k of them do together", r(k, v, y), convolution))
        joint = count * math.comb(count - 1, L - 1) * f(y) * F(y) ** (count - L)
        return Integral(joint * r(L - 1, u - L * y, y), (y, 0, u / L))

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
        return sympy.Mul(*(child.psi(x) ** size for child, size in self.kinds))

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


def _shared_out(roles: list[Kind], selected: int) -> sympy.Expr:
    """`strongest` for a reader: with unlike branches, the coefficient of w·z^(L−1) in a product."""
    if len(roles) == 1:
        return strongest(roles, selected)
    product = sympy.Mul(*((below + w * at + z * above) ** n for n, at, below, above in roles))
    slope = sympy.Derivative(product, w, (z, selected - 1))
    return sympy.Subs(slope, (w, z), (0, 0)) / sympy.factorial(selected - 1)
