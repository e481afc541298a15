"""The information of 64-QAM without fading, beside OptiCommPy."""

from collections.abc import Iterator

from optic.comm.metrics import theoryMI

import hsmrc_sym as hs

from .first_calls import SETUP
from .timing import Ratio, cold, once

_POINTS = (0, 10, 20)


def beside_opticommpy() -> Iterator[Ratio]:
    f = hs.mutual_information(hs.Receiver(1, 1, hs.NoFading()), "64qam")
    values: list[float] = []
    theoryMI(4, "qam", 0, symmetry=False)  # It compiles its integrand on first use.
    theirs = once(lambda: values.extend(theoryMI(64, "qam", x, symmetry=False) for x in _POINTS))
    ours = cold(SETUP, "mutual_information(Receiver(1, 1, NoFading()), '64qam')(snr_db=db)", 3)
    right = [f.reference(snr_db=x) for x in _POINTS]
    our_error, their_error = (
        max(float(abs(float(x) - true) / true) for x, true in zip(found, right, strict=True))
        for found in (f(snr_db=_POINTS), values)
    )
    yield Ratio(
        f"A point of a first curve, 64-QAM without fading (error {our_error:.0e})",
        f"OptiCommPy's `theoryMI` (error {their_error:.0e})",
        ours / 41,
        theirs / len(_POINTS),
        1 / 50,
    )
