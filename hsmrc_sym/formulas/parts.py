"""What stands behind a `Formula`, as the rest of the package sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from ..base.errors import InputError, UnsupportedError, no_numbers
from ..base.types import Generator
from ..base.validate import exact, is_symbolic
from ..kernels.curve import Curve, tolerance
from ..kernels.kernel import Kernel
from ..kernels.signed import Signed
from ..kernels.step import Step
from ..patterns.general_rayleigh import GeneralRayleigh
from ..quantities.quantity import CONVENTIONS, UNITS, Quantity
from ..receivers.link import Link
from ..reference.reference import Reference, exact_snr
from ..symbolic.closed_form import closed_form
from ..symbolic.integral_form import DEFAULT_BITS, IntegralForm
from ..symbolic.notation import apart_from, spell_out
from ..symbolic.solved import Solved
from ..symbols import snr
from ..tree.needs import STILL_WORKS, Need
from ..tree.node import Node

AnyKernel = Kernel | Signed | Step


@dataclass(frozen=True)
class FormulaParts:
    """A quantity over a receiver. `parts_of` gives that of a formula."""

    receiver: Link
    quantity: Quantity

    @property
    def distribution(self) -> Node:
        return self.receiver._distribution

    @property
    def parameters(self) -> frozenset[sympy.Symbol]:
        """The user's symbols."""
        return self.distribution.parameters | self.quantity.parameters

    def require_numbers(self) -> None:
        if sizes := self.distribution.parameters:
            raise no_numbers(sizes, whole=True)
        if self.parameters:
            raise no_numbers(self.parameters, whole=False)

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        """Why the formula cannot meet a need, or None if it can. Every refusal comes from here."""
        return self.quantity.lacks(need, self.distribution, bits)

    def require(self, need: Need) -> None:
        if why := self.lacks(need):
            raise UnsupportedError(f"{why}. {STILL_WORKS}" if self.has_kernel else f"{why}.")

    @property
    def closed(self) -> bool:
        """Whether the average has a closed form, however long."""
        return not self.lacks(Need.RATIONAL)

    @property
    def has_kernel(self) -> bool:
        """Whether there are values other than estimates and simulations."""
        return not self.lacks(Need.TRANSFORM)

    @cached_property
    def reference(self) -> Reference:
        self.require_numbers()
        self.require(Need.TRANSFORM)
        return _reference(self)

    @cached_property
    def kernel(self) -> AnyKernel:
        self.require_numbers()
        self.require(Need.TRANSFORM)
        return _kernel(self)

    @cached_property
    def expr(self) -> sympy.Expr:
        """The closed form, or else an integral."""
        distribution, quantity = self.distribution, self.quantity
        self.require(Need.TRANSFORM)
        if self.closed and not self.parameters:
            return self.reference.closed_form
        if self.closed:
            quantity.confirm(distribution)
        if self.closed and isinstance(distribution, GeneralRayleigh):
            mixture = distribution.mixture(lambda m, scale: quantity.gamma_average(m, scale, snr))
            textbook = quantity.textbook(distribution)
            return self.finished(mixture if textbook is None else textbook)
        if self.closed:
            return self.finished(quantity.closed_form(distribution.terms))
        form = quantity.route.integral(distribution)
        if not form.has(sympy.Integral, AppliedUndef, *[Solved] * bool(self.parameters)):
            return self.finished(form) if self.parameters else form
        return IntegralForm(apart_from(form, self.parameters), self, snr, *self._in_order)

    @property
    def _in_order(self) -> list[sympy.Symbol]:
        return sorted(self.parameters, key=sympy.default_sort_key)

    def _at(self, values: Sequence[Any]) -> "FormulaParts":
        """The same with numbers for the user's symbols."""
        numbers = {x: exact(x.name, value) for x, value in zip(self._in_order, values, strict=True)}
        for symbol, number in numbers.items():
            if not (number.is_positive or symbol.is_negative):
                raise InputError(f"{symbol} stands for a positive number, not for {number}")

        def filled(part: Any) -> Any:
            given = {field.name: getattr(part, field.name) for field in fields(part)}
            return replace(part, **{k: x.subs(numbers) for k, x in given.items() if is_symbolic(x)})

        return FormulaParts(
            filled(self.receiver) if self.distribution.parameters else self.receiver,
            filled(self.quantity),
        )

    def finished(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression as it is handed to a user."""
        return closed_form(apart_from(spell_out(expr), self.parameters))

    def rough(self, x: Any, *values: Any) -> Any:
        """The value in float64 at linear SNRs."""
        return (self._at(values) if values else self).kernel.many("snr", x)

    def precise(self, x: sympy.Expr, bits: int, *values: sympy.Expr) -> Any:
        """The value at one exact linear SNR. `evalf()` does not wait minutes for guard digits."""
        if values:
            return self._at(values).precise(x, bits)
        if bits <= DEFAULT_BITS and (why := self.lacks(Need.QUICK_DIGITS)):
            raise UnsupportedError(why)
        return self.reference.value(exact_snr(None, x), bits)

    def __reduce__(self) -> tuple[Any, ...]:
        return FormulaParts, (self.receiver, self.quantity)

    @property
    def tolerance(self) -> float:
        """The relative error that the kernel promises."""
        return tolerance(self.quantity, self.distribution)

    @property
    def on_density(self) -> bool:
        """Whether the kernel rests on fits of densities, and so promises less."""
        return bool(self.lacks(Need.EXACT_TRANSFORM)) or self.quantity.route.on_density

    @property
    def general(self) -> tuple[GeneralRayleigh, dict[sympy.Symbol, int]] | None:
        """The receiver with letters for N and L, and their numbers; None unless equal Rayleigh."""
        return self.receiver._general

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
        unit = f", in {quantity.unit}" if quantity.unit in UNITS else ""
        return [
            f"{quantity.title[0].upper()}{quantity.title[1:]}{unit}",
            self.description,
            f"SNR: {CONVENTIONS[quantity.noise]}",
        ]

    @property
    def paths(self) -> int:
        """The channel gains that one sample of `draw` takes."""
        return self.receiver._paths

    def draw(self, rng: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """For each use of the link: √Γ at γ̄ = 1, and the combined noise, CN(0, 1)."""
        return self.receiver._draw(rng, samples)


# Equal links share their work, so a worker process fits each kernel once.
@lru_cache(maxsize=32)
def _reference(parts: FormulaParts) -> Reference:
    return Reference(parts.quantity, parts.distribution)


@lru_cache(maxsize=16)
def _kernel(parts: FormulaParts) -> AnyKernel:
    constant, limit = parts.distribution.constant, parts.quantity.route.threshold
    if constant is not None and limit is not None:
        return Step(limit / constant)
    if not parts.quantity.route.monotonic:
        return Signed(parts.quantity, parts.distribution)
    return Kernel(Curve(parts.quantity, parts.distribution))
