"""A sum or a product that equals SymPy's own in every way, but takes more care with floats.

Python computes 1/snr or snr + 2 in float64 if it is given a Python number, even inside code for
mpmath, and large weights then magnify that rounding. So the code converts its arguments first.
It also spells out roots of polynomials, which SymPy cannot translate.
"""

from collections.abc import Mapping
from typing import Any

import sympy

from ..base.precision import digits_in

_MAX_DIGITS_LOST = 5000


class EqualToPlain:
    """A subclass of SymPy's operation `func` that equals that operation on the same arguments."""

    args: tuple[sympy.Expr, ...]
    func: Any

    @property
    def _plain(self) -> sympy.Expr:
        return self.func(*self.args, evaluate=False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, self.func) and self.args == other.args

    def __hash__(self) -> int:
        return sympy.Basic.__hash__(self)


class _Careful(EqualToPlain):
    free_symbols: set[sympy.Symbol]

    def subs(self, *arguments: Any, **options: Any) -> sympy.Expr:
        return careful_subs(self._plain, arguments, options)

    def doit(self, **hints: Any) -> sympy.Expr:
        return closed_form(self._plain.doit(**hints))

    # SymPy looks up its careful evalf by the exact class.
    def evalf(self, *arguments: Any, **options: Any) -> sympy.Expr:
        return self._plain.evalf(*arguments, **options)

    n = evalf

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        return (
            _rounded(self._plain, prec) if self._plain.is_number else self._plain._eval_evalf(prec)
        )

    def _new_rawargs(self, *arguments: Any, **options: Any) -> sympy.Expr:
        return self._plain._new_rawargs(*arguments, **options)

    def diff(self, *arguments: Any, **options: Any) -> sympy.Expr:
        return closed_form(self._plain.diff(*arguments, **options))

    def _mpmathcode(self, printer: Any) -> str:
        convert = printer._module_format("mpmath.mpmathify")
        names = sorted(map(printer._print, self.free_symbols))
        bound = [f"{name}={convert}({name})" for name in names]
        roots = {
            r: sympy.Symbol(f"_root{i}") for i, r in enumerate(self._plain.atoms(sympy.CRootOf))
        }
        bound += [f"{name}={_newton(root, printer)}" for root, name in roots.items()]
        # The argument gamma of a density hides the gamma function.
        gammas = {
            g: sympy.factorial(g.args[0] - 1, evaluate=False)
            for g in self._plain.atoms(sympy.gamma)
        }
        return (
            f"(lambda {', '.join(bound)}: {printer._print(self._plain.xreplace(roots | gammas))})()"
        )

    def _in_float64(self, printer: Any) -> str:
        constants = (x for x in self._plain.atoms(sympy.CRootOf, sympy.gamma) if x.is_number)
        return printer._print(self._plain.xreplace({x: x.evalf(17) for x in constants}))

    _pythoncode = _numpycode = _lambdacode = _in_float64


# SymPy hashes, sorts and prints by the name of a class, so these keep the names.
class Add(_Careful, sympy.Add):
    func = sympy.Add


class Mul(_Careful, sympy.Mul):
    func = sympy.Mul


def closed_form(expr: sympy.Expr) -> sympy.Expr:
    """`expr` as it is handed to a user."""
    if not (expr.is_Add or expr.is_Mul):
        return expr
    return (Add if expr.is_Add else Mul)(*expr.args, evaluate=False)


def careful_subs(expr: sympy.Expr, arguments: Any, options: Any) -> sympy.Expr:
    """SymPy's `subs`, but a number that comes of substituting floats is rounded only at the end."""
    given = arguments[0] if len(arguments) == 1 else [arguments]
    pairs = list(given.items() if isinstance(given, Mapping | sympy.Dict) else given)
    values = [sympy.sympify(value) for _, value in pairs]
    if floats := {x: sympy.Rational(x) for v in values for x in v.atoms(sympy.Float)}:
        exact = [(old, v.xreplace(floats)) for (old, _), v in zip(pairs, values, strict=True)]
        if (number := sympy.Basic.subs(expr, exact, **options)).is_number:
            return _rounded(number, max(x._prec for x in floats))
    same = given if isinstance(given, Mapping | sympy.Dict | set) else pairs
    return closed_form(sympy.Basic.subs(expr, same, **options))


def _rounded(number: sympy.Expr, bits: int) -> sympy.Expr:
    return number.evalf(digits_in(bits), maxn=_MAX_DIGITS_LOST)


def _newton(root: sympy.CRootOf, printer: Any) -> str:
    """Code for a root at mpmath's precision of the moment, from 40 right digits."""
    polynomial = root.poly.as_expr(sympy.Symbol("x"))
    value, slope = (printer._print(p) for p in (polynomial, polynomial.diff()))
    find, raised = (printer._module_format(f"mpmath.{name}") for name in ("findroot", "extraprec"))
    return (
        f"{raised}(200)({find})(lambda x: {value}, '{root.evalf(40)}', solver='newton', "
        f"df=lambda x: {slope}, verify=False)"
    )
