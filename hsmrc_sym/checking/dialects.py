"""How SymPy, NumPy and MATLAB name the field's functions, and which of them a text is in."""

import re
from collections.abc import Callable

from .functions import FUNCTIONS
from .terms import Span, Term, Unreadable, call, number

DIALECTS = {"sympy": "SymPy", "numpy": "NumPy", "matlab": "MATLAB", "latex": "LaTeX"}
_SIGNS = {
    "latex": r"\\[A-Za-z]|[_^]\s*\{|\$",
    "sympy": r"\b(Sum|Product|Integral|Rational|binomial|(lower|upper)gamma|oo|marcum_q|gamma_p|"
    r"beta_[ij]|meijerg|sympy|where)\b",
    "matlab": r"\.[*^]|\./|%|@|\.\.\.|\b(qfunc|nchoosek|symsum|hypergeom|Inf)\b|[\w)]:[\w(]",
    "numpy": r"\b(np|numpy|scipy|special|math)\.|"
    r"\b(import|lambda|gammaincc|exp1|expn|comb|range)\b|#",
}
_ORDER_DIFFERS = ("gammainc", "betainc")
_SYNONYMS = {
    "ln": "log", "abs": "Abs", "ceil": "ceiling", "min": "Min", "max": "Max", "minimum": "Min",
    "maximum": "Max", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "qfunc": "Q",
    "nchoosek": "binomial", "comb": "binomial", "binom": "binomial", "psi": "digamma", "poch": "rf",
    "pochhammer": "rf", "RisingFactorial": "rf", "igamma": "uppergamma", "gammaincc": "gamma_q",
    "iv": "besseli", "jv": "besselj", "kv": "besselk", "expn": "expint", "expi": "Ei", "ei": "Ei",
    "hypergeom": "hyper", "kummerU": "hyperu", "norm.sf": "Q",
}  # fmt: skip


def _list(*parts: Term) -> Term:
    return Term("list", parts)


def _listed(term: Term) -> Term:
    return term if term.op == "list" else _list(term)


_Forms = dict[tuple[str, int], Callable[..., Term]]
_COMMON: _Forms = {
    ("log", 2): lambda x, base: Term("mul", (call("log", x), Term("inv", (call("log", base),)))),
    ("power", 2): lambda x, p: Term("pow", (x, p)),
    ("Rational", 2): lambda p, q: Term("mul", (p, Term("inv", (q,)))),
    ("S", 1): lambda x: x,
    ("i0", 1): lambda x: call("besseli", number(0), x),
    ("i1", 1): lambda x: call("besseli", number(1), x),
    ("ndtr", 1): lambda x: call("Q", Term("neg", (x,))),
    ("norm.cdf", 1): lambda x: call("Q", Term("neg", (x,))),
    **dict.fromkeys(
        [("expint", 1), ("exp1", 1), ("E1", 1)], lambda x: call("expint", number(1), x)
    ),
    ("U", 1): lambda x: call("scaled_e1", x),
    ("hyper", 3): lambda top, bottom, x: call("hyper", _listed(top), _listed(bottom), x),
    ("hyp1f1", 3): lambda a, b, x: call("hyper", _list(a), _list(b), x),
    ("hyp2f1", 4): lambda a, b, c, x: call("hyper", _list(a, b), _list(c), x),
    ("meijerG", 5): lambda a, b, c, d, x: call(
        "meijerg", _list(_listed(a), _listed(b)), _list(_listed(c), _listed(d)), x
    ),
}
_ORDER_FIRST: _Forms = {
    ("gammainc", 2): lambda a, x: call("gamma_p", a, x),
    ("betainc", 3): lambda a, b, x: call("beta_i", a, b, x),
    ("marcumq", 3): lambda n, a, b: call("marcum_q", n, a, b),
}
_MATLAB: _Forms = {
    ("gammainc", 2): lambda x, a: call("gamma_p", a, x),
    ("gammainc", 3): lambda x, a, tail: call(
        "gamma_q" if tail.data == "'upper'" else "gamma_p", a, x
    ),
    ("betainc", 3): lambda x, a, b: call("beta_i", a, b, x),
    ("marcumq", 2): lambda a, b: call("marcum_q", number(1), a, b),
    ("marcumq", 3): lambda a, b, n: call("marcum_q", n, a, b),
}


def detect(text: str) -> str:
    """The dialect of a text. Where two would read it differently, and nothing tells, it refuses."""
    for dialect, signs in _SIGNS.items():
        if re.search(signs, text):
            return dialect
    unclear = re.search(rf"\b({'|'.join(_ORDER_DIFFERS)})\b", text)
    if "**" in text:
        return "numpy" if unclear else "sympy"
    if "marcumq" in text or ";" in text or (unclear and "^" in text):
        return "matlab"
    if unclear:
        raise Unreadable(
            f"MATLAB and SciPy order the arguments of {unclear[0]} differently, and nothing else "
            "tells which this is: set the dialect to matlab or numpy",
            unclear.span(),
        )
    return "sympy"


def known_call(name: str, arguments: list[Term], dialect: str, span: Span) -> Term:
    """A call of one of the field's functions, with its arguments in our order."""
    name, count = _SYNONYMS.get(name, name), len(arguments)
    forms = _COMMON | (_MATLAB if dialect == "matlab" else _ORDER_FIRST)
    if (name, count) in forms:
        return forms[name, count](*arguments)._replace(span=span)
    if (index := re.fullmatch(r"beta_(\d{1,3})", name)) and count == 1:
        return call("beta_j", number(index[1]), *arguments, span=span)
    if name in FUNCTIONS and FUNCTIONS[name].arguments == count:
        return call(name, *arguments, span=span)
    if name in FUNCTIONS or any(name == other for other, _ in forms):
        raise Unreadable(f"{name} does not take {count} arguments in {DIALECTS[dialect]}", span)
    raise Unreadable(f"{name} is no function that is known or defined; a product needs *", span)
