"""What stands behind a `Formula`, as the rest of the package sees it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from ..base.errors import InputError, UnsupportedError, no_numbers
from ..base.types import Generator
from ..base.validate import exact
from ..kernels.curve import Curve, tolerance
from ..kernels.kernel import Kernel
from ..kernels.kinked import Kinked
from ..kernels.signed import Signed
from ..kernels.step import Step
from ..patterns.general_rayleigh import GeneralRayleigh
from ..quantities.error_rate import ErrorRate
from ..quantities.quantity import CONVENTIONS, UNITS, Quantity
from ..receivers.link import Link
from ..reference.reference import Reference, exact_snr
from ..symbolic.closed_form import closed_form
from ..symbolic.evaluation import can_evaluate, evaluate
from ..symbolic.exacting import exacting
from ..symbolic.integral_form import DEFAULT_BITS, IntegralForm
from ..symbolic.named import Named
from ..symbolic.notation import apart_from, spell_out
from ..symbolic.solved import Solved
from ..symbols import snr
from ..tree.needs import STILL_WORKS, Need
from ..tree.node import Node
from ..tree.written import f_G, u
from .derivation import Derivation, Kind, derive, has_series

AnyKernel = Kernel | Signed | Step
DETECTOR = "Detector: "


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
        if self.parameters:
            raise no_numbers(self.distribution.parameters or self.parameters)

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        """Why the formula cannot meet a need, or None if it can. Every refusal comes from here."""
        return self.quantity.lacks(need, self.distribution, bits)

    def require(self, need: Need) -> None:
        if why := self.lacks(need):
            raise UnsupportedError(f"{why}. {STILL_WORKS}" if self.has_kernel else f"{why}.")

    @property
    def closed(self) -> bool:
        """Whether the average is a sum over partial fractions, however long, with no symbol of
        the link in it but the N and L of equal Rayleigh branches."""
        node = self.distribution
        return not (
            (node.parameters and not isinstance(node, GeneralRayleigh)) or self.lacks(Need.RATIONAL)
        )

    @cached_property
    def derivation(self) -> Derivation | None:
        """The textbook's formula, where it takes the place of the sum over partial fractions."""
        if not self.closed:
            return derive(self.quantity, self.distribution)
        # A gamma variable of a high order has a named function, or as many terms as that order.
        single = not self.general and self.distribution.single_gamma()
        too_long = not self.general and self.lacks(Need.PARTIAL_FRACTIONS)
        found = derive(self.quantity, self.distribution) if single or too_long else None
        if found is None or found.kind is not Kind.CLOSED:
            return None
        return found if too_long or spell_out(found.form).has(Named) else None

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
        if self.derivation:
            return self._with_values(self.derivation.form)
        if self.closed and not self.parameters:
            return self.reference.closed_form
        if not self.closed:
            return self._with_values(self._integral())
        quantity.confirm(distribution)
        if isinstance(distribution, GeneralRayleigh):
            mixture = distribution.mixture(lambda m, scale: quantity.gamma_average(m, scale, snr))
            textbook = quantity.textbook(distribution)
            return self.finished(mixture if textbook is None else textbook)
        return self.finished(quantity.closed_form(distribution.terms))

    @cached_property
    def evaluates_itself(self) -> bool:
        """Whether the textbook's formula has no more than one series or integral."""
        found = self.derivation
        return bool(found and found.kind is not Kind.NESTED and can_evaluate(spell_out(found.form)))

    def _integral(self) -> sympy.Expr:
        """The route that is computed, with the density written out if it is known."""
        node, pdf = self.distribution, self.distribution.closed_pdf
        if isinstance(self.quantity, ErrorRate):
            return self.quantity.over_transform(lambda s: node.psi(-(s * snr)))
        form = spell_out(self.quantity.route.integral(node))
        if pdf is not None and form.has(f_G):
            return form.replace(f_G, lambda x: spell_out(pdf).xreplace({u: x}))
        return form

    def _with_values(self, form: sympy.Expr) -> sympy.Expr:
        """A formula evaluates itself. An integral asks the kernel and the reference, if it can."""
        form = apart_from(spell_out(form), self.parameters)
        computed = IntegralForm(form, self, snr, *self._in_order)
        unsolved = form.has(AppliedUndef, *[Solved] * bool(self.parameters))
        if not (unsolved or form.has(sympy.Integral) or has_series(form)):
            if self.derivation:
                return exacting(form, None if self.parameters else computed)
            return self.finished(form) if self.parameters else form
        if unsolved or not (self.parameters and self.evaluates_itself):
            return computed
        return exacting(form, None if self.distribution.parameters else computed)

    @property
    def _in_order(self) -> list[sympy.Symbol]:
        return sorted(self.parameters, key=sympy.default_sort_key)

    def _at(self, values: Sequence[Any]) -> "FormulaParts":
        """The same with numbers for the user's symbols."""
        numbers = {x: exact(x.name, value) for x, value in zip(self._in_order, values, strict=True)}
        for symbol, number in numbers.items():
            if not (
                number.is_positive
                or symbol.is_negative
                or symbol in self.distribution.parameters
                or (number == 0 and self.quantity.allows_zero)
            ):
                raise InputError(f"{symbol} stands for a positive number, not for {number}")
        link = self.receiver._at(numbers)
        return FormulaParts(link, self.quantity.at(numbers).on(link))

    def finished(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression as it is handed to a user."""
        expr = apart_from(spell_out(expr), self.parameters)
        letters = self.distribution.parameters and not self.closed
        exactly = letters or expr.has(sympy.floor, sympy.cot, Named)
        return exacting(expr) if exactly else closed_form(expr)

    def rough(self, x: Any, *values: Any) -> Any:
        """The value in float64 at linear SNRs."""
        return (self._at(values) if values else self).kernel.many("snr", x)

    def precise(self, x: sympy.Expr, bits: int, *values: sympy.Expr) -> Any:
        """The value at one exact linear SNR. `evalf()` does not wait minutes for guard digits."""
        if values:
            return self._at(values).precise(x, bits)
        form = self.derivation and spell_out(self.derivation.form)
        if form and self.evaluates_itself and self.lacks(Need.CLOSED_TRANSFORM) and x.is_positive:
            with suppress(UnsupportedError):  # One integral is faster than the reference's two.
                return evaluate(form, bits, {snr: x})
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
            *[f"{DETECTOR}{quantity.detector}"] * bool(quantity.detector),
        ]

    @property
    def paths(self) -> int:
        """The channel gains and the symbols that one sample of a simulation draws."""
        return self.receiver._paths + self.quantity.paths

    def draw(self, rng: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """For each use of the link: √Γ at γ̄ = 1, and the combined noise, CN(0, 1)."""
        return self.receiver._draw(rng, samples)


# Equal links share their work, so a worker process fits each kernel once.
@lru_cache(maxsize=32)
def _reference(parts: FormulaParts) -> Reference:
    return Reference(parts.quantity, parts.distribution)


@lru_cache(maxsize=16)
def _kernel(parts: FormulaParts) -> AnyKernel:
    constant, route = parts.distribution.constant, parts.quantity.route
    if constant is not None and route.threshold is not None:
        return Step(route.threshold / constant)
    if parts.distribution.piecewise and not route.smooths:
        return Kinked(parts.quantity, parts.distribution)
    if not route.monotonic or (constant is not None and route.kinked):
        return Signed(parts.quantity, parts.distribution)
    return Kernel(Curve(parts.quantity, parts.distribution))
