"""Hold a formula against the true values, case by case."""

import math
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..formulas.parts import FormulaParts
from ..tree.needs import Need
from . import cases
from .cases import PLAIN, SNRS, Case, View
from .in_words import in_words
from .no_value import Diverges, NoValue, OutOfReach, Singular, TooMuchWork, Undefined
from .rough import FINENESS, FLOAT_WORK, Rough
from .screening import Screen
from .terms import Program
from .values import Precise, Scope

DIGITS, ROUGH_DIGITS = 20, 8
_BITS = {DIGITS: 72, ROUGH_DIGITS: 34}
_WORK, _HEAVY = 1_500_000, 6_000
# Below this a kernel promises nothing, and a difference from 1 would need thousands of digits.
_SMALLEST = 1e-100


class Outcome(Enum):
    AGREES = auto()
    DIFFERS = auto()
    SINGULAR = auto()
    UNKNOWN = auto()


class Result(NamedTuple):
    case: Case
    digits: int
    outcome: Outcome
    value: Any
    """The formula's, or why it has none."""
    true: Any


class Judge:
    """The cases for one quantity on one link."""

    def __init__(self, parts: FormulaParts, program: Program) -> None:
        self.parts, self._program = parts, program
        self._in_float: dict[tuple[int, int], tuple[Program, Rough]] = {}

    @cached_property
    def is_heavy(self) -> bool:
        """Whether values are so costly that most cases get only the kernel's digits."""
        points = cases.points(self.parts, few=True)
        if not points:
            raise UnsupportedError(
                "there are no values of this quantity on this link to check against"
            )
        if any(cases.is_slow(self.at(point)) for point in points):
            return True
        with working(_BITS[DIGITS] + 20):
            values = Precise(self._program, _BITS[DIGITS], 30 * _HEAVY, hasty=True)
            try:
                values.value(self.scope(Case(points[len(points) // 2], SNRS[3])))
            except NoValue as why:
                return isinstance(why, OutOfReach)
        return values.spent > 3 * _HEAVY

    @cached_property
    def is_quick(self) -> bool:
        """Whether neither the formula nor the reference needs an integral."""
        closed = not self.at(self.points[-1]).lacks(Need.QUICK_FRACTIONS)
        return closed and not (self._program.integrates or self.is_heavy)

    @cached_property
    def points(self) -> list[cases.Point]:
        return cases.points(self.parts, self.is_heavy)

    @cached_property
    def plan(self) -> list[tuple[Case, int]]:
        """The cases and their digits, the smallest first. Each point has 0 dB and other SNRs."""
        others, points = SNRS[1:], self.points
        count = min(
            len(others),
            max(
                1 + (not self.is_heavy),
                (14 if self.is_heavy else 70 if self.is_quick else 28) // len(points),
            ),
        )
        found = [
            Case(point, snr)
            for i, point in enumerate(points)
            for snr in (
                SNRS[0],
                *sorted(others[(i * count + n) % len(others)] for n in range(count)),
            )
        ]
        found = [x for x in found if not 0 < abs(self._rough_truth(x)) < _SMALLEST]
        if not self.is_heavy:
            return [(case, DIGITS) for case in found]
        deep = Case(self.samples[0].point, SNRS[3]), Case(points[0], SNRS[0])
        return [
            *((case, ROUGH_DIGITS) for case in found),
            *((x, DIGITS) for x in dict.fromkeys(deep)),
        ]

    @cached_property
    def samples(self) -> list[Case]:
        """A few mild cases, at which float64 is enough to rule a formula out."""

        def plainness(point: cases.Point) -> tuple[Any, ...]:
            values = [value for _, value in point]
            return (
                sum(x in (0, 1) or float(x) > 5 for x in values),
                len(values) - len(set(values)),
                sum(values),
            )

        best = sorted(self.points, key=plainness)[:3]
        return [Case(best[i % len(best)], sympy.Rational(x, 10)) for i, x in enumerate((13, 7, 31))]

    def at(self, point: cases.Point) -> FormulaParts:
        """The quantity on the link that has these numbers."""
        found = cases.at(self.parts, point)
        assert found
        return found

    def scope(self, case: Case) -> Scope:
        """What the names of a formula stand for, at mpmath's precision of the moment."""
        return case.scope() | in_words(self.at(case.point))

    def _rough_truth(self, case: Case) -> Any:
        parts = self.at(case.point)
        bits = None if cases.is_slow(parts) else _BITS[DIGITS]
        underflows = bits is None and not cases.never_out(parts, case.snr)
        return cases.truth(parts, case.snr, bits) or (_SMALLEST**3 / 2 if underflows else 0)

    def true(self, case: Case, digits: int = ROUGH_DIGITS) -> Any:
        if digits == ROUGH_DIGITS:
            return self._rough_truth(case)
        return cases.truth(self.at(case.point), case.snr, _BITS[DIGITS])

    def may_hold(self, program: Program, view: View = PLAIN) -> bool:
        """Whether it agrees at the samples in float64."""
        return self.screen.passes(program, view)

    @cached_property
    def screen(self) -> Screen:
        with working(60):
            return Screen(
                self._program, [(self.scope(x), float(self.true(x))) for x in self.samples]
            )

    def results(self, program: Program, view: View = PLAIN) -> Iterator[Result]:
        """Once it cannot pass, the cases that take long are left out."""
        failed, unknown = False, 0
        for case, digits in self.plan:
            if self.is_heavy and digits == DIGITS and (failed or unknown):
                continue
            result = self.result(program, case, digits, view)
            unknown += result.outcome is Outcome.UNKNOWN
            failed = failed or result.outcome is Outcome.DIFFERS
            yield result
            if unknown > (1 if self.is_heavy else 4):
                return

    def result(self, program: Program, case: Case, digits: int, view: View = PLAIN) -> Result:
        try:
            rough = self.true(case)
            if 0 < abs(rough) < _SMALLEST**3:
                return Result(case, digits, Outcome.UNKNOWN, "the true value is too small", rough)
            if digits == ROUGH_DIGITS and program.integrates:
                with suppress(NoValue):
                    return self._in_float64(program, case, view, rough)
            return self._in_mpmath(program, case, digits, view, rough)
        except UnsupportedError as why:
            words = f"there is no reference value: {why}"
            return Result(case, digits, Outcome.UNKNOWN, words, None)

    def _in_float64(self, program: Program, case: Case, view: View, true: Any) -> Result:
        """Integrals are refined until the formula agrees, or has a steady value that does not."""
        previous, left = math.nan, FLOAT_WORK
        for level, fineness in enumerate(FINENESS):
            made = program, Rough(program, 0, fineness, jitter=level % 2 == 1)
            values = self._in_float.setdefault((id(program), level), made)[1]
            values.work = left  # It keeps the densities that it has computed.
            try:
                with working(60):
                    value = values.value(view.scope(self.scope(case))) * float(view.factor())
            except Singular:
                value = math.nan
            if (gap := abs(value - float(true))) <= abs(true) * 10.0**-ROUGH_DIGITS:
                return Result(case, ROUGH_DIGITS, Outcome.AGREES, mp.convert(value), true)
            if abs(value - previous) < min(gap, abs(value)) / 1e4:
                if gap < 1e-6 * abs(true):  # That much may be the error of a special function.
                    break
                return Result(case, ROUGH_DIGITS, Outcome.DIFFERS, mp.convert(value), true)
            previous, left = value, values.work
        raise OutOfReach("float64 does not settle it")

    def _in_mpmath(
        self, program: Program, case: Case, digits: int, view: View, true: Any
    ) -> Result:
        """The precision rises until the formula agrees, or has stopped cancelling."""
        bits, small = _BITS[digits], max(0, -mp.mag(true)) if true else 0
        previous, why_not = None, "it does not stop cancelling"
        for extra in (0, 40 + small, 160 + 2 * small, 700 + 2 * small):
            with working(bits + 24 + extra):
                try:
                    values = Precise(program, bits + extra // 2, _WORK, hasty=not extra)
                    value = values.value(view.scope(self.scope(case))) * view.factor()
                except (Diverges, Undefined) as why:
                    return Result(case, digits, Outcome.DIFFERS, str(why), true)
                except Singular as why:
                    if why_not == str(why):  # Rounding can make a 0 to divide by.
                        return Result(case, digits, Outcome.SINGULAR, why_not, true)
                    why_not = str(why)
                    continue
                except OutOfReach as why:
                    if extra > 40 + small or isinstance(why, TooMuchWork):
                        return Result(case, digits, Outcome.UNKNOWN, str(why), true)
                    continue
                true = self.true(case, digits)  # It may be slow, so it waits for a value.
                gap = abs(value - true)
                if gap <= abs(true) * mp.mpf(10) ** -digits:
                    return Result(case, digits, Outcome.AGREES, value, true)
                steady = previous is not None and (
                    value == previous or abs(value - previous) <= min(gap, abs(value)) / 1e6
                )
                if steady and (value or extra > 200 + small):
                    return Result(case, digits, Outcome.DIFFERS, value, true)
                previous = value
        return Result(case, digits, Outcome.UNKNOWN, why_not, true)

    def holds(self, program: Program, view: View = PLAIN) -> bool:
        """Whether it passes the whole check."""
        found = []
        for result in self.results(program, view):
            if result.outcome in (Outcome.DIFFERS, Outcome.UNKNOWN):
                return False
            found.append(result)
        return is_pass(found)


def is_pass(results: list[Result]) -> bool:
    """Singular cases are allowed at the edges: most must agree, and some to all digits."""
    agreed = [x for x in results if x.outcome is Outcome.AGREES]
    rest = all(x.outcome in (Outcome.AGREES, Outcome.SINGULAR) for x in results)
    return rest and 2 * len(agreed) >= len(results) and any(x.digits == DIGITS for x in agreed)
