"""A model as numbers: the semi-Markov kernel, and the linear equations that every answer comes from.

The kernel Q_ij(t) is the chance that a stay which begins afresh in state i is over by the time t, and that the next
begins in j. Its transform q_ij(s) is the gain from i to j. Conditioning on the first stay turns each question into
x_i = b_i + the sum over j of q_ij(s) x_j, where only b depends on the question (Osaki 1970, section 2).
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from ..graphs.mason import Edge
from ..laws import Never
from ..laws.integrals import ACCURACY
from ..numerics import Array
from ..numerics.elimination import Elimination, solve_first
from ..numerics.inversion import Line
from .batches import Batches, tabulate_states
from .branches import Branch, Term

MOST_GAINS = 600_000  # that are eliminated together, each with a few copies of 16 bytes
ROUNDING = 1e-12  # a smaller shortfall is no chance of waiting for ever


EXIT, INNER, TIME = range(3)  # the kinds of row


class Kernel:
    """Rows of integrals over the time since a fresh start. States are known by their place in `states`.

    Row k belongs to the stay that begins in state tails[k]. Most rows are an EXIT: a way to the next fresh start,
    heads[k], with the chance probability[k]. `exits` lists those that can happen, and endless[i] is the chance of never
    leaving state i. A stay may also pass through other states, and row k then happens in the state places[k]. It may be
    an INNER move from there to heads[k], or the TIME spent there.
    """

    def __init__(
        self,
        states: Sequence[Hashable],
        tails: Array,
        heads: Array,
        integrals: Batches,
        places: Any = None,
        kinds: Any = EXIT,
    ) -> None:
        self.states, self.tails, self.heads, self.integrals = states, tails, heads, integrals
        self.places, self.kinds = tails if places is None else places, np.broadcast_to(kinds, tails.shape)
        self.probability = integrals.moments(0)
        self.exits = np.flatnonzero((self.probability > 0) & (self.kinds == EXIT))
        self.endless = 1.0 * (np.bincount(tails[self.exits], minlength=len(states)) == 0)

    def time_in(self, chosen: Array) -> tuple[Array, Array]:
        """How stays spend time in the chosen states: which are spent there whole, and the TIME rows of the others."""
        timed = self.kinds == TIME
        is_simple = np.bincount(self.tails[timed], minlength=chosen.size) == 0
        return chosen & is_simple, np.flatnonzero(timed & chosen[self.places])

    def on_line(self, line: Line) -> tuple[Array, Array]:
        """At the points of a line: the gain of each row, and what the discount takes from the exits of each state."""
        count = len(self.states)
        gains, losses = self.integrals.on_line(line, np.where(self.kinds == EXIT, self.tails, count), count + 1)
        return gains, losses[:count]

    def among(self, states: Collection[Hashable]) -> Array:
        """For each state, whether it is one of these."""
        return np.fromiter(map(states.__contains__, self.states), bool, len(self.states))

    def by_state(self, per_row: Array, rows: Array) -> Array:
        """For each state, the sum of a number or a row of numbers over those of `rows` that leave it."""
        total = np.zeros((len(self.states), *per_row.shape[1:]), per_row.dtype)
        np.add.at(total, self.tails[rows], per_row[rows])
        return total

    def graph(self, rows: Array) -> nx.DiGraph:
        graph = nx.empty_graph(len(self.states), nx.DiGraph)
        graph.add_edges_from(zip(self.tails[rows].tolist(), self.heads[rows].tolist(), strict=True))
        return graph


def waits_for_ever(term: Term) -> bool:
    """Whether the term is a wait for something that never comes, with nothing else that must come first."""
    rivals = (other for kind, other, _ in term.conditions if kind in ("before", "by"))
    return isinstance(term.clock, Never) and all(isinstance(rival, Never) for rival in rivals)


def kernel_of(branches: Mapping[Edge, Branch]) -> Kernel:
    """One row for each term, state by state. Raises ValueError unless the chances out of each state sum to 1."""
    leaving: dict[Hashable, list[tuple[Hashable, Term]]] = {}
    for (u, v), branch in branches.items():
        leaving.setdefault(u, []).extend((v, term) for term in branch.terms)
    number = {state: k for k, state in enumerate(dict.fromkeys([*leaving, *(v for _, v in branches)]))}
    tails, heads = np.array([(number[u], number[v]) for u, rows in leaving.items() for v, _ in rows]).T
    terms = [[term for _, term in rows] for rows in leaving.values()]
    kernel = Kernel(list(number), tails, heads, tabulate_states(terms))
    for k, total in enumerate(np.bincount(tails, kernel.probability).tolist()):
        if total < 1 - ROUNDING and any(map(waits_for_ever, terms[k])):
            kernel.endless[k] = 1 - total
        elif not abs(total - 1) < ACCURACY:
            cause = "a branch is missing" if total < 1 else "two branches count the same outcome"
            fixed = any(law.is_discrete for term in terms[k] for law in term.laws())
            ties = ". If fixed times tie, say which is first with by= in place of before=" * fixed
            state = kernel.states[k]
            raise ValueError(f"the gains out of state {state!r} sum to {total:.9g} at s = 0, not 1: {cause}{ties}")
    return kernel


class Equations:
    """x[i] = b[i] + the sum over the rows from i to j of q x[j], for the given states. Elsewhere x is 0.

    With the chances for q, x[i] is the mean total of b over the visits of a walk from i, until it leaves these states.
    With the gains q(s), each b is discounted by exp(-s t) for the time t of its visit. The first state is the start.
    """

    def __init__(self, kernel: Kernel, states: Array) -> None:
        self.kernel, self.states = kernel, states
        place = np.full(len(kernel.states), -1)
        place[states] = np.arange(len(states))
        rows = kernel.exits[place[kernel.tails[kernel.exits]] >= 0]
        stays = place[kernel.heads[rows]] >= 0
        self.inner, self.outer = rows[stays], rows[~stays]
        self.edges = place[kernel.tails[self.inner]], place[kernel.heads[self.inner]]

    @cached_property
    def at_zero(self) -> Elimination:
        kernel = self.kernel
        lost = kernel.endless + kernel.by_state(kernel.probability, self.outer)
        return Elimination(*self.edges, kernel.probability[self.inner], lost[self.states])

    def total(self, b: Array) -> Array:
        """x for every state of the kernel, with no discount."""
        x = np.zeros(b.shape)
        x[self.states] = self.at_zero.solve(b[self.states])
        return x

    def endings(self) -> tuple[Array, Array]:
        """For each state of the kernel: the chance that the walk leaves these states for it, and of resting in it."""
        kernel, visits = self.kernel, np.zeros(len(self.kernel.states))
        visits[self.states], rows = self.at_zero.visits(), self.outer
        with np.errstate(all="ignore"):
            flows, resting = visits[kernel.tails[rows]] * kernel.probability[rows], visits * kernel.endless
        # These are for one excursion from the start. The walk repeats excursions until one of them is its last.
        if not 0 < (total := flows.sum() + resting.sum()) < np.inf:
            raise ValueError("the model takes more steps to get anywhere than a float can count")
        return np.bincount(kernel.heads[rows], flows, visits.size) / total, resting / total

    def discounted(self, gains: Array, losses: Array, b: Array) -> Array:
        """x at the start, for each column. `losses` is what the discount takes from each state's chances."""
        lost = losses + self.kernel.endless[:, None] + self.kernel.by_state(gains, self.outer)
        parts = np.array_split(np.arange(b.shape[1]), 1 + gains.size // MOST_GAINS)
        picks = (gains, self.inner), (lost, self.states), (b, self.states)
        return np.concatenate([solve_first(*self.edges, *(x[np.ix_(k, part)] for x, k in picks)) for part in parts])
