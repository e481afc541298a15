"""Find the equations in LaTeX as authors write it, among its environments, rows and words."""

import re
from typing import NamedTuple

from .parsing import blank, last_step, without_glossary

_ENVIRONMENTS = r"(?:equation|align|flalign|gather|multline|eqnarray|IEEEeqnarray|displaymath)\*?"
_DISPLAY = rf"\\begin\{{({_ENVIRONMENTS})\}}(.*?)\\end\{{\1\}}|(?<!\\)\\\[(.*?)\\\]|\$\$?(.*?)\$\$?"
_LAYOUT = (
    r"\\(begin|end)\{(IEEEeqnarray\*?\}\{\w+|\w+\*?)\}|\\(label|tag|[hv]space|[hv]?phantom)\*?\{[^{}]*\}"
    r"|\\(q?quad|nonumber|notag|displaystyle|textstyle|limits|nolimits|allowbreak)(?![A-Za-z])"
    r"|\\(left|right)\.|(?<!\\)\\[,;:! ]|[&~]|(?<![_^}])\{\}(?![_{])"
)
_DERIVATIVE = (
    r"(?s)(\\left\. \\frac\{\\partial\^\{[^{}]*\}\}\{((?:\\partial \w(?:\^\{[^{}]*\})?)+)\})(.*?)"
    r"(\\right\|_\{\\substack\{(?:\s*\w=0\s*(?:\\\\)?)+\}\})"
)
_ROW, _BREAK = "\x01", "\x02"
_WORDS = r"\\(text|mbox|textrm)\{\s*(where|and|with)\s*\}|\b(where|and|with)\b"


class Equation(NamedTuple):
    """The places of its two sides in the text. Of a chain, the right side is the last member."""

    left: tuple[int, int] | None
    right: tuple[int, int]


def equations(text: str) -> tuple[str, list[Equation]]:
    """The text with all that is no mathematics blanked, and its equations.

    Of a derivation, those of the last step come first.
    """
    text = blank(without_glossary(text), r"(?<!\\)%.*")
    if starts := [x.end() for x in re.finditer(r":\r?\n(?=\{\\allowdisplaybreaks)", text)]:
        text = last_step(text, starts, r"[^&]*& ([\w{}\\]+)(?:(\()| =)")
    text = re.sub(r"(?s)\\begin\{d?cases\}.*?\\end\{d?cases\}", _as_call, text)
    text = re.sub(_DERIVATIVE, _as_operator, text)
    if displays := list(re.finditer(_DISPLAY, text, re.S)):
        kept = [" "] * len(text)
        for display in displays:
            start, end = display.span(display.lastindex or 0)
            kept[start : end + 1] = text[start:end] + _BREAK
        text = "".join(kept)
    # A long number goes on after a backslash.
    text = blank(
        text, r"\d+(\\backslash \\\\\s*& \\quad \{\} \d+)+", lambda x: re.sub(r"\D", "", x)
    )
    text = blank(text, r"\\\\(\[[^\]]*\])?", lambda _: _ROW)
    text = blank(
        text, rf"\\text\{{(for|and) \}}[^{_ROW}{_BREAK}=]*(\\neq|\\leq|<|>)[^{_ROW}{_BREAK}]*"
    )
    text = blank(
        text, rf"\\q?quad[^{_ROW}{_BREAK}=]*(\\(neq?|[gl]eq?)(?![a-z])|<|>)[^{_ROW}{_BREAK}=]*"
    )
    text = blank(blank(text, r"\\text\{your symbol \}"), _WORDS, lambda _: _BREAK)
    text = blank(blank(text, _LAYOUT), r"\\(approx|simeq|triangleq)(?![A-Za-z])|:=", lambda _: "=")
    text = blank(text, rf"[.,;](?=[\s{_ROW}]*({_BREAK}|\Z))")
    found = sorted(_split(text), key=lambda x: x.right[0] < max(starts, default=0))
    return blank(text, f"[{_ROW}{_BREAK}]"), found


def _as_call(match: re.Match[str]) -> str:
    """A cases environment as \\cases(value; condition; ...), with all in its place."""
    text = blank(match[0], r"\\begin\{d?cases\}", lambda _: r"\cases(")
    text = blank(text, r"[.,;]?\s*(\\\\\s*)?\\end\{d?cases\}", lambda _: ")")
    text = blank(text, r"[.,;]?\s*(&|\\\\(\[[^\]]*\])?)", lambda _: ";")
    text = blank(text, r"\\(text\w*|mbox|mathrm)\{\s*(otherwise|else)\W*?\}", lambda _: "0=0")
    text = blank(text, r"\\(text\w*|mbox|mathrm)\{\s*(for|if|when)\s*\}")
    signs = {"l": "≤", "g": "≥", "n": "≠"}
    text = blank(text, r"\\[lgn]eq?(slant)?(?![A-Za-z])", lambda x: signs[x[1]])
    return text.replace("<", "≺").replace(">", "≻")


def _as_operator(match: re.Match[str]) -> str:
    """A derivative at 0 as (\\partial_{z^2 w} body), with its body in its place."""
    front = r"(\partial_{" + match[2].replace(r"\partial", "") + "}"
    return front.ljust(len(match[1])) + match[3] + ")".ljust(len(match[4]))


def _split(text: str) -> list[Equation]:
    """A row starts an equation if it has a left side. Any other goes on with the one before."""
    rows: list[tuple[int, int, list[int]]] = []
    start, braces, brackets, signs = 0, 0, 0, list[int]()
    for mark in re.finditer(rf"\\[{{}}]|[{{}}()\[\]=,;{_ROW}{_BREAK}]|\Z", text):
        braces += (mark[0] == "{") - (mark[0] == "}")
        brackets += (mark[0] in ("(", "[", r"\{")) - (mark[0] in (")", "]", r"\}"))
        outside = braces <= 0 and brackets <= 0
        if mark[0] == "=" and outside:
            signs.append(mark.start())
        elif not mark[0] or (outside and mark[0] in f",;{_ROW}{_BREAK}"):
            rows += [(start, mark.start(), signs)] if text[start : mark.start()].strip() else []
            start, signs = mark.end(), []
    found: list[Equation] = []
    for start, end, signs in rows:
        has_left = bool(signs and text[start : signs[0]].strip())
        if has_left or not found:
            found.append(Equation((start, signs[0]) if has_left else None, (start, end)))
        found[-1] = found[-1]._replace(right=(signs[-1] + 1 if signs else found[-1].right[0], end))
    return found
