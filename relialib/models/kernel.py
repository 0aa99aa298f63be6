"""The branches of a model as numbers."""

from collections.abc import Hashable, Mapping

import numpy as np

from ..graphs.mason import Edge
from ..laws import Never
from .batches import Batches
from .branches import Branch, Term


def waits_for_ever(term: Term) -> bool:
    """Whether the term is a wait for something that never comes, with nothing else that must come first."""
    rivals = (other for kind, other, _ in term.conditions if kind in ("before", "by"))
    return isinstance(term.clock, Never) and all(isinstance(rival, Never) for rival in rivals)


class Kernel:
    """One row for each term of each branch: row k leads from `edges[k][0]` to `edges[k][1]`.

    `out[i]` lists the rows that leave state i with positive probability, and `endless[i]` is the probability of
    never leaving it. Raises ValueError unless these sum to 1.
    """

    def __init__(self, branches: Mapping[Edge, Branch]) -> None:
        leaving: dict[Hashable, list[tuple[Edge, Term]]] = {}
        for edge, branch in branches.items():
            leaving.setdefault(edge[0], []).extend((edge, term) for term in branch.terms)
        self.edges = [edge for rows in leaving.values() for edge, _ in rows]
        self.terms = [term for rows in leaving.values() for _, term in rows]
        self.integrals = Batches([[term for _, term in rows] for rows in leaving.values()])
        self.probability = self.integrals.moments(0)
        self.out: dict[Hashable, list[int]] = {u: [] for u, _ in self.edges}
        for row in np.flatnonzero(self.probability > 0):
            self.out[self.edges[row][0]].append(int(row))
        may_wait = {u for (u, _), term in zip(self.edges, self.terms, strict=True) if waits_for_ever(term)}
        self.endless: dict[Hashable, float] = {}
        for state, rows in self.out.items():
            total = float(self.probability[rows].sum())
            self.endless[state] = 1 - total if state in may_wait and total < 1 - 1e-12 else 0.0
            if not abs(total + self.endless[state] - 1) < 1e-8:
                cause = "a branch is missing" if total < 1 else "two branches count the same outcome"
                fixed = any(law.atom is not None for _, term in leaving[state] for law in term.laws())
                ties = ". If fixed times tie, say which is first with by= in place of before=" * fixed
                raise ValueError(f"the gains out of state {state!r} sum to {total:.9g} at s = 0, not 1: {cause}{ties}")

    def reachable(self, start: Hashable, stop: set[Hashable]) -> list[Hashable]:
        """The states that can be entered from `start` without entering one in `stop`, nearest first."""
        found, seen = [start], {start} | stop
        for state in found:
            for row in self.out[state]:
                if (following := self.edges[row][1]) not in seen:
                    seen.add(following)
                    found.append(following)
        return found
