"""The plot of a table, gathered while its rows stream past."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..formulas.formula import Formula, link_of
from ..plots import axes as plotting
from .plan import Batch, Plan, Values, settings, to_float

_MAX_CURVES = 64


class TablePlot:
    """One curve per receiver, thinned so that memory does not grow with the table."""

    def __init__(self, plan: Plan, path: Path) -> None:
        if len(plan.formulas) > _MAX_CURVES:
            raise InputError(f"--plot takes at most {_MAX_CURVES} receivers")
        self._path, self._plan, self._length = plotting.check_plot(path), plan, len(plan.grid)
        self._stride = 1 + self._length // plotting.MAX_POINTS
        self._curves: dict[Formula, list[list[float]]] = defaultdict(list)

    def add(self, batch: Batch, rows: list[Values]) -> None:
        curve, first = self._curves[batch.formula], batch.first % self._length
        for index, (point, values) in enumerate(zip(batch.points, rows, strict=True), first):
            if index % self._stride == 0 or index == self._length - 1:
                curve.append([to_float(point), *map(float, values)])

    def save(self) -> None:
        first = self._plan.formulas[0]
        axes = plotting.formula_axes(first, link_of(first).model)
        for index, (f, rows) in enumerate(self._curves.items()):
            db, values, *simulated = np.array(rows).T
            label = "N = {branches}, L = {selected}".format_map(settings(f))
            style = plotting.line_style(index) | ({"marker": "."} if db.size < 3 else {})
            plotting.draw(axes, db, values, label=label, **style)
            if simulated:
                plotting.draw(axes, db, simulated[0], **plotting.marker_style(index))
        if self._plan.method.samples:
            axes.plot([], [], label="markers: simulation", **plotting.marker_style(0))
        plotting.save(axes, self._path)
