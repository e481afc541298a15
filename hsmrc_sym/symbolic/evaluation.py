"""The value of a written formula to any number of digits, with its series and integrals.

Each sum measures the bits that it loses to cancellation, and is taken again with that many more.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ..base.errors import UnsupportedError
from ..base.precision import lambdify_mp, mp, working
from ..numerics import functions
from ..numerics.incomplete import mean_log1p
from ..numerics.precise_integral import between, to_infinity
from ..numerics.precise_series import series_sum
from ..special.function import SpecialFunction

Values = dict[sympy.Basic, Any]

_GUARD_BITS, _ALLOWED_LOSS = 56, 12
_MAX_BITS = 2**15
# Under an integral, a factor that cancels beyond this many precisions is taken for 0.
_NEGLIGIBLE_FROM = 3
# The rules for integrals do not converge across these.
_KINKS = (sympy.Heaviside, sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.sign)


def nesting(expr: sympy.Basic) -> int:
    """How many integrals stand within each other."""
    own = len(expr.limits) if isinstance(expr, sympy.Integral) else 0
    return own + max(map(nesting, expr.args), default=0)


def can_evaluate(expr: sympy.Expr, deepest: int = 1) -> bool:
    """Whether `evaluate` takes the expression, with no more than `deepest` nested integrals."""
    integrals = expr.atoms(sympy.Integral)
    return not (
        expr.has(AppliedUndef, sympy.Derivative, sympy.DiracDelta)
        or any(x.has(*_KINKS) or any(ends[1].is_infinite for ends in x.limits) for x in integrals)
        or nesting(expr) > deepest
    )


def evaluate(expr: sympy.Expr, bits: int, values: Values | None = None) -> Any:
    """The value to `bits` bits, with exact numbers for the symbols in `values`."""
    with working(bits + _GUARD_BITS):
        try:
            return _Evaluation().at(expr, values or {})
        except ZeroDivisionError:
            raise UnsupportedError(
                "the formula divides by 0 at these values; see the conditions that are printed "
                "with it. The same link with numbers has its own formula."
            ) from None
        except (
            mp.NoConvergence,
            NameError,
            NotImplementedError,
            OverflowError,
            ValueError,
        ) as error:
            if isinstance(error, UnsupportedError):
                raise
            raise UnsupportedError(f"mpmath cannot evaluate this formula ({error})") from None


class _Evaluation:
    def __init__(self) -> None:
        self._most_bits, self._underflow = _MAX_BITS, False
        self._known: dict[tuple[sympy.Basic, int], Any] = {}
        self._moving: dict[sympy.Basic, bool] = {}
        self._bound: set[sympy.Basic] = set()

    def at(self, expr: Any, values: Values) -> Any:
        if expr.is_Symbol:
            value = values[expr]
            return self.at(value, {}) if isinstance(value, sympy.Basic) else value
        if expr.is_Rational:
            return mp.mpf(expr.p) / expr.q
        if expr not in self._moving:
            self._moving[expr] = not self._bound.isdisjoint(expr.free_symbols)
        if self._moving[expr]:
            return self._compute(expr, values)
        if (key := (expr, mp.prec)) not in self._known:  # It is the same at every node and term.
            self._known[key] = self._compute(expr, values)
        return self._known[key]

    def _compute(self, expr: Any, values: Values) -> Any:
        if expr.is_Add:
            if (rest := _subtracted(expr)) is not None:
                return self._complement(rest, values)
            return self._added(lambda: [self.at(x, values) for x in expr.args])
        if expr.is_Mul:
            return mp.fprod([self.at(x, values) for x in expr.args])
        if expr.is_Pow:
            base = self.at(expr.base, values)
            if expr.exp == sympy.S.Half:
                return mp.sqrt(base)
            return base ** (int(expr.exp) if expr.exp.is_Integer else self.at(expr.exp, values))
        if isinstance(expr, sympy.log):
            value = self.at(expr.args[0], values)
            near_one = abs(value - 1) < 1e-3
            return (
                mp.log1p(-self.at(_from_one(expr.args[0]), values)) if near_one else mp.log(value)
            )
        if isinstance(expr, sympy.Sum | sympy.Product | sympy.Integral):
            return self._over(expr, expr.limits, values)
        if isinstance(expr, sympy.UnevaluatedExpr):
            return self.at(expr.args[0], values)
        if isinstance(expr, sympy.Piecewise):
            return self.at(next(x for x, when in expr.args if self._holds(when, values)), values)
        if isinstance(expr, sympy.Tuple):
            return [self.at(x, values) for x in expr]
        if isinstance(expr, sympy.Function | sympy.Min | sympy.Max):
            return _applied(expr, [self.at(x, values) for x in expr.args])
        exact = {x: value for x, value in values.items() if isinstance(value, sympy.Basic)}
        return mp.convert(expr.subs(exact)._to_mpmath(mp.prec - _GUARD_BITS + 8))

    def _holds(self, condition: Any, values: Values) -> bool:
        if not condition.is_Relational:
            return bool(condition)
        gap = self.at(condition.lhs - condition.rhs, values)
        return bool(condition.func(int(mp.sign(gap)), 0))

    def _complement(self, expr: Any, values: Values) -> Any:
        """1 − expr. Probabilities know their own, and that of a product follows from theirs."""
        if hasattr(expr, "complement"):
            return expr.complement(*(self.at(x, values) for x in expr.args))
        if isinstance(expr, sympy.exp):
            return -mp.expm1(self.at(expr.args[0], values))
        if expr.is_Add and expr.args[0] == 1:
            return self.at(_from_one(expr), values)
        if expr.is_Pow and abs((base := self.at(expr.base, values)) - 1) < 0.5:
            log = (
                mp.log(base)
                if abs(base - 1) > 1e-3
                else mp.log1p(-self._complement(expr.base, values))
            )
            return -mp.expm1(self.at(expr.exp, values) * log)
        if expr.is_Mul and all(0.5 < mp.re(self.at(x, values)) <= 1 for x in expr.args):
            return -mp.expm1(mp.fsum(mp.log1p(-self._complement(x, values)) for x in expr.args))
        return self._added(lambda: [mp.one, -self.at(expr, values)])

    def _added(self, terms: Callable[[], list[Any]]) -> Any:
        extra = 0
        while True:
            with mp.extraprec(extra):
                total = mp.fsum(parts := terms())
                largest = max(map(mp.mag, parts), default=-mp.inf)
                if not mp.isfinite(largest) or not mp.isfinite(total):
                    return total
                lost = largest - mp.mag(total) if total else mp.prec
                if lost <= extra + _ALLOWED_LOSS:
                    return total
                if mp.prec >= self._most_bits:
                    self._underflow = True
                    return mp.zero
                # Few precisions are used, so that what is known at each can be used again.
                extra = 64 * (1 + (lost if lost < mp.prec - 20 else 2 * lost) // 64)

    def _over(self, expr: Any, limits: Any, values: Values) -> Any:
        """A sum, a product or an integral over the last of its `limits`."""
        if not limits:
            return self.at(expr.function, values)
        index, low, high = limits[-1]
        if index not in self._bound:
            self._bound.add(index)
            self._moving.clear()
        start, bits = self.at(low, values), mp.prec - _GUARD_BITS + 12

        def at(x: Any) -> Any:
            return self._over(expr, limits[:-1], {**values, index: x})

        if isinstance(expr, sympy.Integral):
            if high is sympy.oo:
                return self._integral(lambda: to_infinity(lambda x: at(start + x), bits))
            return self._integral(lambda: between(at, start, self.at(high, values), bits))
        if high is sympy.oo:
            return series_sum(lambda k: at(start + k), bits)
        if abs((span := self.at(high, values) - start) - mp.nint(span)) > 1e-12:
            raise UnsupportedError(f"the limit {high} of a sum must be a whole number")
        points = [start + k for k in range(int(mp.nint(span)) + 1)]
        if isinstance(expr, sympy.Product):
            return mp.fprod(map(at, points))
        return self._added(lambda: list(map(at, points)))

    def _integral(self, compute: Callable[[], Any]) -> Any:
        before, self._underflow = self._most_bits, False
        self._most_bits = min(before, _NEGLIGIBLE_FROM * mp.prec)
        value = compute()
        if self._underflow and before == _MAX_BITS and mp.mag(value) < mp.prec - self._most_bits:
            raise UnsupportedError("this integral is too small for its integrand, which cancels")
        self._most_bits = before
        return value


@lru_cache(maxsize=1024)
def _from_one(expr: sympy.Expr) -> sympy.Expr:
    return 1 - expr


@lru_cache(maxsize=1024)
def _subtracted(total: sympy.Expr) -> sympy.Expr | None:
    """x, if the sum is 1 − x."""
    is_rest = len(total.args) == 2 and total.args[0] == 1 and total.args[1].as_coeff_Mul()[0] == -1
    return -total.args[1] if is_rest else None


def _applied(function: Any, arguments: list[Any]) -> Any:
    if hasattr(function, "precisely"):
        return function.precisely(*arguments)
    if isinstance(function, SpecialFunction):
        return function.in_mpmath(mp, *map(int, arguments[:-1]), arguments[-1])
    if isinstance(function, sympy.meijerg):
        (top, others), bottom, x = arguments
        if (others, bottom, sorted(top)[1:]) == ([], [[1], [0]], [1, 1]):
            shape = 1 - min(top)
            return mp.gamma(shape) * mean_log1p(shape, x)
    name = type(function).__name__
    if name == "harmonic" and len(arguments) == 2:
        return mp.zeta(arguments[1]) - mp.zeta(arguments[1], arguments[0] + 1)
    return (_OWN.get(name) or _translated(function.func, len(arguments)))(*arguments)


@lru_cache(maxsize=256)
def _translated(function: Any, count: int) -> Callable[..., Any]:
    variables = sympy.symbols(f"x:{count}")
    return lambdify_mp(variables, function(*variables))


_OWN: dict[str, Any] = functions.FUNCTIONS | {
    "Min": min,
    "Max": max,
    "Heaviside": lambda x, at_zero: mp.mpf(x > 0) if x else at_zero,
    "besseli": lambda order, x: mp.besseli(order, x, maxterms=10**6),
}
