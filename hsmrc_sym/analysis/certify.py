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
    """An interval that provably holds a formula's value: its closed form in ball arithmetic.

    It needs partial fractions, and the extra `certify`.

    Args:
        f: A Formula, such as `capacity(receiver)`.
        snr_db: The mean SNR per branch in dB, in the formula's own convention.
        snr: The same SNR, linear. Give this or `snr_db`.
        digits: The interval's relative width is below 10^−digits.

    Returns:
        A python-flint ball, in the formula's unit.

    Examples:
        >>> import hsmrc_sym as hs
        >>> ball = hs.enclosure(hs.capacity(hs.Receiver(1)), snr_db=10)  # doctest: +SKIP
        >>> ball.str(10, radius=False)  # doctest: +SKIP
        '2.906514808'
    """
    reference, point = parts_of(f).reference, exact_snr(snr_db, snr)
    return reference.enclosure(point, bits_for(count("digits", digits, 1, MAX_DIGITS)), Balls())
