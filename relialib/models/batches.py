"""The integrals of a whole model, on as many meshes as it needs.

One mesh must follow every law on it, and holds a mass for every row at every node. If each of a thousand states had a
law of its own, one shared mesh would make the work grow with the square of the model. So states share a mesh only
while they have few laws and few rows between them.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from ..laws import Law
from ..laws.integrals import LINE_VALUES
from ..numerics import Array
from ..numerics.inversion import AFFORDABLE_TERMS, MOST_TERMS, Line
from .branches import Term, tabulate

MOST_LAWS = 8
MOST_ROWS = 400

T = TypeVar("T")


def grouped(states: Iterable[tuple[T, set[Law], int]], most_rows: int) -> list[list[T]]:
    """Runs of states that can share a mesh. Each is given with its laws and its number of rows."""
    groups, shared, held = list[list[T]](), set[Law](), 0
    for state, laws, rows in states:
        if not groups or len(shared | laws) > max(MOST_LAWS, len(shared)) or held > most_rows:
            groups.append([])
            shared, held = set(), 0
        groups[-1].append(state)
        shared, held = shared | laws, held + rows
    return groups


def tabulate_states(states: Sequence[Sequence[Term]]) -> "Batches":
    """One row for each term, state by state."""
    sized = ((terms, {law for term in terms for law in term.laws()}, len(terms)) for terms in states)
    groups = [list(chain(*group)) for group in grouped(sized, MOST_ROWS)]
    return Batches(list(map(tabulate, groups)), list(map(len, groups)))


class Memoryless:
    """The `Integrals` of exponential moves, in closed form. Move k has the rate rates[k], and leaves state origins[k].

    It is taken with the chance rate/total, where total is the rate of leaving its state, and after an exponential time
    with that total rate.
    """

    def __init__(self, rates: Array, origins: Array) -> None:
        totals = np.bincount(origins, rates)[origins]
        self.rates, self._totals = rates, np.where(totals > 0, totals, 1)
        self._chances, self.atoms = rates / self._totals, (np.empty(0), np.empty((rates.size, 0)))
        self.corners, self.density_jumps = np.empty(0), (np.zeros(1), rates[:, None])

    def moments(self, k: int) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            return self._chances * math.factorial(k) / self._totals**k

    def squares_about(self, centres: Array) -> Array:
        return self._chances * ((centres - 1 / self._totals) ** 2 + 1 / self._totals**2)

    def transform(self, s: Array) -> tuple[Array, Array]:
        share = self._chances[:, None] / (s + self._totals[:, None])
        return share * self._totals[:, None], share * s

    def on_line(self, line: Line, groups: Array) -> tuple[Array, Array]:
        gains, losses = self.transform(line.points)
        sums = np.zeros((groups.max(initial=-1) + 1, line.size), complex)
        np.add.at(sums, groups, losses)
        return gains, sums

    def affordable_terms(self, top: float, sharers: int) -> int:
        return int(np.clip(LINE_VALUES / (1 + sharers * self.rates.size), AFFORDABLE_TERMS, MOST_TERMS))


class Batches:
    """Several `Integrals` with their numbers of rows, stacked. The methods are theirs."""

    def __init__(self, parts: Sequence[Any], sizes: Sequence[int]) -> None:
        self.parts = [part for part, size in zip(parts, sizes, strict=True) if size] or parts[:1]
        self._cuts = np.cumsum([size for size in sizes if size], dtype=int)[:-1]

    def _with(self, per_row: Array) -> Iterator[tuple[Any, Array]]:
        return zip(self.parts, np.split(per_row, self._cuts), strict=True)

    def moments(self, k: int) -> Array:
        return np.concatenate([part.moments(k) for part in self.parts])

    def squares_about(self, centres: Array) -> Array:
        return np.concatenate([part.squares_about(piece) for part, piece in self._with(centres)])

    def atoms(self) -> Iterator[tuple[int, float, float]]:
        """The row, time and probability of each outcome that takes a fixed time."""
        return self._listed(part.atoms for part in self.parts)

    def density_jumps(self) -> Iterator[tuple[int, float, float]]:
        """The row, time and size of each jump in a density. None if all are at 0 and no time is fixed."""
        if not any(part.corners.size for part in self.parts):
            return iter(())
        return self._listed(part.density_jumps for part in self.parts)

    def _listed(self, tables: Iterable[tuple[Array, Array]]) -> Iterator[tuple[int, float, float]]:
        for (times, masses), first in zip(tables, [0, *self._cuts.tolist()], strict=True):
            rows, columns = np.nonzero(masses)
            yield from zip(
                (first + rows).tolist(), times[columns].tolist(), masses[rows, columns].tolist(), strict=True
            )

    def cells(self) -> Iterator[tuple[Array, Array, Array]]:
        """For each row, the start, width and mass of the cells that a draw can fall in."""
        for part in self.parts:
            starts, widths, masses = part.cells()
            for mass in masses:
                held = mass > np.finfo(float).eps / 100
                yield starts[held], widths[held], mass[held]

    def transform(self, s: Array) -> tuple[Array, Array]:
        gains, losses = zip(*(part.transform(s) for part in self.parts), strict=True)
        return np.vstack(gains), np.vstack(losses)

    def on_line(self, line: Line, groups: Array, count: int) -> tuple[Array, Array]:
        """The gain of each row, and the loss of each of `count` groups. Row k is in the group groups[k]."""
        gains, losses = (np.zeros((rows, line.size), complex) for rows in (groups.size, count))
        for part, rows in self._with(np.arange(groups.size)):
            present, local = np.unique(groups[rows], return_inverse=True)
            gains[rows], loss = part.on_line(line, local)
            losses[present] += loss
        return gains, losses

    def affordable_terms(self, top: float) -> int:
        return min(part.affordable_terms(top, sharers=len(self.parts)) for part in self.parts)
