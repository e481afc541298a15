"""Read a printed formula back, as a user would: the equation, then each "where" line."""

import re

import sympy

import hsmrc_sym as hs
from hsmrc_sym.special.beta import beta_cut


def _parse(text, names):
    text = re.sub(r"beta_(\d+)_(\d+)\(", r"beta_cut(\1, \2, ", text)
    text = re.sub(r"beta_(\d+)\(", r"beta_j(\1, ", text)
    known = {"Sum": sympy.Sum, "Product": sympy.Product, "beta_j": hs.beta_j, "beta_cut": beta_cut}
    letters = {x: sympy.Symbol(x) for x in re.findall(r"\b(?!pi\b|oo\b)[A-Za-z]\w*\b(?!\()", text)}
    functions = {name: sympy.Function(name) for name in [*names, "U"]}
    exact = (
        *sympy.parsing.sympy_parser.standard_transformations,
        sympy.parsing.sympy_parser.rationalize,
    )
    return sympy.parse_expr(text, functions | letters | known, transformations=exact)


def value_of(output, **numbers):
    """What the last equation of `hsmrc derive` comes to, exactly."""
    lines = re.sub(r"\n +", " ", re.sub(r"\\\n *", "", output)).split("\n\n")[-1].splitlines()[1:]
    glossary = ("where beta_j", "where U(x)", "where harmonic")
    pairs = [x.removeprefix("where ").split(" = ") for x in lines if not x.startswith(glossary)]
    names = [left.partition("(")[0] for left, _ in pairs if "(" in left]
    (_, formula), *notes = ([_parse(side, names) for side in pair] for pair in pairs)
    meanings = {left.name: (left.args, right) for left, right in notes}

    def evaluate(expr, scope):
        if expr.is_Symbol:
            return (
                scope[expr.name] if expr.name in scope else evaluate(meanings[expr.name][1], scope)
            )
        if isinstance(expr, sympy.Sum | sympy.Product):
            *inner, (index, low, high) = expr.limits
            body = expr.func(expr.function, *inner) if inner else expr.function
            values = range(evaluate(low, scope), evaluate(high, scope) + 1)
            parts = (evaluate(body, scope | {index.name: sympy.Integer(v)}) for v in values)
            return (sympy.Add if isinstance(expr, sympy.Sum) else sympy.Mul)(*parts)
        arguments = [evaluate(x, scope) for x in expr.args]
        if isinstance(expr, sympy.core.function.AppliedUndef):
            if expr.name == "U" and len(arguments) == 1:
                return sympy.exp(*arguments) * sympy.expint(1, *arguments)
            variables, meaning = meanings[expr.name]
            return evaluate(meaning, scope | dict(zip(map(str, variables), arguments, strict=True)))
        return expr.func(*arguments) if arguments else expr

    return evaluate(formula, {name: sympy.sympify(x) for name, x in numbers.items()})
