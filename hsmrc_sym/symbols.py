"""The SymPy symbols that every expression of the package is written in."""

import sympy

__all__ = ["L", "N", "gamma", "phi", "snr"]

snr = sympy.Symbol("gammabar", positive=True)
"""γ̄, the mean SNR per branch, linear. SymPy prints this name as a barred gamma."""

phi = sympy.Symbol("phi")
"""φ, the argument of the characteristic function Ψ_Γ(φ) = E[exp(φΓ)]."""

gamma = sympy.Symbol("gamma", positive=True)
"""γ, a value of the combined SNR Γ: the argument of its density."""

N = sympy.Symbol("N", integer=True, positive=True)
"""The number of branches, for a formula that holds for any."""

L = sympy.Symbol("L", integer=True, positive=True)
"""The number of branches selected, likewise."""
