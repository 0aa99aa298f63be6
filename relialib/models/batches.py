"""The integrals of a whole model, on as many meshes as it needs.

One mesh must follow every law on it. If each of a thousand states had a law of its own, one shared mesh would make
the work grow with the square of the model. So states share a mesh only while they have few laws between them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..laws import Law
from ..numerics import Array
from ..numerics.inversion import Line
from .branches import Term, tabulate

MOST_LAWS = 8


class Batches:
    """One row for each term, state by state. The methods are those of `Integrals`."""

    def __init__(self, states: Sequence[Sequence[Term]]) -> None:
        groups: list[list[Sequence[Term]]] = []
        shared: set[Law] = set()
        for terms in states:
            laws = {law for term in terms for law in term.laws()}
            if not groups or len(shared | laws) > max(MOST_LAWS, len(shared)):
                groups.append([])
                shared = set()
            groups[-1].append(terms)
            shared |= laws
        self._parts = [tabulate([term for terms in group for term in terms]) for group in groups]
        self._states = [np.repeat(np.arange(len(group)), list(map(len, group))) for group in groups]

    def moments(self, k: int) -> Array:
        return np.concatenate([part.moments(k) for part in self._parts])

    def squares_about(self, centres: Array) -> Array:
        """The integral of (t - centre)^2 in each row, each about its own centre."""
        pieces = np.split(centres, np.cumsum(list(map(len, self._states)))[:-1])
        tables = zip((part.table for part in self._parts), pieces, strict=True)
        return np.concatenate([(masses * (t - centre[:, None]) ** 2).sum(axis=1) for (t, masses), centre in tables])

    def cells(self) -> Iterator[tuple[Array, Array, Array]]:
        """For each row, the start, width and mass of the cells that hold any."""
        for part in self._parts:
            starts, widths, masses = part.cells()
            for mass in masses:
                held = mass > 1e-18
                yield starts[held], widths[held], mass[held]

    def transform(self, s: Array) -> tuple[Array, Array]:
        return _stacked([part.transform(s) for part in self._parts])

    def on_line(self, line: Line, atoms_only: bool = False) -> tuple[Array, Array]:
        """The gain of each row, and the loss of each state."""
        pairs = zip(self._parts, self._states, strict=True)
        return _stacked([part.on_line(line, states, atoms_only) for part, states in pairs])

    def affordable_terms(self, top: float) -> int:
        return min(part.affordable_terms(top, sharers=len(self._parts)) for part in self._parts)


def _stacked(pairs: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    return np.vstack([gain for gain, _ in pairs]), np.vstack([loss for _, loss in pairs])
