"""R(t) for a shelf of r spares, from r + 1 integrals in place of one for each of the graph's r^2/2 branches.

The gains out of state i are binomial, and those out of state i - 1 are weighted means of them. So only the last
state's gains are integrated, and the others are formed as the states are eliminated, with no subtraction.
"""

import math

import numpy as np
from scipy import special

from ...laws import Exponential, Law
from ...laws.integrals import Integrals
from ...numerics import TIE, Array
from ...numerics.inversion import FEWEST_TERMS, Line, invert

ELIMINATION_WORK = 1e8  # r^2 times the number of points on one line: about a second


def shelf_reliability(r: int, life: Law, mu: float, t: Array, tolerance: float) -> Array:
    """P(T > t) at each of the ascending times `t`, for the repair rate mu."""
    if life.atom in (0, math.inf):
        return np.full(t.shape, float(life.atom == math.inf))
    if life.atom is not None:
        with np.errstate(over="ignore"):  # a life that ends at 0.1 + 0.2 counts as having ended by 0.3
            failed = _staircase(r, mu * life.atom, np.floor(np.minimum(t / life.atom * (1 + TIE), 1e308)))
    else:
        failed, inside = np.zeros(t.shape), (t > 0) & (t < math.inf)
        failed[inside] = _inverted(r, life, mu, t[inside], tolerance)
    failed[t == math.inf] = 1
    return 1 - np.clip(np.maximum.accumulate(failed), 0, 1)  # noise within the tolerance must not make R rise


def _unfinished(i: int, x: Array) -> Array:
    """Row j is the chance that j of i repairs outlast x mean repair times."""
    j, x = np.arange(i + 1)[:, None], np.minimum(x, 1e300)
    ways = np.array([[math.log(math.comb(i, k))] for k in range(i + 1)])
    return np.exp(ways - j * x + special.xlogy(i - j, -np.expm1(-x)))


def _one_fewer(gains: Array) -> Array:
    """The gains out of state i - 1 from those out of state i: forget one repair, finished or not."""
    i = len(gains) - 1
    j = np.arange(i)[:, None]
    return (i - j) / i * gains[:-1] + (j + 1) / i * gains[1:]


def _transform(gains: Array, discount: Array) -> Array:
    """phi(s), from the gains out of state r and 1 - f(s). Each pivot is the sum of all that leaves its state."""
    back, down, lost = gains[:-1], gains[-1], discount
    while len(gains) > 1:
        gains, back = _one_fewer(gains), back[:-1]
        share = gains[-1] / (back.sum(axis=0) + down + lost)
        back, down, lost = gains[:-1] + share * back, share * down, discount + share * lost
    return down


def _inverted(r: int, life: Law, mu: float, t: Array, tolerance: float) -> Array:
    marks = np.concatenate([life.landmarks, Exponential(mu).landmarks if mu else []])
    integrals = Integrals([life] * (r + 1), lambda times: _unfinished(r, mu * times), marks)
    period, variance = life.mean(), life.variance()

    def transform(line: Line) -> Array:
        gains, losses = integrals.on_line(line, groups=np.zeros(r + 1, int))
        return _transform(gains, losses[0]) / line.points

    def ripples(line: Line, values: Array, size: float) -> list[tuple[float, float]]:
        # The system fails only when a life ends, so regular lives leave a ripple until they get out of step.
        if not variance < 0.25 * period**2:
            return []
        lives = line.top / period
        fading = math.exp(-min(2, 15 * variance / period**2) * lives / 6)
        return [(2 * math.pi / period, size * min(1, 2 * (r + 1) / lives) * fading)]

    def most(top: float) -> int:
        return min(integrals.affordable_terms(top), max(8 * FEWEST_TERMS, int(ELIMINATION_WORK / (r + 1) ** 2)))

    return invert(transform, t, tolerance, ripples, most)


def _staircase(r: int, x: float, lives: Array) -> Array:
    """The chance of being down within each number of fixed lives, each x mean repair times long: a matrix power."""
    step, gains = np.zeros((r + 2, r + 2)), _unfinished(r, np.array([x]))
    step[0, 1] = step[-1, -1] = 1
    for i in range(r, 0, -1):
        step[i, 1 : i + 2], gains = gains[:, 0], _one_fewer(gains)
    counts, place = np.unique(lives, return_inverse=True)
    where = np.zeros((counts.size, r + 2))
    where[:, 0] = 1
    while counts.any():
        counts, odd = np.divmod(counts, 2)
        where[odd == 1] = where[odd == 1] @ step
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)  # or the rounding in each row's sum would double every time
    return where[place, -1]
