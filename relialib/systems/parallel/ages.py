"""The integral equation of two like units in parallel, as a Markov chain on the age of the older unit.

Ohashi and Nishida's (9) and (10) run forwards, for densities. Here they run backwards, for what is still to come:
V1(w) when a repair ends beside a unit of age w, and V2(w) when one begins. Both are piecewise polynomials, so a
constant is carried exactly, no probability leaks away, and the mesh need not resolve a short repair.
"""

from functools import cached_property

import numpy as np
from scipy import linalg

from ...laws import Law
from ...numerics import Array
from ...numerics.collocation import Basis, gauss, pieces, remaining, roughness
from .mesh import first_mesh, law_cuts, split

MOST_PANELS = 110


class AgeChain:
    """The steps of the chain as matrices on `ages`. The first age is 0: two new units, which is how we start.

    With both units up, the next step is `young_fails` or `old_fails`. With one in repair it is `repaired` or `down`.
    Row i of each holds the chances from ages[i], and the column is the age then reached by the unit that was running.
    """

    def __init__(self, life: Law, repair: Law, edges: Array, repair_cuts: Array, order: int) -> None:
        self.life, self.repair, self.repair_cuts = life, repair, repair_cuts
        self.basis = Basis(edges, order)
        self.ages = np.append(0.0, self.basis.nodes)
        self._beyond = life.sf(edges[-1])  # lives that outlast the mesh are left out
        with np.errstate(all="ignore"):
            self.alive = np.maximum(self._sf(self.ages), 1e-300)
            self._both_up()
            self._one_up()

    def _sf(self, x: Array) -> Array:
        return np.maximum(self.life.sf(x) - self._beyond, 0)

    def _matrix(self, row: Array, x: Array, masses: Array) -> Array:
        matrix = np.zeros((self.ages.size, self.ages.size))
        matrix[:, 1:] = self.basis.matrix(row, x, masses, self.ages.size) / self.alive[:, None]
        return matrix

    def _total(self, row: Array, masses: Array) -> Array:
        return np.bincount(row, masses.sum(axis=0), self.ages.size) / self.alive

    def _both_up(self) -> None:
        edges, ages = self.basis.edges, self.ages
        cuts = np.hstack([np.tile(edges, (ages.size, 1)), edges - ages[:, None]])
        row, low, high = pieces(cuts, edges[-1] - ages)
        young, weight = gauss(low, high, self.basis.order + 1)
        age = ages[row]
        old = age + young
        young_ends, young_up = _masses(self.life, young, weight, low, high, self._beyond)
        old_ends, old_up = _masses(self.life, old, weight, age + low, age + high, self._beyond)
        young_ends, young_up = young_ends / self.alive[0], young_up / self.alive[0]
        self.young_fails = self._matrix(row, old, young_ends * old_up)
        self.old_fails = self._matrix(row, young, old_ends * young_up)
        self.idle = self._total(row, weight * young_up * old_up)

    def _one_up(self) -> None:
        edges, ages, repair = self.basis.edges, self.ages, self.repair
        cuts = np.hstack([np.tile(self.repair_cuts, (ages.size, 1)), edges - ages[:, None]])
        row, low, high = pieces(cuts, np.minimum(edges[-1] - ages, self.repair_cuts[-1]))
        spent, weight = gauss(low, high, self.basis.order + 1)
        age = ages[row]
        old = age + spent
        old_ends, old_up = _masses(self.life, old, weight, age + low, age + high, self._beyond)
        if repair.atom is None:
            repair_ends, unfinished = _masses(repair, spent, weight, low, high)
            self.repaired = self._matrix(row, old, repair_ends * old_up)
        else:
            reached, unfinished = np.minimum(ages + repair.atom, edges[-1])[None], np.ones(1)
            self.repaired = self._matrix(np.arange(ages.size), reached, self._sf(reached))
        self.down = self._matrix(row, old, old_ends * unfinished)
        self.busy = self._total(row, weight * unfinished * old_up)

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        """I - P for one round, with V1 written as V1(0) plus a difference.

        The first column then holds the chance of going down in a round, which is integrated and never found by
        subtracting from 1. So a reliable system is no harder than any other.
        """
        fails = self.young_fails + self.old_fails
        matrix = np.eye(self.ages.size) - fails @ self.repaired
        matrix[:, 0] = fails @ self.down.sum(axis=1)
        return linalg.lu_factor(matrix, check_finite=False)

    @cached_property
    def visits(self) -> tuple[Array, Array]:
        """The mean number of spells with both units up, and of repairs, that begin at each age."""
        ends = linalg.lu_solve(self._factors, 1.0 * (self.ages == 0), trans=1, check_finite=False)
        return ends, ends @ self.young_fails + ends @ self.old_fails

    @cached_property
    def means(self) -> Array:
        """The mean time to failure, idle time and number of repairs."""
        ends, starts = self.visits
        return np.array([ends @ self.idle + starts @ self.busy, ends @ self.idle, starts.sum()])

    def blame(self) -> Array:
        """For each panel: how rough the time still to come is there, times how often the chain goes there."""
        rewards = self.idle + (self.young_fails + self.old_fails) @ self.busy
        after_end = linalg.lu_solve(self._factors, rewards, check_finite=False)
        whole, after_end[0] = after_end[0], 0.0
        after_start = self.busy + self.repaired @ after_end - whole * self.down.sum(axis=1)
        by_panel = self.basis.by_panel
        at_ends, at_starts = (
            np.abs(by_panel(visits[1:])).sum(axis=0) * roughness(by_panel(value[1:])) / whole
            for visits, value in zip(self.visits, (after_end, after_start), strict=True)
        )
        return at_ends + at_starts


def _masses(law: Law, x: Array, weight: Array, low: Array, high: Array, beyond: float = 0.0) -> tuple[Array, Array]:
    """The law's probability at each Gauss node x, and the chance of outlasting x, less `beyond`.

    Where the rule misses some probability, as at an unbounded density, the piece is scaled to hold all of it.
    Survival comes from the same masses, so the chances in a race between two clocks sum to 1 however rough the mesh.
    """
    masses = law.pdf(x) * weight
    masses[~np.isfinite(masses)] = 0
    total, before, after = masses.sum(axis=0), law.sf(low), law.sf(high)
    masses *= np.where((np.abs(before - after - total) > 1e-13 * before) & (total > 0), (before - after) / total, 1)
    return masses, after - beyond + remaining(masses)


def solve_ages(life: Law, repair: Law, tolerance: float) -> tuple[AgeChain, float]:
    """A chain whose means are within the relative `tolerance`, if that can be had, and an estimate of their error.

    The mesh is refined until polynomials of two different degrees agree.
    """
    tolerance = min(max(tolerance, 1e-11), 3e-3)
    order, generations = (9, 4) if tolerance < 1e-5 else (6, 2)
    life_cuts, repair_cuts = law_cuts(life, 10 * tolerance), law_cuts(repair, tolerance)
    edges = first_mesh(life, life_cuts, repair, repair_cuts, generations)
    while True:
        rough, chain = (AgeChain(life, repair, edges, repair_cuts, k) for k in (order - 2, order))
        blame = chain.blame()
        # At a corner inside a panel two degrees can agree by accident, but the panel is then still to blame.
        error = max(3 * np.abs(rough.means / chain.means - 1).max(), 0.003 * blame.sum())
        finer = split(edges, (blame > 0.03 * blame.max()) & (np.diff(edges) > 1e-11 * edges[1:]), life)
        if error <= tolerance or not edges.size < finer.size <= MOST_PANELS:
            break
        edges = finer
    left_out = life.sf(edges[-1]) * edges[-1] / life.quantile(0.5)
    return chain, float(max(error, left_out))
