"""Draw formulas against the SNR."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.estimation import estimate
from ..analysis.simulation import linear_points, run_link, too_rare
from ..base.errors import InputError, import_extra
from ..base.ranges import Grid
from ..base.types import Points
from ..base.validate import MAX_SAMPLES, count, real_array, snr_by_keyword
from ..formulas.axis import Axis
from ..formulas.formula import Formula, parts_of, require_formula
from .axes import SIZE
from .chart import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = 12


@snr_by_keyword
def plot(
    formulas: Formula | Iterable[Formula],
    *,
    snr_db: Points | None = None,
    ebn0_db: Points | None = None,
    samples: float | None = None,
    seed: int = 1,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw curves, each labelled by what sets it apart. It needs the extra `plot`.

    A formula with no kernel is drawn from `estimate`, with bars of two standard errors.

    Args:
        formulas: One Formula, or several.
        snr_db: The mean SNRs per branch in dB: a list, or a range such as "0:0.5:30".
        ebn0_db: For an error rate, the mean Eb/N0 per branch in dB, in the place of `snr_db`.
        samples: If given, a simulation of this size is added as markers, wherever it saw enough
            events.
        seed: The same seed gives the same draws on every machine.
        ax: The Matplotlib axes to draw on. By default they are new.

    Returns:
        The axes.

    Examples:
        >>> import hsmrc_sym as hs
        >>> curves = [hs.bit_error_rate(hs.Receiver(n)) for n in (1, 2)]
        >>> hs.plot(curves, ebn0_db="0:20").figure.savefig("errors.png")  # doctest: +SKIP
    """
    many = list(map(require_formula, formulas if isinstance(formulas, Iterable) else [formulas]))
    if not many:
        raise InputError("formulas must hold at least one Formula")
    if (snr_db is None) == (ebn0_db is None):
        raise InputError("give exactly one of snr_db and ebn0_db")
    axis, given = Axis(per_bit=snr_db is None), ebn0_db if snr_db is None else snr_db
    points = list(Grid(axis.name, given)) if isinstance(given, str) else given
    db = np.sort(real_array(axis.name, points).astype(float), axis=None)
    few = db[:: max(1, round(db.size / _MARKERS))]
    # All is computed first, so that a refusal leaves no empty figure behind.
    curves, simulated = [], []
    for f in many:
        offset, computable = axis.offset_db(parts_of(f)), parts_of(f).has_kernel
        curves.append(
            (f(snr_db=db + offset),) if computable else estimate(f, snr_db=db + offset, seed=seed)
        )
        if samples is not None:
            linear = linear_points(few + offset, None)[2]
            found = run_link(
                f, linear, count("samples", samples, 2, MAX_SAMPLES), count("seed", seed, 0)
            )
            simulated.append(np.where(too_rare(f, *found), np.nan, found.value))
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "hs.plot")
        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    chart = Chart(many, axis, ax)
    for index, curve in enumerate(curves):
        chart.curve(index, db, *curve)
    for index, values in enumerate(simulated):
        chart.markers(index, few, values)
    chart.finish(bool(simulated))
    return ax
