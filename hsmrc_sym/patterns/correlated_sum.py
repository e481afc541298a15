"""Maximal-ratio combining of all correlated Rayleigh or Nakagami branches.

Ψ_Γ = det(I − φγ̄R/m)^−m, where Rayleigh fading has m = 1.
"""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..fading.gaussian import GaussianGains
from ..tree.from_psi import FromPsi
from ..tree.needs import MAX_NESTED_BITS, MAX_NESTED_DIGITS, Need
from ..tree.partial_fractions import Term, X
from .gamma_sum import GammaSum

MAX_CLOSED = 12
_BITS = 400


class CorrelatedSum(GammaSum):
    """One gamma variable for each eigenvalue of the gains' covariance.

    The eigenvalues of a small matrix are found to many digits, and those of a large one in float64.
    """

    def __init__(self, fading: GaussianGains, branches: int) -> None:
        assert fading.correlation
        self._entries, self._m = fading.correlation.exactly(branches), fading.clusters
        self._powers = [sympy.sympify(p) for p in fading.powers_of(branches)]
        self._typed = fading.correlation.exact and self._entries is not None
        scales = Counter(value / self._m for value, _ in spectrum(fading, branches))
        self._singular = scales.total() < branches
        super().__init__(tuple((a, n * self._m) for a, n in scales.items()), branches, None)
        self._key = CorrelatedSum, fading, branches

    def __repr__(self) -> str:
        return f"CorrelatedSum{self._key[1:]}"

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        if need is Need.EXACT_TRANSFORM:
            return "the eigenvalues of the correlation are rounded"
        if need is Need.DIGITS and self._entries is None:
            return "there are no reference values for a correlation matrix of more than 32 branches"
        if need is Need.DIGITS and bits > MAX_NESTED_BITS:
            return f"reference values for this correlation have at most {MAX_NESTED_DIGITS} digits"
        why = super().lacks(need, bits)
        return why and (
            "there is no closed form, as the eigenvalues of the correlation are known only as "
            f"numbers; a matrix of fractions or short decimals has one, up to {MAX_CLOSED} branches"
        )

    def _is_rational(self) -> bool:
        return bool(self.by_determinant and not self.by_determinant.lacks(Need.RATIONAL))

    @property
    def weighted(self) -> sympy.Matrix:
        """A matrix with the eigenvalues of the covariance, and no roots in it."""
        return self._entries * sympy.diag(*self._powers)

    @cached_property
    def by_determinant(self) -> FromPsi | None:
        """The exact transform, if the matrix is exact and small."""
        if not self._typed or self.branches > MAX_CLOSED:
            return None
        parts = (part for x in self.weighted for part in x.as_real_imag())
        if self.branches > 4 and not all(part.is_Rational for part in parts):
            return None
        m = sympy.sympify(self._m)
        if m.is_Integer:
            return FromPsi(determinant(self.weighted / m) ** -m)
        return FromPsi(sympy.expand(determinant(self.weighted / m)) ** -m)

    def _expand(self) -> tuple[Term, ...]:
        assert self.by_determinant
        return self.by_determinant.terms

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        if self.by_determinant:
            return self.by_determinant.psi(x)
        return sympy.Mul(*((1 - self.number(a) * x) ** -sympy.sympify(n) for a, n in self.poles))

    def number(self, value: Any) -> sympy.Expr:
        """A number from the eigenvalues, to the digits that they have."""
        return sympy.sympify(value).evalf(15 if self._entries is None else 50)

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return None

    def power_sum(self, power: int) -> sympy.Expr:
        if power == 1:
            return sympy.Add(*self._powers)
        if self.by_determinant and (power > 0 or not self._singular):
            return sympy.expand((self.weighted**power).trace()) * self._m ** (1 - power)
        return self.number(super().power_sum(power))

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        if self._singular and not self._typed:
            raise UnsupportedError(
                "the correlation is singular within its rounding, which leaves the diversity order "
                'open. The "low" asymptote and f(snr_db=...) work.'
            )
        gain, order = super().diversity()
        if self.by_determinant:
            m = sympy.sympify(self._m)
            return sympy.Poly(determinant(-self.weighted / m), X).LC() ** -m, order
        return self.number(gain), order


def determinant(matrix: sympy.Matrix) -> sympy.Expr:
    """det(I − X·matrix), in factors."""
    exact = DomainMatrix.from_Matrix(matrix)
    coefficients = (sympy.expand(exact.domain.to_sympy(c)) for c in exact.charpoly())
    return sympy.factor(sympy.Add(*(c * X**k for k, c in enumerate(coefficients))))


def spectrum(
    fading: GaussianGains, branches: int, vectors: bool = False
) -> list[tuple[Fraction, Fraction]]:
    """The eigenvalues of the covariance that are not 0.

    With `vectors`, each has the power that gains in phase put into its mode; else 0.
    """
    assert fading.correlation
    (values, modes), powers = fading.modes(branches), fading.powers_of(branches)
    if (entries := fading.correlation.exactly(branches)) is None:
        direct = abs(np.sqrt(np.array(powers, float)) @ modes) ** 2 * vectors
        return [(Fraction(a), Fraction(d)) for a, d in zip(values, direct, strict=True)]
    with working(_BITS):
        roots = [mp.sqrt(mp.convert(p)) for p in powers]
        matrix = mp.matrix([[x._to_mpmath(_BITS) for x in row] for row in entries.tolist()])
        found = mp.eigh(mp.diag(roots) * matrix * mp.diag(roots), eigvals_only=not vectors)
        shares = mp.matrix(roots).T * found[1] if vectors else [mp.zero] * branches
        pairs = zip(found[0] if vectors else found, shares, strict=True)
        rising = sorted((mp.re(a), abs(share) ** 2) for a, share in pairs)
        kept = rising[0 if fading.correlation.exact else -values.size :]
        least = mp.ldexp(rising[-1][0], 100 - _BITS)
        return [(_fraction(a), _fraction(direct)) for a, direct in kept if a > least]


def _fraction(x: Any) -> Fraction:
    return Fraction(int(x.man)) * Fraction(2) ** x.exp
