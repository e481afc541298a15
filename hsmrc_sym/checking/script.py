"""Read a formula in SymPy's spelling, a few lines of MATLAB or NumPy, or the text of `derive`."""

import re
from collections.abc import Collection
from typing import Any

from .dialects import known_call
from .parsing import blank, last_step, parse, span_of, without_glossary
from .terms import (
    CONSTANTS,
    IMPLICIT,
    Definition,
    Key,
    Program,
    Span,
    Term,
    Unreadable,
    difference,
    joined,
    literal,
    merged,
    number,
    piecewise,
)

_GRAMMAR = r"""
?start: value
?value: sum | sum ":" sum (":" sum)? -> range
      | sum (RELATION sum)+ -> relation
      | "lambda" names ":" value -> function | "@" "(" names ")" value -> function
names: NAME ("," NAME)*
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: power | SIGN signed
?power: atom (POWER exponent)*
?exponent: atom | SIGN exponent -> signed
?atom: NUMBER | NAME | STRING
     | NAME "(" (argument ("," argument)* ","?)? ")" FIRST? -> call
     | "(" value ")" -> bracket
     | "(" (value "," (value ("," value)* ","?)?)? ")" -> list
     | "[" (value ("," value)* ","?)? "]" -> list
     | "[" loop "]" -> bracket
?argument: value | loop | NAME "=" atom -> keyword
loop: sum "for" NAME "in" atom
RELATION: /[<>]=?|[=!]=/
SIGN: "+" | "-" | "−"
TIMES: /\.?\*(?!\*)/ | /\.?\//
POWER.2: "**" | /\.?\^/
NUMBER: /([0-9]+(\.(?![*\/^])[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[^\W\d]\w*(\.[^\W\d]\w*)*/
FIRST: "[0]"
STRING: /'(upper|lower)'/
%ignore /\s+/
"""
_HEAD = r"\s*(where\s+)?([^\W\d]\w*|[0-9]+(?=\s*=))\s*(\(\s*\w+(?:\s*,\s*\w+)*\s*\))?\s*=(?!=)"
_MODULES = (
    r"^((np|numpy|scipy|sp|sc|special|stats|integrate|math|sympy|sym|hs|mp|mpmath|symbols)\.)+"
)
_CONSTANTS = {name: name for name in CONSTANTS} | {
    "inf": "oo", "Inf": "oo", "e": "E", "euler_gamma": "EulerGamma", "eulergamma": "EulerGamma",
}  # fmt: skip
_LOOPS = {
    "Sum": "Sum",
    "summation": "Sum",
    "Product": "Product",
    "Integral": "Integral",
    "integrate": "Integral",
}
_REDUCTIONS = {"sum": "Sum", "fsum": "Sum", "prod": "Product"}


def read_script(
    text: str, dialect: str, taken: set[str], functions: Collection[str] = ()
) -> Program:
    """The last assignment is the result, or in `derive`'s text the one before the "where" lines.

    `taken` are the names that stand for symbols, and so for no constant. `functions` need no
    definition.
    """
    clean = _cleaned(text)
    statements = [(re.compile(_HEAD).match(clean, *span), span) for span in _statements(clean)]
    if not statements:
        raise Unreadable("there is no formula in this text")
    notes = [x for x in statements[1:] if x[0] and (x[0][1] or x[0][2].isdigit())]
    *earlier, last = (x for x in statements if x not in notes)
    reader = _Reader(dialect, taken | {head[2] for head, _ in notes if head and not head[3]})
    heads = [head for head, _ in (*notes, *earlier) if head and head[3]]
    reader.functions = {(x[2], x[3].count(",") + 1) for x in heads} | {(x, 1) for x in functions}
    for head, (start, end) in [*notes, *earlier]:
        if head is None:
            raise Unreadable("only the last line may be no assignment", (start, end))
        parameters = tuple(re.findall(r"\w+", head[3] or ""))
        tree = parse(_GRAMMAR, clean, head.end(), end)
        if head[2].isdigit():
            equation = difference(reader.term(tree), literal(head[2], head.span(2)))
            reader.definitions[IMPLICIT, 0] = Definition((), equation._replace(span=(start, end)))
        else:
            reader.define(head[2], parameters, tree, bool(head[1]))
    head, (start, end) = last
    tree = parse(_GRAMMAR, clean, head.end() if head else start, end)
    body = tree.children[1] if getattr(tree, "data", None) == "function" else tree
    return Program(reader.term(body), reader.definitions)


def _cleaned(text: str) -> str:
    if re.search(r"^SNR: mean", text, re.M):  # The heading and the titles are passed over.
        title = r"\n\r?\n(?=\S)(.*\n)*?(?=\w+(\([^()]*\))? =)"
        if starts := [x.end() for x in re.finditer(title, text)]:
            text = last_step(blank(text, title, lambda _: "\n"), starts, r"(\w+)(?:(\()| =)")
    text = blank(without_glossary(text), r"^for .*(!=|<|>).*(\n +.*)*")
    text = blank(text, r"your symbol '\w+'", lambda x: x.split("'")[1])
    text = blank(text, r"[%#].*|^\s*(import|from|clear|clc|close|syms|format)\b.*")
    text = blank(text, r"^\s*(def|function)\s.*|\breturn\b|^\s*end\s*\Z")
    if loop := re.search(r"^[ \t]*(for|while)\b(?= *\(?\w+ *(=|in\b.*:\s*$|<))", text, re.M):
        raise Unreadable("a loop is not read; write it with sum or prod", loop.span(1))
    text = blank(text, r"^.*=\s*(\w+\.)?[sS]ymbols?\(.*|\.\.\.\s*\n")
    # A long number goes on after a backslash.
    return blank(blank(text, r"\d+(\\\n\s*\d+)+", lambda x: re.sub(r"\D", "", x)), r"\\\r?\n")


def _statements(text: str) -> list[tuple[int, int]]:
    """A line goes on if a bracket is open, or if an operator stands at the break."""
    cuts, depth = [-1], 0
    for mark in re.finditer(r"[()\[\];\n]", text):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        before, after = (
            text[max(0, mark.start() - 200) : mark.start()].rstrip(),
            text[mark.end() : mark.end() + 200],
        )
        goes_on = before.endswith(tuple("+-*/^=,")) or after.lstrip().startswith(tuple("+-*/^,)"))
        if depth <= 0 and (
            mark[0] == ";" or (mark[0] == "\n" and (re.match(_HEAD, after) or not goes_on))
        ):
            cuts.append(mark.start())
    spans = zip(cuts, [*cuts[1:], len(text)], strict=True)
    return [(start + 1, end) for start, end in spans if text[start + 1 : end].strip()]


class _Reader:
    def __init__(self, dialect: str, taken: set[str]) -> None:
        self._dialect, self._taken = dialect, set(taken)
        self.definitions: dict[Key, Definition] = {}
        self.functions: set[Key] = set()
        self._cases: dict[Key, list[Definition]] = {}
        self._latest: dict[str, str] = {}
        self._ranges: dict[str, tuple[Term, Term] | None] = {}

    def define(self, name: str, parameters: tuple[str, ...], tree: Any, is_note: bool) -> None:
        if getattr(tree, "data", None) == "function":
            parameters, tree = tuple(map(str, tree.children[0].children)), tree.children[1]
        self._taken.add(name)
        if _is_range(tree):  # An index for a later sum, or the points of a curve.
            self._ranges[name] = self._limits(tree)
            return
        body, own = self._within(parameters, tree), name
        heads = [parameters, *(x.parameters for x in self._cases.get((name, len(parameters)), []))]
        has_cases = any(x.isdigit() for head in heads for x in head)
        # A script may assign again.
        while not (is_note or has_cases) and (own, len(parameters)) in self.definitions:
            own += "'"
        self._latest[name] = own
        self.functions |= {(name, len(parameters))} if parameters else set()
        cases = self._cases.setdefault((own, len(parameters)), [])
        cases.append(Definition(parameters, body))
        self.definitions[own, len(parameters)] = merged(cases)

    def _within(self, variables: Any, tree: Any) -> Term:
        """A body, in which these names are variables."""
        before = self._taken, self._latest
        self._taken = self._taken | set(variables)
        self._latest = {name: x for name, x in self._latest.items() if name not in variables}
        term = self.term(tree)
        self._taken, self._latest = before
        return term

    def term(self, node: Any) -> Term:
        span = span_of(node)
        if not hasattr(node, "children"):
            if node.type == "NUMBER":
                return literal(str(node), span)
            name = re.sub(_MODULES, "", node)
            if name in _CONSTANTS and (name != node or name not in self._taken):
                return Term("constant", (), _CONSTANTS[name], span)
            return Term("name", (), self._latest.get(name, name), span)
        kind, parts = node.data, node.children
        if kind in ("sum", "product"):
            found = [self.term(parts[0])]
            for sign, part in zip(parts[1::2], parts[2::2], strict=True):
                op = "inv" if "/" in sign else "neg" if sign in "-−" else None
                term = self.term(part)
                found.append(
                    Term(op, (term,), None, (sign.start_pos, (span_of(part) or (0, 0))[1]))
                    if op
                    else term
                )
            return joined("add" if kind == "sum" else "mul", found, span)
        if kind == "signed":
            term = self.term(parts[1])
            return term if parts[0] == "+" else Term("neg", (term,), None, span)
        if kind == "power":
            terms = [self.term(x) for x in parts[::2]]
            if len(terms) > 4:
                raise Unreadable("a tower of powers may be 4 high", span)
            while len(terms) > 2:  # MATLAB takes a^b^c from the left, and Python from the right.
                i = 0 if self._dialect == "matlab" else len(terms) - 2
                terms[i : i + 2] = [Term("pow", tuple(terms[i : i + 2]))]
            return Term("pow", tuple(terms), None, span)
        if kind == "bracket":
            return self.term(parts[0])._replace(span=span)
        if kind == "list":
            return Term("list", tuple(map(self.term, parts)), None, span)
        if kind == "call":
            return self._call(re.sub(_MODULES, "", parts[0]), parts[1:], node)
        raise Unreadable(f"a {kind} cannot stand here", span)

    def _call(self, name: str, parts: list[Any], node: Any) -> Term:
        span = span_of(node)
        parts = [x for x in parts if not (_kind(x) == "keyword" and x.children[0] == "exact")]
        if parts and parts[-1] == "[0]":  # The value, of what quad returns.
            parts.pop()
        if (name, len(parts)) in self.functions:
            return Term(
                "use", tuple(map(self.term, parts)), (self._latest.get(name, name), 0), span
            )
        if name in _LOOPS and len(parts) > 1:
            limits: list[Any] = [x.children if _kind(x) == "list" else [] for x in parts[1:]]
            if not all(len(x) == 3 and getattr(x[0], "type", None) == "NAME" for x in limits):
                raise Unreadable(f"{name} needs limits such as (k, 0, N)", span)
            names = [str(x[0]) for x in limits]
            body = self._within(names, parts[0])
            for index, low, high in limits:
                ends = self._within(names, low), self._within(names, high)
                body = Term(_LOOPS[name], (*ends, body), str(index), span)
            return body
        if name == "Piecewise" and all(_kind(x) == "list" and len(x.children) == 2 for x in parts):
            cases = [(self.term(x.children[0]), self._chain(x.children[1])) for x in parts]
            return piecewise(cases, span)
        if name == "Subs" and len(parts) == 3:
            return self._derivative(parts, span)
        if name == "symsum" and len(parts) == 4:
            body = self._within([str(parts[1])], parts[0])
            return Term(
                "Sum", (self.term(parts[2]), self.term(parts[3]), body), str(parts[1]), span
            )
        if name in ("integral", "quad", "quadgk") and len(parts) == 3:
            return self._integral(parts, span)
        if name in _REDUCTIONS and len(parts) == 1:
            return self._reduction(_REDUCTIONS[name], parts[0], span)
        return known_call(name, list(map(self.term, parts)), self._dialect, span)

    def _chain(self, node: Any) -> list[Any]:
        """A condition as its sides, with the relations between them."""
        if node == "True":
            return []
        name, *sides = node.children if _kind(node) == "call" else [None]
        if name in ("Eq", "Ne") and len(sides) == 2:
            return [self.term(sides[0]), "==" if name == "Eq" else "!=", self.term(sides[1])]
        if _kind(node) != "relation":
            raise Unreadable("a comparison or True must stand here", span_of(node))
        return [str(x) if i % 2 else self.term(x) for i, x in enumerate(node.children)]

    def _derivative(self, parts: list[Any], span: Span) -> Term:
        """Subs(Derivative(body, w, (z, 2)), (w, z), (0, 0))."""
        slope, names, points = (x.children if _kind(x) in ("list", "call") else [x] for x in parts)
        orders = [x.children if _kind(x) == "list" else [x, None] for x in slope[2:]]
        if not (
            slope[0] == "Derivative"
            and all(len(x) == 2 for x in orders)
            and sorted(str(x[0]) for x in orders) == sorted(map(str, names))
            and points == ["0"] * len(names)
        ):
            raise Unreadable("Subs is read only around a Derivative, taken at 0", span)
        body = self._within(list(map(str, names)), slope[1])
        for name, order in orders:
            times = number(1) if order is None else self.term(order)
            body = Term("Derivative", (number(0), times, body), str(name), span)
        return body

    def _integral(self, parts: list[Any], span: Span) -> Term:
        function, low, high = parts
        if _kind(function) == "function" and len(function.children[0].children) == 1:
            variable = str(function.children[0].children[0])
            body = self._within([variable], function.children[1])
        elif (str(function), 1) in self.functions:
            variable = "x'"
            body = Term("use", (Term("name", (), variable),), (self._latest[str(function)], 0))
        else:
            raise Unreadable("an integral needs a function of one variable, and two limits", span)
        return Term("Integral", (self.term(low), self.term(high), body), variable, span)

    def _reduction(self, op: str, part: Any, span: Span) -> Term:
        """sum(... for k in range(...)), or the sum of an array that is built from one range."""
        part = part.children[0] if _kind(part) == "bracket" else part
        if _kind(part) == "loop":
            index, source = str(part.children[1]), part.children[2]
            body = self._within([index], part.children[0])
            limits = self._limits(source) if _is_range(source) else self._ranges.get(str(source))
        else:
            body = self.term(part)
            indices = {x for x in self._names(body, set()) if self._ranges.get(x)}
            index, limits = (
                min(indices, default=""),
                self._ranges[min(indices)] if len(indices) == 1 else None,
            )
        if limits is None:
            raise Unreadable("a sum must run over one range, in steps of 1", span)
        return Term(op, (*limits, body), index, span)

    def _names(self, term: Term, seen: set[str]) -> set[str]:
        bound = {x.data for x in term.walk() if x.op in ("Sum", "Product")}
        for name in {x.data for x in term.walk() if x.op == "name"} - seen - bound:
            seen.add(name)
            if (name, 0) in self.definitions:
                self._names(self.definitions[name, 0].body, seen)
        return seen

    def _limits(self, tree: Any) -> tuple[Term, Term] | None:
        """The first and the last value of a range, if it runs in steps of 1."""
        if _kind(tree) == "bracket":
            return self._limits(tree.children[0])
        if _kind(tree) == "range":
            return (
                (self.term(tree.children[0]), self.term(tree.children[1]))
                if len(tree.children) == 2
                else None
            )
        name, *ends = tree.children if _kind(tree) == "call" else [""]
        if not (name.endswith("range") and 1 <= len(ends) <= 2):
            return None
        stop = self.term(ends[-1])
        return self.term(ends[0]) if ends[1:] else number(0), Term("add", (stop, number(-1)))


def _kind(node: Any) -> str | None:
    return getattr(node, "data", None)


def _is_range(tree: Any) -> bool:
    if _kind(tree) in ("bracket", "list") and tree.children:
        return _kind(tree) == "list" or _is_range(tree.children[0])
    made = _kind(tree) == "call" and re.search(
        r"(range|linspace|logspace|array)$", tree.children[0]
    )
    return bool(made or _kind(tree) == "range")
