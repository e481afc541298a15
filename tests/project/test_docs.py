import doctest
import inspect
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
import sympy

import hsmrc_sym as hs
from docs.site import limits, reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def pages_with(text):
    pages = [page for page in PAGES if text in page.read_text("utf-8")]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


@pages_with("```")
@pytest.mark.sweep(2)
def test_examples_run_and_draw_the_pictures(page, hsmrc):
    pictures = re.findall(r"pictures/(\w+\.png)", page.read_text("utf-8"))
    if pictures:
        pytest.importorskip("matplotlib").use("agg")
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed
    for line in "".join(blocks(page, "sh")).splitlines():
        # The cluster has a test of its own.
        if line.startswith("hsmrc ") and "--scheduler" not in line:
            if "--certify" in line:
                pytest.importorskip("flint")
            assert hsmrc("", *shlex.split(line)[1:]).code == 0, line
    for name in pictures:
        if os.environ.get("HSMRC_REDRAW"):
            shutil.copy(name, ROOT / "docs" / "pictures")
        assert Path(name).exists() and (ROOT / "docs" / "pictures" / name).exists()


@pages_with("```console")
def test_shown_output(page, hsmrc):
    for block in blocks(page, "console"):
        line, _, shown = block.partition("\n")
        pattern = re.escape(shown).replace(re.escape("...\n"), r"(?:.*\n)+")
        assert re.fullmatch(pattern, hsmrc("", *shlex.split(line)[2:]).out)


@pages_with("](")
def test_links(page):
    for target, section in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if section:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert section in [re.sub(r"[^\w -]", "", x).replace(" ", "-").lower() for x in titles]


def test_the_pages_that_are_made_from_the_code_are_current():
    assert (ROOT / "docs" / "limits.md").read_text("utf-8") == limits.page()
    text = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert text == reference.overview()
    assert [name for name in hs.__all__ if f"`{name}" not in text] == []


@pytest.mark.parametrize("name", hs.__all__)
def test_a_public_docstring_has_each_parameter_and_an_example(name):
    found = getattr(hs, name)
    if not callable(found) or (isinstance(found, type) and issubclass(found, Exception)):
        assert found.__doc__
        return
    made_for_users = found is not hs.Formula and not isinstance(found, sympy.FunctionClass)
    parameters = inspect.signature(found).parameters if made_for_users else ()
    assert [x for x in parameters if f"    {x}: " not in found.__doc__] == []
    assert ">>>" in found.__doc__
    for example in doctest.DocTestFinder().find(found, name, globs={}):
        assert not doctest.DocTestRunner().run(example).failed, "It must run as it is copied."
