"""Whether two models behave alike, as seen from outside: by when they fail, and how long they stay down.

The mean alone would not do. A system that seldom fails has a nearly exponential time to failure, and a wrong stay of a
few hours hardly moves its mean. The transform at s near 1/(that stay) does move, so it is taken at every time scale.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ...laws import Law
from ...models.clocks.clocks import Clocks
from ...models.model import Model
from ...models.renewal import MarkovRenewal
from ...numerics import Array

SCALES = 4  # at which a transform is taken; each costs one linear solve
LEAST_TRANSFORM = 1e-10  # below this a transform may be mostly rounding
CURVE_ERROR = 1e-5  # ten times the error that a curve in t promises
MEAN, LAW = "mean time to failure", "law of the time to failure"
DOWN, FREQUENCY, CURVE = "long-run share of time down", "frequency of failures", "chance of being down early on"


def close(a: Any, b: Any, rtol: float, atol: float = 0.0) -> bool:
    return np.shape(a) == np.shape(b) and bool(np.allclose(a, b, rtol, atol, equal_nan=True))


def laws_of(model: Model) -> set[Law]:
    if isinstance(model, Clocks):
        return {clock.law for clocks in model.rules.values() for clock in clocks.values()}
    branches = model.branches if isinstance(model, MarkovRenewal) else {}
    return {law for branch in branches.values() for law in branch.laws()}


def time_scales(laws: Iterable[Law], *more: float) -> Array:
    """Times from the shortest of the laws' medians to the longest."""
    medians = [law.quantile(0.5) for law in laws]
    times = [t for t in [*medians, *more] if 0 < t < math.inf] or [1.0]
    return np.geomspace(min(times), max(times), SCALES)


def is_repaired(model: Model) -> bool:
    """Whether the model says what follows each of its failures."""
    if isinstance(model, Clocks):
        return all(model.rules[state] for state in model.down)
    if isinstance(model, MarkovRenewal):
        can_be_left = {tail for tail, _ in model.branches}
        return can_be_left.issuperset(model.down)
    return False


def _taken(measure: Callable[[Model], Any], model: Model) -> Any:
    """A measure of a model, or NaN if the model cannot give it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a reader's wrong model may be hard to solve, and is still only wrong
        try:
            return measure(model)
        except (ValueError, ArithmeticError):
            return math.nan


@lru_cache(maxsize=64)
def _measures(right: Model) -> Mapping[str, Callable[[Model], Any]]:
    """What can be asked of the right model, cheapest first."""
    mean = _taken(lambda model: model.mttf(), right)
    times = time_scales(laws_of(right), mean)
    measures: dict[str, Callable[[Model], Any]] = {
        MEAN: lambda model: model.mttf(),
        LAW: lambda model: np.log(np.maximum(model.lst(1 / times), LEAST_TRANSFORM)),
    }
    if is_repaired(right):
        measures[DOWN] = lambda model: model.time_fraction(model.unavailable) if is_repaired(model) else math.nan
        measures[FREQUENCY] = lambda model: model.failure_frequency() if is_repaired(model) else math.nan
        # Times of no special kind, which miss the jumps that fixed times make.
        measures[CURVE] = lambda model: model.probability(model.unavailable, times[:2] * math.sqrt(2))
    return {name: measure for name, measure in measures.items() if not np.isnan(_taken(measure, right)).any()}


def can_measure(right: Model) -> bool:
    """False for a story that can only be simulated."""
    return bool(_measures(right))


def differences(given: Model, other: Model, right: Model, rtol: float) -> Iterator[str]:
    """A sentence for each measure of the right model in which `given` differs from `other`."""
    absolute_errors = {LAW: rtol, CURVE: CURVE_ERROR}
    for name, measure in _measures(right).items():
        ours = _taken(measure, given)  # anew each time, since a reader may mend a model and ask again
        theirs = _taken(measure, other)
        if close(ours, theirs, rtol, absolute_errors.get(name, 0.0)):
            continue
        if name in (DOWN, FREQUENCY) and not is_repaired(given):
            yield "The model must also say what follows a failure: a down state has no way out."
        elif np.isnan(ours).any():
            yield f"The {name} of this model cannot be worked out. Do two ageing clocks start at different times?"
        elif name == LAW:
            yield f"The {name} is wrong, although its mean is right."
        elif name == CURVE:
            yield f"The {name} is wrong."
        else:
            yield f"The {name} is too {'high' if ours > theirs else 'low'}."
