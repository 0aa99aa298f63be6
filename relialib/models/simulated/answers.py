"""The questions of a story, answered by weighted simulation."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ...graphs.states import ByState
from ...numerics import Array
from ...numerics.arguments import has_symbols, plain, positive
from ...numerics.estimate import Estimate
from ..clocks.tables import Tables
from ..model import Model, finite_times
from ..states import clocks_named, states_of
from .ensemble import NOT_COUNTED, Setting
from .groups import group_states
from .precision import work_out
from .questions import Curve, FirstArrival, Frequency, MeanTime, Quantity, Question, TimeFraction

# What to ask in place of a curve at t = inf.
LONG_RUN = {
    "survival": "first_down(), whose sum is the chance of ever failing",
    "chance": "availability() or time_fraction(states)",
    "time": "time_fraction(states)",
    "count": "failure_frequency()",
}


class Simulated:
    """What `Clocks.simulated` returns. Each method takes the model's own arguments, and gives an `Estimate`.

    An estimate has a `mean` and its standard `error`, which are arrays for an array of times. A `tolerance` is accepted
    and not used: `rtol` sets the precision.
    """

    def __init__(self, model: Model, tables: Tables, in_order: bool, seed: Any, rtol: float) -> None:
        if has_symbols(rtol) or positive("rtol", rtol) >= 1:
            raise ValueError(f"rtol must be a number between 0 and 1, such as 0.01 for 1%, got {rtol}")
        self._rtol = float(rtol)
        self._tables = tables
        self._states, self._in_order = list(model.states), in_order
        self._is_down = self._tables.among(set(model.down))
        self._is_available = ~self._tables.among(set(model.unavailable))
        try:
            self._seed = np.random.default_rng(seed).integers(2**63)  # each question starts from it anew
        except (TypeError, ValueError) as error:
            raise type(error)(
                f"seed must be a whole number of 0 or more, or a NumPy Generator, got {seed!r}. For the precision, "
                "write rtol="
            ) from None

    def __repr__(self) -> str:
        return f"<simulation of a story with {len(self._tables.states):,} states, to rtol = {self._rtol:g}>"

    def mttf(self) -> Estimate:
        """The mean time to first failure."""
        if self._is_down[0]:
            return Estimate(0.0, 0.0)
        return _single(self._ask(MeanTime, self._is_down, to_failure=True))

    def reliability(self, t: Any, tolerance: float | None = None) -> Estimate:
        """R(t), the chance of no failure up to the time t, or up to each of an array of times."""
        return self._curve("survival", self._is_down, t, to_failure=True)

    def first_down(self) -> dict[Hashable, Estimate]:
        """For each down state, the chance that the first failure is there."""
        down = np.flatnonzero(self._is_down)
        if self._is_down[0] or not down.size:
            return ByState({self._tables.states[state]: Estimate(float(state == 0), 0.0) for state in down})
        counter_of_state = np.full(self._is_down.size, NOT_COUNTED)
        counter_of_state[down] = np.arange(down.size)
        counter = counter_of_state[self._tables.target]
        found = self._ask(FirstArrival, self._is_down, to_failure=True, counter=counter, counters=down.size)
        chances = zip(down, found.mean.tolist(), found.error.tolist(), strict=True)
        return ByState({self._tables.states[state]: Estimate(mean, error) for state, mean, error in chances})

    def availability(self, t: Any = None, tolerance: float | None = None) -> Estimate:
        """The long-run fraction of time that the system is up; or, given t, the chance that it is up at t."""
        if t is None:
            return _single(self._ask(TimeFraction, self._is_available))
        return self._curve("chance", self._is_available, t)

    def probability(self, states: Any, t: Any, tolerance: float | None = None) -> Estimate:
        """The chance of being in one of the `states` at the time t, or at each of an array of times."""
        return self._curve("chance", self._among(states), t)

    def time_fraction(self, states: Any) -> Estimate:
        """The long-run fraction of time spent in the `states`."""
        return _single(self._ask(TimeFraction, self._among(states)))

    def time_in(self, states: Any, t: Any, tolerance: float | None = None) -> Estimate:
        """The mean time spent in the `states` up to the time t, or up to each of an array of times."""
        return self._curve("time", self._among(states), t)

    def failures(self, t: Any, tolerance: float | None = None) -> Estimate:
        """The mean number of system failures up to the time t, or up to each of an array of times."""
        return self._curve("count", self._is_down, t, counter=self._failure_counter())

    def failure_frequency(self) -> Estimate:
        """System failures per unit of time, in the long run."""
        return _single(self._ask(Frequency, self._is_down, counter=self._failure_counter()))

    def frequency(self, name: Any) -> Estimate:
        """How often the clock of that `name` ends, per unit of time, in the long run. For a list, the sum."""
        named = clocks_named(name, self._tables.clock_names)
        is_counted = np.array([clock.name in named for clock in self._tables.ending], bool)
        can_end_there = np.isin(np.arange(self._is_down.size), self._tables.origin[is_counted])
        return _single(self._ask(Frequency, can_end_there, counter=np.where(is_counted, 0, NOT_COUNTED)))

    def _among(self, states: Any) -> Array:
        return self._tables.among(set(states_of("states", states, self._states, self._in_order)))

    def _failure_counter(self) -> Array:
        is_failure = self._is_down[self._tables.target] & ~self._is_down[self._tables.origin]
        return np.where(is_failure, 0, NOT_COUNTED)

    def _curve(self, quantity: Quantity, chosen: Array, t: Any, **options: Any) -> Estimate:
        if has_symbols(t):
            raise TypeError(f"a simulation needs a number for t, or an array of numbers, got {t}")
        asked = finite_times(t, LONG_RUN[quantity])
        if not asked.size:
            return Estimate(asked, asked.copy())
        times, places = np.unique(asked, return_inverse=True)
        found = self._ask(Curve, chosen, times, quantity, **options)
        places = places.reshape(asked.shape)
        return Estimate(plain(found.mean[places]), plain(found.error[places]))

    def _ask(
        self,
        kind: type[Question],
        chosen: Array,
        *details: Any,
        to_failure: bool = False,
        counter: Array | None = None,
        counters: int = 1,
    ) -> Estimate:
        """Put a question about the `chosen` states. With `to_failure`, the story ends in a down state."""
        tables = self._tables
        is_final = tables.is_dead_end | (self._is_down & to_failure)
        group = group_states(tables, chosen, is_final)
        counter = np.full(tables.target.size, NOT_COUNTED) if counter is None else counter
        setting = Setting(tables, is_final, group, counter, counters)
        question = kind(setting, np.bincount(group, chosen) > 0, *details)
        return work_out(question, self._rtol, np.random.default_rng(self._seed))


def _single(found: Estimate) -> Estimate:
    return Estimate(found.mean.item(), found.error.item())
