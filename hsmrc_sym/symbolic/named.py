"""The named functions of the textbooks that SymPy lacks, or cannot evaluate at large orders."""

from typing import Any, ClassVar

import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp
from ..numerics.functions import erfc
from ..numerics.incomplete import beta_tail, gamma_tail, marcum_tail
from .algebra import factored
from .constant import gamma_function, power
from .exacting import Exacting

HALF = sympy.S.Half
# Up to this whole order, a function is written in elementary ones.
_SMALL = 3


class Named(Exacting, sympy.Function):
    """A probability, as a function of real arguments. `precisely` gives its value in mpmath."""

    orders: ClassVar[int] = 0
    """How many of the first arguments are orders."""
    letter: ClassVar[str]
    subscript: ClassVar[int | None] = None
    """Which argument is written as a subscript of the letter."""

    def _eval_is_extended_real(self) -> bool | None:
        return all(x.is_extended_real for x in self.args) or None

    def _eval_is_finite(self) -> bool | None:
        return self._eval_is_extended_real()

    @classmethod
    def _should_evalf(cls, argument: Any) -> int:
        return argument._prec if argument.is_Float else -1

    def _standard(self) -> sympy.Expr:
        """The same in SymPy's own functions, which have series and limits."""
        raise UnsupportedError(f"SymPy has no series of {self.func}; hs.asymptote works")

    def _eval_rewrite_as_tractable(self, *_: Any, **hints: Any) -> sympy.Expr:
        return self._standard().rewrite("tractable", **hints)

    def _eval_nseries(self, *arguments: Any, **options: Any) -> sympy.Expr:
        return self._standard()._eval_nseries(*arguments, **options)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        return self._standard().as_leading_term(x, logx=logx, cdir=cdir)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        parts = list(map(printer._print, self.args))
        below = "" if self.subscript is None else f"_{{{parts.pop(self.subscript)}}}"
        above = "" if exp is None else f"^{{{exp}}}"
        return rf"{self.letter}{below}{above}\left({', '.join(parts)}\right)"


class Q(Named):
    """The Gaussian tail probability, Q(x) = erfc(x/√2)/2, as a SymPy function.

    Args:
        x: A real number or a SymPy expression, in standard deviations.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.Q(3).evalf(6)
        0.00134990
    """

    nargs, letter = 1, "Q"

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return {sympy.S.Zero: HALF, sympy.oo: sympy.S.Zero, -sympy.oo: sympy.S.One}.get(x)

    @staticmethod
    def precisely(x: Any) -> Any:
        return erfc(x / mp.sqrt(2)) / 2 if mp.re(x) > -1e9 else mp.one

    def complement(self, x: Any) -> Any:
        return self.precisely(-x)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return -sympy.exp(-(self.args[0] ** 2) / 2) / sympy.sqrt(2 * sympy.pi)

    def _eval_rewrite_as_erfc(self, x: sympy.Expr, **_: Any) -> sympy.Expr:
        return sympy.erfc(x / sympy.sqrt(2)) / 2

    def _standard(self) -> sympy.Expr:
        return self.rewrite(sympy.erfc)


class marcum_q(Named):
    """Marcum's function Q_order(a, b), as a SymPy function.

    It is the chance that a noncentral χ² variable with 2·order degrees of freedom and the
    noncentrality a² exceeds b². `1 - marcum_q(...)` in a formula keeps its digits when it is small.

    Args:
        order: Any positive number. It comes first, where MATLAB's `marcumq` takes it last.
        a: The amplitude of the line of sight, in standard deviations of one real dimension.
        b: The threshold on the amplitude, in the same unit.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.marcum_q(1, 2, 3).evalf(6)
        0.214362
    """

    nargs, orders, letter, subscript = 3, 1, "Q", 0

    @classmethod
    def eval(cls, order: sympy.Expr, a: sympy.Expr, b: sympy.Expr) -> sympy.Expr | None:
        return {sympy.S.Zero: sympy.S.One, sympy.oo: sympy.S.Zero}.get(b)

    @staticmethod
    def precisely(order: Any, a: Any, b: Any, upper: bool = True) -> Any:
        order, mean, x = _in_range("marcum_q", order, a**2 / 2, b**2 / 2)
        return marcum_tail(order, mean, x, upper)

    def complement(self, *arguments: Any) -> Any:
        order, a, b = arguments
        return self.precisely(order, a, b, upper=False)

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        order, a, b = self.args
        if argindex == 1:
            return super().fdiff(argindex)
        # Both slopes are the density of a noncentral amplitude, of this order or the next.
        n = order if argindex == 2 else order - 1
        slope = power(b / a, n) * sympy.exp(-(a**2 + b**2) / 2) * sympy.besseli(n, a * b)
        return a * slope if argindex == 2 else -b * slope


class gamma_p(Named):
    """P(a, x) = γ(a, x)/Γ(a), the regularised lower incomplete gamma function.

    >>> import hsmrc_sym as hs
    >>> hs.gamma_p(2.5, 1).evalf(6)
    0.150855
    """

    nargs, orders, letter = 2, 1, "P"

    @classmethod
    def eval(cls, a: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        if a.is_Integer and 0 < a <= _SMALL and x.free_symbols:
            return 1 - sympy.exp(-x) * sum(x**k / sympy.factorial(k) for k in range(a))
        return {sympy.S.Zero: sympy.S.Zero, sympy.oo: sympy.S.One}.get(x)

    @staticmethod
    def precisely(a: Any, x: Any) -> Any:
        return gamma_tail(*_in_range("gamma_p", a, x))

    def complement(self, a: Any, x: Any) -> Any:
        a, x = _in_range("gamma_p", a, x)
        return gamma_tail(a, x, upper=True)

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        a, x = self.args
        if argindex == 1:
            return super().fdiff(argindex)
        return power(x, a - 1) * sympy.exp(-x) / gamma_function(a)

    def _eval_rewrite_as_lowergamma(self, a: sympy.Expr, x: sympy.Expr, **_: Any) -> sympy.Expr:
        return sympy.lowergamma(a, x) / sympy.gamma(a)

    def _standard(self) -> sympy.Expr:
        return self.rewrite(sympy.lowergamma) if self.args[0].is_Integer else super()._standard()


class beta_i(Named):
    """I_x(a, b), the regularised incomplete beta function, with its arguments as (a, b, x).

    >>> import hsmrc_sym as hs
    >>> hs.beta_i(5, 0.5, 0.5).evalf(6)
    0.0101196
    """

    nargs, orders, letter, subscript = 3, 2, "I", 2

    @classmethod
    def eval(cls, a: sympy.Expr, b: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        if x in (0, 1):
            return x
        if a != HALF or not ((2 * b).is_Integer and 0 < b <= _SMALL):
            return None
        if b <= 1:
            return sympy.sqrt(x) if b == 1 else 2 * sympy.asin(sympy.sqrt(x)) / sympy.pi
        ways = sympy.gamma(b - HALF) / (sympy.gamma(HALF) * sympy.gamma(b))
        return cls(a, b - 1, x) + ways * sympy.sqrt(x) * factored(1 - x) ** (b - 1)

    @staticmethod
    def precisely(a: Any, b: Any, x: Any) -> Any:
        return beta_tail(*_in_range("beta_i", a, b, x, 1 - x)[:3])

    def fdiff(self, argindex: int = 3) -> sympy.Expr:
        a, b, x = self.args
        if argindex < 3:
            return super().fdiff(argindex)
        ways = gamma_function(a + b) / (gamma_function(a) * gamma_function(b))
        return ways * power(x, a - 1) * power(1 - x, b - 1)

    def _eval_rewrite_as_betainc_regularized(self, *arguments: Any, **_: Any) -> sympy.Expr:
        a, b, x = arguments
        return sympy.betainc_regularized(a, b, 0, x)

    def _standard(self) -> sympy.Expr:
        a, b, x = self.args
        if not a.is_Integer:
            return super()._standard()
        return 1 - factored(1 - x) ** b * sum(sympy.binomial(b + n - 1, n) * x**n for n in range(a))


def _in_range(name: str, *arguments: Any) -> list[Any]:
    if any(x.imag or x.real < 0 for x in arguments) or not arguments[0]:
        raise UnsupportedError(f"{name} is evaluated only at real arguments within its range")
    return [x.real for x in arguments]
