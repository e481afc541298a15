"""The single edits that undo a misprint, on a formula's tree and in its text."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ..base.validate import spell
from .terms import BINDERS, LOOPS, Key, Program, Term, call, number, text

_ONE, _TWO = number(1), number(2)
_PI, _LN2, _ROOT2 = Term("constant", (), "pi"), call("log", _TWO), call("sqrt", _TWO)
# What a rounded decimal may stand for: its value, its tree, and its text in a script and in LaTeX.
_CONSTANTS = [
    (1.0, _ONE, "", ""),
    (math.pi, _PI, "pi", r"\pi"),
    (math.e, call("exp", _ONE), "exp(1)", "e"),
    (math.log(2), _LN2, "log(2)", r"\ln(2)"),
    (math.log(10), call("log", number(10)), "log(10)", r"\ln(10)"),
    (2**0.5, _ROOT2, "sqrt(2)", r"\sqrt{2}"),
    (3**0.5, call("sqrt", number(3)), "sqrt(3)", r"\sqrt{3}"),
    (math.pi**0.5, call("sqrt", _PI), "sqrt(pi)", r"\sqrt{\pi}"),
    ((2 * math.pi) ** 0.5, call("sqrt", Term("mul", (_TWO, _PI))), "sqrt(2*pi)", r"\sqrt{2\pi}"),
]
_SHORT = 60
ROUNDED = 0
"""The size of an edit that only makes a rounded constant exact."""


class Edit(NamedTuple):
    size: int
    """Small edits are the likelier misprints."""
    old: Term
    new: Term
    words: str
    script: str
    """The new text, in which @ stands for the text of `kept`."""
    latex: str
    kept: Term | None = None
    place: tuple[Key | None, tuple[int, ...]] = (None, ())
    """The definition that it is in, and the way down to `old`."""

    def applied(self, program: Program) -> Program:
        def replaced(term: Term, path: tuple[int, ...]) -> Term:
            if not path:
                return self.new
            i, args = path[0], term.args
            return term._replace(args=(*args[:i], replaced(args[i], path[1:]), *args[i + 1 :]))

        key, path = self.place
        if key is None:
            return program._replace(result=replaced(program.result, path))
        found = program.definitions[key]
        return program._replace(
            definitions=program.definitions | {key: found._replace(body=replaced(found.body, path))}
        )

    def spliced(self, source: str, dialect: str) -> Iterator[str]:
        """The user's text with the edit, with fewer brackets first. Not all of them are right."""
        kept = self.kept or self.old
        if not (self.old.span and (kept.span or "@" not in self.script)):
            return
        (start, end), inner = self.old.span, source[slice(*kept.span)] if kept.span else ""
        form = self.latex if dialect == "latex" else self.script
        if dialect == "matlab":
            form = re.sub(r"([*/^])", r".\1" if re.search(r"\.[*/^]", source) else r"\1", form)
        elif dialect != "latex":
            form = form.replace("^", "^" if "^" in source else "**")
            form = re.sub(r"\b(sqrt|log|exp|pi)\b", r"np.\1" if "np." in source else r"\1", form)
        outsides = (
            ["{}", "+ {}", "({})", "*{}"]
            if dialect != "latex"
            else ["{}", "+ {}", "{{{}}}", "({})", "{{({})}}"]
        )
        for outside in outsides:
            for inside in (inner, f"({inner})") if "@" in form else (inner,):
                before, middle = source[:start], outside.format(form.replace("@", inside))
                if middle.startswith("-") and before.rstrip().endswith("+"):
                    before, middle = before.rstrip()[:-1], f"- {middle[1:]}"
                if dialect == "latex" and re.search(r"\\[A-Za-z]+$", before):
                    before += " "
                glued = dialect == "latex" and re.search(r"\\[A-Za-z]+$", middle)
                yield before + middle + " " * bool(glued) + source[end:]


def edits(program: Program, symbols: list[str]) -> list[Edit]:
    """Every single edit, the smallest first. A definition is edited once for all of its uses."""
    variables = {x.data for x in program.walk() if x.op in LOOPS}
    plain = [
        name
        for name, count in program.definitions
        if not count and "*" not in name and "," not in name
    ]
    aliases = {
        x.body.data: key[0]
        for key, x in program.definitions.items()
        if x.body.op == "name" and not x.body.span
    }
    known = list(dict.fromkeys([*(aliases.get(x, x) for x in symbols), *plain]))
    # A definition without parameters may use the variables of the places where it stands.
    loose = sorted(
        {x for _, found in program.definitions.items() for x in found.parameters} | variables
    )

    def within(
        term: Term, key: Key | None, path: tuple[int, ...], scope: list[str], parent: Term | None
    ) -> Iterator[Edit]:
        if term.op not in ("list", "Root"):
            for edit in _of(term, scope):
                # "N - 1 becomes N" says it better than "N - 0".
                vanishes = edit.new.data == 0 and parent and parent.op in ("add", "neg")
                edit = edit._replace(size=edit.size + bool(vanishes))
                yield edit._replace(place=(key, path), words=_words(edit, parent, path[-1:]))
        if term.op == "Sum":
            yield from (x._replace(place=(key, (*path, 2))) for x in _signs(term))
        for i, part in enumerate(term.args):
            if (term.op, i) in (("Root", 0), ("Root", 1), ("Derivative", 0)):  # No text has them.
                continue
            inner = [*scope, term.data] if term.op in BINDERS and i == 2 else scope
            yield from within(part, key, (*path, i), inner, term)

    found = list(within(program.result, None, (), known, None))
    for key, (parameters, body) in program.definitions.items():
        if (
            any(x.span for x in body.walk()) or not program.result.span
        ):  # The others are ours, or were given apart.
            scope = [x for x in (*known, *(parameters or loose)) if x != key[0]]
            found += within(body, key, (), list(dict.fromkeys(scope)), None)
    return sorted(found, key=lambda x: (x.size, sum(1 for _ in x.old.walk())))


def _words(edit: Edit, parent: Term | None, index: tuple[int, ...]) -> str:
    """An edit as a clause. A lone number or letter is named with what stands around it."""
    old, new = edit.old, edit.new
    if parent and parent.op in LOOPS and index < (2,):
        verb = ("starts", "ends")[index[0]]
        return f"the {parent.op.lower()} {verb} at {parent.data} = {_short(new)}"
    if parent and not old.args and parent.op != "list":
        args = (*parent.args[: index[0]], new, *parent.args[index[0] + 1 :])
        if len(text(parent)) <= _SHORT and edit.size != ROUNDED:
            old, new = parent, parent._replace(args=args)
    return f"{_short(old)} becomes {_short(new)}"


def _of(x: Term, scope: list[str]) -> Iterator[Edit]:
    def edit(
        size: int, new: Term, script: str, latex: str | None = None, kept: Term | None = None
    ) -> Edit:
        return Edit(size, x, new, "", script, script if latex is None else latex, kept)

    op, args = x.op, x.args
    if op == "number":
        yield from (edit(ROUNDED, *found) for found in _exact(x.data))
        for value in dict.fromkeys([x.data - 1, x.data + 1, 2 * x.data, x.data / 2, -x.data]):
            yield edit(1 if abs(value - x.data) == 1 else 2, number(value), spell(value))
    if op == "name":
        for name in scope:
            if name != x.data:
                yield edit(3, Term("name", (), name), name, _in_latex(name))
    # Something that the formula has gained is taken away.
    if op == "neg" or op == "inv" or x.data == "sqrt":
        yield edit(2, args[0], "@", kept=args[0])
    if op == "pow" and args[1].op == "number":
        yield edit(1 if args[1].data == 2 else 4, args[0], "@", kept=args[0])
    for small, other in (args, args[::-1]) if op in ("add", "mul") and len(args) == 2 else ():
        bare = small.args[0] if small.op in ("neg", "inv") else small
        if bare.op == "number" and bare.data in (1, 2) and other.op != "inv":
            yield edit(1, other, "@", kept=other)
    if (op == "number" and x.data in (0, 1)) or (op == "constant" and x.data == "oo"):
        return
    if op not in ("number", "neg"):
        yield edit(2, Term("neg", (x,)), "-@")
    if op in ("neg", "inv"):  # Their own part takes the other edits.
        return
    if op != "number":
        yield edit(4, Term("add", (x, _ONE)), "@ + 1")
        yield edit(4, Term("add", (x, Term("neg", (_ONE,)))), "@ - 1")
        yield edit(4, Term("mul", (_TWO, x)), "2*@", r"2\cdot @")
        yield edit(4, Term("mul", (x, Term("inv", (_TWO,)))), "@/2", r"\frac{@}{2}")
    yield edit(5, Term("pow", (x, _TWO)), "@^2")
    yield edit(5, call("sqrt", x), "sqrt(@)", r"\sqrt{@}")
    yield edit(5, Term("inv", (x,)), "1/@", r"\frac{1}{@}")


def _signs(loop: Term) -> Iterator[Edit]:
    """A sum lacks its alternating sign."""
    body, index = loop.args[2], Term("name", (), loop.data)
    for exponent in (index, Term("add", (index, Term("neg", (_ONE,))))):
        sign = Term("pow", (number(-1), exponent))
        new = Term("mul", (sign, body))
        words = f"each term of the {loop.op.lower()} over {loop.data} gains the sign {text(sign)}"
        shown = f"(-1)^{text(exponent, 5)}*@", f"(-1)^{{{_in_latex(text(exponent))}}} @"
        yield Edit(3, body, new, words, *shown)


def _exact(value: Fraction) -> Iterator[tuple[Term, str, str]]:
    """Simple multiples of known constants that round to a decimal of three digits or more."""
    digits = spell(value)
    if "." not in digits or len(digits.replace(".", "").lstrip("0")) < 3:
        return
    unit = 10.0 ** -len(digits.partition(".")[2])
    for size, term, script, latex in _CONSTANTS:
        for power in (1, -1) if script else (1,):
            share = Fraction(float(value) / size**power).limit_denominator(12)
            if (
                share != value
                and 0 < share.numerator <= 20
                and abs(share * size**power - value) < unit
            ):
                new = Term("mul", (number(share), term if power == 1 else Term("inv", (term,))))
                top = [
                    [str(share.numerator)] * (share.numerator > 1) + [x] * (power == 1 and bool(x))
                    for x in (script, latex)
                ]
                low = [
                    [str(share.denominator)] * (share.denominator > 1) + [x] * (power == -1)
                    for x in (script, latex)
                ]
                above, below = " ".join(top[1]) or "1", " ".join(low[1])
                yield (
                    new if share != 1 else new.args[1],
                    "/".join(["*".join(top[0]) or "1", *low[0]]),
                    rf"\frac{{{above}}}{{{below}}}" if below else above,
                )


def _short(term: Term) -> str:
    written = text(term)
    return written if len(written) <= _SHORT else f"{written[:36]} ... {written[-18:]}"


def _in_latex(name: str) -> str:
    base, _, label = name.partition("_")
    base = "gammabar" if base == "snr" else base
    letter = base.removesuffix("bar")
    letter = f"\\{letter}" if letter.isalpha() and len(letter) > 1 else letter
    return (rf"\bar{{{letter}}}" if base.endswith("bar") else letter) + f"_{{{label}}}" * bool(
        label
    )
