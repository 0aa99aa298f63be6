"""A model as numbers: the semi-Markov kernel, and the linear equations that every answer comes from."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cached_property

import networkx as nx
import numpy as np

from ..graphs.mason import Edge
from ..laws import Never
from ..numerics import Array
from ..numerics.elimination import Elimination, solve_first
from .batches import Batches, tabulate_states
from .branches import Branch, Term

ACCURACY = 1e-8  # to which the chances out of a state must sum to 1
MOST_GAINS = 1_500_000  # that are eliminated together, each with a few copies of 16 bytes
ROUNDING = 1e-12  # a smaller shortfall is no chance of waiting for ever


class Kernel:
    """Rows of integrals over the time since a fresh start. States are known by their place in `states`.

    Row k is a way from the fresh start tails[k] to the next, heads[k], with the chance probability[k]. `exits` lists
    the rows that can happen, and endless[i] is the chance of never leaving state i.
    """

    def __init__(self, states: Sequence[Hashable], tails: Array, heads: Array, integrals: Batches) -> None:
        self.states, self.tails, self.heads, self.integrals = states, tails, heads, integrals
        self.probability = integrals.moments(0)
        self.exits = np.flatnonzero(self.probability > 0)
        self.endless = 1.0 * (np.bincount(tails, minlength=len(states)) == 0)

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
            fixed = any(law.atom is not None for term in terms[k] for law in term.laws())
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

    def discounted(self, gains: Array, losses: Array, b: Array) -> Array:
        """x at the start, for each column. `losses` is what the discount takes from each state's chances."""
        lost = losses + self.kernel.endless[:, None] + self.kernel.by_state(gains, self.outer)
        parts = np.array_split(np.arange(b.shape[1]), 1 + gains.size // MOST_GAINS)
        picks = (gains, self.inner), (lost, self.states), (b, self.states)
        return np.concatenate([solve_first(*self.edges, *(x[np.ix_(k, part)] for x, k in picks)) for part in parts])
