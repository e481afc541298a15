"""Plots of curves, in colours and dashes that stay apart in greyscale."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base import files
from ..base.errors import InputError, UnsupportedError, import_extra

_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))
_MARKERS = "os^DvP"
_FORMATS = ("png", "svg", "pdf")
MAX_POINTS = 2000
SIZE = 6.4, 4.4


def check_plot(path: Path) -> Path:
    """Refuse a plot that could not be saved, before any work is done for it."""
    if path.suffix[1:].lower() not in _FORMATS:
        raise InputError(f"--plot must end in .png, .svg or .pdf, not {path.name}")
    import_extra("matplotlib", "plot", "--plot")
    files.writable("--plot", path)
    return path


def line_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def marker_style(index: int) -> dict[str, Any]:
    marker = _MARKERS[index % len(_MARKERS)]
    return line_style(index) | {"linestyle": "none", "marker": marker, "markerfacecolor": "none"}


def new_axes(xlabel: str, ylabel: str) -> Any:
    """On a figure that no window or notebook knows of."""
    figure = import_extra("matplotlib.figure", "plot", "--plot").Figure(SIZE, layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(color="0.88")
    return axes


def draw(axes: Any, x: Sequence[float] | np.ndarray, y: Any, **style: Any) -> None:
    """A curve in the order of x. A logarithmic axis leaves out what is 0."""
    order = np.argsort(x)
    values = np.asarray(y, float)[order]
    if axes.get_yscale() == "log":
        values = np.where(values > 0, values, np.nan)
    axes.plot(np.asarray(x)[order], values, **style)


def legend(axes: Any) -> None:
    entries = len(axes.get_legend_handles_labels()[0])
    if entries > 8:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=7, ncols=1 + entries // 30)
    elif entries:
        axes.legend(fontsize=9)


def save(axes: Any, path: Path) -> None:
    legend(axes)
    picture = io.BytesIO()
    try:
        axes.figure.savefig(picture, format=path.suffix[1:].lower(), dpi=200)
    except Exception as error:  # What Matplotlib raises depends on the user's own settings.
        cause = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(":")
        raise UnsupportedError(
            f"Matplotlib could not draw {path.name}: {cause}. Look at your matplotlibrc; "
            "text.usetex, for one, needs LaTeX with its fonts."
        ) from None
    files.save(path, picture.getvalue())
