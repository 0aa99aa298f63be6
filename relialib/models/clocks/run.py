"""Running the clocks of a story, event by event. Nothing here knows of stays or gains: it is the independent witness.

Many runs advance together, as columns. Each holds its state and, in the order in which that state lists its clocks,
the time left on each. Tables say for every outcome where the run goes, and which clocks it takes with it.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...laws import Law
from ...numerics import TIE, Array
from .story import Rules, carried

EXPONENTIAL, NO_DRAW = -1, -2  # in place of the number of a law
PILOT_RUNS, PILOT_EVENTS = 250, 10_000  # of the trial that finds how long a run takes: about a second at most
MOST_HISTORY = 20_000  # events


class Event(NamedTuple):
    time: float
    clock: Hashable
    state: Hashable


class History(dict[str, list[tuple[float, float, str]]]):
    """One run, as rows of spells for `timeline`: one for each clock, and one for the system if it can be down.

    `events` lists the time, the clock that ended and the state entered. `fresh_starts` lists the times at which
    every ageing clock was new.
    """

    events: list[Event]
    fresh_starts: list[float]


class Runner:
    """The tables of a story. An *outcome* is a state, a clock that ends in it, and one of that clock's targets.

    A *slot* is a clock's place in its state's list. For each slot and state, `_draws` gives the law and `_means` the
    mean of an exponential one. For each outcome, `_targets` gives the next state. For each slot there, `_sources` gives
    the slot whose clock carries on into it (or one past the last), and `_new` the law to draw if there is none.
    """

    def __init__(self, rules: Rules, down: set[Hashable]) -> None:
        self._rules, self._states, self._down = rules, list(rules), down
        number, self._slots = {state: k for k, state in enumerate(rules)}, max(1, *map(len, rules.values()))
        self._laws: dict[Law, int] = {}
        self._draws, self._means = np.full((self._slots, len(rules)), NO_DRAW), np.ones((self._slots, len(rules)))
        limits, targets, sources, graph = [], [], [], nx.empty_graph(len(rules), nx.DiGraph)
        for k, (state, clocks) in enumerate(rules.items()):
            ageing = {name: slot for slot, name in enumerate(clocks) if clocks[name].is_ageing}
            for slot, clock in enumerate(clocks.values()):
                if clock.rate is None:
                    self._draws[slot, k] = self._laws.setdefault(clock.law, len(self._laws))
                elif clock.rate != 0:  # it has no memory, so it may as well be drawn again in each state
                    self._draws[slot, k], self._means[slot, k] = EXPONENTIAL, 1 / clock.rate
                chances = {target: float(chance) for target, chance in clock.targets.items() if chance != 0}
                shares = np.cumsum(list(chances.values()))
                limits += list(k * self._slots + slot + shares / shares[-1])
                for target in chances:
                    kept = ageing.keys() & carried(rules, state, clock, target)
                    source = [ageing[name] if name in kept else self._slots for name in rules[target]]
                    sources.append(source + [self._slots] * (self._slots - len(source)))
                    targets.append(number[target])
                    graph.add_edges_from([(number[target], k)] if clock.rate != 0 else [])
        # The outcomes lie on one axis, a unit of length to each clock of each state, so one search serves every run.
        self._limits, self._targets = np.array(limits), np.array(targets, int)
        self._first = np.searchsorted(self._limits, np.arange(len(rules) * self._slots), side="right")
        self._is_random = len(targets) > sum(map(len, rules.values()))
        self._sources = np.array(sources, int).reshape(-1, self._slots).T
        self._new = np.where(self._sources == self._slots, self._draws[:, self._targets], NO_DRAW)
        self._is_down = np.array([state in down for state in rules])
        self._goes_on = np.zeros(len(rules), bool)  # whether a state is up, and can lead to one that is down
        for layer in list(nx.bfs_layers(graph, np.flatnonzero(self._is_down).tolist()))[1:]:
            self._goes_on[layer] = True

    def _wind(self, left: Array, state: Array, draws: Array, rng: np.random.Generator) -> Array:
        """`left`, with a new time drawn wherever `draws` names a law."""
        for times, row, means in zip(left, draws, self._means, strict=True):
            for law in np.flatnonzero(np.bincount(row - NO_DRAW)[1:]) + EXPONENTIAL:
                runs = np.flatnonzero(row == law)
                if law == EXPONENTIAL:
                    times[runs] = rng.standard_exponential(runs.size) * means[state[runs]]
                else:
                    times[runs] = self._numbered[law].sample(runs.size, rng)
        return left

    def _begin(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        self._numbered, state = list(self._laws), np.zeros(n, int)
        return state, self._wind(np.full((self._slots, n), np.inf), state, self._draws[:, state], rng)

    def _next(self, state: Array, left: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """The time until the next event, the clock that ends, and the outcome. In a tie the first listed ends."""
        step = left.min(axis=0)
        limit, slot, found = step * (1 + TIE), np.zeros(state.size, int), np.zeros(state.size, bool)
        for times in left[:-1]:
            found |= times <= limit
            slot += ~found
        place = state * self._slots + slot
        if not self._is_random:
            return step, slot, self._first[place]
        draw = np.minimum(place + rng.random(state.size), np.nextafter(place + 1.0, 0))
        return step, slot, np.searchsorted(self._limits, draw, side="right")

    def _enter(self, outcome: Array, left: Array, step: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The new state, and the time left on each of its clocks."""
        rest = np.full((self._slots + 1, step.size), np.inf)
        np.subtract(left, step, out=rest[:-1])
        rest[:-1][rest[:-1] <= step * TIE] = 0
        state, taken = self._targets[outcome], self._sources.take(outcome, axis=1) * step.size + np.arange(step.size)
        return state, self._wind(rest.take(taken), state, self._new.take(outcome, axis=1), rng)

    def failure_times(self, n: int, rng: np.random.Generator, most_events: float = np.inf) -> Array:
        """n times to first failure. A run that can no longer fail gives infinity, and one that is cut short, NaN."""
        if not self._goes_on[0]:
            return np.full(n, 0.0 if self._is_down[0] else np.inf)
        result: Array = np.full(n, np.nan)
        runs: Array = np.arange(n)
        now: Array = np.zeros(n)
        state, left = self._begin(n, rng)
        self._events = rounds = 0
        while runs.size and (rounds := rounds + 1) <= most_events:
            step, _, outcome = self._next(state, left, rng)
            now, state, self._events = now + step, self._targets[outcome], self._events + runs.size
            if not (going := self._goes_on[state]).all():
                ended, going = np.flatnonzero(~going), np.flatnonzero(going)
                result[runs[ended]] = np.where(self._is_down[state[ended]], now[ended], np.inf)
                runs, now, step, outcome, left = (x.take(going, axis=-1) for x in (runs, now, step, outcome, left))
            state, left = self._enter(outcome, left, step, rng)
        return result

    @cached_property
    def mean_events(self) -> float:
        """About how many events a run takes, from a short trial."""
        self._events = 0
        ended = np.count_nonzero(~np.isnan(self.failure_times(PILOT_RUNS, np.random.default_rng(0), PILOT_EVENTS)))
        if not ended:
            raise ValueError(
                f"none of {PILOT_RUNS:,} trial runs failed within {PILOT_EVENTS:,} events, so a simulation would pass "
                "its work limit. The system cannot fail, or is too reliable to simulate"
            )
        return self._events / ended

    def history(self, until: float, rng: np.random.Generator) -> History:
        """One run from time 0 to `until`, through any failures."""
        now, here, (state, left) = 0.0, self._states[0], self._begin(1, rng)
        history, began = History(), dict.fromkeys(self._rules[here], 0.0)
        history.events, history.fresh_starts, changes = [], [0.0], [(0.0, here in self._down)]
        while now + left.min() <= until:
            if len(history.events) >= MOST_HISTORY:
                raise ValueError(
                    f"until = {until:g} is too long: there are {MOST_HISTORY:,} events by the time {now:g}"
                )
            step, slot, outcome = self._next(state, left, rng)
            state, left = self._enter(outcome, left, step, rng)
            now, clock, there = now + float(step[0]), list(self._rules[here].values())[slot[0]], self._states[state[0]]
            kept = carried(self._rules, here, clock, there)
            for name in (name for name in began if name not in kept):
                how = "ends" if name == clock.name else "stopped"
                history.setdefault(str(name), []).append((began[name], now, how))
            began = {name: began[name] if name in kept else now for name in self._rules[there]}
            history.events.append(Event(now, clock.name, there))
            history.fresh_starts += [] if any(self._rules[there][name].is_ageing for name in kept) else [now]
            changes += [(now, there in self._down)] if (there in self._down) != changes[-1][1] else []
            here = there
        for name, time in began.items():
            history.setdefault(str(name), []).append((time, until, "still running"))
        if self._down:
            ends = [time for time, _ in changes[1:]] + [until]
            spells = [
                (time, end, "down" if down else "working") for (time, down), end in zip(changes, ends, strict=True)
            ]
            history["whole system" if "system" in history else "system"] = spells
        return history
