"""Stand-ins for the classes and functions that stored pickles name, and that are gone."""

# ruff: noqa: F401
from typing import Any

import sympy

from .formulas.parts import FormulaParts as Link
from .receivers.receiver import Receiver
from .routes.bromwich import Bromwich
from .symbolic.exacting import Integral as ScaledIntegral
from .tree import from_psi
from .tree.node import Node, made
from .tree.partial_fractions import X
from .tree.values import Statistic as _Value


class _Discarded:
    """A cached route of version 0.1. A quantity drops it on loading, and builds its own."""


OverM = Rule = Below = _Discarded


class Setting:
    """The fields of a receiver, as version 0.2 stored them for its distribution."""


def distribution_of(setting: Any) -> Node:
    """The whole tree, which version 0.2 did not always rebuild from these fields."""
    combining = "egc" if setting.equal_gain else "mrc"
    sizes = setting.branches, setting.selected
    return Receiver(*sizes, setting.fading, combining, setting.transmit)._distribution


FromBranches = EquicorrelatedSelection = distribution_of


def FromPsi(expr: sympy.Expr) -> Node:
    """Its variable was a dummy symbol of the process that stored it."""
    return made(from_psi.FromPsi, expr.xreplace(dict.fromkeys(expr.free_symbols, X)))
