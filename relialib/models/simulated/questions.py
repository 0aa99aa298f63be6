"""How each kind of question is put to an ensemble, and read from its sums.

Every question follows the runs directly through an early stretch, in which the ages settle, and measures rates in two
later stretches. The answer is what was seen directly, and then the tail that those rates give. Each late stretch gives
an answer by itself too, and the two differ by chance alone if the ages have settled.

`length` is that of a stretch: a number of events for the means and the long run, and a time for a curve.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...numerics import TIE, Array, warn
from .ensemble import Ensemble, Setting, Tally
from .tail import Tail

# The first stretch tried has this many events for each run, or about as many stays in the starting state.
FIRST_EVENTS = 24
# The runs are stopped on the way to a time of A(t), at distances from it that shrink by this factor.
APPROACH = 8.0
# More stops than this are not made, which reaches outages of 1e-10 of the time.
MOST_STOPS = 11


@dataclass(frozen=True)
class Record:
    """What one ensemble saw. `direct` is for the question's own use, and its first axis is the batch."""

    direct: Array
    last: Tally  # the stretch after which the tail begins
    late: tuple[Tally, ...]  # the two stretches that measure the rates, or none if no tail is needed

    def __add__(self, other: "Record") -> "Record":
        late = tuple(ours + theirs for ours, theirs in zip(self.late, other.late, strict=True))
        return Record(self.direct + other.direct, self.last + other.last, late)

    def pooled(self, shares: Array) -> "Record":
        late = tuple(tally.pooled(shares) for tally in self.late)
        return Record(np.tensordot(shares, self.direct, 1), self.last.pooled(shares), late)


class Question(ABC):
    """`chosen` tells for each group whether its states are those asked about.

    An answer is an array. That of a chance has two rows, the chance and its complement, so that both keep their digits.
    """

    is_chance = False

    def __init__(self, setting: Setting, chosen: Array) -> None:
        self.setting, self.chosen = setting, chosen

    @property
    def first_length(self) -> float:
        """Long enough for the runs to reach every group."""
        return max(FIRST_EVENTS, 2 * self.setting.groups)

    def observe(self, ensemble: Ensemble, length: float) -> Record:
        """The late events fade in and out, so that cutting a periodic story in mid-period does no harm."""
        events = int(length)
        early = ensemble.take_events(np.ones(events))
        fading = np.sin(np.pi * (np.arange(events) + 0.5) / events)
        late = ensemble.take_events(fading), ensemble.take_events(fading)
        return Record(early.weight, early, late)

    @abstractmethod
    def answer(self, seen: Record, tail: Tail | None, length: float) -> Array:
        """From a pooled record, whose weight is 1 on average. An answer divides by the weight that it finds."""

    def drift(self, seen: Record, length: float) -> Array:
        """The difference between the answers of the two late stretches, which should be 0."""
        first, second = (self.answer(seen, Tail(tally), length) for tally in seen.late)
        return np.where(first == second, 0, second - first)

    def warn_of_doubts(self, is_seen: bool) -> None:
        """Say what the standard error cannot. `is_seen` tells whether any run met a chosen state."""
        tables, is_final = self.setting.tables, self.setting.is_final
        reachable = tables.reachable(is_final)
        stayed_in = reachable[~is_final[reachable]]
        has_variance = tables.by_law(lambda law: law.moment(2) < np.inf, False)
        without_variance = stayed_in[~has_variance[tables.law_of[stayed_in]].any(axis=1)]
        if without_variance.size:
            warn(
                f"the clocks of state {tables.states[without_variance[0]]!r} have no variance, so the answer may be "
                "off by much more than its standard error"
            )
        is_random = any(law.atom is None for law in tables.laws)
        has_a_way = self.chosen[self.setting.group[reachable]].any()
        if is_random and has_a_way and not is_seen:
            warn(
                "no run reached the states asked about, though the rules have a way there. Either the times of "
                "the clocks make it impossible, or it is too rare even for weighted runs"
            )

    def _with_complement(self, weights: Array) -> Array:
        total = weights.sum(axis=-1)
        return np.array([weights @ self.chosen, weights @ ~self.chosen]) / total


class MeanTime(Question):
    """Until a chosen state is reached. Those are final."""

    def answer(self, seen: Record, tail: Tail | None, length: float) -> Array:
        assert tail
        limit, time_to_come = tail.in_the_end(seen.direct)
        if limit[~self.chosen].any():
            return np.array([np.inf])
        return np.array([(seen.last.time + time_to_come)[~self.chosen].sum() / limit.sum()])


class FirstArrival(Question):
    """The chance of each of the chosen states, which are final and have a counter each."""

    is_chance = True

    def answer(self, seen: Record, tail: Tail | None, length: float) -> Array:
        assert tail
        limit, time_to_come = tail.in_the_end(seen.direct)
        arrivals = seen.last.counts.sum(axis=0) + time_to_come @ tail.count_rates
        never = limit[~self.chosen].sum()
        total = arrivals.sum() + never
        others = total - arrivals
        likeliest = arrivals.argmax()
        others[likeliest] = np.delete(arrivals, likeliest).sum() + never  # the one difference that can cancel
        return np.array([arrivals, others]) / total


class TimeFraction(Question):
    is_chance = True

    def answer(self, seen: Record, tail: Tail | None, length: float) -> Array:
        assert tail
        limit, _ = tail.in_the_end(seen.direct)
        return self._with_complement(limit[None] * tail.takes_time)


class Frequency(Question):
    """Of the counted events, in the long run."""

    def answer(self, seen: Record, tail: Tail | None, length: float) -> Array:
        assert tail
        limit, _ = tail.in_the_end(seen.direct)
        return limit @ tail.count_rates / limit.sum()


Quantity = Literal["survival", "chance", "time", "count"]


class Curve(Question):
    """A quantity at ascending `times`. Those within the three stretches are seen directly, and the tail gives the rest.

    The quantity is the chance of not having reached a final chosen state, the chance of being in a chosen state, the
    time spent in them, or the count of events.
    """

    def __init__(self, setting: Setting, chosen: Array, times: Array, quantity: Quantity) -> None:
        super().__init__(setting, chosen)
        self._times, self._quantity = times, quantity
        self.is_chance = quantity in ("survival", "chance")
        tables = setting.tables
        stays = tables.medians[tables.law_of].min(axis=1)
        self._stays = stays[(stays > 0) & (stays < np.inf) & ~setting.is_final]

    @property
    def first_length(self) -> float:
        return FIRST_EVENTS / 3 * self._stays[0] if self._stays.size else max(self._times[-1], 1.0)

    def warn_of_doubts(self, is_seen: bool) -> None:
        """There are none: up to a finite time every stay has a variance, and a state may well be out of reach."""

    def _horizons(self, length: float) -> Array:
        """The times at which the runs are looked at."""
        if self._times[-1] <= 3 * length:
            return self._times
        return np.union1d(self._times[self._times < 3 * length], length * np.arange(1, 4))

    def observe(self, ensemble: Ensemble, length: float) -> Record:
        """The direct record holds, for each horizon, the weights there and the times and counts since the last."""
        has_tail = self._times[-1] > 3 * length
        stretches: dict[int, Tally] = {}
        values, previous = [], 0.0
        for horizon in self._horizons(length):
            stretch = int(np.searchsorted(length * np.arange(1, 3), horizon))
            tallies = [ensemble.run_until(stop) for stop in self._stops(previous, horizon)]
            tally = sum(tallies[1:], tallies[0])
            stretches[stretch] = stretches[stretch] + tally if stretch in stretches else tally
            counts = tally.counts.sum(axis=2)
            values.append([tallies[-1].weight, tally.time, counts])
            previous = horizon
        direct = np.moveaxis(np.array(values), 2, 0)  # by batch, horizon, kind of value and group
        return Record(direct, tallies[-1], (stretches[1], stretches[2]) if has_tail else ())

    def _stops(self, previous: float, horizon: float) -> list[float]:
        """A short outage covers a given moment only if it began just before. Stopping there forces it to."""
        stops: list[float] = []
        distance = (horizon - previous) / APPROACH
        shortest = max(self._stays.min(initial=np.inf), TIE * horizon) if self._quantity == "chance" else np.inf
        while distance > shortest / 2 and len(stops) < MOST_STOPS:
            stops.append(horizon - distance)
            distance /= APPROACH
        return [*stops, horizon]

    def answer(self, seen: Record, tail: Tail | None, length: float) -> Array:
        horizons = self._horizons(length)
        weights, spent, counts = np.moveaxis(seen.direct, 1, 0)  # each by horizon and group
        # The whole weight wanders about 1, so what was summed between two horizons is divided by its mean there.
        durations = np.diff(horizons, prepend=0)
        mean_weight = np.divide(spent.sum(axis=1), durations, out=weights.sum(axis=1), where=durations > 0)
        spent = np.cumsum(spent / mean_weight[:, None], axis=0)
        counts = np.cumsum(counts.sum(axis=1) / mean_weight)
        weights = weights / weights.sum(axis=1, keepdims=True)
        if tail:
            beyond = self._times[self._times > horizons[-1]]
            later_weights, integrals = tail.after(weights[-1], beyond - horizons[-1])
            horizons = np.append(horizons, beyond)
            weights = np.vstack([weights, later_weights * tail.takes_time])
            spent = np.vstack([spent, spent[-1] + integrals * tail.takes_time])
            counts = np.append(counts, counts[-1] + integrals @ tail.count_rates[:, 0])
        asked = np.searchsorted(horizons, self._times)
        if self._quantity == "count":
            return counts[asked]
        if self._quantity == "time":
            return spent[asked] @ self.chosen
        inside, outside = self._with_complement(weights[asked])
        return np.array([outside, inside] if self._quantity == "survival" else [inside, outside])

    def drift(self, seen: Record, length: float) -> Array:
        """Settled rates are not enough for a chance, so the tail must also foretell the last stretch from its start.

        The chances of a periodic story never settle. And if failures come only at whole steps of time, survival falls
        by 1 - p at each step, where a constant rate gives exp(-p). That miss recurs in every stretch to come.
        """
        drift = super().drift(seen, length)
        if not self.is_chance:
            return drift
        tail = Tail(seen.late[1])
        at_its_start = seen.direct[np.searchsorted(self._horizons(length), 2 * length), 0]
        foretold = self._with_complement(tail.after(at_its_start, np.array([length]))[0])
        found = self._with_complement(seen.direct[-1:, 0])
        stretches_to_come = np.maximum(self._times / length - 3, 0)
        if self._quantity == "chance":
            return drift + (found - foretold) * (stretches_to_come > 0)
        survival = self.answer(seen, tail, length)[0]
        missed_hazard = _hazard(*found) - _hazard(*foretold)
        excess = np.where(survival > 0, survival * stretches_to_come * missed_hazard, 0)
        return drift + np.array([-excess, excess])


def _hazard(failed: Array, surviving: Array) -> Array:
    """The cumulative hazard, from whichever of the two chances has the digits."""
    with np.errstate(divide="ignore"):
        return np.where(failed < surviving, -np.log1p(-failed), -np.log(surviving))
