"""Exact tools that the derivations and the audit share."""

import sympy

import hsmrc_sym as hs


class DerivationError(Exception):
    """A step does not follow, or a verdict cannot be reached."""


def is_zero(expr: sympy.Expr) -> bool:
    """Whether SymPy shows that an expression vanishes. Each β_j counts as a free variable."""
    expr = expr.replace(
        lambda e: e.is_Pow and not e.exp.is_Integer, lambda e: sympy.factor(e.base) ** e.exp
    )
    expr = expr.replace(hs.beta_j, lambda order, at: hs.beta_j(order, sympy.expand(at)))
    free = {beta: sympy.Dummy() for beta in expr.atoms(hs.beta_j)}
    expr = expr.xreplace(free)
    parts = [expr.xreplace(dict.fromkeys(free.values(), 0)), *map(expr.diff, free.values())]
    return all(sympy.expand(sympy.numer(sympy.together(part))) == 0 for part in parts)


def require_equal(left: sympy.Expr, right: sympy.Expr, what: str) -> None:
    if not is_zero(left - right):
        raise DerivationError(f"{what} does not follow")


def require_one(ratio: sympy.Expr, what: str) -> None:
    """Prove that an expression in factorials and powers of symbolic whole numbers is 1."""
    gammas = sympy.expand_func(sympy.powsimp(ratio.rewrite(sympy.gamma)))
    if sympy.cancel(sympy.simplify(gammas) - 1) != 0:
        raise DerivationError(f"{what} does not follow")


def alternating_sum(term: sympy.Expr, k: sympy.Symbol) -> sympy.Expr:
    """Σ_{k≥0} (−1)^k·term in β_j, or None unless the term is a sum of c/(k + x)^j."""
    if not term.has(k):
        return None
    if term.is_Add:
        parts = [alternating_sum(part, k) for part in term.args]
        return None if None in parts else sympy.Add(*parts)
    constant, rest = term.as_independent(k, as_Add=False)
    if constant != 1:
        total = alternating_sum(rest, k)
        return None if total is None else constant * total
    base, power = term.as_base_exp()
    slope = base.diff(k)
    if power.is_Integer and power < 0 and slope.is_number:
        return slope**power * hs.beta_j(-power, sympy.expand(base / slope - k))
    return None
