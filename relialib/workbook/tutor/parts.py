"""Which state, branch or clock of a reader's model is wrong, and how. Each function yields its faults, gravest first.

A fault says where to look and what to ask. It never quotes a law, a chance or a target of the right model.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ...graphs.mason import Edge
from ...graphs.typeset import markdown
from ...laws import Law
from ...models.clocks.story import Clock, Rules, carried
from ...numerics import Array
from .behaviour import close

SMALL = 1e-7  # s times the longest time: small enough that (q(0) - q(s))/s is the first moment to six digits
QUANTILES = [0.01, 0.25, 0.5, 0.75, 0.99]  # at which two laws are compared


def named(name: Hashable) -> str:
    return f"“{markdown(name)}”" if isinstance(name, str) else markdown(repr(name))


def _direction(ours: Any, theirs: Any, more: str = "high", less: str = "low") -> str:
    return f"too {more if ours > theirs else less}"


def state_faults(given: Collection[Hashable], right: Collection[Hashable]) -> Iterator[str]:
    missing, extra = [x for x in right if x not in given], [x for x in given if x not in right]
    if missing and extra:
        yield f"The exercise has no state {named(extra[0])}, and the model lacks the state {named(missing[0])}."
    for state in missing:
        yield f"The state {named(state)} is missing. Which event leads there?"
    for state in extra:
        yield f"The state {named(state)} is one too many: the story does not need it."


def _inverted(given: Collection[Law], right: Collection[Law], rtol: float) -> Iterator[str]:
    """Laws that are none of the right ones, but would be if one parameter were turned upside down."""
    for law in sorted((law for law in given if not any(_same_law(law, x, rtol) for x in right)), key=repr):
        for other in (x for x in right if type(x) is type(law)):
            ours, theirs = ([v for v in x.parameters.values() if np.isscalar(v)] for x in (law, other))
            stages = float(other.stages[0]) if other.stages else 1.0
            products = [float(a) * float(b) for a, b in zip(ours, theirs, strict=False) if a != b]  # type: ignore[arg-type]
            if len(products) == 1 and (close(products[0], 1, rtol) or close(products[0], stages, rtol)):
                found, wanted = ("mean", "rate") if "rate" in law.parameters else ("rate", "time")
                yield f"`{law}` has a {found} where a {wanted} belongs: as written, its mean is {law.mean():.3g}."


def _same_law(a: Law, b: Law, rtol: float) -> bool:
    return a == b or (close(a.quantile(QUANTILES), b.quantile(QUANTILES), rtol) and close(a.mean(), b.mean(), rtol))


# Branches


def gain_points(times: Array) -> Array:
    """The values of s at which `branch_faults` needs the gains: for the chance, the mean, and the shape."""
    return np.array([0, SMALL / times[-1], *(1 / times)])


def same_gain(a: Array, b: Array, rtol: float) -> bool:
    """Whether two gains at `gain_points` agree, and so do the mean times that they hold."""
    return close(a, b, rtol, rtol * 1e-3 * b[0]) and close(a[0] - a[1], b[0] - b[1], rtol, 1e-14)


def branch_faults(
    given: Mapping[Edge, Array], right: Mapping[Edge, Array], laws: Callable[[Hashable], Any], rtol: float
) -> Iterator[str]:
    """`given` and `right` hold gains at `gain_points`. `laws(state)` gives the laws that each model uses there."""
    for state in dict.fromkeys(u for u, _ in right):
        ours, theirs = ({v: q for (u, v), q in x.items() if u == state and q[0] > 0} for x in (given, right))
        if fault := next(_faults_out_of(state, ours, theirs, rtol), None):
            our_laws, their_laws = laws(state)
            yield from (f"In state {named(state)}, {why}" for why in _inverted(our_laws, their_laws, rtol))
            total = sum(q[0] for q in ours.values())
            unbalanced = bool(ours) and not close(total, 1, 1e-6)
            yield fault + f" The chances out of state {named(state)} sum to {total:.6g}, not 1." * unbalanced


def _faults_out_of(
    state: Hashable, ours: Mapping[Hashable, Array], theirs: Mapping[Hashable, Array], rtol: float
) -> Iterator[str]:
    same = partial(same_gain, rtol=rtol)

    def branch(target: Hashable) -> str:
        return f"branch from {named(state)} to {named(target)}"

    missing, extra = [v for v in theirs if v not in ours], [v for v in ours if v not in theirs]
    for v in extra:
        if any(same(ours[v], theirs[w]) for w in missing):
            yield f"The {branch(v)} has the right gain, but leads to the wrong state. What is true once it is taken?"
    for v in missing:
        yield f"The {branch(v)} is missing. Which event takes the system there?"
    for v in extra:
        yield f"There should be no {branch(v)}: nothing in the story leads straight there."
    wrong = [v for v in theirs if v in ours and not same(ours[v], theirs[v])]
    for v, w in combinations(wrong, 2):
        if same(ours[v], theirs[w]) and same(ours[w], theirs[v]):
            yield f"The branches from {named(state)} to {named(v)} and to {named(w)} are swapped."
    for v in sorted(wrong, key=lambda v: -abs(np.log(ours[v][0] / theirs[v][0]))):
        if not close(ours[v][0], theirs[v][0], rtol):
            how = _direction(ours[v][0], theirs[v][0])
            yield f"The chance of the {branch(v)} is {how}. Which clock ends it, and which others must it beat?"
    for v in wrong:
        mean, right_mean = ours[v][0] - ours[v][1], theirs[v][0] - theirs[v][1]  # each times one small factor
        if close(mean, right_mean, rtol):
            yield f"The {branch(v)} has the right chance and the right mean time, but the law of that time is wrong."
        else:
            how = _direction(mean, right_mean, "long", "short")
            yield f"The {branch(v)} has the right chance, but its time is {how}. Which clock ends the stay?"


# Clocks


def clock_faults(given: Rules, right: Rules, states: Collection[Hashable], rtol: float) -> Iterator[str]:
    pairs = {state: _paired(given[state], right[state], rtol) for state in states}
    for state in states:
        ours, theirs = _running(given[state]), _running(right[state])
        if _same_flows(ours, theirs, rtol):  # exponential clocks may be merged or split
            ours, theirs = ([clock for clock in x if clock.rate is None] for x in (ours, theirs))
        yield from _faults_in(state, ours, theirs, pairs[state], rtol)
    for state in states:
        yield from _carrying_faults(state, given, right, pairs[state])
    ties = [(state, *tie) for state in states for tie in _reversed_ties(given[state], pairs[state])]
    for state, a, b in sorted(ties, key=lambda tie: tie[1].law != tie[2].law):
        yield (
            f"In state {named(state)} the clocks {named(a.name)} and {named(b.name)} are in the wrong order. "
            "If they end at the same instant, the one listed first wins."
        )


def _running(clocks: Mapping[Hashable, Clock]) -> list[Clock]:
    return [clock for clock in clocks.values() if clock.rate != 0]


def _chances(clock: Clock) -> dict[Hashable, float]:
    return {state: float(chance) for state, chance in clock.targets.items() if chance != 0}


def _same_values(a: Mapping[Hashable, float], b: Mapping[Hashable, float], rtol: float) -> bool:
    return a.keys() == b.keys() and all(close(a[state], b[state], rtol) for state in a)


def _same_flows(ours: list[Clock], theirs: list[Clock], rtol: float) -> bool:
    """Whether the exponential clocks lead to each state at the same total rate."""
    totals: list[dict[Hashable, float]] = [{}, {}]
    for total, clocks in zip(totals, (ours, theirs), strict=True):
        for clock in (clock for clock in clocks if clock.rate):
            for state, chance in _chances(clock).items():
                total[state] = total.get(state, 0) + float(clock.rate) * chance
    return _same_values(totals[0], totals[1], rtol)


def _paired(given: Mapping[Hashable, Clock], right: Mapping[Hashable, Clock], rtol: float) -> dict[Clock, Clock]:
    """For each right clock, in order, the reader's: the one of that name, or else the one most like it."""
    likenesses: list[Callable[[Clock, Clock], bool]] = [
        lambda a, b: a.name == b.name,
        lambda a, b: _same_law(a.law, b.law, rtol) and _chances(a).keys() == _chances(b).keys(),
        lambda a, b: _same_law(a.law, b.law, rtol),
        lambda a, b: _chances(a).keys() == _chances(b).keys(),
    ]
    pairs: dict[Clock, Clock] = {}
    for alike in likenesses:
        for theirs in (clock for clock in _running(right) if clock not in pairs):
            if ours := next((x for x in _running(given) if x not in pairs.values() and alike(x, theirs)), None):
                pairs[theirs] = ours
    return {clock: pairs[clock] for clock in right.values() if clock in pairs}


def _faults_in(
    state: Hashable, ours: list[Clock], theirs: list[Clock], paired: Mapping[Clock, Clock], rtol: float
) -> Iterator[str]:
    place = f"In state {named(state)}"
    pairs = [(paired[clock], clock) for clock in paired if clock in theirs or paired[clock] in ours]
    for clock in (clock for clock in theirs if clock not in paired):
        yield f"{place} the clock {named(clock.name)} is missing. What else can happen there?"
    for clock in (clock for clock in ours if clock not in paired.values()):
        yield f"{place} the clock {named(clock.name)} should not be running."
    for (a, right_a), (b, right_b) in combinations(pairs, 2):
        both = f"{place} the clocks {named(a.name)} and {named(b.name)} have"
        if _chances(a) == _chances(right_b) != _chances(right_a) == _chances(b):
            yield f"{both} their next states swapped."
        if not _same_law(a.law, b.law, rtol) and all(
            _same_law(x.law, y.law, rtol) for x, y in [(a, right_b), (b, right_a)]
        ):
            yield f"{both} their laws swapped."
    for clock, right in pairs:
        for fault in (*_law_faults(clock.law, right.law, rtol), *_target_faults(clock, right, rtol)):
            yield f"{place} the clock {named(clock.name)} {fault}"


def _law_faults(ours: Law, theirs: Law, rtol: float) -> Iterator[str]:
    if _same_law(ours, theirs, rtol):
        return
    yield from (f"is upside down. {why}" for why in _inverted([ours], [theirs], rtol))
    if close(ours.mean(), theirs.mean(), rtol):
        yield "has the right mean, but the wrong law."
    else:
        how = _direction(ours.mean(), theirs.mean(), "long", "short")
        yield f"has the wrong law: its mean of {ours.mean():.4g} is {how}."


def _target_faults(clock: Clock, right: Clock, rtol: float) -> Iterator[str]:
    ours, theirs = _chances(clock), _chances(right)
    for state in (state for state in ours if state not in theirs):
        yield f"should not lead to {named(state)}. What is true once it has ended?"
    if theirs.keys() - ours.keys():
        yield "has another possible outcome. Give its next states as `{state: chance}`."
    for state in (state for state in theirs if state in ours and not close(ours[state], theirs[state], rtol)):
        yield f"leads to {named(state)} with a chance that is {_direction(ours[state], theirs[state])}."


def _carrying_faults(state: Hashable, given: Rules, right: Rules, pairs: Mapping[Clock, Clock]) -> Iterator[str]:
    for event, our_event in pairs.items():
        for target in (x for x in _chances(event) if x in our_event.targets):
            kept, our_kept = carried(right, state, event, target), carried(given, state, our_event, target)
            when = f"When {named(our_event.name)} ends in state {named(state)} and leads to {named(target)}, the clock"
            for clock, ours in ((a, b) for a, b in pairs.items() if a.is_ageing):
                if clock.name in kept and ours.name not in our_kept:
                    yield (
                        f"{when} {named(ours.name)} should carry on, but it starts again. A clock carries on if the "
                        "next state lists it under the same name, and the event does not restart it."
                    )
                if clock.name not in kept and ours.name in our_kept:
                    yield (
                        f"{when} {named(ours.name)} should start again, but it carries on. "
                        "List it in a third item of the event: `(law, next state, [name])`."
                    )


def _reversed_ties(given: Mapping[Hashable, Clock], pairs: Mapping[Clock, Clock]) -> list[tuple[Clock, Clock]]:
    """The reader's clocks that can end at one instant, and are not listed in the right order."""
    order, fixed = list(given.values()), [clock for clock in pairs.values() if clock.law.is_discrete]
    return [(b, a) for a, b in combinations(fixed, 2) if order.index(a) > order.index(b)]
