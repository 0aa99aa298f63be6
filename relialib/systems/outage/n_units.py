"""Uptime and downtime of n units in parallel."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ...laws import Exponential, Law, as_law
from ...models.branches import ends
from ...numerics import Array
from ...numerics.arguments import positive, whole
from .model import History, Outage, allowance

MOST_UNITS = 100


def n_unit_outage(n: int, rate: Any, repair: Any) -> Outage:
    """n running units that each fail at the given rate, with one repairer (Nakagawa and Osaki, 21-25).

    The system is down when all have failed. From three units on, the first downtime has a law of its own.

    >>> from relialib import Deterministic
    >>> first = n_unit_outage(3, 0.5, Deterministic(1))
    >>> round(first.mean_downtime(), 4), round(first.later().mean_downtime(), 4)
    (0.3762, 0.4412)
    """
    n, rate, repair = whole("n", n, least=2), positive("rate", rate), as_law("repair", repair)
    if n > MOST_UNITS:
        raise ValueError(f"n must be at most {MOST_UNITS}, got {n}")
    life = Exponential(rate)
    branches = {(n, n - 1): ends(Exponential(n * rate))}
    for good in range(1, n):
        for left in range(1, good + 1):
            survivors = ends(repair, before=[life] * left, after=[life] * (good - left))
            branches[good, left + 1] = math.comb(good, left) * survivors
    last_failure = {good: _LastOf(good, rate) for good in range(1, n)}
    units = partial(_run_units, n, life, repair)
    return Outage(branches, last_failure, repair, allowance(None), units, effort=1 + n / 3)


class _LastOf(Law):
    """The longest of k exponential lives."""

    def __init__(self, k: int, rate: Any) -> None:
        super().__init__(k=k, rate=rate)

    def _cdf(self, t: Array) -> Array:
        k, rate = self._numbers
        return (-np.expm1(-rate * t)) ** k

    def _pdf(self, t: Array) -> Array:
        k, rate = self._numbers
        return k * rate * np.exp(-rate * t) * (-np.expm1(-rate * t)) ** (k - 1)

    def _sf(self, t: Array) -> Array:
        k, rate = self._numbers
        return -np.expm1(k * np.log1p(-np.exp(-rate * t)))

    def _quantile(self, below: Array, above: Array) -> Array:
        k, rate = self._numbers
        early, late = np.log1p(-(below ** (1 / k))), np.log(-np.expm1(np.log1p(-above) / k))
        return -np.where(below < 0.5, early, late) / rate

    def sf_formula(self, t: sp.Expr) -> sp.Expr:
        k, rate = self._symbols
        return 1 - (1 - sp.exp(-rate * t)) ** k


def _run_units(units: int, life: Law, repair: Law, n: int, rng: np.random.Generator) -> History:
    """The repairer always takes the unit that failed first. The system is down if all fail before that is done."""
    due = life.sample(n * units, rng).reshape(n, units)  # when each unit fails, counted from the end of the last repair
    while True:
        uptime, downtime, running = np.zeros(n), np.empty(n), np.arange(n)
        while running.size:
            times, rows = due[running], np.arange(running.size)
            unit, last = times.argmin(axis=1), times.max(axis=1)
            done = np.maximum(times[rows, unit], 0) + repair.sample(running.size, rng)
            late = last < done
            uptime[running] += np.minimum(last, done)
            downtime[running[late]] = done[late] - last[late]
            times -= done[:, None]
            times[rows, unit] = life.sample(running.size, rng)
            due[running], running = times, running[~late]
        yield uptime, downtime
