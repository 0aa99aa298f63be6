"""The renewal equations of an outage, in numbers."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ...laws import Law
from ...models.branches import Branch, tabulate
from ...numerics import Array, warn
from ...numerics.elimination import Elimination
from .overrun import Overrun

MOST_STEPS = 1e280  # beyond this the chance of an outage is lost to underflow


class Numbers:
    """The equations pi = b + q pi, solved without subtracting. The arguments are those of `Outage`."""

    def __init__(
        self, branches: Mapping[tuple[int, int], Branch], last_failure: Mapping[int, Law], repair: Law, allowed: Law
    ) -> None:
        self.states = sorted({i for i, _ in branches})
        self.overruns = {i: Overrun(law, repair, allowed) for i, law in last_failure.items()}
        self._endless = allowed.atom == np.inf or any(law.atom == np.inf for law in last_failure.values())
        groups = [[(edge, branch) for edge, branch in branches.items() if edge[0] == i] for i in self.states]
        if allowed.atom != 0 and not self._endless:
            groups.append([((1, 1), self.overruns[1].tolerated())])
        self.edges = [edge for group in groups for edge, branch in group for _ in branch.terms]
        self._tables = [tabulate([term for _, branch in group for term in branch.terms]) for group in groups]

    def onward(self, k: int) -> Array:
        """The integral of t^k over each of the `edges`."""
        return np.concatenate([table.moments(k) for table in self._tables])

    def final(self, i: int, j: int = 0) -> dict[int, Any]:
        """For each state, E[stay^i X^j], counted only when the stay ends in the outage."""
        return {k: np.float64(self.overruns[k].moment(i, j) if k in self.overruns else 0) for k in self.states}

    def _eliminated(self, gains: Array, lost: Mapping[int, Any]) -> Elimination:
        rows: dict[Any, dict[Any, Any]] = {i: {} for i in self.states}
        for (i, j), gain in zip(self.edges, gains, strict=True):
            rows[i][j] = rows[i].get(j, 0.0) + gain
        with np.errstate(all="ignore"):
            return Elimination(rows, dict(lost.items()))

    @cached_property
    def _at_zero(self) -> Elimination:
        chances, total = self.onward(0), self.final(0)
        elimination = self._eliminated(chances, total)
        for (i, _), chance in zip(self.edges, chances, strict=True):
            total[i] = total[i] + chance
        if not (error := max(abs(value - 1) for value in total.values())) < 1e-8:
            warn(f"the outage is good to only about {error:.0e}: a density is too rough")
        return elimination

    def expected(self, per_visit: Mapping[Any, Any]) -> dict[Any, Any]:
        """From each state, the expected total up to the outage of what each visit to a state yields."""
        with np.errstate(all="ignore"):
            return self._at_zero.solve(per_visit)

    @cached_property
    def steps(self) -> dict[int, float]:
        """The mean number of stays before the outage; infinity if it never comes."""
        if self._endless:
            return dict.fromkeys(self.states, np.inf)
        counts = self.expected(dict.fromkeys(self.states, np.float64(1)))
        return {i: count if count < MOST_STEPS else np.inf for i, count in counts.items()}

    def fails(self, start: int) -> bool:
        return bool(np.isfinite(self.steps[start]))

    def survival(self, start: int, x: Array) -> Array:
        """P(X > x). The value at 0 comes from the same rule as the rest, and so tests it."""
        at = np.append(0.0, x)
        chances = {i: self.overruns[i].survival(at) if i in self.overruns else np.zeros(at.size) for i in self.states}
        whole, *rest = self.expected(chances)[start]
        if not abs(whole - 1) < 1e-8:
            warn(f"the downtime's law is good to only about {abs(whole - 1):.0e}: a density is too rough")
        return np.clip(np.array(rest) / whole, 0.0, 1.0)

    def transform(self, start: int, s: Array, x: Array) -> Array:
        """E[exp(-sT); X > x] at each pair of s and x."""
        points, where = np.unique(s, return_inverse=True)
        gains, losses = (np.vstack(part) for part in zip(*(t.transform(points) for t in self._tables), strict=True))
        lost = {i: np.zeros_like(points) for i in self.states}
        for (i, _), loss in zip(self.edges, losses, strict=True):
            lost[i] += loss
        for i, overrun in self.overruns.items():
            lost[i] += overrun.moment(0)
        elimination, values = self._eliminated(gains, lost), np.zeros_like(s)
        for threshold in np.unique(x):
            b: dict[Any, Any] = dict.fromkeys(self.states, 0.0)
            b |= {i: overrun.transform(points, threshold) for i, overrun in self.overruns.items()}
            values[x == threshold] = elimination.solve(b)[start][where[x == threshold]]
        return values
