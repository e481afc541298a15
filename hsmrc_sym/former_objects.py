"""Stand-ins for the classes and functions that stored pickles name, and that are gone."""

# ruff: noqa: F401
from .formulas.parts import FormulaParts as Link
from .patterns.choose import distribution_of
from .patterns.correlated import EquicorrelatedSelection
from .patterns.setting import Setting
from .routes.bromwich import Bromwich
from .symbolic.scaled_integral import ScaledIntegral
from .tree.from_branches import FromBranches, _Value
from .tree.from_psi import FromPsi


class _Discarded:
    """A cached route of version 0.1. A quantity drops it on loading, and builds its own."""


OverM = Rule = Below = _Discarded
