"""Why `numerics` keeps Gauss–Legendre panels beside the trapezoid rule."""

from collections.abc import Iterator

from .first_calls import SETUP
from .timing import Ratio, cold

_CLIFF = (
    "outage_probability(Receiver(2, 2, [Rayleigh(), Lognormal(0.1)]), threshold_db=0)(snr_db=db)"
)
_NEVER = "import hsmrc_sym.numerics.log_integral as rule\nrule._MANY_NODES = 10**9"
_GRID = """
from hsmrc_sym.base.precision import mp, working
from hsmrc_sym.numerics.cumulative import GaussRule
from hsmrc_sym.numerics.precise_integral import to_infinity
from hsmrc_sym.numerics.wide import Wide
"""


def beside_the_first() -> Iterator[Ratio]:
    yield Ratio(
        "First curve, a steady branch beside a fading one, with panels",
        "the trapezoid rule alone",
        cold(SETUP, _CLIFF, 2),
        cold(SETUP + _NEVER, _CLIFF, 1),
        1,
    )
