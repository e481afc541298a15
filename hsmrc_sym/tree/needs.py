"""What can be asked of a tree. `Node.lacks` says why something is missing."""

from enum import Enum, auto

STILL_WORKS = "Numbers still work: f(snr_db=...), f.reference(...) and hsmrc table."
NOT_RATIONAL = "there is no closed form, as Psi is not a rational function with real poles"
FLOAT64_WORKS = "f(snr_db=...) gives 10 to 12 digits"

MAX_NESTED_DIGITS, MAX_NESTED_BITS = 50, 210
"""Of a reference value that needs integrals within integrals."""


MAX_QUICK = 32
"""The most branches whose nested integrals take only seconds."""


class Need(Enum):
    TRANSFORM = auto()
    """m(z) in float64, which is all that the kernels of most quantities need."""
    EXACT_TRANSFORM = auto()
    """The same with no fitted density behind it, which gives a kernel its tighter accuracy."""
    DENSITY = auto()
    """The density, the cdf and the survival function in float64."""
    DIGITS = auto()
    """The transform to a given number of bits."""
    DENSITY_DIGITS = auto()
    """The density and the cdf to that many. Some sums have only the transform."""
    QUICK_DIGITS = auto()
    """Twenty such digits within seconds, as no density needs an inverse transform."""
    CLOSED_TRANSFORM = auto()
    """m(z) to any number of digits, with no nested integrals."""
    RATIONAL = auto()
    """A rational Ψ_Γ, so that closed forms exist, however long."""
    PARTIAL_FRACTIONS = auto()
    """Its partial fractions, written out."""
    QUICK_FRACTIONS = auto()
    """The same in less time than some dozens of digits take by an integral."""
    GAMMA_MIXTURE = auto()
    """A finite sum of gamma densities, of any real order."""
