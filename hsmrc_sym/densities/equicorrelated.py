"""The density of the sum of the strongest Rayleigh branches, if all pairs have one correlation.

Given the part that all gains share, the branches are independent and Rician. In units of their
scattered power, each is then a Poisson number of unit exponential phases, plus one. Condition on
the L-th strongest, y, as well: the stronger ones exceed it by n + L − 1 phases in all.

Far in the tail the density falls as exp(−x/σ), with σ = 1 + Lκ and κ = ρ/(1 − ρ). With that factor
taken out, and z = 1 + 1/(Lκ), what is left is of one size at every x, so an FFT is exact enough:

    f(x) = exp(−x/σ)·z^(L−2)·∫ S(y)·Σ_n p_n(y)·Poisson(n + L − 2; (x − L·y)/z) dy.

S and the chances p_n hold the integral over the shared part. They are fitted in √y.

`noncentral_selection` gives the same density, and others too. This way is several times as fast;
the benchmarks hold the two side by side.
"""

import math

import numpy as np

from ..numerics import chebyshev
from ..numerics.log_fit import LogFit
from ..numerics.log_integral import log_integral, sinh_map
from ..numerics.logs import log_poisson, log_shares
from ..numerics.panels import Panels, spread
from .fitted import FittedDistribution, with_tails

MAX_BRANCHES, MAX_CORRELATION = 32, 0.95
_FLOOR = 900.0
# A Poisson variable of mean a² lies within (a ± _WIDE)², but for 1e-19.
_WIDE = 6.6
_BLOCK, _BAND = 192, 1.5
_GAUSS = np.polynomial.legendre.leggauss(20)


class Equicorrelated:
    def __init__(self, branches: int, selected: int, correlation: float) -> None:
        self._branches, self._selected, self._scattered = branches, selected, 1 - correlation
        self._kappa = correlation / self._scattered
        self._sigma, self._z = 1 + selected * self._kappa, 1 + 1 / (selected * self._kappa)
        self._farthest = self._sigma * (_FLOOR + 60 + 8 * branches)
        last = math.sqrt(self._farthest / selected)
        self._panels = Panels(spread(0, 0, last, 1.5, 1), self._build)

    def fitted(self) -> FittedDistribution:
        """The distribution of the sum, in units of the mean SNR of a branch."""
        centre = math.log(self._selected / self._scattered)
        low = centre - (_FLOOR + 60) / self._branches - 4
        edges = spread(centre, low, math.log(self._farthest), 1.5, 1)
        density = LogFit(self._log_density, edges, _FLOOR)
        return with_tails(density, centre, edges, _FLOOR).mapped(1, math.log(self._scattered))

    def _log_density(self, u: np.ndarray) -> np.ndarray:
        """The logarithm of the density of ln x at the points u."""
        L, front = self._selected, u - np.exp(u) / self._sigma
        if L == 1:
            return front + self._log_terms(u, None)

        def integrand(rows: np.ndarray, t: np.ndarray) -> np.ndarray:
            s, slope = sinh_map(t)
            share, rest = log_shares(s)
            log_y = u[rows] - math.log(L) + share
            terms = self._log_terms(log_y, u[rows] + rest - math.log(self._z))
            return (terms + log_y + rest + slope)[:, None]

        return front + (L - 2) * math.log(self._z) + log_integral(integrand, u.size, np.inf)[:, 0]

    def _log_terms(self, log_y: np.ndarray, log_mean: np.ndarray | None) -> np.ndarray:
        """ln S(y), plus that of the sum over n with the Poisson mean exp(log_mean)."""
        root = np.exp(log_y / 2)
        logs = np.empty(root.size)
        for series, members, places in self._panels.groups(root):
            basis = chebyshev.basis(places)
            logs[members] = chebyshev.product(basis, series[:, :1])[:, 0]
            if log_mean is None:
                continue
            # Means whose roots lie in one band share the counts that they are summed over.
            bands = (np.exp(log_mean[members] / 2) / _BAND).astype(int)
            for band in np.unique(bands).tolist():
                alike = np.flatnonzero(bands == band)
                for block in np.split(alike, range(_BLOCK, alike.size, _BLOCK)):
                    rows = members[block]
                    logs[rows] += self._log_sum(basis[block], series[:, 1:], log_mean[rows], band)
        return logs + (self._branches - self._selected) * log_y

    def _log_sum(
        self, basis: np.ndarray, series: np.ndarray, log_mean: np.ndarray, band: int
    ) -> np.ndarray:
        shift, least, most = self._selected - 2, band * _BAND, (band + 1) * _BAND
        last = min(series.shape[1], int((most + _WIDE) ** 2) + 1)
        first = min(max(0, int(max(least - _WIDE, 0) ** 2) - shift), last - 1)
        logs = log_poisson(np.arange(first, last) + shift, log_mean[:, None])
        top = logs.max(axis=1)
        chances = chebyshev.product(basis, series[:, first:last])
        total = (chances * np.exp(np.maximum(logs - top[:, None], -100))).sum(1)
        return top + np.log(np.maximum(total, 1e-18 * series[0].max()))

    def _build(self, middles: np.ndarray, radii: np.ndarray) -> list[np.ndarray | None]:
        return list(map(self._series, middles, radii))

    def _series(self, middle: float, radius: float) -> np.ndarray | None:
        """The Chebyshev series of ln(S/y^(N−L)), and then of p_0, p_1, …"""
        rows = [self._at(root) for root in middle + radius * chebyshev.NODES]
        size = max(map(len, rows))
        values = np.array([np.pad(row, (0, size - row.size)) for row in rows])
        series = chebyshev.fit(values)
        errors, allowed = chebyshev.error(series), 1e-13 * (1 + middle / 10)
        right = (
            errors[0] <= allowed and (errors[1:] <= allowed * values[:, 1:].max(initial=0)).all()
        )
        return series if right else None

    def _at(self, root: float) -> np.ndarray:
        N, L, b = self._branches, self._selected, root / math.sqrt(self._z)
        # a is the size of the shared part, times √z. It always lies near b.
        scan = np.arange(max(b - 8.5, 0) + 0.05, b + 9, 0.25)
        logs = self._given_shared(scan, root)[0]
        alive = scan[logs > logs.max() - 40]
        low, high = max(alive[0] - 0.3, 0), alive[-1] + 0.3
        count = math.ceil((high - low) * math.sqrt(2 * N) / 7)
        nodes, weights = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2
        a = (low + (high - low) / count * (np.arange(count)[:, None] + nodes)).ravel()
        logs, excess = self._given_shared(a, root, with_excess=L > 1)
        shares = np.exp(logs - logs.max()) * np.tile(weights, count) * (high - low) / count
        ways = N * math.comb(N - 1, L - 1) * 2 / (self._kappa * self._z)
        scale = logs.max() + math.log(ways * shares.sum())
        if L == 1:
            return np.array([scale])
        return np.r_[scale, _mixed_power(excess, L - 1, shares / shares.sum())]

    def _given_shared(
        self, a: np.ndarray, root: float, with_excess: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each a: the log weight, and the chances of a stronger branch's excess in phases."""
        N, L, b = self._branches, self._selected, root / math.sqrt(self._z)
        phases, used = _chances(a, b)
        above = phases @ np.cumsum(used)
        logs = np.log(a * (phases @ used)) + (L - 1) * np.log(above)
        plain, spent = _chances(a / math.sqrt(self._z), root)
        below = plain[:, :-1] @ np.cumsum(spent[::-1])[-2::-1]
        logs += (N - L) * np.log(below / root**2)
        if not with_excess:
            return logs, np.zeros(0)
        size = _fft_size(2 * used.size)
        lags = np.fft.irfft(np.fft.rfft(phases, size) * np.fft.rfft(used, size).conj(), size)
        return logs, lags[:, : used.size] / above[:, None]


def _chances(a: np.ndarray, b: float) -> tuple[np.ndarray, np.ndarray]:
    """Poisson chances of the means a² and b², over the counts that matter for either."""
    first, last = max(min(a[0], b) - _WIDE, 0) ** 2, (max(a[-1], b) + _WIDE) ** 2
    counts = np.arange(int(first), int(last) + 1)
    # About a mean c² in the middle, the logarithms differ by a term that is linear in the count.
    c = a[a.size // 2]
    rise, middle, other = (
        2 * np.log1p((a - c) / c)[:, None],
        *log_poisson(counts, 2 * np.log([[c], [b]])),
    )
    own = rise * (counts - c * c) + middle
    own += c * c * rise - ((a - c) * (a + c))[:, None]
    # Every sum of these has a term above exp(−170), as a lies within 9 of b.
    own, other = (np.exp(x, out=np.full(x.shape, 1e-100), where=x > -230) for x in (own, other))
    return own, other


def _mixed_power(chances: np.ndarray, power: int, shares: np.ndarray) -> np.ndarray:
    """The chances of the sum of `power` counts, for a mixture of the rows' distributions."""
    if power == 1:
        return shares @ chances
    counts = np.arange(chances.shape[1])
    # Chernoff's bound on the sum, weighted by each row's share, says how long it is.
    rates = np.array([0.5, 2, 8, 24]) / counts.size
    bounds = power * np.log(np.maximum(chances, 0) @ np.exp(np.outer(counts, rates)))
    ends = ((bounds + 42 + np.log(shares + 1e-300)[:, None]) / rates).min(axis=1)
    size = _fft_size(max(counts.size, min(ends.max(), power * counts.size)))
    spectrum = np.fft.rfft(chances, size)
    band = 1 + np.flatnonzero((abs(spectrum) > 1e-18 ** (1 / power)).any(axis=0))[-1]
    mixed = np.fft.irfft(shares @ spectrum[:, :band] ** power, size)
    return mixed[: 1 + np.flatnonzero(mixed > 1e-16 * mixed.max())[-1]]


def _fft_size(least: float) -> int:
    return min(f * 2 ** max(0, math.ceil(math.log2(least / f))) for f in (2, 3, 5))
