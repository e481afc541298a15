"""Read a formula in LaTeX, with its definitions.

The grammar gives each product as a row of factors. Whether N(1 − x) is a product or a call, and how
far a sum reaches, is decided afterwards, when the definitions are known.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple

from ..printing.latex_line import NAMES
from .dialects import known_call
from .functions import FUNCTIONS
from .latex_layout import equations
from .parsing import parse, span_of
from .terms import (
    IMPLICIT,
    Definition,
    Key,
    Program,
    Span,
    Term,
    Unreadable,
    call,
    difference,
    joined,
    literal,
    merged,
    number,
    piecewise,
)

_GRAMMAR = r"""
start: sum
sum: SIGN? product (SIGN product)*
product: (factor | TIMES | SLASH)+
factor: atom (sub | sup | BANG)*
sub: "_" argument
sup: "^" argument
?argument: group | DIGIT | name
?atom: NUMBER | name | group | LOOP | bracket | fraction | root | stack | brace
group: "{" items? "}"
bracket: OPEN items CLOSE
items: sum (SEPARATOR sum)*
fraction: FRACTION argument (argument | NUMBER)
root: ROOT (INDEX)? argument
stack: STACK group group
brace: BRACE group
name: LETTER | COMMAND | WORD | ACCENT argument
SIGN: "+" | "-" | "−"
TIMES.2: /\\(cdot|times)(?![A-Za-z])/ | "*"
SLASH: "/"
BANG: "!!" | "!"
SIZE: /\\(left|right|[bB]igg?[lr]?)\s*/
OPEN.3: SIZE? ("(" | "[" | "\\{" | "\\lfloor" | "\\lceil" | "\\lvert") | /\\left\s*\|/ | "⟨"
CLOSE.3: SIZE? (")" | "]" | "\\}" | "\\rfloor" | "\\rceil" | "\\rvert") | /\\right\s*\|/ | "⟩"
SEPARATOR.3: /[,;=≺≻≤≥≠]/ | /\\middle\s*(\||\\vert)/ | /\\mid(?![A-Za-z])/
LOOP.2: /\\(sum|prod|int|partial)(?![A-Za-z])/
FRACTION.2: /\\[dtc]?(frac|binom)(?![A-Za-z])/
ROOT.2: /\\sqrt(?![A-Za-z])/
INDEX.4: /\[\s*[1-9]\s*\]/
STACK.2: "\\genfrac{}{}{0pt}{}"
BRACE.2: /\\(under|over)brace(?![A-Za-z])/
ACCENT.2: /\\(bar|overline|tilde|hat|widetilde|widehat)(?![A-Za-z])/
WORD.2: /\\(math(rm|cal|it|bf|sf)|operatorname|text(rm|it)?|rm|cal)\s*\{\s*[A-Za-z]+\s*\}/
      | /\\(rm|cal)\s+[A-Za-z]+/
COMMAND: /\\[A-Za-z]+/
LETTER: /snr|SNR|[^\W\d_]/
NUMBER: /[0-9]+(\.[0-9]+)?/
DIGIT: /[0-9]/
%ignore /\s+/
"""
_GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu "
    "xi pi rho varrho sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi "
    "Pi Sigma Upsilon Phi Psi Omega ell infty"
)
_OPERATORS = {"ln": "log"} | {
    command[1:]: name for name, command in NAMES.items() if name != "gamma"
}
_PLAIN = "log exp sin cos tan cot sinh cosh tanh erf erfc Ei min max"
_OPERATORS |= {x: x for x in _PLAIN.split()}
_OPERATORS |= {"arccos": "acos"}
# By the letter, the number of subscripts and the number of arguments.
_LETTERS = {
    ("Q", 0, 1): "Q", ("Q", 1, 2): "marcum_q", ("Gamma", 0, 1): "gamma", ("P", 0, 2): "gamma_p",
    ("Gamma", 0, 2): "uppergamma", ("gamma", 0, 2): "lowergamma", ("B", 0, 2): "beta",
    ("I", 1, 1): "besseli", ("J", 1, 1): "besselj", ("K", 1, 1): "besselk", ("E", 1, 1): "expint",
    ("beta", 1, 1): "beta_j", ("U", 0, 1): "scaled_e1", ("U", 0, 3): "hyperu",
    ("psi", 0, 1): "digamma", ("I", 1, 2): "beta_i",
    ("Q", 0, 2): "marcum_q", ("beta", 0, 1): "beta_j",
}  # fmt: skip
_LOOPS = {r"\sum": "Sum", r"\prod": "Product", r"\int": "Integral"}
_RELATIONS = {"≺": "<", "≤": "<=", "≻": ">", "≥": ">=", "=": "==", "≠": "!="}
_BRACKETS = {"floor": "floor", "ceil": "ceiling", "vert": "Abs", "|": "Abs", "⟨": "Abs"}


class _Factor(NamedTuple):
    atom: Any
    name: str | None
    sub: Any
    sup: Any
    bang: Any
    span: tuple[int, int]


def read_latex(
    text: str, taken: set[str], functions: Collection[str], remarks: list[str]
) -> Program:
    """The result is the first equation that no other one uses.

    `taken` are the names of symbols, and `functions` need no definition.
    """
    clean, found = equations(text)
    clean = re.sub(r"(?<!left)(?<!right)(?<!middle)\|([^|]*)\|", r"⟨\1⟩", clean)
    if not found:
        raise Unreadable("there is no formula in this text")
    # An equation between a number and an expression defines an unknown, such as a cut-off.
    implicit = [x for x in found[1:] if x.left and _is_implicit(clean, x.left, x.right)]
    found = [x for x in found if x not in implicit]
    reader = _Reader(clean, taken, remarks)
    bodies = [parse(_GRAMMAR, clean, *x.right) for x in found]
    heads = [reader.head(x.left, body) for x, body in zip(found, bodies, strict=True)]
    sides = [[parse(_GRAMMAR, clean, *span) for span in x if span] for x in implicit]
    trees = [*bodies, *(tree for both in sides for tree in both)]
    letters = [{reader.name(x) for x in tree.find_data("name")} for tree in trees]
    unused = [
        i
        for i, head in enumerate(heads)
        if head is None or not any(head[0] in names for j, names in enumerate(letters) if j != i)
    ]
    main = (unused or [0])[0]
    if unused[1:]:
        remarks.append(f"Of {len(unused)} equations that no other uses, the first is checked.")
    others = [
        (head, body)
        for i, (head, body) in enumerate(zip(heads, bodies, strict=True))
        if head and i != main
    ]
    reader.defined = {head[1] for head, _ in others} | {(name, 1) for name in functions}
    reader.variables |= {x for head, _ in others for x in head[2]}
    cases: dict[Key, list[Definition]] = {}
    for (_, key, parameters), body in others:
        cases.setdefault(key, []).append(Definition(parameters, reader.term(body)))
    definitions = {key: merged(x) for key, x in cases.items()}
    for (left, right), both in zip(implicit, sides, strict=True):
        terms = sorted(map(reader.term, both), key=lambda x: x.op == "number")
        equation = difference(*terms)._replace(span=(left[0], right[1]))  # type: ignore[index]
        definitions[IMPLICIT, 0] = Definition((), equation)
    return Program(reader.term(bodies[main]), definitions)


def _is_implicit(text: str, left: tuple[int, int], right: tuple[int, int]) -> bool:
    first, second = (re.fullmatch(r"\s*[0-9.]+\s*", text[slice(*span)]) for span in (left, right))
    return bool(first or (second and re.search(r"[+-]|\\(int|sum|frac)", text[slice(*left)])))


class _Reader:
    def __init__(self, text: str, taken: set[str], remarks: list[str]) -> None:
        self._text, self._taken, self._remarks = text, taken, remarks
        self.defined: set[Key] = set()
        self.variables = set(re.findall(r"_\s*\{\s*\\?([A-Za-z]+)\s*=", text))

    def name(self, node: Any) -> str | None:
        """The name that a node is, even within braces."""
        if not hasattr(node, "children"):
            return None
        if node.data != "name":
            plain = (
                node.data in ("group", "items", "sum", "product", "factor")
                and len(node.children) == 1
            )
            return self.name(node.children[0]) if plain else None
        first, *accented = node.children
        if accented:
            inner = self.name(accented[0]) or self._label(accented[0])
            return inner + re.sub("wide|\\\\", "", first).replace("overline", "bar")
        return re.findall(r"[^\W\d_]+", first)[-1]

    def _label(self, node: Any) -> str:
        start, end = span_of(node) or (0, 0)
        return re.sub(r"\\(math\w\w\w?|text\w*|rm|cal)\b|[\\{}\s]", "", self._text[start:end])

    def head(self, left: Span, body: Any) -> tuple[str, Key, tuple[str, ...]] | None:
        """The letter that a left side defines, its key, and its parameters."""
        with suppress(Unreadable, ValueError, AttributeError):
            (product,) = parse(_GRAMMAR, self._text, *left).children[0].children if left else [None]
            first, *rest = self._factors(product)
            listed = _items(rest[0].atom) if rest else []
            names = [self._label(x) if self._label(x).isdigit() else self.name(x) for x in listed]
            if first.name and not first.sup and len(rest) < 2 and all(names):
                used = {self.name(x) for x in body.find_data("name")} - (
                    set() if rest else self._taken - {"m"}
                )
                # A capital is a label, as in f_E or M_Γ, unless it is a symbol or an index.
                used = {x for x in used if x and (x.islower() or x in self._taken | self.variables)}
                subscripts = [(self.name(x), self._label(x)) for x in _items(first.sub)]
                label = ",".join("*" if name in used else text for name, text in subscripts)
                free = (*(name for name, _ in subscripts if name in used), *names)
                return first.name, (f"{first.name}_{label}".rstrip("_"), len(names)), free  # type: ignore[return-value]
        return None

    def _factors(self, product: Any) -> list[Any]:
        found = []
        for node in product.children:
            if not hasattr(node, "children"):
                found.append(node)
                continue
            atom, *scripts = node.children
            marks = {
                getattr(x, "data", "bang"): x.children[0] if hasattr(x, "data") else x
                for x in scripts
            }
            if len(marks) < len(scripts):
                raise Unreadable("this has two scripts of one kind", span_of(node))
            given = (marks.get(kind) for kind in ("sub", "sup", "bang"))
            found.append(_Factor(atom, self.name(atom), *given, span_of(node)))  # type: ignore[call-arg,arg-type]
        return found

    def term(self, node: Any) -> Term:
        span = span_of(node)
        if not hasattr(node, "children"):
            if node.type not in ("NUMBER", "DIGIT"):
                raise Unreadable(f"{node} cannot stand here", span)
            return literal(str(node), span)
        kind, parts = node.data, node.children
        if kind == "sum":
            terms = []
            for before, part in zip([parts[0], *parts], parts, strict=False):
                if hasattr(part, "children"):
                    term, minus = self._row(self._factors(part)), before in ("-", "−")
                    terms.append(
                        Term("neg", (term,), None, (before.start_pos, part.meta.end_pos))
                        if minus
                        else term
                    )
            return joined("add", terms, span)
        if kind == "name":
            return self._row([_Factor(node, self.name(node), None, None, None, span or (0, 0))])
        if kind == "fraction":
            if not hasattr(parts[2], "children") and len(parts[2]) > 1:
                raise Unreadable("put the parts of this fraction in braces", span)
            top, bottom = map(self.term, parts[1:])
            if "binom" in parts[0]:
                return call("binomial", top, bottom, span=span)
            return Term("mul", (top, Term("inv", (bottom,))), None, span)
        if kind == "root":
            root = Term("inv", (number(parts[1].strip("[] ")),)) if parts[2:] else None
            inner = self.term(parts[-1])
            return (
                Term("pow", (inner, root), None, span) if root else call("sqrt", inner, span=span)
            )
        if kind == "brace":
            return self.term(parts[1])
        listed = parts if kind == "start" else _items(node) if kind != "stack" else []
        if len(listed) != 1:
            raise Unreadable("one expression must stand here", span)
        term = self.term(listed[0])
        if kind != "bracket":
            return term
        opened, closed = (
            next((x for mark, x in _BRACKETS.items() if mark in end.replace("⟩", "⟨")), None)
            for end in parts[::2]
        )
        if opened != closed:
            raise Unreadable("these brackets do not match", span)
        return call(opened, term, span=span) if opened else term._replace(span=span)

    def _row(self, row: list[Any]) -> Term:
        """A product. What follows a slash with no sign between is below it, if it is plain."""
        parts: list[Term] = []
        span, slash, plain = (_start(row[0]), _end(row[-1])), None, False
        while row:
            first = row.pop(0)
            if not isinstance(first, _Factor):
                if (
                    not (row and (parts or first != "/"))
                    or (slash and first == "/")
                    or (first == "/" and not isinstance(row[0], _Factor))
                ):
                    raise Unreadable(f"{first} needs a factor on each side", span_of(first))
                slash, plain = first if first == "/" else None, False
                continue
            term = self._factor(first, row)
            if plain and not slash and first.name and term.op in ("name", "pow", "constant"):
                self._remarks.append(
                    "A slash is taken to cover the letters after it: a/2b is a/(2b)."
                )
                below = Term("mul", (parts[-1].args[0], term))
                parts[-1] = parts[-1]._replace(args=(below,), span=None)
                continue
            parts.append(
                Term("inv", (term,), None, (slash.start_pos, first.span[1])) if slash else term
            )
            slash, plain = None, bool(slash) and term.op in ("number", "name", "constant")
        if not parts:
            raise Unreadable("a factor must stand here", span)
        return joined("mul", parts, span)

    def _factor(self, first: _Factor, row: list[Any]) -> Term:
        """One factor, with what it takes from the rest of the `row`."""
        if getattr(first.atom, "type", None) == "LOOP":
            return self._loop(first, row)
        if (
            getattr(first.atom, "data", None) == "group"
            and not first.atom.children
            and first.sub
            and row
        ):
            first = (
                row.pop(0)._replace(span=first.span)
                if getattr(row[0], "name", None) == "F"
                else first
            )
        follower = row[0] if row and isinstance(row[0], _Factor) else None
        if first.name and (term := self._called(first, follower)):
            assert follower
            del row[0]
            span = first.span[0], (span_of(follower.atom) or follower.span)[1]
            if first.name in _OPERATORS and getattr(follower.atom, "data", None) != "bracket":
                follower = follower._replace(sup=None, bang=None)
            power = None if term.data in ("meijerg",) else first.sup
            inner = self._scripted(
                term._replace(span=span), first._replace(sup=power, bang=None, span=span)
            )
            return self._scripted(inner, follower._replace(span=(span[0], follower.span[1])))
        if first.name:
            return self._scripted(self._symbol(first), first)
        if getattr(first.atom, "data", None) == "brace":
            return self.term(first.atom)
        term = self.term(first.atom)
        if first.sub and getattr(first.atom, "data", None) != "bracket":
            raise Unreadable("this subscript belongs to no letter", first.span)
        return self._scripted(
            call("rf", term, self.term(first.sub), span=first.span) if first.sub else term, first
        )

    def _scripted(self, term: Term, factor: _Factor) -> Term:
        if factor.bang:
            term = call("factorial" if factor.bang == "!" else "factorial2", term, span=factor.span)
        if not factor.sup:
            return term
        if term.op == "constant" and term.data == "E":
            return call("exp", self.term(factor.sup), span=factor.span)
        return Term("pow", (term, self.term(factor.sup)), None, factor.span)

    def _symbol(self, factor: _Factor) -> Term:
        name, subscripts = factor.name or "", _items(factor.sub)
        span = factor.span[0], (span_of(factor.sub or factor.atom) or factor.span)[1]
        if self._text[factor.span[0]] == "\\" and self._is_unknown_command(factor):
            raise Unreadable(f"\\{name} is not known, or lacks its argument", factor.span)
        whole = f"{name}_{self._label(factor.sub)}" if factor.sub else name
        exact = whole in self._taken or (whole, 0) in self.defined
        if subscripts and not exact and self._is_family(name, subscripts, 0):
            return Term("use", tuple(map(self.term, subscripts)), (name, len(subscripts)), span)
        own = exact or whole in self.variables
        if name == "H" and len(subscripts) == 1 and not own:
            return call("harmonic", self.term(subscripts[0]), span=span)
        constant = None if own else {"pi": "pi", "e": "E", "infty": "oo"}.get(whole)
        if whole in ("i", "j") and not own and r"\int" in self._text:
            self._remarks.append(f"{whole} is taken for the imaginary unit.")
            constant = "I"
        return Term("constant", (), constant, span) if constant else Term("name", (), whole, span)

    def _is_unknown_command(self, factor: _Factor) -> bool:
        token = factor.atom.children[0]
        return getattr(token, "type", None) == "COMMAND" and factor.name not in _GREEK.split()

    def _is_family(self, name: str, subscripts: list[Any], count: int) -> bool:
        """Whether the subscripts are values, which choose among the definitions of this letter."""
        members = [x for x, n in self.defined if n == count] + [*self._taken] * (not count)
        labels = [x.removeprefix(f"{name}_") for x in members if x.startswith(f"{name}_")]
        labels = [
            x for x in labels if re.fullmatch(r"[\d*,]+", x) and x.count(",") + 1 == len(subscripts)
        ]
        letters = {
            self.name(x)
            for part in subscripts
            if hasattr(part, "children")
            for x in part.find_data("name")
        }
        return any("*" in x for x in labels) or bool(
            labels and letters <= self.variables | self._taken
        )

    def _called(self, first: _Factor, follower: _Factor | None) -> Term | None:
        """The call that a name makes with the factor after it, if it is that of a function."""
        if follower is None:
            return None
        name, subscripts = first.name or "", _items(first.sub)
        bracket = (
            getattr(follower.atom, "data", None) == "bracket"
            and follower.atom.children[0][-1] in "([{"
        )
        given = _items(follower.atom) if bracket else []
        if name in _OPERATORS and (name, len(given)) not in self.defined:
            arguments = list(map(self.term, given)) if bracket else [self._factor(follower, [])]
            if name == "log" and not subscripts:
                self._remarks.append(r"\log without a base is taken for the natural logarithm.")
            if first.sup and self._label(first.sup) == "-1":
                raise Unreadable(r"write \arctan or \arcsin for an inverse function", first.span)
            return known_call(
                _OPERATORS[name], arguments + list(map(self.term, subscripts)), "latex", first.span
            )
        if not bracket:
            return None
        whole = f"{name}_{self._label(first.sub)}" if first.sub else name
        if subscripts and self._is_family(name, subscripts, len(given)):
            return Term("use", tuple(map(self.term, subscripts + given)), (name, len(subscripts)))
        if (whole, len(given)) in self.defined:
            return Term("use", tuple(map(self.term, given)), (whole, 0))
        for count in (
            range(1, len(given) + 1) if not subscripts else ()
        ):  # A long subscript in brackets.
            if (f"{name}_{','.join('*' * count)}", len(given) - count) in self.defined:
                return Term("use", tuple(map(self.term, given)), (name, count))
        if len(given) == 1 and (
            whole in self._taken | self.variables or (whole, 0) in self.defined
        ):
            return None
        if len(given) == 1 and subscripts and self._is_family(name, subscripts, 0):
            return None
        return self._known(first, subscripts, follower.atom)

    def _known(self, first: _Factor, subscripts: list[Any], bracket: Any) -> Term | None:
        items = bracket.children[1].children
        if first.name == "cases":
            return self._cases(items, span_of(bracket))
        if first.name == "G" and first.sup and len(items) == 3:
            stack = next(items[2].find_data("stack"), None)
            sizes = [int(x) for x in re.findall(r"\d", self._label(first.sup))]
            if stack and len(sizes) == 2:
                top, bottom = ([self.term(x) for x in _items(row)] for row in stack.children[1:])
                rows = (
                    Term("list", (Term("list", tuple(row[:n])), Term("list", tuple(row[n:]))))
                    for row, n in ((top, sizes[1]), (bottom, sizes[0]))
                )
                return call("meijerg", *rows, self.term(items[0]))
        if first.name == "F" and items.count(";") == 2:
            groups: list[list[Term]] = [[]]
            for item in items:
                groups += [[]] * (item == ";")
                groups[-1] += [self.term(item)] if hasattr(item, "children") else []
            return call("hyper", *(Term("list", tuple(x)) for x in groups[:2]), groups[2][0])
        if (name := _LETTERS.get((first.name or "", len(subscripts), len(items[::2])))) is None:
            return None
        parts = list(map(self.term, subscripts + items[::2]))
        parts = [*parts[1:], parts[0]] if name == "beta_i" else parts
        return call(name, *[number(1)] * (FUNCTIONS[name].arguments - len(parts)), *parts)

    def _cases(self, items: list[Any], span: Span) -> Term:
        groups: list[list[Any]] = [[]]
        for item in items:
            if item == ";":
                groups.append([])
            elif hasattr(item, "children") or item in _RELATIONS:
                groups[-1].append(
                    self.term(item) if hasattr(item, "children") else _RELATIONS[item]
                )
            else:
                raise Unreadable(f"{item} cannot stand here", span_of(item))
        values, chains = groups[::2], groups[1::2]
        if list(map(len, values)) != [1] * len(chains) or any(len(x) < 3 for x in chains):
            raise Unreadable("each case needs a value, & and a comparison or 'otherwise'", span)
        chains = [[] if x[0].data == 0 == x[2].data and x[1] == "==" else x for x in chains]
        return piecewise([(x, chain) for (x,), chain in zip(values, chains, strict=True)])

    def _derivative(self, first: _Factor, row: list[Any]) -> Term:
        """At 0, in the variables of its subscript, and of the rest of its product."""
        products = [x for part in _items(first.sub) for x in part.find_data("product")]
        factors: list[Any] = self._factors(products[-1]) if products and row else [None]
        if not all(getattr(x, "name", None) for x in factors):
            raise Unreadable("a derivative is read only as `derive` prints it", first.span)
        self.variables |= {x.name for x in factors}
        span, body = (first.span[0], _end(row[-1])), self._row(row)
        for factor in factors:
            order = self.term(factor.sup) if factor.sup else number(1)
            body = Term("Derivative", (number(0), order, body), factor.name, span)
        return body

    def _loop(self, first: _Factor, row: list[Any]) -> Term:
        """A sum reaches to the end of its product, and an integral to its differential."""
        if first.atom == r"\partial":
            return self._derivative(first, row)
        op, lower = _LOOPS[str(first.atom)], _items(first.sub)
        if not (first.sup and len(lower) == (1 if op == "Integral" else 2)):
            raise Unreadable(r"this needs both limits, as \sum_{k=0}^{N} has", first.span)
        end, variable, depth = len(row), self.name(lower[0]), 0
        for i, item in enumerate(row if op == "Integral" else ()):
            depth += getattr(item, "atom", None) == r"\int"
            if (
                getattr(item, "name", None) == "d"
                and not item.sub
                and getattr([*row, None][i + 1], "name", None)
                and (depth := depth - 1) < 0
            ):
                end, variable = i, self._symbol(row[i + 1]).data
                break
        if not (variable and end) or (op == "Integral" and depth >= 0):
            raise Unreadable(
                "this needs a variable, and one product as its body; add brackets", first.span
            )
        self.variables.add(variable)
        span, body = (first.span[0], _end(row[min(end + 1, len(row) - 1)])), self._row(row[:end])
        del row[: end + 2]
        return Term(op, (self.term(lower[-1]), self.term(first.sup), body), variable, span)


def _items(node: Any) -> list[Any]:
    """What a script or a bracket lists."""
    if node is None or getattr(node, "data", None) not in ("group", "bracket"):
        return [] if node is None else [node]
    return [x for part in node.children if hasattr(part, "children") for x in part.children[::2]]


def _start(item: Any) -> int:
    return item.span[0] if isinstance(item, _Factor) else item.start_pos


def _end(item: Any) -> int:
    return item.span[1] if isinstance(item, _Factor) else item.end_pos
