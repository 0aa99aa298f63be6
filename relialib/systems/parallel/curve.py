"""R(t) of two like units in parallel, by inverting the transform that the chain of ages gives.

Look only at those ends of repair after which the old unit is the next to fail. The new unit is then the old one at
the next such moment, so the time between the two is just its age. The matrices therefore do not depend on s, and the
transform of the time to failure solves

    phi = fatal @ e + onward @ (e * phi),    with e = exp(-s * ages).
"""

import math
from functools import cached_property

import numpy as np
from scipy import linalg

from ...laws import Law
from ...numerics import Array, warn
from ...numerics.inversion import FEWEST_TERMS, Line, invert
from .ages import AgeChain, solve_ages
from .mesh import with_widths

MOST_NODES, MOST_TERMS = 1200, 4096


class Handovers:
    """The chain, seen only when a unit starts that will outlive its partner. At age 0 either unit is that one."""

    def __init__(self, chain: AgeChain, tolerance: float) -> None:
        self.ages, self._alive, self._tolerance = chain.ages, chain.alive, tolerance
        # However often the young unit fails and comes back, the old one stays the old one.
        rounds = np.eye(self.ages.size) - chain.young_fails @ chain.repaired
        back = chain.old_fails @ chain.repaired
        onward = linalg.lu_solve(linalg.lu_factor(rounds), back.T, trans=1, check_finite=False).T
        chance = np.maximum(chain.old_fails.sum(axis=1), 1e-30)  # that the old unit is the next to fail
        self._onward = onward * chance / chance[:, None]
        self._fatal = (chain.old_fails + onward @ chain.young_fails) @ chain.down / chance[:, None]
        self._last_line = 0.0, np.empty(0, complex)

    def on_line(self, line: Line) -> Array:
        """`lst` at the points of a line. A line that only lengthens the last one costs only its new points."""
        top, known = self._last_line
        parts = [known if top == line.top else known[:0]]
        parts += [self.lst(line.points[k : k + 512]) for k in range(parts[0].size, line.count, 512)]
        self._last_line = line.top, np.concatenate(parts)
        return self._last_line[1][: line.count]

    def lst(self, s: Array) -> Array:
        """E[exp(-sT)]. Sums over the number of handovers where that converges quickly, and solves elsewhere."""
        discount = np.exp(-np.outer(self.ages, s))
        term = source = _times(self._fatal, discount)
        result, solved = source[0].copy(), np.zeros(s.size, bool)
        open_ = np.flatnonzero(np.abs(self._onward[0] @ discount) < 0.3)
        term, factor = term.take(open_, axis=1), discount.take(open_, axis=1)
        for _ in range(self.ages.size // 12):
            term = _times(self._onward, factor * term)
            result[open_] += term[0]
            solved[open_] = self._alive @ np.abs(term) < 1e-4 * self._tolerance
            if (done := solved[open_]).any():
                open_, term, factor = open_[~done], term.compress(~done, axis=1), factor.compress(~done, axis=1)
        if not solved.all():
            result[~solved] = self._solve(s[~solved], source[:, ~solved])
        return result

    def _solve(self, s: Array, source: Array) -> Array:
        """Write phi as phi[0] plus a few shapes, so that each s needs only a small system."""
        shapes, fit = self._shapes
        loss = -np.expm1(-np.outer(self.ages, s))
        onward, size = fit @ self._onward, len(fit)
        first = (fit @ self._fatal.sum(axis=1))[:, None] + onward @ loss  # no subtraction from 1, as for the means
        source, result = fit @ source, np.empty(s.size, complex)
        for part in np.array_split(np.arange(s.size), 1 + s.size * shapes.size // 200_000):
            discounted = np.multiply(1 - loss[:, part, None], shapes[:, None, :], order="C")
            products = _times(onward, discounted.reshape(len(shapes), -1)).reshape(size, part.size, size)
            matrices = np.eye(size) - products.transpose(1, 0, 2)
            matrices[:, :, 0] = first[:, part].T
            result[part] = np.linalg.solve(matrices, source[:, part].T[:, :, None])[:, 0, 0]
        return result

    @cached_property
    def _shapes(self) -> tuple[Array, Array]:
        """Columns that span every phi, the first being constant, and the matrix that finds their coefficients."""
        weight = np.sqrt(self._alive)[:, None]
        steps = np.hstack([self._onward, self._fatal / max(self._fatal[0].sum(), self._fatal.sum(axis=1).mean())])
        q, r, _ = linalg.qr(weight * (steps - steps[0]), mode="economic", pivoting=True, check_finite=False)
        q = q[:, np.abs(np.diag(r)) > 0.02 * self._tolerance]
        fit = np.vstack([self.ages == 0, (weight * q).T])
        fit[1:, 0] -= fit[1:].sum(axis=1)
        return np.hstack([np.ones_like(weight), q / weight]), fit


def _times(real: Array, other: Array) -> Array:
    """A real matrix times a complex one, at half the cost of a complex product."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)


def parallel_curve(life: Law, repair: Law, t: Array, tolerance: float) -> Array:
    """P(T > t) at each time in `t`, for a life with a density and a system that can fail."""
    failed = 1.0 * np.isinf(t)
    inside = np.isfinite(t) & (life.cdf(t) ** 2 > tolerance / 100)  # both first lives must have ended
    if not inside.any():
        return 1 - failed
    chain, error = solve_ages(life, repair, tolerance / 3)
    if not error <= tolerance:
        warn(f"R(t) may miss the tolerance {tolerance:g}: the integral equation is solved to only about {error:.0e}")
    edges, order = chain.basis.edges, chain.basis.order
    oldest = min(edges[-1], life.quantile(1 - min(max(tolerance, 1e-12), 0.01) / 10))
    nodes_per_wave = 3.0 if tolerance < 1e-4 else 2.0
    latest: dict[bytes, Handovers] = {}

    def width(line: Line) -> float:
        """Of a panel that follows the fastest wave which the inversion's filter lets through."""
        return order / nodes_per_wave * line.period / (0.7 * line.count)

    def transform(line: Line) -> Array:
        finer = with_widths(edges, width(line), min(oldest, 1.2 * line.top))
        if finer.tobytes() not in latest:
            latest.clear()
            fitted = chain if finer.size == edges.size else AgeChain(life, repair, finer, chain.repair_cuts, order)
            latest[finer.tobytes()] = Handovers(fitted, tolerance)
        return latest[finer.tobytes()].on_line(line) / line.points

    def most(top: float) -> int:
        count, spare = MOST_TERMS, MOST_NODES - chain.ages.size
        while count > FEWEST_TERMS and order * min(oldest, 1.2 * top) / width(Line(top, count)) > spare:
            count //= 2
        return count

    first, period, last = life.quantile([0.16, 0.5, 0.84])
    fading = 15 * ((last - first) / (2 * period)) ** 2

    def ripples(line: Line, values: Array, size: float) -> list[tuple[float, float]]:
        # Lives of nearly one length keep the failures in step for a while, and R falls once in each life.
        if fading > 4 or line.top < 8 * period:
            return []
        return [(2 * math.pi / period, 2 * size * period / line.top * math.exp(-fading * line.top / 6 / period))]

    failed[inside] = invert(transform, t[inside], tolerance, ripples, most)
    rising = np.argsort(t)
    failed[rising] = np.maximum.accumulate(failed[rising])  # noise within the tolerance must not make R rise
    return 1 - np.clip(failed, 0, 1)
