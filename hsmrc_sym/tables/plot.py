"""The plot of a table, gathered while its rows stream past."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..plots import axes as plotting
from ..plots.chart import Chart
from .plan import Batch, Plan, Values, to_float

_MAX_CURVES = 64


class TablePlot:
    """One curve per receiver, thinned so that memory does not grow with the table."""

    def __init__(self, plan: Plan, path: Path) -> None:
        if len(plan.formulas) > _MAX_CURVES:
            raise InputError(f"--plot takes at most {_MAX_CURVES} receivers")
        self._path, self._plan, self._length = plotting.check_plot(path), plan, len(plan.grid)
        self._stride = 1 + self._length // plotting.MAX_POINTS
        self._curves: dict[int, list[list[float]]] = defaultdict(list)

    def add(self, batch: Batch, rows: list[Values]) -> None:
        number, first = divmod(batch.first, self._length)
        for index, (point, values) in enumerate(zip(batch.points, rows, strict=True), first):
            if index % self._stride == 0 or index == self._length - 1:
                self._curves[number].append([to_float(point), *map(float, values)])

    def save(self) -> None:
        method = self._plan.method
        chart = Chart(self._plan.formulas, method.axis)
        for index, rows in self._curves.items():
            db, *results = np.array(rows).T
            columns = dict(zip(method.results, results, strict=True))
            chart.curve(index, db, columns["value"], results[1] if method.estimates else None)
            if method.samples:
                chart.markers(index, db, columns["simulated"])
        chart.finish(bool(method.samples))
        plotting.save(chart.axes, self._path)
