"""The explorer's page, and what happens when a control changes."""

import asyncio
import base64
import csv
import io
import time
from collections.abc import Callable, Iterator
from typing import Any

from shiny import App, Inputs, reactive, render, req, ui
from starlette.middleware.trustedhost import TrustedHostMiddleware

import hsmrc_sym as hs

from .mathml import STYLE
from .setting import MEASURES, MODELS, SAMPLES, SNR_DB, Scene, Setting
from .view import REFUSALS, View, view

_FILES = {"latex": "LaTeX", "table": "Table", "c": "C", "matlab": "MATLAB", "python": "Python"}
_SUFFIXES = {"latex": "tex", "table": "csv", "c": "c", "matlab": "m", "python": "py"}
_MAX_PINNED = 7
_STYLE = """
.scrolls { overflow-x: auto; } .stale { opacity: 0.15; pointer-events: none; }
#status { min-height: 1.6em; } pre { margin: 0; } pre.alert { white-space: pre-wrap; }
td, th { padding-right: 1.2em; white-space: nowrap; }
.sizes { display: flex; gap: 0.8em; } .btn { margin: 0 0.3em 0.3em 0; }
"""


def _shown_if(control: str, choices: list[str], *content: Any) -> Any:
    return ui.panel_conditional(f"{choices}.includes(input.{control})", *content)


def _page() -> Any:
    controls = ui.sidebar(
        ui.input_select("model", "Fading", {name: x.title for name, x in MODELS.items()}),
        _shown_if(
            "model",
            [name for name, model in MODELS.items() if model.parameter],
            ui.input_numeric("parameter", "", 0),
        ),
        ui.div(
            ui.input_numeric("branches", "Branches, N", 4, min=1),
            ui.input_numeric("selected", "Combined, L", 2, min=1),
            class_="sizes",
        ),
        ui.input_select("measure", "Quantity", {name: x.title for name, x in MEASURES.items()}),
        _shown_if(
            "measure",
            [name for name, measure in MEASURES.items() if measure.modulations],
            ui.input_select("modulation", "Modulation", list(MEASURES["ber"].modulations)),
        ),
        _shown_if("measure", ["outage"], ui.input_numeric("threshold", "Threshold (dB)", 0)),
        ui.input_checkbox("asymptote", "Asymptote at high SNR"),
        ui.input_checkbox("simulate", f"Simulate {SAMPLES:,} fades"),
        ui.div(
            ui.input_action_button("pin", "Pin this curve", class_="btn-sm"),
            ui.input_action_button("unpin", "Unpin all", class_="btn-sm"),
        ),
        open={"desktop": "always", "mobile": "always-above"},
        width=270,
        gap="0.3em",
    )
    checker = ui.card(
        ui.card_header("Check your own formula for this setting"),
        ui.input_text_area(
            "mine", "In SymPy, MATLAB, NumPy or LaTeX, with the linear SNR as snr", width="100%"
        ),
        ui.input_checkbox("any_size", "It should hold for any N"),
        ui.div(ui.input_action_button("check", "Check", class_="btn-primary btn-sm")),
        ui.output_ui("verdict"),
    )
    return ui.page_sidebar(
        controls,
        ui.tags.style(STYLE + _STYLE),
        ui.busy_indicators.use(spinners=False, pulse=False, fade=False),
        ui.output_ui("status"),
        ui.output_ui("result"),
        checker,
        title="hsmrc-sym explorer",
    )


def _result(shown: View, stale: bool) -> Any:
    picture = f"data:image/png;base64,{base64.b64encode(shown.picture).decode()}"
    values = ui.tags.table(
        ui.tags.tr(ui.tags.th("dB"), *map(ui.tags.th, shown.values)),
        ui.tags.tr(ui.tags.th("Value"), *(ui.tags.td(f"{x:.4g}") for x in shown.values.values())),
        id="values",
    )
    buttons = (ui.download_button(name, title, class_="btn-sm") for name, title in _FILES.items())
    curve = ui.card(
        ui.img(src=picture, alt=shown.caption, width="100%"), ui.div(values, class_="scrolls")
    )
    formula = ui.card(
        ui.card_header(shown.caption, id="caption"),
        ui.div(ui.HTML(shown.mathml), id="formula", class_="scrolls"),
        *map(ui.p, shown.remarks),
        ui.div("Download: ", *buttons),
        ui.pre(shown.scene.commands, id="commands"),
        ui.pre(shown.scene.python, id="source"),
    )
    widths: Any = {"xs": 12, "xl": 6}
    return ui.div(
        ui.layout_columns(curve, formula, col_widths=widths),
        id="view",
        class_="stale" if stale else "current",
    )


def _in_background(function: Callable[..., Any]) -> Any:
    """A task whose result is the function's, or the refusal that it raised."""

    @reactive.extended_task
    async def task(*arguments: Any) -> Any:
        try:
            return await asyncio.to_thread(function, *arguments)
        except REFUSALS as why:
            return why

    return task


def _refusal(why: Any) -> Any:
    text = str(why)
    return ui.pre(text[:1].upper() + text[1:], class_="alert alert-danger", role="alert")


def _working(since: float) -> Any:
    reactive.invalidate_later(1)
    spinner = ui.span(class_="spinner-border spinner-border-sm")
    return ui.div(spinner, f" Working for {time.monotonic() - since:.0f} s", role="status")


def _text(f: hs.Formula, kind: str) -> str:
    if kind != "table":
        return hs.export(f, kind, name="curve")
    rows = list(hs.tabulate(f, snr_db=SNR_DB))
    writer = csv.DictWriter(text := io.StringIO(), rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _serve(given: Inputs, output: Any, session: Any) -> None:
    drawing = _in_background(view)
    checking = _in_background(lambda now, whole, text: hs.check(now.formula(whole), text))
    pinned: Any = reactive.value(())
    latest: dict[str, Any] = {}

    @reactive.calc
    def setting() -> Setting:
        names = "model parameter branches selected measure modulation threshold"
        return Setting(*(given[name]() for name in names.split()))

    @reactive.effect
    @reactive.event(given.model)
    def offer_parameter() -> None:
        model = MODELS[given.model()]
        ui.update_numeric("parameter", label=model.parameter, value=model.usual)

    @reactive.effect(priority=1)
    @reactive.event(given.measure)
    def offer_modulations() -> None:
        pinned.set(())  # Another quantity has another axis.
        if offered := MEASURES[given.measure()].modulations:
            kept = given.modulation() if given.modulation() in offered else offered[0]
            ui.update_select("modulation", choices=list(offered), selected=kept)

    @reactive.effect
    @reactive.event(given.pin)
    def pin() -> None:
        if drawing.status() == "success" and isinstance(shown := drawing.result(), View):
            pinned.set((*pinned(), shown.scene.current)[-_MAX_PINNED:])

    @reactive.effect
    @reactive.event(given.unpin)
    def unpin() -> None:
        pinned.set(())

    @reactive.effect
    def draw() -> None:
        scene = Scene(setting(), pinned(), given.asymptote(), given.simulate())
        latest["drawing"] = time.monotonic()
        drawing.cancel()
        drawing.invoke(scene)

    @output
    @render.ui
    def status() -> Any:
        if drawing.status() not in ("success", "error"):
            return _working(latest.get("drawing", time.monotonic()))
        return None if isinstance(found := drawing.result(), View) else _refusal(found)

    @output
    @render.ui
    def result() -> Any:
        if drawing.status() not in ("success", "error"):
            return _result(latest["view"], stale=True) if latest.get("view") else None
        found = drawing.result()
        latest["view"] = found if isinstance(found, View) else None
        return latest["view"] and _result(found, stale=False)

    @reactive.effect
    @reactive.event(given.check)
    def check() -> None:
        latest.update(checking=time.monotonic(), asked=(setting(), given.any_size(), given.mine()))
        checking.cancel()
        checking.invoke(*latest["asked"])

    @output
    @render.ui
    def verdict() -> Any:
        # A verdict goes when the setting or the text that it was about does.
        state, now = checking.status(), (setting(), given.any_size(), given.mine())
        req(latest.get("asked") == now)
        if state not in ("success", "error"):
            return _working(latest["checking"])
        found = checking.result()
        return _refusal(found) if isinstance(found, Exception) else ui.pre(str(found))

    def offer(kind: str) -> None:
        @output(id=kind)
        @render.download_button(filename=f"curve.{_SUFFIXES[kind]}")
        def download() -> Iterator[str]:
            yield _text(latest["view"].formula, kind)

    for kind in _FILES:
        offer(kind)


def application() -> Any:
    """It answers only under this machine's own names, so that no other site can pose as it."""
    return TrustedHostMiddleware(App(_page(), _serve), allowed_hosts=["127.0.0.1", "localhost"])
