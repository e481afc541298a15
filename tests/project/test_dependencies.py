import re

from tests.support import ROOT


def test_only_the_public_names_of_mpmath_are_used():
    private = re.compile(r"(from|import) mpmath\.|\blibmp\b|\._mp[fic]_|\bmp\.poly(val|roots)")
    sources = [*(ROOT / "hsmrc_sym").rglob("*.py"), *(ROOT / "derivations").glob("*.py")]
    assert [path.name for path in sources if private.search(path.read_text("utf-8"))] == []
