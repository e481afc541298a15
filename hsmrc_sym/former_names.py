"""The modules that pickles of version 0.1 name, so that those pickles still load."""

import sys
from types import ModuleType

from .analysis import certify, design, simulation
from .base import errors
from .distributions import partial_fractions
from .fading import nakagami, rayleigh
from .formulas import catalogue, formula, steps
from .multiprecision.scaled_integral import ScaledIntegral
from .receivers import channel, receiver
from .routes.bromwich import Bromwich


class _Discarded:
    """A cached route. A quantity drops it on loading, and builds its own."""


def _module(**names: object) -> ModuleType:
    module = ModuleType(__name__)
    vars(module).update(names)
    return module


_MOVED = {
    "catalogue": catalogue,
    "certify": certify,
    "channels": _module(__path__=[]),
    "channels.custom": channel,
    "channels.fractions": partial_fractions,
    "channels.nakagami": nakagami,
    "channels.rayleigh": rayleigh,
    "channels.receiver": receiver,
    "design": design,
    "errors": errors,
    "formula": formula,
    "numerics": _module(__path__=[]),
    "numerics.integrals": _module(Bromwich=Bromwich, ScaledIntegral=ScaledIntegral),
    "quantities.routes": _module(OverM=_Discarded, Rule=_Discarded, Below=_Discarded),
    "simulation": simulation,
    "steps": steps,
}


def register() -> None:
    sys.modules.update({f"{__package__}.{old}": module for old, module in _MOVED.items()})
