"""A story of clocks: its rules as the reader wrote them, read, checked, and explored from the start."""

import difflib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from typing import Any

import networkx as nx
import sympy as sp

from ...laws import Deterministic, Empirical, Law, as_law
from ...numerics.arguments import has_symbols, is_list, nonnegative
from ...numerics.exact import exact
from ..states import as_list, states_of, unknown

MOST_STATES = 50_000
SLACK = 1e-9  # by which chances may miss 1, as 0.7 + 0.2 + 0.1 does
LIKENESS = 0.75  # from which two names may be one misspelt: that of 'dwon' to 'down'


@dataclass(frozen=True, eq=False)
class Clock:
    """When it ends, the next state is one of `targets`, each with its chance, and the clocks in `restarts` are new."""

    name: Hashable
    law: Law
    targets: dict[Hashable, Any]
    restarts: frozenset[Hashable] = frozenset()

    @cached_property
    def rate(self) -> Any:
        """The rate of a clock that has no memory, which is 0 if it never ends. None for any other."""
        return self.law.constant_rate

    @property
    def possible(self) -> dict[Hashable, Any]:
        """The targets whose chance is not 0."""
        return {target: chance for target, chance in self.targets.items() if chance != 0}

    @property
    def is_instant(self) -> bool:
        return self.law.atom == 0

    @cached_property
    def is_ageing(self) -> bool:
        return self.law.is_ageing


Rules = dict[Hashable, dict[Hashable, Clock]]


def carried(rules: Rules, state: Hashable, clock: Clock, target: Hashable) -> list[Hashable]:
    """The names of the clocks that keep running when `clock` ends in `state` and leads to `target`."""
    return [
        name for name in rules[state] if name in rules[target] and name != clock.name and name not in clock.restarts
    ]


@dataclass(frozen=True)
class Story:
    """What is known of a story at once, and how to get its rules, which begin with those of the start."""

    states: list[Hashable]
    down: list[Hashable]
    is_symbolic: bool
    rules: Callable[[], Rules]


def read_story(rules: Any, start: Hashable, down: Any) -> Story:
    if not (callable(rules) or isinstance(rules, Mapping)):
        raise TypeError(f"rules must be a dict {{state: {{clock: (law, next state)}}}} or a function, got {rules!r}")
    if not isinstance(start, Hashable):
        raise TypeError(f"start must be a state, such as a string or a tuple, got {start!r}")
    if not callable(rules) and start not in rules:
        raise unknown("start", start, rules)
    if not (callable(down) or isinstance(down, tuple)):
        down = [] if down is None else as_list(down)
    is_down = down if callable(down) else [down, *down].__contains__  # a tuple may be one state, or several
    read = _checked(_explore(rules, start, is_down))
    if not callable(rules):
        _check_spelling(rules, read)
    clocks = (clock for listed in read.values() for clock in listed.values())
    is_symbolic = any(clock.law.is_symbolic or any(map(has_symbols, clock.targets.values())) for clock in clocks)
    return Story(list(read), states_of("down", down, read), is_symbolic, read.copy)


def check_named(*states: Hashable) -> None:
    if None in states:
        raise ValueError("None cannot be a state. Give it a name, such as 'idle'. A tuple may hold None")


def _check_spelling(given: Mapping[Any, Any], read: Rules) -> None:
    """A down state need not be listed. So if its listing is misspelt, it would silently have no way out."""
    entered = {target for clocks in read.values() for clock in clocks.values() for target in clock.targets}
    unused = {state.lower(): state for state in list(read)[1:] if isinstance(state, str) and state not in entered}
    for state in (state for state in read if isinstance(state, str) and state not in given):
        for match in difflib.get_close_matches(state.lower(), unused, 1, LIKENESS):
            raise ValueError(
                f"the down state {state!r} is not listed, and nothing leads to the listed state {unused[match]!r}. "
                f"Is one of them misspelt? If not, list {state!r}: {{}}"
            )


def _explore(rules: Any, start: Hashable, is_down: Callable[[Any], Any]) -> Rules:
    read: Rules = {}
    queue = list(dict.fromkeys([start, *(() if callable(rules) else rules)]))
    seen, tying = set(queue), cache(partial(_tying, {}))
    for state in queue:
        check_named(state)
        given = rules(state) if callable(rules) else rules.get(state)
        if given is None and is_down(state):
            given = {}
        if not isinstance(given, Mapping):
            raise TypeError(f"the clocks of state {state!r} must be a dict {{name: (law, next state)}}, got {given!r}")
        read[state] = {name: _read_clock(state, name, rule, tying) for name, rule in given.items()}
        for clock in read[state].values():
            for target in (target for target in clock.targets if target not in seen):
                if not (callable(rules) or is_down(target)):
                    raise unknown(f"clock {clock.name!r} of state {state!r}", target, [*rules, *(seen - set(rules))])
                seen.add(target)
                queue.append(target)
        if len(queue) > MOST_STATES:
            raise ValueError(
                f"the rules reach more than {MOST_STATES:,} states, which is the limit. The latest is {queue[-1]!r}: "
                "does a count in it grow without bound?"
            )
    return read


def _tying(known: dict[str, Any], law: Law) -> Law:
    """A law of fixed times, each replaced by the first like it that became `known`: so 0.1 + 0.2 ties with 0.3."""
    if isinstance(law, Empirical):
        return Empirical([float(known.setdefault(f"{time:.12e}", time)) for time in law.values])
    return Deterministic(known.setdefault(f"{law.atom:.12e}", law.value))


def _read_clock(state: Hashable, name: Hashable, rule: Any, tying: Callable[[Law], Law]) -> Clock:
    where = f"clock {name!r} of state {state!r}"
    if not isinstance(rule, tuple | list) or len(rule) not in (2, 3):
        raise TypeError(f"{where} must be (law, next state) or (law, next state, [restarted clocks]), got {rule!r}")
    law, following, restarts = as_law(where, rule[0]), rule[1], rule[2] if len(rule) == 3 else ()
    names: Any = restarts if isinstance(restarts, set) or is_list(restarts) else [restarts]
    if isinstance(law, Deterministic | Empirical) and not law.is_symbolic:
        law = tying(law)
    if not isinstance(following, Mapping | Hashable):
        raise TypeError(f"{where} must lead to a state, such as a tuple, or to a dict of chances; got {following!r}")
    targets = _chances(where, following) if isinstance(following, Mapping) else {following: 1}
    return Clock(name, law, targets, frozenset(names))


def _chances(where: str, given: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    """Exact chances that sum to 1. In a formula a miss of 1e-17 would count as a way out of the system."""
    chances = {state: _exact(nonnegative(f"{where}: the chance of {state!r}", x)) for state, x in given.items()}
    if has_symbols(total := sum(chances.values())):
        total = sp.cancel(total)
    if has_symbols(total) or abs(total - 1) > SLACK:
        raise ValueError(f"{where}: the chances of the next states sum to {sp.N(total, 10)}, not 1")
    return chances if total == 1 else {state: chance / total for state, chance in chances.items()}


@lru_cache(maxsize=4096)
def _exact(chance: Any) -> Any:
    """A Fraction if it is one, since those are far quicker than SymPy's."""
    value = exact(chance)
    return Fraction(value.p, value.q) if value.is_Rational else value


def _checked(rules: Rules) -> Rules:
    """The rules, if each restarted clock exists, no clock changes its law while it runs, and time always passes."""
    names, at_once = {name: None for clocks in rules.values() for name in clocks}, nx.DiGraph()
    for state, clocks in rules.items():
        for clock in clocks.values():
            for name in clock.restarts - names.keys():
                raise unknown(f"the restarts of clock {clock.name!r} of state {state!r}", name, names, "clock")
            for target in clock.targets:
                for name in carried(rules, state, clock, target):
                    old, new = clocks[name], rules[target][name]
                    if (old.rate is None or new.rate is None) and old.law != new.law:
                        raise ValueError(
                            f"clock {name!r} changes its law while running, from {old.law} in state {state!r} to "
                            f"{new.law} in state {target!r}. Only an exponential clock may. If it starts again there, "
                            "give it another name, or list it as restarted"
                        )
        if first := next((clock for clock in clocks.values() if clock.is_instant), None):
            at_once.add_edges_from((state, target) for target in first.possible)
    if not nx.is_directed_acyclic_graph(at_once):
        loop = " -> ".join(repr(state) for state, _ in nx.find_cycle(at_once))
        raise ValueError(f"the loop through {loop} takes no time, since each of its steps is Deterministic(0)")
    return rules
