"""The formulas of a tree that has steps and kinks: one case for each band."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import sympy
from sympy import oo

from ..piecewise.bands import Band
from ..piecewise.in_formulas import InFormulas
from ..piecewise.laws import Law
from ..symbolic.exacting import Integral
from ..symbolic.notation import own
from . import written
from .node import Node
from .written import f_G, u

# Smooth trees within one, up to which its formulas are written without names for their parts.
_MAX_WRITTEN = 4


class Cases(NamedTuple):
    """For each band: the density in `u`, or the probability of its one value; and the cdf."""

    densities: dict[Band, sympy.Expr]
    cdfs: dict[Band, sympy.Expr]

    @property
    def chances(self) -> dict[sympy.Expr, sympy.Expr]:
        return {band.low: p for band, p in self.densities.items() if band.steady}

    @property
    def density(self) -> sympy.Expr:
        """Of the values between the steady ones."""
        return _by_cases("a", self.densities, sympy.S.Zero)

    @property
    def cdf(self) -> sympy.Expr:
        return _by_cases("A", self.cdfs, sympy.S.One)

    def average(self, function: sympy.Expr) -> sympy.Expr:
        """That of a function of `u`."""
        terms = [p * function.xreplace({u: value}) for value, p in self.chances.items()]
        for band, density in self.densities.items():
            if not band.steady:
                y = written.unused(integrand := function * density)
                constant, rest = integrand.as_independent(u, as_Add=False)
                terms.append(constant * Integral(rest.xreplace({u: y}), (y, *band)))
        return sympy.Add(*terms)


class _TooLong(Exception):
    pass


def closed(law: Law) -> Cases | None:
    """The cases, if the smooth parts are few, and have formulas of their own."""
    seen: list[Node] = []

    def branch(node: Node, kind: str, x: sympy.Expr) -> sympy.Expr:
        seen.extend([node] * (node not in seen))
        form = node.closed_pdf if kind == "density" else node.closed_cdf
        if form is None or len(seen) > _MAX_WRITTEN:
            raise _TooLong
        index = f"_{seen.index(node) + 1}" * (node != seen[0])
        return written.lettered(("f" if kind == "density" else "F") + index, form, x)

    with suppress(_TooLong):
        return Cases(*(_forms(InFormulas(branch), law, kind) for kind in ("density", "cdf")))
    return None


def named(law: Law, names: written.Definitions) -> Cases:
    """The densities alone, in functions that are added to `names`."""

    def define(title: str, arguments: tuple[Any, ...], meaning: sympy.Expr) -> Any:
        names.steps.append((title, (h := names.function("h"))(*arguments), meaning))
        return h

    numbers = InFormulas(lambda node, kind, x: getattr(node.named(names), kind)(x), define)
    return Cases(_forms(numbers, law, "density"), {})


def definitions(cases: Cases, names: written.Definitions) -> list[written.Definition]:
    """Those of what `in_bands` writes."""
    steps = [
        (f"The probability that G, the SNR over its mean per branch, is {value}", _chance(k), p)
        for k, (value, p) in enumerate(cases.chances.items())
    ]
    between = ", between its steady values" * bool(steps)
    steps.append((written.DENSITY_TITLE + between, f_G(u), cases.density))
    return [*written.needed(sympy.Tuple(*(step[2] for step in steps)), names.steps), *steps]


def in_bands(form: sympy.Expr, bands: Sequence[Band]) -> sympy.Expr:
    """Each integral over f_G as one for each band, and a term for each steady value."""

    def split(integral: Any) -> sympy.Expr:
        ((x, low, high),), terms = integral.limits, []
        for k, band in enumerate(band for band in bands if band.steady):
            term = integral.function.xreplace({f_G(x): _chance(k)}).xreplace({x: band.low})
            inside = band.low < high if low == 0 else low < band.low
            terms.append(
                sympy.Piecewise((term, True if (low, high) == (0, oo) else inside), (0, True))
            )
        for band in (band for band in bands if not band.steady):
            ends = (sympy.Min(sympy.Max(end, band.low), band.high) for end in (low, high))
            terms.append(Integral(integral.function, (x, *ends)))
        return sympy.Add(*terms)

    return form.replace(
        lambda x: isinstance(x, sympy.Integral) and x.function.has(f_G(x.variables[0])), split
    )


def _chance(index: int) -> sympy.Symbol:
    return own(f"P_{index + 1}", positive=True)


def _forms(numbers: InFormulas, law: Law, kind: str) -> dict[Band, sympy.Expr]:
    return {band: numbers.written(law, kind, band, u) for band in law.bands}


def _by_cases(letter: str, forms: dict[Band, sympy.Expr], last: sympy.Expr) -> sympy.Expr:
    """A function of u that is 0 below the bands, and `last` above them."""
    bands = [band for band in forms if not band.steady]
    cases = [
        (written.lettered(f"{letter}_{k}", forms[band]), u <= band.high)
        for k, band in enumerate(bands, 1)
    ]
    return sympy.Piecewise((sympy.S.Zero, u <= bands[0].low), *cases, (last, True))
