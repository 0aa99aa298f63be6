"""An uptime T and the downtime X that follows it."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from ...laws import Deterministic, Law, as_law
from ...laws.calculus import tidy
from ...models.branches import Branch
from ...models.sampling import sample
from ...numerics import Array
from ...numerics.arguments import has_symbols, nonnegative, plain, points, transform_points
from .numeric import Numbers
from .symbolic import Formulas

History = Iterator[tuple[Array, Array]]  # the uptimes and downtimes of the first outage, of the second, and so on


def allowance(allowed: Any) -> Law:
    """The allowed downtime as a law. None means that there is none."""
    return Deterministic(0) if allowed is None else as_law("allowed", allowed)


class Outage:
    """The joint law of the first uptime T and the downtime X that follows it. `later()` gives that of later pairs.

    Under an allowance T runs until an allowance is used up, and X is only the part of the outage beyond it.

    A state is the number of good units when a repair begins, or when all are good. `branches` are the ways from state
    to state on which some unit works throughout, and `last_failure[i]` is the law of the time in which the i good units
    all fail. `units(n, rng)` runs n sets of physical units, and knows nothing of the rest; a stay costs it `effort`.
    """

    def __init__(
        self,
        branches: Mapping[tuple[int, int], Branch],
        last_failure: Mapping[int, Law],
        repair: Law,
        allowed: Law,
        units: Callable[[int, np.random.Generator], History],
        effort: float = 1.0,
    ) -> None:
        self._parts, self._units, self._effort = (branches, last_failure, repair, allowed), units, effort
        self._start = self._all_good = max(i for i, _ in branches)
        laws = [repair, allowed, *last_failure.values(), *branches[self._start, self._start - 1].laws()]
        self.is_symbolic = any(law.is_symbolic for law in laws)

    def __repr__(self) -> str:
        return f"<{'first outage' if self._start > 1 else 'later outages'} of {self._all_good} units>"

    def later(self) -> "Outage":
        """The same for any later outage. Its uptime begins with one good unit, when the outage before it ends."""
        if self._parts[2].atom == np.inf:
            raise ValueError("repair is Never(), so the first outage does not end and there is no later one")
        later = copy.copy(self)
        later._start = 1
        return later

    def mean_uptime(self) -> Any:
        """E[T]; infinity if the system cannot fail."""
        if not self._solver.fails(self._start):
            return sp.oo if self.is_symbolic else math.inf
        mean = self._total(1)[self._start]
        return mean if self.is_symbolic else math.inf if math.isnan(mean) else float(mean)

    def mean_downtime(self) -> Any:
        """E[X]."""
        self._require_outage(self._solver)
        if self._parts[2].atom == np.inf:
            return sp.oo if self.is_symbolic else math.inf
        mean = self._solver.expected(self._solver.final(0, 1))[self._start]
        return mean if self.is_symbolic else math.inf if math.isnan(mean) else float(mean)

    def downtime_survival(self, x: Any) -> Any:
        """P(X > x), for a time or an array of times."""
        if self.is_symbolic or has_symbols(x):
            self._require_outage(self._formulas)
            return self.joint_lst(0, x)
        x = points("x", x)
        self._require_outage(self._numbers)
        return plain(self._numbers.survival(self._start, np.minimum(x, 1e300).ravel()).reshape(x.shape))

    def joint_lst(self, s: Any, x: Any) -> Any:
        """E[exp(-sT); X > x]: a transform in the uptime, and a threshold on the downtime. Arrays broadcast."""
        if self.is_symbolic or has_symbols(s) or has_symbols(x):
            s, x = sp.sympify(nonnegative("s", s)), sp.sympify(nonnegative("x", x))
            return self._formulas.transform(self._start, s, x) if self._formulas.fails(self._start) else sp.S.Zero
        s, x = transform_points(s), np.minimum(points("x", x), 1e300)
        try:
            s, x = np.broadcast_arrays(s, x)
        except ValueError:
            raise ValueError(f"s and x must have shapes that broadcast, got {s.shape} and {x.shape}") from None
        if not s.size or not self._numbers.fails(self._start):
            return plain(np.zeros_like(s))
        return plain(self._numbers.transform(self._start, s.ravel(), x.ravel()).reshape(s.shape))

    def correlation(self) -> Any:
        """The correlation of T and X. It is 0 when repair is exponential."""
        solver, start, repair = self._solver, self._start, self._parts[2]
        self._require_outage(solver)
        if repair.moment(2) == math.inf or repair.atom == np.inf:
            raise ValueError(f"there is no correlation: the repair {repair} has no finite variance")
        up, down = self._total(1), solver.expected(solver.final(0, 1))
        unit = 1 if self.is_symbolic else up[start] or 1.0  # E[T^2] itself may overflow
        with np.errstate(all="ignore"):
            mean = up[start] / unit
            square = self._total(2, {i: 2 * value for i, value in up.items()}, unit=unit)[start] / unit
            product = self._total(1, down, mixed=True, unit=unit)[start]
        moments = {"uptime": (mean, square), "downtime": (down[start], solver.expected(solver.final(0, 2))[start])}
        variances = [second - first**2 for first, second in moments.values()]
        if self.is_symbolic:
            return tidy(product - mean * down[start], 200) / sp.sqrt(tidy(variances[0]) * tidy(variances[1]))
        for (name, (_, second)), variance in zip(moments.items(), variances, strict=True):
            if not 1e-8 * second < variance < math.inf:
                cause = (
                    "does not vary, or too little to compute it" if np.isfinite(second) else "has no finite variance"
                )
                raise ValueError(f"there is no correlation: the {name} {cause}")
        return float(np.clip((product - mean * down[start]) / np.sqrt(variances).prod(), -1, 1))

    def simulate(self, n: int, seed: Any = None) -> tuple[Array, Array]:
        """n uptimes and their downtimes, from the physical units. With no outage they are infinity and NaN."""
        # The equations are asked only whether the runs will end, and how long they will take.
        if not self._numbers.fails(self._start):
            return sample(lambda count, rng: (np.full(count, np.inf), np.full(count, np.nan)), n, seed, steps=0)
        skipped = int(self._start == 1)
        steps = self._effort * sum(self._numbers.steps[i] for i in {self._all_good, self._start})
        return sample(lambda count, rng: next(islice(self._units(count, rng), skipped, None)), n, seed, steps)

    def _total(self, k: int, ahead: Mapping[int, Any] | None = None, mixed: bool = False, unit: Any = 1) -> Any:
        """From each state, the expected sum over the stays of stay^k, and of stay times `ahead` of the next state.

        If `mixed`, stay^k is multiplied by X and counts only for the last stay. The result is in multiples of `unit`.
        """
        solver = self._solver
        per_visit = solver.final(k, int(mixed))
        if not mixed:
            for (i, _), moment in zip(solver.edges, solver.onward(k), strict=True):
                per_visit[i] += moment
        per_visit = {i: value / unit for i, value in per_visit.items()}
        if ahead:
            for (i, j), moment in zip(solver.edges, solver.onward(1), strict=True):
                per_visit[i] += moment * (ahead[j] / unit)
        return solver.expected(per_visit)

    def _require_outage(self, solver: Numbers | Formulas) -> None:
        if not solver.fails(self._start):
            raise ValueError("there is no downtime: this system never goes down, or too rarely for a float to hold")

    @property
    def _solver(self) -> Numbers | Formulas:
        return self._formulas if self.is_symbolic else self._numbers

    @cached_property
    def _numbers(self) -> Numbers:
        if self.is_symbolic:
            raise TypeError("this needs numbers, and the system has symbols or General laws")
        return Numbers(*self._parts)

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(*self._parts)
