"""The modules that stored pickles name, and where their contents are now.

Nothing here is imported until a pickle asks for it.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGES = ("channels", "distributions", "multiprecision")
_MOVED = {
    # Version 0.1
    "catalogue": "formulas.catalogue",
    "certify": "analysis.certify",
    "channels.custom": "receivers.channel",
    "channels.fractions": "tree.partial_fractions",
    "channels.nakagami": "fading.nakagami",
    "channels.rayleigh": "fading.rayleigh",
    "channels.receiver": "receivers.receiver",
    "design": "analysis.design",
    "errors": "base.errors",
    "formula": "formulas.formula",
    "numerics.integrals": "former_objects",
    "quantities.routes": "former_objects",
    "simulation": "analysis.simulation",
    "steps": "formulas.steps",
    # Version 0.2
    "distributions.choose": "former_objects",
    "distributions.correlated": "former_objects",
    "distributions.from_branches": "former_objects",
    "distributions.from_psi": "former_objects",
    "distributions.partial_fractions": "tree.partial_fractions",
    "distributions.setting": "former_objects",
    "formulas.link": "former_objects",
    "multiprecision.scaled_integral": "former_objects",
    "quantities.constellation": "modulation.constellation",
    "quantities.modulation": "modulation.named",
    "quantities.signal_set": "modulation.signal_set",
    "special.closed_form": "symbolic.closed_form",
    "special.constant": "symbolic.constant",
    "special.finite_sum": "symbolic.finite_sum",
    "special.integral_form": "symbolic.integral_form",
    "special.solved": "symbolic.solved",
}


class _Finder:
    """An import hook that stands a module in for each former one."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, former = name.partition(".")
        if package == __package__ and (former in _MOVED or former in _PACKAGES):
            return ModuleSpec(name, self, is_package=former in _PACKAGES)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if present := _MOVED.get(module.__name__.partition(".")[2]):
            contents = vars(importlib.import_module(f"{__package__}.{present}"))
            vars(module).update({k: v for k, v in contents.items() if not k.startswith("__")})


def register() -> None:
    sys.meta_path.insert(0, _Finder())
