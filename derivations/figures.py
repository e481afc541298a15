"""The paper's four figures, and a fifth on float64. Each is saved with its data."""

import csv
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import sympy

import hsmrc_sym as hs
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.plots import axes as plotting
from hsmrc_sym.special.alternating import cut_series

Figure = tuple[Any, list[dict[str, Any]]]
_INFORMATION = "Ergodic mutual information (bits per symbol)"
_TERMS = "Number of terms, $K$"
_SAMPLES = 400_000


def _bpsk(branches: int, selected: int) -> hs.Formula:
    return hs.mutual_information(hs.Receiver(branches, selected), "bpsk")


def _rows(**columns: Any) -> Iterator[dict[str, Any]]:
    for values in zip(*np.broadcast_arrays(*columns.values()), strict=True):
        yield {name: value.item() for name, value in zip(columns, values, strict=True)}


def against_snr(selected: int, counts: tuple[int, ...]) -> Figure:
    axes = plotting.new_axes(r"Mean SNR per branch, $\bar\gamma$ (dB), real noise", _INFORMATION)
    axes.set(title=f"BPSK, $L = {selected}$", xlim=(-20, 20), ylim=(0, 1.03))
    db, rows = np.linspace(-20, 20, 81), list[dict[str, Any]]()
    for index, branches in enumerate(counts):
        f = _bpsk(branches, selected)
        # Where it loses too few bits to count, a marker still lies on the ceiling.
        with warnings.catch_warnings(action="ignore", category=hs.AccuracyWarning):
            mean, error = hs.simulate(f, snr_db=db, samples=_SAMPLES, seed=branches)
        axes.plot(db, f(snr_db=db), **plotting.line_style(index))
        axes.plot(db[2::4], mean[2::4], **plotting.marker_style(index))
        both = plotting.marker_style(index) | plotting.line_style(index)
        axes.plot([], [], label=f"$N = {branches}$", **both)
        rows += _rows(
            branches=branches,
            selected=selected,
            snr_db=db,
            value=f(snr_db=db),
            simulated=mean,
            standard_error=error,
            unit=f.unit,
            noise=f.noise,
        )
    axes.text(
        0.98, 0.45, "Lines: theory\nMarkers: simulation", ha="right", transform=axes.transAxes
    )
    return axes, rows


def beta_convergence() -> Figure:
    axes = plotting.new_axes(_TERMS, r"$\beta(1)$, cut after $K$ terms")
    terms = np.arange(1, 101)
    definition = np.cumsum((-1.0) ** (terms - 1) / terms)
    fast = np.array([cut_series(1.0, count, 1)[0] for count in terms.tolist()])
    axes.set(title=r"The two series (26) for $\beta(1) = \ln 2$", xlim=(0, 100))
    axes.plot(terms, definition, label="Definition", linewidth=0.8, **plotting.line_style(0))
    axes.plot(terms, fast, label="Fast series", linewidth=2.4, color="#e69f00", linestyle="--")
    return axes, list(_rows(terms=terms, definition=definition, fast_series=fast, exact=np.log(2)))


def against_terms() -> Figure:
    axes = plotting.new_axes(_TERMS, _INFORMATION)
    terms, rows = np.arange(1, 13), list[dict[str, Any]]()
    axes.set(title="BPSK at 0 dB, real noise; thin lines are the exact values", xticks=terms)
    for index, (branches, selected) in enumerate(((8, 2), (4, 2), (4, 1), (2, 1))):
        f = _bpsk(branches, selected)
        values = [f.series(terms=count)(snr_db=0) for count in terms.tolist()]
        style = plotting.marker_style(index) | plotting.line_style(index)
        axes.axhline(f(snr_db=0), color=style["color"], linewidth=0.5)
        axes.plot(terms, values, label=f"$N = {branches}$, $L = {selected}$", **style)
        rows += _rows(
            branches=branches, selected=selected, terms=terms, value=values, exact=f(snr_db=0)
        )
    return axes, rows


def float_error() -> Figure:
    axes = plotting.new_axes("Number of branches, $N$", "Relative error against 30 digits")
    axes.set(title="BPSK information in float64, $L = 1$, 0 dB", yscale="log")
    rows = []
    for branches in range(2, 73, 2):
        f = _bpsk(branches, 1)
        true = sympy.Float(f.reference(snr_db=0), 30)
        values = {
            "formula": sympy.lambdify(hs.symbols.snr, parts_of(f).expr, "numpy")(1.0),
            "kernel": f(snr_db=0),
        }
        errors = {f"{name}_error": float(abs(float(x) / true - 1)) for name, x in values.items()}
        rows.append({"branches": branches, "exact": float(true), **values, **errors})
    labels = {"formula_error": "The paper's formula (25)", "kernel_error": "The kernel"}
    for index, (name, label) in enumerate(labels.items()):
        style = plotting.marker_style(index) | plotting.line_style(index) | {"markersize": 4}
        plotting.draw(
            axes, [r["branches"] for r in rows], [r[name] for r in rows], label=label, **style
        )
    return axes, rows


FIGURES: tuple[Callable[[], Figure], ...] = (
    lambda: against_snr(1, (16, 8, 4, 2, 1)),
    lambda: against_snr(2, (16, 8, 4, 2)),
    beta_convergence,
    against_terms,
    float_error,
)


def write_figures(folder: Path) -> None:
    for number, make in enumerate(FIGURES, 1):
        axes, rows = make()
        plotting.save(axes, folder / f"figure{number}.png")
        with (folder / f"figure{number}.csv").open("w", newline="") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
