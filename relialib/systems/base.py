"""What the systems of the papers share."""

from functools import cached_property
from typing import Any

import numpy as np

from ..models.clocks.clocks import Clocks
from ..models.renewal import MarkovRenewal
from ..models.sampling import Simulator, sample
from ..numerics import Array


class System(MarkovRenewal):
    """A model, together with a simulation of its physical units that knows nothing of the graph.

    `units(n, rng)` returns n times to first failure. It is the independent witness for every formula.
    If the graph ends at the first failure, `story()` may tell with `Clocks` how the system goes on.
    """

    def __init__(
        self, branches: Any, start: Any, down: Any, units: Simulator, unavailable: Any = None, story: Any = None
    ) -> None:
        super().__init__(branches, start, down, unavailable=unavailable, restarts=True)
        self._units, self._story = units, story

    def availability(self, t: Any = None, tolerance: float = 1e-6) -> Any:
        """The long-run fraction of time that the system is up; or, given t, A(t): the chance that it is up at t."""
        return self._repaired.availability(t, tolerance) if self._story else super().availability(t, tolerance)

    def failure_frequency(self) -> Any:
        """System failures per unit of time, in the long run."""
        return self._repaired.failure_frequency() if self._story else super().failure_frequency()

    @cached_property
    def _repaired(self) -> Clocks:
        return self._story()

    def simulate(self, n: int, seed: Any = None) -> Array:
        """n times to first failure of the physical units. `seed` is a number or a NumPy Generator."""
        # The graph is asked only whether the runs will end, and how long they will take.
        if not self._passage.live:
            return sample(lambda count, rng: np.full(count, np.inf), n, seed, steps=0)
        if not self._passage.is_certain:
            raise ValueError("some runs of this system never fail, so a simulation of its units would not end")
        return sample(self._units, n, seed, self._events())

    def _events(self) -> float:
        """About how many events one run of the units takes, for the work limit."""
        return self._passage.mean_steps()
