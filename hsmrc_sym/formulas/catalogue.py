"""The public functions that make a Formula.

The SNR is the mean Es/N0 per branch in complex noise. The one exception is the information and
equivocation of BPSK, which follow the paper's (4) unless noise="complex" is given.
"""

from typing import Any

import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.types import Scalar
from ..base.validate import choice, count, exact, is_symbolic, parameter, rational, shown
from ..metrics.reading import expression
from ..modulation.constellation import Constellation
from ..modulation.grids import find_grid
from ..modulation.named import (
    BPSK,
    POINTS,
    QPSK,
    Modulation,
    find_modulation,
    unknown_modulation,
)
from ..modulation.signal_set import SignalSet
from ..quantities.average import Average
from ..quantities.block_error_rate import BlockErrorRate
from ..quantities.capacity import Capacity
from ..quantities.constellation_information import ConstellationInformation
from ..quantities.detectors import BITS, SYMBOLS, error_rate
from ..quantities.information import BinaryBicm, Equivocation, Information
from ..quantities.outage import Outage, RateOutage
from ..quantities.outage_capacity import OutageCapacity
from ..quantities.packet_error_rate import PacketErrorRate
from ..quantities.power_control import Inversion, WaterFilling
from ..quantities.quantity import SQUARE_LAW, UNITS, Quantity
from ..quantities.secrecy import SecrecyOutage, SecrecyRate
from ..receivers.link import Link
from ..symbols import gamma, snr
from .formula import Formula, parts_of

NOISES = ("real", "complex")
_QAM = "a square QAM from 16qam to 4096qam (16, 64, 256, ...), another such as 32qam or 4x2qam"
_MAX_PSK = 64
_ADAPTATIONS: dict[str, Any] = {
    "none": Capacity,
    "water-filling": WaterFilling,
    "inversion": Inversion,
}
_DETECTIONS = ("after-combining", SQUARE_LAW)


def mutual_information(
    receiver: Link,
    modulation: str | Constellation = "bpsk",
    *,
    unit: str = "bits",
    noise: str | None = None,
) -> Formula:
    """The ergodic mutual information E[I(Γ)], the paper's (5), where I(γ) is that between a symbol
    and what is received at the SNR γ.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        modulation: PSK or PAM of up to 64 points, square QAM of up to 4096, such as "16qam", or a
            Constellation.
        unit: "bits" or "nats", per complex symbol.
        noise: "complex" makes the SNR Es/N0. With "real" each dimension has noise of variance 1, as
            in the paper's (4), and the same value needs 3.01 dB more. The default is "real" for
            BPSK and "complex" for all else.

    Returns:
        A Formula in the mean SNR per branch.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.mutual_information(hs.Receiver(64, 1), "bpsk")(snr_db=0), 9)
        0.929276843
    """
    return Formula(receiver, _information(Information, modulation, unit, noise))


def equivocation(
    receiver: Link,
    modulation: str | Constellation = "bpsk",
    *,
    unit: str = "bits",
    noise: str | None = None,
) -> Formula:
    """What the mutual information lacks to the entropy of a symbol: H(X) − E[I(Γ)]. It keeps its
    relative accuracy where it is tiny.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        modulation: PSK or PAM of up to 64 points, square QAM of up to 4096, such as "16qam", or a
            Constellation.
        unit: "bits" or "nats", per complex symbol.
        noise: "complex" makes the SNR Es/N0. With "real" each dimension has noise of variance 1, as
            in the paper's (4), and the same value needs 3.01 dB more. The default is "real" for
            BPSK and "complex" for all else.

    Returns:
        A Formula in the mean SNR per branch.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f"{hs.equivocation(hs.Receiver(64, 16), 'bpsk')(snr_db=10):.8e}"
        '7.13919401e-38'
    """
    return Formula(receiver, _information(Equivocation, modulation, unit, noise))


def bicm_information(
    receiver: Link,
    modulation: str | Constellation = "bpsk",
    *,
    unit: str = "bits",
    noise: str | None = None,
) -> Formula:
    """The rate of bit-interleaved coded modulation: the sum over the label bits of E[I(bit; Y)].

    Where shaping makes the bits depend on each other, what they share is taken off, fade by fade
    and down to 0. That is the rate of bit-metric decoding.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        modulation: PSK or PAM of up to 64 points, square QAM of up to 4096, such as "16qam", or a
            Constellation.
        unit: "bits" or "nats", per complex symbol.
        noise: "complex", the default, makes the SNR Es/N0. With "real" it is 2·Es/N0.

    Returns:
        A Formula in the mean SNR per branch.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.bicm_information(hs.Receiver(1, 1, hs.NoFading()), "16qam")(snr_db=0), 4)
        0.8993
    """
    return Formula(receiver, _information(BinaryBicm, modulation, unit, noise or "complex"))


def capacity(receiver: Link, *, unit: str = "bits", adaptation: str | None = None) -> Formula:
    """The ergodic capacity with Gaussian input, E[log2(1 + Γ)].

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        unit: "bits" or "nats", per complex symbol.
        adaptation: How a transmitter that knows each fade sets its power, whose mean stays 1.
            "water-filling" sends only above a cut-off γ_0, and carries E[max(log2(Γ/γ_0), 0)].
            "inversion" holds the received SNR constant, and carries log2(1 + 1/E[1/Γ]), which is 0
            if that mean diverges. By default the power is constant.

    Returns:
        A Formula in the mean Es/N0 per branch.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.capacity(hs.Receiver(1), adaptation="water-filling")(snr_db=10), 5)
        2.97942
        >>> round(hs.capacity(hs.Receiver(1, 1))(snr_db=10), 4)
        2.9065
    """
    name = "none" if adaptation is None else choice("adaptation", adaptation, list(_ADAPTATIONS))
    return Formula(receiver, _ADAPTATIONS[name](choice("unit", unit, UNITS)))


def symbol_error_rate(
    receiver: Link, modulation: str | Constellation = "bpsk", *, detection: str | None = None
) -> Formula:
    """The chance that a symbol is detected wrongly. For BPSK it is E[Q(√(2Γ))].

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        modulation: PSK up to "1024psk", PAM up to "64pam", or square QAM up to "4096qam"; "Mpsk",
            "Mpam" and "Mqam" leave the order as `symbols.M`. Rectangular QAM such as "4x2qam",
            cross "32qam" and "128qam", or a Constellation, whose nearest point is decided for.
            "debpsk"; and up to 64 symbols, "4dpsk", "4fsk" (coherent) and "4ncfsk". Labels are
            Gray; a cross has none.
        detection: By default one detector follows the combiner. With "square-law", DPSK or
            noncoherent FSK is detected on each selected branch, and the results are added.

    Returns:
        A Formula in the mean Es/N0 per branch. Its values are probabilities.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.symbol_error_rate(hs.Receiver(4, 2), "16-QAM")(snr_db=10), 8)
        0.05362685
    """
    return Formula(receiver, _error_rate(SYMBOLS, modulation, detection))


def bit_error_rate(
    receiver: Link, modulation: str | Constellation = "bpsk", *, detection: str | None = None
) -> Formula:
    """The exact share of bits that are detected wrongly. For BPSK it is E[Q(√(2Γ))].

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        modulation: PSK up to "1024psk", PAM up to "64pam", or square QAM up to "4096qam"; "Mpsk",
            "Mpam" and "Mqam" leave the order as `symbols.M`. Rectangular QAM such as "4x2qam",
            cross "32qam" and "128qam", or a Constellation, whose nearest point is decided for.
            "debpsk"; and up to 64 symbols, "4dpsk", "4fsk" (coherent) and "4ncfsk". Labels are
            Gray; a cross has none.
        detection: By default one detector follows the combiner. With "square-law", DPSK or
            noncoherent FSK is detected on each selected branch, and the results are added.

    Returns:
        A Formula in the mean Es/N0 per branch. That SNR is per symbol; call it with `ebn0_db` for
        one per bit.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f"{hs.bit_error_rate(hs.Receiver(2, 2), 'bpsk')(snr_db=10):.3e}"
        '1.599e-03'
    """
    return Formula(receiver, _error_rate(BITS, modulation, detection))


def packet_error_rate(
    receiver: Link,
    modulation: str | Constellation = "bpsk",
    *,
    symbols: int,
    detection: str | None = None,
) -> Formula:
    """The chance E[1 − (1 − P_s(Γ))^n] that an uncoded packet has a wrong symbol, where P_s is the
    symbol error rate at a fixed SNR. A whole packet sees one fade.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        modulation: As for `symbol_error_rate`, but not a differential one, whose errors come in
            pairs.
        symbols: The number n of symbols in a packet, from 1 to 1,000,000.
        detection: As for `symbol_error_rate`.

    Returns:
        A Formula in the mean Es/N0 per branch. Its values are probabilities.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f"{hs.packet_error_rate(hs.Receiver(4, 2), 'bpsk', symbols=100)(snr_db=15):.4e}"
        '2.3655e-05'
    """
    each, length = _error_rate(SYMBOLS, modulation, detection), count("symbols", symbols, 1, 10**6)
    if getattr(each.modulation, "family", None) in ("dpsk", "debpsk"):
        raise UnsupportedError(
            "neighbouring symbols of a differential modulation share their noise, so their errors "
            "are not independent, and this formula would be wrong; coherent PSK and FSK work"
        )
    return Formula(receiver, PacketErrorRate(each, length))


def outage_probability(
    receiver: Link,
    *,
    threshold_db: Scalar | sympy.Expr | None = None,
    threshold: Scalar | sympy.Expr | None = None,
    rate: Scalar | sympy.Expr | None = None,
    modulation: str | Constellation | None = None,
) -> Formula:
    """The chance P(Γ < t) that the combined SNR is below a threshold, or that a fade carries less
    than a rate.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        threshold_db: The threshold t, as Es/N0 after combining, in dB.
        threshold: The same, linear. It may be a symbol.
        rate: In the place of a threshold, bits per symbol. With Gaussian input t is 2^rate − 1, and
            the rate may be a symbol.
        modulation: With `rate`, what is sent in the place of Gaussian input.

    Returns:
        A Formula in the mean Es/N0 per branch. Its values are probabilities.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.outage_probability(hs.Receiver(4, 2), threshold_db=5)(snr_db=0), 8)
        0.57084398
    """
    if sum(x is not None for x in (threshold_db, threshold, rate)) != 1:
        raise InputError("give exactly one of threshold_db (decibels), threshold (linear) and rate")
    if rate is not None:
        return Formula(receiver, _rate_outage(_positive("rate", rate, "1e-9", "90"), modulation))
    if modulation is not None:
        raise InputError("modulation goes with rate: a threshold on the SNR does not depend on it")
    if is_symbolic(threshold_db):
        threshold = 10 ** (parameter("threshold_db", threshold_db) / 10)
    if threshold is None:
        return Formula(receiver, Outage(rational("threshold_db", threshold_db, "-300", "300")))
    return Formula(receiver, Outage(None, _positive("threshold", threshold, "1e-30", "1e30")))


def outage_capacity(receiver: Link, *, probability: Scalar, unit: str = "bits") -> Formula:
    """The rate that all but a fraction of the fades can carry: log2(1 + F⁻¹(probability)), where F
    is the distribution function of Γ.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        probability: The fraction of fades that may fall short, between 0 and 1.
        unit: "bits" or "nats", per complex symbol.

    Returns:
        A Formula in the mean Es/N0 per branch.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.outage_capacity(hs.Receiver(1), probability=0.01)(snr_db=20), 4)
        1.0036
    """
    share = sympy.sympify(rational("probability", probability, "1e-100", "0.999999999"))
    return Formula(receiver, OutageCapacity(share, choice("unit", unit, UNITS)))


def block_error_rate(receiver: Link, *, rate: Scalar, blocklength: int) -> Formula:
    """The block error rate of the best short code in one fade, by the normal approximation.

    It is E[Q((ln(1 + Γ) − rate·ln 2)·√(n/V))] with V = 1 − (1 + Γ)^−2, and has no log(n)/2n term.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        rate: Bits per symbol.
        blocklength: The number n of symbols in a block, from 10 to 100,000.

    Returns:
        A Formula in the mean Es/N0 per branch. Its values are probabilities.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f"{hs.block_error_rate(hs.Receiver(1), rate=1, blocklength=200)(snr_db=20):.2g}"
        '0.01'
    """
    length = count("blocklength", blocklength, 10, 10**5)
    return Formula(receiver, BlockErrorRate(_number("rate", rate, "1e-6", "90"), length))


def secrecy_rate(
    receiver: Link,
    eavesdropper: Link,
    *,
    eavesdropper_snr_db: Scalar | sympy.Expr | None = None,
    eavesdropper_snr: Scalar | sympy.Expr | None = None,
    modulation: str | Constellation | None = None,
    unit: str = "bits",
) -> Formula:
    """The ergodic secrecy rate E[max(C(Γ) − C(Γ_E), 0)], where C is the rate at a fixed SNR.

    Args:
        receiver: The legitimate link. Γ is its combined SNR.
        eavesdropper: Any link, which fades independently. Γ_E is its combined SNR.
        eavesdropper_snr_db: Its mean Es/N0 per branch in dB, which stays fixed along the curve.
        eavesdropper_snr: The same, linear. It may be a symbol.
        modulation: What is sent. By default the input is Gaussian, and C is log2(1 + γ).
        unit: "bits" or "nats", per complex symbol.

    Returns:
        A Formula in the mean Es/N0 per branch of the legitimate link.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f = hs.secrecy_rate(hs.Receiver(4, 2), hs.Receiver(2), eavesdropper_snr_db=0)
        >>> round(f(snr_db=15), 6)
        5.023542
    """
    wiretap = _wiretap(eavesdropper, eavesdropper_snr_db, eavesdropper_snr, modulation)
    return Formula(receiver, SecrecyRate(*wiretap, choice("unit", unit, UNITS)))


def secrecy_outage(
    receiver: Link,
    eavesdropper: Link,
    *,
    rate: Scalar | sympy.Expr,
    eavesdropper_snr_db: Scalar | sympy.Expr | None = None,
    eavesdropper_snr: Scalar | sympy.Expr | None = None,
    modulation: str | Constellation | None = None,
) -> Formula:
    """The chance P(C(Γ) − C(Γ_E) < rate) that a fade cannot keep a rate secret, where C is the rate
    at a fixed SNR.

    Args:
        receiver: The legitimate link. Γ is its combined SNR.
        eavesdropper: Any link, which fades independently. Γ_E is its combined SNR.
        rate: Secret bits per symbol. At 0 the result is the chance that Γ_E exceeds Γ. With
            Gaussian input it may be a symbol.
        eavesdropper_snr_db: Its mean Es/N0 per branch in dB, which stays fixed along the curve.
        eavesdropper_snr: The same, linear. It may be a symbol.
        modulation: What is sent. By default the input is Gaussian, and C is log2(1 + γ). With a
            constellation the outage has a floor.

    Returns:
        A Formula in the mean Es/N0 per branch of the legitimate link. Its values are probabilities.

    Examples:
        >>> import hsmrc_sym as hs
        >>> f = hs.secrecy_outage(hs.Receiver(1), hs.Receiver(1), rate=0, eavesdropper_snr=2)
        >>> round(f(snr=6), 10)
        0.25
    """
    *wiretap, signals = _wiretap(eavesdropper, eavesdropper_snr_db, eavesdropper_snr, modulation)
    rate = _positive("rate", rate, "0", "90")
    if rate.is_number and 0 < rate < 1e-6:
        raise InputError(f"rate must be 0, or at least 1e-6, not {float(rate):g}")
    quantity = SecrecyOutage(*wiretap, signals, _below_entropy(rate, signals))  # type: ignore[call-arg]
    _ = quantity.route  # Refuses now an eavesdropper who never leaves that rate.
    return Formula(receiver, quantity)


def average(receiver: Link, g: sympy.Expr, rayleigh: sympy.Expr | None = None) -> Formula:
    """The average E[g(Γ)] of a metric of your own. Every closed form is checked against quadrature.

    Args:
        receiver: The link: a Receiver, a relay or a Channel. Γ is its combined SNR.
        g: A SymPy expression in `symbols.gamma`, the linear combined SNR. Other symbols in it stand
            for positive numbers.
        rayleigh: The average of g over one Rayleigh branch, in `symbols.snr`. It is needed only
            where no closed form is known here, and is lifted to any N and L.

    Returns:
        A Formula in the mean Es/N0 per branch. It has the unit of g.

    Examples:
        >>> import hsmrc_sym as hs
        >>> gamma = hs.symbols.gamma
        >>> f = hs.average(hs.Receiver(1), gamma / (1 + gamma))
        >>> round(f(snr_db=0), 7)
        0.4036526
    """
    g = expression("g", g, gamma)
    if rayleigh is not None:
        rayleigh = expression("rayleigh", rayleigh, snr)
        if stray := rayleigh.free_symbols - g.free_symbols - {snr}:
            raise InputError(f"rayleigh has the symbol {min(map(str, stray))}, which g has not")
    f = Formula(receiver, quantity := Average(g, rayleigh))
    quantity.require_finite(parts_of(f).distribution)
    return f


def _wiretap(eavesdropper: Any, db: Any, linear: Any, modulation: Any) -> tuple[Any, Any, Any, Any]:
    if not isinstance(eavesdropper, Link):
        raise InputError(
            f"eavesdropper must be a link, such as a Receiver, not {shown(eavesdropper)}"
        )
    if (db is None) == (linear is None):
        raise InputError("give exactly one of eavesdropper_snr_db and eavesdropper_snr (linear)")
    if is_symbolic(db):
        db, linear = None, 10 ** (parameter("eavesdropper_snr_db", db) / 10)
    return (
        eavesdropper,
        None if db is None else rational("eavesdropper_snr_db", db, "-100", "100"),
        None if linear is None else _positive("eavesdropper_snr", linear, "1e-10", "1e10"),
        None if modulation is None else SignalSet(_constellation(modulation)),
    )


def _positive(name: str, value: Any, low: str, high: str) -> sympy.Expr:
    return parameter(name, value) if is_symbolic(value) else _number(name, value, low, high)


def _number(name: str, value: Any, low: str, high: str) -> sympy.Expr:
    number = exact(name, value)
    if number is sympy.nan or not exact(name, low) <= number <= exact(name, high):
        raise InputError(f"{name} must be a number from {low} to {high}, not {shown(value)}")
    return number


def _found(modulation: Any) -> Modulation | Constellation | None:
    if isinstance(modulation, Constellation):
        return modulation
    return find_modulation(modulation) or find_grid(modulation)


def _error_rate(name: str, modulation: Any, detection: Any) -> Any:
    if (found := _found(modulation)) is None:
        raise unknown_modulation(
            modulation,
            f"bpsk, qpsk, 8psk to 1024psk (8, 16, ...), 4pam to 64pam, {_QAM}, "
            "debpsk, dpsk to 64dpsk, bfsk to 64fsk, "
            "ncfsk to 64ncfsk, or a Constellation",
        )
    square_law = detection is not None and choice("detection", detection, _DETECTIONS) == SQUARE_LAW
    return error_rate(name, found, square_law)


def _constellation(modulation: Any) -> Modulation | Constellation:
    found = _found(modulation)
    if isinstance(found, Modulation) and (
        found.family not in POINTS
        or is_symbolic(found.order)
        or (found.family == "psk" and found.order > _MAX_PSK)
    ):
        found = None
    if found is None:
        allowed = f"bpsk, qpsk, 8psk to 64psk, 4pam to 64pam, {_QAM} or a Constellation"
        raise unknown_modulation(modulation, f"{allowed} for information")
    return found


def _information(kind: type[Information], modulation: Any, unit: Any, noise: Any) -> Quantity:
    found = _constellation(modulation)
    if noise is None:
        noise = "real" if found == BPSK and "pam" not in modulation.lower() else "complex"
    unit, noise = choice("unit", unit, UNITS), choice("noise", noise, NOISES)
    if isinstance(found, Modulation) and found in (BPSK, QPSK):
        return kind(found, unit, noise)
    signals = SignalSet(found, bitwise=kind is BinaryBicm)
    return ConstellationInformation(signals, unit, noise, lost=kind is Equivocation)


def _rate_outage(rate: sympy.Expr, modulation: Any) -> Quantity:
    signals = None if modulation is None else SignalSet(_constellation(modulation))
    return RateOutage(rate=_below_entropy(rate, signals), signals=signals)


def _below_entropy(rate: sympy.Expr, signals: SignalSet | None) -> sympy.Expr:
    most = float(signals.entropy / sympy.log(2)) if signals else 0
    if signals and not (rate.is_number and rate <= most - 1e-9):
        raise InputError(
            f"rate must be a number below the {most:.9g} bits of {signals.name}, not {rate}"
        )
    return rate
