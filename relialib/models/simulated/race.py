"""One event of many weighted runs, in which every clock wins: the method of forced transitions (Lewis and Böhm 1984).

A plain run lets its clocks race and follows the winner, so it seldom sees a rare event. Here a run gets a *child* for
every clock, with the run's weight times the chance that this clock wins.

A clock is described by its cumulative hazard H(t) = -log P(X > t). If it has lasted through the hazard h, it ends when
H reaches h + E, for a standard exponential E. So:

1. Draw the remaining time of every clock. The *deadline* of clock j is the least of the others.
2. Clock j ends by its deadline with chance p = 1 - exp(h - H(age + deadline)). The mean of p over the draws is the
   chance that j wins, so p is the child's share of the weight.
3. For a child that is kept, draw the time of j given that it meets the deadline. The other draws are forgotten: all
   that is known of those clocks is that they have lasted so long.

A rare win often needs a rare rival, such as a very long repair. So in each state the draw of the quickest clock, the
*pacer*, is sometimes stretched, and the weights of its rivals are corrected by the ratio of the two densities. That is
importance sampling from a defensive mixture.

A race may have a *horizon*, a time at which the runs are to be looked at. It is one more deadline for every clock, and
one more child stands for the runs in which nothing ends before it.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from ...laws import Law
from ...numerics import TIE, Array
from ..clocks.tables import NO_LAW, NO_SOURCE, Tables

# This share of the pacer's draws is stretched. The other weights then rise by at most a third.
STRETCHED_SHARE = 0.25
# A stretched draw takes this many times the hazard, so it meets a chance of 1e-16 once in a hundred draws.
STRETCH = 8.0

NO_OUTCOME = -1  # of the child in which nothing ends before the horizon


@dataclass
class Runs:
    """Arrays with one entry or row for each run. `age` and `hazard` have a column for each slot."""

    batch: Array
    state: Array
    weight: Array
    time: Array
    has_arrived: Array  # whether it stands at the horizon, with everything done that is due there
    age: Array
    hazard: Array  # the cumulative hazard that each clock is known to have lasted through

    def take(self, which: Array) -> "Runs":
        return Runs(*(getattr(self, field.name)[which] for field in fields(self)))


@dataclass
class Children:
    """The ways in which the runs can go on. `deadline` is that of the clock in `slot`."""

    parent: Array
    slot: Array
    outcome: Array
    state: Array
    weight: Array
    deadline: Array

    def take(self, which: Array) -> "Children":
        return Children(*(getattr(self, field.name)[which] for field in fields(self)))


class Race:
    """The races of a story in which nothing ends in the `final` states."""

    def __init__(self, tables: Tables, final: Array) -> None:
        self._tables = tables
        self._law_of = np.where(final[:, None], NO_LAW, tables.law_of)
        self._is_ageing = tables.is_ageing & ~final[:, None]
        is_discrete = tables.by_law(lambda law: law.is_discrete, False)
        is_random = tables.by_law(lambda law: law.atom is None, False)
        pace = np.where(is_random, tables.medians, np.inf)
        self._can_tie = is_discrete[self._law_of]
        self._pacer = pace[self._law_of].argmin(axis=1)
        self._has_pacer = np.isfinite(pace[self._law_of].min(axis=1))

    def start(self, batch: Array, weight: float) -> Runs:
        """Runs at time 0, one for each entry of `batch`."""
        count = batch.size
        age, hazard = np.zeros((2, count, self._tables.slots))
        for clock in (clock for clock in self._tables.aged if clock.law.is_ageing):
            age[:, clock.slot] = clock.age
            hazard[:, clock.slot] = _cumulative_hazard(clock.law, np.array([clock.age]))
        state, time = np.zeros(count, int), np.zeros(count)
        return Runs(batch, state, np.full(count, weight), time, np.zeros(count, bool), age, hazard)

    def oldest_age(self, runs: Runs) -> Array:
        """The age of the oldest clock that is running."""
        return (runs.age * self._is_ageing[runs.state]).max(axis=1)

    def children(self, runs: Runs, horizon: float, rng: np.random.Generator) -> tuple[Children, Array]:
        """Steps 1 and 2; and for each run, a draw whose mean is its time to the next event or the horizon."""
        laws = np.where(runs.has_arrived[:, None], NO_LAW, self._law_of[runs.state])
        remaining, correction = self._draw(runs, laws, rng)
        stay = np.minimum(remaining.min(axis=1), np.maximum(horizon - runs.time, 0)) * correction
        deadline = self._deadlines(runs, remaining, horizon)
        reached = self._by_law(_cumulative_hazard, laws, runs.age + deadline, runs.hazard)
        is_pacer = np.arange(self._tables.slots) == self._pacer[runs.state, None]  # its share is free of its own draw
        share = _chance_to_end(runs.hazard, reached) * np.where(is_pacer, 1, correction[:, None])
        events = self._events(runs, share, deadline)
        if horizon == np.inf:
            return events, stay
        arrivals = self._arrivals(runs, laws, horizon)
        both = (np.append(getattr(events, field.name), getattr(arrivals, field.name)) for field in fields(events))
        return Children(*both), stay

    def _draw(self, runs: Runs, laws: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The time remaining on each clock, and the factor that corrects each run for its pacer's stretch."""
        further = rng.standard_exponential(laws.shape)
        paced = np.flatnonzero(self._has_pacer[runs.state])
        pacer = self._pacer[runs.state[paced]]
        is_stretched = rng.random(paced.size) < STRETCHED_SHARE
        further[paced, pacer] *= np.where(is_stretched, STRETCH, 1.0)
        stretched_over_plain = np.exp(further[paced, pacer] * (1 - 1 / STRETCH)) / STRETCH
        mixture_over_plain = 1 - STRETCHED_SHARE + STRETCHED_SHARE * stretched_over_plain
        correction = np.ones(runs.state.size)
        correction[paced] = 1 / mixture_over_plain
        end = self._by_law(_age_at_hazard, laws, runs.hazard + further, np.full(laws.shape, np.inf))
        return np.maximum(end - runs.age, 0), correction

    def _deadlines(self, runs: Runs, remaining: Array, horizon: float) -> Array:
        """A clock loses a tie with one listed earlier, and wins it with a later one or with the horizon."""
        earlier = np.full(remaining.shape, np.inf)
        later = np.full(remaining.shape, np.inf)
        earlier[:, 1:] = np.minimum.accumulate(remaining[:, :-1], axis=1)
        later[:, :-1] = np.minimum.accumulate(remaining[:, :0:-1], axis=1)[:, ::-1]
        slack = self._slack(runs, remaining.min(axis=1))
        rivals = np.minimum(earlier - slack, later + slack)
        return np.minimum(rivals, self._until(runs, horizon)) if horizon < np.inf else rivals

    def _slack(self, runs: Runs, stay: Array) -> Array:
        """For each clock, how near two moments must be to tie. It is above 0 even at age 0, for a clock that can."""
        scale = runs.age.max(axis=1) + np.where(np.isfinite(stay), stay, 0)
        return self._can_tie[runs.state] * (TIE * scale[:, None] + np.finfo(float).tiny)

    def _until(self, runs: Runs, horizon: float) -> Array:
        """For each clock, the time to the horizon. What is due at the horizon itself happens."""
        left = np.maximum(horizon - runs.time, 0)
        return left[:, None] + self._can_tie[runs.state] * TIE * horizon

    def _events(self, runs: Runs, share: Array, deadline: Array) -> Children:
        """A child for each clock that can win, and each state that it can lead to."""
        tables = self._tables
        parent, slot = np.nonzero(share > 0)
        counts = tables.outcome_count[runs.state[parent], slot]
        parent, slot = np.repeat(parent, counts), np.repeat(slot, counts)
        place = np.arange(parent.size) - np.repeat(np.cumsum(counts) - counts, counts)
        outcome = tables.first_outcome[runs.state[parent], slot] + place
        weight = runs.weight[parent] * share[parent, slot] * tables.chance[outcome]
        return Children(parent, slot, outcome, tables.target[outcome], weight, deadline[parent, slot])

    def _arrivals(self, runs: Runs, laws: Array, horizon: float) -> Children:
        """For each run, the child in which all clocks outlast the horizon."""
        reached = self._by_law(_cumulative_hazard, laws, runs.age + self._until(runs, horizon), runs.hazard)
        survival = np.exp(-np.maximum(reached - runs.hazard, 0).sum(axis=1))
        count = runs.state.size
        no_outcome, after_every_slot = np.full(count, NO_OUTCOME), np.full(count, self._tables.slots)
        left = np.maximum(horizon - runs.time, 0)
        return Children(np.arange(count), after_every_slot, no_outcome, runs.state, runs.weight * survival, left)

    def advance(self, runs: Runs, children: Children, rng: np.random.Generator) -> Runs:
        """Step 3: the children as runs."""
        before = runs.take(children.parent)
        has_arrived = children.outcome == NO_OUTCOME
        ends = np.flatnonzero(~has_arrived)
        stay = children.deadline.copy()
        stay[ends] = self._winning_time(before.take(ends), children.take(ends), rng)
        age, hazard = self._aged(before, children.slot, stay)
        sources = self._tables.source[children.outcome[ends]]
        for values in age, hazard:
            kept = np.take_along_axis(values[ends], sources.astype(int), axis=1)
            values[ends] = np.where(sources == NO_SOURCE, 0, kept)
        return Runs(before.batch, children.state, children.weight, before.time + stay, has_arrived, age, hazard)

    def _winning_time(self, before: Runs, children: Children, rng: np.random.Generator) -> Array:
        """When the winning clock ends, given that it meets its deadline."""
        winner = np.arange(children.slot.size), children.slot
        laws = self._law_of[before.state, children.slot]
        age, hazard = before.age[winner], before.hazard[winner]
        reached = self._by_law(_cumulative_hazard, laws, age + children.deadline, hazard)
        further = -np.log1p(-rng.random(age.size) * _chance_to_end(hazard, reached))
        end = self._by_law(_age_at_hazard, laws, hazard + further, age)
        return np.maximum(np.minimum(end - age, children.deadline), 0)

    def _aged(self, before: Runs, winner: Array, stay: Array) -> tuple[Array, Array]:
        """The ages and hazards after the stay. A clock listed after the winner may be due at this very moment."""
        is_ageing = self._is_ageing[before.state] & ~before.has_arrived[:, None]
        age = before.age + is_ageing * stay[:, None]
        slack = self._slack(before, stay)
        is_earlier = np.arange(self._tables.slots) < winner[:, None]
        outlasted = np.where(is_earlier, age + slack, age - slack)
        laws = np.where(is_ageing, self._law_of[before.state], NO_LAW)
        reached = self._by_law(_cumulative_hazard, laws, outlasted, before.hazard)
        # A loser was drawn to last this long, so only rounding can put it past the end of its law.
        return age, np.where(reached < np.inf, np.maximum(reached, before.hazard), before.hazard)

    def _by_law(self, function: Callable[[Law, Array], Array], laws: Array, values: Array, default: Array) -> Array:
        """function(law, value) at each entry, and the default where there is no law."""
        result = default.copy()
        numbers = laws.ravel()
        for number in np.flatnonzero(np.bincount(numbers - NO_LAW)[1:]):
            entries = np.flatnonzero(numbers == number)
            result.put(entries, function(self._tables.laws[number], values.take(entries)))
        return result


def _chance_to_end(lasted: Array, reached: Array) -> Array:
    """That a clock which has lasted through one cumulative hazard ends before another."""
    return -np.expm1(np.minimum(lasted - reached, 0))


def _cumulative_hazard(law: Law, age: Array) -> Array:
    """From whichever tail is the smaller, so that a chance of 1e-30 at either end keeps its digits."""
    if law.constant_rate:
        return float(law.constant_rate) * np.maximum(age, 0)
    ended = law.cdf(age)
    is_late = ended > 0.5
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-ended)
        hazard[is_late] = -np.log(law.sf(age[is_late]))
    return hazard


def _age_at_hazard(law: Law, hazard: Array) -> Array:
    if law.constant_rate:
        return hazard / float(law.constant_rate)
    is_late = hazard > np.log(2)
    age = np.empty(hazard.shape)
    age[is_late] = law.isf(np.exp(-hazard[is_late]))
    age[~is_late] = law.quantile(-np.expm1(-hazard[~is_late]))
    return age
