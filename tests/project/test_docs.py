import doctest
import re
import shlex

import pytest

import hsmrc_sym as hs
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def pages_with(text):
    pages = [page for page in PAGES if text in page.read_text("utf-8")]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


@pages_with(">>>")
def test_python_examples(page):
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert tried and not failed


@pages_with("\nhsmrc ")
def test_commands(page, hsmrc):
    for line in "".join(blocks(page, "sh")).splitlines():
        # The cluster has a test of its own.
        if line.startswith("hsmrc ") and "--scheduler" not in line:
            if "--certify" in line:
                pytest.importorskip("flint")
            assert hsmrc("", *shlex.split(line)[1:]).code == 0, line


@pages_with("```console")
def test_shown_output(page, hsmrc):
    for block in blocks(page, "console"):
        line, _, shown = block.partition("\n")
        assert hsmrc(line.removeprefix("$ hsmrc")).out == shown


@pages_with("](")
def test_links(page):
    for target in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert [name for name in hs.__all__ if f"`{name}" not in text] == []
