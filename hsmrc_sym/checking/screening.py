"""A quick look in float64, which rules out nearly all of a formula's edits."""

from functools import cached_property

import numpy as np

from ..base.precision import working
from .cases import View
from .no_value import NoValue, TooMuchWork
from .rough import FINENESS, FLOAT_WORK, Rough
from .terms import Program
from .values import Scope

_WORK = 30_000
_CLOSE, _NEAR_MISS = 1e-5, 1e-2


class Screen:
    """For formulas like `program`. `samples` are a few mild cases, each with its true value."""

    def __init__(self, program: Program, samples: list[tuple[Scope, float]]) -> None:
        self._program, self._samples = program, samples
        self.spent = 0
        """The work that it has done."""

    def passes(self, program: Program, view: View) -> bool:
        with working(60):
            return all(self._near(program, view, *sample) for sample in self._samples)

    def _near(self, program: Program, view: View, scope: Scope, true: float) -> bool:
        """An edit changes how fine the integrals must be, so a near miss is tried again."""
        coarsest, work = self._rule
        for times in (1, 2, 4) if program.integrates else (1,):
            values = Rough(program, work * times**2, coarsest * times)
            try:
                gap = abs(values.value(view.scope(scope)) * float(view.factor()) - true)
            except NoValue:
                return False
            finally:
                self.spent += values.spent
            if not _CLOSE * abs(true) < gap < _NEAR_MISS * abs(true):
                break
        return bool(gap <= _CLOSE * abs(true))

    @cached_property
    def _rule(self) -> tuple[float, int]:
        """How fine the formula's integrals must be for 6 digits, and what one edit may cost."""
        before, found, nested = None, (FINENESS[2], _WORK), self._program.integrates
        for fineness in FINENESS[1:] if nested else FINENESS[:1]:
            values = Rough(self._program, FLOAT_WORK if nested else 10 * _WORK, fineness)
            try:
                now = np.array([values.value(scope) for scope, _ in self._samples])
            except TooMuchWork:
                break
            except NoValue:
                continue
            if before is not None and np.allclose(now, before, 1e-6, 0):
                break
            before, found = now, (fineness, _WORK + 2 * values.spent)
        return found
