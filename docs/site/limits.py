"""The page of limits. Its numbers are the code's own constants, or come from its refusals."""

import re
from collections.abc import Callable
from typing import Any

import hsmrc_sym as hs
from hsmrc_sym.base import validate
from hsmrc_sym.checking import parsing, reading, values
from hsmrc_sym.densities import equicorrelated
from hsmrc_sym.fading import correlation
from hsmrc_sym.metrics import kinks
from hsmrc_sym.modulation import constellation, named
from hsmrc_sym.patterns import correlated_sum, gamma_sum, nakagami_selection, phase_type, rules
from hsmrc_sym.piecewise import bands, selection
from hsmrc_sym.quantities import differential, nearest_point, orthogonal, secrecy
from hsmrc_sym.reading import cells
from hsmrc_sym.receivers import receiver, relay, sources
from hsmrc_sym.reference import reference
from hsmrc_sym.routes import below_threshold
from hsmrc_sym.tables import plot
from hsmrc_sym.tree import mixture, needs, sums

_RX, _HUGE = hs.Receiver(1), 10**40
_PROBES: dict[str, Callable[[Any], Any]] = {
    "`powers`": hs.Rayleigh,
    "`Rician`: K": hs.Rician,
    "`Nakagami`: m": hs.Nakagami,
    "`Hoyt`: q": hs.Hoyt,
    "`KappaMu`: κ": lambda x: hs.KappaMu(x, 1),
    "`KappaMu`: μ": lambda x: hs.KappaMu(1, x),
    "`KappaMu`: shadowing": lambda x: hs.KappaMu(1, 1, x),
    "`AlphaMu`: α, with αμ ≥ 0.5": lambda x: hs.AlphaMu(x, 1),
    "`AlphaMu`: μ": lambda x: hs.AlphaMu(2, x),
    "`Lognormal`: σ in dB": hs.Lognormal,
    "`outdated`, in size, besides 0 and 1": lambda _: hs.Receiver(2, 1, outdated=1e-9),
    "`threshold_db`": lambda x: hs.outage_probability(_RX, threshold_db=x),
    "`rate` of an outage": lambda x: hs.outage_probability(_RX, rate=x),
    "`probability`": lambda x: hs.outage_capacity(_RX, probability=x),
    "`blocklength`": lambda x: hs.block_error_rate(_RX, rate=1, blocklength=x),
    "`symbols` in a packet": lambda x: hs.packet_error_rate(_RX, symbols=x),
    "`eavesdropper_snr_db`": lambda x: hs.secrecy_rate(_RX, _RX, eavesdropper_snr_db=x),
}


def _range(probe: Callable[[Any], Any]) -> str:
    """What a parameter's own refusal says that it may be."""
    try:
        probe(_HUGE)
    except hs.InputError as refusal:
        return re.findall(r"from (\S+ to \S+?),? ", str(refusal))[0]
    raise SystemExit("A parameter has lost its limit.")


def page() -> str:
    ranges = "\n".join(f"| {name} | {_range(probe)} |" for name, probe in _PROBES.items())
    most, closed = f"{validate.MAX_BRANCHES:,}", validate.MAX_CLOSED_FORM_BRANCHES
    nested, order = needs.MAX_NESTED_DIGITS, named.MAX_ORDER
    return f"""# Limits

Beyond a limit you get an error that names what does work. The [README](../README.md#what-works-where) says what
each kind of link supports, and the [numerical method](numerics.md) how accurate it is. `python3 run.py docs` writes
this page from the code.

## Parameters

| Parameter | Range |
|---|---|
{ranges}
| `transmit` | Up to {receiver.MAX_TRANSMIT} antennas |
| Links within links | {sums.MAX_DIFFERENT} different entries in a list, a depth of {sources.MAX_DEPTH}, and {relay.MAX_HOPS} hops |

## Links with an exact transform

These receivers use maximal-ratio combining and one transmit antenna. They have the tighter accuracy, and so has
any model that reduces to one of them.

| Fading | Kernel, reference values, exported code | Partial fractions, enclosure |
|---|---|---|
| `Rayleigh()`; or unequal powers with L = N | N ≤ {most} | N ≤ {closed} |
| `Rayleigh(powers)`, L < N | 12 unequal powers (a) | 11 unequal powers (a) |
| `Nakagami`, `Hoyt`, L = N | N ≤ {most} (b) | Whole orders up to {gamma_sum.MAX_CLOSED_FORM_ORDER}, and N ≤ {closed} |
| `Nakagami(m)`, L < N, whole m ≤ {nakagami_selection.MAX_M} | N ≤ {nakagami_selection.MAX_BRANCHES} | N ≤ 65, 29 and 18 for m = 2, 3 and 4 (c) |
| `NoFading()`, with any combiner | N ≤ {most} | None |
| `Channel(psi)`, rational with real poles | Yes | {closed} poles (d) |
| `Channel(psi)`, any other | Yes (e) | None |

Without partial fractions, `f.expr` is [the textbook's formula](closed-forms.md).

- (a) Equal powers count less. Add 1 to the number of branches of each power, and multiply the results. That
  product may be {rules._MAX_SUBSETS:,} for numbers, and 2,236 for closed forms.
- (b) The outage kernel needs mN ≤ {below_threshold._MAX_ORDER:,}. Beyond that, the rounding of the SNR alone would use up the
  tolerance.
- (c) In general, C(N+m, m)·(N + (m−1)·N(N+1)/2) ≤ {phase_type.MAX_EXPANSION_WORK:,}, which takes about a minute. The exact mean and
  variance need C(N+m, m) ≤ {nakagami_selection._MAX_STATES:,}.
- (d) Poles may be irrational. If the coefficients are irrational too, give the denominator in factors of degree 2
  at most. An enclosure needs constants that are made of roots, π, exp, log and trigonometric functions.
- (e) Whatever needs a density needs a smooth one, so use `NoFading` and not `exp(phi*snr)`. The density is computed
  in mpmath. Its far upper tail takes seconds, and `distribution` gives 0 below about 1e-112.

## Other independent branches

These are computed [from the density of a branch](numerics.md#from-the-density-of-a-branch).

| Of | Limit |
|---|---|
| Equal branches, or all combined | N ≤ {rules.MAX_ALIKE:,}. The outage and equal gain take up to {sums._MAX_KINDS} different powers. |
| Unequal branches, 1 < L < N | N ≤ {rules.MAX_UNLIKE} for information, capacity and error rates with maximal ratio. Otherwise N ≤ {sums.MAX_DIFFERENT}. |
| Partial fractions | Ψ_Γ must be rational, and expand within about ten seconds. That holds for transmit selection on Rayleigh branches, whole m with unequal powers, relays of those, and shadowed κ-μ with whole μ and m. |
| Reference values | Any number of digits with a closed form, or with L = N and a known transform. Otherwise {nested} digits, and unequal branches need N·L ≤ {sums._MAX_PRECISE_WORK}. |
| Asymptotes | At high SNR the density must start as a power, which the lognormal does not. The outage at low SNR needs a closed form. |
| Simulation | Not for `Density` or `Channel` |

The first curve takes [a few seconds](benchmarks.md), and later ones on the same receiver reuse its fits. Selection
among many unequal branches takes up to two minutes. A reference value takes from seconds to minutes, and longer
with equal gain, or with selection among links that themselves combine. Where `f.expr` is one integral, its
`evalf(30)` is much faster.

## Some branches without fading

These hold beside the limits above. Past them, `hs.simulate` still works.

| Of | Limit |
|---|---|
| Steps and kinks | The steady levels and their sums may cut the distribution into {bands.MAX_BANDS} pieces. With L = N, the information of BPSK and QPSK, the capacity, and the errors of PSK, PAM and QAM have no such limit. |
| Selection with 1 < L < N | L ≤ {selection.MAX_SELECTED}, and {selection.MAX_CASES} cases of which branches are above a steady level. Twelve different branches reach L = 3. |
| Reference values | {nested} digits, if the density needs at most one convolution. That rules out L from 3 to N − 1, and a choice among sums of such links. Adding a steady level is no convolution, and neither is a sum whose branches all fade. With L = N, the quantities of the first row have no such limit. |
| Symbols | One steady level may be a symbol. For a sum, N and L must be numbers wherever the density is needed. |
| An eavesdropper | All of its branches must fade, or none. |

With L from 3 to N − 1, a first curve takes from seconds to minutes.

## Correlated branches

| Receiver, with maximal ratio | What there is |
|---|---|
| All branches combined | Kernels for any matrix of up to {correlation.MAX_CORRELATED:,} branches, and reference values up to {correlation.MAX_EXACT}. An exact matrix of up to {correlated_sum.MAX_CLOSED} branches has an exact transform. One correlation with equal powers has all that independent branches have. |
| Selection among equal branches, with one correlation | Kernels, for N ≤ {equicorrelated.MAX_BRANCHES}, a correlation from 0 to {equicorrelated.MAX_CORRELATION}, K ≤ {mixture.MAX_DIRECT} and m ≤ {mixture.MAX_CLUSTERS}. There are no reference values. |
| Any other, and transmit selection | Estimates on Rayleigh and Rician branches |

A matrix is exact if it holds fractions, or decimals of up to {correlation._TYPED_DIGITS} digits. Equal gain has only the simulation. A
simulation of Nakagami branches needs a whole m, or one correlation that is not negative. On Rician and Nakagami
branches, a first curve takes minutes if L and K or m are near their limits.

## Quantities

| Of | Limit |
|---|---|
| Error rates | {order["psk"]:,}-PSK, {order["pam"]}-PAM, square {order["qam"]:,}-QAM, {order["dpsk"]}-DPSK and {order["fsk"]}-FSK |
| Information | 64-PSK, {order["pam"]}-PAM and square {order["qam"]:,}-QAM |
| A `Constellation`, or a rectangular QAM | {constellation.MAX_POINTS} points |
| Its errors in closed form | A lattice, or up to four points, with {nearest_point._MAX_TERMS} different borders |
| Its errors to many digits | {nested} digits, and {nearest_point._MAX_PRECISE:,} different borders |
| Its information to many digits | {nested} digits, or 20 if it does not split into two axes |
| Noncoherent M-FSK in closed form | M(M − 1)(L − 1)/2 ≤ {orthogonal._MAX_TERMS} with square-law combining |
| M-DPSK | Closed forms for L ≤ {differential._MAX_ORDER}. With square-law combining they need L = N, and numbers need L ≤ {differential.Differential.most_chains}. |
| Secrecy in closed form | Gaussian input, and partial fractions on both links. The sums of their orders may have a product of {secrecy._MAX_TERMS:,}. |
| The secrecy outage of a constellation | An asymptote up to the diversity order {secrecy._MAX_ORDER} |
| Your own metric | {kinks._MAX_KINKS} kinks, and ±1,000 dB. It may neither diverge nor oscillate. |

Where your own metric changes its sign, the kernel's error is relative to E|g|. `required_snr_db` needs a metric that
is monotonic, and exported code needs one of one sign, and fading. It has an asymptote only at high SNR, and only if
it has no symbols and nears its limit fast enough.

M-DPSK, coherent M-FSK, packet errors, water-filling, the secrecy rate and the errors of a constellation with no
closed form have no asymptote at low SNR.

## Tools

| Of | Limit |
|---|---|
| Reference values | {validate.MAX_DIGITS:,} digits, within ±{reference.MAX_DB:,} dB |
| A simulation | {validate.MAX_SAMPLES:,} symbols, up to 250 dB |
| A table | {validate.MAX_ROWS:,} rows, and {plot._MAX_CURVES} curves in its plot |
| A file for `compare` | {cells.MAX_BYTES // 10**6} MB, unpacked |
| A formula for `check` | {reading.MAX_LENGTH:,} characters, {reading.MAX_DEFINITIONS} definitions, and a nesting of about {parsing.MAX_NESTING} |
| An exponent in it, or the argument of a factorial | {reading.MAX_EXPONENT:,} |
| A finite sum or product in it | {values.MAX_TERMS:,} terms |
"""
