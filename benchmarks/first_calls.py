"""What a user waits for: the first curve or value in a new process, beside importing SymPy."""

from collections.abc import Iterator

from .timing import Ratio, beside_import, cold

SETUP = """
import numpy, sympy
import hsmrc_sym as hs
from hsmrc_sym import *
db, x = numpy.linspace(-10, 30, 41), hs.symbols.phi * hs.symbols.snr
crooked = numpy.random.default_rng(1).standard_normal((32, 2)) @ [1, 1j]
cloud = Constellation(numpy.random.default_rng(1).standard_normal((256, 2)) @ [1, 1j], range(256))
"""
_OUTAGE = "outage_probability({}, threshold_db=0)"
_EQUAL = "Receiver(8, 3, Rayleigh(correlation=0.6))"
_TAPPED = "Receiver(16, 4), Receiver(2), eavesdropper_snr_db=0"
_SIX = "[Rayleigh(), Rician(3), Nakagami(2), Hoyt(0.5), Lognormal(6), KappaMu(2, 1.5)]"
_CURVES = [
    ("bit errors, Rician (64, 16)", "bit_error_rate(Receiver(64, 16, Rician(3)))", 4),
    ("outage, Rician (16, 6)", _OUTAGE.format("Receiver(16, 6, Rician(3))"), 4),
    ("outage, lognormal (8, 3)", _OUTAGE.format("Receiver(8, 3, Lognormal(6))"), 4),
    (
        "outage, four Rician branches as a `Channel`",
        _OUTAGE.format("Channel((4 / (4 - x) * sympy.exp(3 * x / (4 - x))) ** 4)"),
        10,
    ),
    ("64-QAM information (16, 4)", "mutual_information(Receiver(16, 4), '64qam')", 4),
    ("block errors (16, 4)", "block_error_rate(Receiver(16, 4), rate=2, blocklength=200)", 4),
    ("1024-QAM BICM (16, 4)", "bicm_information(Receiver(16, 4), '1024qam')", 20),
    ("16-PSK information (16, 4)", "mutual_information(Receiver(16, 4), '16psk')", 20),
    (
        "32 random points (16, 4)",
        "mutual_information(Receiver(16, 4), Constellation(crooked))",
        100,
    ),
    ("bit errors, correlation 0.6 (8, 3)", f"bit_error_rate({_EQUAL})", 20),
    ("outage, correlation 0.6 (8, 3)", _OUTAGE.format(_EQUAL), 7),
    ("outage, the best 3 of six models", _OUTAGE.format(f"Receiver(6, 3, {_SIX})"), 20),
    ("secrecy rate (16, 4)", f"secrecy_rate({_TAPPED})", 10),
    ("16-QAM secrecy outage (16, 4)", f"secrecy_outage({_TAPPED}, rate=1, modulation='16qam')", 10),
    ("outage, outdated 0.9 (16, 4)", _OUTAGE.format("Receiver(16, 4, outdated=0.9)"), 10),
    *(
        (
            f"{what}, {name}, correlation 0.6 (8, 3)",
            f.format(f"Receiver(8, 3, {model}, correlation=0.6))"),
            20,
        )
        for name, model in (("Rician", "Rician(3"), ("Nakagami m = 2.5", "Nakagami(2.5"))
        for what, f in (("outage", _OUTAGE), ("bit errors", "bit_error_rate({})"))
    ),
    (
        "outage, 8 Rician ports on 2 wavelengths",
        _OUTAGE.format("Receiver(8, 8, Rician(3, correlation=jakes(8, 2)))"),
        20,
    ),
    ("cross 128-QAM errors (16, 4)", "symbol_error_rate(Receiver(16, 4), '128qam')", 5),
    ("bit errors, 256 random points (16, 4)", "bit_error_rate(Receiver(16, 4), cloud)", 20),
    ("64-DPSK bit errors (16, 4)", "bit_error_rate(Receiver(16, 4), '64dpsk')", 5),
    ("coherent 64-FSK errors (16, 4)", "symbol_error_rate(Receiver(16, 4), '64fsk')", 5),
    (
        "square-law 64-FSK errors (16, 4)",
        "bit_error_rate(Receiver(16, 4), '64ncfsk', detection='square-law')",
        5,
    ),
    (
        "16-QAM packet errors (16, 4)",
        "packet_error_rate(Receiver(16, 4), '16qam', symbols=10**6)",
        5,
    ),
    ("water-filling (16, 4)", "capacity(Receiver(16, 4), adaptation='water-filling')", 5),
    ("channel inversion (16, 4)", "capacity(Receiver(16, 4), adaptation='inversion')", 5),
]
_VALUES = [
    ("information, Nakagami m = 4 (16, 4)", "mutual_information(Receiver(16, 4, Nakagami(4)))", 40),
    ("bit errors, Rician (8, 3)", "bit_error_rate(Receiver(8, 3, Rician(3)))", 20),
]

# The slowest of the atlas, and of the formulas with most terms that are still written out.
_FORMULAS = [
    ("outage, Rician, any N and K", "outage_probability(Receiver(N, N, Rician(K)), threshold=t)"),
    ("DPSK errors, equal gain", "bit_error_rate(Receiver(2, combining='egc'), 'dpsk')"),
    ("M-PSK bit errors, any N and L", "bit_error_rate(Receiver(N, L), 'Mpsk')"),
    ("capacity, the best 2 of 3 symbolic powers", "capacity(Receiver(3, 2, Rayleigh(p[:3])))"),
    ("bit errors, 8 symbolic powers", "bit_error_rate(Receiver(8, 8, Rayleigh(p)))"),
]
_SYMBOLS = f"{SETUP}from hsmrc_sym.symbols import *\np = sympy.symbols('p1:9', positive=True)"
_CHECK = f"{_SYMBOLS}\nf = bit_error_rate(Receiver(N, L))\nright = f.expr"
_MISPRINT = "right.xreplace({sympy.binomial(N, L): sympy.binomial(N, L) ** 2})"


def checks() -> Iterator[Ratio]:
    """The misprint is of the kind that is tried last."""
    yield beside_import("`check`, bit errors, any N and L", _CHECK, "assert check(f, right)", 10)
    yield beside_import("Its repair", _CHECK, f"assert check(f, {_MISPRINT}).repairs", 40, 2)


_INNER = """
import numpy
from hsmrc_sym.base.precision import mp, working
from hsmrc_sym.numerics.cumulative import gauss_rule
from hsmrc_sym.numerics.precise_integral import to_infinity
from hsmrc_sym.numerics.wide import Wide
def density(x): return x * mp.exp(-x)
def levels(): return [mp.exp(u + k) for k in range(-3, 5) for u in gauss_rule(27, 140).nodes]
"""
_INNER_WAYS = (
    "gauss_rule(27, 140).to_end(Wide.of([x * density(x) for x in levels()]), [1.0] * 8, None)",
    "[to_infinity(lambda t: density(y + t), 100) for y in levels()]",
)


def second_methods() -> Iterator[Ratio]:
    """Why two jobs keep a second method."""
    setup = f"""{SETUP}
from hsmrc_sym.patterns.correlated import EquicorrelatedSelection as Node
from hsmrc_sym.tree.mixture import Mixture
node, u = Node(8, 3, *sympy.S(["3/5", 0, 1])), numpy.linspace(-7, 2.3, 41)
"""
    own, general = (cold(setup, f"{x}.fitted.func(node).cdf(u)", 2) for x in ("Node", "Mixture"))
    yield Ratio("Outage, correlation 0.6 (8, 3), by FFT", "the general mixture", own, general, None)
    # One integral from each of 216 levels to infinity, to 30 digits, as selection needs them.
    panels, each = (cold(_INNER, f"with working(140): {x}", 2) for x in _INNER_WAYS)
    yield Ratio(
        "Inner integrals to 30 digits, on Gauss panels",
        "a trapezoid rule for each",
        panels,
        each,
        None,
    )


def curves_and_values() -> Iterator[Ratio]:
    for name, f, limit in _CURVES:
        yield beside_import(f"First curve, {name}", SETUP, f"{f}(snr_db=db)", limit)
    for name, f, limit in _VALUES:
        yield beside_import(f"30 digits, {name}", SETUP, f"{f}.reference(snr_db=3)", limit, 2)
    for name, f in _FORMULAS:
        yield beside_import(
            f"Formula and LaTeX, {name}", _SYMBOLS, f"f = {f}; f.expr, f.latex()", 5
        )
