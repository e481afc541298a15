"""From what a user gives to a formula in which every name has a meaning."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy

from ..base.errors import InputError
from ..base.precision import mp, working
from ..base.validate import choice, exact, shown
from ..symbolic.notation import printed_as
from .dialects import DIALECTS, detect
from .exact import from_sympy
from .inverse_transform import vertical_line
from .latex import read_latex
from .no_value import NoValue
from .script import read_script
from .terms import BINDERS, IMPLICIT, Definition, Key, Program, Term, Unreadable, number
from .values import MAX_TERMS, Precise

MAX_LENGTH, MAX_EXPONENT, MAX_DEFINITIONS = 50_000, 10_000, 100
SNR, SNR_DB = "snr", "snr_db"
_SNR_NAMES = ("snr", "gammabar", "gbar")
_LISTS = {"hyper": (1, 1, 0), "meijerg": (2, 2, 0)}


class Names(NamedTuple):
    """What the quantity and the link give a meaning to."""

    symbols: frozenset[str]
    """They are swept."""
    numbers: Mapping[str, sympy.Expr]
    """The usual letters of the parameters that are no symbols, with their values."""
    functions: Mapping[str, str] = MappingProxyType({})
    """Those that `derive` explains in words, with the words."""


class Reading(NamedTuple):
    program: Program
    dialect: str | None
    """None for a SymPy expression."""
    remarks: list[str]
    """What was taken for what."""


def read(formula: Any, names: Names, dialect: str | None, let: Mapping[str, Any]) -> Reading:
    """Parse a formula, or raise an InputError that points at the place."""
    try:
        return _read(formula, names, dialect, let)
    except Unreadable as error:
        place = _pointer(formula, error.span) if isinstance(formula, str) and error.span else ""
        raise InputError(f"cannot read the formula: {error}{place}") from None
    except RecursionError:
        raise InputError("cannot read the formula: it is nested too deeply") from None


def _read(formula: Any, names: Names, dialect: str | None, let: Mapping[str, Any]) -> Reading:
    remarks: list[str] = []
    given = {re.sub(r"\\(rm|mathrm|text)\b|[\\{}\s]", "", str(k)): x for k, x in let.items()}
    taken = {*names.symbols, *names.numbers, *given}
    if isinstance(formula, sympy.Basic | int | float):
        program, dialect = Program(from_sympy(sympy.sympify(formula, strict=True)), {}), None
    elif not isinstance(formula, str):
        raise InputError(f"formula must be text or a SymPy expression, not {shown(formula)}")
    elif len(formula) > MAX_LENGTH:
        raise Unreadable(f"a formula may have {MAX_LENGTH:,} characters")
    else:
        dialect = detect(formula) if dialect is None else choice("dialect", dialect, list(DIALECTS))
        if dialect == "latex":
            program = read_latex(formula, taken, names.functions, remarks)
        else:
            program = read_script(formula, dialect, taken, names.functions)
    definitions = program.definitions | {
        (k, 0): Definition((), _given(k, x)) for k, x in given.items()
    }
    if len(definitions) > MAX_DEFINITIONS:
        raise Unreadable(f"a formula may have {MAX_DEFINITIONS} definitions")
    program = _resolved(Program(program.result, definitions), names, set(given), remarks)
    for term in (program.result, *(x.body for x in program.definitions.values())):
        _require_sound(term, program, 0)
    for term in program.walk():
        if term.op == "use" and (name := term.data[0]) in names.functions:
            ours = (name, 1) not in program.definitions
            remarks += [f"{names.functions[name]}. Our values of it are used."] * ours
        if vertical_line(term):
            remarks.append(
                "The integral along a line is taken for an inverse Laplace transform, with nothing "
                "singular to the right of that line."
            )
    return Reading(program, dialect, list(dict.fromkeys(remarks)))


def _given(name: str, value: Any) -> Term:
    if not isinstance(value, str):
        return from_sympy(value if isinstance(value, sympy.Basic) else exact(name, value))
    try:
        if len(value) > MAX_LENGTH or (program := read_script(value, "sympy", set())).definitions:
            raise Unreadable("it must be one short expression")
    except Unreadable as error:
        raise Unreadable(f"in the value for {name}, {error}") from None
    return _without_spans(program.result)


def _without_spans(term: Term) -> Term:
    return Term(term.op, tuple(map(_without_spans, term.args)), term.data)


def _resolved(program: Program, names: Names, given: set[str], remarks: list[str]) -> Program:
    """Keep the definitions that are used, and add one for each name that stands for a symbol."""
    definitions = dict(program.definitions)
    for (name, count), (_, body) in program.definitions.items():
        swept = _meaning(name, names._replace(numbers={})) and not count and name not in given
        if swept and not any(x.op in ("name", "use") for x in body.walk()):
            remarks.append(f"The value given to {name} is taken for an example, and is swept.")
            del definitions[name, 0]
    if implicit := definitions.pop((IMPLICIT, 0), None):
        unknown = [x for x in _free(implicit.body, definitions, {}, ()) if not _meaning(x, names)]
        if len(unknown) != 1:
            found = f"and has {', '.join(unknown) or 'none'}"
            raise Unreadable(f"this equation needs one unknown, {found}", implicit.body.span)
        ends = number(0), Term("constant", (), "oo")
        root = Term("Root", (*ends, implicit.body), unknown[0], implicit.body.span)
        definitions[unknown[0], 0] = Definition((), root)
    used: dict[Key, dict[str, Term]] = {}
    free = _free(program.result, definitions, used, ())
    definitions = {key: x for key, x in definitions.items() if key in used}
    meanings = {name: _meaning(name, names) for name in free}
    unknown = [name for name, meaning in meanings.items() if meaning is None]
    if len(unknown) == 1 and not {SNR, SNR_DB} & {x.data for x in meanings.values() if x}:
        name = unknown.pop()
        meanings[name] = Term("name", (), SNR_DB if name.lower().endswith("db") else SNR)
        size = "in dB" if name.lower().endswith("db") else "linear"
        remarks.append(
            f"{name}, the one unknown name, is taken for the mean SNR per branch, {size}."
        )
    for name in unknown:
        hint = f"{', '.join(unknown)} {'have' if unknown[1:] else 'has'} no meaning here"
        known = ", ".join(sorted({SNR, *names.symbols, *names.numbers}))
        raise Unreadable(
            f"{hint}; the known names are {known}. Give one with --let {name}=...", free[name].span
        )
    for name, meaning in meanings.items():
        if meaning and meaning.data != name:
            definitions[name, 0] = Definition((), meaning)
    return Program(program.result, definitions)


def _meaning(name: str, names: Names) -> Term | None:
    """The symbol or the number that a name stands for."""
    plain = {"Nr": "N", "γ̄": SNR, "ρ": "rho", "κ": "kappa", "μ": "mu"}.get(printed_as(name), name)
    for spelling in (name, plain):
        for symbol in sorted(names.symbols, key=lambda x: x != spelling):
            if printed_as(symbol) == printed_as(spelling):
                return Term("name", (), symbol)
        if spelling in names.numbers:
            return from_sympy(names.numbers[spelling])
    lower = printed_as(plain).lower()
    return (
        Term("name", (), SNR if lower in _SNR_NAMES else SNR_DB)
        if lower in (*_SNR_NAMES, "snrdb")
        else None
    )


def _free(term: Term, definitions: Any, used: Any, within: tuple[Key, ...]) -> dict[str, Term]:
    """The names that nothing defines or binds, each with one place where it stands."""
    keys: list[Key] = []
    if term.op == "name":
        if (term.data, 0) not in definitions:
            return {term.data: term}
        keys = [(term.data, 0)]
    elif term.op == "use":
        base, count = term.data
        pattern = re.escape(base) + (r"_[\d*]+" + r",[\d*]+" * (count - 1) if count else "")
        keys = [
            x for x in definitions if re.fullmatch(pattern, x[0]) and x[1] == len(term.args) - count
        ]
    found: dict[str, Term] = {}
    for index, part in enumerate(term.args):
        if term.op in BINDERS and index == 2:  # Its variable hides a definition of the same name.
            hidden = {key: x for key, x in definitions.items() if key != (term.data, 0)}
            found |= {k: x for k, x in _free(part, hidden, used, within).items() if k != term.data}
        else:
            found |= _free(part, definitions, used, within)
    for key in keys:
        if key in within and key[1] and definitions[key].body.op == "if":  # A recursion has cases.
            continue
        if key in within:
            raise Unreadable(f"{key[0]} is defined by itself", term.span)
        if key not in used:
            parameters, body = definitions[key]
            hidden = {k: x for k, x in definitions.items() if k[1] or k[0] not in parameters}
            inner = _free(body, hidden, used, (*within, key))
            used[key] = {name: x for name, x in inner.items() if name not in parameters}
        found |= used[key]
    return found


def _require_sound(term: Term, program: Program, lists: int) -> None:
    """Refuse misplaced lists, and exponents and sums that are too large for any symbols."""
    if (term.op == "list") != bool(lists) or (lists == 2 and len(term.args) != 2):
        raise Unreadable(
            "a list must stand here" if lists else "a list cannot stand here", term.span
        )
    depths = _LISTS.get(term.data, ()) if term.op == "call" else ()
    for index, part in enumerate(term.args):
        _require_sound(part, program, depths[index] if depths else max(lists - 1, 0))
    grows = term.op == "call" and term.data in (
        "factorial",
        "factorial2",
        "gamma",
        "binomial",
        "rf",
        "harmonic",
    )
    for part in term.args[1:] if term.op == "pow" else term.args if grows else ():
        if _size(part, program) > MAX_EXPONENT:
            raise Unreadable(
                f"an exponent or a factorial may be {MAX_EXPONENT:,} at most", part.span
            )
    if term.op == "pow" and _size(term, program) > mp.mpf(10) ** MAX_EXPONENT:
        raise Unreadable(f"a number may have {MAX_EXPONENT:,} digits", term.span)
    if term.op in ("Sum", "Product"):
        span = _size(Term("add", (term.args[1], Term("neg", term.args[:1]), number(1))), program)
        if span > MAX_TERMS and (span < mp.inf or term.op == "Product"):
            raise Unreadable(f"a sum or a product may have {MAX_TERMS:,} terms", term.span)


def _size(term: Term, program: Program) -> Any:
    """The size of a term that has no symbols, and else 0."""
    try:
        with working(53):
            return abs(Precise(program._replace(result=term), 20, 300).value({}))
    except NoValue:
        return 0


def _pointer(text: str, span: tuple[int, int]) -> str:
    """The line of the text, with marks under the place."""
    start = text.rfind("\n", 0, span[0]) + 1
    line, column = text[start:].partition("\n")[0].replace("\t", " ").rstrip(), span[0] - start
    cut = max(0, column - 50)
    marks = "^" * max(1, min(span[1] - span[0], len(line) - column, 24))
    where = f"line {text.count(chr(10), 0, start) + 1}, column {column + 1}"
    return f"\nAt {where}:\n    {line[cut : cut + 74]}\n    {' ' * (column - cut)}{marks}"
