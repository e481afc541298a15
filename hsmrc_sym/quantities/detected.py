"""What the error rates of M-FSK and M-DPSK share: each is an integral or a sum at a fixed SNR."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.validate import is_symbolic
from ..modulation.named import Modulation
from ..receivers.link import Link
from ..routes.functions import Fitted
from ..routes.over_density import OverDensity
from ..symbolic.notation import spell_out
from ..symbols import gamma
from .quantity import AFTER_COMBINING, SQUARE_LAW, Errors, Quantity


@dataclass(frozen=True)
class Detected(Errors):
    """With `square_law`, each of the link's `chains` is detected, and the results are added."""

    modulation: Modulation
    name: str
    square_law: bool = False
    chains: Any = 1

    tolerance = 1e-10
    most_chains: ClassVar[int] = 4096

    @abstractmethod
    def log_at(self, v: np.ndarray) -> np.ndarray:
        """The logarithm of the error rate at the fixed SNRs exp(v)."""

    @abstractmethod
    def precisely_at(self, v: Any, bits: int) -> Any:
        """The error rate at the fixed SNR exp(v), to `bits` bits."""

    def on(self, link: Link) -> Quantity:
        if not self.square_law:
            return self
        if not is_symbolic(chains := link._chains) and chains > self.most_chains:
            raise UnsupportedError(
                f"{self.modulation.name} is detected on at most {self.most_chains} branches"
            )
        return replace(self, chains=chains)

    @property
    def title(self) -> str:
        return super().title + ", with square-law combining" * self.square_law

    @property
    def detector(self) -> str | None:
        if self.square_law:
            return "noncoherent on each selected branch, and then the sum (square-law)"
        return AFTER_COMBINING

    @property
    def columns(self) -> dict[str, str]:
        return {"detection": SQUARE_LAW} if self.square_law else {}

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        return frozenset(sympy.sympify(self.chains).free_symbols)

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        wrong = 2 if self.counts_bits else self.modulation.order
        return 1 - sympy.Rational(1, wrong), sympy.S.Zero

    @property
    def route(self) -> OverDensity:
        return _route(self)

    def unfaded(self, snr: float) -> float:
        return float(self.route.metric.at(np.array([snr]))[0])


@lru_cache(maxsize=32)
def _route(quantity: Detected) -> OverDensity:
    return OverDensity(_AtFixedSnr(quantity))


class _AtFixedSnr(Fitted):
    def __init__(self, quantity: Detected) -> None:
        self._quantity = quantity

    @property
    def form(self) -> sympy.Expr:
        return spell_out(self._quantity.at_fixed(gamma))

    def sample(self, v: np.ndarray) -> np.ndarray:
        return self._quantity.log_at(v)

    def precise(self, v: Any, bits: int) -> Any:
        return self._quantity.precisely_at(v, bits)

    def lacks_digits(self, bits: int) -> str | None:
        return "reference values for this detector have at most 50 digits" if bits > 210 else None
