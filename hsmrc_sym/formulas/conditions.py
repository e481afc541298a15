"""The conditions on its symbols under which a formula holds."""

from typing import Any

import sympy

from ..base.validate import is_symbolic
from ..receivers.link import Link
from ..symbolic.notation import spell_out

_MAY_BE_ZERO = ("K", "kappa", "correlation", "outdated")


def conditions(form: sympy.Expr, link: Link) -> list[Any]:
    """The ranges of the link's parameters that "positive" does not say, and no division by 0."""
    named: list[tuple[str, sympy.Expr]] = []

    def collect(name: str, value: Any) -> Any:
        named.extend([(name, value)] * is_symbolic(value))
        return value

    link._changed(collect)
    form, symbols = spell_out(form), link._distribution.parameters
    found = [sympy.Le(x, 1) for name, x in named if name == "q"]
    found += [sympy.Lt(x, 1) for name, x in named if name in ("correlation", "outdated")]
    vanishing = {x for name, x in named if name in _MAY_BE_ZERO}
    for power in sorted(form.atoms(sympy.Pow), key=sympy.default_sort_key):
        base = power.base
        if not (base.free_symbols and base.free_symbols <= symbols) or power.exp.is_nonnegative:
            continue
        if power.exp.is_number or power.exp.could_extract_minus_sign():
            parts = sympy.Mul.make_args(base)
            found += [sympy.Gt(x, 0, evaluate=False) for x in parts if x in vanishing]
            found += _apart(base) if base.is_Add and not base.free_symbols & vanishing else []
    return list(dict.fromkeys(x for x in found if x is not sympy.true))


def _apart(total: sympy.Expr) -> list[Any]:
    """That the positive terms of a sum differ from the negative ones."""
    minus = [x for x in total.args if x.could_extract_minus_sign()]
    if not minus or all(x.is_integer for x in total.free_symbols):
        return []
    negative = sympy.Add(*minus)
    sides = sorted((total - negative, -negative), key=lambda x: (x.is_number, str(x)))
    return [sympy.Ne(*sides)]
