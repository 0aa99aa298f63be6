"""Frozen scipy.stats distributions as laws."""

import numbers
import warnings
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..numerics import Array
from .base import Law


class SciPyLaw(Law):
    """A frozen continuous distribution, such as `scipy.stats.weibull_min(2, scale=100)`."""

    def __init__(self, frozen: Any) -> None:
        super().__init__(frozen=frozen)

    def __repr__(self) -> str:
        frozen = self.frozen
        shown = [f"{value:.6g}" for value in frozen.args] + [f"{k}={value:.6g}" for k, value in frozen.kwds.items()]
        return f"{frozen.dist.name}({', '.join(shown)})"

    @cached_property
    def corners(self) -> Array:
        dist, (low, high) = self.frozen.dist, self.frozen.support()
        inner = getattr(
            dist, "_hbins", self.frozen.args[: dist.numargs] if dist.name in ("triang", "trapezoid") else []
        )
        times = np.union1d(super().corners, [low + (high - low) * (x - dist.a) / (dist.b - dist.a) for x in inner])
        return times[times > 0]

    @cached_property
    def landmarks(self) -> Array:
        times = np.union1d(super().landmarks, self.corners)
        return times[times < 1e100]  # beyond this the density of a power law underflows before its tail does

    def _cdf(self, t: Array) -> Array:
        return np.nan_to_num(self.frozen.cdf(t), nan=1.0)

    def _sf(self, t: Array) -> Array:
        return np.nan_to_num(self.frozen.sf(t))

    def _pdf(self, t: Array) -> Array:
        density = self.frozen.pdf(t)
        return np.where(np.isnan(density), 0.0, density)  # SciPy gives inf * 0 far out in some tails

    def _quantile(self, below: Array, above: Array) -> Array:
        times = np.full(below.size, np.nan)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # root finders complain at tails that a family cannot reach
            for function, p, side in (self.frozen.ppf, below, below < 0.5), (self.frozen.isf, above, below >= 0.5):
                times[side.ravel()] = function(p[side])
        return times.reshape(below.shape)

    def _moment(self, k: int) -> float:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            value = self.frozen.moment(k)
        if complaints and self.has_heavy_tail(k):  # SciPy has tried to integrate a moment that does not exist
            return np.inf
        return value if value >= 0 else np.inf

    def has_heavy_tail(self, k: int) -> bool:
        end = min(self.landmarks.max(), 1e70)
        survival = self.sf(end)
        return survival > 0 and np.log(survival) + k * np.log(end / self.frozen.median()) > np.log(1e-10)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self.frozen.rvs(size=n, random_state=rng)


def as_law(name: str, value: Any) -> Law:
    """`value` as a law, or an error that names the argument."""
    if isinstance(value, Law):
        return value
    if hasattr(value, "dist") and hasattr(value, "support"):
        if not hasattr(value.dist, "pdf"):
            raise TypeError(f"{name}: a SciPy law must be continuous, got {value.dist.name}")
        low = value.support()[0]
        if np.ndim(low) or np.isnan(low):
            raise ValueError(f"{name}: the parameters of {value.dist.name} must be single valid numbers")
        if low < 0:
            raise ValueError(f"{name}: {SciPyLaw(value)} can be negative, and a time cannot. Fit it with floc=0")
        return SciPyLaw(value)
    if isinstance(value, numbers.Real | sp.Expr):
        raise TypeError(
            f"{name} must be a law, got the number {value}. "
            f"Write Exponential({value}) for a rate, or Deterministic({value}) for a fixed time"
        )
    raise TypeError(f"{name} must be a law, such as Weibull(2, 100) or a frozen SciPy distribution, got {value!r}")
