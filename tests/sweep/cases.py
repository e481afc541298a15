"""Seeded cases over the documented domain, each held against a second route.

`python -m tests.sweep.cases FIRST LAST` runs the links of those seeds, with four cases for each.
"""

import math
import pickle
import sys
import time
import warnings

import numpy as np
import sympy
from scipy import stats

import hsmrc_sym as hs
from hsmrc_sym.formulas.derivation import Kind
from hsmrc_sym.formulas.formula import parts_of
from hsmrc_sym.formulas.textbook import textbook
from hsmrc_sym.symbolic.evaluation import can_evaluate, evaluate
from hsmrc_sym.symbolic.notation import spell_out
from hsmrc_sym.symbols import gamma, snr
from tests.support import ALL_QUANTITIES

# The documented limits that a link may be refused by, when it is made.
LIMITS = ("at most 12", "at most 64", "at most 1,024", "without fading")
SAMPLES = 20_000


def number(rng, low, high):
    """Evenly in the logarithm, and one time in five at an end of the range."""
    if rng.random() < 0.2:
        return float(rng.choice([low, high]))
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.2g}")


def alpha_mu(rng, powers):
    alpha = number(rng, 0.5, 20)
    return hs.AlphaMu(alpha, max(number(rng, 0.25, 100), math.ceil(50 / alpha) / 100), powers)


def two_peaks(rng, powers):
    share, place = (sympy.Rational(str(number(rng, *ends))) for ends in ((1e-6, 0.3), (1, 8)))

    def lognormal(mean):
        return sympy.exp(-2 * (sympy.log(gamma) - mean) ** 2) * sympy.sqrt(2 / sympy.pi) / gamma

    return hs.Density((1 - share) * lognormal(0) + share * lognormal(-place), powers)


MODELS = {
    hs.Rayleigh: lambda rng, powers: hs.Rayleigh(powers),
    hs.NoFading: lambda rng, powers: hs.NoFading(powers),
    hs.Rician: lambda rng, powers: hs.Rician(number(rng, 0.01, 1000), powers),
    hs.Nakagami: lambda rng, powers: hs.Nakagami(
        rng.integers(2, 6) if rng.random() < 0.3 else number(rng, 0.5, 1000), powers
    ),
    hs.Hoyt: lambda rng, powers: hs.Hoyt(number(rng, 0.001, 1), powers),
    hs.KappaMu: lambda rng, powers: hs.KappaMu(
        number(rng, 0.01, 1000),
        number(rng, 0.25, 100),
        number(rng, 0.05, 1000) if rng.random() < 0.5 else None,
        powers,
    ),
    hs.AlphaMu: alpha_mu,
    hs.Lognormal: lambda rng, powers: hs.Lognormal(number(rng, 0.1, 20), powers),
    hs.Density: two_peaks,
}


def model(rng, powers=None):
    return list(MODELS.values())[rng.integers(len(MODELS))](rng, powers)


def link(rng, nested=False):
    """Mostly like branches, as unlike ones take many seconds."""
    kind = rng.choice(
        ["like", "powers", "list", "relay", "correlated"], p=[0.6, 0.12, 0.12, 0.1, 0.06]
    )
    if kind == "relay" and not nested:
        relay = hs.weakest(link(rng, nested=True), model(rng, number(rng, 0.1, 10)))
        return relay if rng.random() < 0.5 else hs.Receiver(2, rng.integers(1, 3), relay)
    branches = round(number(rng, 1, 1024 if kind == "like" and not nested else 4))
    selected = rng.choice([1, branches, rng.integers(1, branches + 1)], p=[0.25, 0.25, 0.5])
    if kind == "correlated":
        return hs.Receiver(branches, selected, hs.Rayleigh(correlation=number(rng, 0.05, 0.9)))
    fading = model(
        rng, [number(rng, 1e-3, 1e3) for _ in range(branches)] if kind == "powers" else None
    )
    if kind == "list":
        fading = [model(rng, number(rng, 0.1, 10)) for _ in range(branches)]
    combining = "egc" if rng.random() < 0.25 else "mrc"
    transmit = [1, 1, 1, 1, 1, 2, 7, "alamouti"][rng.integers(8)]
    return hs.Receiver(branches, selected, fading, combining, transmit)


def over_density(rx, function, at, top=math.inf):
    """∫ function(γ)·pdf(γ) up to `top`, on Gauss–Legendre panels between quantiles."""
    combined = rx.distribution(snr=at)
    edges = np.log(np.maximum(combined.ppf(stats.norm.cdf(np.arange(-11, 8.1, 0.25))), 1e-300))
    edges = np.r_[edges, edges[-1] + (edges[-1] - edges[-8]) * np.arange(1, 20) / 4]
    edges = np.unique(np.minimum(np.r_[edges, np.arange(edges[0], edges[-1], 0.5)], math.log(top)))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    x = np.exp(edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2)
    return float(
        (np.vectorize(function, [float])(x) * combined.pdf(x) * x) @ weights @ np.diff(edges) / 2
    )


def close(value, expected, tolerance, least=1e-20):
    assert abs(value - expected) <= tolerance * abs(expected) + least, (value, expected)


def kernel(f, at):
    """Against the quantity's definition over the density."""
    parts, rx = parts_of(f), f.receiver
    node = parts.distribution
    if node.constant is not None or node.piecewise or not parts.quantity.is_mean:
        return simulation(f, at)
    if (threshold := parts.quantity.route.threshold) is not None:
        return close(f(snr=at), over_density(rx, np.ones_like, at, float(threshold)), 1e-6)
    close(f(snr=at), over_density(rx, parts.quantity.unfaded, at), 1e-6)


def simulation(f, at):
    if "Density" in repr(f.receiver):  # It has no draws.
        return pickled(f, at)
    samples = max(500, min(SAMPLES, 10**6 // parts_of(f).paths))
    value, error = hs.simulate(f, snr=at, samples=samples)
    close(f(snr=at), value, 0, 5 * error + 15 * max(1, value) / samples)


def expression(f, at):
    try:
        expr = f.expr
    except hs.UnsupportedError as refusal:
        assert "for a closed form" in str(refusal)
        return
    value = expr.subs(snr, sympy.Rational(str(at))).evalf(15, maxn=3000)
    close(float(value), f(snr=at), 1e-9, 1e-100)


def printed(f, at):
    """The formula in letters, at the values that are stated with it."""
    book = textbook(parts_of(f)) if parts_of(f).has_kernel else None
    if book is None or book.derivation.kind is Kind.NESTED:
        return expression(f, at)
    if not can_evaluate(spell_out(book.derivation.form)):
        return expression(f, at)
    assert f.latex() and str(f.steps)
    values = dict(sympy.Dict(book.lettered.values)) | {snr: sympy.Rational(str(at))}
    close(float(evaluate(spell_out(book.derivation.form), 45, values)), f(snr=at), 1e-9, 1e-100)


def pickled(f, at):
    assert pickle.loads(pickle.dumps(f))(snr=at) == f(snr=at)


def moments(f, at):
    rx = f.receiver
    if parts_of(f).distribution.constant is not None:
        return close(float(rx.variance().subs(snr, 1)), 0, 0)
    mean, variance = (float(x.subs(snr, 1).evalf()) for x in (rx.mean(), rx.variance()))
    if parts_of(f).distribution.piecewise:  # By parts, as the density leaves out steady values.
        x = mean * np.exp(np.arange(-20, 70, 1e-3))
        above = rx.distribution(snr=1).sf(x) * 1e-3
        close(mean, above @ x, 2e-3)
        return close(variance + mean**2, 2 * above @ x**2, 2e-3)
    close(mean, over_density(rx, lambda x: x, 1), 1e-5)
    close(variance, over_density(rx, lambda x: (x - mean) ** 2, 1), 1e-3)


USES = [kernel, kernel, simulation, printed, expression, pickled, moments]


def cases(seed):
    """Yields what each case is, and a function that checks it."""
    rng = np.random.default_rng(seed)
    try:
        rx = link(rng)
    except hs.UnsupportedError as refusal:
        assert any(limit in str(refusal) for limit in LIMITS), refusal
        return
    for _ in range(4):
        name, use = rng.choice(list(ALL_QUANTITIES)), USES[rng.integers(len(USES))]
        db = rng.uniform(-5, 10) if use is simulation else rng.uniform(-20, 30)

        def check(name=name, use=use, db=db):
            try:
                f = ALL_QUANTITIES[name](rx)
                use(f, float(f"{10 ** (db / 10) / parts_of(f).distribution.rough_mean:.3g}"))
            except hs.UnsupportedError as refusal:
                limits = (
                    *LIMITS,
                    "16,384",
                    "too large for exact moments",
                    "square-law",
                    "mean of 1/Γ",
                )
                assert any(limit in str(refusal) for limit in limits), refusal

        yield f"{seed}: {use.__name__} of {name} at {db:.1f} dB, {rx}", check


def main(first, last):
    warnings.simplefilter("ignore", hs.AccuracyWarning)
    warnings.simplefilter("error", RuntimeWarning)
    failed = 0
    for seed in range(first, last + 1):
        for title, check in cases(seed):
            start, verdict = time.perf_counter(), "ok"
            try:
                check()
            except Exception as error:
                failed, verdict = failed + 1, f"FAILED {error!r:.200}"
            print(f"{time.perf_counter() - start:5.1f} s  {title}: {verdict}", flush=True)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
