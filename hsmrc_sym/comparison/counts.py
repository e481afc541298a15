"""Judge a curve of probabilities by the noise of counted events."""

import math

import numpy as np

from . import digits, scatter
from .judge import (
    NEGLIGIBLE,
    NO_NOISE,
    ByNoise,
    Judgement,
    is_rough,
    log_misfit,
    percent,
    rms,
    thinned,
)
from .scatter import Shape

# With fewer events than this, a count is far from Gaussian, and is judged on its own.
_FEW = 6
# The largest relative variance that is believed, by the number of points: that of 50 errors a
# point where scatter is hard to measure, and of 8 where it is plain.
_NOISIEST = ((4, 9), (0.02, 0.12))
# In standard errors, and in variances of independent errors.
_FAR_OFF, _BURSTY = 9.5, 2.5
# The scatter, in standard errors, that independent errors can show about a curve of their own.
_PLAIN_NOISE = 2.2
_STOPS = (100, 1000)


class ByCounts(ByNoise):
    """For probabilities, whose noise is that of counted events."""

    def __init__(self, snr: np.ndarray, values: np.ndarray, trials: np.ndarray | None) -> None:
        super().__init__(snr, values, trials)
        self._source, self._stop, self._is_decimal = "as given", None, False
        if trials is None and (common := digits.common_divisor(values)):
            self._trials, self._source = np.full(values.size, common), "as the values show"
            self._is_decimal = 10**18 % max(round(common), 1) == 0
        elif trials is None and (rule := digits.stopping_rule(values)):
            self._source, (self._stop, self._trials) = "as the values show", rule
        positive = values[values > 0]
        self._smallest = positive.min() if positive.size else 1e-4
        self._lump = min(
            3 * self._smallest, 4 * digits.largest_event(values) if positive.size else 1
        )

    def misfit(self, truth: np.ndarray) -> float:
        events = 1 if self._trials is None else np.minimum(self._trials * self.values, 1000)
        return log_misfit(self.values, truth, events)

    def __call__(self, truth: np.ndarray) -> Judgement:
        exact, truth = self._is_exact(truth), np.clip(truth, 1e-300, 1)
        # The weight of one event. Without counts, it shows only where there was none.
        event = np.full(truth.size, 0 if self.values.all() else self._smallest)
        event = event if self._trials is None else 1 / self._trials
        rare = np.minimum(truth, 1 - truth) + 1e-300
        burst, fits, rows = 1.0, list[scatter.Fit](), np.zeros(0, int)
        for _ in range(3):
            enough = np.flatnonzero((rare >= _FEW * burst * event) & (truth < 1 - 1e-9))
            if np.array_equal(few := thinned(enough), rows) or (fits and few.size < 4):
                break
            rows, fits = few, self._fit(few, truth)
            if self._trials is not None:
                burst = max(
                    own.scale for own in fits if own.evidence >= max(x.evidence for x in fits) - 1
                )
        rest = np.ones(truth.size, bool)
        rest[rows] = False
        best = max(fits, key=lambda own: own.evidence, default=None)
        level = 2 * best.scale * best.shape.variance.min() if best and self._trials is None else 0
        weight = np.maximum(event * (2 * burst - 1), self._smallest * (not event.any()))
        alone = _are_counts(
            self.values[rest], truth[rest], weight[rest] + level * rare[rest], self._rounding[rest]
        )
        scattered = (not fits or scatter.passes(fits)) and not self._is_smooth(truth)
        scattered = scattered and not self._is_steadily_off(truth)
        matches = exact or (alone and scattered)
        if best is None:
            return self._judgement(matches, "too few events to tell much")
        found = self._judgement(matches, self._words(best, burst, matches))
        return found._replace(needs_bursts=not exact and burst > _BURSTY)

    def _is_steadily_off(self, truth: np.ndarray) -> bool:
        """Whether the errors are many standard errors, yet lie on a smooth curve of their own.

        Bursts make large errors too, but those scatter about any smooth curve.
        """
        if self._trials is None or self._is_decimal:
            return False
        rows = thinned(np.flatnonzero(self._trials * np.maximum(truth, self.values) >= _FEW))
        x, p, y, trials = (part[rows] for part in (self.snr, truth, self.values, self._trials))
        spread = np.sqrt(np.maximum(p * (1 - p), 1e-300) / trials) + self._rounding[rows] / _FAR_OFF
        errors, size = (y - p) / spread, np.unique(x).size
        if (worst := abs(errors).max(initial=0)) < _FAR_OFF:
            return False
        if size < 4:  # So few points show no scatter, so nothing speaks for bursts.
            return True
        # A count is surer the larger it is, so a point far below the curve counts by its own size.
        events = np.maximum(y * trials, 0.5)
        logs, weights = np.log(events / (p * trials)), np.sqrt(np.minimum(events, p * trials))
        degree, largest = min(size - 3, 4), min(worst, abs(weights * logs).max())
        scatter = _scatter(x, logs, weights, degree)
        if scatter < max(largest / 7, _PLAIN_NOISE) or worst > 40 * max(scatter, 1):
            return True
        # Through five points a parabola misses a curve that bends twice, so two more are tried.
        return (
            size == 5
            and _turns(x, logs, weights) <= 1
            and bool(
                _scatter(x, logs, weights, 3) < worst / 18
                or _scatter(x, errors, np.ones(x.size), 2) < worst / 11
            )
        )

    def _is_smooth(self, truth: np.ndarray) -> bool:
        """Whether the errors are too smooth for noise, where no trials tell its size."""
        if self._trials is not None or (size := np.unique(self.snr).size) < 4:
            return False
        if not (self.values > 0).all():
            return False
        logs, degree = np.log(self.values) - np.log(truth), min(size - 3, 4)
        # A smallest value of few digits may be a count of few bursts, whose noise is that large.
        large = rms(logs) > 0.17 + 0.4 * self._lump / self._smallest
        few_digits = float(f"{self._smallest:.3g}") == self._smallest
        if large and not few_digits and not is_rough(self.snr, logs):
            return True
        trend = np.polynomial.Polynomial.fit(self.snr, logs, degree)(self.snr)
        rest = max(rms(logs - trend), rms(self._rounding / self.values) / 2)
        return rest < min(0.5 * 3e-4 ** (1 / (size - degree - 1)), 0.05) * rms(logs)

    def _fit(self, rows: np.ndarray, truth: np.ndarray) -> list[scatter.Fit]:
        p, y = truth[rows], self.values[rows]
        with np.errstate(over="ignore"):
            # The cube root of a count is nearly Gaussian.
            residuals = 3 * (np.cbrt(np.clip(y / p, -1e30, 1e30)) - 1)
            each = np.minimum((1 - p) / p, 1e100 / p.max())
            noisiest = np.interp(rows.size, *_NOISIEST) + self._lump / np.maximum(p, y)
        if self._trials is None:
            knees = np.geomspace(max(p.min(), 1e-30 * p.max()), p.max(), 4)[:3]
            kinds = [(1 - p, False), *((1 - p + knee * each, False) for knee in knees)]
            kinds += [(each, False), (each, True)]
        else:
            trials = self._trials[rows]
            # A run that stopped at a count of errors has that count, not the expected one.
            variance = (
                each / trials if np.ptp(trials) == 0 else (1 - p) / (trials * np.maximum(p, y))
            )
            noisiest = np.maximum(noisiest, 30 * variance)
            kinds = [(variance, False), *[(variance, True)] * int(np.ptp(trials) == 0)]
            # Rounding to six decimals looks like 10^6 trials, and hides a stop at 100 errors.
            if self._is_decimal:
                stops = (n for n in _STOPS if n < trials[0] * p.max())
                kinds += [(np.maximum(variance, (1 - p) / n), False) for n in stops]
        least = float(self._trials is not None)
        shapes = [Shape(v, shared, least, float((noisiest / v).min())) for v, shared in kinds]
        return self._fits(rows, residuals, p, truth, shapes)

    def _words(self, best: scatter.Fit, burst: float, matches: bool) -> str:
        """The scatter about a wrong curve is no measure of the noise, so its size is left out."""
        if self._trials is None:
            if not best.freedom:
                return "too few points to show any; 100 errors each are assumed"
            if not matches:
                return "taken from the scatter of the values, as no trials are given"
            spread = math.sqrt(best.scale * np.median(best.shape.variance))
            return (
                f"about {percent(spread)} of the value, from its scatter"
                if spread > NEGLIGIBLE
                else NO_NOISE
            )
        low, high = self._trials.min(), self._trials.max()
        counts = f"{low:,.0f} trials" if high < 1.001 * low else f"{low:,.0f} to {high:,.0f} trials"
        counts = f"runs that stopped at {self._stop:.0f} errors" if self._stop else counts
        bursts = (
            f"; it scatters {math.sqrt(burst):.1f} times as much, as bursts do"
            if burst > _BURSTY and matches
            else ""
        )
        return f"that of {counts}, {self._source}{bursts}"


def _scatter(x: np.ndarray, y: np.ndarray, weights: np.ndarray, degree: int) -> float:
    """The weighted scatter of points about the polynomial that fits them best."""
    trend = np.polynomial.Polynomial.fit(x, y, degree, w=weights)(x)
    return float(np.linalg.norm(weights * (y - trend))) / math.sqrt(x.size - degree - 1)


def _turns(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> int:
    """How often points turn from rising to falling or back, by more than two standard errors."""
    steps, spread = np.diff(y[order := np.argsort(x)]), 1 / weights[order]
    signs = np.sign(steps[abs(steps) > 2 * np.hypot(spread[1:], spread[:-1])])
    return int(np.count_nonzero(np.diff(signs)))


def _are_counts(values: np.ndarray, truth: np.ndarray, event: np.ndarray, blur: np.ndarray) -> bool:
    """Whether Poisson counts of such events can have given the values, by Chernoff's bound."""
    mirrored = truth > 0.5
    seen, expected = (np.where(mirrored, 1 - x, x) for x in (values, truth))
    seen = np.clip(expected, seen - blur - 1e-15 * mirrored, seen + blur + 1e-15 * mirrored)
    with np.errstate(all="ignore"):
        ratio = np.log(np.maximum(seen, 1e-320)) - np.log(np.maximum(expected, 1e-320))
        surprise = (seen * ratio - seen + expected) / event
    return bool((seen >= 0).all() and (surprise <= 5.5 + math.log(values.size or 1)).all())
