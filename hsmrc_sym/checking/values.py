"""The value of a user's formula as it is written, in mpmath, in bounded work."""

import math
import re
from collections.abc import Callable
from functools import cached_property, reduce
from itertools import count, pairwise
from operator import add, mul
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import UnsupportedError
from ..base.precision import mp
from ..numerics.precise_integral import between, to_infinity, trapezoid
from ..numerics.roots import root
from .functions import FUNCTIONS, MAX_ARGUMENT
from .in_words import InWords
from .inverse_transform import nodes_on_line, vertical_line
from .no_value import Diverges, OutOfReach, Singular, TooMuchWork, Undefined
from .polynomial import derivative_at_zero
from .terms import RELATIONS, Program, Term, patterns

MAX_TERMS = 100_000
"""Of one finite sum or product."""
_MAX_SERIES, _NODES_PER_BIT = 3000, 40
_LOOP, _DEPTH = "the loop", "how many loops there are"
_MAX_DEPTH = 24
Scope = dict[str, Any]


class _Loop(NamedTuple):
    """The innermost sum or integral. What does not depend on its variable is computed once."""

    variable: str
    outside: Scope
    known: dict[int, Any]


class Precise:
    """In the private mpmath context. Series and integrals are taken to `bits` bits.

    `hasty` integrals leave out their own check, for a value that is compared with a known one.
    """

    def __init__(self, program: Program, bits: int, work: int, hasty: bool = False) -> None:
        self._program, self.bits, self.work, self._hasty = program, bits, work, hasty
        self._limit, self._names = work, dict[int, set[str]]()
        self._remembered: dict[Any, Any] = {}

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
            body = self._program.definitions[data, 0].body
            return self._once(body, scope) if body.op == "Root" else self.at(body, scope)
        if op == "number":
            return self._number(data)
        if self.work < 0:
            raise TooMuchWork("it takes too much work")
        if (loop := scope.get(_LOOP)) and loop.variable not in self._names_in(term):
            if id(term) not in loop.known:
                loop.known[id(term)] = self.at(term, loop.outside)
            return loop.known[id(term)]
        if op == "add":
            return self._add([self.at(x, scope) for x in args], term)
        if op == "mul":
            return self._multiply([self.at(x, scope) for x in args])
        if op == "if":
            return self._either(
                RELATIONS[data](*(self.at(x, scope) for x in args[:2])), term, scope
            )
        if op == "Derivative":
            return derivative_at_zero(term, lambda x: self.at(x, {**scope, _LOOP: None}))
        if op in ("Sum", "Product", "Integral", "Root"):
            return self._bound(term, scope)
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
            found = self._names[id(term)] = set[str]()
            found.update(*map(self._names_in, term.args))
            if term.op in ("name", "use"):
                found.update(self._reached(term.data if term.op == "name" else term.data[0]))
        return self._names[id(term)]

    def _reached(self, own: str) -> set[str]:
        """A name, and all that its definitions use. They may form a recursion."""
        found, left = {own}, [own]
        while left:
            base = left.pop()
            for (name, _), (_, body) in self._program.definitions.items():
                if name == base or re.fullmatch(rf"{re.escape(base)}_[\d*,]+", name):
                    uses = (x for x in body.walk() if x.op in ("name", "use"))
                    new = {x.data if x.op == "name" else x.data[0] for x in uses} - found
                    found, left = found | new, [*left, *new]
        return found

    def _once(self, body: Term, scope: Scope) -> Any:
        """The body of a definition, which is not computed twice for the same values."""
        if (key := self._key([scope.get(name) for name in self._names_in(body)])) is None:
            return self.at(body, scope)
        if (key := (id(body), key)) not in self._remembered:
            self._remembered[key] = self.at(body, scope)
        return self._remembered[key]

    def _key(self, values: list[Any]) -> Any:
        return mp.prec, *values

    def _add(self, values: list[Any], term: Term | None = None) -> Any:
        return reduce(add, values)

    def _multiply(self, values: list[Any]) -> Any:
        return reduce(mul, values)

    def _either(self, holds: Any, term: Term, scope: Scope) -> Any:
        return self.at(term.args[2 if holds else 3], scope)

    def _bound(self, term: Term, scope: Scope) -> Any:
        """A sum, a product, an integral or a root."""
        op, (first, second, body), variable, _ = term
        inside = {**scope, _LOOP: _Loop(variable, scope, {}), _DEPTH: scope.get(_DEPTH, 0) + 1}
        if op == "Integral" and inside[_DEPTH] > _MAX_DEPTH:
            raise Singular("its integrals within integrals do not end")

        def at(x: Any, part: Term = body) -> Any:
            return self.at(part, {**inside, variable: x})

        if op == "Root":
            return self._root(at)
        if line := vertical_line(term):
            zero, one = self._number(0), self._number(1)
            frequency = sum((at(one, x) - at(zero, x)).imag for x in line.exponents)
            if np.all(frequency > 0) and all(np.all(at(zero, x).real > 0) for x in line.points):
                return self._along_line(at, frequency)
        return self._loop(op, at, self.at(first, scope), self.at(second, scope))

    def _root(self, at: Callable[[Any], Any]) -> Any:
        """Between exp(−20) and exp(20). The function may fall or rise."""
        e, small = self._constant("E"), 2.0 ** -min(self.bits + 6, 1000)
        for sign in (-1, 1):

            def gap(v: np.ndarray, sign: int = sign) -> np.ndarray:
                return np.ravel(sign * at(e ** v[0]))  # Within an integral it has that one's axis.

            if abs(v := root(gap, self._number(0), 1, small, (-20, 20))) < 20:
                return e**v
        raise Undefined("its equation has no root")

    def _along_line(self, at: Callable[[Any], Any], frequency: Any) -> Any:
        """An inverse Laplace transform. Its terms are up to exp(shift) times their sum."""
        shift, before = 10 + self.bits // 6, self.bits
        self.bits += (more := 3 * shift // 2)
        try:
            with mp.extraprec(more):
                nodes = nodes_on_line(mp.pi / 2, shift, 0.7 * before, mp.erfc)
                terms = [weight * at(x / frequency) for x, weight in nodes]
        except (TypeError, UnsupportedError):
            raise TooMuchWork("its transform is out of reach at complex points") from None
        finally:
            self.bits = before
        if abs(terms[0].imag) > abs(terms[0]) * 1e-9:
            raise OutOfReach("its integral along a line is not real")
        return mp.fsum(terms).real / frequency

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
                return self._once(found.body, {**scope, **dict(given), _LOOP: None})
        if isinstance(scope.get(base), InWords):
            return self._in_words(scope[base], *arguments)
        raise Undefined(f"{base} is not defined for the subscript {', '.join(map(str, labels))}")

    def _in_words(self, function: InWords, x: Any) -> Any:
        self.work -= function.cost
        if self.work < 0:
            raise TooMuchWork("it takes too much work")
        return function.precise(x, self.bits)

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
        if op == "Sum":
            return self._add([self._number(0), *parts])
        return self._multiply([self._number(1), *parts])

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
        if np.all(low == -math.inf) and np.all(high == math.inf) and not self._kinked:
            return self._whole_line(at)
        if np.all(low == -math.inf):
            middle = min(high, self._number(0))
            left = self._integral(lambda x: at(-x), -middle, -low)
            return left + self._integral(at, middle, high) if high > middle else left
        return self._rule(at, low, high)

    @cached_property
    def _kinked(self) -> bool:
        """Whether an integrand may have a kink, which would most likely be at 0."""
        return any(
            x.op == "if" or x.data in ("Abs", "sign", "Min", "Max") for x in self._program.walk()
        )

    def _whole_line(self, at: Callable[[Any], Any]) -> Any:
        mapped = self._bounded(lambda t: at(8 * mp.sinh(t / 8)) * mp.cosh(t / 8))
        return trapezoid(mapped, self.bits, hasty=self._hasty)

    def _rule(self, at: Callable[[Any], Any], low: Any, high: Any) -> Any:
        if high == math.inf:
            return to_infinity(self._bounded(lambda x: at(low + x)), self.bits, hasty=self._hasty)
        return between(self._bounded(at), low, high, self.bits, self._hasty)

    def _bounded(self, at: Callable[[Any], Any]) -> Callable[[Any], Any]:
        nodes = count()

        def counted(x: Any) -> Any:
            if next(nodes) > _NODES_PER_BIT * self.bits:
                raise OutOfReach("its integral does not converge")
            return at(x)

        return counted

    def _number(self, value: Any) -> Any:
        top, bottom = mp.mpf(value.numerator), value.denominator
        return top if bottom == 1 else top / bottom

    def _constant(self, name: str) -> Any:
        known = {"pi": mp.pi, "E": mp.e, "EulerGamma": mp.euler, "oo": mp.inf, "I": mp.j}
        return +known.get(name, mp.nan)

    def _power(self, base: Any, exponent: Any) -> Any:
        if mp.mag(exponent) > 200 or (base and abs(mp.mag(base)) > 1e30):
            raise OutOfReach("a power is too large")
        return base**exponent

    def _call(self, name: str, values: list[Any]) -> Any:
        function = FUNCTIONS[name]
        self.work -= function.cost * (1 + mp.prec // 100) * (1 + mp.prec // 400)
        # The last argument of a tail may be as large as it likes.
        checked = values[:-1] if name in ("gamma_p", "gamma_q", "erf", "erfc", "Q") else values
        most = 2.0**900 if function.cost < 10 else MAX_ARGUMENT
        if name not in ("sqrt", "log") and any(abs(x) > most for x in flat(checked)):
            raise OutOfReach(f"an argument of {name} is too large")
        if name == "marcum_q":  # Its series grows longer far into its tail.
            self.work -= int(8 * math.sqrt(mp.prec * abs(values[1] * values[2])))
        return function.precise(*values)


def flat(values: list[Any]) -> list[Any]:
    return [x for value in values for x in (flat(value) if isinstance(value, list) else [value])]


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
