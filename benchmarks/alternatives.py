"""Time and error of what people use today, for one value of the BPSK information."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import sympy
from scipy.integrate import dblquad

import hsmrc_sym as hs

from .timing import side_by_side


class Method(NamedTuple):
    name: str
    seconds: float
    error: float


def compare(branches: int) -> Iterator[Method]:
    """The methods for (branches, 1) at 0 dB. The first is the kernel."""
    f = hs.mutual_information(hs.Receiver(branches, 1), "bpsk")
    series = sympy.lambdify(
        hs.symbols.snr,
        f.series(terms=10).expr.expand(func=True, mul=False, multinomial=False),
        "math",
        cse=True,
    )

    def loss(u: float, g: float) -> float:
        density = branches * math.exp(-g) * (-math.expm1(-g)) ** (branches - 1)
        gaussian = math.exp(-u * u / 2) / math.sqrt(2 * math.pi)
        return density * gaussian * float(np.logaddexp(0, -2 * math.sqrt(g) * u - 2 * g))

    methods: dict[str, tuple[Callable[[], float], int]] = {
        "Warm kernel": (lambda: f(snr_db=0.0), 10_000),
        "The paper's series, K = 10, in float64": (lambda: series(1.0), 100),
        "`scipy.integrate.dblquad` on (5)": (
            lambda: 1 - dblquad(loss, 0, np.inf, -np.inf, np.inf)[0] / math.log(2),
            1,
        ),
        "Monte Carlo, 10⁶ samples": (lambda: hs.simulate(f, snr_db=0).value, 1),
    }
    true = sympy.Float(f.reference(snr_db=0), 30)
    for name, (method, number) in methods.items():
        error = float(abs(method() / true - 1))
        yield Method(name, side_by_side(method, number=number, rounds=3)[0], error)
