"""What the readers of scripts and of LaTeX share: Lark, and blanking text in place."""

import re
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

from ..printing.glossary import GLOSSARY
from .terms import Span, Unreadable

MAX_NESTING = 40


@cache
def _parser(grammar: str) -> Any:
    import lark

    return lark.Lark(grammar, parser="lalr", propagate_positions=True, maybe_placeholders=False)


def parse(grammar: str, text: str, start: int, end: int) -> Any:
    """The tree of a part of a text, with the positions that it has in the whole."""
    import lark

    try:
        tree = _parser(grammar).parse(" " * start + text[start:end])
    except lark.UnexpectedInput as error:
        token: Any = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            last = len(text[:end].rstrip())
            raise Unreadable("the formula ends too early", (max(last - 1, 0), last)) from None
        place = error.pos_in_stream or 0
        what = repr(str(token or text[place]))
        raise Unreadable(f"{what} cannot stand here", (place, place + len(token or " "))) from None
    level = [tree]
    for _ in range(4 * MAX_NESTING):  # A bracket is up to four levels of the grammar.
        level = (
            [x for node in level for x in node.children if isinstance(x, lark.Tree)]
            if isinstance(tree, lark.Tree)
            else []
        )
    if level:
        raise Unreadable(f"a formula may be nested {MAX_NESTING} deep", span_of(level[0]))
    return tree


def span_of(node: Any) -> Span:
    if hasattr(node, "meta"):
        return None if node.meta.empty else (node.meta.start_pos, node.meta.end_pos)
    return node.start_pos, node.end_pos


def blank(text: str, pattern: str, keep: Callable[[str], str] = lambda _: "") -> str:
    """Spaces in the place of each match, so that all else keeps its position."""
    return re.sub(pattern, lambda x: keep(x[0]).ljust(len(x[0])), text, flags=re.M)


def last_step(text: str, starts: list[int], head: str) -> str:
    """Of a derivation, the last step and those that define a function or a number for it.

    `starts` are where the steps begin. `head` matches the name that one defines, and its bracket.
    """
    steps = [text[start:end] for start, end in pairwise([0, *starts, len(text)])]
    last, kept = steps[-1], [steps[-1]]
    for step in steps[-2::-1]:
        name = re.escape(found[1]) if (found := re.match(head, step, re.S)) else "(?!)"
        after = r"(\^\{[^(]*)?(\\left|\\Bigl)?\(" if found and found[2] else r"(?!\w| =)"
        used = re.search(rf"(?<![\w\\]){name}{after}", "".join(kept))
        family = re.sub(r"_\\\{\d\\\}", r"_\\{[\\da-z]\\}", name)  # G_m takes the place of G_1.
        own = re.search(rf"(where|&) {family}\([\w, \\]*\) =", last)
        kept.append(step if used and not own else blank(step, "."))
    return "".join(reversed(kept))


def without_glossary(text: str) -> str:
    """`derive` explains the known functions in words, which need no reading."""
    for words, formula in GLOSSARY.values():
        for entry in (f"where {words}", formula):
            text = blank(text, r"\s+".join(map(re.escape, entry.split())))
    # The cut-off is one number at each SNR.
    text = blank(text, r"(?<=gamma_0)\(snr\)")
    cut_off = r"\\gamma_\{?0\}?\(\\bar\s*\{?\\gamma\}?\)"
    return blank(text, cut_off, lambda x: x.partition("(")[0])
