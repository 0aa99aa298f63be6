"""The race that starts an outage, in numbers: a repair Y against J = L + A, the last life plus the allowance."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...laws import Law
from ...laws.integrals import Integrals
from ...models.branches import Branch, ends
from ...numerics import Array, warn
from ...numerics.quadrature import panels
from .sums import LADDER, LONGEST, Sum, areas, convolution, interpolant


class Overrun:
    """The event Y > J. The system then fails at J, and stays down for X = Y - J."""

    def __init__(self, life: Law, repair: Law, allowed: Law) -> None:
        self.life, self.repair, self.allowed = life, repair, allowed
        # J is held as a clock plus a fixed shift, so that a density unbounded at 0 stays at 0.
        if allowed.atom is not None:
            self.clock, self.shift = life, allowed.atom
        elif life.atom is not None:
            self.clock, self.shift = allowed, life.atom
        else:
            self.clock, self.shift = Sum(life, allowed), 0.0

    def _unfinished(self, t: Array, x: Array | float) -> Array:
        with np.errstate(all="ignore"):
            return self.repair.sf(t + self.shift + x)

    def _beyond(self, x: float) -> Integrals:
        """The law of the clock, counted only when X > x."""
        marks = np.append(self.clock.landmarks, self.repair.landmarks - self.shift - x)
        marks = marks[marks > 0]
        marks = np.append(marks, marks.min(initial=np.inf) * LADDER)
        return Integrals([self.clock], lambda t: self._unfinished(t, x)[None], marks)

    @cached_property
    def _whole(self) -> Integrals:
        return self._beyond(0.0)

    def moment(self, i: int, j: int = 0) -> float:
        """E[J^i X^j; Y > J], for j up to 2."""
        times, (masses,) = self._whole.table
        if not masses.any():
            return 0.0
        if j == 0:
            powers = range(i + 1) if self.shift else [i]
            return sum(math.comb(i, k) * self.shift ** (i - k) * self._whole.moments(k)[0] for k in powers)
        if not math.isfinite(self.repair.moment(j)):
            return math.inf
        if self.repair.has_heavy_tail(j):
            warn(f"the downtime's moment {j} may be too low: the tail of {self.repair} is too long to integrate")
        return float(masses @ ((times + self.shift) ** i * self._residuals[j - 1]))

    @cached_property
    def _residuals(self) -> Array:
        return residuals(self.repair, self._whole.table[0] + self.shift)

    def survival(self, x: Array) -> Array:
        """P(X > x, Y > J) for each x."""
        clock = self.clock
        if clock.atom is not None:
            return self._unfinished(np.array(clock.atom), x)
        density, marks = self._density
        end = np.minimum(clock.landmarks.max(), self.repair.landmarks.max(initial=0) or np.inf)
        return areas(
            lambda t, x: density(t) * self._unfinished(t, x),
            np.full(x.size, min(end, LONGEST)),
            marks,
            self.repair.landmarks - self.shift,
            x,
        )

    @cached_property
    def _density(self) -> tuple[Callable[[Array], Array], Array]:
        """The clock's density, and where to cut it. That of a sum is costly, so it is interpolated."""
        if isinstance(self.clock, Sum):
            return interpolant(self.clock.pdf, self._whole.edges), self._whole.edges
        return self.clock.pdf, self.clock.landmarks

    def transform(self, s: Array, x: float) -> Array:
        """E[exp(-sJ); X > x, Y > J] for each s."""
        return np.exp(-s * self.shift) * (self._beyond(x) if x else self._whole).transform(s)[0][0]

    def tolerated(self) -> Branch:
        """The branch L < Y <= L + A, on which the repair ends within the allowance."""
        life, allowed = self.life, self.allowed
        both_random = convolution(life, allowed, allowed.sf)

        def waiting(u: Array) -> Array:
            if life.atom is not None and allowed.atom is not None:
                return 1.0 * (life.atom < u) * (u <= life.atom + allowed.atom)
            if life.atom is not None:
                return (life.atom < u) * allowed.sf(u - life.atom)
            if allowed.atom is not None:
                return just_before(life, u, allowed.atom)
            return both_random(u)

        marks = np.append(life.landmarks, self.clock.landmarks + self.shift)
        return ends(self.repair, weight=waiting, breaks=[*marks, self.shift])


def just_before(law: Law, u: Array, width: float) -> Array:
    """The probability of the stretch from u - width to u, with no cancellation however short it is."""
    below, above = law.cdf(u), law.sf(u - width)
    mass = np.where(below < 0.5, below - law.cdf(u - width), above - law.sf(u))
    return np.where(mass < 1e-5 * np.minimum(below, above), width * law.pdf(u - width / 2), mass)


def residuals(law: Law, u: Array) -> Array:
    """Two rows: the mean and the mean square of Y - u, given that Y > u.

    >>> from relialib import Exponential
    >>> residuals(Exponential(0.5), np.array([0.0, 300.0])).round(9)
    array([[2., 2.],
           [8., 8.]])
    """
    if law.atom is not None:
        return np.maximum(law.atom - u, 0) ** np.array([[1], [2]])
    tail = np.exp(-np.arange(5.0, 700, 5))
    with np.errstate(all="ignore"):
        far = law.isf(tail)
        edges = np.concatenate([law.integrals.edges, far[np.isfinite(far)], u])
        edges = np.unique(np.clip(edges, law.landmarks.min() * LADDER[0] + 1e-300, LONGEST))
        t, w = panels(edges[:-1], edges[1:])
        w = w * law.sf(t)
        # Summed from the far end backwards, every term is positive.
        first = np.append(np.cumsum(w.sum(axis=1)[::-1])[::-1], 0)
        steps = 2 * ((t - edges[:-1, None]) * w).sum(axis=1) + 2 * np.diff(edges) * first[1:]
        second = np.append(np.cumsum(steps[::-1])[::-1], 0)
        k, alive = np.minimum(np.searchsorted(edges, u), edges.size - 1), law.sf(u)
        return np.where(alive > 0, np.array([first[k], second[k]]) / alive, 0.0)
