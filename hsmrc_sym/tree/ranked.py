"""The strongest of independent variables, the weakest, or any rank between."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.precision import working
from ..densities.branches import Branches
from ..densities.fitted import FittedDistribution
from ..densities.order_statistics import Kind, below_level, strongest
from . import written
from .expansions import selection_terms
from .node import Kinds, Node
from .partial_fractions import Term


@dataclass(frozen=True, eq=False)
class Ranked(Node):
    """The variable at a `rank` from the top: 1 is selection, and the last is a relay's minimum."""

    kinds: Kinds
    rank: int

    @property
    def children(self) -> Kinds:
        return self.kinds

    @cached_property
    def fitted(self) -> FittedDistribution:
        return Branches([(x.fitted, size) for x, size in self.kinds], self.rank).of_level()

    def precise(self, kind: str, u: np.ndarray, bits: Any) -> np.ndarray:
        bits = bits + sum(size for _, size in self.kinds).bit_length()
        with working(int(np.max(bits)) + 30):
            roles = []
            for child, size in self.kinds:
                at, below = (
                    child.precise(kind, u, bits) if kind == "density" else None,
                    child.precise("cdf", u, bits),
                )
                roles.append(Kind(size, at, below, 1 - below))
            return (strongest if kind == "density" else below_level)(roles, self.rank)

    def _expand(self) -> tuple[Term, ...]:
        return selection_terms(self.kinds, self.rank, added=False)

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        starts = [(size, *child.diversity()) for child, size in self.kinds]
        roles = [Kind(n, None, c * written.x**d / sympy.gamma(d + 1), 1) for n, c, d in starts]
        ways = [
            x.as_coeff_exponent(written.x)
            for x in sympy.Add.make_args(below_level(roles, self.rank))
        ]
        order = min(power for _, power in ways)
        return sum(c for c, power in ways if power == order) * sympy.gamma(order + 1), order

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        named, u = [(size, *child.named(names)) for child, size in self.kinds], written.u
        return strongest([Kind(n, f(u), F(u), 1 - F(u)) for n, f, F in named], self.rank)
