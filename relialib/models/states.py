"""States as a reader names them."""

import difflib
from collections.abc import Collection, Hashable, Iterable
from itertools import islice
from typing import Any

MOST_LISTED, MOST_SEARCHED = 20, 1000


def unknown(name: str, value: Any, known: Collection[Any], kind: str = "state") -> ValueError:
    """The error for a name that may be misspelt."""
    spellings = {str(x): x for x in islice(known, MOST_SEARCHED)}
    guess = "".join(f". Did you mean {spellings[x]!r}?" for x in difflib.get_close_matches(str(value), spellings, 1))
    return ValueError(f"{name}: unknown {kind} {value!r}; the {kind}s are {list(islice(known, MOST_LISTED))}{guess}")


def as_list(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def states_of(name: str, given: Any, states: Collection[Hashable]) -> list[Hashable]:
    """The states that an argument names: one state, several, or those that pass a test."""
    if callable(given):
        return [state for state in states if given(state)]
    known = dict.fromkeys(states)
    listed = [given] if isinstance(given, tuple) and given in known else as_list(given)
    for state in listed:
        if not isinstance(state, Hashable) or state not in known:
            raise unknown(name, state, known)
    return list(dict.fromkeys(listed))
