"""Axes for several formulas: what they share goes in the title, and what differs in the legend."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.validate import spelled
from ..formulas.axis import Axis
from ..formulas.formula import Formula, parts_of
from ..printing.text import paragraph
from ..quantities.quantity import UNITS
from ..receivers import sources
from ..receivers.receiver import ALAMOUTI, Receiver
from . import axes as plotting

# A curve without fading falls so fast that it would leave no room for the others.
_DECADES = 12


class Chart:
    def __init__(self, formulas: Sequence[Formula], axis: Axis, axes: Any = None) -> None:
        self.axes = axes or plotting.new_axes("", "")
        self._first = sum(not line.get_label().startswith("_") for line in self.axes.get_lines())
        facts = [_facts(f) for f in formulas]
        if all(fact.get("N") == fact.get("L", "").replace("L", "N") for fact in facts):
            facts = [fact | {"L": "all combined"} for fact in facts]
        if any(fact.get("combining") == "EGC" for fact in facts):
            facts = [x | {"combining": "SC"} if x.get("L") == "L = 1" else x for x in facts]
        keys = list(dict.fromkeys(key for fact in facts for key in fact))
        keys.sort(key=lambda key: key.startswith("eavesdropper"))  # After the link's own.
        shared = {k: facts[0][k] for k in keys if all(x.get(k) == facts[0].get(k) for x in facts)}
        own = [key for key in keys if key not in shared] or ["N", "L"]
        self._labels = [
            _brief(", ".join(fact[k] for k in own if fact.get(k))) or "Formula" for fact in facts
        ]
        noise, unit = shared.pop("noise", None), shared.pop("unit", None)
        ylabel = _capital(shared.pop("quantity", "value")) + (
            f" ({unit} per symbol)" if unit else ""
        )
        self.axes.set(xlabel=f"{axis.words} (dB){f', {noise}' if noise else ''}", ylabel=ylabel)
        title = ", ".join(
            text for k, text in shared.items() if k not in own and text not in ("", _PLAIN.get(k))
        )
        # Earlier curves on a user's axes may not share it.
        if not self._first:
            self.axes.set_title(paragraph(_capital(_brief(title))[:230]), fontsize=10)
        self.axes.grid(color="0.88")
        if all(f.unit == "probability" or _falls_to_zero(f) for f in formulas):
            self.axes.set_yscale("log", nonpositive="mask")
        self._lowest, self._highest = list[float](), 0.0

    def curve(self, index: int, db: np.ndarray, values: np.ndarray, errors: Any = None) -> None:
        """With `errors`, bars of two standard errors."""
        style = plotting.line_style(self._first + index) | ({"marker": "."} if db.size < 3 else {})
        plotting.draw(self.axes, db, values, label=self._labels[index], **style)
        if errors is not None and (known := (errors > 0) & (errors < np.inf)).any():
            bars = {"fmt": "none", "ecolor": style["color"], "capsize": 2, "elinewidth": 0.8}
            self.axes.errorbar(db[known], values[known], 2 * errors[known], **bars)
        if (positive := values[(values > 0) & (values < np.inf)]).size:
            self._lowest.append(positive.min())
            self._highest = max(self._highest, positive.max())

    def markers(self, index: int, db: np.ndarray, values: np.ndarray, **more: Any) -> None:
        plotting.draw(self.axes, db, values, **plotting.marker_style(self._first + index), **more)

    def finish(self, simulated: bool = False) -> None:
        if simulated:
            self.axes.plot([], [], label="markers: simulation", **plotting.marker_style(0))
        if self.axes.get_yscale() == "log" and self._lowest and not self._first:
            bottom = min(max(self._lowest), self._highest * 10.0**-_DECADES)
            if min(self._lowest) < bottom:
                self.axes.set_ylim(bottom, 3 * self._highest)
        plotting.legend(self.axes)


_PLAIN = {"combining": "MRC", "transmit": "1 transmit antenna", "outdated": "fresh choice"}


def _facts(f: Formula) -> dict[str, str]:
    parts, rx = parts_of(f), f.receiver
    quantity, name = parts.quantity, parts.quantity.modulation_name
    settings = {
        key: _WORDED.get(key, key + " {}").format(text)
        for key, text in quantity.columns.items()
        if key not in _UNSAID
    }
    if quantity.threshold_db is not None:
        settings["threshold"] = f"threshold {float(quantity.threshold_db):g} dB"
    facts = {
        "quantity": quantity.label,
        "modulation": name.upper() if name and " " not in name else name or "",
        **settings,
        "unit": f.unit if f.unit in UNITS else "",
        "noise": f"{f.noise} noise",
    }
    if not isinstance(rx, Receiver):
        return facts | {"fading": parts.model}
    return facts | {
        "N": f"N = {rx.branches}",
        "L": f"L = {rx.selected}",
        "fading": sources.words(rx._sources),
        "outdated": "fresh choice" if rx.outdated is None else f"outdated {spelled(rx.outdated)}",
        "combining": rx.combining.upper(),
        "transmit": "Alamouti"
        if rx.transmit == ALAMOUTI
        else f"{rx.transmit} transmit antenna{'s' * (rx.transmit != 1)}",
    }


_UNSAID = ("points", "labels", "probabilities", "approximation")
_WORDED = {
    "eavesdropper": "an eavesdropper ({})",
    "eavesdropper_snr_db": "overheard at {} dB",
    "symbols": "{} symbols",
    "detection": "{} detection",
    "adaptation": "{}",
}


def _falls_to_zero(f: Formula) -> bool:
    quantity = parts_of(f).quantity
    return quantity.limits[1] == 0 and [sign for sign, _ in quantity.route.signed_parts()] == [1]


def _brief(text: str) -> str:
    text = re.sub(
        r"correlation (\S+) of the complex gains \(.*?\)", r"complex-gain correlation \1", text
    )
    return re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.4g}", text)


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
