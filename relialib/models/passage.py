"""First passage to a set of states, in numbers: transform, moments, and long-run fractions of time."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from ..numerics import Array
from ..numerics.elimination import Elimination
from .kernel import Kernel


class Passage:
    """The time from `start` until a state in `targets` is entered.

    `live` lists the states on the way from which a target can still be reached. Any other state is a trap.
    """

    def __init__(self, kernel: Kernel, start: Hashable, targets: set[Hashable]) -> None:
        self.kernel, self.start, self.targets = kernel, start, targets
        self.visited = kernel.reachable(start, targets)
        into: dict[Hashable, list[Hashable]] = {}
        for state in self.visited:
            for row in kernel.out[state]:
                into.setdefault(kernel.edges[row][1], []).append(state)
        leading: set[Hashable] = set()
        queue = list(targets)
        for state in queue:
            fresh = set(into.get(state, ())) - leading
            leading |= fresh
            queue += fresh
        self.live = [state for state in self.visited if state in leading]
        self.is_certain = len(self.live) == len(self.visited) and not any(kernel.endless[i] for i in self.live)
        self._moments: list[dict[Hashable, float]] = [dict.fromkeys(self.live, 1.0)]
        self._partial_moments = [kernel.probability]

    def continues(self, row: int) -> bool:
        """Whether a row leads on to a live state, rather than to a target or a trap."""
        state = self.kernel.edges[row][1]
        return state in self._moments[0] and state not in self.targets

    def _system(self, gains: Any, lost: Mapping[Hashable, Any]) -> tuple[Elimination, dict[Hashable, Any]]:
        """I - q eliminated, and the gains into the targets. `lost` is 1 minus all the gains out of each state."""
        rows: dict[Hashable, dict[Hashable, Any]] = {i: {} for i in self.live}
        lost, arriving = dict(lost), dict.fromkeys(self.live, 0.0)
        for i in self.live:
            for row in self.kernel.out[i]:
                j = self.kernel.edges[row][1]
                if self.continues(row):
                    rows[i][j] = rows[i].get(j, 0.0) + gains[row]
                else:
                    lost[i] = lost[i] + gains[row]
                    arriving[i] = arriving[i] + gains[row] * (j in self.targets)
        return Elimination(rows, lost), arriving

    def solve(self, gains: Array, lost: Mapping[Hashable, Any]) -> Array:
        """The transform, given the gain of each row at each s and what each state loses to the discount."""
        if not self.live:
            return np.zeros_like(gains[0])
        elimination, arriving = self._system(gains, {i: lost[i] + self.kernel.endless[i] for i in self.live})
        return elimination.solve(arriving)[self.start]

    def lst(self, s: Array) -> Array:
        gains, losses = self.kernel.integrals.transform(s)
        return self.solve(gains, {i: losses[self.kernel.out[i]].sum(axis=0) for i in self.live})

    @cached_property
    def _at_zero(self) -> Elimination:
        return self._system(self.kernel.probability.tolist(), self.kernel.endless)[0]

    def expected(self, per_row: Array) -> dict[Hashable, float]:
        """From each live state, the expected total on the way of a quantity whose integral over each row is given."""
        return self._at_zero.solve({i: float(per_row[self.kernel.out[i]].sum()) for i in self.live})

    def _following(self, values: Mapping[Hashable, float]) -> Array:
        """For each row, the value at the state it leads to."""
        return np.array([values[v] if self.continues(k) else 0.0 for k, (_, v) in enumerate(self.kernel.edges)])

    def moment(self, k: int) -> float:
        """Osaki's recursion: each moment solves the same equations, driven by the lower moments."""
        if k and not self.is_certain:
            return math.inf
        while (n := len(self._moments)) <= k:
            if not math.isfinite(self._moments[-1][self.start]):
                return math.inf
            self._partial_moments.append(self.kernel.integrals.moments(n))
            with np.errstate(over="ignore", invalid="ignore"):
                drive = self._partial_moments[n] + sum(
                    math.comb(n, a) * self._partial_moments[a] * self._following(self._moments[n - a])
                    for a in range(1, n)
                )
            try:
                self._moments.append(self.expected(drive))
            except ZeroDivisionError:  # the chance of failing has underflowed, so the moment overflows
                return math.inf
        value = self._moments[k][self.start] if k else 1.0
        return value if math.isfinite(value) else math.inf

    def variance(self) -> float:
        mean, second = self.moment(1), self.moment(2)
        if math.isinf(second) or second - mean**2 > 1e-4 * second:
            return second if math.isinf(second) else second - mean**2
        # The time is nearly fixed and that difference cancels. Add up the variance of each step instead.
        here = np.array([self._moments[1].get(u, 0.0) for u, _ in self.kernel.edges])
        return self.expected(self.kernel.integrals.squares_about(here - self._following(self._moments[1])))[self.start]

    def mean_steps(self) -> float:
        """The expected number of transitions until a target or a trap is entered."""
        try:
            return self.expected(self.kernel.probability)[self.start] if self.live else 0.0
        except ZeroDivisionError:
            return math.inf


def long_run_fraction(kernel: Kernel, start: Hashable, chosen: set[Hashable]) -> float:
    """The expected long-run fraction of time in the chosen states: time in them per cycle, over the cycle's length."""
    states = kernel.reachable(start, set())
    graph = nx.DiGraph([kernel.edges[row] for i in states for row in kernel.out[i]])
    graph.add_nodes_from(states)
    stays = kernel.integrals.moments(1)
    inside = np.array([u in chosen for u, _ in kernel.edges])
    # The process ends up in one closed class of states, or waits in one state for ever.
    classes = [c for c in nx.attracting_components(graph) if not any(kernel.endless[i] for i in c)]
    final: dict[Hashable, float] = {}
    for members in classes:
        anchor = next(state for state in states if state in members)
        cycle = Passage(kernel, anchor, {anchor})
        length = cycle.expected(stays)[anchor]
        if not 0 < length < math.inf:
            raise ValueError(f"the mean time between visits to state {anchor!r} is {length}, so there is no long run")
        final |= dict.fromkeys(members, cycle.expected(stays * inside)[anchor] / length)
    if start in final:
        return final[start]
    rows: dict[Hashable, dict[Hashable, float]] = {i: {} for i in states if i not in final}
    lost = {i: kernel.endless[i] for i in rows}
    reward = {i: kernel.endless[i] * (i in chosen) for i in rows}
    for i, onward in rows.items():
        for row in kernel.out[i]:
            j, p = kernel.edges[row][1], float(kernel.probability[row])
            if j in final:
                lost[i], reward[i] = lost[i] + p, reward[i] + p * final[j]
            else:
                onward[j] = onward.get(j, 0.0) + p
    return Elimination(rows, lost).solve(reward)[start]
