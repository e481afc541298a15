"""The paper's letters."""

from typing import Any

import sympy

from hsmrc_sym.symbols import L, N, gamma, phi, snr

K, n, i, j = sympy.symbols("K n i j", integer=True, positive=True)
k = sympy.Symbol("k", integer=True, nonnegative=True)
m, s, x = sympy.symbols("m s x", positive=True)
u, omega = sympy.symbols("u omega", real=True)
C = sympy.Symbol("Cbar")

__all__ = ["L", "N", "gamma", "phi", "snr"]


class Named(sympy.Function):
    """A function that is only a name. Its first `indices` arguments print as a subscript."""

    letter = ""
    indices = 0
    is_only_a_name = True

    @property
    def subscripts(self) -> int:
        return self.indices

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return printer.call(self.letter, self.args[: self.indices], self.args[self.indices :], exp)


def _named(name: str, letter: str, indices: int = 0) -> Any:
    return type(name, (Named,), {"letter": letter, "indices": indices})


Psi = _named("Psi", r"\Psi_\Gamma")
M = _named("M", "M")
density = _named("density", r"F_\Gamma")
info = _named("info", r"\mathcal{I}")
I_B = _named("I_B", r"\mathcal{I}_B")
F = _named("F", r"\mathcal{F}")
B = _named("B", r"\mathcal{B}", 1)
A = _named("A", "A", 2)
T = _named("T", "T", 1)
H = _named("H", r"\mathcal{H}", 1)
t = _named("t", "t")
c = _named("c", "c", 1)
mu = _named("mu", r"\mu", 1)
a = _named("a", "a", 1)
G = _named("G", "G", 1)
