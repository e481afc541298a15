"""A sum and a product over a range of whole numbers, written out as soon as the range is known.

SymPy's own try to sum the inner range of a nested sum symbolically, which takes minutes, and they
lose digits when evaluated in place.
"""

import math
from typing import Any

import sympy

from .closed_form import careful_subs, closed_form


class _Finite:
    limits: tuple[sympy.Tuple, ...]
    function: sympy.Expr
    func: Any
    _written_out: Any
    _reducer: str

    def __new__(cls, function: Any, *limits: Any, **_: Any) -> Any:
        function = sympy.sympify(function)
        for limit in limits:
            index, low, high = map(sympy.sympify, limit)
            if (high - low).is_Integer:
                values = (low + step for step in range(high - low + 1))
                function = cls._written_out(*(function.xreplace({index: v}) for v in values))
            else:
                function = super().__new__(cls, function, (index, low, high))  # type: ignore[call-arg]
        return function

    def doit(self, **_: Any) -> Any:
        return self

    def subs(self, *arguments: Any, **options: Any) -> sympy.Expr:
        return careful_subs(self, arguments, options)

    def _code(self, printer: Any, convert: str = "int") -> str:
        loops = (
            f"for {index} in map({convert}, range(int({low}), int({high}) + 1))"
            for index, low, high in (map(printer._print, limit) for limit in self.limits[::-1])
        )
        body = printer._print(closed_form(self.function))
        return f"{printer._module_format(self._reducer)}({body} {' '.join(loops)})"

    _pythoncode = _numpycode = _lambdacode = _code

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, printer._module_format("mpmath.mpf"))


# SymPy prints and sorts by the name of a class, so these keep the names.
class Sum(_Finite, sympy.Sum):
    """>>> k, m = sympy.symbols("k m")
    >>> Sum(k**2, (k, 1, m)).subs(m, 3)
    14
    """

    _written_out, _reducer = sympy.Add, f"{__name__}.total"


class Product(_Finite, sympy.Product):
    _written_out, _reducer = sympy.Mul, f"{__name__}.multiplied"


total, multiplied = sum, math.prod
"""What lambdified code calls: NumPy's own `sum` and `prod` take no generator."""
