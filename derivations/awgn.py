"""The information of BPSK from its definition, by quadrature. No formula of the package is used."""

from functools import cache
from typing import Any

from hsmrc_sym.base.precision import mp, working
from hsmrc_sym.numerics.precise_integral import trapezoid

BITS = 150
"""45 digits."""


def information(snr: Any, variance: Any = 1) -> Any:
    """h(Y) − h(Y | X) in nats, for y = ±√snr + w with real noise w of this variance."""
    with working(BITS + 30):
        mean, spread = mp.sqrt(snr), 2 * mp.mpf(variance)

        def entropy(y: Any) -> Any:
            pair = mp.exp(-((y - mean) ** 2) / spread) + mp.exp(-((y + mean) ** 2) / spread)
            likelihood = pair / (2 * mp.sqrt(mp.pi * spread))
            return -likelihood * mp.log(likelihood)

        return 2 * trapezoid(entropy, BITS, even=True) - mp.log(mp.pi * mp.e * spread) / 2


@cache
def _node(index: int) -> tuple[Any, Any]:
    """An SNR of a double-exponential rule on (0, ∞), and its weight times ln 2 − I there."""
    t = mp.mpf(index) / 16
    snr = mp.exp(t - mp.exp(-t))
    return snr, snr * (1 + mp.exp(-t)) / 16 * (mp.ln2 - information(snr))


def nakagami_information(m: int, mean: Any) -> Any:
    """`information` averaged over a gamma SNR of order m, for m/mean from about 1/2 to 3."""
    with working(BITS + 30):
        rate = m / mp.mpf(mean)
        nodes = map(_node, range(-76, 78))
        loss = mp.fsum(weight * g ** (m - 1) * mp.exp(-rate * g) for g, weight in nodes)
        return mp.ln2 - loss * rate**m / mp.gamma(m)
