"""The best age at which to service a unit of a cold-standby pair (Osaki 1970, section 4).

Let F be the law of a life, with mean 1/lambda, and G1 and G2 those of a repair and a service. Let theta1 and theta2 be
the chances that a repair, or a service, outlasts a life. With repairs alone the mean time to failure is
(1 + 1/theta1)/lambda. By (4.24), a service at age t0 multiplies that by 1 + gain, where, with r = theta2/theta1,

    gain = (theta1 + G1(t0))/(theta1 + 1) * P/B,
    P = used(t0) - F(t0) - r (1 - F(t0)),         used(t0) = lambda * (the integral of 1 - F from 0 to t0),
    B = F(t0) + (1 - F(t0)) (1 - G2(t0) + r G1(t0)).

So one running integral gives the gain at every age, with no model to solve. P is at most (1 - F)(1 - r), so a service
can pay only if theta2 < theta1.

The gain may have several peaks, and jumps at a fixed time, so no root of its derivative is sought. It is tabulated at
ages that follow the quantiles of all three laws, and a grid search then closes in on each of the highest peaks.
"""

import math
from typing import Any

import numpy as np

from ..laws import Law, as_law
from ..models.branches import ends
from ..numerics import Array, warn
from ..numerics.arguments import is_list
from ..numerics.quadrature import panels

LEAST_GAIN = 1e-9  # a smaller relative gain in the mean cannot be told from the error of the integrals
STEPS = 24  # trial ages from one landmark of a law to the next
PEAKS = 8  # local maxima that are refined
SIDE = 8  # steps on each side of the best age so far, and so the factor by which one zoom narrows the search
ZOOMS = 9  # together they narrow it by 1e8, beyond which a smooth peak is flat to rounding
YOUNGEST = 1e-290  # the least trial age, clear of underflow


def best_interval(life: Any, repair: Any, service: Any) -> float:
    """The inspection age t0 that maximises the mean time of `preventive_maintenance`, for two like units.

    This is the global maximum of Osaki's (4.24), and not the t0* of his Theorem 4.1. It is infinity if no age
    lengthens the mean by a part in 1e9. Where the mean jumps, it is the age on the better side of the jump. If a range
    of ages makes failure impossible, it is the middle of that range. It is 0, meaning the sooner the better, only for
    a service that takes no time.

    >>> from relialib import Exponential, Weibull
    >>> round(best_interval(Weibull(3, 1), Exponential(3), Exponential(12)), 4)
    0.3695
    >>> best_interval(Exponential(1), Exponential(3), Exponential(12))
    inf
    """
    life, repair, service = _one_law("life", life), _one_law("repair", repair), _one_law("service", service)
    theta1, theta2 = (ends(life, before=shop).moment(0) for shop in (repair, service))
    if theta2 >= theta1 or life.mean() in (0, math.inf):
        return math.inf
    # A unit serviced at any age between these two never fails, and its partner is always back in time.
    longest_service, shortest_life = service.quantile(1), life.quantile(0)
    if shortest_life > 0 and longest_service <= shortest_life and life.cdf(longest_service) == 0:
        return (longest_service + shortest_life) / 2
    if (
        service.atom == 0 and not life.is_discrete and life.pdf(0) == 0
    ):  # a new unit has no hazard, and renewing it is free
        return 0.0
    gain = _Gain(life, repair, service, theta1, theta2)
    age, height = _highest(gain)
    if math.isinf(height) and shortest_life > 0:  # so safe that it overflows: use all of the failure-free time
        return math.nextafter(shortest_life, 0) if life.is_discrete else shortest_life
    if math.isinf(height):
        warn("the best interval is only a rough one: the chance of a failure near it is too small for a float")
    if height < LEAST_GAIN:
        return math.inf
    return 0.0 if service.atom == 0 and gain(gain.ages[:1])[0] >= height * (1 - LEAST_GAIN) else age


def _one_law(name: str, value: Any) -> Law:
    if is_list(value):
        raise TypeError(f"{name} must be one law, since best_interval is for two like units; got {value!r}")
    if (law := as_law(name, value)).is_symbolic:
        raise TypeError(f"{name} must be a law with numbers, since the best interval has no formula; got {law}")
    return law


def _trial_ages(life: Law, repair: Law, service: Law) -> Array:
    """Ages that follow the shape of all three laws, with one on either side of every fixed time."""
    laws = life, repair, service
    marks = np.concatenate([law.landmarks for law in laws])
    marks = np.unique(np.clip(np.append(marks, marks.min() / 2), YOUNGEST, life.landmarks.max()))
    between = marks[:-1, None] * (marks[1:] / marks[:-1])[:, None] ** (np.arange(1, STEPS) / STEPS)
    just_before = np.nextafter(np.concatenate([law.atoms[0] for law in laws]), 0)
    ages = np.unique(np.concatenate([marks, between.ravel(), just_before]))
    return ages[(ages > 0) & (ages <= marks[-1])]


class _Gain:
    """The second term of (4.24) over the first, as a function of the inspection age."""

    def __init__(self, life: Law, repair: Law, service: Law, theta1: float, theta2: float) -> None:
        self.life, self.repair, self.service = life, repair, service
        self.theta1, self.ratio, self.mean = theta1, theta2 / theta1, life.mean()
        self.ages = _trial_ages(life, repair, service)
        # The share of the mean life that lies before and after each age. Each is a sum, so neither cancels.
        shares = np.append(life.sf(0) * self.ages[0] / self.mean, self._share(self.ages[:-1], self.ages[1:]))
        self.before = np.cumsum(shares)
        beyond = 1 - self.before[-1] if life.has_heavy_tail(1) else 0.0
        self.after = np.append(np.cumsum(shares[:0:-1])[::-1], 0.0) + beyond

    def _share(self, low: Array, high: Array) -> Array:
        """used(high) - used(low), by one Gauss-Legendre panel: between trial ages the life is smooth."""
        t, w = panels(low, high)
        return (self.life.sf(t) * w).sum(axis=1) / self.mean

    def __call__(self, t0: Array) -> Array:
        cell = np.searchsorted(self.ages, t0, side="right") - 1
        return self.at(t0, cell, self._share(self.ages[cell], t0))

    def at(self, t0: Array, cell: Any, further: Any) -> Array:
        """The gain at ages that lie beyond the trial ages `cell` by a share `further` of the mean life."""
        failed, alive, repaired = self.life.cdf(t0), self.life.sf(t0), self.repair.cdf(t0)
        # P of (4.32) times lambda/theta1, by its second line for young units and by its third for old ones.
        young = self.before[cell] + further - failed - alive * self.ratio
        old = alive * (1 - self.ratio) - (self.after[cell] - further)
        bracket = failed + alive * (self.service.sf(t0) + repaired * self.ratio)  # (4.31) over theta1
        with np.errstate(divide="ignore", over="ignore"):
            return (self.theta1 + repaired) / (self.theta1 + 1) * (np.where(failed < 0.5, young, old) / bracket)


def _highest(gain: _Gain) -> tuple[float, float]:
    """The place and height of the global maximum, by closing in on the highest peaks among the trial ages."""
    ages, heights = gain.ages, gain.at(gain.ages, slice(None), 0.0)
    padded = np.pad(heights, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    peaks = peaks[np.argsort(-heights[peaks])[:PEAKS]]
    low, best, high = (ages[np.clip(peaks + step, 0, ages.size - 1)] for step in (-1, 0, 1))
    rows = np.arange(peaks.size)
    for _ in range(ZOOMS):
        # The best age so far is always tried again, so that a maximum at a jump or a corner is kept exactly.
        tried = np.vstack([np.linspace(low, best, SIDE + 1), np.linspace(best, high, SIDE + 1)[1:]]).T
        values = gain(tried.ravel()).reshape(tried.shape)
        top = np.where(values.max(axis=1) > values[:, SIDE], values.argmax(axis=1), SIDE)
        low, best, high = (tried[rows, np.clip(top + step, 0, 2 * SIDE)] for step in (-1, 0, 1))
    winner = values.max(axis=1).argmax()
    return float(best[winner]), float(values[winner].max())
