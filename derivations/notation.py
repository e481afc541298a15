"""The paper's letters."""

from typing import Any

import sympy

from hsmrc_sym.symbols import gamma, phi, snr

N, L, K = sympy.symbols("N L K", integer=True, positive=True)
n, i, j = sympy.symbols("n i j", integer=True, positive=True)
k = sympy.Symbol("k", integer=True, nonnegative=True)
m, s, x = sympy.symbols("m s x", positive=True)
u, omega = sympy.symbols("u omega", real=True)
C = sympy.Symbol("Cbar")

__all__ = ["gamma", "phi", "snr"]


class Named(sympy.Function):
    """A function that is only a name. Its first `indices` arguments print as a subscript."""

    letter = ""
    indices = 0

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        parts = [printer._print(argument) for argument in self.args]
        text = self.letter
        if self.indices:
            text += f"_{{{','.join(parts[: self.indices])}}}"
        if parts[self.indices :]:
            text += rf"\left({', '.join(parts[self.indices :])}\right)"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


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
