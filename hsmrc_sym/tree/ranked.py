"""The strongest of independent variables, the weakest, or any rank between."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy

from ..base.precision import working
from ..densities.branches import Branches
from ..densities.fitted import FittedDistribution
from ..densities.order_statistics import Kind, below_level, strongest
from ..symbolic.constant import gamma_function
from . import written
from .expansions import selection_terms
from .forms import Lesson
from .needs import MAX_QUICK, Need
from .node import Kinds, Node
from .partial_fractions import Term
from .written import u


@dataclass(frozen=True, eq=False)
class Ranked(Node):
    """The variable at a `rank` from the top: 1 is selection, and the last is a relay's minimum."""

    kinds: Kinds
    rank: int

    @property
    def children(self) -> Kinds:
        return self.kinds

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.QUICK_DIGITS and not self.parameters and self.branch_count > MAX_QUICK:
            return "there are many branches"
        return super().lacks(need, bits)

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

    @property
    def selects_one(self) -> bool:  # type: ignore[override]
        return self.rank in (1, sum(size for _, size in self.kinds))

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Near 0 each cdf is a power. The best multiplies them; the weakest takes the lowest."""
        starts = [(size, *child.diversity()) for child, size in self.kinds]
        if self.rank == 1:
            order = sympy.Add(*(n * d for n, _, d in starts))
            front = sympy.Mul(*((c / gamma_function(d + 1)) ** n for n, c, d in starts))
            return front * gamma_function(order + 1), order
        assert self.selects_one
        order = sympy.Min(*(d for _, _, d in starts))
        lowest = (sympy.Piecewise((n * c, d <= order), (0, True)) for n, c, d in starts)
        return sympy.Add(*lowest), order

    @cached_property
    def closed_cdf(self) -> sympy.Expr | None:
        cdfs: list[Any] = [(child.closed_cdf, size) for child, size in self.kinds]
        if any(cdf is None for cdf, _ in cdfs) or not self.selects_one:
            return super().closed_cdf
        if self.rank == 1:
            return sympy.Mul(*(cdf**size for cdf, size in cdfs))
        return 1 - sympy.Mul(*((1 - cdf) ** size for cdf, size in cdfs))

    @cached_property
    def closed_pdf(self) -> sympy.Expr | None:
        if (found := closed_functions(self.kinds)) is None:
            return None
        roles = [Kind(n, f(u), F(u), 1 - F(u)) for n, f, F in found]
        if len(roles) == 1 or not self.selects_one:
            return strongest(roles, self.rank)
        # One is at the level, and all others are on the one side of it.
        sides = [role.below if self.rank == 1 else role.above for role in roles]
        every = sympy.Mul(*(side**role.size for side, role in zip(sides, roles, strict=True)))
        return sympy.Add(
            *(n * at * every / side for (n, at, _, _), side in zip(roles, sides, strict=True))
        )

    @property
    def lessons(self) -> list[Lesson]:
        if self.rank == 1:
            title = "Selection: the best is below a level if all are, so distribution functions"
        else:
            title = "A relay: the weakest hop is above a level if all are, so survival functions"
        return [Lesson(f"{title} multiply", "cdf")]

    def density_form(self, names: written.Definitions) -> sympy.Expr:
        if self.closed_pdf is not None:
            return self.closed_pdf
        named = [(size, *child.named(names)) for child, size in self.kinds]
        return strongest([Kind(n, f(u), F(u), 1 - F(u)) for n, f, F in named], self.rank)


def closed_functions(kinds: Kinds) -> list[tuple[Any, Any, Any]] | None:
    """For each kind of child: how many there are, and its density and cdf as functions."""
    found = []
    for i, (child, size) in enumerate(kinds, 1):
        if child.closed_pdf is None or child.closed_cdf is None:
            return None
        index = f"_{i}" * (len(kinds) > 1)
        pdf, cdf = (
            partial(written.lettered, letter + index, form)
            for letter, form in (("f", child.closed_pdf), ("F", child.closed_cdf))
        )
        found.append((size, pdf, cdf))
    return found
