"""Shannon's rate at one SNR that the fading settles, which is no average."""

from abc import abstractmethod
from typing import Any

import numpy as np
import sympy

from ..base.precision import mp, working
from ..symbolic.intervals import Program
from ..symbolic.solved import Solved
from ..symbols import snr
from ..tree.node import Node
from .route import Route


class AtLevel(Route):
    """factor·ln(1 + γ̄·level)."""

    factor: sympy.Expr

    rising = on_density = True

    @abstractmethod
    def level(self, distribution: Node) -> sympy.Expr:
        """A value of G. If it is `Solved`, its solver takes `exactly`."""

    def integral(self, distribution: Node | None = None) -> sympy.Expr:
        assert distribution
        return self.factor * sympy.log(1 + self.level(distribution) * snr)

    named_integral = integral

    def sample(self, distribution: Node, snr: np.ndarray) -> np.ndarray:
        level = self.level(distribution)
        x = float(level if isinstance(level, Solved) else Program(level).value(60))
        return float(self.factor) * np.log1p(x * snr)

    def precise(self, distribution: Node, snr: sympy.Expr, bits: int) -> Any:
        with working(bits + 20):
            level = self.level(distribution)
            solved = isinstance(level, Solved)
            x = level.solver.solve(bits, exactly=True) if solved else Program(level).value(bits)
            return Program(self.factor).value(mp.prec) * mp.log1p(x * Program(snr).value(mp.prec))
