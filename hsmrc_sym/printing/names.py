"""Keep any printed name from standing for two things."""

import re
from collections.abc import Iterable
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ..special.function import SpecialFunction
from ..symbolic.named import Named
from ..symbolic.notation import free_name, printed_as
from ..symbols import gamma, phi, snr
from .glossary import DEFINED

Equation = tuple[sympy.Expr, sympy.Expr]

# How LaTeX shows what has another name in SymPy.
_LETTERS = {
    sympy.exp: "e",
    sympy.besseli: "I",
    sympy.besselk: "K",
    sympy.expint: "E",
    sympy.harmonic: "H",
    sympy.hyper: "F",
    sympy.meijerg: "G",
    sympy.gamma: "Gamma",
    sympy.uppergamma: "Gamma",
    sympy.Integral: "d",
}


class Yours(sympy.Symbol):
    """The name that a user gave to a symbol, which the formula has a use of its own for."""

    def _sympystr(self, printer: Any) -> str:
        return f"your symbol {self.name!r}"

    def _latex(self, printer: Any) -> str:
        return rf"\text{{your symbol }} {printer._print(sympy.Symbol(self.name))}"


def distinct(equations: list[Equation], theirs: Iterable[sympy.Symbol]) -> list[Equation]:
    """Rename what would look like something else.

    Standard functions keep their names. Then come the user's symbols, `theirs`, and last our own.
    """
    whole = sympy.Tuple(*(sympy.Tuple(*equation) for equation in equations))
    functions = sorted({f.func for f in whole.atoms(AppliedUndef)} - DEFINED, key=str)
    standard = _standard_names(whole, functions)
    used, symbols, notes = set(standard), {}, []
    for symbol in sorted(whole.atoms(sympy.Symbol) & set(theirs), key=sympy.default_sort_key):
        name = symbol.name
        if printed_as(name) in used or _is_subscripted(name, standard):
            symbols[symbol] = sympy.Symbol(name := free_name("v", used | {x.name for x in theirs}))
            notes.append((symbols[symbol], Yours(symbol.name)))
        used.add(printed_as(name))
    yours, used = used - standard, used - standard
    for function in functions:
        if (name := free_name(function.__name__, yours)) != function.__name__:
            whole = whole.replace(function, sympy.Function(name, **function._kwargs))
        used.add(printed_as(name))
    # A name with a line of its own comes before the variable of a sum or an integral.
    named = [left for left, _ in equations if left.is_Symbol and left not in theirs]
    rest = sorted(
        whole.atoms(sympy.Symbol) - {*theirs, snr, gamma, phi}, key=sympy.default_sort_key
    )
    for symbol in dict.fromkeys([*named, *rest]):
        if (name := free_name(symbol.name, used)) != symbol.name:
            symbols[symbol] = sympy.Symbol(name, **symbol.assumptions0)
        used.add(printed_as(name))
    return [*map(tuple, whole.xreplace(symbols)), *notes]


def _standard_names(whole: sympy.Basic, ours: list[Any]) -> set[str]:
    kinds = {type(x) for x in sympy.preorder_traversal(whole) if not x.is_Atom} - set(ours)
    names = {kind.__name__ for kind in kinds} | {"pi", "oo", "sqrt", "ln"}
    names |= {letter for kind, letter in _LETTERS.items() if whole.has(kind)}
    names |= {f.letter for f in whole.atoms(Named)}
    names |= {f.label().name.partition("_")[0] for f in whole.atoms(SpecialFunction)}
    return set(map(printed_as, names)) | ({"I", "i"} if whole.has(sympy.I) else set())


def _is_subscripted(name: str, letters: set[str]) -> bool:
    """Whether a name reads as one of a family, such as beta_1 or I_0."""
    return bool(re.fullmatch(r"(beta|[IKEH])_?\w", name)) and re.sub(r"_?\w$", "", name) in letters
