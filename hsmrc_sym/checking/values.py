"""The value of a user's formula as it is written, in mpmath or float64, in bounded work."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import count, pairwise
from operator import add, mul
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp
from ..numerics.precise_integral import between, to_infinity
from .functions import FUNCTIONS, MAX_ARGUMENT, in_float64
from .terms import Program, Term, patterns

MAX_TERMS = 100_000
"""Of one finite sum or product."""
_MAX_SERIES, _NODES_PER_BIT = 3000, 40
_LOOP = "the loop"
Scope = dict[str, Any]


class _Loop(NamedTuple):
    """The innermost sum or integral. What does not depend on its variable is computed once."""

    variable: str
    outside: Scope
    known: dict[int, Any]


class NoValue(Exception):
    """A formula has no value here. The message says why."""


class Singular(NoValue):
    """It divides by 0, or meets a pole."""


class Diverges(NoValue):
    pass


class Undefined(NoValue):
    """It asks for what has no meaning, such as a sum up to one half."""


class OutOfReach(NoValue):
    """It may well have a value, but the work is too much."""


class Precise:
    """In the private mpmath context. Series and integrals are taken to `bits` bits."""

    def __init__(self, program: Program, bits: int, work: int) -> None:
        self._program, self.bits, self.work = program, bits, work
        self._limit, self._names = work, dict[int, set[str]]()

    @property
    def spent(self) -> int:
        return self._limit - self.work

    def value(self, scope: Scope) -> Any:
        try:
            found = self.at(self._program.result, scope)
            if found != found:
                raise Singular("it is of the form 0/0 or 0·∞")
            if abs(found) == math.inf:
                raise Singular("it is infinite")
        except ZeroDivisionError:
            raise Singular("it divides by 0") from None
        except UnsupportedError as error:
            kind = Diverges if "diverges" in str(error) else OutOfReach
            raise (Undefined if "range" in str(error) else kind)(str(error)) from None
        except (ValueError, TypeError) as error:
            if "pole" in str(error):
                raise Singular("it meets a pole of the gamma function") from None
            raise Undefined("a function is given an argument outside its range") from None
        except (mp.NoConvergence, OverflowError, MemoryError, RecursionError):
            raise OutOfReach("mpmath cannot evaluate one of its functions") from None
        return found

    def at(self, term: Term, scope: Scope) -> Any:
        op, args, data, _ = term
        self.work -= 1
        if op == "name":
            if data in scope:
                return scope[data]
            if (data, 0) not in self._program.definitions:
                raise Undefined(f"{data} has no value")
            return self.at(self._program.definitions[data, 0].body, scope)
        if op == "number":
            return self._number(data)
        if self.work < 0:
            raise OutOfReach("it takes too much work")
        if (loop := scope.get(_LOOP)) and loop.variable not in self._names_in(term):
            if id(term) not in loop.known:
                loop.known[id(term)] = self.at(term, loop.outside)
            return loop.known[id(term)]
        if op == "add":
            return reduce(add, [self.at(x, scope) for x in args])
        if op == "mul":
            return reduce(mul, [self.at(x, scope) for x in args])
        if op in ("Sum", "Product", "Integral"):
            low, high = self.at(args[0], scope), self.at(args[1], scope)
            inside = {**scope, _LOOP: _Loop(data, scope, {})}
            return self._loop(op, lambda x: self.at(args[2], {**inside, data: x}), low, high)
        values = [self.at(x, scope) for x in args]
        if op == "neg":
            return -values[0]
        if op == "inv":
            return 1 / values[0]
        if op == "pow":
            return self._power(*values)
        if op == "call":
            return self._call(data, values)
        if op == "use":
            return self._use(data[0], values[: data[1]], values[data[1] :], scope)
        return values if op == "list" else self._constant(data)

    def _names_in(self, term: Term) -> set[str]:
        """Every name that a term may depend on, through the definitions too."""
        if id(term) not in self._names:
            own = term.data if term.op == "name" else term.data[0] if term.op == "use" else None
            found = self._names[id(term)] = {own} if own else set()
            found.update(*map(self._names_in, term.args))
            for (name, _), (_, body) in self._program.definitions.items() if own else ():
                if name == own or (term.op == "use" and name.startswith(f"{own}_")):
                    found.update(self._names_in(body))
        return self._names[id(term)]

    def _use(self, base: str, subscripts: list[Any], arguments: list[Any], scope: Scope) -> Any:
        labels = [
            int(x) if np.ndim(x) == 0 and abs(x) < 1e9 and x == int(x.real) else x
            for x in subscripts
        ]
        for name, rest in patterns(base, labels):
            if not arguments and name in scope:
                return scope[name]
            if found := self._program.definitions.get((name, len(arguments))):
                given = zip(
                    found.parameters,
                    [*(x * self._number(1) for x in rest), *arguments],
                    strict=True,
                )
                return self.at(found.body, {**scope, **dict(given), _LOOP: None})
        raise Undefined(f"{base} is not defined for the subscript {', '.join(map(str, labels))}")

    def _loop(self, op: str, at: Callable[[Any], Any], low: Any, high: Any) -> Any:
        if op == "Integral":
            return self._integral(at, low, high)
        if op == "Sum" and high == math.inf and abs(low) < math.inf:
            return self._series(lambda k: at(low + k))
        if not abs(span := high - low) <= MAX_TERMS:
            raise OutOfReach(f"a sum or a product has more than {MAX_TERMS:,} terms")
        if abs(span - (steps := round(float(span)))) > 1e-12:
            raise Undefined("the limits of a sum or a product are no whole number apart")
        parts = [at(low + k) for k in range(steps + 1)]
        return (
            sum(parts, self._number(0)) if op == "Sum" else math.prod(parts, start=self._number(1))
        )

    def _series(self, term: Callable[[int], Any]) -> Any:
        """Term by term; or if the terms fall slowly, by a rule that speeds up the sum."""
        terms, total, least, small = [], 0, 2.0 ** -min(self.bits + 8, 1000), 0
        for k in count():
            terms.append(last := term(k))
            total = total + last
            small = small + 1 if np.all(abs(last) <= least * abs(total)) and k > 4 else 0
            if small > 2 and (np.any(total) or k > 200):
                return total
            if k == 40 and np.ndim(last) == 0 and _alternates(terms[-12:]):
                start = sum(terms[:29])
                return start + _alternating(lambda i: term(29 + i), self.bits, self._number(1))
            if k == _MAX_SERIES or not np.all(abs(last) < math.inf):
                break
        # Terms that fall as 1/k or slower do not sum.
        if np.ndim(last) or not abs(last) * k < 0.9 * abs(terms[k // 2]) * (k // 2):
            raise Diverges("its sum diverges")
        return self._slow_series(term)

    def _slow_series(self, term: Callable[[int], Any]) -> Any:
        first, second = (mp.nsum(term, [0, mp.inf], method=way) for way in ("richardson", "levin"))
        if not abs(first - second) <= mp.ldexp(abs(first), -self.bits):
            raise OutOfReach("its sum converges too slowly")
        return first

    def _integral(self, at: Callable[[Any], Any], low: Any, high: Any) -> Any:
        if low == -math.inf:
            middle = min(high, self._number(0))
            left = self._integral(lambda x: at(-x), -middle, -low)
            return left + self._integral(at, middle, high) if high > middle else left
        return self._rule(at, low, high)

    def _rule(self, at: Callable[[Any], Any], low: Any, high: Any) -> Any:
        nodes = count()

        def counted(x: Any) -> Any:
            if next(nodes) > _NODES_PER_BIT * self.bits:
                raise OutOfReach("its integral does not converge")
            return at(x)

        if high == math.inf:
            return to_infinity(lambda x: counted(low + x), self.bits)
        return between(counted, low, high, self.bits)

    def _number(self, value: Any) -> Any:
        top, bottom = mp.mpf(value.numerator), value.denominator
        return top if bottom == 1 else top / bottom

    def _constant(self, name: str) -> Any:
        return +{"pi": mp.pi, "E": mp.e, "EulerGamma": mp.euler, "oo": mp.inf, "I": mp.j}[name]

    def _power(self, base: Any, exponent: Any) -> Any:
        if mp.mag(exponent) > 200 or (base and abs(mp.mag(base)) > 1e30):
            raise OutOfReach("a power is too large")
        return base**exponent

    def _call(self, name: str, values: list[Any]) -> Any:
        function = FUNCTIONS[name]
        self.work -= function.cost * (1 + mp.prec // 100)
        # The last argument of a tail may be as large as it likes.
        checked = values[:-1] if name in ("gamma_p", "gamma_q", "erf", "erfc", "Q") else values
        most = 2.0**900 if function.cost < 10 else MAX_ARGUMENT
        if name not in ("sqrt", "log") and any(abs(x) > most for x in _flat(checked)):
            raise OutOfReach(f"an argument of {name} is too large")
        return function.precise(*values)


class Rough(Precise):
    """In float64, with a fixed rule for integrals. It is fast, and serves to rule formulas out."""

    _T = np.arange(-4.5, 4.6, 0.125)

    def __init__(self, program: Program, work: int) -> None:
        super().__init__(program, 40, work)
        self._functions, self._depth = in_float64(), 0

    def value(self, scope: Scope) -> Any:
        with np.errstate(all="ignore"):
            return super().value({name: np.float64(x) for name, x in scope.items()})

    def _number(self, value: Any) -> Any:
        return np.float64(value)

    def _constant(self, name: str) -> Any:
        return {"pi": np.pi, "E": np.e, "EulerGamma": np.euler_gamma, "oo": np.inf}.get(
            name, np.nan
        )

    def _power(self, base: Any, exponent: Any) -> Any:
        return np.power(base, exponent)

    def _slow_series(self, term: Callable[[int], Any]) -> Any:
        raise OutOfReach("its sum converges too slowly")

    def _rule(self, at: Callable[[Any], Any], low: Any, high: Any) -> Any:
        """Each integral within another has its nodes on one more axis, in front."""
        t = self._T.reshape(-1, *[1] * self._depth)
        if np.all(high == math.inf):
            x = np.exp(t - np.exp(-t))
            points, weights = low + x, x * (1 + np.exp(-t))
        else:
            share = 1 / (1 + (odds := np.exp(-4 * np.sinh(0.6 * t))))
            points, weights = (
                low + (high - low) * share,
                (high - low) * share**2 * odds * 2.4 * np.cosh(0.6 * t),
            )
        self._depth += 1
        self.work -= 20 * t.size ** (self._depth - 1)
        terms = at(points) * weights
        self._depth -= 1
        # Far out, factors may overflow where their product is negligible.
        return np.where(np.isfinite(terms) | (abs(t) < 2), terms, 0).sum(axis=0) / 8

    def _call(self, name: str, values: list[Any]) -> Any:
        try:
            return self._functions[name](*values)
        except (KeyError, AttributeError):
            if any(np.ndim(x) for x in _flat(values)):
                return np.vectorize(lambda *at: self._call(name, list(at)))(*values)
            found = super()._call(name, _converted(values))
            return np.float64(np.nan if found.imag else found.real)


def _flat(values: list[Any]) -> list[Any]:
    return [x for value in values for x in (_flat(value) if isinstance(value, list) else [value])]


def _converted(values: list[Any]) -> list[Any]:
    return [_converted(x) if isinstance(x, list) else mp.mpf(float(x)) for x in values]


def _alternates(terms: list[Any]) -> bool:
    """Whether terms alternate in sign and fall, but slowly."""
    ratios = [b / a if a and not (a.imag or b.imag) else 0 for a, b in pairwise(terms)]
    return all(-1 < ratio < -0.6 for ratio in ratios)


def _alternating(term: Callable[[int], Any], bits: int, one: Any) -> Any:
    """By the rule of Cohen, Rodriguez Villegas and Zagier, which gains 2.5 bits a term."""
    size = int(bits / 2.5) + 8
    scale = (3 + (8 * one) ** (one / 2)) ** size
    scale, step = (scale + 1 / scale) / 2, -one
    weight, total = -scale, 0
    for k in range(size):
        weight = step - weight
        total += weight * term(k) * (-1) ** k
        step *= 2 * (k + size) * (k - size) * one / ((2 * k + 1) * (k + 1))
    return total / scale
