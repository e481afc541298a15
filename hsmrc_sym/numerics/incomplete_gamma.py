"""The upper incomplete gamma function at complex points, in integers for speed."""

from typing import Any

from ..base.precision import fixed_point, mp


def scaled_upper_gamma(order: Any, x: Any) -> Any:
    """exp(x)·Γ(order, x)/x^order, for Re x > 0."""
    if abs(x) < order + mp.prec / 8:
        with mp.extraprec(20 + int(1.5 * abs(x))):
            return mp.exp(x) * mp.gamma(order) / x**order - mp.hyp1f1(1, order + 1, x) / order
    # Legendre's continued fraction, from its far end. After n terms about exp(−4·Re √(nx)) is left.
    bits = mp.prec + 2 * mp.mag(x) + 20
    terms = int((0.18 * (mp.prec + 20)) ** 2 / mp.sqrt(x).real ** 2 + mp.prec / 4 + order)
    a, u, v = (fixed_point(part, bits) for part in (order, x.real, x.imag))
    real = imag = 0
    for k in range(terms, 0, -1):
        real, imag = u + ((2 * k + 1) << bits) - a + real, v + imag
        factor = (k * (a - (k << bits)) << 2 * bits) // (real * real + imag * imag)
        real, imag = real * factor >> bits, -imag * factor >> bits
    return 1 / (x + 1 - order + mp.mpc(mp.ldexp(real, -bits), mp.ldexp(imag, -bits)))
