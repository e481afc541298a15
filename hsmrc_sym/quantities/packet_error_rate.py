"""The chance that an uncoded packet has a wrong symbol, if all of it sees one fade."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working
from ..base.types import Generator
from ..fading.model import complex_normal
from ..numerics.logs import log_rest
from ..receivers.link import Link
from ..routes.functions import Fitted, Positive
from ..routes.over_density import OverDensity
from ..symbolic.evaluation import evaluate
from ..symbolic.finite_sum import Sum
from ..symbolic.notation import Notation, own, spell_out
from ..symbols import gamma
from ..tree.constant import Unfaded
from .noncoherent import NoncoherentErrorRate
from .quantity import Errors, NoFormula, Outcome, Quantity, Transform

_STEADY = Unfaded(sympy.S.One)
_p = own("p", integer=True)
_BLOCK, _MAX_TERMS = 2**17, 200


@dataclass(frozen=True)
class PacketErrorRate(Quantity):
    """E[1 − (1 − P_s(Γ))^symbols], where `each` is the symbol error rate P_s."""

    each: Errors
    symbols: int

    name = "packet_error_rate"
    symbol = sympy.Symbol("P_p")
    tolerance = 1e-10
    no_closed_form = "there is no sum over partial fractions for packet errors"

    def on(self, link: Link) -> Quantity:
        return replace(self, each=self.each.on(link))  # type: ignore[arg-type]

    def at(self, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> Quantity:
        return replace(self, each=self.each.at(numbers))  # type: ignore[arg-type]

    @property
    def title(self) -> str:
        return self.each.title.replace(self.each.label, f"{self.label} of {self.symbols:,} symbols")

    @property
    def modulation_name(self) -> str | None:
        return self.each.modulation_name

    @property
    def detector(self) -> str | None:
        return self.each.detector

    @property
    def bits_per_symbol(self) -> sympy.Expr | None:
        return self.each.bits_per_symbol

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return self.each.parameters

    @property
    def columns(self) -> dict[str, str]:
        return {"symbols": str(self.symbols), **self.each.columns}

    @property
    def paths(self) -> int:
        return self.symbols - 1

    @cached_property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        lucky = sympy.Pow(1 - self.each.limits[0], self.symbols, evaluate=self.symbols < 200)
        return 1 - lucky if lucky.is_Rational else sympy.Add(
            1, sympy.Mul(-1, lucky, evaluate=False), evaluate=False
        ), sympy.S.Zero

    @cached_property
    def route(self) -> OverDensity:
        return OverDensity(_AtFixedSnr(self.each, self.symbols))

    def over_transform(self, transform: Transform) -> sympy.Expr:
        """An exponential has exponential powers."""
        if not isinstance(self.each, NoncoherentErrorRate) or self.symbols > _MAX_TERMS:
            raise NoFormula
        n = Notation("n", sympy.Integer(self.symbols))()
        term = -sympy.binomial(n, _p) / (-2) ** _p * transform(_p * self.each.gain)
        return Sum(term, (_p, 1, n))

    def unfaded(self, snr: float) -> float:
        return -math.expm1(self.symbols * math.log1p(-self.each.unfaded(snr)))

    def observer(self, rng: Generator, noise: np.ndarray) -> Outcome:
        seed, step = rng.integers(2**63), max(1, _BLOCK // noise.size)

        def observe(amplitude: np.ndarray) -> np.ndarray:
            own, wrong = np.random.default_rng(seed), np.zeros(noise.size, bool)
            for done in range(0, self.symbols, step):
                count = min(step, self.symbols - done)
                detect = self.each.observer(own, complex_normal(own, count * noise.size))
                wrong |= detect(np.tile(amplitude, count)).reshape(count, -1).any(axis=0)
                if wrong.all():
                    break
            return wrong.astype(float)

        return observe


class _AtFixedSnr(Fitted):
    def __init__(self, each: Errors, symbols: int) -> None:
        self._each, self._symbols = each, symbols

    @cached_property
    def _metric(self) -> Positive | None:
        return getattr(self._each.route, "metric", None)

    @cached_property
    def _written(self) -> sympy.Expr:
        return self._metric.form if self._metric else spell_out(self._each.at_fixed(gamma))

    @property
    def form(self) -> sympy.Expr:
        return 1 - (1 - Notation("P_s", self._written, (gamma,))(gamma)) ** self._symbols

    def sample(self, v: np.ndarray) -> np.ndarray:
        one = self._each.route.sample(_STEADY, np.exp(v))
        return log_rest(self._symbols * log_rest(np.maximum(one, -80))) + np.minimum(one + 80, 0)

    def lacks_digits(self, bits: int) -> str | None:
        return self._each.route.lacks_digits(_STEADY, bits)

    def precise(self, v: Any, bits: int) -> Any:
        with working(bits + 60):
            if self._metric:
                one = self._metric.precise(v, bits)
            else:
                snr = mp.exp(v)
                one = evaluate(self._written, bits, {gamma: int(snr.man) * sympy.S(2) ** snr.exp})
            return -mp.expm1(self._symbols * mp.log1p(-one))
