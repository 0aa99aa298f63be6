"""The long run of a model, in numbers, by the renewal-reward theorem.

A walk ends up in one closed class of states, or waits in one state for ever. Within a class, each entry to a chosen
state begins a new cycle. If v[i] is the mean number of entries to state i in a cycle, and m[i] its mean stay, then i is
entered v[i]/(sum of v m) times per unit of time, and every long-run quantity is a sum over those entries. Where there
are several ways to end up, each counts by its chance.
"""

import math
from collections.abc import Hashable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..numerics import Array
from ..numerics.elimination import LARGE, Elimination
from .kernel import Equations, Kernel

PATIENCE = 1e9  # steps of a walk that looks for the busiest state of a class


class LongRun:
    """`entries` is the mean number of entries to each state per unit of time; `resting`, the chance of ending in it."""

    def __init__(self, kernel: Kernel, start: Hashable) -> None:
        self.kernel, count = kernel, len(kernel.states)
        self._stays = kernel.by_state(kernel.integrals.moments(1), kernel.exits)
        tails, heads = kernel.tails[kernel.exits], kernel.heads[kernel.exits]
        graph = sparse.csr_array((np.ones(tails.size), (tails, heads)), shape=(count, count))
        reached = csgraph.breadth_first_order(graph, kernel.states.index(start), return_predecessors=False)
        classes = csgraph.connected_components(graph, connection="strong")[1]
        leaky = np.append(classes[tails[classes[tails] != classes[heads]]], classes[kernel.endless > 0])
        is_passing = np.isin(classes[reached], leaky)
        arrivals, self.resting = 1.0 * (np.arange(count) == reached[0]), np.zeros(count)
        if is_passing.any():
            arrivals, self.resting = Equations(kernel, reached[is_passing]).endings()
        self.entries, recurrent = np.zeros(count), reached[~is_passing]
        for label in np.unique(classes[recurrent]):
            members = recurrent[classes[recurrent] == label]
            self.entries += arrivals[members].sum() * self._entries(members)

    def _entries(self, members: Array) -> Array:
        """The entries to each state per unit of time, once the walk is in this closed class."""
        equations, visits = Equations(self.kernel, members), np.zeros(len(self.kernel.states))
        if not (equations.at_zero.is_quick or members.size <= LARGE and np.isfinite(equations.at_zero.visits()).all()):
            # Cycles from a state that is seldom entered are so long that they overflow, or cancel in SuperLU.
            gains, lost = self.kernel.probability[equations.inner], np.full(members.size, 1 / PATIENCE)
            busiest = Elimination(*equations.edges, gains, lost, checked=False).visits().argmax()
            equations = Equations(self.kernel, np.roll(members, -busiest))
        visits[equations.states] = equations.at_zero.visits()
        with np.errstate(all="ignore"):
            length = visits[members] @ self._stays[members]
        if not 0 < length < math.inf:
            state = self.kernel.states[equations.states[0]]
            raise ValueError(f"the mean time between visits to state {state!r} is {length}, so there is no long run")
        return visits / length

    def fraction(self, chosen: Array) -> float:
        """The fraction of time in the chosen states."""
        kernel, (whole, rows) = self.kernel, self.kernel.time_in(chosen)
        times = np.where(whole, self._stays, kernel.by_state(kernel.probability, rows))
        return min(1.0, float(self.entries @ np.where(self.entries > 0, times, 0) + self.resting @ chosen))

    def rate(self, counts: Array) -> float:
        """The number per unit of time of events that happen counts[k] times whenever row k is taken."""
        return float(self.entries[self.kernel.tails] @ (self.kernel.probability * counts))

    def entering(self, chosen: Array) -> float:
        """The number per unit of time of steps into the chosen states from any other."""
        return self.rate(~chosen[self.kernel.places] & chosen[self.kernel.heads])
