"""The functions that have no formula, and that `derive` explains in words."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..base.precision import mp, working
from ..formulas.parts import FormulaParts
from ..modulation.signal_set import SignalSet, inverse_information
from ..numerics.roots import Curve
from ..printing.glossary import GLOSSARY
from ..quantities.constellation_information import equivocation, information
from ..quantities.nearest_point import NearestPoint, crossings, error_at
from ..quantities.outage_capacity import OutageCapacity
from ..quantities.secrecy import Secrecy, overheard_cdf, overheard_pdf
from ..quantities.wiretap import Wiretap
from ..routes.quantile import Quantile, inverse_cdf
from ..symbolic.intervals import Program
from ..symbolic.solved import Solved
from ..tree.needs import Need
from ..tree.node import Node
from .no_value import TooMuchWork, Undefined


class InWords(NamedTuple):
    function: Any
    """As SymPy has it."""
    rough: Callable[[Any], Any]
    """For arrays in float64."""
    precise: Callable[[Any, int], Any]
    """At one point, to some bits."""
    cost: int = 2000
    """About the work of that, in additions."""

    @property
    def words(self) -> str:
        return GLOSSARY[self.function][0]


@lru_cache(maxsize=64)
def in_words(parts: FormulaParts) -> dict[str, InWords]:
    """Those that a formula for this quantity on this link may use, by name."""
    taken = {x.name for x in parts.parameters}
    return {str(x.function): x for x in _offered(parts) if str(x.function) not in taken}


def _offered(parts: FormulaParts) -> Iterator[InWords]:
    quantity = getattr(parts.quantity, "each", parts.quantity)
    if signals := getattr(quantity, "signals", None):
        cost = 2000 if signals.curves.on_lines else 40_000
        for function, lost in ((information, False), (equivocation, True)):
            rough, precise = partial(_rate, signals, lost), partial(_nats, signals, lost)
            yield InWords(function, rough, precise, cost)
        needed = partial(_needed, signals)
        yield InWords(
            inverse_information, np.vectorize(lambda x: float(needed(x, 0))), needed, 6 * cost
        )
    if isinstance(quantity, OutageCapacity):
        level = partial(_quantile, parts.distribution)
        yield InWords(inverse_cdf, np.vectorize(lambda x: float(level(x, 0))), level)
    if isinstance(quantity, NearestPoint):
        errors = crossings(quantity.modulation, quantity.name)
        yield InWords(
            error_at,
            lambda x: errors.at(np.atleast_1d(x)).reshape(np.shape(x)),
            lambda x, bits: errors.precise(_log(x), bits),
            100_000,
        )
    if isinstance(quantity, Secrecy) and quantity._tree.constant is None:
        tap = quantity._tap
        # Without partial fractions, each precise value would take seconds.
        cost = 10**9 if tap.tree.lacks(Need.QUICK_FRACTIONS) else 200
        for function, kind in ((overheard_pdf, "density"), (overheard_cdf, "cdf")):
            rough, precise = partial(_tapped, tap, kind), partial(_overheard, tap, kind)
            yield InWords(function, rough, precise, cost)


def _log(x: Any) -> Any:
    if x.imag or not x >= 0:
        raise Undefined("a function of the SNR is given one that is below 0")
    return min(max(mp.log(x), -1000), 1000)


def _from_logs(logs: Curve, x: Any) -> Any:
    """A function of the SNR x in float64, from its logarithm at ln x. Below 0 it is NaN."""
    v = np.log(np.clip(np.nan_to_num(np.atleast_1d(x)), 1e-300, 1e300))
    return np.where(x >= 0, np.exp(logs(v)).reshape(np.shape(x)), np.nan)


def _rate(signals: SignalSet, lost: bool, x: Any) -> Any:
    return _from_logs(lambda v: signals.curves.log(v, lost), x)


@lru_cache(maxsize=4096)
def _nats(signals: SignalSet, lost: bool, x: Any, bits: int) -> Any:
    """The information or the equivocation. At each end, float64 has all that can matter."""
    curves, v = signals.curves, _log(x)
    if why := signals.lacks_digits(bits):
        raise TooMuchWork(why)
    carried, rest = (mp.exp(curves.log(np.array([float(v)]), side)[0]) for side in (False, True))
    if rest < mp.ldexp(1, -1000 if lost else 44 - bits):
        return rest if lost else curves.entropy - rest
    if carried < mp.ldexp(1, -bits):
        return curves.entropy - carried if lost else carried
    return curves.precise(v, lost, bits)


@lru_cache(maxsize=64)
def _needed(signals: SignalSet, rate: Any, bits: int) -> Any:
    """The SNR that carries a rate in bits. With no `bits`, it is right to float64."""
    if why := signals.lacks_digits(bits):
        raise TooMuchWork(why)
    with working(max(mp.prec, 100)):
        if not 0 < (nats := rate * mp.ln2) < signals.curves.entropy:
            return mp.inf if nats > 0 else mp.zero if nats == 0 else mp.nan
        return mp.exp(signals.curves.inverse(nats, bits and bits + 10))


def _quantile(distribution: Node, probability: Any, bits: int) -> Any:
    if not 0 < probability < 1:
        raise Undefined("a quantile is asked for outside 0 to 1")
    p = mp.mpf(probability)
    level = Quantile(int(p.man) * sympy.S(2) ** p.exp, sympy.S.One).level(distribution)
    if isinstance(level, Solved):
        return level.solver.solve(bits, exactly=bool(bits))
    return Program(level).value(max(bits, 60))


def _tapped(tap: Wiretap, kind: str, x: Any) -> Any:
    curve, shift = getattr(tap.tree.fitted, kind), tap.shift
    return _from_logs(lambda v: curve(v - shift) - v * (kind == "density"), x)


def _overheard(tap: Wiretap, kind: str, x: Any, bits: int) -> Any:
    if (rough := float(_tapped(tap, kind, float(x)))) < 1e-100:
        return mp.mpf(rough)
    u = _log(x) - mp.log(Program(tap.snr).value(mp.prec))
    return tap.tree.relative(kind, u, bits) / (x if kind == "density" else 1)
