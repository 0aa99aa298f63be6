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
FAINT = 1e-3  # a gain that has fallen below this share of its chance is compared as if it were that large
ROUNDING = 1e-14  # of a difference of two gains
CHANCE_ERROR = 1e-6  # by which the chances out of a state may miss 1 without remark
QUANTILES = [0.01, 0.25, 0.5, 0.75, 0.99]  # at which two laws are compared


def named(name: Hashable) -> str:
    return f"“{markdown(name)}”" if isinstance(name, str) else markdown(repr(name))


def _direction(ours: Any, theirs: Any, more: str = "high", less: str = "low") -> str:
    return f"too {more if ours > theirs else less}"


def state_faults(given: Collection[Hashable], right: Collection[Hashable]) -> Iterator[str]:
    missing = [state for state in right if state not in given]
    extra = [state for state in given if state not in right]
    if missing and extra:
        yield f"The exercise has no state {named(extra[0])}, and the model lacks the state {named(missing[0])}."
    for state in missing:
        yield f"The state {named(state)} is missing. Which event leads there?"
    for state in extra:
        yield f"The state {named(state)} is one too many: the story does not need it."


def _inverted(given: Collection[Law], right: Collection[Law], rtol: float) -> Iterator[str]:
    """Laws that are none of the right ones, but would be if one parameter were turned upside down."""
    for law in sorted(given, key=repr):
        is_right = any(_same_law(law, other, rtol) for other in right)
        if not is_right and any(_is_upside_down(law, other, rtol) for other in right):
            found, wanted = ("mean", "rate") if "rate" in law.parameters else ("rate", "time")
            yield f"`{law}` has a {found} where a {wanted} belongs: as written, its mean is {law.mean():.3g}."


def _is_upside_down(law: Law, right: Law, rtol: float) -> bool:
    """Whether they differ in one parameter alone, as a rate does from the mean of one stage or of all the stages."""
    if type(law) is not type(right):
        return False
    pairs = zip(_numbers(law), _numbers(right), strict=False)
    products = [float(ours) * float(theirs) for ours, theirs in pairs if ours != theirs]
    if len(products) != 1:
        return False
    stages = float(right.stages[0]) if right.stages else 1.0
    return close(products[0], 1, rtol) or close(products[0], stages, rtol)


def _numbers(law: Law) -> list[Any]:
    return [value for value in law.parameters.values() if np.isscalar(value)]


def _same_law(a: Law, b: Law, rtol: float) -> bool:
    if a == b:
        return True
    same_quantiles = close(a.quantile(QUANTILES), b.quantile(QUANTILES), rtol)
    return same_quantiles and close(a.mean(), b.mean(), rtol)


# Branches


def gain_points(times: Array) -> Array:
    """The values of s at which `branch_faults` needs the gains: for the chance, the mean, and the shape."""
    return np.array([0, SMALL / times[-1], *(1 / times)])


def same_gain(a: Array, b: Array, rtol: float) -> bool:
    """Whether two gains at `gain_points` agree, and so do the mean times that they hold."""
    negligible = rtol * FAINT * _chance(b)
    return close(a, b, rtol, negligible) and close(_first_moment(a), _first_moment(b), rtol, ROUNDING)


def _chance(gain: Array) -> float:
    return gain[0]


def _first_moment(gain: Array) -> float:
    """The chance of a branch times its mean time, and times the small s of `gain_points`."""
    return gain[0] - gain[1]


def _out_of(state: Hashable, gains: Mapping[Edge, Array]) -> dict[Hashable, Array]:
    """The gains of the branches that can be taken from a state, by their targets."""
    return {v: gain for (u, v), gain in gains.items() if u == state and _chance(gain) > 0}


def branch_faults(
    given: Mapping[Edge, Array], right: Mapping[Edge, Array], laws: Callable[[Hashable], Any], rtol: float
) -> Iterator[str]:
    """`given` and `right` hold gains at `gain_points`. `laws(state)` gives the laws that each model uses there."""
    for state in dict.fromkeys(u for u, _ in right):
        ours = _out_of(state, given)
        theirs = _out_of(state, right)
        if fault := next(_faults_out_of(state, ours, theirs, rtol), None):
            our_laws, their_laws = laws(state)
            yield from (f"In state {named(state)}, {why}" for why in _inverted(our_laws, their_laws, rtol))
            total = sum(map(_chance, ours.values()))
            if ours and not close(total, 1, CHANCE_ERROR):
                fault += f" The chances out of state {named(state)} sum to {total:.6g}, not 1."
            yield fault


def _faults_out_of(
    state: Hashable, ours: Mapping[Hashable, Array], theirs: Mapping[Hashable, Array], rtol: float
) -> Iterator[str]:
    same = partial(same_gain, rtol=rtol)

    def branch(target: Hashable) -> str:
        return f"branch from {named(state)} to {named(target)}"

    missing = [v for v in theirs if v not in ours]
    extra = [v for v in ours if v not in theirs]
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
    ratios = {v: _chance(ours[v]) / _chance(theirs[v]) for v in wrong}
    for v in sorted(wrong, key=lambda v: -abs(np.log(ratios[v]))):
        if not close(ratios[v], 1, rtol):
            how = _direction(ratios[v], 1)
            yield f"The chance of the {branch(v)} is {how}. Which clock ends it, and which others must it beat?"
    for v in wrong:
        mean, right_mean = _first_moment(ours[v]), _first_moment(theirs[v])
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
        if _same_values(_flows(ours), _flows(theirs), rtol):  # exponential clocks may be merged or split
            ours = [clock for clock in ours if clock.rate is None]
            theirs = [clock for clock in theirs if clock.rate is None]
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


def _flows(clocks: list[Clock]) -> dict[Hashable, float]:
    """The total rate at which the exponential clocks lead to each state."""
    total: dict[Hashable, float] = {}
    for clock in clocks:
        if clock.rate:
            for state, chance in _chances(clock).items():
                total[state] = total.get(state, 0) + float(clock.rate) * chance
    return total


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
        unpaired = [clock for clock in _running(right) if clock not in pairs]
        for theirs in unpaired:
            free = [clock for clock in _running(given) if clock not in pairs.values()]
            matches = [ours for ours in free if alike(ours, theirs)]
            if matches:
                pairs[theirs] = matches[0]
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
        are_crossed = _same_law(a.law, right_b.law, rtol) and _same_law(b.law, right_a.law, rtol)
        if are_crossed and not _same_law(a.law, b.law, rtol):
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
    order = list(given.values())
    fixed = [clock for clock in pairs.values() if clock.law.is_discrete]
    return [(b, a) for a, b in combinations(fixed, 2) if order.index(a) > order.index(b)]
