"""The rules of a story as arrays, so that a simulation can move many runs at once.

States and laws are numbered. A *slot* is a clock's place in its state's list. An *outcome* is a state, a clock that
ends in it, and one of the states that this clock may lead to.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...laws import Law
from ...numerics import Array
from .story import Clock, Rules, carried

NO_LAW = -1  # for an empty slot, and for a clock that is paused or never ends
NO_SOURCE = -1  # for a clock that starts new


class Aged(NamedTuple):
    """A clock that is not new at time 0."""

    slot: int
    name: Hashable
    law: Law
    age: float


def fewest_events(links: sparse.sparray, sources: Array) -> Array:
    """The fewest events from any of the sources to each state, and the number of states if there is no way."""
    if not sources.any():
        return np.full(sources.size, sources.size)
    lengths = csgraph.dijkstra(
        sparse.csr_matrix(links), indices=np.flatnonzero(sources), unweighted=True, min_only=True
    )
    return np.minimum(lengths, sources.size).astype(int)


class Tables:
    """A story in numbers. The start is state 0.

    Attributes
    ----------
    states, laws
        What the numbers stand for.
    clock_names
        Those of all the story's clocks.
    aged
        The clocks of the start that have an age.
    law_of
        By state and slot: the number of the law of the clock that runs there, or NO_LAW.
    is_paused, listed_law
        By state and slot: whether the clock is paused, and the number of its law, be it running or paused.
    is_ageing
        By state and slot: whether a clock runs there whose age matters.
    first_outcome, outcome_count
        By state and slot: where the clock's outcomes begin, and how many there are.
    origin, ending, target, chance
        By outcome: the state left, the clock that ends, the state entered, and its chance once the clock has ended.
    source
        By outcome and slot of the state entered: the slot whose clock carries on into it, or NO_SOURCE.
    """

    def __init__(self, rules: Rules, ages: Mapping[Hashable, Any]) -> None:
        self.states = list(rules)
        self.aged = [
            Aged(slot, name, clock.law, float(ages[name]))
            for slot, (name, clock) in enumerate(rules[self.states[0]].items())
            if ages.get(name)
        ]
        self.clock_names = list(dict.fromkeys(name for clocks in rules.values() for name in clocks))
        self.slots = max(1, *map(len, rules.values()))
        self._tabulate_clocks(rules)
        self._tabulate_outcomes(rules)

    def _tabulate_clocks(self, rules: Rules) -> None:
        shape = len(self.states), self.slots
        self.listed_law = np.full(shape, NO_LAW)
        self.is_paused = np.zeros(shape, bool)
        self.is_ageing = np.zeros(shape, bool)
        numbers: dict[Law, int] = {}
        for state, clocks in enumerate(rules.values()):
            for slot, clock in enumerate(clocks.values()):
                self.is_paused[state, slot] = clock.is_paused
                self.is_ageing[state, slot] = clock.is_ageing and not clock.is_paused
                if clock.rate != 0 or clock.is_ageing:
                    self.listed_law[state, slot] = numbers.setdefault(clock.law, len(numbers))
        self.law_of = np.where(self.is_paused, NO_LAW, self.listed_law)
        self.laws = list(numbers)

    def _tabulate_outcomes(self, rules: Rules) -> None:
        number = {state: k for k, state in enumerate(self.states)}
        self.first_outcome = np.zeros_like(self.law_of)
        self.outcome_count = np.zeros_like(self.law_of)
        self.ending: list[Clock] = []
        targets: list[int] = []
        origins, chances, sources = [], [], []
        for state, clocks in rules.items():
            for slot, clock in enumerate(clocks.values()):
                possible = clock.possible if clock.rate != 0 else {}
                self.first_outcome[number[state], slot] = len(targets)
                self.outcome_count[number[state], slot] = len(possible)
                for target, chance in possible.items():
                    self.ending.append(clock)
                    origins.append(number[state])
                    targets.append(number[target])
                    chances.append(float(chance))
                    sources.append(self._sources(rules, state, clock, target))
        self.origin = np.array(origins, int)
        self.target = np.array(targets, int)
        self.chance = np.array(chances, float)
        self.source = np.array(sources, np.int16).reshape(-1, self.slots)

    def _sources(self, rules: Rules, state: Hashable, clock: Clock, target: Hashable) -> list[int]:
        """A clock with no memory may as well start new in each state."""
        kept = set(carried(rules, state, clock, target))
        slot_of = {name: slot for slot, (name, old) in enumerate(rules[state].items()) if old.is_ageing}
        sources = [slot_of.get(name, NO_SOURCE) if name in kept else NO_SOURCE for name in rules[target]]
        return sources + [NO_SOURCE] * (self.slots - len(sources))

    def among(self, chosen: set[Hashable]) -> Array:
        """For each state, whether it is one of these."""
        return np.array([state in chosen for state in self.states])

    def by_law(self, function: Callable[[Law], Any], no_law: Any) -> Array:
        """function(law) by the law's number. The last entry, which NO_LAW picks, is `no_law`."""
        return np.array([*map(function, self.laws), no_law])

    @cached_property
    def medians(self) -> Array:
        """Of each law, and infinity for NO_LAW."""
        return self.by_law(lambda law: law.quantile(0.5), np.inf)

    def links(self, final: Array) -> sparse.csr_array:
        """Which state can lead to which in one event, if the `final` states have no way out."""
        is_open = ~final[self.origin]
        ends = self.origin[is_open], self.target[is_open]
        return sparse.csr_array((np.ones(is_open.sum()), ends), shape=(len(self.states),) * 2)

    def reachable(self, final: Array) -> Array:
        """The numbers of the states to which the start can lead, if the `final` states have no way out."""
        return csgraph.breadth_first_order(self.links(final), 0, return_predecessors=False)

    def can_reach(self, chosen: Array) -> Array:
        """For each state, whether it is a `chosen` one or can lead to one."""
        backwards = self.links(chosen).T
        return fewest_events(backwards, chosen) < len(self.states)

    @cached_property
    def is_dead_end(self) -> Array:
        """For each state, whether no clock can end in it."""
        return (self.law_of == NO_LAW).all(axis=1)
