"""The way to build a tree. Each function applies the rules that make its node simpler or faster."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy

from ..base.errors import UnsupportedError
from ..base.validate import MAX_BRANCHES, is_symbolic
from ..fading.model import Fading
from ..tree.branch import Branch
from ..tree.constant import Unfaded
from ..tree.needs import Need
from ..tree.node import Kinds, Node, made
from ..tree.partly_steady import PartlySteady
from ..tree.power import Power, Scale
from ..tree.ranked import Ranked
from ..tree.sampled import Sampled
from ..tree.sums import Sum, SumOfBest
from . import nakagami_selection
from .equal_gain import TwoAmplitudes, gamma_amplitudes
from .gamma_sum import GammaSum
from .general_rayleigh import GeneralRayleigh
from .phase_type import PhaseType

Poles = Mapping[Fraction, Fraction | int]

MAX_UNLIKE, MAX_ALIKE = 64, 1024
"""Branches under selection that differ, and any others, unless a pattern takes them."""
_MAX_SUBSETS = 2**12


def branch(fading: Fading) -> Node:
    """One branch of a model, whatever its powers."""
    fading = fading.simplest()
    if isinstance(fading.density(), sympy.DiracDelta):
        return made(Unfaded, sympy.S.One)
    if not fading.symbols and (factors := fading.gamma_factors()):
        return gamma_sum(factors, 1, made(Branch, fading))
    return made(Branch, fading)


def gamma_sum(poles: Poles, branches: int, plain: Node | None = None) -> Node:
    """A sum of gamma variables, from {scale: order}. A single one needs no `plain` tree."""
    return made(GammaSum, tuple(poles.items()), branches, plain if len(poles) > 1 else None)


def scaled(child: Node, factor: Any) -> Node:
    """factor·child."""
    if factor == 1 or isinstance(child, Sampled):
        return child
    if child.constant is not None:
        return made(Unfaded, child.constant * factor)
    if isinstance(child, Scale):
        both = child.factor * factor
        return scaled(child.child, Fraction(both.p, both.q) if both.is_Rational else both)
    if not is_symbolic(factor) and (poles := _poles(child)):
        branches, plain = child.branches, child.plain and scaled(child.plain, factor)  # type: ignore[attr-defined]
        return gamma_sum({scale * factor: order for scale, order in poles.items()}, branches, plain)
    return _steps_kept(made(Scale, child, sympy.sympify(factor)))


def raised(child: Node, exponent: sympy.Rational) -> Node:
    """child^exponent."""
    if child.constant is not None:
        return made(Unfaded, child.constant**exponent)
    return child if isinstance(child, Sampled) else _checked(made(Power, child, exponent))


def weakest(children: Iterable[tuple[Node, int]]) -> Node:
    """The smallest of independent variables, given as (node, how many)."""
    kinds = _gathered(children)
    count = sum(size for _, size in kinds)
    if settled := _settled(kinds, slice(0, 1)):
        return settled
    if means := _exponential_means(kinds):
        return gamma_sum({1 / sum((size / mean for mean, size in means.items()), Fraction()): 1}, 1)
    return _checked(made(Ranked, kinds, count))


def sum_of_best(children: Iterable[tuple[Node, Any]], selected: Any) -> Node:
    """The sum of the `selected` largest of independent variables, given as (node, how many)."""
    kinds = _gathered(children)
    count = sum(size for _, size in kinds)
    if is_symbolic(count) or is_symbolic(selected) or any(x.parameters for x, _ in kinds):
        return _with_symbols(kinds, count, selected)
    if settled := _settled(kinds, slice(count - selected, count)):
        return settled
    if selected == 1 and len(kinds) == 1 and (inner := _selected_from(kinds[0][0])):
        child, size = inner  # The best of the best is the best.
        if size * count <= (MAX_BRANCHES if _exponential_means(((child, 1),)) else MAX_ALIKE):
            return sum_of_best([(child, size * count)], 1)
    steady = [kind for kind in kinds if _has_steady(kind[0])]
    fading = [kind for kind in kinds if kind not in steady]
    if steady and selected == count and (added := sum(size for _, size in fading)) > 1:
        # The sum of the fading ones may have a pattern.
        return sum_of_best([(sum_of_best(fading, added), 1), *steady], count - added + 1)
    plain = _plain(kinds, count, selected)
    if (
        faster := _all_gamma(kinds, plain)
        if selected == count
        else _gamma_selection(kinds, selected, plain)
    ):
        return faster
    unlike = len(kinds) > 1 and selected < count
    if count > (most := MAX_UNLIKE if unlike else MAX_ALIKE):
        what = "selection among unequal powers" if unlike else "this fading and combiner"
        raise UnsupportedError(
            f"branches must be at most {most:,} for {what}; 4,096 work on Rayleigh fading, if they "
            "are equal or all are combined by maximal ratio"
        )
    return _checked(plain)


def _plain(kinds: Kinds, count: Any, selected: Any) -> Node:
    if selected == 1:
        return made(Ranked, kinds, 1)
    if selected != count:
        return made(SumOfBest, kinds, selected)
    return made(TwoAmplitudes if gamma_amplitudes(kinds) else Sum, kinds, selected)


def _with_symbols(kinds: Kinds, count: Any, selected: Any) -> Node:
    """The rules that hold whatever numbers the symbols stand for."""
    (child, _), *others = kinds
    if count == 1 or any(isinstance(x, Sampled) for x, _ in kinds):
        return _settled(kinds, slice(0)) or child
    if all(x.constant is not None for x, _ in kinds):
        if others and selected not in (1, count):
            raise UnsupportedError("without fading, which powers are the largest needs numbers")
        largest = sympy.Max(*(x.constant for x, _ in kinds))
        total = sum(x.constant * size for x, size in kinds)
        return made(Unfaded, total if selected == count else selected * largest)
    if not others and isinstance(child, Scale):
        return scaled(sum_of_best([(child.child, count)], selected), child.factor)
    if not others and (means := _exponential_means(kinds)):
        return scaled(made(GeneralRayleigh, *sympy.Tuple(count, selected)), min(means))
    if not others and selected == 1 and (inner := _selected_from(child)):
        return sum_of_best([(inner[0], inner[1] * count)], 1)
    return _checked(_plain(kinds, count, selected))


def _gathered(children: Iterable[tuple[Node, Any]]) -> Kinds:
    sizes = Counter[Node]()
    for child, size in children:
        sizes[child] += size
    return tuple(sizes.items())


def _has_steady(node: Node) -> bool:
    return node.piecewise or node.constant is not None


def _steps_kept(node: Node) -> Node:
    """The node, with the steps and kinks that a branch without fading gives it."""
    if not any(_has_steady(child) for child, _ in node.children):
        return node
    value = (whole := made(PartlySteady, node)).only_value
    return whole if value is None else made(Unfaded, value)


def _checked(node: Node) -> Node:
    node = _steps_kept(node)
    if node.parameters or not node.piecewise:  # Such a link can still be simulated.
        node.require(Need.TRANSFORM, "Maximal-ratio combining with one transmit antenna works.")
    return node


def _settled(kinds: Kinds, kept: slice) -> Node | None:
    """The sum of some ranks, counted from the weakest, where that takes no new node."""
    (first, size), *others = kinds
    if size == 1 and not others:
        return first
    if any(isinstance(child, Sampled) for child, _ in kinds):
        return made(Sampled, "hs.simulate works")
    if any(child.constant is None for child, _ in kinds):
        return None
    if any(child.parameters for child, _ in kinds):
        return made(Unfaded, sympy.Min(*(child.constant for child, _ in kinds)))
    rising = sorted(kinds, key=lambda kind: kind[0].constant.evalf(50))  # type: ignore[union-attr]
    return made(Unfaded, sympy.Add(*[x.constant for x, size in rising for _ in range(size)][kept]))


def _poles(node: Node) -> Poles:
    """{scale: order}, if the node is exactly a sum of gamma variables."""
    return dict(node.poles) if type(node) is GammaSum else {}


def _exponential_means(kinds: Kinds) -> dict[Fraction, int]:
    """{mean: how many}, if every child is exponential."""
    means = Counter[Fraction]()
    for child, size in kinds:
        if list((poles := _poles(child)).values()) != [1]:
            return {}
        means[min(poles)] += size
    return dict(means)


def _selected_from(node: Node) -> tuple[Node, int] | None:
    """The child and its number, if the node is the best of like ones."""
    plain: Any = (
        node._written_as if isinstance(node, GeneralRayleigh) else getattr(node, "plain", node)
    )
    alike = isinstance(plain, Ranked) and plain.rank == 1 and len(plain.kinds) == 1
    return plain.children[0] if alike else None


def _all_gamma(kinds: Kinds, plain: Node) -> Node | None:
    """A sum of sums of gamma variables is one, and those of one scale merge."""
    poles: dict[Fraction, Fraction | int] = {}
    for child, size in kinds:
        if not _poles(child):
            return None
        for scale, order in _poles(child).items():
            poles[scale] = poles.get(scale, 0) + size * order
    return gamma_sum(poles, sum(size * child.branches for child, size in kinds), plain)  # type: ignore[attr-defined]


def _gamma_selection(kinds: Kinds, selected: int, plain: Node) -> Node | None:
    """Selection among exponential branches, or among equal ones of a whole order and the mean 1."""
    count, means = sum(size for _, size in kinds), _exponential_means(kinds)
    if len(means) == 1:
        # (6): the n-th gap between the sorted SNRs has the mean 1/n, and counts min(n, L) times.
        (mean,) = means
        weaker = {mean * Fraction(selected, n): 1 for n in range(selected + 1, count + 1)}
        if selected > 1:  # The L strongest exceed the next one by independent exponentials.
            level = scaled(made(Ranked, kinds, selected + 1), Fraction(selected))
            plain = made(Sum, ((gamma_sum({mean: selected}, selected), 1), (level, 1)), 2)
        return gamma_sum({mean: selected, **weaker}, count, plain)
    if means and math.prod(size + 1 for size in means.values()) <= _MAX_SUBSETS:
        return made(
            PhaseType, tuple((1 / mean, 1, size) for mean, size in means.items()), selected, plain
        )
    if len(kinds) > 1 or len(poles := _poles(kinds[0][0])) != 1:
        return None
    ((scale, m),) = poles.items()
    if (
        scale * m != 1
        or m % 1
        or m > nakagami_selection.MAX_M
        or count > nakagami_selection.MAX_BRANCHES
    ):
        return None
    network = made(PhaseType, ((Fraction(m), int(m), count),), selected, plain)
    return (
        made(nakagami_selection.NakagamiSelection, network) if network.slow_to_expand else network
    )
