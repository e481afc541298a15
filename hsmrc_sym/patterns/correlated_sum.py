"""Maximal-ratio combining of all correlated Rayleigh branches: Ψ_Γ = 1/det(I − φγ̄R)."""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..fading.rayleigh import Rayleigh
from ..tree.from_psi import FromPsi
from ..tree.needs import MAX_NESTED_BITS, MAX_NESTED_DIGITS, Need
from ..tree.partial_fractions import Term, X
from .gamma_sum import GammaSum

MAX_CLOSED = 12
_BITS = 400


class CorrelatedSum(GammaSum):
    """One exponential for each eigenvalue of the gains' covariance.

    The eigenvalues of a small matrix are found to many digits, and those of a large one in float64.
    """

    def __init__(self, fading: Rayleigh, branches: int) -> None:
        assert fading.correlation
        self._entries, values = fading.correlation.exactly(branches), fading.modes(branches)[0]
        self._powers = [sympy.sympify(p) for p in fading.powers_of(branches)]
        self._typed = fading.correlation.exact and self._entries is not None
        self._cut = not self._typed and values.size < branches
        scales = [Fraction(x) for x in values.tolist()]
        if self._entries is not None:
            scales = self._eigenvalues(branches if self._typed else values.size)
        super().__init__(tuple(Counter(scales).items()), branches, None)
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
        return bool(self._by_determinant and not self._by_determinant.lacks(Need.RATIONAL))

    def _eigenvalues(self, most: int) -> list[Fraction]:
        assert self._entries is not None
        with working(_BITS):
            roots = mp.diag([mp.sqrt(mp.mpf(p.p) / p.q) for p in self._powers])
            matrix = mp.matrix(
                [[x._to_mpmath(_BITS) for x in row] for row in self._entries.tolist()]
            )
            values = sorted(map(mp.re, mp.eigh(roots * matrix * roots, eigvals_only=True)))[-most:]
            kept = (x for x in values if x > mp.ldexp(values[-1], 100 - _BITS))
            return [Fraction(int(x.man)) * Fraction(2) ** x.exp for x in kept]

    @cached_property
    def _by_determinant(self) -> FromPsi | None:
        if not self._typed or self.branches > MAX_CLOSED:
            return None
        weighted = self._entries * sympy.diag(*self._powers)
        if self.branches > 4 and not all(
            part.is_Rational for x in weighted for part in x.as_real_imag()
        ):
            return None
        matrix = DomainMatrix.from_Matrix(weighted)
        coefficients = (sympy.expand(matrix.domain.to_sympy(c)) for c in matrix.charpoly())
        return FromPsi(1 / sympy.factor(sympy.Add(*(c * X**k for k, c in enumerate(coefficients)))))

    def _expand(self) -> tuple[Term, ...]:
        assert self._by_determinant
        return self._by_determinant.terms

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        if self._by_determinant:
            return self._by_determinant.psi(x)
        return sympy.Mul(*((1 - self._number(a) * x) ** -n for a, n in self.poles))

    def _number(self, value: Any) -> sympy.Expr:
        return sympy.sympify(value).evalf(15 if self._entries is None else 50)

    def single_gamma(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return None

    def power_sum(self, power: int) -> sympy.Expr:
        if power == 1:
            return sympy.Add(*self._powers)
        if self._by_determinant and (power > 0 or self.in_float64[1].sum() == self.branches):
            return sympy.expand(((self._entries * sympy.diag(*self._powers)) ** power).trace())
        return self._number(super().power_sum(power))

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        if self._cut:
            raise UnsupportedError(
                "the correlation is singular within its rounding, which leaves the diversity order "
                'open. The "low" asymptote and f(snr_db=...) work.'
            )
        if self._by_determinant:
            polynomial = sympy.Poly(1 / self._by_determinant.psi(-X), X)
            return 1 / polynomial.LC(), sympy.Integer(polynomial.degree())
        gain, order = super().diversity()
        return self._number(gain), order
