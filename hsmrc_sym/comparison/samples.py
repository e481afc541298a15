"""Judge a curve of means, such as the information, by the noise of their samples."""

import math

import numpy as np

from ..analysis.simulation import run_link
from ..base.errors import InputError, UnsupportedError
from ..formulas.formula import Formula, parts_of
from . import scatter
from .judge import NEGLIGIBLE, NO_NOISE, ByNoise, Judgement, is_rough, rms, thinned
from .scatter import Shape

# Samples: of the short simulation; of a curve that does not say; and the fewest that one may have.
_PILOT, _TYPICAL, _FEWEST = 2000, 10**5, 10**4


class BySamples(ByNoise):
    """For means such as the information. With the same draws at every SNR their noise is smooth,
    so scatter cannot show it, and it is taken from a short simulation of the link."""

    def __init__(
        self,
        snr: np.ndarray,
        values: np.ndarray,
        trials: np.ndarray | None,
        f: Formula,
        db: np.ndarray,
    ) -> None:
        super().__init__(snr, values, trials)
        places = np.quantile(np.clip(db, -100, 100), np.linspace(0, 1, 25))
        try:
            spread = run_link(f, 10 ** (places / 10), _PILOT, 0).standard_error * math.sqrt(_PILOT)
            self._spread = np.interp(db, places, spread)
        except (InputError, UnsupportedError):
            self._spread = np.minimum(np.sqrt(2 * abs(values)), 1)
        ends = [float(abs(end)) for end in parts_of(f).quantity.limits if end.is_finite]
        self._event = min(max(ends), 1) if len(ends) == 2 else 1.0

    def misfit(self, truth: np.ndarray) -> float:
        return rms((self.values - truth) / (self._spread + 0.1 * self._spread.max() + 1e-300))

    def _within(self, truth: np.ndarray, samples: float | np.ndarray) -> bool:
        """Whether every point is within what that many samples allow, however they correlate."""
        score = math.sqrt(2 * math.log(80 * truth.size))
        allowed = score * self._spread / np.sqrt(samples) + 12 * self._event / samples
        return bool(
            (abs(self.values - truth) <= allowed + self._rounding + NEGLIGIBLE * abs(truth)).all()
        )

    def __call__(self, truth: np.ndarray) -> Judgement:
        rows = thinned(np.arange(truth.size))
        spread, size = self._spread[rows], abs(truth[rows])
        kinds = (spread + 1e-3 * spread.max(), size + 1e-3 * size.max(), np.ones(rows.size))
        top = 0.05 * max(size.max(), spread.max(), 1e-100)
        shapes = [
            Shape((x + 1e-100) ** 2, False, 0, (top / (x.max() + 1e-100)) ** 2) for x in kinds
        ]
        gaps = np.clip((self.values - truth)[rows], -1e30, 1e30)
        fits = self._fits(rows, gaps, np.ones(rows.size), truth, shapes)
        best = max(fits, key=lambda own: own.evidence)
        widest = 6.5 * math.sqrt(best.scale * best.shape.variance.max())
        scattered = (
            rows.size >= 6
            and scatter.passes(fits)
            and abs(self.values - truth).max() <= widest
            and is_rough(self.snr[rows], gaps)
            and is_rough(self.snr[rows], gaps / np.sqrt(best.shape.variance))
        )
        samples = _TYPICAL if self._trials is None else self._trials
        matches = scattered or self._within(truth, samples)
        words = f"that of {np.min(samples):,.0f} samples, as given"
        if self._trials is None:
            words = f"up to that of {_FEWEST:,} samples; give the trials if there were fewer"
            # Noise is never a plain shift or factor, as the error of a noise-free curve often is.
            matches = matches or (self._within(truth, _FEWEST) and not self._is_plain(truth))
            if self._is_exact(truth):
                words = NO_NOISE
            elif scattered:
                typical = math.sqrt(best.scale * np.median(best.shape.variance))
                words = f"about {typical:.2g}, from its scatter"
        return self._judgement(matches, words)

    def _is_plain(self, truth: np.ndarray) -> bool:
        places, first = np.unique(self.snr, return_index=True)
        if places.size < 5:
            return False
        gaps, right = (self.values - truth)[first], truth[first]
        rests = (gaps - x * (x @ gaps) / (x @ x or 1) for x in (right, np.gradient(right, places)))
        return min(map(rms, rests)) < 0.12 * rms(gaps)
