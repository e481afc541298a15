"""The correlation of the complex gains of branches: E[h_i·conj(h_j)]."""

import hashlib
import math
import numbers
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ..base.errors import InputError
from ..base.precision import mp, working
from ..base.types import Floats, Scalar
from ..base.validate import count, decimalise, exact, is_symbolic, parameter, rational, shown, spell

MAX_CORRELATED = 1024
MAX_EXACT = 32
"""Branches whose matrix is kept exactly, and not only in float64."""
# A float of more digits than this is taken for a rounded number.
_TYPED_DIGITS = 12


@dataclass(frozen=True)
class Correlation:
    """One number for all pairs, or a matrix."""

    label: str = field(compare=False)
    common: Any = None
    """The correlation of every pair, if they all have the same: a Fraction or a symbol."""
    size: int | None = None
    digest: str = ""
    matrix: np.ndarray | None = field(default=None, compare=False, repr=False)
    entries: sympy.ImmutableMatrix | None = field(default=None, compare=False, repr=False)
    """A small matrix, with each float as the decimal that it prints as."""
    exact: bool = field(default=True, compare=False)
    """Whether the entries are meant as they are, and are not rounded."""
    rank: int = field(default=0, compare=False)
    """Of a matrix: the number of its eigenvalues that are more than rounding."""

    def require_size(self, branches: int) -> None:
        if self.size not in (None, branches):
            raise InputError(
                f"correlation has the wrong size: {branches} branches need a {branches} × "
                f"{branches} matrix, not {self.size} × {self.size}"
            )
        if branches > MAX_CORRELATED:
            raise InputError(f"branches must be at most {MAX_CORRELATED:,} with a correlation")
        if isinstance(self.common, Fraction) and 1 + (branches - 1) * self.common < 0:
            raise InputError(
                f"correlation is indefinite: {branches} branches cannot all have the correlation "
                f"{spell(self.common)}; the least is -1/{branches - 1}"
            )

    def in_float64(self, branches: int) -> np.ndarray:
        if self.matrix is not None:
            return self.matrix
        return np.where(np.eye(branches, dtype=bool), 1, float(self.common or 0))

    def exactly(self, branches: int) -> sympy.Matrix | None:
        if self.common is None or branches > MAX_EXACT:
            return self.entries
        return sympy.Matrix(branches, branches, lambda i, j: 1 if i == j else self.common)

    def rank_of(self, branches: int) -> int:
        if self.common is None:
            return self.rank
        return 1 if self.common == 1 else branches - (1 + (branches - 1) * self.common == 0)


def as_correlation(given: Any, label: str | None = None) -> Correlation:
    """Check a number or a matrix at the door."""
    if isinstance(given, Correlation):
        return given
    if is_symbolic(given):
        return Correlation(str(given), parameter("correlation", given))
    if isinstance(given, str) or not (np.iterable(given) or isinstance(given, sympy.MatrixBase)):
        if isinstance(given, complex) and given.imag:
            raise InputError("one correlation for all pairs must be real; a matrix may be complex")
        common = rational(
            "correlation", given.real if isinstance(given, complex) else given, "-1", "1"
        )
        return Correlation(spell(common), common)
    rows, matrix = _read(given)
    size, rounding = len(matrix), 1e-6 if getattr(given, "dtype", 0) in ("f4", "c8") else 1e-11
    if (gaps := abs(matrix - matrix.conj().T)).max() > rounding:
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InputError(
            f"correlation is not Hermitian: entry ({i}, {j}) is not the conjugate of ({j}, {i})"
        )
    if (gaps := abs(matrix.diagonal() - 1)).max() > rounding:
        raise InputError(
            f"correlation must have a unit diagonal, and entry ({gaps.argmax()}, {gaps.argmax()}) "
            f"is {matrix.diagonal()[gaps.argmax()].real:.12g}; unequal branches take powers="
        )
    matrix = np.triu(matrix, 1) + np.triu(matrix, 1).conj().T + np.eye(size)
    matrix = matrix if matrix.imag.any() else matrix.real.copy()
    values = np.linalg.eigvalsh(matrix)
    if values[0] < -10 * rounding * size:
        raise InputError(
            f"correlation is indefinite: it has the eigenvalue {values[0]:.3g}, and none may be "
            "negative by more than rounding. Entries that were cut to a few digits can cause this."
        )
    noise = max(-2 * values[0], 4e-16 * values[-1] * math.sqrt(size))
    rank, entries, typed = int((values > noise).sum()), None, False
    if size <= MAX_EXACT:
        entries = sympy.ImmutableMatrix(size, size, lambda i, j: _exact_entry(rows, i, j))
        typed = values[0] > -1e-14 * size and all(_is_typed(x) for row in rows for x in row)
    pairs = matrix[np.triu_indices(size, 1)]
    if size == 1 or (np.isrealobj(pairs) and np.ptp(pairs) == 0):
        common = _exact_entry(rows, 0, 1) if size > 1 else sympy.S.Zero
        if common.is_Rational and 1 + (size - 1) * common >= 0 and common <= 1:
            return Correlation(
                label or spell(Fraction(common.p, common.q)), Fraction(common.p, common.q), size
            )
    digest = hashlib.sha256(matrix.tobytes() + (str(entries) if typed else "").encode()).hexdigest()
    matrix.flags.writeable = False
    return Correlation(
        label or f"matrix:{digest[:12]}", None, size, digest, matrix, entries, typed, rank
    )


def _read(given: Any) -> tuple[Any, np.ndarray]:
    rows = given.tolist() if isinstance(given, sympy.MatrixBase) else given
    try:
        matrix = np.array(rows, complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"correlation must be a number, or a square matrix of numbers, not {shown(given)}"
        ) from None
    if matrix.ndim != 2 or not 1 <= matrix.shape[0] == matrix.shape[1] <= MAX_CORRELATED:
        raise InputError(
            f"correlation has the wrong size: it must be a square matrix of at most "
            f"{MAX_CORRELATED:,} rows, not of the shape {matrix.shape}"
        )
    if not np.isfinite(matrix).all():
        raise InputError("correlation must hold finite numbers")
    return rows if isinstance(rows, list | tuple) else np.asarray(rows), matrix


def _exact_entry(rows: Any, i: int, j: int) -> sympy.Expr:
    if i >= j:
        return sympy.S.One if i == j else sympy.conjugate(_exact_entry(rows, j, i))
    value = rows[i][j]
    if isinstance(value, sympy.Expr):
        return decimalise(value)
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return exact("correlation", value.real) + sympy.I * exact("correlation", value.imag)
    return exact("each entry of correlation", value)


def _is_typed(value: Any) -> bool:
    if isinstance(value, sympy.Expr):
        return all(_is_typed(float(x)) for x in value.atoms(sympy.Float))
    if isinstance(value, numbers.Rational | str):
        return True
    return all(float(f"{x:.{_TYPED_DIGITS}g}") == x for x in (value.real, value.imag))


def jakes(ports: int, wavelengths: Scalar) -> Floats:
    """The correlation J_0(2π·distance) of antenna ports on a line, under scattering from all sides.

    Args:
        ports: How many ports are evenly spread over the line.
        wavelengths: The length of the line, in wavelengths.

    Returns:
        The matrix for `correlation=` of a model. It is of the complex gains, not of their powers.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.jakes(ports=3, wavelengths=0.5).round(3)[0].tolist()
        [1.0, 0.472, -0.304]
    """
    ports = count("ports", ports, 1, MAX_CORRELATED)
    step = rational("wavelengths", wavelengths, "0", "1e6") / max(ports - 1, 1)
    with working(80):
        angle = 2 * mp.pi * step.numerator / step.denominator
        row = np.array([float(mp.besselj(0, angle * k)) for k in range(ports)])
    return row[abs(np.arange(ports)[:, None] - np.arange(ports))]
