"""Integrals whose bends move with a parameter, and the law of a sum of two times, which is made of them."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ...laws import Law
from ...numerics import Array
from ...numerics.quadrature import _UNRESOLVED, ORDER, panels

LADDER = np.array([1e-16, 1e-9, 1e-4, 3e-2])  # cuts below the first landmark, as fractions of it
LONGEST = 1e140  # a time whose square still fits in a float
BATCH = 128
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
            split = (rough > 1e-8 * np.abs(size[owner]) + 1e-300) & (high - low > 1e-14 * high)
            split &= np.bincount(owner)[owner] < MOST_PANELS
            found += np.bincount(owner[~split], area[~split], u.size)
            owner, low, high = np.tile(owner[split], 2), low[split], high[split]
            middle = np.sqrt(low) * np.sqrt(high)
            low, high = np.append(low, middle), np.append(middle, high)
    return total


def convolution(first: Law, second: Law, function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """For each u, the integral up to u of function(u - v) dF(v), where F is `first` and `function` is from `second`."""
    known: dict[float, float] = {}  # a mesh asks for each node twice: to test its panel, and to sum it

    def at(u: Array) -> Array:
        times = u.ravel().tolist()
        new, one, other = np.array([t for t in times if t not in known]), first.landmarks, second.landmarks
        # Each half of the range is measured from its own end, since either factor may be unbounded there.
        early = areas(lambda v, u: first.pdf(v) * function(u - v), new / 2, one, other, new)
        late = areas(lambda y, u: first.pdf(u - y) * function(y), new / 2, other, one, new)
        known.update(zip(new.tolist(), (early + late).tolist(), strict=True))
        return np.reshape([known[t] for t in times], u.shape)

    return at


def interpolant(function: Callable[[Array], Array], edges: Array) -> Callable[[Array], Array]:
    """A quick stand-in for a costly function that the mesh resolves: a polynomial in log t on each panel, 0 outside."""
    low, high = edges[:-1], edges[1:]
    t, span = panels(low, high)[0], np.log1p((high - low) / low)
    coefficients = legendre.legfit(legendre.leggauss(ORDER)[0], (t * function(t)).T, ORDER - 1)

    def quick(t: Array) -> Array:
        k = np.clip(np.searchsorted(edges, t) - 1, 0, low.size - 1)
        place = 2 * np.log1p((t - low[k]) / low[k]) / span[k] - 1
        value = legendre.legval(np.clip(place, -1, 1), coefficients[:, k], tensor=False) / t
        return np.where((edges[0] <= t) & (t <= edges[-1]), value, 0.0)

    return quick


class Sum(Law):
    """The sum of two independent times that have densities.

    >>> from relialib import Erlang, Exponential
    >>> round(Sum(Exponential(2), Exponential(2)).cdf(1.5) / Erlang(2, 2).cdf(1.5), 10)
    1.0
    """

    def __init__(self, first: Law, second: Law) -> None:
        super().__init__(first=first, second=second)
        self._density = convolution(first, second, second.pdf)

    @cached_property
    def landmarks(self) -> Array:
        one, other = (
            np.append(law.quantile([0, 1e-6, 0.5, 1 - 1e-6]), law.landmarks.max()) for law in self.parameters.values()
        )
        times = np.unique(np.add.outer(one, other))
        return times[np.isfinite(times) & (times > 0)]

    def _pdf(self, t: Array) -> Array:
        return self._density(t)

    def _cdf(self, t: Array) -> Array:
        return convolution(self.first, self.second, self.second.cdf)(t)

    def _sf(self, t: Array) -> Array:
        return self.first.sf(t) + convolution(self.first, self.second, self.second.sf)(t)

    def _moment(self, k: int) -> float:
        return sum(math.comb(k, j) * self.first.moment(j) * self.second.moment(k - j) for j in range(k + 1))

    def has_heavy_tail(self, k: int) -> bool:
        return self.first.has_heavy_tail(k) or self.second.has_heavy_tail(k)
