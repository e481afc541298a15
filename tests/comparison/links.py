"""Counted error rates, as people's simulations give them."""

import numpy as np

import hsmrc_sym as hs

CURVES = [
    (hs.bit_error_rate(hs.Receiver(1)), np.arange(0.0, 20, 2)),
    (hs.bit_error_rate(hs.Receiver(2)), np.arange(0.0, 20, 2)),
    (hs.bit_error_rate(hs.Receiver(4, 2)), np.arange(-4.0, 16, 2)),
]


def fixed(rng, p, trials=10**5):
    return rng.binomial(trials, p) / trials, trials


def stopped(rng, p):
    trials = 100 + rng.negative_binomial(100, p)
    return 100 / trials, trials


def stopped_or_capped(rng, p):
    values, trials = stopped(rng, p)
    late = trials > 10**6
    return np.where(late, np.minimum(rng.binomial(10**6, p), 99) / 10**6, values), np.minimum(
        trials, 10**6
    )


def same_draws(rng, p, trials=10**5):
    counts = [rng.binomial(trials, p[0])]
    for ratio in p[1:] / p[:-1]:
        counts.append(rng.binomial(counts[-1], ratio))
    return np.array(counts) / trials, trials


def bursts(rng, p, trials=10**6):
    """Errors come 8 at a time, on average."""
    events = rng.poisson(trials * p / 8)
    extra = np.where(events > 0, rng.negative_binomial(np.maximum(events, 1), 1 / 8), 0)
    return (events + extra) / trials, trials


KINDS = [fixed, stopped, stopped_or_capped, same_draws, bursts]


def printed(values, style):
    return np.array([float(format(x, style)) for x in values])
