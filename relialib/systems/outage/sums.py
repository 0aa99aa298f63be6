"""Integrals whose bends move with a parameter, and the law of a sum of two times, which is made of them."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...laws import Law
from ...numerics import Array
from ...numerics.quadrature import _UNRESOLVED, panels

LADDER = np.array([1e-16, 1e-9, 1e-4, 3e-2])  # cuts below the first landmark, as fractions of it
LONGEST = 1e140  # a time whose square still fits in a float
BATCH = 256
MOST_PANELS = 400  # at once, for each integral


def areas(function: Callable[[Array, Array], Array], ends: Array, fixed: Array, moving: Array, at: Array) -> Array:
    """For each u in `at`, the integral of function(t, u) >= 0 over t from 0 to its entry of `ends`.

    Each integral has its own mesh, cut at the times `fixed` and at `abs(moving - u)`, and halved until it is resolved.

    >>> areas(lambda t, u: 1.0 * (t + u < 5), np.full(2, 9.0), np.ones(1), np.array([5.0]), np.array([1.0, 3.0]))
    array([4., 2.])
    """
    total = np.zeros(at.size)
    for start in range(0, at.size, BATCH):
        u, end, found = at[start : start + BATCH], ends[start : start + BATCH, None], total[start : start + BATCH]
        cuts = np.hstack([np.tile(fixed, (u.size, 1)), np.abs(moving - u[:, None]), end])
        cuts = np.where(cuts > 0, np.minimum(cuts, end), end)
        cuts = np.maximum(np.sort(np.hstack([cuts.min(axis=1, keepdims=True) * LADDER, cuts])), 1e-300)
        owner, k = np.nonzero(np.diff(cuts) > 0)
        low, high = cuts[owner, k], cuts[owner, k + 1]
        while owner.size:
            t, w = panels(low, high)
            with np.errstate(all="ignore"):
                values = np.nan_to_num(function(t, u[owner, None]) * w, posinf=0.0)
            area, rough = values.sum(axis=1), np.abs(values @ _UNRESOLVED).sum(axis=1)
            size = found + np.bincount(owner, area, u.size)
            split = (rough > 1e-8 * size[owner] + 1e-300) & (high - low > 1e-14 * high)
            split &= np.bincount(owner)[owner] < MOST_PANELS
            found += np.bincount(owner[~split], area[~split], u.size)
            owner, low, high = np.tile(owner[split], 2), low[split], high[split]
            middle = np.sqrt(low) * np.sqrt(high)
            low, high = np.append(low, middle), np.append(middle, high)
    return total


def convolve(first: Law, second: Law, function: Callable[[Array], Array], u: Array) -> Array:
    """The integral over v from 0 to u of function(u - v) dF(v), where F is `first` and `function` is from `second`.

    Each half of the range is measured from its own end, since either factor may be unbounded there.
    """
    at, marks = u.ravel(), [first.landmarks, second.landmarks]
    early = areas(lambda v, u: first._pdf(v) * function(u - v), at / 2, marks[0], marks[1], at)
    late = areas(lambda y, u: first._pdf(u - y) * function(y), at / 2, marks[1], marks[0], at)
    return (early + late).reshape(u.shape)


class Sum(Law):
    """The sum of two independent times that have densities.

    >>> from relialib import Erlang, Exponential
    >>> round(Sum(Exponential(2), Exponential(2)).cdf(1.5) / Erlang(2, 2).cdf(1.5), 10)
    1.0
    """

    def __init__(self, first: Law, second: Law) -> None:
        super().__init__(first=first, second=second)

    @cached_property
    def landmarks(self) -> Array:
        one, other = (
            np.append(law.quantile([0, 1e-6, 0.5, 1 - 1e-6]), law.landmarks.max()) for law in self.parameters.values()
        )
        times = np.unique(np.add.outer(one, other))
        return times[np.isfinite(times) & (times > 0)]

    def _pdf(self, t: Array) -> Array:
        return convolve(self.first, self.second, self.second._pdf, t)

    def _cdf(self, t: Array) -> Array:
        return convolve(self.first, self.second, self.second._cdf, t)

    def _sf(self, t: Array) -> Array:
        return self.first._sf(t) + convolve(self.first, self.second, self.second._sf, t)

    def _moment(self, k: int) -> float:
        return sum(math.comb(k, j) * self.first.moment(j) * self.second.moment(k - j) for j in range(k + 1))

    def _heavy_tail(self, k: int) -> bool:
        return self.first._heavy_tail(k) or self.second._heavy_tail(k)
