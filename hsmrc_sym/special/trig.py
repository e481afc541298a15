"""sin and tan that stay as written. SymPy spells those of π/2^k as nested roots, which cancel."""

import sympy


class sin(sympy.sin):
    @classmethod
    def eval(cls, angle: sympy.Expr) -> sympy.Expr | None:
        return sympy.sin(angle) if angle == sympy.pi / 4 else None


class tan(sympy.tan):
    @classmethod
    def eval(cls, angle: sympy.Expr) -> sympy.Expr | None:
        return sympy.tan(angle) if angle == sympy.pi / 4 else None
