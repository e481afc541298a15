"""Selection among many Nakagami branches, given the L-th strongest SNR.

In units where a branch's SNR is m exponential phases of rate 1, call that SNR y. Each of the other
L − 1 is y plus the phases that it has left, and has used i of them with odds y^i/i!, i < m. So the
transform is one integral over y of positive terms, however many states the network would have.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate, count, repeat
from operator import mul
from typing import Any

import numpy as np
import sympy

from ..base.errors import UnsupportedError
from ..base.precision import mp, working
from ..densities.uniformization import HEADROOM
from ..numerics.precise_integral import trapezoid
from ..tree.exact import Exact
from ..tree.needs import Need
from ..tree.partial_fractions import Term
from .phase_type import PhaseType

MAX_M, MAX_BRANCHES = 32, 256
# The exact moments visit every state of the network.
_MAX_STATES = 50_000
# ln m is held above this, where no float64 result depends on it, so that the nodes can end.
_FLOOR = -1150.0


@dataclass(init=False, eq=False)
class NakagamiSelection(Exact):
    """The distribution of `network`, for sizes at which that is slow."""

    network: PhaseType
    cost = 30_000

    def __init__(self, network: PhaseType) -> None:
        self.network, self.plain = network, network.plain
        ((_, self._m, self._n),), self._l = network.chains, network.selected
        self._front = self._n * math.comb(self._n - 1, self._l - 1)
        self._node = lru_cache(maxsize=2**14)(self._compute_node)

    def lacks(self, need: Need, bits: int = 0) -> str | None:
        return self.network.lacks(need, bits)

    def psi(self, x: sympy.Expr) -> sympy.Expr:
        return self.network.psi(x)

    def _expand(self) -> tuple[Term, ...]:
        return self.network.terms

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        if self.network.states > _MAX_STATES:
            raise UnsupportedError(
                "branches is too large for exact moments of selection with this m (the limits are "
                "64 for m = 3, 30 for m = 4); f(snr_db=...) and f.reference(...) work"
            )
        return self.network.moments()

    def diversity(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.network.plain.diversity()

    def _compute_node(self, t: float, bits: int) -> tuple[Any, Any, list[Any]]:
        """At y = exp(t): the density of t, y, and the chances of 1 … m phases being left."""
        y = mp.exp(t)
        odds = [mp.one]
        for used in range(1, self._m):
            odds.append(odds[-1] * y / used)
        total, decay = mp.fsum(odds), mp.exp(-y)
        above = total * decay
        below = 1 - above if above < 0.5 else mp.gammainc(self._m, 0, y, regularized=True)
        others = below ** (self._n - self._l) * above ** (self._l - 1)
        return self._front * y * odds[-1] * decay * others, y, [x / total for x in odds[::-1]]

    def mgf(self, z: Any) -> Any:
        # A power of two, so that different z meet the same nodes.
        unit = 2.0 ** round(math.log2(4 / math.sqrt(self._m * self._n)))
        bits, w = mp.prec, z / self._m
        with working(64 * (bits // 64 + 2)):
            powers = [(1 + w) ** -left for left in range(1, self._m + 1)]

            def integrand(at: Any) -> Any:
                density, y, chances = self._node(float(at) * unit, mp.prec)
                return (
                    density * mp.exp(-w * self._l * y) * mp.fdot(chances, powers) ** (self._l - 1)
                )

            start = self._peak - mp.log(1 + w.real * self._l / self._n)
            return unit * trapezoid(integrand, bits, start=int(start / unit))

    def cdf(self, x: Any, bits: int) -> Any:
        others = self._l - 1
        with working(bits + 60):
            end = x * self._m / self._l
            odds = [mp.mpf(c.numerator) / c.denominator for c in self._odds]

            def integrand(t: Any) -> Any:
                density, y, _ = self._compute_node(mp.log(end / (1 + mp.exp(-t))), mp.prec)
                # The phases that the others have left must fit into what y leaves of x.
                share = 1 / (1 + mp.exp(t))
                fits = _poisson_tails(end * self._l * share, self._m * others)
                weights = list(map(mul, odds, accumulate(repeat(y), mul, initial=mp.one)))
                return density * share * mp.fdot(weights, fits) / mp.fsum(weights)

            start = min(0, int(self._peak - mp.log(end)))
            return min(trapezoid(integrand, bits + 30, start=start), mp.one)

    @cached_property
    def _peak(self) -> float:
        with working(80):
            return max((k / 16 for k in range(-64, 80)), key=lambda t: self._node(t, 80)[0])

    def exact_log_mgf(self, z: np.ndarray) -> np.ndarray:
        log_weights, y, chances = self._grid
        weights, left = np.exp(log_weights), np.arange(1, self._m + 1)
        result = np.full(z.size, _FLOOR)
        for i in np.flatnonzero(z < self._m * self._reach):
            w = z[i] / self._m
            logs = -left * math.log1p(w)
            deficit = (chances * -np.expm1(logs)).sum(axis=1)
            if w < 0.5 / self._m:
                other = np.log1p(-deficit)
            else:
                other = np.log((chances * np.exp(logs - logs[0])).sum(axis=1) + 1e-300) + logs[0]
            given = -w * self._l * y + (self._l - 1) * other
            if (missing := (weights * -np.expm1(given)).sum()) < 0.5:
                result[i] = math.log1p(-missing)
            else:
                top = (given := given + log_weights).max()
                result[i] = np.logaddexp(top + math.log(np.exp(given - top).sum()), _FLOOR)
        return result

    @cached_property
    def _reach(self) -> float:
        """A z/m beyond which ln m is far below the floor, since G ≥ L/N of all branches' sum."""
        return self._n / self._l * math.expm1((50 - _FLOOR) / (self._m * self._n))

    @cached_property
    def _grid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A trapezoid rule in ln y that resolves the integrand at every z up to the reach."""
        step = 2.0 ** math.floor(
            math.log2(min(0.5 / math.sqrt(self._n), 0.04) / math.sqrt(self._m))
        )
        nodes = []
        with working(100):
            for direction in (1, -1):
                # Large z moves the integrand down, by no more than this.
                spare = math.log1p(self._reach) / step if direction < 0 else 0
                for k in count(round(self._peak / step) + min(direction, 0), direction):
                    density, y, chances = self._compute_node(k * step, 100)
                    nodes.append([mp.log(density * step), y, *chances])
                    spare -= nodes[-1][0] < -60
                    if spare < 0 or nodes[-1][0] < _FLOOR - 60:
                        break
        table = np.array(nodes, float)
        return table[:, 0], table[:, 1], table[:, 2:]

    @cached_property
    def _odds(self) -> list[Fraction]:
        """The coefficients of (Σ_{i<m} y^i/i!)^(L−1), by Miller's recurrence in integers."""
        power, scale = self._l - 1, math.factorial(self._m - 1)
        base = [scale // math.factorial(i) for i in range(self._m)]
        series = [scale**power]
        for k in range(1, (self._m - 1) * power + 1):
            parts = (
                (i * (power + 1) - k) * base[i] * series[k - i]
                for i in range(1, min(k + 1, self._m))
            )
            series.append(sum(parts) // (k * scale))
        return [Fraction(c, series[0]) for c in series]

    def uniformized(self) -> tuple[float, np.ndarray]:
        """Let each event end a phase of a random branch, alive or not, and add a mean of L/N.

        At the event that ends the L-th strongest branch, the others have used some number of
        phases. From then on each event ends one of their phases with probability L/N.
        """
        m, n, left_out = self._m, self._n, self._n - self._l
        dead = np.zeros((2, len(self._odds)))
        mass, arrivals, total = np.zeros(m * (self._l - 1) + 1), [0.0] * (m - 1), 0.0
        with working(80):
            odds = np.array([_split(mp.mpf(c.numerator) / c.denominator) for c in self._odds]).T
            orders, spread = mp.mpf(self._front) / n**m, mp.one
            for given, all_dead in enumerate(_all_dead(left_out, m)):
                # `given` events went to the branches left out, had the others used none.
                dead = np.c_[_split(spread * all_dead), dead[:, :-1]]
                mantissa, exponent = _split(orders)
                leaving = mass[:-1] * (self._l / n)
                mass[:-1] -= leaving
                mass[1:] += leaving
                powers = (exponent + odds[1] + dead[1]).astype(int)
                mass[: powers.size] += np.ldexp(mantissa * odds[0] * dead[0], powers)
                arrivals.append(mass[-1])
                total, mass[-1] = total + mass[-1], 0
                if total > 2.0 ** (HEADROOM - 1) and arrivals[-1] * n < total * 2.0**-60:
                    break
                orders, spread = orders * (m + given) / n, spread * left_out / (given + 1)
        return m * n / self._l, np.cumsum(arrivals)


def _poisson_tails(mean: Any, top: int) -> list[Any]:
    """P(Poisson ≥ j) for j = top, top − 1, …, 0."""
    terms = [mp.exp(-mean)]
    while len(terms) <= top or (mean < top and terms[-1] > mp.eps * terms[top]):
        terms.append(terms[-1] * mean / len(terms))
    first = mp.fsum(terms[top:]) if mean < top else 1 - mp.fsum(terms[:top])
    return list(accumulate(reversed(terms[:top]), initial=first))


def _split(value: Any) -> tuple[float, int]:
    """A number of any size as a mantissa and a power of two."""
    mantissa, exponent = mp.frexp(value)
    return float(mantissa), exponent


def _all_dead(branches: int, m: int) -> Iterator[float]:
    """2^HEADROOM times the chance that 0, 1, … random events give each of `branches` at least m."""
    sizes = np.arange(1, branches + 1)
    recent = [np.r_[2.0**HEADROOM, np.zeros(branches)]]
    for given in count():
        yield recent[-1][-1]
        following = recent[-1].copy()
        if (rest := given - m + 1) >= 0:
            # The next event completes a branch that has m − 1, while the rest cover the others.
            stay = np.r_[rest == 0, np.exp(rest * np.log1p(-1 / sizes[1:]))]
            chance = math.comb(given, m - 1) / sizes ** (m - 1.0) * stay
            following[1:] += chance * recent[0][:-1]
        following[0] = 0
        recent = [*recent, following][-m:]
