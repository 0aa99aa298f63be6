"""States as a reader names them."""

import difflib
import inspect
import numbers
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from itertools import compress, islice
from typing import Any

import numpy as np

from ..numerics import warn

MOST_LISTED, MOST_SEARCHED = 20, 1000


def unknown(name: str, value: Any, known: Collection[Any], kind: str = "state") -> ValueError:
    """The error for a name that may be misspelt."""
    spellings = {str(x): x for x in islice(known, MOST_SEARCHED)}
    guess = "".join(f". Did you mean {spellings[x]!r}?" for x in difflib.get_close_matches(str(value), spellings, 1))
    return ValueError(f"{name}: unknown {kind} {value!r}; the {kind}s are {list(islice(known, MOST_LISTED))}{guess}")


def as_list(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return [value.item()]
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def states_of(
    name: str, given: Any, states: Collection[Hashable], in_order: bool = False, kind: str = "state"
) -> list[Hashable]:
    """The states that an argument names: one state, several, those that pass a test, or those that a mask marks.

    A mask has True or False for each state. Unless it has labels, as a dict or a pandas Series does, it needs states
    that are 0, 1, 2 and so on, or that are `in_order` because the reader gave them so.

    >>> states_of("down", [False, False, True], range(3)), states_of("down", frozenset(), [frozenset(), 1])
    ([2], [frozenset()])
    """
    known = {state: state for state in states}
    if _is_one_of(given, known):
        if not (isinstance(given, frozenset) and given and given <= known.keys()):
            return [known[given]]
        warn(f"{name}: {given!r} is a {kind}, but is read as a set of them. For itself, use a list", UserWarning)
    if callable(given):
        return [state for state in states if given(state)]
    if hasattr(given, "columns"):
        raise TypeError(f"{name} must be a {kind} or a list of them, got a table. Give one column of it, or its index")
    listed = as_list(given)
    marks = _labelled_marks(given)
    if marks is not None and (isinstance(given, Mapping) or not any(map(_is_truth, known))):
        _require_known(name, marks, known, kind)
        listed = [state for state, mark in marks.items() if mark]
    elif _is_mask(listed) and not any(map(_is_truth, known)):
        listed = _marked(name, listed, list(known), in_order)
    _require_known(name, listed, known, kind)
    if len(listed) == len(known) > 2 and set(listed) == {0, 1}:
        warn(f"{name}: these 0s and 1s are read as the {kind}s 0 and 1. For a mask, write False and True", UserWarning)
    return [known[state] for state in dict.fromkeys(listed)]


def clocks_named(given: Any, names: Iterable[Hashable]) -> set[Hashable]:
    """Those of a story's clock `names` that the argument of `frequency` names."""
    return set(states_of("name", given, dict.fromkeys(names), kind="clock"))


def down_states(given: Any, states: Collection[Hashable], in_order: bool = False) -> list[Hashable]:
    """The states that `down` names, which are none if it is None."""
    down = [] if given is None else states_of("down", given, states, in_order)
    if not down and inspect.isfunction(given):
        listed = list(islice(states, MOST_LISTED))
        warn(f"down: no state passes this test, so the system never fails. The states are {listed}", UserWarning)
    return down


def may_name(given: Any) -> Callable[[Any], Any]:
    """A test for what an argument names, on any reading, for use before all the states are known."""
    if callable(given):
        return given
    listed = [] if given is None else as_list(given)
    if (marks := _labelled_marks(given)) is not None:
        listed = [state for state, mark in marks.items() if mark]
    elif _is_mask(listed):
        listed = np.flatnonzero(listed).tolist()
    return {state for state in [given, *listed] if _can_hash(state)}.__contains__


def _can_hash(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:  # which a tuple raises too, if it holds a list
        return False
    return True


def _is_one_of(value: Any, known: Collection[Hashable]) -> bool:
    return _can_hash(value) and value in known


def _require_known(name: str, listed: Iterable[Any], known: Collection[Hashable], kind: str) -> None:
    for state in listed:
        if not _is_one_of(state, known):
            raise unknown(name, state, known, kind)


def _is_truth(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _is_mask(listed: list[Any]) -> bool:
    return len(listed) > 1 and all(map(_is_truth, listed))


def _labelled_marks(given: Any) -> dict[Hashable, Any] | None:
    """A dict or a Series of True and False, as a dict. None for anything else."""
    marks = dict(given.items()) if hasattr(given, "items") else {}
    return marks if marks and all(map(_is_truth, marks.values())) else None


def _marked(name: str, mask: list[Any], states: list[Hashable], in_order: bool) -> list[Hashable]:
    if len(mask) != len(states):
        raise ValueError(f"{name}: a mask needs True or False for each of the {len(states)} states, got {len(mask)}")
    is_numbered = all(isinstance(state, numbers.Integral) and state == k for k, state in enumerate(states))
    if not (in_order or is_numbered):
        raise ValueError(
            f"{name}: a mask of True and False does not say which state is which, since the states are "
            f"{states[:MOST_LISTED]}. List the states that you mean"
        )
    return list(compress(states, mask))
