"""R(t) of two like units in parallel, by inverting the transform that the chain of ages gives.

In the chain of `ages.py` each step would need its own integrals for every s. That is avoided by watching it only at
*handovers*: those ends of repair after which the old unit is the next to fail. The unit just repaired then runs on
until the next handover, or until it fails and brings the system down. So the time between the two is just its age,
which is the next state. With phi(w) = E[exp(-sT)] from a handover beside a unit of age w,

    phi = fatal @ e + onward @ (e * phi),    where e = exp(-s * ages),

and neither matrix depends on s. The time to failure has the transform phi(0). The equation is solved in two ways:

- For large s, by its Neumann series, the sum over the number of handovers. A few terms are enough, and each is one
  matrix product for many s.
- For small s, where that is slow, by Galerkin's method. The steps smooth whatever they act on, so phi is a constant
  plus a sum of *shapes*. If the life's density is smooth they are few, and each s needs only a small linear system.

The mesh must follow the waves of e, so it is refined as the inversion asks for higher frequencies.
"""

import math
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import linalg

from ...laws import Law
from ...numerics import Array, warn
from ...numerics.inversion import FEWEST_TERMS, PERIOD, Line
from ...numerics.survival import ripples_of, survival_curve
from .ages import AgeChain, solve_ages

MOST_AGES, MOST_TERMS = 1200, 4096  # the work on a line is the square of the one times the other: about a second
AGES_PER_WAVE = 2.1  # at the last point of a line. That is 3 to the fastest wave that passes the inversion's filter
ROUGH, ROUGH_AGES_PER_WAVE = 1e-4, 1.4  # from this tolerance up, 2 to that wave are enough
REACH = 1.2  # in top times of a line: greater ages cannot bear on R, and the cut must be clear of the times asked for
CHAIN_SHARE, NEGLIGIBLE = 1 / 3, 0.01  # of the tolerance: for the chain's own error, and for each thing left out
OLDEST = 0.1  # in tolerances: an age reached with a smaller chance needs no finer mesh
FAINTEST = 0.3  # in tolerances: a fainter shape is also rough, and cancels to well under its size in phi(0)
SKETCH = 48  # random mixtures in which to look for the shapes first; a smooth density has about 30
AGES_PER_TERM = 8  # with many shapes, a term of the series costs about this many ages' share of a solution
BATCH, BLOCK = FEWEST_TERMS // 2, 8  # points, and panels, at a time: enough for matrix products to run at full speed
TINY = 1e-30  # stands in for a chance of 0 in a divisor


class Handovers:
    """The chain seen at handovers, for ages below `reach`. At age 0 either unit may be called the old one."""

    def __init__(self, chain: AgeChain, reach: float, tolerance: float) -> None:
        n = np.searchsorted(chain.ages, reach)
        self.ages, self._alive, self._tolerance = chain.ages[:n], chain.alive[:n], tolerance
        chance = np.maximum(chain.old_fails.sum(axis=1), TINY)  # that the old unit is the next to fail
        back, fatal = _successor(chain, chain.old_fails[:n] / chance[:n, None])
        self._onward, self._fatal = back[:, :n] * chance[:n], fatal[:, :n].copy()
        self._leaving = fatal.sum(axis=1) + back[:, n:] @ chance[n:]  # 1 - onward @ 1, without the subtraction
        self._sketch = self._shapes(np.random.default_rng(0).standard_normal((2 * n, SKETCH)))
        self._is_smooth = self._sketch.shape[1] < SKETCH

    def lst(self, s: Array) -> Array:
        """phi(0) at evenly spaced points: by the series where that is cheaper, or else by solving."""
        discount = np.repeat(np.exp((s[0] - s[1]) * self.ages)[:, None], s.size, axis=1)
        discount[:, 0] = np.exp(-s[0] * self.ages)
        source = _times(self._fatal, discount.cumprod(axis=1, out=discount))
        result, solved = source[0].copy(), np.zeros(s.size, bool)
        small = NEGLIGIBLE * self._tolerance * np.abs(s) / s.real  # phi / s is inverted, so a large s forgives more
        terms = SKETCH // 2 if self._is_smooth else self.ages.size // AGES_PER_TERM  # these cost as much as solving
        # Each term is about `onward[0] @ e` times the last, which tells where the series will settle in time.
        left = np.flatnonzero(np.abs(_times(self._onward[0], discount)) < small ** (1 / terms))
        term = source.take(left, axis=1)
        while left.size and (terms := terms - 1):
            term = self._hand_over(discount.take(left, axis=1) * term)
            result[left] += term[0]
            solved[left] = self._alive @ np.abs(term) < small[left]
            left, term = left[~solved[left]], term.compress(~solved[left], axis=1)
        result[~solved] = [self._solve(s[k], source[:, [k]]) for k in np.flatnonzero(~solved)]
        return result

    def _hand_over(self, x: Array) -> Array:
        """onward @ x, by way of the shapes if they are few."""
        return _times(self._galerkin[0], _times(self._galerkin[2], x)) if self._is_smooth else _times(self._onward, x)

    def _solve(self, s: complex, source: Array) -> complex:
        """phi(0), from (I - fit @ onward @ (e * shapes)) @ shares = fit @ source.

        The first shape is the constant 1 and the others vanish at age 0, so phi(0) is the first share.
        """
        shapes, fit, onward = self._galerkin
        loss = -np.expm1(-s * self.ages)[:, None]
        matrix = np.eye(len(fit)) - _times(onward, (1 - loss) * shapes)
        matrix[:, 0] = fit @ self._leaving + _times(onward, loss)[:, 0]  # a reliable system loses no digits here
        return np.linalg.solve(matrix, _times(fit, source))[0, 0]

    def _shapes(self, mixtures: Array | None = None) -> Array:
        """Columns that span every phi - phi(0), orthonormal when each age is weighted by the chance of reaching it.

        That function is a sum of the columns of both steps, less their first row, and a pivoted QR factorisation finds
        those that matter. If they are fewer than some random `mixtures` of the columns, it is enough to factorise
        these (Halko, Martinsson and Tropp 2011, "Finding structure with randomness").
        """
        weight, risk = np.sqrt(self._alive)[:, None], self._fatal.sum(axis=1)
        steps = np.hstack([self._onward, self._fatal / max(risk[0], risk.mean(), TINY)])
        steps = steps if mixtures is None else steps @ mixtures
        q, r, _ = linalg.qr(weight * (steps - steps[0]), mode="economic", pivoting=True, check_finite=False)
        return q[:, np.abs(np.diag(r)) > FAINTEST * self._tolerance] / weight

    @cached_property
    def _galerkin(self) -> tuple[Array, Array, Array]:
        """The constant and the shapes; the matrix that finds their shares in a function; that matrix times onward."""
        shapes = self._sketch if self._is_smooth else self._shapes()
        fit = np.vstack([self.ages == 0, shapes.T * self._alive])
        fit[1:, 0] -= fit[1:].sum(axis=1)
        return np.column_stack([np.ones(self.ages.size), shapes]), fit, fit @ self._onward


def _successor(chain: AgeChain, first: Array) -> tuple[Array, Array]:
    """Follow the unit that outlives the old one, from its ages `first`, however often its new partner fails.

    Returns the chances that a repair ends beside it at each age, and that it fails during one. They solve

        starts = first + back @ young_fails,    back = starts @ repaired,    fatal = starts @ down.

    A unit only grows older, so the matrices are triangular by panels, and the ages are found a block at a time.
    """
    starts, back, fatal = np.zeros((3, *first.shape))
    for low in range(1, chain.ages.size, BLOCK * chain.order):
        new, upto = slice(low, low + BLOCK * chain.order), slice(low + BLOCK * chain.order)
        repaired, fails = chain.repaired[new, new], chain.young_fails[new, new]
        back[:, new] = starts[:, :low] @ chain.repaired[:low, new]
        rounds = np.linalg.inv(np.eye(len(fails)) - repaired @ fails)
        starts[:, new] = (first[:, new] + back[:, upto] @ chain.young_fails[upto, new]) @ rounds
        back[:, new] += starts[:, new] @ repaired
        fatal[:, new] = starts[:, upto] @ chain.down[upto, new]
    return back, fatal


def _times(real: Array, other: Array) -> Array:
    """A real matrix times a complex one, at half the cost of a complex product."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)


def parallel_curve(life: Law, repair: Law, t: Array, tolerance: float) -> Array:
    """P(T > t) at each time in `t`, for a life with a density and a system that can fail."""
    t = np.where(life.cdf(t) ** 2 > NEGLIGIBLE * tolerance, t, 0)  # both first lives must have ended
    if not t[np.isfinite(t)].any():
        return 1.0 * (t == 0)
    chain, error = solve_ages(life, repair, CHAIN_SHARE * tolerance)
    if not error <= tolerance:
        warn(f"R(t) may miss the tolerance {tolerance:g}: the integral equation is solved to only about {error:.0e}")
    oldest = np.fmin(chain.edges[-1], life.isf(OLDEST * min(tolerance, NEGLIGIBLE)))
    waves_per_panel = chain.order / (AGES_PER_WAVE if tolerance < ROUGH else ROUGH_AGES_PER_WAVE)

    def mesh(line: Line) -> tuple[tuple[float, ...], float]:
        """Edges that follow the fastest wave on the line, and the greatest age that counts."""
        reach, width = min(REACH * line.top, chain.edges[-1]), waves_per_panel * line.period / line.count
        spans = pairwise(np.unique(np.minimum(chain.edges, min(reach, oldest))))
        fine = [np.linspace(a, b, math.ceil((b - a) / width) + 1) for a, b in spans if b - a > width]
        return tuple(np.unique(np.concatenate([chain.edges, [reach], *fine]))), reach

    @lru_cache(maxsize=1)
    def handovers(edges: tuple[float, ...], reach: float) -> Handovers:
        return Handovers(AgeChain(life, repair, np.array(edges), chain.repair_cuts, chain.order), reach, tolerance)

    @lru_cache(maxsize=1)
    def lst(line: Line) -> Array:
        """Reuses the line of half the length only if its mesh is the same: inversion magnifies a seam between two."""
        steps, half = handovers(*mesh(line)), Line(line.top, line.count // 2)
        known = lst(half) if half.count >= BATCH and mesh(half) == mesh(line) else np.empty(0)
        return np.concatenate([known, *map(steps.lst, line.points[known.size :].reshape(-1, BATCH))])

    def affordable_terms(top: float) -> int:
        waves = (MOST_AGES - chain.ages.size) / chain.order * waves_per_panel  # that the remaining ages can follow
        return 2 ** int(np.log2(np.clip(waves * PERIOD * top / min(oldest, REACH * top), FEWEST_TERMS, MOST_TERMS)))

    # Lives of nearly one length keep the failures in step for a while, and R falls once in each life.
    early, median, late = life.quantile([0.16, 0.5, 0.84])  # a normal law's mean, and one deviation to either side
    return survival_curve(lst, t, tolerance, ripples_of(median, ((late - early) / 2) ** 2), affordable_terms)
