"""Seeded misprints in the formulas of the atlas, planted in SymPy with no help from the checker.

`python -m tests.checking.planted FIRST LAST` checks those of the seeds, and counts the verdicts.
"""

import sys
import time
from collections import Counter

import numpy as np
import sympy

import hsmrc_sym as hs
from derivations import atlas
from hsmrc_sym.symbolic.evaluation import evaluate
from hsmrc_sym.symbols import snr
from tests.paper.test_atlas import OPTIONS, values_for

LOOPS = {sympy.Sum: sympy.Sum, sympy.Product: sympy.Product, sympy.Integral: sympy.Integral}
SLIPS = [
    lambda x: x + 1,
    lambda x: x - 1,
    lambda x: -x,
    lambda x: 2 * x,
    lambda x: x / 2,
    lambda x: x**2,
    sympy.sqrt,
    lambda x: 1 / x,
]


def places(expr, path=()):
    """Every subexpression but the variables of sums and integrals, and infinite limits."""
    if isinstance(expr, sympy.Expr) and expr is not sympy.oo:
        yield path, expr
    for i, part in enumerate(expr.args):
        is_limit = isinstance(expr, tuple(LOOPS)) and i > 0
        yield from (
            x
            for x in places(part, (*path, i))
            if not (is_limit and x[0][-1:] == (0,) and len(x[0]) == len(path) + 2)
        )


def replaced(expr, path, new):
    if not path:
        return new
    parts = list(expr.args)
    parts[path[0]] = replaced(parts[path[0]], path[1:], new)
    kind = next((x for x in LOOPS if isinstance(expr, x)), expr.func)
    return (
        kind(*parts, evaluate=False) if expr.is_Add or expr.is_Mul or expr.is_Pow else kind(*parts)
    )


def misprinted(seed):
    """The options of an entry, its formula, and its expression with one slip."""
    rng, options = np.random.default_rng(seed), OPTIONS[seed % len(OPTIONS)]
    f = atlas.formula(options)
    spots = list(places(f.expr))
    while True:
        path, old = spots[rng.integers(len(spots))]
        others = sorted(f.expr.free_symbols - {old}, key=str)
        if old.is_Symbol and others and rng.random() < 0.3:
            new = others[rng.integers(len(others))]
        elif old.is_Pow and old.base == -1 and rng.random() < 0.5:
            new = sympy.S.One
        else:
            with sympy.evaluate(bool(old.is_Rational)):
                new = SLIPS[rng.integers(len(SLIPS))](old)
        if new != old and new.is_finite is not False and not new.has(sympy.I):
            wrong = replaced(f.expr, path, new)
            if not wrong.has(sympy.zoo, sympy.nan):
                return options, f, wrong


def verdict(seed):
    options, f, wrong = misprinted(seed)
    found = hs.check(f, wrong)
    if not found.holds:
        return "repaired" if found.repairs else "found" if found.counterexample else "undecided"
    at = values_for(options, f.expr.free_symbols) | {snr: sympy.Rational(23, 10)}
    same = abs(evaluate(wrong, 80, at) / evaluate(f.expr, 80, at) - 1) < 1e-20
    return "changes no value" if same else "PASSED"


if __name__ == "__main__":
    counts = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        start = time.perf_counter()
        counts[said := verdict(seed)] += 1
        print(f"{time.perf_counter() - start:5.1f} s  {seed}: {said}", flush=True)
    print(dict(counts))
