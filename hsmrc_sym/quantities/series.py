"""The paper's series (27) and (33): the closed form with each β_j cut after K terms of (26)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.types import Generator
from ..routes.over_transform import OverTransform
from ..routes.rule import t, x
from ..special.alternating import cut_series
from ..special.beta import beta_cut, beta_j
from ..tree.node import Node
from ..tree.partial_fractions import Term
from .information import Equivocation, Information
from .quantity import Quantity

MAX_TERMS = 500


@dataclass(frozen=True)
class CutSeries(Quantity):
    """The true value of the cut series, which is not the value of the whole quantity."""

    whole: Information
    terms: int

    tolerance = 1e-12

    def __post_init__(self) -> None:
        for name in ("unit", "noise"):
            object.__setattr__(self, name, getattr(self.whole, name))
        object.__setattr__(self, "name", f"{self.whole.name}_series_{self.terms}")
        object.__setattr__(self, "symbol", sympy.Symbol(f"{self.whole.symbol}_{self.terms}"))

    @property
    def modulation_name(self) -> str:
        return self.whole.modulation_name

    @property
    def in_nats(self) -> "CutSeries":
        return CutSeries(replace(self.whole, unit="nats"), self.terms)

    @property
    def title(self) -> str:
        return f"{self.whole.title}, series cut after K = {self.terms} terms"

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        reached = self.whole.factor * cut_series(sympy.S.One, self.terms, 1)[0]
        if isinstance(self.whole, Equivocation):
            return self.whole.ceiling, self.whole.ceiling - reached
        return sympy.S.Zero, reached

    def closed_form(self, terms: Sequence[Term]) -> sympy.Expr:
        return self._cut(self.whole.closed_form(terms))

    def gamma_average(self, order: sympy.Expr, scale: sympy.Expr, snr: sympy.Expr) -> sympy.Expr:
        return self._cut(self.whole.gamma_average(order, scale, snr))

    def _cut(self, expr: sympy.Expr) -> sympy.Expr:
        betas = expr.atoms(beta_j)
        return expr.xreplace({b: beta_cut(b.args[0], self.terms, b.args[1]) for b in betas})

    @cached_property
    def route(self) -> OverTransform:
        # The weight of the whole integral is (2/π)·Re β((1+ix)/2)/(1+x²). The cut β in its place
        # gives the cut series. That weight falls only as a power, hence the second sinh.
        both = sum(beta_cut(1, self.terms, (1 + sign * sympy.I * x) / 2) for sign in (1, -1))
        rule = replace(
            self.whole.rule,
            weight=both / (sympy.pi * (1 + x**2)),
            substitution=sympy.sinh(sympy.sinh(t)),
            span=(0, 4.5),
        )
        rising = self.whole.route.rising
        return OverTransform((rule,), rising, sympy.S.Zero if rising else self.limits[1])

    def unfaded(self, snr: float) -> NoReturn:
        self._refuse("definition to integrate")

    def observer(self, rng: Generator, noise: np.ndarray) -> NoReturn:
        self._refuse("simulation")

    def high_snr(self, distribution: Node, terms: int) -> NoReturn:
        self._refuse("asymptote")

    def low_snr(self, distribution: Node, terms: int) -> NoReturn:
        self._refuse("asymptote")

    def _refuse(self, what: str) -> NoReturn:
        raise UnsupportedError(f"a cut series has no {what}; the formula that it was cut from has")
