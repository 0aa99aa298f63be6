"""Running the clocks of a story, event by event. Nothing here knows of stays or gains: it is the independent witness.

Many runs advance together, as columns. Each holds its state and, in the order in which that state lists its clocks,
the time left on each. Tables say for every outcome where the run goes, and which clocks it takes with it.

Fixed times can tie after many steps: a year ends with the last of 365 days. What is left of the year has by then
gathered the rounding of every subtraction, which is large beside one day. So where fixed clocks run together, each time
left carries its *doubt*, and times that agree within their doubts are made equal.

A paused clock keeps its time left, and takes no part in finding the next event. A clock with a starting age draws its
first time from the life that remains.
"""

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate, groupby, islice
from typing import Any, NamedTuple

import numpy as np

from ...numerics import TIE, Array
from ..sampling import MOST_EVENTS, ROUND
from .story import PAUSED, Clock, Rules, carried
from .tables import NO_LAW, NO_SOURCE, Tables

EXPONENTIAL, NO_DRAW = -1, -2  # in place of the number of a law
PILOT_RUNS, PILOT_EVENTS = 250, 10_000  # of the trial that finds how long a run takes: about a second at most
MOST_WORK = 2 * MOST_EVENTS  # the trial can underrate a run, and cannot tell a long one from one that never ends
MOST_HISTORY = 20_000  # events
ADDITION_ERROR = np.finfo(float).eps  # a bound on the relative error of one addition or subtraction

WEIGHTED_RUNS = "use simulated(), which answers however rare the failure"

Spell = tuple[float, float, str]


class Event(NamedTuple):
    time: float
    clock: Hashable
    state: Hashable


class History(dict[str, list[Spell]]):
    """One run, as rows of spells for `timeline`: one for each clock, and one for the system if it can be down.

    `events` lists the time, the clock that ended and the state entered. `fresh_starts` lists the times at which
    every ageing clock was new.
    """

    events: list[Event]
    fresh_starts: list[float]


def _first_doubt(times: Array) -> Array:
    """The doubts of times that have just been drawn."""
    return np.where(times < np.inf, TIE * times, 0)


def _kind_of_spell(clock: Clock, has_ended: bool, is_kept: bool) -> str:
    """The word for a spell of a clock, at an event that closes it."""
    if clock.is_paused:
        return PAUSED
    if has_ended:
        return "ends"
    return "runs until paused" if is_kept else "stopped"


def _laid_end_to_end(tables: Tables) -> Array:
    """Where each outcome ends, on an axis that gives a unit of length to each slot of each state.

    A clock's outcomes share its unit by their chances, so one search finds the outcome of every run.
    """
    counts = tables.outcome_count.ravel()
    firsts = tables.first_outcome.ravel()
    limits = np.repeat(np.arange(counts.size) + 1.0, counts)
    for place in np.flatnonzero(counts > 1):
        outcomes = slice(firsts[place], firsts[place] + counts[place])
        shares = np.cumsum(tables.chance[outcomes])
        limits[outcomes] = place + shares / shares[-1]
    return limits


class Runner:
    """Plain runs of a story. Slots and outcomes are those of its `Tables`, but here the slot is the first index.

    For each slot and state, `_draws` gives the law and `_means` the mean of an exponential one. For each slot and
    outcome, `_sources` gives the slot whose clock carries on into it, and `_new` the law to draw if there is none.
    `_keeping` lists the slots that ever have a source. A run `_goes_on` in a state that is up and can lead to failure.
    """

    def __init__(self, rules: Rules, down: set[Hashable], ages: Mapping[Hashable, Any]) -> None:
        self._rules = rules
        self._down = down
        self._tables = tables = Tables(rules, ages)
        self._first_laws = {clock.slot: clock.law.remaining(clock.age) for clock in tables.aged}
        self._paused = tables.is_paused.T.copy()
        self._has_pauses = bool(self._paused.any())
        self._is_down = tables.among(down)
        self._goes_on = tables.can_reach(self._is_down) & ~self._is_down

        # A clock with no memory may as well be drawn again in each state.
        listed = tables.listed_law.T.copy()
        has_rate = tables.by_law(lambda law: bool(law.constant_rate), False)
        means = tables.by_law(lambda law: float(1 / (law.constant_rate or 1)), 1.0)
        self._draws = np.select([listed == NO_LAW, has_rate[listed]], [NO_DRAW, EXPONENTIAL], listed)
        self._means = means[listed]

        self._sources = tables.source.T.astype(int, order="C")
        self._new = np.where(self._sources == NO_SOURCE, self._draws[:, tables.target], NO_DRAW)
        self._keeping = np.flatnonzero((self._sources != NO_SOURCE).any(axis=1))

        self._limits = _laid_end_to_end(tables)
        self._is_random = bool((tables.outcome_count > 1).any())

        is_fixed = tables.by_law(lambda law: law.is_ageing and law.is_discrete, False)
        most_fixed_together = is_fixed[listed].sum(axis=0).max()
        self._can_drift = self._keeping.size > 0 and most_fixed_together > 1

    def _wind(self, state: Array, draws: Array, rng: np.random.Generator) -> Array:
        """A new time wherever `draws` names a law, and infinity elsewhere."""
        left = np.full(draws.shape, np.inf)
        for times, row, means in zip(left, draws, self._means, strict=True):
            is_uniform = (row == row[0]).all()  # as it often is, and then no runs need picking out
            for law in row[:1] if is_uniform else np.flatnonzero(np.bincount(row - NO_DRAW)[1:]) + EXPONENTIAL:
                runs = slice(None) if is_uniform else np.flatnonzero(row == law)
                if law == EXPONENTIAL:
                    times[runs] = rng.standard_exponential(row[runs].size) * means.take(state[runs])
                elif law != NO_DRAW:
                    times[runs] = self._tables.laws[law].sample(row[runs].size, rng)
        return left

    def _begin(self, n: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """The first state, the time left on each of its clocks, and the doubts: none, if no tie can drift apart."""
        state = np.zeros(n, int)
        left = self._wind(state, self._draws.take(state, axis=1), rng)
        for slot, law in self._first_laws.items():
            left[slot] = law.sample(n, rng)
        doubt = _first_doubt(left) if self._can_drift else np.empty((0, n))
        return state, left, doubt

    def _running(self, state: Array, left: Array) -> Array:
        """The times left, with infinity for the clocks that are paused."""
        if not self._has_pauses:
            return left
        return np.where(self._paused.take(state, axis=1), np.inf, left)

    def _next(self, state: Array, left: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The time until the next event, and its outcome. In a tie the first listed ends."""
        left = self._running(state, left)
        step = left.min(axis=0)
        limit, place, found = step * (1 + TIE), state * self._tables.slots, np.zeros(state.size, bool)
        for times in left[:-1]:
            found |= times <= limit
            place += ~found
        if not self._is_random:
            return step, self._tables.first_outcome.take(place)
        draw = np.minimum(place + rng.random(state.size), np.nextafter(place + 1.0, 0))
        return step, np.searchsorted(self._limits, draw, side="right")

    def _enter(
        self, outcome: Array, left: Array, doubt: Array, step: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """The new state, the time left on each of its clocks, and the doubts of those times."""
        state = self._tables.target.take(outcome)
        wound = self._wind(state, self._new.take(outcome, axis=1), rng)
        for slot in self._keeping:
            sources = self._sources[slot].take(outcome)
            runs = np.flatnonzero(sources != NO_SOURCE)
            passed = step.take(runs)
            if self._has_pauses:
                origins = self._tables.origin.take(outcome.take(runs))
                passed[self._paused[sources.take(runs), origins]] = 0
            rest = left.take(sources.take(runs) * step.size + runs) - passed
            rest[rest <= passed * TIE] = 0
            wound[slot][runs] = rest
        if self._can_drift:
            doubt = self._carry_doubt(outcome, left, doubt, step, wound)
            running = self._running(state, wound)
            is_due = (running - doubt <= (running + doubt).min(axis=0)) & (running < np.inf)
            wound = np.where(is_due, running.min(axis=0), wound)
        return state, wound, doubt

    def _carry_doubt(self, outcome: Array, left: Array, doubt: Array, step: Array, wound: Array) -> Array:
        """The doubts of the times `wound`. A clock that runs on takes on that of the step, and one more rounding."""
        of_step = np.where(left == step, doubt, 0).max(axis=0)
        sources = self._sources.take(outcome, axis=1)
        inherited = np.maximum(np.take_along_axis(doubt, sources, axis=0), of_step)
        runs_on = (sources != NO_SOURCE) & (wound > 0) & (wound < np.inf)
        return np.where(runs_on, inherited + ADDITION_ERROR * wound, _first_doubt(wound))

    def _rounds(self, times: Array, rng: np.random.Generator) -> Iterator[int]:
        """Fill `times` with times to first failure, an event of every run at a time. Yields how many runs took part."""
        if not self._goes_on[0]:
            times[:] = 0.0 if self._is_down[0] else np.inf
            return
        runs: Array = np.arange(times.size)
        now: Array = np.zeros(times.size)
        state, left, doubt = self._begin(times.size, rng)
        while True:
            step, outcome = self._next(state, left, rng)
            now = now + step
            state = self._tables.target.take(outcome)
            goes_on = self._goes_on.take(state)
            if not goes_on.all():
                ended = np.flatnonzero(~goes_on)
                going = np.flatnonzero(goes_on)
                times[runs[ended]] = np.where(self._is_down[state[ended]], now[ended], np.inf)
                runs, now, step, outcome = (x.take(going) for x in (runs, now, step, outcome))
                left, doubt = left.take(going, axis=1), doubt.take(going, axis=1)
            yield state.size
            if not runs.size:
                return
            state, left, doubt = self._enter(outcome, left, doubt, step, rng)

    def failure_times(self, n: int, rng: np.random.Generator) -> Array:
        """n times to first failure. A run gives infinity if the rules leave it no way to a down state."""
        times = np.empty(n)
        if any(work > MOST_WORK for work in accumulate(max(ROUND, count) for count in self._rounds(times, rng))):
            raise ValueError(
                "the simulation has passed its work limit: some runs never fail, or take far too long to. "
                f"If they do fail, {WEIGHTED_RUNS}"
            )
        return times

    @cached_property
    def mean_events(self) -> float:
        """About how many events a run takes, from a short trial."""
        times = np.full(PILOT_RUNS, np.nan)
        events = sum(islice(self._rounds(times, np.random.default_rng(0)), PILOT_EVENTS))
        if not (ended := np.count_nonzero(~np.isnan(times))):
            raise ValueError(
                f"none of {PILOT_RUNS:,} trial runs failed within {PILOT_EVENTS:,} events, so a simulation would pass "
                "its work limit. The system cannot fail, or is too reliable to simulate. "
                f"If it can fail, {WEIGHTED_RUNS}"
            )
        return events / ended

    def history(self, until: float, rng: np.random.Generator) -> History:
        """One run from time 0 to `until`, through any failures."""
        history = History()
        history.events = []
        here = self._tables.states[0]
        began = dict.fromkeys(self._rules[here], 0.0)  # when the present spell of each clock began
        aged = {clock.name for clock in self._tables.aged if clock.law.is_ageing}
        history.fresh_starts = [] if aged else [0.0]
        for time, clock, there in self._events(until, rng):
            before, after = self._rules[here], self._rules[there]
            kept = carried(self._rules, here, clock, there)
            unbroken = [name for name in kept if before[name].is_paused == after[name].is_paused]
            for name in began:
                if name not in unbroken:
                    kind = _kind_of_spell(before[name], has_ended=name == clock.name, is_kept=name in kept)
                    history.setdefault(str(name), []).append((began[name], time, kind))
            began = {name: began[name] if name in unbroken else time for name in after}
            have_run = aged | {name for name in before if not before[name].is_paused}
            aged = {name for name in kept if name in have_run and after[name].is_ageing}
            if not aged:
                history.fresh_starts.append(time)
            history.events.append(Event(time, clock.name, there))
            here = there
        for name, time in began.items():
            kind = PAUSED if self._rules[here][name].is_paused else "still running"
            history.setdefault(str(name), []).append((time, until, kind))
        if self._down:
            history["whole system" if "system" in history else "system"] = self._spells(history.events, until)
        return history

    def _events(self, until: float, rng: np.random.Generator) -> Iterator[tuple[float, Clock, Hashable]]:
        """The time of each event of one run, the clock that ends, and the state entered."""
        # An event that is due at `until` must not be lost to rounding.
        latest = until * (1 + TIE + MOST_HISTORY * ADDITION_ERROR)
        state, left, doubt = self._begin(1, rng)
        now = 0.0
        count = 0
        while now + self._running(state, left).min() <= latest:
            if count >= MOST_HISTORY:
                raise ValueError(
                    f"until = {until:g} is too long: there are {MOST_HISTORY:,} events by the time {now:g}"
                )
            step, outcome = self._next(state, left, rng)
            state, left, doubt = self._enter(outcome, left, doubt, step, rng)
            now += float(step[0])
            count += 1
            yield min(now, until), self._tables.ending[outcome[0]], self._tables.states[state[0]]

    def _spells(self, events: list[Event], until: float) -> list[Spell]:
        """When the system is working, and when it is down."""
        spells = groupby([Event(0.0, None, self._tables.states[0]), *events], lambda event: event.state in self._down)
        starts, words = zip(*((next(spell).time, "down" if down else "working") for down, spell in spells), strict=True)
        return list(zip(starts, [*starts[1:], until], words, strict=True))
