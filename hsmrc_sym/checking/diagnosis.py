"""What is worth knowing about a formula beyond whether it holds."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Any

import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..formulas.parts import FormulaParts
from ..quantities.detectors import other_count, other_detector
from ..quantities.quantity import UNITS
from . import cases
from .cases import Case, Point, View
from .judge import ROUGH_DIGITS, Judge, Outcome, Result
from .no_value import NoValue
from .reading import SNR, SNR_DB
from .rough import Rough
from .terms import Program
from .values import Scope

_MAX_BRANCHES = 128


def where(judge: Judge, results: list[Result], outcome: Outcome) -> list[str]:
    """Conditions such as "L = N" under which every case has this outcome."""
    verdicts: dict[Point, bool] = {}
    for result in results:
        if result.outcome is outcome or result.outcome is not Outcome.SINGULAR:
            verdicts[result.case.point] = (
                verdicts.get(result.case.point, True) and result.outcome is outcome
            )
    symbols = [x for x, _ in results[0].case.point]
    groups: dict[str, set[Point]] = {}
    equalities, roles = set[str](), cases.roles(judge.parts)
    for point in verdicts:
        values = dict(point)
        equal = [
            f"{b} = {a}"
            for a, b in combinations(symbols, 2)
            if values[a] == values[b]
            and roles[a] in (roles[b], "branches")
            and roles[b] in (roles[a], "selected")
        ]
        equalities.update(equal)
        for words in (*(cases.spelt({x.name: value}) for x, value in point), *equal):
            groups.setdefault(words, set()).add(point)
    found: list[str] = []
    covered: set[Point] = set()
    for words, members in sorted(groups.items(), key=lambda item: -len(item[1])):
        # A value that was tried only once says nothing by itself, unless nothing else varies.
        if (
            all(verdicts[x] for x in members)
            and members - covered
            and (len(members) > 1 or len(symbols) == 1 or words in equalities)
        ):
            found, covered = [*found, words], covered | members
    rest = [x for x, agrees in verdicts.items() if agrees and x not in covered and x]
    return sorted(found) + [f"({cases.spelt({s.name: v for s, v in x})})" for x in rest[:4]]


def conventions(judge: Judge, program: Program) -> Iterator[str]:
    """The other conventions under which a formula holds."""
    parts, quantity = judge.parts, judge.parts.quantity
    for words, view in _views(parts):
        if judge.may_hold(program, view) and judge.holds(program, view):
            yield words
    for other, words, _ in (*other_count(quantity), *other_detector(quantity)):
        with suppress(UnsupportedError):
            second = Judge(replace(parts, quantity=other.on(parts.receiver)), program)
            if second.may_hold(program) and second.holds(program):
                yield f"with {words}" if other.name == quantity.name else f"as the {other.label}"


def _views(parts: FormulaParts) -> Iterator[tuple[str, View]]:
    def scaled(factor: Any) -> View:
        def scope(given: Scope) -> Scope:
            numbers = {x: sympy.Float(given[x.name], mp.dps) for x in factor.free_symbols}
            snr = given[SNR] * mp.convert(factor.subs(numbers).evalf(mp.dps))
            return given | {SNR: snr, SNR_DB: 10 * mp.log10(snr)}

        return View(scope)

    def changed(name: str, change: Callable[[Any], Any]) -> View:
        return View(lambda given: given | {name: change(given[name])})

    quantity, two = parts.quantity, sympy.Integer(2)
    bits, size = quantity.bits_per_symbol, sympy.sympify(getattr(parts.receiver, "branches", 1))
    if bits not in (None, 1):
        yield "if its SNR is Eb/N0, per bit", scaled(1 / bits)
    if size != 1:
        yield "if its SNR is the total over the branches", scaled(size)
    if bits not in (None, 1) and size != 1:
        yield "if its SNR is the total Eb/N0 over the branches", scaled(size / bits)
    yield "if its SNR is 3.01 dB above ours, as that of real noise is above Es/N0", scaled(two)
    yield "if its SNR is 3.01 dB below ours, as Es/N0 is below that of real noise", scaled(1 / two)
    if quantity.unit in UNITS:
        in_bits = quantity.unit == "bits"
        yield (
            f"in {'nats' if in_bits else 'bits'}",
            View(factor=lambda: mp.ln2 ** (-1 if in_bits else 1)),
        )
    for symbol, role in cases.roles(parts).items():
        if role in ("correlation", "outdated"):
            words = f"if its {symbol} is the correlation of the powers, which is our {symbol}**2"
            yield words, changed(symbol.name, lambda rho: rho**2)


def closeness(judge: Judge, program: Program, results: list[Result]) -> Iterator[str]:
    """Whether a formula that fails is an asymptote, a bound or an approximation."""
    if not all(
        hasattr(x.value, "_mpf_") and x.true for x in results if x.outcome is not Outcome.SINGULAR
    ):
        return
    for end, decades in (("high", (4, 6)), ("low", (-3, -5))):
        with suppress(UnsupportedError, TypeError, ZeroDivisionError):
            near, far = (_distance(judge, program, end, n) for n in decades)
            if far < 0.02 and far < near / 2:
                size = f"{10 * decades[0]} dB, what it adds to the limit is within {_percent(near)}"
                yield f"It is an asymptote at {end} SNR: at {size}."
    errors = [(x.value - x.true) / abs(x.true) for x in results if x.outcome is Outcome.DIFFERS]
    worst = max(map(abs, errors))
    if min(errors) > -1 and (min(errors) > 0 or max(errors) < 0):
        side, factor = (
            ("an upper", 1 + worst) if errors[0] > 0 else ("a lower", 1 / (1 - worst or 1e-99))
        )
        gap = (
            f"within a factor of {mp.nstr(factor, 3)}"
            if factor > 1.5
            else f"within {_percent(worst)}"
        )
        yield f"In all cases tried it is {side} bound{f', {gap}' * (factor < 100)}."
    if worst < 0.25:
        yield f"As an approximation it is within {_percent(worst)} in all cases tried."


def _distance(judge: Judge, program: Program, end: str, decade: int) -> Any:
    """The worst relative error of the distance from the limit, at an SNR of 10^decade."""
    errors = []
    for point in dict.fromkeys([judge.points[0], *(case.point for case in judge.samples)]):
        limit = judge.at(point).quantity.limits[end == "high"]
        result = judge.result(program, Case(point, sympy.Integer(10) ** decade), ROUGH_DIGITS)
        if result.outcome is not Outcome.SINGULAR:
            with working(100):
                base = mp.convert(limit.evalf(30)) if limit.is_finite else 0
                errors.append(abs((result.value - base) / (result.true - base) - 1))
    return max(errors, default=mp.inf)


def float64_loss(judge: Judge, program: Program) -> Iterator[str]:
    """From which N a formula that holds has fewer than 6 right digits in float64."""
    size = next((x for x, role in cases.roles(judge.parts).items() if role == "branches"), None)
    if size is None or judge.is_heavy:
        return
    base = dict(judge.samples[0].point)

    def is_lost(n: int, db: int) -> bool:
        point = tuple((base | {size: sympy.Integer(n)}).items())
        if (parts := cases.at(judge.parts, point)) is None:
            return False
        case = Case(point, sympy.Integer(10) ** (db // 10))
        try:
            true = float(cases.truth(parts, case.snr, None))
            return (
                true > 1e-290
                and not abs(Rough(program, 10**5).value(judge.scope(case)) / true - 1) < 1e-6
            )
        except UnsupportedError:
            return False
        except NoValue:
            return n > 8

    if program.integrates:
        return
    found: list[str] = []
    for db in (0, 20):
        high = next((n for n in (2, 4, 8, 16, 32, 64, _MAX_BRANCHES) if is_lost(n, db)), None)
        low = high // 2 if high else 0
        while high and high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_lost(middle, db) else (middle, high)
        found += [f"from {size} = {high} at {db} dB"] if high else []
    others = cases.spelt({x.name: value for x, value in base.items() if x != size})
    if found:
        loss = f"In float64 it keeps fewer than 6 digits {' and '.join(found)}"
        yield f"{loss}, with {others}." if others else f"{loss}."


def _percent(share: Any) -> str:
    return f"{float(f'{float(100 * share):.2g}'):g} %"
