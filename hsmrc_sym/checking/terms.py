"""A user's formula as a plain tree, which is never executed and knows its place in the text."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from operator import eq, ge, gt, le, lt, ne
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..base.validate import spell

Span = tuple[int, int] | None
LOOPS = ("Sum", "Product", "Integral")
BINDERS = (*LOOPS, "Root", "Derivative")
CONSTANTS = ("pi", "E", "EulerGamma", "oo", "I", "nan")
RELATIONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}
IMPLICIT = "="
"""The name of a definition whose body is 0, until it is known which unknown that defines."""


class Term(NamedTuple):
    """One operation, with what `data` holds for it.

    "number" has a Fraction, and "name" and "constant" a name. "add" and "mul" take any number of
    terms, "neg" and "inv" one, and "pow" two. "list" groups the parameters of a function. "call"
    has the name of a known function. "use" has the name of a definition, and how many of its
    arguments are subscripts. One of LOOPS has its variable, and takes two limits and a body.
    So has "Root", which is the positive value at which its body is 0, and "Derivative", which takes
    a point, an order and a body. "if" has one of RELATIONS, and takes its two sides, the value if
    it holds, and the value otherwise.
    """

    op: str
    args: tuple["Term", ...] = ()
    data: Any = None
    span: Span = None

    def walk(self) -> Iterator["Term"]:
        yield self
        for part in self.args:
            yield from part.walk()


class Definition(NamedTuple):
    parameters: tuple[str, ...]
    body: Term


Key = tuple[str, int]
"""A name, and how many arguments it takes in brackets. A subscript that is a variable is a star."""


class Program(NamedTuple):
    """A formula with the definitions that it rests on."""

    result: Term
    definitions: dict[Key, Definition]

    def walk(self) -> Iterator[Term]:
        for term in (self.result, *(x.body for x in self.definitions.values())):
            yield from term.walk()

    @property
    def integrates(self) -> bool:
        return any(x.op == "Integral" for x in self.walk())


class Unreadable(InputError):
    """A formula cannot be read. `span` is the place in its text."""

    def __init__(self, message: str, span: Span = None) -> None:
        super().__init__(message)
        self.span = span


def number(value: Any, span: Span = None) -> Term:
    return Term("number", (), Fraction(value), span)


def literal(text: str, span: Span) -> Term:
    """A number as it is typed."""
    if len(text) > 2000 or len(text.lower().partition("e")[2].lstrip("+-0")) > 3:
        raise Unreadable("a number may have 2,000 digits, and an exponent of 3", span)
    return number(Fraction(text), span)


def call(name: str, *arguments: Term, span: Span = None) -> Term:
    return Term("call", arguments, name, span)


def joined(op: str, parts: list[Term], span: Span = None) -> Term:
    """A sum or a product, or its only part."""
    return parts[0] if len(parts) == 1 else Term(op, tuple(parts), None, span)


def difference(first: Term, second: Term) -> Term:
    return Term("add", (first, Term("neg", (second,))))


def piecewise(cases: list[tuple[Term, list[Any]]], span: Span = None) -> Term:
    """The first value whose condition holds. That is a chain such as [a, "<", b, "<", c], or []."""
    found = Term("constant", (), "nan")
    for value, chain in reversed(cases):
        for i in range(len(chain) - 2, 0, -2):
            value = Term("if", (chain[i - 1], chain[i + 1], value, found), chain[i])
        found = value
    return found._replace(span=span)


def merged(definitions: list[Definition]) -> Definition:
    """The last definition of a function, with those that have a number for a parameter as cases.

    So r(1, v) = ... and r(k, v) = ... make a recursion.
    """
    special = [x for x in definitions if any(map(str.isdigit, x.parameters))]
    letters = tuple(f"k{i}" if x.isdigit() else x for i, x in enumerate(definitions[0].parameters))
    general = [Definition(letters, Term("constant", (), "nan"))]
    parameters, body = [*general, *(x for x in definitions if x not in special)][-1]
    for case in special:
        value = case.body
        for ours, theirs in zip(parameters, case.parameters, strict=True):
            if theirs.isdigit():
                value = Term("if", (Term("name", (), ours), number(theirs), value, body), "==")
            elif theirs != ours:
                raise Unreadable("the cases of a function must have the same letters", value.span)
        body = value
    return Definition(parameters, body)


def patterns(name: str, subscripts: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    """The names that A_{1,2} may be defined under, the closest first, with the subscripts left."""
    for stars in sorted(product((False, True), repeat=len(subscripts)), key=sum):
        pairs = list(zip(stars, subscripts, strict=True))
        label = ",".join("*" if star else str(x) for star, x in pairs)
        yield f"{name}_{label}" if subscripts else name, [x for star, x in pairs if star]


def text(term: Term, level: int = 0) -> str:
    """A term in SymPy's spelling. `level` is how tightly its surroundings bind."""
    op, args, data, _ = term
    if op == "number":
        written, own = spell(data), 1 if data < 0 else 2 if "/" in spell(data) else 5
    elif op in ("name", "constant"):
        written, own = re.sub(r"_(\d+(,\d+)+)$", lambda x: f"({x[1].replace(',', ', ')})", data), 5
    elif op == "add":
        rest = (
            f" - {text(x.args[0], 2)}" if x.op == "neg" else f" + {text(x, 2)}" for x in args[1:]
        )
        written, own = text(args[0], 1) + "".join(rest), 1
    elif op == "mul":
        rest = (f"/{text(x.args[0], 3)}" if x.op == "inv" else f"*{text(x, 3)}" for x in args[1:])
        written, own = text(args[0], 1 if args[0].op == "neg" else 2) + "".join(rest), 2
        own -= written.startswith("-")
    elif op in ("neg", "inv"):
        written, own = (f"-{text(args[0], 2)}", 1) if op == "neg" else (f"1/{text(args[0], 3)}", 2)
    elif op == "pow":
        written, own = f"{text(args[0], 5)}**{text(args[1], 5)}", 4
    elif op == "if":
        left, right, then, otherwise = map(text, args)
        named = {"==": "Eq", "!=": "Ne"}.get(data)
        holds = f"{named}({left}, {right})" if named else f"{left} {data} {right}"
        written, own = f"Piecewise(({then}, {holds}), ({otherwise}, True))", 5
    elif op == "Derivative":
        slope = f"Derivative({text(args[2])}, ({data}, {text(args[1])}))"
        written, own = f"Subs({slope}, {data}, {text(args[0])})", 5
    elif op in LOOPS:
        written, own = f"{op}({text(args[2])}, ({data}, {text(args[0])}, {text(args[1])}))", 5
    else:
        name = {"list": "", "call": data}.get(op, op == "use" and data[0])
        listed = ", ".join(map(text, args)) + "," * (op == "list" and len(args) == 1)
        written, own = f"{name}({listed})", 5
    return f"({written})" if own < level else written


def lines(program: Program) -> list[str]:
    """A program in SymPy's spelling, with a "where" line for each definition."""
    found = [text(program.result)]
    for (name, count), (parameters, body) in program.definitions.items():
        base, star, label = name.rpartition("_") if "*" in name or "," in name else (name, "", "")
        free = iter(parameters)
        listed = [next(free) if x == "*" else x for x in label.split(",")] if star else []
        listed += parameters[len(parameters) - count :] if count else ()
        head = f"{base}({', '.join(listed)})" if listed else base
        head, body = ("0", body.args[2]) if body.op == "Root" else (head, body)
        found.append(f"where {head} = {text(body)}")
    return found
