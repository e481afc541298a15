"""A link that has no distribution but its draws."""

from dataclasses import dataclass
from typing import NoReturn

from ..base.errors import UnsupportedError
from ..densities.equicorrelated import MAX_BRANCHES, MAX_CORRELATION
from .mixture import MAX_CLUSTERS, MAX_DIRECT
from .needs import Need
from .node import Node


@dataclass(frozen=True, eq=False)
class Sampled(Node):
    """It meets no need. `instead` says how it is sampled."""

    instead: str

    def lacks(self, need: Need, bits: int = 0) -> str:
        return (
            "there is no closed form and no kernel for this receiver on correlated branches; "
            f"{self.instead}. There are kernels for maximal-ratio combining of all branches, and "
            f"for selection among up to {MAX_BRANCHES} equal ones with one correlation from 0 to "
            f"{MAX_CORRELATION}, K up to {MAX_DIRECT} and m up to {MAX_CLUSTERS}"
        )

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise UnsupportedError(f"{self.lacks(Need.TRANSFORM)}.")

    psi = pdf = distribution_function = moments = diversity = density_form = _refuse
    fitted = rough_mean = property(_refuse)
