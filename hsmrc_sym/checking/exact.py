"""Between a SymPy expression and a user's formula as a plain tree."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import sympy

from ..base.validate import decimalise
from ..symbolic import exacting, finite_sum
from ..symbolic.constant import power
from ..symbolic.integral_form import plain
from .dialects import known_call
from .functions import FUNCTIONS
from .terms import LOOPS, Program, Term, Unreadable, call, joined, number, piecewise

_CONSTANTS = {
    "pi": sympy.pi,
    "E": sympy.E,
    "EulerGamma": sympy.EulerGamma,
    "oo": sympy.oo,
    "I": sympy.I,
    "nan": sympy.nan,
}
_WITHIN = "the functions that are being put in"
_LOOPS = {"Sum": sympy.Sum, "Product": sympy.Product, "Integral": sympy.Integral}


def from_sympy(expr: Any) -> Term:
    """An expression as a tree, with differences and quotients as a reader sees them."""
    if isinstance(expr, sympy.Expr) and expr.has(sympy.Float):
        expr = decimalise(expr)
    if hasattr(expr, "evaluator"):
        return from_sympy(plain(expr))
    if isinstance(expr, sympy.UnevaluatedExpr):
        return from_sympy(expr.args[0])
    if isinstance(expr, sympy.Tuple):
        return Term("list", tuple(map(from_sympy, expr)))
    if not isinstance(expr, sympy.Expr):
        raise Unreadable(f"a formula cannot hold {type(expr).__name__}")
    if expr.is_Symbol:
        return Term(
            "name", (), expr.name if not expr.is_Dummy else f"{expr.name}{expr.dummy_index}"
        )
    if (name := next((k for k, x in _CONSTANTS.items() if x is expr), None)) is not None:
        return Term("constant", (), name)
    coefficient, factors = expr.as_coeff_mul() if not expr.is_Add else (sympy.S.One, ())
    if coefficient.is_extended_negative or expr is -sympy.oo:
        positive = sympy.Mul(*[-coefficient] * (coefficient != -1), *factors, evaluate=False)
        return Term("neg", (from_sympy(-expr if expr.is_Number else positive),))
    if expr.is_Rational:
        return number(Fraction(expr.p, expr.q))
    if expr.is_Add:
        return joined("add", sorted(map(from_sympy, expr.args), key=lambda x: x.op == "neg"))
    if expr.is_Mul:
        return joined("mul", sorted(map(from_sympy, expr.args), key=lambda x: x.op == "inv"))
    if expr.is_Pow:
        return _power(from_sympy(expr.base), expr.exp)
    for op, kind in _LOOPS.items():
        if isinstance(expr, kind) and all(len(x) == 3 for x in expr.limits):
            body = from_sympy(expr.function)
            for index, low, high in expr.limits:
                body = Term(op, (from_sympy(low), from_sympy(high), body), from_sympy(index).data)
            return body
    if isinstance(expr, sympy.Piecewise):
        return piecewise([(from_sympy(value), _chain(holds)) for value, holds in expr.args])
    name, parts = type(expr).__name__, list(map(from_sympy, expr.args))
    if name == "polygamma" and expr.args[0] == 0:
        return call("digamma", parts[1])
    if name == "betainc_regularized" and expr.args[2] == 0:
        return call("beta_i", *parts[:2], parts[3])
    if getattr(expr, "is_only_a_name", False):  # Its meaning is put in after an edit.
        return Term("use", tuple(parts), (name, 0))
    return known_call(name, parts, "sympy", None)


def _chain(condition: Any) -> list[Any]:
    if condition is sympy.true:
        return []
    if not condition.is_Relational:
        raise Unreadable("each condition of a Piecewise must be one comparison, or True")
    return [from_sympy(condition.lhs), condition.rel_op, from_sympy(condition.rhs)]


def _power(base: Term, exponent: sympy.Expr) -> Term:
    if exponent.is_Rational and exponent < 0:
        return Term("inv", (base if exponent == -1 else _power(base, -exponent),))
    if exponent == sympy.S.Half:
        return call("sqrt", base)
    return Term("pow", (base, from_sympy(exponent)))


def to_sympy(program: Program, symbols: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """A formula with its definitions put in, and with these symbols for its names."""

    @cache
    def variable(name: str, whole: bool, depth: int) -> sympy.Symbol:
        return sympy.Symbol(name + "0" * depth, **{"integer" if whole else "real": True})

    def at(term: Term, scope: Mapping[str, Any]) -> Any:
        op, args, data, _ = term
        if op == "name":
            return scope[data] if data in scope else at(program.definitions[data, 0].body, scope)
        if op in ("number", "constant"):
            return _CONSTANTS[data] if op == "constant" else sympy.sympify(data)
        if op == "if":
            holds = sympy.Rel(at(args[0], scope), at(args[1], scope), data)
            if not holds.is_Relational:
                return at(args[2 if holds else 3], scope)
            return sympy.Piecewise((at(args[2], scope), holds), (at(args[3], scope), True))
        if op == "Root":
            return sympy.Function(data)(symbols["snr"])
        if op == "Derivative":
            slope = at(args[2], {**scope, data: (x := sympy.Dummy(data))})
            return sympy.Subs(sympy.Derivative(slope, (x, at(args[1], scope))), x, 0)
        if op in LOOPS:
            used = sympy.Tuple(
                *(x for x in scope.values() if isinstance(x, sympy.Expr))
            ).free_symbols
            options = (variable(data, op != "Integral", depth) for depth in range(len(used) + 1))
            index = next(x for x in options if x.name not in map(str, used))
            limits = index, at(args[0], scope), at(args[1], scope)
            body = at(args[2], {**scope, data: index})
            if op == "Integral":
                return exacting.Integral(body, limits)
            return (_LOOPS[op] if limits[2] is sympy.oo else getattr(finite_sum, op))(body, limits)
        parts = [at(x, scope) for x in args]
        if op == "use":
            return use(data[0], parts[: data[1]], parts[data[1] :], scope)
        if op == "call":
            return FUNCTIONS[data].exact(*parts)
        made = {"add": sympy.Add, "mul": sympy.Mul, "pow": power, "list": sympy.Tuple}
        return made[op](*parts) if op in made else -parts[0] if op == "neg" else 1 / parts[0]

    def use(base: str, subscripts: list[Any], arguments: list[Any], scope: Any) -> sympy.Expr:
        """Where a subscript is a variable, each definition that it may choose is a case."""
        if isinstance(scope.get(base), sympy.FunctionClass):
            return scope[base](*arguments)
        # A function that is given in words, or a recursion of unknown depth, keeps its name.
        endless = base in scope.get(_WITHIN, ()) and not any(x.is_Integer for x in arguments)
        if not subscripts and (endless or (base, len(arguments)) not in program.definitions):
            return sympy.Function(base)(*arguments)
        scope = {**scope, _WITHIN: (*scope.get(_WITHIN, ()), base)}
        cases = []
        names = [x for x, n in program.definitions if n == len(arguments)] + [*scope] * (
            not arguments
        )
        for name in sorted(names, key=lambda x: x.count("*")):
            labels = name.removeprefix(f"{base}_").split(",") if name != base else []
            if not name.startswith(base) or len(labels) != len(subscripts):
                continue
            if not all(x == "*" or x.isdigit() for x in labels):
                continue
            pairs = list(zip(labels, subscripts, strict=True))
            when = sympy.And(*(sympy.Eq(value, int(x)) for x, value in pairs if x != "*"))
            if found := program.definitions.get((name, len(arguments))):
                given = [*(value for x, value in pairs if x == "*"), *arguments]
                inner = {**scope, **dict(zip(found.parameters, given, strict=True))}
                cases += [(at(found.body, inner), when)] if when is not sympy.false else []
            else:
                cases.append((scope[name], when))
        return sympy.Piecewise(*cases)

    expr = at(program.result, symbols)
    endless = any(x.limits[0].has(sympy.oo) for x in expr.atoms(sympy.Sum))
    return expr if endless else exacting.exacting(expr)
