"""A channel defined by the user's own characteristic function."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sympy
from sympy.core.function import AppliedUndef

from ..base.errors import InputError
from ..base.precision import mp, working
from ..base.validate import decimalise, shown
from ..symbols import phi, snr
from ..tree.from_psi import FromPsi, value_at_zero
from ..tree.node import Node, made
from ..tree.partial_fractions import X
from .link import Link

_MEANING = "psi must be E[exp(phi·Γ)] for a combined SNR Γ > 0, such as 1/(1 - phi*snr)"


@dataclass(frozen=True)
class Channel(Link):
    """A link of your own, given by its characteristic function. It goes wherever a Receiver goes.

    Args:
        psi: E[exp(φΓ)], as a SymPy expression in the product of `symbols.phi` and the linear
            `symbols.snr`. A rational one gets closed forms, and any other an integral.

    Examples:
        >>> import hsmrc_sym as hs
        >>> from hsmrc_sym.symbols import phi, snr
        >>> hs.Channel(1 / (1 - phi * snr / 2) ** 2).partial_fractions()
        (Term(weight=1, scale=1/2, order=2),)
    """

    psi: sympy.Expr

    def __post_init__(self) -> None:
        if not isinstance(self.psi, sympy.Expr):
            raise InputError(
                "psi must be a SymPy expression in hs.symbols.phi and hs.symbols.snr, "
                f"not {shown(self.psi)}"
            )
        # SymPy may take Floats of different precision for equal, so they go before any cache.
        object.__setattr__(self, "psi", _exact(self.psi))
        _distribution(self.psi)

    def _tree(self) -> Node:
        return _distribution(self.psi)

    @property
    def _model(self) -> str:
        return f"the channel with Psi = {self.psi}"

    @property
    def _columns(self) -> dict[str, object]:
        return {"branches": None, "selected": None, "fading": f"psi:{self.psi}"}


def _exact(psi: sympy.Expr) -> sympy.Expr:
    """`psi` without Floats, once its symbols are checked."""
    stray = (psi.free_symbols - {phi, snr}) | psi.atoms(AppliedUndef)
    if stray:
        raise InputError(
            "psi may hold no symbols but hs.symbols.phi and hs.symbols.snr themselves; "
            f"it has {', '.join(sorted(map(str, stray)))}"
        )
    exact = decimalise(psi)
    if psi.has(sympy.Float):  # Rounded coefficients, such as 1/3 and 2/3 in floats.
        at_zero = sympy.simplify(value_at_zero(exact.xreplace({phi: X / snr})))
        if at_zero.is_real and at_zero.is_number and abs(at_zero - 1) < 1e-13:
            return exact / at_zero
    return exact


@lru_cache(maxsize=32)
def _distribution(psi: sympy.Expr) -> Node:
    expr = psi.xreplace({phi: X / snr})
    if expr.has(snr) and sympy.simplify(expr.diff(snr)) != 0:
        raise InputError(
            "psi must depend on phi and snr only through phi*snr, so that Γ scales with the SNR"
        )
    try:
        distribution = made(FromPsi, expr.xreplace({snr: sympy.S.One}))
        _check_distribution(distribution)
    except (NameError, NotImplementedError) as error:
        raise InputError(f"psi must use only functions that mpmath has ({error})") from None
    return distribution


def _check_distribution(distribution: FromPsi) -> None:
    """Refuse what is plainly no transform of a distribution. Passing is no proof that it is."""
    with working(400):
        at_zero = distribution.mgf(mp.ldexp(1, -1000))
        if abs(at_zero - 1) > 1e-100:
            raise InputError(f"psi must be 1 at phi = 0, not {mp.nstr(at_zero, 20)}")
    mean = distribution.rough_mean
    if not 1e-12 <= mean <= 1e12:
        raise InputError(f"{_MEANING}, with a mean from 1e-12 to 1e12; its mean is {mean:g}·snr")
    with working(400):
        points = [mp.mpf(1.5) ** k / mean for k in range(-20, 60)]
        z = mp.mpf(1e-20) / mean
        if mp.re(distribution.mgf(2 * z) - distribution.mgf(z) ** 2) < -1e-90:
            raise InputError(f"{_MEANING}; this one has a negative variance")
        column = [distribution.mgf(z) for z in points]
        # A transform is completely monotone: its divided differences alternate in sign.
        for order in range(1, 8):
            if not all(hasattr(value, "_mpf_") and value > 0 for value in column):
                raise InputError(f"{_MEANING}; this one belongs to no distribution")
            column = [
                (a - b) / (points[i + order] - points[i])
                for i, (a, b) in enumerate(pairwise(column))
            ]
        if distribution.mgf(mp.mpf(10) ** 200) > distribution.mgf(mp.mpf(10) ** 100) * 1e-20:
            raise InputError(
                f"{_MEANING}; this one does not vanish as phi → -∞, so Γ is often (nearly) 0"
            )
