"""A Python function that needs only NumPy."""

import keyword

import sympy
from sympy.printing.numpy import NumPyPrinter

from .recipe import LIMIT_DB, Fit, Loop, Quadrature, comment, literals

IDENTIFIER = r"(?!__)[A-Za-z_][A-Za-z0-9_]*"


def reserved(name: str) -> bool:
    return keyword.iskeyword(name) or name in ("np", "float")


def body(recipe: Quadrature | Fit) -> str:
    steps = _quadrature(recipe) if isinstance(recipe, Quadrature) else _fit(recipe)
    return f"""\
    snr_db = np.asarray(snr_db, dtype=float)
    inside = (snr_db >= -{LIMIT_DB}) & (snr_db <= {LIMIT_DB})
    db = snr_db[inside]
{steps}
    result = np.full(snr_db.shape, np.nan)
    result[inside] = np.minimum(value, {recipe.ceiling!r})
    return result[()]"""


def source(name: str, header: list[str], code: str) -> str:
    return (
        f"{comment(header, '#')}\nimport numpy as np\n\n\n"
        f'@np.errstate(under="ignore")\ndef {name}(snr_db):\n{code}\n'
    )


def _code(expr: sympy.Expr) -> str:
    return NumPyPrinter().doprint(expr).replace("numpy.", "np.")


def _array(values: list[float] | list[int]) -> str:
    return f"np.array([\n        {literals(values, 8)}])"


def _quadrature(recipe: Quadrature) -> str:
    loops = "\n".join(_loop(recipe, loop) for loop in recipe.loops)
    return f"""\
    scales = {_array(recipe.scales)}
    orders = {_array(recipe.orders)}
    snr = 10 ** (db[:, None] / 10)
    value = np.zeros(db.size)
{loops}"""


def _loop(recipe: Quadrature, loop: Loop) -> str:
    half = "\n    weight[0] /= 2" if loop.even else ""
    return f"""\
    factors = {_array(loop.factors)}
    gains = {_array(loop.gains)}
    t = np.arange({loop.nodes.start}, {loop.nodes.stop}) * {loop.step!r}
    weight = {loop.step!r} * ({_code(loop.weight)}){half}
    s = {_code(loop.argument)}
    for first in range(0, db.size, 512):
        block = slice(first, first + 512)
        for factor, gain in zip(factors, gains):
            z = snr[block] * (gain * s)
            log_m = sum({_code(recipe.log_factor)} for a, n in zip(scales, orders))
            means = {"-np.expm1" if recipe.rising else "np.exp"}(log_m)
            value[block] += factor * (weight * means).sum(axis=1)"""


def _fit(recipe: Fit) -> str:
    rows = ",\n".join(f"        [{literals(row, 9)}]" for row in recipe.coefficients)
    return f"""\
    edges = {_array(recipe.edges)}
    forms = {_array(recipe.forms)}
    series = np.array([
{rows}])
    i = np.searchsorted(edges[1:-1], db)
    u = (2 * db - (edges[i] + edges[i + 1])) / (edges[i + 1] - edges[i])
    b1 = b2 = 0.0
    for column in series.T[:0:-1]:
        b1, b2 = column[i] + (2 * u * b1 - b2), b1
    value = series[i, 0] + (u * b1 - b2)
    value[forms[i] > 0] = np.exp(value[forms[i] > 0])
    value[forms[i] == 2] = {recipe.ceiling!r} - value[forms[i] == 2]"""
