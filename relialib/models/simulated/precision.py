"""Working at a question until its answer is precise enough, and saying how precise that is.

The answer comes from all batches pooled. Its standard error is the jackknife's: with a_k the answer that leaves out
batch k of B, it is sqrt(B - 1) times the standard deviation of the a_k.

First the stretches are doubled until the ages have settled. Then more and larger ensembles are added.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...numerics import Array, warn
from ...numerics.estimate import Estimate
from .ensemble import BATCHES, Ensemble
from .questions import Question, Record
from .tail import Tail

# Runs in each batch at first. With fewer, the bias of scaling the weights could show beside the error.
FIRST_RUNS = 300
# However many groups share them, each begins with at least this many.
FIRST_SIZE = 30
# Clocks of all the runs of one ensemble, which keeps a process to about 200 MB.
MOST_CLOCKS = 800_000
# Clocks moved for one answer: five to ten minutes.
MOST_WORK = 4e8
# From this much work on, progress is shown, and again after each such amount.
LONG_WORK = 3e7
# An event of an ensemble costs this much, however few runs it has.
LEAST_WORK = 3000
# The next ensemble aims this far below the error wanted, so that it is nearly always the last.
AIM = 0.8
# An error from few runs is itself rough, so the next ensemble is at most this many times all those before it.
MOST_GROWTH = 10
# Ages have settled only if the runs have lasted this many times as long as their oldest clocks.
LIVES_TO_SETTLE = 8
# A group that keeps less than this share of its time from one stretch to the next is dying out, and need not settle.
LASTING = 0.01
# A drift of more than this many of its standard errors is not put down to chance.
SIGNIFICANT = 3.5
# A drift below this fraction of the error wanted is let pass, and is added to the error.
HARMLESS = 0.3
# The tail's own relative error. No answer claims less.
LEAST_ERROR = 1e-9


class _OutOfWork(Exception):
    pass


class _Budget:
    """Counts the work for one answer, and shows how far it has got."""

    def __init__(self) -> None:
        self.spent = 0.0
        self.news = "letting the ages settle"

    def spend(self, clocks: int) -> None:
        before = self.spent
        self.spent += clocks + LEAST_WORK
        if self.spent // LONG_WORK > before // LONG_WORK:
            line = f"Simulating: {self.news}; {self.spent / MOST_WORK:.0%} of the work limit"
            print(f"\r{line:72}", end="", flush=True)
        if self.spent > MOST_WORK:
            raise _OutOfWork

    def close(self) -> None:
        if self.spent >= LONG_WORK:
            print()


@dataclass(frozen=True)
class _Reading:
    mean: Array
    error: Array
    relative_error: float  # as `rtol` measures it
    is_settled: bool
    has_seen_chosen: bool


def work_out(question: Question, rtol: float, rng: np.random.Generator) -> Estimate:
    """The answer, with a warning if it misses `rtol` or has not settled."""
    budget = _Budget()
    setting = question.setting
    largest_size = max(2, MOST_CLOCKS // (BATCHES * setting.groups * setting.tables.slots))
    size = min(max(FIRST_RUNS // setting.groups, FIRST_SIZE), largest_size)
    length = question.first_length
    record, reading, total_size = None, None, 0
    try:
        while True:
            spent_before = budget.spent
            more = question.observe(Ensemble(setting, size, rng, budget.spend), length)
            record = record + more if record else more
            total_size += size
            reading = _read(question, record, length, total_size, rtol)
            if not reading.is_settled:
                length *= 2
                record, total_size = None, 0
            elif reading.relative_error <= rtol:
                break
            else:
                budget.news = f"the error is {reading.relative_error:.2g} of the answer"
                needed = total_size * (reading.relative_error / (AIM * rtol)) ** 2
                affordable = size * (MOST_WORK - budget.spent) / (budget.spent - spent_before)
                next_size = min(needed - total_size, AIM * affordable, MOST_GROWTH * total_size, largest_size)
                size = max(size, math.ceil(next_size))
    except _OutOfWork:
        _report_shortfall(reading, rtol)
    finally:
        budget.close()
    assert reading
    question.warn_of_doubts(reading.has_seen_chosen)
    return Estimate(reading.mean, reading.error)


def _report_shortfall(reading: _Reading | None, rtol: float) -> None:
    if reading is None:
        raise ValueError(
            "the simulation reached its work limit before it had any answer: the story has too many events in the time "
            "asked about. Ask for fewer or earlier times, or for the long run"
        ) from None
    if reading.is_settled:
        reached = f"a standard error of {reading.relative_error:.2g} of the answer"
        warn(f"the simulation reached its work limit with {reached}, and not rtol = {rtol:g}")
    else:
        warn(
            "the simulation reached its work limit before the ages of the clocks had settled, so the answer may be off "
            "by much more than its standard error"
        )


def _read(question: Question, record: Record, length: float, size: int, rtol: float) -> _Reading:
    def answer(seen: Record) -> Array:
        tail = Tail(seen.late[0] + seen.late[1]) if seen.late else None
        return question.answer(seen, tail, length)

    values, errors = _jackknife(answer, record, size)
    # A chance is judged by the smaller of it and its complement, which also has the digits for the error.
    side = values.argmin(axis=0)[None] if question.is_chance else None

    def judged(rows: Array) -> Array:
        return rows if side is None else np.take_along_axis(rows, side, axis=0)[0]

    mean = values[0] if question.is_chance else values
    is_finite = np.isfinite(mean)
    small = np.where(is_finite, judged(values), 0)
    error = np.where(is_finite, judged(errors), 0)
    scale = small.max()
    is_settled = True
    if record.late:
        drift, drift_error = map(judged, _jackknife(lambda seen: question.drift(seen, length), record, size))
        is_chance_alone = np.isfinite(drift) & (abs(drift) <= SIGNIFICANT * drift_error)
        real_drift = np.where(is_chance_alone, 0, abs(drift))
        is_settled = bool((real_drift <= HARMLESS * rtol * scale).all()) and _ages_have_turned_over(record)
        error = np.hypot(error, np.where(is_finite, real_drift, 0))
    relative_error = float(error.max() / scale) if scale else 0.0
    rounding = np.where(small > 0, LEAST_ERROR * small + np.spacing(np.where(is_finite, mean, 0)), 0)
    return _Reading(mean, np.maximum(error, rounding), relative_error, is_settled, _has_seen_chosen(question, record))


def _jackknife(function: Callable[[Record], Array], record: Record, size: int) -> tuple[Array, Array]:
    """A function of all batches pooled, and its standard error. That is infinite if one batch alone kept it finite."""
    with np.errstate(invalid="ignore"):
        value = function(record.pooled(np.full(BATCHES, 1 / (BATCHES * size))))
        without_one = [function(record.pooled(shares / ((BATCHES - 1) * size))) for shares in 1 - np.eye(BATCHES)]
        unit = np.where(np.isfinite(value) & (value != 0), abs(value), 1)  # so that squares of 1e-200 do not vanish
        error = math.sqrt(BATCHES - 1) * np.std(without_one / unit, axis=0) * unit
    return value, np.where(np.isnan(error), np.inf, error)


def _ages_have_turned_over(record: Record) -> bool:
    first, second = (tally.pooled(np.ones(BATCHES)) for tally in record.late)
    is_lasting = second.time > LASTING * first.time
    is_young = LIVES_TO_SETTLE * second.oldest_age <= second.elapsed
    return bool((is_young | ~is_lasting).all())


def _has_seen_chosen(question: Question, record: Record) -> bool:
    tallies = record.last, *record.late
    return any(tally.flow[..., question.chosen].any() or tally.weight[:, question.chosen].any() for tally in tallies)
