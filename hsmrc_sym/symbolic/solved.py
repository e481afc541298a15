"""A number that is the root of an equation, as a SymPy constant."""

from functools import lru_cache
from typing import Any, Protocol

import sympy

from ..base.precision import digits_in, working


class Solver(Protocol):
    """It must hash and pickle."""

    @property
    def form(self) -> sympy.Expr:
        """How the number is printed."""

    def solve(self, bits: int) -> Any:
        """The number. Up to ROUGH_BITS, the float64 value is enough."""


ROUGH_BITS = 64


class Solved(sympy.AtomicExpr):
    """A positive number that is computed when it is evaluated."""

    is_commutative = is_number = is_positive = is_finite = True

    def __new__(cls, solver: Solver) -> "Solved":
        number = super().__new__(cls)
        number.solver = solver
        return number

    def __getnewargs__(self) -> tuple[Solver]:
        return (self.solver,)

    def _hashable_content(self) -> tuple[str, int]:
        return repr(self.solver), hash(self.solver)  # Two constellations may print alike.

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        with working(prec + 10):
            return sympy.Float(_solved(self.solver, 32 * -(-prec // 32)), digits_in(prec) + 2)

    def _show(self, printer: Any) -> Any:
        return printer._print(self.solver.form)

    _sympystr = _latex = _pretty = _show

    def _numpycode(self, printer: Any) -> str:
        return repr(float(self))

    _pythoncode = _lambdacode = _numpycode

    def _mpmathcode(self, printer: Any) -> str:
        return printer._print(self.evalf(40))


@lru_cache(maxsize=64)
def _solved(solver: Solver, bits: int) -> Any:
    return solver.solve(bits)
