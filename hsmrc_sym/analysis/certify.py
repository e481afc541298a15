"""Proven enclosures of a formula's value."""

from typing import TYPE_CHECKING

from ..base.types import Scalar
from ..base.validate import MAX_DIGITS, count, snr_by_keyword
from ..formulas.formula import Formula, parts_of
from ..reference.reference import bits_for, exact_snr
from ..symbolic.balls import Balls

if TYPE_CHECKING:
    import flint


@snr_by_keyword
def enclosure(
    f: Formula, *, snr_db: Scalar | None = None, snr: Scalar | None = None, digits: int = 30
) -> "flint.arb":
    """A python-flint ball that provably holds the value, of relative width below 10^−digits.

    It is the closed form in ball arithmetic, so it needs one, and the extra `certify`.
    """
    reference, point = parts_of(f).reference, exact_snr(snr_db, snr)
    return reference.enclosure(point, bits_for(count("digits", digits, 1, MAX_DIGITS)), Balls())
