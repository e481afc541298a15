"""Proven enclosures of a formula's value."""

from typing import Any

from .formula import Formula, require_formula
from .numerics.balls import Balls
from .numerics.reference import bits_for, exact_snr
from .validate import MAX_DIGITS, count


def enclosure(f: Formula, *, snr_db: Any = None, snr: Any = None, digits: int = 30) -> Any:
    """A python-flint ball that provably holds the value, of relative width below 10^−digits.

    It is the closed form in ball arithmetic, so it needs one, and the extra `certify`.
    """
    reference, point = require_formula(f)._reference, exact_snr(snr_db, snr)
    return reference.enclosure(point, bits_for(count("digits", digits, 1, MAX_DIGITS)), Balls())
