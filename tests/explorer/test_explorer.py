"""The explorer in headless Chromium."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import hsmrc_sym as hs
from hsmrc_sym.explorer.mathml import mathml
from hsmrc_sym.explorer.setting import MEASURES, MODELS, Scene, Setting
from tests.support import mrc_errors

browser = pytest.mark.slow


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=60_000)
    installed = os.environ.get("HSMRC_COMMAND")  # CI also tests the wheel's.
    line = [
        *([installed] if installed else [sys.executable, "-m", "hsmrc_sym"]),
        "explore",
        "--no-browser",
    ]
    with (
        subprocess.Popen(
            line,
            stdout=subprocess.PIPE,
            text=True,
            cwd=tmp_path_factory.mktemp("elsewhere"),
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as server,
        playwright.sync_playwright() as driver,
    ):
        try:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            yield (
                driver.chromium.launch(executable_path=chromium, args=quiet),
                server.stdout.readline().strip(),
            )
            server.send_signal(signal.SIGINT)
            assert server.wait(20) == 130
        finally:
            server.kill()


@pytest.fixture
def page(served):
    from playwright.sync_api import expect

    chromium, address = served
    page, asked = chromium.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address)
    page.shows = lambda where, text: expect(page.locator(where)).to_contain_text(text)
    page.has = lambda where, count=1: expect(page.locator(where)).to_have_count(count)
    page.shows(".current #caption", "N = 4, L = 2")
    yield page
    page.close()
    assert address.startswith("http://127.0.0.1:")
    assert [url for url in asked if not url.startswith((address, "data:"))] == []


@browser
def test_a_control_changes_the_formula_and_the_values(page):
    page.fill("#branches", "2")
    page.shows(".current #caption", "N = 2, L = 2")
    page.shows("#values", f"{mrc_errors(2, 10):.4g}")
    page.shows("#formula", "N=2")
    page.select_option("#measure", "outage")
    page.shows(".current #commands", "--quantity outage --threshold-db 0")
    page.shows("#values", "0.2642")  # 1 − 2/e
    with page.expect_download() as download:
        page.click("#table")
    assert ",0.26424111765711" in Path(download.value.path()).read_text()
    with page.expect_download() as download:
        page.click("#c")
    assert "double curve(double snr_db)" in Path(download.value.path()).read_text()


@browser
def test_pins_the_asymptote_and_the_simulation_change_the_picture(page):
    page.click("#pin")
    page.fill("#selected", "1")
    page.shows(".current #caption", "L = 1")
    for control in ("#asymptote", "#simulate", "#unpin"):
        before = page.get_attribute(".current img", "src")
        page.click(control)
        changed = "old => (document.querySelector('.current img')?.src ?? old) != old"
        page.wait_for_function(changed, arg=before, timeout=60_000)


@browser
def test_no_old_curve_looks_current(page):
    page.fill("#selected", "9")
    page.shows("#status", "must be a whole number from 1 to 4")
    page.has("#view", 0)
    page.fill("#selected", "3")
    page.shows(".current #caption", "L = 3")
    page.select_option("#model", "lognormal")
    page.select_option("#measure", "outage")
    page.shows("#status", "Working for")
    page.has(".current", 0)
    page.shows(".current #caption", "Outage probability below 0 dB; N = 4, L = 3, lognormal")


@browser
def test_a_typed_formula_gets_a_verdict_and_stays_text(page):
    page.fill("#selected", "1")
    page.check("#any_size")
    page.fill("#mine", "1/2*Sum((-1)^k*binomial(N,k)/sqrt(1+k/snr), (k,1,N))")
    page.shows(".current #caption", "L = 1")
    page.click("#check")
    page.shows("#verdict", "It holds if the sum starts at k = 0")
    page.fill("#mine", "<b id='bold'>1</b>")
    page.click("#check")
    page.shows("#verdict", "<b id='bold'>")
    page.has("#bold", 0)


@pytest.mark.parametrize(("model", "measure"), list(zip(MODELS, [*MEASURES, "ber"], strict=True)))
def test_the_command_and_the_python_give_the_same_curve(model, measure, hsmrc):
    setting = Setting(model, MODELS[model].usual, 2, 2, measure, "qpsk", 3)
    names = {}
    scene = Scene(setting, (Setting("rayleigh", 0, 1, 1, measure, "bpsk", 0),))
    exec(scene.python.rpartition("\nprint")[0], names)
    assert names["f"] == setting.formula()
    table = scene.commands.splitlines()[-1].partition(" --snr-db")[0]
    assert f"{names['f'](snr_db=2):#.10g}" in hsmrc("", *shlex.split(table)[1:], "--snr-db", 2).out


def test_all_that_is_offered_exists():
    for name, measure in MEASURES.items():
        for modulation in measure.modulations:
            assert isinstance(
                Setting("rayleigh", 0, 2, 1, name, modulation, 0).formula(), hs.Formula
            )


def test_typesetting_keeps_every_digit_of_the_atlas():
    atlas = (Path(__file__).parents[2] / "docs" / "atlas.md").read_text("utf-8")
    formulas = re.findall(r"\$(.+?)\$", atlas)
    assert len(formulas) > 80
    for latex in formulas:
        shown = "".join(ElementTree.fromstring(mathml(latex)).itertext())
        assert "\\" not in shown, latex
        assert sorted(re.findall(r"\d", shown)) == sorted(
            re.findall(r"\d", latex.replace("0pt", ""))
        )
