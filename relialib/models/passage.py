"""The time T from a start until a set of targets is first entered, in numbers: its transform and its moments.

The method is conditioning on the first step (Osaki 1970, section 2). From state i, T is a stay X and then the time
T_j from the next state j, and given the branch the two are independent. So with T_j = 0 at a target,

    E[exp(-s T_i)]  =  sum over branches of  q(s) E[exp(-s T_j)],
    E[T_i^n]        =  sum over branches, and over a from 0 to n, of  C(n, a) E[X^a; branch] E[T_j^(n - a)].

The terms with a = 0 hold the unknowns, so every moment solves the same equations, driven by the lower moments.
"""

import math
from collections.abc import Collection, Hashable

import networkx as nx
import numpy as np

from ..numerics import Array
from .kernel import Equations, Kernel

NEARLY_FIXED = 1e-4  # a variance below this share of E[T^2] loses too many digits as a difference


class Passage:
    """`visited` lists the states on the way, nearest first, and `live` those from which a target can be reached.

    Any other is a trap. `arriving` lists the rows that enter a target.
    """

    def __init__(self, kernel: Kernel, start: Hashable, targets: Collection[Hashable]) -> None:
        self.kernel, self.is_target, first = kernel, kernel.among(targets), kernel.states.index(start)
        graph = kernel.graph(kernel.exits[~self.is_target[kernel.tails[kernel.exits]]])
        found = [first, *(state for _, state in nx.bfs_edges(graph, first))]
        self.visited = [state for state in found if not self.is_target[state]]
        backwards = nx.bfs_layers(graph.reverse(copy=False), np.flatnonzero(self.is_target).tolist())
        leading = {state for layer in backwards for state in layer}
        self.live = [state for state in self.visited if state in leading]
        self.is_certain = len(self.live) == len(self.visited) and not kernel.endless[self.live].any()
        self.equations = Equations(kernel, np.array(self.live, int))
        self.arriving = self.equations.outer[self.is_target[kernel.heads[self.equations.outer]]]
        self._moments, self._stay_moments = [np.ones(len(kernel.states))], [kernel.probability]

    def solve(self, gains: Array, losses: Array) -> Array:
        """The transform, given the gain of each row at each s, and what each state loses to the discount."""
        if not self.live:
            return np.zeros(gains.shape[1:], gains.dtype)
        return self.equations.discounted(gains, losses, self.kernel.by_state(gains, self.arriving))

    def lst(self, s: Array) -> Array:
        gains, losses = self.kernel.integrals.transform(s)
        return self.solve(gains, self.kernel.by_state(losses, self.kernel.exits))

    def expected(self, per_row: Array) -> Array:
        """From each state, the expected total on the way of a quantity whose integral over each row is given."""
        if not self.live:
            return np.zeros(len(self.kernel.states))
        return self.equations.total(self.kernel.by_state(per_row, self.kernel.exits))

    def moment(self, k: int) -> float:
        """E[T^k]: infinity if a target may never be entered, or if it overflows."""
        if not k or not self.is_certain:
            return math.inf if k else 1.0
        heads, start = self.kernel.heads, self.live[0]
        while (n := len(self._moments)) <= k and math.isfinite(self._moments[-1][start]):
            self._stay_moments.append(self.kernel.integrals.moments(n))
            with np.errstate(over="ignore", invalid="ignore"):
                mixed = (math.comb(n, a) * self._stay_moments[a] * self._moments[n - a][heads] for a in range(1, n))
                self._moments.append(self.expected(sum(mixed, self._stay_moments[n])))
        value = self._moments[min(k, len(self._moments) - 1)][start]
        return float(value) if math.isfinite(value) else math.inf

    def variance(self) -> float:
        mean, second = self.moment(1), self.moment(2)
        if math.isinf(second) or second - mean**2 > NEARLY_FIXED * second:
            return second if math.isinf(second) else second - mean**2
        # Each step changes the forecast of T by X + E[T_j] - E[T_i]. These are uncorrelated, so their squares add.
        means, kernel = self._moments[1], self.kernel
        squares = kernel.integrals.squares_about(means[kernel.tails] - means[kernel.heads])
        return float(self.expected(squares)[self.live[0]])

    def arrivals(self) -> dict[Hashable, float]:
        """For each target, the chance that it is the first to be entered."""
        chances = self.equations.endings()[0].tolist() if self.live else [0.0] * len(self.kernel.states)
        return {self.kernel.states[k]: chances[k] for k in np.flatnonzero(self.is_target).tolist()}

    def mean_steps(self) -> float:
        """The expected number of transitions until a target or a trap is entered."""
        steps = self.expected(self.kernel.probability)[self.visited[0]]
        return float(steps) if math.isfinite(steps) else math.inf
