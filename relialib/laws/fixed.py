"""Times that are not random: a fixed time, and one that never comes."""

from typing import Any

import numpy as np
import sympy as sp

from ..numerics import Array
from ..numerics.arguments import has_symbols, nonnegative, plain, transform_points
from .base import Law


class _Fixed(Law):
    is_discrete = True

    @property
    def _time(self) -> float:
        return self._numbers[0] if self.parameters else np.inf

    def _cdf(self, t: Array) -> Array:
        return 1.0 * (t >= self._time)

    def _sf(self, t: Array) -> Array:
        return 1.0 * (t < self._time)

    def _quantile(self, below: Array, above: Array) -> Array:
        return np.full(below.shape, self._time)

    def _moment(self, k: int) -> float:
        return self._time**k

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return np.full(n, self._time)


class Deterministic(_Fixed):
    """Always exactly `value`, which may be 0.

    >>> Deterministic(8).cdf([7.9, 8.0])
    array([0., 1.])
    """

    def __init__(self, value: Any) -> None:
        super().__init__(value=nonnegative("Deterministic value", value))
        self.atom = None if self.is_symbolic else float(value)

    def _pdf(self, t: Array) -> Array:
        raise ValueError(f"{self} has no density: all its probability lies at one time. Use cdf or sf")

    def _lst(self, s: Array) -> Array:
        return np.exp(-s * self._time)

    def sf_formula(self, t: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, t < self._symbols[0]), (0, True))

    def pdf_formula(self, t: sp.Expr) -> sp.Expr:
        return sp.DiracDelta(t - self._symbols[0])

    def moment_formula(self, k: int) -> sp.Expr:
        return self._symbols[0] ** k

    def lst_formula(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(-s * self._symbols[0])


class Never(_Fixed):
    """An event that does not happen: no repair, no inspection, a spare that cannot fail.

    >>> Never().sf(1e9), Never().mean()
    (1.0, inf)
    """

    atom = np.inf

    def __init__(self) -> None:
        super().__init__()

    def lst(self, s: Any) -> Any:
        """0 for every s: the event has no probability at any finite time."""
        return sp.Integer(0) if has_symbols(s) else plain(0 * transform_points(s))

    def _pdf(self, t: Array) -> Array:
        return np.zeros(t.shape)

    def sf_formula(self, t: sp.Expr) -> sp.Expr:
        return sp.Integer(1)

    def moment_formula(self, k: int) -> sp.Expr:
        return sp.oo**k
