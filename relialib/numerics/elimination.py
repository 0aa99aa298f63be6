"""Solve x = b + P x without ever forming 1 - P[i][i].

For a reliable system that difference cancels to nothing. Each pivot is taken instead as the sum of all that
leaves the state (Grassmann, Taksar and Heyman), which involves no subtraction.
"""

from collections.abc import Hashable, Mapping
from typing import Any


class Elimination:
    """The factors of I - P for a sparse P. Entries are numbers, or arrays that hold many systems at once.

    `rows[i][j]` is P[i][j], and `lost[i]` is 1 minus the sum of row i, worked out by the caller without subtracting.
    States are eliminated from the last to the first.

    >>> Elimination({0: {0: 1.0}}, lost={0: 1e-30}).solve({0: 2.0})[0] * 1e-30
    2.0
    """

    def __init__(self, rows: Mapping[Hashable, Mapping[Hashable, Any]], lost: Mapping[Hashable, Any]) -> None:
        self._rows = {i: {j: p for j, p in row.items() if j != i} for i, row in rows.items()}
        self._into: dict[Hashable, dict[Hashable, Any]] = {i: {} for i in rows}
        self._pivot = {}
        lost = dict(lost)
        for i, row in self._rows.items():
            for j in row:
                self._into[j][i] = None
        for k in reversed(self._rows):
            row = self._rows[k]
            self._pivot[k] = sum(row.values(), lost[k])
            for j in row:
                del self._into[j][k]
            for i in self._into[k]:
                share = self._into[k][i] = self._rows[i].pop(k) / self._pivot[k]
                lost[i] = lost[i] + share * lost[k]
                for j, p in row.items():
                    if j != i:
                        self._rows[i][j] = self._rows[i].get(j, 0.0) + share * p
                        self._into[j][i] = None

    def solve(self, b: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
        """x for every state."""
        b = dict(b)
        for k in reversed(self._rows):
            for i, share in self._into[k].items():
                b[i] = b[i] + share * b[k]
        x: dict[Hashable, Any] = {}
        for k, row in self._rows.items():
            x[k] = sum((p * x[j] for j, p in row.items()), b[k]) / self._pivot[k]
        return x
