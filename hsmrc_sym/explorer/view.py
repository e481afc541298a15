"""What the explorer shows for one setting. It is computed apart from the page, in a thread."""

import io
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import hsmrc_sym as hs

from .mathml import mathml
from .setting import SAMPLES, SNR_DB, Scene

REFUSALS = (hs.InputError, hs.UnsupportedError)
_SHOWN_DB = (-10, 0, 10, 20, 30)
# A longer formula would fill many screens.
_MAX_LATEX = 20_000


class View(NamedTuple):
    scene: Scene
    formula: hs.Formula
    mathml: str
    picture: bytes
    values: dict[int, float]
    remarks: list[str]

    @property
    def caption(self) -> str:
        return repr(self.formula).removeprefix("<Formula: ").removesuffix(">")


def view(scene: Scene) -> View:
    curves, remarks, typeset = [setting.formula() for setting in scene.curves], [], ""
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    f, samples = curves[-1], SAMPLES if scene.simulate else None
    axes = hs.plot(curves, snr_db=SNR_DB, samples=samples, ax=figure.gca())
    try:
        if scene.asymptote:
            _add_asymptote(axes, f)
    except REFUSALS as why:
        remarks.append(f"No asymptote: {why}")
    try:
        if len(latex := f.latex()) > _MAX_LATEX:
            raise hs.UnsupportedError("it is too long for this page, but the LaTeX file has it.")
        typeset = mathml(latex)
    except REFUSALS as why:
        remarks.append(f"No formula: {why}")
    figure.savefig(picture := io.BytesIO(), format="png", dpi=130)
    values = {db: f(snr_db=db) for db in _SHOWN_DB}
    return View(scene, f, typeset, picture.getvalue(), values, remarks)


def _add_asymptote(axes: Any, f: hs.Formula) -> None:
    first, db = hs.asymptote(f, "high"), np.arange(-10, 31)
    values = [float(first.evalf(subs={hs.symbols.snr: 10 ** (x / 10)})) for x in db.tolist()]
    limits = axes.get_ylim()
    axes.plot(db, values, ":", color="black")
    axes.set_ylim(limits)
    axes.set_xlabel(f"{axes.get_xlabel()}. Dotted: the asymptote at high SNR")
