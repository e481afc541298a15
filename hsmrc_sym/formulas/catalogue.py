"""The public functions that make a Formula.

The SNR is the mean Es/N0 per branch in complex noise. The one exception is the information and
equivocation of BPSK, which follow the paper's (4) unless noise="complex" is given.
"""

from typing import Any

import sympy

from ..base.errors import InputError
from ..base.types import Scalar
from ..base.validate import choice, exact, is_symbolic, parameter, rational, shown
from ..quantities.capacity import Capacity
from ..quantities.error_rate import BitErrorRate, SymbolErrorRate
from ..quantities.information import Equivocation, Information
from ..quantities.modulation import BPSK, QPSK, find_modulation, unknown_modulation
from ..quantities.outage import Outage
from ..receivers.combiner import Combiner
from .formula import Formula

UNITS = ("bits", "nats")
NOISES = ("real", "complex")
_QAM = "a square QAM from 16qam to 4096qam (16, 64, 256, ...)"


def mutual_information(
    receiver: Combiner, modulation: str = "bpsk", *, unit: str = "bits", noise: str | None = None
) -> Formula:
    """The ergodic mutual information of BPSK or QPSK per symbol, the paper's (5).

    With noise="complex" the SNR is Es/N0. With noise="real" each dimension has noise of variance
    1, as in the paper's (4), and the same value needs 3.01 dB more. The default is "real" for BPSK
    and "complex" for QPSK.

    >>> import hsmrc_sym as hs
    >>> round(mutual_information(hs.Receiver(64, 1), "bpsk")(snr_db=0), 9)
    0.929276843
    """
    return Formula(receiver, Information(*_information_settings(modulation, unit, noise)))


def equivocation(
    receiver: Combiner, modulation: str = "bpsk", *, unit: str = "bits", noise: str | None = None
) -> Formula:
    """What `mutual_information` lacks to 1 bit (QPSK: 2), to full relative accuracy.

    The arguments and the SNR convention are the same.

    >>> import hsmrc_sym as hs
    >>> f"{equivocation(hs.Receiver(64, 16), 'bpsk')(snr_db=10):.8e}"
    '7.13919401e-38'
    """
    return Formula(receiver, Equivocation(*_information_settings(modulation, unit, noise)))


def capacity(receiver: Combiner, *, unit: str = "bits") -> Formula:
    """E[log(1 + Γ)] per symbol: Gaussian input, with the SNR as Es/N0 per branch.

    >>> import hsmrc_sym as hs
    >>> round(capacity(hs.Receiver(1, 1))(snr_db=10), 4)
    2.9065
    """
    return Formula(receiver, Capacity(choice("unit", unit, UNITS)))


def symbol_error_rate(receiver: Combiner, modulation: str = "bpsk") -> Formula:
    """The symbol error rate of M-PSK or square M-QAM, with the SNR as Es/N0 per branch.

    >>> import hsmrc_sym as hs
    >>> round(symbol_error_rate(hs.Receiver(4, 2), "16-QAM")(snr_db=10), 8)
    0.05362685
    """
    found = find_modulation(modulation)
    if found is None:
        raise unknown_modulation(modulation, f"bpsk, qpsk, 8psk to 1024psk (8, 16, ...) or {_QAM}")
    return Formula(receiver, SymbolErrorRate(found))


def bit_error_rate(receiver: Combiner, modulation: str = "bpsk") -> Formula:
    """The exact bit error rate of BPSK, or of Gray-coded QPSK or square QAM.

    The SNR is Es/N0 per branch: per symbol, not per bit.

    >>> import hsmrc_sym as hs
    >>> f"{bit_error_rate(hs.Receiver(2, 2), 'bpsk')(snr_db=10):.3e}"
    '1.599e-03'
    """
    found = find_modulation(modulation)
    if found is None or (found.family == "psk" and found != BPSK):
        allowed = f"bpsk, qpsk or {_QAM} for a bit error rate (M-PSK has a symbol error rate)"
        raise unknown_modulation(modulation, allowed)
    return Formula(receiver, BitErrorRate(found))


def outage_probability(
    receiver: Combiner,
    *,
    threshold_db: Scalar | None = None,
    threshold: Scalar | sympy.Expr | None = None,
) -> Formula:
    """The probability that the combined SNR is below `threshold_db`, or the linear `threshold`.

    The SNR is Es/N0 per branch, and the threshold is Es/N0 after combining. A linear one
    may be a SymPy symbol.

    >>> import hsmrc_sym as hs
    >>> round(outage_probability(hs.Receiver(4, 2), threshold_db=5)(snr_db=0), 8)
    0.57084398
    """
    if (threshold_db is None) == (threshold is None):
        raise InputError("give exactly one of threshold_db (decibels) and threshold (linear)")
    if threshold is None:
        return Formula(receiver, Outage(rational("threshold_db", threshold_db, "-300", "300")))
    return Formula(receiver, Outage(None, _positive("threshold", threshold, "1e-30", "1e30")))


def _positive(name: str, value: Any, low: str, high: str) -> sympy.Expr:
    """A symbol, or an exact number from `low` to `high`."""
    if is_symbolic(value):
        return parameter(name, value)
    number = exact(name, value)
    if number is sympy.nan or not exact(name, low) <= number <= exact(name, high):
        raise InputError(f"{name} must be a number from {low} to {high}, not {shown(value)}")
    return number


def _information_settings(modulation: Any, unit: Any, noise: Any) -> tuple[Any, str, str]:
    found = find_modulation(modulation)
    if found not in (BPSK, QPSK):
        raise unknown_modulation(modulation, "bpsk or qpsk for information and equivocation")
    if noise is None:
        noise = "real" if found == BPSK else "complex"
    return found, choice("unit", unit, UNITS), choice("noise", noise, NOISES)
