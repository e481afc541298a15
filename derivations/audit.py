"""A computed verdict for each printed equation: it holds, it differs, or it is a definition."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import sympy
from sympy import Rational, Sum

from hsmrc_sym.base.errors import InputError
from hsmrc_sym.base.precision import mp, working
from hsmrc_sym.checking.edits import Edit, edits
from hsmrc_sym.checking.exact import from_sympy, to_sympy
from hsmrc_sym.checking.no_value import Diverges, NoValue
from hsmrc_sym.checking.terms import Program
from hsmrc_sym.checking.values import Precise

from . import awgn
from .algebra import DerivationError, is_zero
from .interpreter import Case, resolve, sum_alternating
from .notation import L, N, Named, Psi, a, gamma, k, m, n, omega, phi, snr, t, x
from .printed import PRINTED, SECOND_FORMS
from .sheet import Equation

DIGITS, _WORK = 40, 10**7
DEFINITIONS = {
    "5": "defines the ergodic information as the average of (4)",
    "7": "defines the product t(x) that (8) expands",
    "17": "defines H_1, which is tested as part of (15)",
    "18": "defines H_2, which is tested as part of (16)",
    "23": "defines T_m, which is tested as part of (22)",
}


class Verdict(NamedTuple):
    equation: str
    verdict: str
    method: str
    error: str | None = None
    corrected: Equation | None = None


def _receivers(*pairs: tuple[int, int]) -> list[Case]:
    return [{N: branches, L: selected} for branches, selected in pairs]


_ANY = _receivers((1, 1), (3, 3), (4, 1), (4, 2), (5, 3))
_ONE, _TWO = _receivers((4, 1), (1, 1), (2, 1), (7, 1)), _receivers((4, 2), (2, 2), (3, 2), (7, 2))
_ORDERS: list[Case] = [{n: order} for order in range(1, 6)]

CASES: dict[str, Sequence[Case]] = {
    **dict.fromkeys(["6", "8", "10", "11", "12", "13", "19"], _ANY),
    **dict.fromkeys(["20", "25"], _ONE),
    **dict.fromkeys(["28", "29a", "29b", "32"], _TWO),
    "27": _receivers((4, 1), (1, 1)),
    "33": _receivers((4, 2), (2, 2)),
    **dict.fromkeys(["15", "16", "34"], _ORDERS),
    "9": [
        {N: 5, L: 3, n: pole, k: order} for pole, order in ((1, 1), (1, 2), (1, 3), (2, 1), (3, 1))
    ],
    "14": [{m: order} for order in (1, 2, 3)],
    "21": [{N: 6, L: 1, n: pole} for pole in range(1, 7)],
    "29c": [{N: 7, L: 2, n: pole} for pole in range(2, 7)],
}
"""The whole numbers for which an equation is tested. All else in it stays symbolic."""

_POINTS = {
    snr: (1, 2, Rational(3, 2)),
    gamma: (1, Rational(1, 10), 10),
    x: (Rational(1, 7), Rational(7, 3), 40),
    k: (0, 1, 5),
    m: (1, 2, Rational(7, 2)),
    phi: (-1, Rational(-1, 3), -5),
    omega: (1, 2, 3),
}
"""The three points at which the rest is compared, if SymPy cannot show an identity."""


def audit(printed: Mapping[str, Equation] = PRINTED) -> list[Verdict]:
    return [judge(label, printed, repair=True) for label in printed]


def judge(label: str, printed: Mapping[str, Equation] = PRINTED, repair: bool = False) -> Verdict:
    """The verdict on one equation of `printed`. Raises if none can be reached."""
    if label in DEFINITIONS:
        return Verdict(label, "definition", DEFINITIONS[label])
    method, error = _test(label, printed[label], printed)
    if error is None and label in SECOND_FORMS:
        error = _test(label, SECOND_FORMS[label], printed)[1]
    if error is None:
        return Verdict(label, "holds", method)
    return Verdict(label, "differs", method, error, _repaired(label, printed) if repair else None)


def _repaired(label: str, printed: Mapping[str, Equation]) -> Equation | None:
    """The equation after the smallest of `check`'s edits that passes the same test."""
    lhs, rhs = printed[label]
    program = Program(from_sympy(rhs), {})
    names = {x.name: x for x in rhs.free_symbols}
    functions = {type(x).__name__: type(x) for x in rhs.atoms(Named)}
    case = CASES.get(label, [{}])[0]

    def place(edit: Edit) -> tuple[int, bool]:
        """Each trial takes SymPy a while, so of equal edits those of a subscript come first."""
        parent = reduce(lambda term, i: term.args[i], edit.place[1][:-1], program.result)
        return edit.size, parent.op != "use"

    for edit in sorted(edits(program, sorted(names)), key=place):
        with suppress(InputError, NoValue, TypeError, DerivationError):
            equation = Equation(lhs, to_sympy(edit.applied(program), names | functions))
            left, right = _sides(label, equation, case, printed)
            point = {**case, snr: Rational(13, 10), k: 2}
            ratio = _number(right, point, 24) / _number(left, point, 24)
            if abs(ratio - 1) < 1e-5 and _test(label, equation, printed)[1] is None:
                return equation
    return None


def _number(expr: sympy.Expr, point: Case, bits: int) -> Any:
    """An expression as `check` evaluates it. Symbols that have no value are 2."""
    values = dict.fromkeys(expr.free_symbols, 2) | dict(point)
    with working(bits + 40):
        scope = {x.name: mp.convert(sympy.Rational(value)) for x, value in values.items()}
        return Precise(Program(from_sympy(expr), {}), bits, _WORK).value(scope)


def _test(
    label: str, equation: Equation, printed: Mapping[str, Equation]
) -> tuple[str, str | None]:
    """(how it was tested, the error if there is one)."""
    cases = CASES.get(label, [{}])
    sides = [_sides(label, equation, case, printed) for case in cases]
    where = f" for {'; '.join(map(_spell, cases))}" if cases[0] else ""
    symbols = sorted(sympy.Tuple(*sides[0]).free_symbols, key=str)
    # (14) only restates how the package builds I_B, so it is held against the definition instead.
    differences = (sum_alternating(lhs - rhs) for lhs, rhs in sides)
    if label != "14" and all(not d.has(Sum, sympy.Integral) and is_zero(d) for d in differences):
        names = ", ".join(_name(symbol) for symbol in symbols)
        return f"symbolic identity{f' in {names}' if names else ''}{where}", None
    points = [{s: _POINTS.get(s, (2, 3, 5))[index] for s in symbols} for index in range(3)]
    listed = "; ".join(map(_spell, points))
    method = f"{DIGITS}-digit comparison{where}{', each' if where else ''} at {listed}"
    for case, (lhs, rhs) in zip(cases, sides, strict=True):
        for point in points:
            if error := _compare(label, lhs, rhs, {**case, **point}):
                return method, f"at {_spell({**case, **point})} {error}"
    return method, None


def _sides(label: str, equation: Equation, case: Case, printed: Mapping[str, Equation]) -> Equation:
    if label == "11":  # The poles are right if the product (7) over them is Ψ_Γ.
        equation = Equation(Psi(phi), t(phi))
    if label == "13":  # Both sides integrate I(γ) against something; compare the somethings.
        sides = (resolve(side, case, printed) for side in (printed["5"].rhs, equation.rhs))
        return Equation(*map(_without_integrals, sides))
    lhs, rhs = (resolve(side, case, printed) for side in equation)
    names = {term: sympy.Symbol(f"a{term.args[0]}") for term in lhs.atoms(a) | rhs.atoms(a)}
    return Equation(lhs.xreplace(names), rhs.xreplace(names))


def _without_integrals(expr: sympy.Expr) -> sympy.Expr:
    bare = expr.replace(sympy.Integral, lambda integrand, _: integrand)
    return bare.xreplace({PRINTED["4"].lhs: 1})


def _compare(label: str, lhs: sympy.Expr, rhs: sympy.Expr, point: Case) -> str | None:
    with working(awgn.BITS + 30):
        try:
            stated = _number(rhs, point, awgn.BITS)
        except Diverges:
            stated = mp.inf
        if label == "14":
            true = awgn.nakagami_information(point[m], _number(snr, point, awgn.BITS))
        elif label == "4":
            true = awgn.information(_number(gamma, point, awgn.BITS))
        else:
            true = _number(lhs, point, awgn.BITS)
        gap = abs(stated - true) / (abs(true) or 1)
        if gap < mp.mpf(10) ** -DIGITS:
            return None
        if not gap > mp.mpf(10) ** (10 - DIGITS):
            raise DerivationError(f"({label}) is undecided at {_spell(point)}: {mp.nstr(gap)}")
        if mp.isinf(stated):
            return f"its sum diverges; the true value is {mp.nstr(true, 10)}"
        percent = mp.nstr(100 * gap, 3, strip_zeros=False).rstrip(".")
        return f"it gives {mp.nstr(stated, 10)} for {mp.nstr(true, 10)}, off by {percent} %"


def _name(symbol: sympy.Symbol) -> str:
    return "snr" if symbol == snr else symbol.name


def _spell(values: Mapping[sympy.Symbol, Any]) -> str:
    return ", ".join(f"{_name(symbol)} = {value}" for symbol, value in values.items())
