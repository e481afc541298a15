"""What stands behind a `Formula`, as the rest of the package sees it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from ..distributions.distribution import Distribution
from ..kernels.curve import Curve, tolerance
from ..kernels.kernel import Kernel
from ..kernels.step import Step
from ..quantities.quantity import CONVENTIONS, Quantity
from ..receivers.combiner import Combiner
from ..reference.reference import Reference, exact_snr
from ..special.integral_form import IntegralForm
from ..symbols import snr


@dataclass(frozen=True)
class Link:
    """A quantity over a receiver. `link_of` gives that of a formula."""

    receiver: Combiner
    quantity: Quantity

    @property
    def distribution(self) -> Distribution:
        return self.receiver._distribution

    @cached_property
    def reference(self) -> Reference:
        return _reference(self)

    @cached_property
    def kernel(self) -> Kernel | Step:
        return _kernel(self)

    @cached_property
    def expr(self) -> sympy.Expr:
        """The closed form, or an integral if Ψ_Γ is not rational."""
        if self.distribution.rational:
            return self.reference.closed_form
        form = self.quantity.route.integral(self.distribution)
        return IntegralForm(form, self, snr) if form.has(sympy.Integral) else form

    def rough(self, x: Any) -> Any:
        """The value in float64 at linear SNRs."""
        return self.kernel.many("snr", x)

    def precise(self, x: sympy.Expr, bits: int) -> Any:
        """The value at one exact linear SNR."""
        return self.reference.value(exact_snr(None, x), bits)

    def __reduce__(self) -> tuple[Any, ...]:
        return Link, (self.receiver, self.quantity)

    @property
    def tolerance(self) -> float:
        """The relative error that the kernel promises."""
        return tolerance(self.quantity, self.distribution)

    @property
    def definitions(self) -> list[tuple[str, sympy.Expr, sympy.Expr]]:
        """(title, name, meaning) for the functions that `expr` only names."""
        return self.distribution.definitions() if self.expr.atoms(AppliedUndef) else []

    @property
    def model(self) -> str:
        """The receiver in words, without N and L."""
        return self.receiver._model

    @property
    def description(self) -> str:
        """The whole receiver in words."""
        return self.receiver._description

    @property
    def columns(self) -> dict[str, object]:
        """How a result table names the receiver."""
        return self.receiver._columns

    @property
    def caption(self) -> list[str]:
        """What is computed, for which receiver, and under which convention."""
        quantity = self.quantity
        unit = "" if quantity.unit == "probability" else f", in {quantity.unit}"
        return [
            f"{quantity.title[0].upper()}{quantity.title[1:]}{unit}",
            self.description,
            f"SNR: {CONVENTIONS[quantity.noise]}",
        ]

    @property
    def paths(self) -> int:
        """The channel gains that one sample of `draw` takes."""
        return self.receiver._paths

    def draw(self, rng: np.random.Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """For each use of the link: √Γ at γ̄ = 1, and the combined noise, CN(0, 1)."""
        return self.receiver._draw(rng, samples)


# Equal links share their work, so a worker process fits each kernel once.
@lru_cache(maxsize=32)
def _reference(link: Link) -> Reference:
    return Reference(link.quantity, link.distribution)


@lru_cache(maxsize=16)
def _kernel(link: Link) -> Kernel | Step:
    constant, limit = link.distribution.constant, link.quantity.route.threshold
    if constant is not None and limit is not None:
        return Step(limit / constant)
    return Kernel(Curve(link.quantity, link.distribution))
