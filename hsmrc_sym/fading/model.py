"""What a fading model must provide, and what it may add."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Set
from copy import copy
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.precision import lambdify_mp
from ..base.types import Generator, Parameter
from ..base.validate import MAX_BRANCHES, is_symbolic, rational_or_symbol, shown, spelled
from ..densities.fitted import FittedDistribution, of_density
from ..numerics.functions import FUNCTIONS, guarded
from ..symbolic.algebra import factored
from ..symbols import gamma
from .mixtures import Gamma

Powers: TypeAlias = Iterable[Parameter] | Parameter | None
Shape: TypeAlias = tuple[int, ...]
Change: TypeAlias = Callable[[str, Any], Any]
"""From the name and the value of a parameter to its new value."""


@dataclass(frozen=True, init=False, repr=False)
class Fading(ABC):
    """The SNR of one branch at γ̄ = 1. Branch i has powers[i], or `powers`, times that SNR.

    A model gives its density and how to draw it. Whatever else it knows exactly is put to use.
    Its parameters are the fields of its dataclass, as exact fractions or as symbols.
    """

    powers: tuple[Fraction, ...] | Fraction | None = field(default=None, kw_only=True)

    name: ClassVar[str]
    """As result tables and the command line have it."""
    title: ClassVar[str]

    def __new__(cls, *_: Any, **given: Any) -> Self:
        if "correlation" in given and not hasattr(cls, "correlation"):
            raise no_correlation(cls.__name__)
        return super().__new__(cls)

    def _set(self, powers: Powers, **parameters: object) -> None:
        for name, value in (parameters | {"powers": _clean(powers)}).items():
            object.__setattr__(self, name, value)

    @abstractmethod
    def density(self) -> sympy.Expr:
        """In `symbols.gamma`."""

    @abstractmethod
    def draw_snr(self, rng: Generator, shape: Shape) -> np.ndarray: ...

    def require_size(self, branches: int) -> None:
        if isinstance(self.powers, tuple) and len(self.powers) != branches:
            raise InputError(
                f"powers must hold one number for each of the {branches} branches, "
                f"not {len(self.powers)}"
            )

    def gamma_factors(self) -> dict[Fraction, Fraction] | None:
        """{scale: order}, if the SNR is a sum of independent gamma variables."""
        return None

    def gamma_mixture(self) -> Gamma | None:
        """The SNR as a mixture of gamma variables of one scale, if it is one."""
        return None

    def cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        """P(SNR < x), if it is known."""
        return (mixture := self.gamma_mixture()) and mixture.cdf(x)

    def moment(self, p: sympy.Rational) -> sympy.Expr | None:
        """E[SNR^p], if it is known."""
        return (mixture := self.gamma_mixture()) and mixture.moment(p)

    def transform(self, x: sympy.Expr) -> sympy.Expr | None:
        """E[exp(x·SNR)], if it is known."""
        if factors := self.gamma_factors():
            return sympy.Mul(*((1 - a * x) ** -sympy.sympify(n) for a, n in factors.items()))
        return None

    def moments(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        """The mean and the variance, if they are known."""
        mean, square = (self.moment(sympy.Integer(p)) for p in (1, 2))
        if mean is None or square is None:
            return None
        return factored(mean), factored(square - mean**2)

    def near_zero(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        """(a, d), if the density starts as a·γ^(d−1). d is the diversity order of one branch."""
        return None

    def simplest(self) -> "Fading":
        """One independent branch with the power 1. Models that are the same give the same."""
        return self.unscaled()

    @property
    def symbols(self) -> frozenset[sympy.Symbol]:
        """The user's symbols among its parameters, but for the powers."""
        values = (getattr(self, item.name) for item in fields(self)[1:])
        return frozenset().union(*(x.free_symbols for x in values if is_symbolic(x))) - {gamma}

    def changed(self, change: Change) -> "Fading":
        """The model with other parameters, which are checked as a user's are."""
        own = {item.name: getattr(self, item.name) for item in fields(self)[1:]}
        given = {name: x if x is None else change(name, x) for name, x in own.items()}
        return type(self)(**given, powers=self._changed_powers(change))

    def _changed_powers(self, change: Change) -> Any:
        if isinstance(self.powers, tuple):
            return [change("powers", power) for power in self.powers]
        return self.powers and change("powers", self.powers)

    def unscaled(self) -> "Fading":
        """The model without its powers."""
        other = copy(self)
        vars(other)["powers"] = None
        return other

    def powers_of(self, branches: int) -> tuple[Fraction, ...]:
        """The power of each branch."""
        return (
            self.powers
            if isinstance(self.powers, tuple)
            else (self.powers or Fraction(1),) * branches
        )

    @property
    def _spelt_powers(self) -> list[str]:
        return list(map(spelled, self.powers_of(1))) if self.powers else []

    def fitted(self) -> FittedDistribution:
        """The density and both tails in float64."""
        return of_density(self.density_at)

    def density_at(self, x: Any) -> Any:
        """The density at the precision of the private mpmath context."""
        return _lambdified(self)(x)

    def draw(self, rng: Generator, shape: Shape) -> np.ndarray:
        """Complex gains, with the branches along the last axis."""
        gains = self._draw_gains(rng, shape)
        return gains * np.sqrt(np.array(self.powers, float)) if self.powers else gains

    def _draw_gains(self, rng: Generator, shape: Shape) -> np.ndarray:
        return np.sqrt(self.draw_snr(rng, shape)) * np.exp(2j * np.pi * rng.random(shape))

    @property
    def _parameters(self) -> dict[str, str]:
        values = {item.name: getattr(self, item.name) for item in fields(self) if not item.kw_only}
        return {name: spelled(value) for name, value in values.items() if value is not None}

    @property
    def label(self) -> str:
        """The model as result tables name it."""
        own = f"{self.name}:{','.join(self._parameters.values())}".rstrip(":")
        return f"{own} powers:{' '.join(self._spelt_powers)}" if self.powers else own

    @property
    def description(self) -> str:
        """The model in words."""
        parts = [f"any {k}" if k == v else f"{k} = {v}" for k, v in self._parameters.items()]
        parts += [f"powers {', '.join(self._spelt_powers)}"] if self.powers else []
        return f"{self.title} with {', '.join(parts)}" if parts else self.title

    def __repr__(self) -> str:
        parts = [f"{k}={v if v.isdigit() else repr(v)}" for k, v in self._parameters.items()]
        powers = self._spelt_powers
        parts += (
            [f"powers={powers if isinstance(self.powers, tuple) else powers[0]!r}"]
            if powers
            else []
        )
        return f"{type(self).__name__}({', '.join(parts)})"


def no_correlation(model: str) -> UnsupportedError:
    return UnsupportedError(
        f"a correlation is for Rayleigh, Rician and Nakagami fading, not for {model}"
    )


def _clean(powers: Any) -> tuple[Fraction, ...] | Fraction | None:
    if powers is None:
        return None
    if isinstance(powers, bytes | Set | Mapping):
        raise InputError(f"powers must be a number or a list of numbers, not {shown(powers)}")
    if isinstance(powers, str) or not np.iterable(powers):
        return rational_or_symbol("powers", powers, "1e-12", "1e12")
    given = islice(powers, MAX_BRANCHES + 1)
    clean = tuple(rational_or_symbol("each of powers", p, "1e-12", "1e12") for p in given)
    if not 1 <= len(clean) <= MAX_BRANCHES:
        raise InputError(f"powers must hold 1 to {MAX_BRANCHES:,} numbers")
    return clean


@lru_cache(maxsize=32)
def _lambdified(fading: Fading) -> Callable[[Any], Any]:
    return guarded(lambdify_mp([gamma], fading.density(), **FUNCTIONS), "the density")


def complex_normal(rng: Generator, *shape: int) -> np.ndarray:
    """CN(0, 1) samples."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * 0.5**0.5
