"""Design questions: the SNR that a target needs, and how a curve begins and ends."""

import numpy as np
import sympy

from ..base.errors import InputError, UnsupportedError
from ..base.precision import mp, working
from ..base.types import Scalar
from ..base.validate import choice, count, exact, shown
from ..formulas.formula import Formula, parts_of
from ..numerics.roots import root
from ..quantities.quantity import UNITS
from ..reference.reference import MAX_DB, exact_snr
from ..symbolic.intervals import Program
from ..tree.needs import Need

_ACCURACY_DB = 2e-10
_BOUNDS = -MAX_DB, MAX_DB
_MAX_TERMS = 50


def required_snr_db(f: Formula, target: Scalar) -> float:
    """The SNR at which a formula reaches a target: the root of f(snr_db) = target.

    Args:
        f: A Formula, such as `capacity(receiver)`.
        target: The value to reach, in the formula's unit.

    Returns:
        The mean SNR per branch in dB, in the formula's own convention. It is right to 1e-9 dB, or
        to 1e-6 dB on links that are computed from a density.

    Examples:
        >>> import hsmrc_sym as hs
        >>> round(hs.required_snr_db(hs.bit_error_rate(hs.Receiver(4, 2), "bpsk"), 1e-5), 6)
        11.140646
    """
    parts_of(f).require_numbers()
    if not parts_of(f).quantity.monotonic:
        raise UnsupportedError(
            "g is not monotonic, so several SNRs may reach a target; look at its curve"
        )
    limits, goal = parts_of(f).quantity.limits, exact("target", target)
    low, high = sorted(limits)
    if goal is sympy.nan or not low < goal < high:
        unit = f" {f.unit}" if f.unit in UNITS else ""
        why = (
            parts_of(f).quantity.limit_name if limits[1] != (0 if limits[0] else sympy.oo) else None
        )
        raise InputError(
            f"target {shown(target)} cannot be reached: it must be above {float(low):.12g} and "
            f"below {float(high):.12g}{unit}" + (f". {why}." if why else "")
        )
    if (other := parts_of(f).quantity.complement) and 2 * goal > high:  # That one is not flat here.
        return required_snr_db(Formula(f.receiver, other), (high - goal).evalf(30, maxn=10**4))
    sign = 1 if limits[0] < limits[1] else -1
    level, blur = float(goal), 2 * parts_of(f).tolerance
    # A fit of densities is right to fewer digits, and so is the SNR found from it.
    margin = _ACCURACY_DB * (2500 if parts_of(f).on_density else 1)
    db = root(lambda x: sign * (f(snr_db=x) - level), 0.0, 4.0, _ACCURACY_DB / 10, _BOUNDS)
    if abs(db) < MAX_DB and abs(level) > 1e-290:
        before, after = (sign * (f(snr_db=db + s * margin) - level) / abs(level) for s in (-1, 1))
        if before < -blur and after > blur:
            return db
    return _solve_precisely(f, goal, sign, db if abs(db) < 1000 else 0.0)


def _solve_precisely(f: Formula, goal: sympy.Expr, sign: int, start: float) -> float:
    """The same from reference values, where the curve is too flat or too low for float64."""
    parts, flat = parts_of(f), "the curve is too flat or too low at this target for float64"
    costly = parts.quantity.route.costly
    if (costly and parts.lacks(Need.QUICK_FRACTIONS)) or parts.lacks(Need.QUICK_DIGITS):
        raise UnsupportedError(
            f"{flat}, and more digits take too long here; a target farther from its limit works"
        )
    gaps = [
        Program(limit - goal).value(20) for limit in parts_of(f).quantity.limits if limit.is_finite
    ]
    with working(64):
        nearest = min(map(mp.mag, gaps), default=mp.inf)
        bits = 64 + max(0, mp.mag(Program(goal).value(20)) - nearest)
    level = Program(goal).value(bits)

    def gap(db: np.ndarray) -> np.ndarray:
        value = parts_of(f).reference.value(exact_snr(db[0], None), bits)
        with working(bits):
            return np.array(
                [float(sign * mp.asinh(mp.ldexp(value - level, bits - 64) / abs(level or 1)))]
            )

    try:
        db = root(gap, start, 1e-3, _ACCURACY_DB / 10, _BOUNDS)
    except UnsupportedError as error:
        raise UnsupportedError(f"{flat}, and {error}") from None
    if abs(db) == MAX_DB:
        raise UnsupportedError(f"target needs an SNR beyond ±{MAX_DB:,} dB")
    return db


def asymptote(f: Formula, end: str, terms: int = 1) -> sympy.Expr:
    """How a formula behaves at high or low SNR: its limit, and the next terms that are not zero.

    At high SNR the first term is c/γ̄^d. There d is the diversity order, and c sets the array gain.

    Args:
        f: A Formula, such as `capacity(receiver)`.
        end: "high" or "low".
        terms: How many terms follow the limit.

    Returns:
        An exact SymPy expression in the linear `symbols.snr`, and in the formula's own symbols.

    Examples:
        >>> import hsmrc_sym as hs
        >>> hs.asymptote(hs.bit_error_rate(hs.Receiver(4, 2), "bpsk"), "high")
        105/(256*gammabar**4)
        >>> hs.asymptote(hs.capacity(hs.Receiver(1), unit="nats"), "low", terms=3)
        2*gammabar**3 - gammabar**2 + gammabar
    """
    parts, terms = parts_of(f), count("terms", terms, 1, _MAX_TERMS)
    high = choice("end", end, ("high", "low")) == "high"
    series = parts.quantity.high_snr if high else parts.quantity.low_snr
    return parts.finished(series(parts.distribution, terms))
