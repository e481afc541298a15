"""The steps to a formula, as a lecturer takes them: the branch, the combiner, the average."""

from collections.abc import Iterator

import sympy

from ..symbolic.constant import substituted
from ..symbols import gamma, phi, snr
from ..tree.forms import Lesson
from ..tree.node import Node
from ..tree.partial_fractions import X
from ..tree.power import Power, Scale
from ..tree.sums import Sum
from ..tree.written import u
from .derivation import Aside

_LETTERS = {"pdf": "f", "cdf": "F", "transform": "Psi"}


def of_tree(root: Node) -> Iterator[Aside]:
    """One or two equations for each node, children first."""
    nodes = list(dict.fromkeys(_children_first(root)))
    parents = {child: _core(node) for node in nodes for child, _ in _core(node).children}
    for number, node in enumerate(nodes, 1):
        lessons = list(node.lessons)
        if (parent := parents.get(node)) is not None and not isinstance(parent, Power):
            adds = isinstance(parent, Sum) and parent.lessons[0].function == "transform"
            needed = Lesson("Its transform", "transform") if adds else None
            needed = needed or Lesson("Its distribution function", "cdf")
            lessons += [needed] * (needed.function not in [x.function for x in lessons])
        for title, function in lessons:
            if (form := _form(node, function)) is not None:
                name = f"{_LETTERS[function]}_{'Gamma' if node is root else number}"
                yield title, sympy.Function(name)(phi if function == "transform" else gamma), form


def _core(node: Node) -> Node:
    """The node that a reader is told about: powers, and faster patterns, are passed over."""
    inner = node.child if isinstance(node, Scale) else getattr(node, "_written_as", None)
    return node if inner is None else _core(inner)


def _children_first(node: Node) -> Iterator[Node]:
    for child, _ in _core(node).children:
        yield from _children_first(child)
    yield node


def _unit(node: Node) -> sympy.Expr:
    """γ̄ for an SNR, and its root for an amplitude."""
    core = _core(node)
    below = _unit(core.children[0][0]) if core.children else snr
    return below**core.exponent if isinstance(core, Power) else below


def _form(node: Node, function: str) -> sympy.Expr | None:
    unit = _unit(node)
    if function == "transform":
        psi = node.closed_transform
        return None if psi is None else psi.xreplace({X: phi * unit})
    form = node.closed_pdf if function == "pdf" else node.closed_cdf
    if form is None:
        return None
    return substituted(form, {u: gamma / unit}) / (unit if function == "pdf" else 1)
