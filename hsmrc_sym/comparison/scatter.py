"""Test residuals for a bias, a shift, a bend or an outlier, when their noise has a known shape
but an unknown size."""

import math
from typing import NamedTuple

import numpy as np

# The chances of a false alarm that the tests share: bias, shift, bend, outlier and size.
_LEVELS = np.array([0.004, 0.001, 0.001, 0.0005, 0.0005])


class Shape(NamedTuple):
    """The covariance of the residuals, up to a scale from `least` to `most`."""

    variance: np.ndarray
    shared: bool
    """Whether all points had the same draws, so that the errors of one are among the next one's."""
    least: float
    most: float


class Fit(NamedTuple):
    shape: Shape
    scale: float
    evidence: float
    """The logarithm of the likelihood of this shape."""
    alarms: np.ndarray
    """The p-value of each test over its level."""
    freedom: int


def fit(residuals: np.ndarray, trends: np.ndarray, blur: np.ndarray, shape: Shape) -> Fit:
    """`trends` has a column for a bias, one for a shift, and two for a bend. `blur` is rounding."""
    size, variance = residuals.size, shape.variance
    covariance = np.minimum.outer(variance, variance) if shape.shared else np.diag(variance)

    def factor(scale: float) -> np.ndarray:
        return np.linalg.cholesky(covariance + np.diag(blur**2 / (3 * scale) + 1e-9 * variance))

    if size < 3:  # One or two points show no scatter, so a scale is assumed.
        scale = shape.least or min(shape.most, 0.01 / variance.min())
        white = np.linalg.solve(factor(scale), residuals)
        alarm = _f_tail(float(white @ white) / size / scale, size, 1000) / _LEVELS.sum()
        return Fit(shape, scale, 0, np.full(_LEVELS.size, alarm), 0)
    scale = shape.most
    for _ in range(2):  # The share of the rounding depends on the scale.
        lower = factor(scale)
        white, *columns = np.linalg.solve(lower, np.c_[residuals, trends]).T
        scatter = _unexplained(white, columns[:1]) / (size - 1)
        scale = min(max(scatter, shape.least, 1e-6 * shape.most), shape.most)
    # The rounding alone sets a least scale, as the scatter cannot be less than it.
    least = max(shape.least, float((blur**2 / (3 * variance)).min()), 1e-24)
    least, total = min(least, shape.most), float(white @ white)

    def p_value(chosen: list[np.ndarray]) -> float:
        if (freedom := size - len(chosen)) < 2:
            return 1.0
        rest = _unexplained(white, chosen)
        noise = max(rest / freedom, least)
        surely = _f_tail((total - rest) / len(chosen) / shape.most, len(chosen), 1000)
        return min(_f_tail((total - rest) / len(chosen) / noise, len(chosen), freedom), 10 * surely)

    worst = np.eye(size)[np.argmax(abs(white))]
    tests = [p_value(columns[:1]), p_value(columns[1:2]), p_value([columns[0], *columns[2:]])]
    tests += [min(1, size * p_value([worst])), _f_tail(total / size / shape.most, size, 1000)]
    scale, reach = min(max(scatter, least), shape.most), float(columns[0] @ columns[0])
    volume = np.log(lower.diagonal()).sum() + math.log(reach) / 2
    evidence = -volume - (size - 1) / 2 * (math.log(scale) + scatter / scale)
    return Fit(shape, scale, evidence, np.array(tests) / _LEVELS, size - 1)


def passes(fits: list[Fit]) -> bool:
    """Whether no test fails, with its p-value averaged over the shapes by their likelihood."""
    evidence = np.array([own.evidence for own in fits])
    weights = np.exp(evidence - evidence.max())
    return bool((weights @ np.array([own.alarms for own in fits]) >= weights.sum()).all())


def _unexplained(white: np.ndarray, columns: list[np.ndarray]) -> float:
    basis = np.array([column / (np.linalg.norm(column) or 1) for column in columns]).T
    return float(((white - basis @ np.linalg.lstsq(basis, white, rcond=1e-9)[0]) ** 2).sum())


def _f_tail(ratio: float, first: int, second: int) -> float:
    """The chance that Fisher's F exceeds `ratio`. One below 1 is no evidence at all."""
    from scipy.special import fdtrc

    return float(fdtrc(first, second, ratio)) if ratio > 1 else 0.5
