"""The SymPy symbols that every expression of the package is written in."""

import sympy

__all__ = ["K", "L", "M", "N", "gamma", "m", "phi", "rho", "snr", "t"]

snr = sympy.Symbol("gammabar", positive=True)
"""γ̄, the mean SNR per branch, linear. SymPy prints this name as a barred gamma."""

phi = sympy.Symbol("phi")
"""φ, the argument of the characteristic function Ψ_Γ(φ) = E[exp(φΓ)]."""

gamma = sympy.Symbol("gamma", positive=True)
"""γ, a value of the combined SNR Γ: the argument of its density."""

N = sympy.Symbol("N", integer=True, positive=True)
"""The number of branches, for a formula that holds for any."""

L = sympy.Symbol("L", integer=True, positive=True)
"""The number of branches selected, for a formula that holds for any."""

M = sympy.Symbol("M", integer=True, positive=True)
"""The number of points in "Mqam", "Mpam" and "Mpsk"."""

t, K, m, rho = sympy.symbols("t K m rho", positive=True)
"""The usual letters for a linear threshold, the Rician factor, Nakagami's m and a correlation.
Any other positive symbol serves as well."""
