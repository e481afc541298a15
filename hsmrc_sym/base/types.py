"""The types of the public signatures."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

Scalar: TypeAlias = float | Fraction | Decimal | str | np.floating[Any] | np.integer[Any]
"""One real number. SymPy's and mpmath's numbers are taken too; they have no type stubs."""

Many: TypeAlias = NDArray[np.floating[Any] | np.integer[Any]] | Sequence["Points"]
Points: TypeAlias = Scalar | Many
Generator: TypeAlias = "np.random.Generator"
"""As text, so that NumPy's random numbers are imported only for a simulation."""
Floats: TypeAlias = NDArray[np.float64]
Parameter: TypeAlias = Scalar | sympy.Expr
"""A number, or a SymPy symbol in its place."""
