"""What the systems of the papers share."""

from typing import Any

import numpy as np

from ..models.renewal import MarkovRenewal
from ..models.sampling import Simulator, sample
from ..numerics import Array


class System(MarkovRenewal):
    """A model, together with a simulation of its physical units that knows nothing of the graph.

    `units(n, rng)` returns n times to first failure. It is the independent witness for every formula.
    """

    def __init__(self, branches: Any, start: Any, down: Any, units: Simulator, unavailable: Any = None) -> None:
        super().__init__(branches, start, down, unavailable=unavailable)
        self._units = units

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
