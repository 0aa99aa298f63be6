"""Marking an answer that is a model.

It is right if it behaves as the right one does, whatever its states are called and on whichever instants it is drawn.
A wrong law on a rare or a short branch hardly shows in the behaviour, so a graph of the right shape must also have the
right gains. The names of states and clocks serve only to explain a fault.
"""

import warnings
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import networkx as nx

from ...graphs.mason import Edge
from ...graphs.typeset import markdown
from ...laws import Law
from ...models.branches import Branch
from ...models.clocks.chain import markov_chain
from ...models.clocks.clocks import Clocks
from ...models.model import Model
from ...models.renewal import MarkovRenewal
from ...numerics import Array
from .behaviour import can_measure, differences, is_repaired, laws_of, time_scales
from .key import Key
from .mistakes import diagnosis
from .parts import branch_faults, clock_faults, gain_points, named, same_gain, state_faults
from .reading import BLANK, FormatError

Branches = Mapping[Edge, Branch]
LEEWAY = 5  # times the tolerance, for a single gain, so that a rate may be typed to three digits


def model_fault(answer: Any, key: Key) -> str | None:
    """What is wrong with a model, or with a bare dict of branches, rules or rates; None if nothing is."""
    right = key.answer
    is_function = callable(answer) and not hasattr(answer, "free_symbols")
    if not (isinstance(answer, Model | Mapping) or is_function):
        raise FormatError("The answer should be a model: `rl.MarkovRenewal(...)`, `rl.Clocks(...)`, or the dict in it.")
    if _has_blank(answer):
        raise FormatError(BLANK)
    given, refusal = _completed(answer, right)
    if given is None:
        return refusal
    if _is_symbolic(given):
        raise FormatError("Give every law and every chance as numbers: this model has symbols.")
    if _alike(given, right, key):
        return None
    slips = [(_completed(wrong, right)[0], why) for wrong, why in key.slips]
    if said := diagnosis(why for slip, why in slips if slip is not None and _alike(given, slip, key)):
        return said
    outside = refusal
    if isinstance(given, Model):
        outside = next(differences(given, right, right, key.rtol), "")
    if not _shares_names(_states(given), right.states):
        return f"{outside} Name the states as the exercise does, and the checker can say where the fault is.".strip()
    return next(_part_faults(given, right, key.rtol), None) or outside or "It is not the model of this story."


def _is_symbolic(model: Model | Branches) -> bool:
    if isinstance(model, Model):
        return model.is_symbolic
    return any(branch.is_symbolic for branch in model.values())


def _shares_names(given: list[Hashable], right: list[Hashable]) -> bool:
    """Whether at least half of the states of the smaller model have a namesake in the other."""
    shared = set(given) & set(right)
    return 2 * len(shared) >= min(len(given), len(right))


def _has_blank(answer: Any) -> bool:
    if isinstance(answer, Mapping):
        return any(map(_has_blank, answer.items()))
    if isinstance(answer, tuple | list | set):
        return any(map(_has_blank, answer))
    return answer is ...


def _completed(answer: Any, right: Model) -> tuple[Model | Branches | None, str]:
    """The answer as a model, with the right start and down states. If that fails: its branches, if any, and why."""
    if isinstance(answer, Model):
        return answer, ""
    start, down, lost = right.start, right.down.__contains__, right.unavailable.__contains__
    items = list(answer.items()) if isinstance(answer, Mapping) else []
    on_edges = bool(items) and all(isinstance(edge, tuple) and len(edge) == 2 for edge, _ in items)
    is_branch = [isinstance(value, Branch) for _, value in items]
    has_laws_on_edges = on_edges and any(isinstance(value, Law) for _, value in items)
    try:
        if any(is_branch) or has_laws_on_edges:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return MarkovRenewal(answer, start, down, unavailable=lost, restarts=True), ""  # type: ignore[arg-type]
        if on_edges and not any(isinstance(value, Mapping) for _, value in items):
            return markov_chain(answer, start, down), ""
        return Clocks(answer, start, down), ""
    except (TypeError, ValueError) as error:
        branches = answer if on_edges and all(is_branch) else None
        return branches, f"This is not yet a model: {markdown(str(error))}."


def _states(model: Model | Branches) -> list[Hashable]:
    if isinstance(model, Model):
        return model.states
    return list(dict.fromkeys(state for edge in model for state in edge))


def _branches(model: Model | Branches) -> Branches:
    if isinstance(model, MarkovRenewal):
        return model.branches
    return {} if isinstance(model, Model) else model


def _alike(given: Model | Branches, other: Model | Branches, key: Key) -> bool:
    """By behaviour; or part by part, for what has none that can be worked out."""
    if isinstance(given, Model) and isinstance(other, Model):
        if can_measure(key.answer) and can_measure(other):
            behaves_alike = not any(differences(given, other, key.answer, key.rtol))
            return behaves_alike and not _has_other_gains(given, other, key)
        return isinstance(given, Clocks) and not any(_part_faults(given, other, key.rtol))
    if isinstance(given, Model) or isinstance(other, Model):
        return False
    return given.keys() == other.keys() and not any(_gain_faults(given, other, key.answer, key.rtol))


def _has_other_gains(given: Model, other: Model, key: Key) -> bool:
    """Whether two graphs have one shape, but no way to pair off their states makes the gains agree."""
    s = gain_points(time_scales(laws_of(key.answer)))
    graphs = _graph_to_failure(given, s), _graph_to_failure(other, s)

    def same(ours: Mapping[str, Array], theirs: Mapping[str, Array]) -> bool:
        return same_gain(ours["gain"], theirs["gain"], LEEWAY * key.rtol)

    return nx.is_isomorphic(*graphs) and not nx.is_isomorphic(*graphs, edge_match=same)


def _graph_to_failure(model: Model, s: Array) -> nx.DiGraph:
    """What can be reached from the start, with one node for all the down states, and gains at s on the edges."""
    graph = nx.empty_graph([model.start], nx.DiGraph)
    failure = object()
    for (u, v), gain in model.gains(s).items():
        if u not in model.down and gain[0] > 0:
            target = failure if v in model.down else v
            so_far = graph.edges[u, target]["gain"] if graph.has_edge(u, target) else 0
            graph.add_edge(u, target, gain=so_far + gain)
    return graph.subgraph({model.start, *nx.descendants(graph, model.start)})


def _part_faults(given: Model | Branches, right: Model, rtol: float) -> Iterator[str]:
    one_kind = isinstance(given, Clocks) == isinstance(right, Clocks)
    if isinstance(given, Model):
        yield from _role_faults(given, right)
    if one_kind:
        yield from state_faults(_states(given), right.states)
    if isinstance(given, Clocks) and isinstance(right, Clocks):
        states = [x for x in right.states if x in given.states and (is_repaired(right) or right.rules[x])]
        yield from clock_faults(given.rules, right.rules, states, rtol)
        return
    if isinstance(right, Clocks):
        for state in dict.fromkeys(u for u, _ in _branches(given)):
            if state in right.states and state not in right.fresh_starts:
                yield f"State {named(state)} is no fresh start: a clock carries on into it. Use `rl.Clocks`."
    yield from _gain_faults(given, right, right, rtol)


def _role_faults(given: Model, right: Model) -> Iterator[str]:
    if given.start != right.start and given.start in right.states:
        yield f"The system does not start in state {named(given.start)}."
    for state in (state for state in right.states if state in given.states):
        if state in right.down and state not in given.down:
            yield f"The system has failed in state {named(state)}: list it in `down`."
        elif state in given.down and state not in right.down:
            yield f"The system has not failed in state {named(state)}: take it out of `down`."
        elif is_repaired(right) and (state in given.unavailable) != (state in right.unavailable):
            yield f"Time in state {named(state)} should count as {'lost' if state in right.unavailable else 'up'}."


def _gains(model: Model | Branches, s: Array) -> dict[Edge, Array]:
    if isinstance(model, Model):
        return model.gains(s)
    return {edge: branch.lst(s) for edge, branch in model.items()}


def _gain_faults(given: Model | Branches, other: Model | Branches, right: Model, rtol: float) -> Iterator[str]:
    s = gain_points(time_scales(laws_of(right)))
    try:
        ours = _gains(given, s)
        theirs = _gains(other, s)
    except ValueError:  # a story that cannot be solved has no graph
        return
    if isinstance(given, Clocks) or isinstance(other, Clocks):
        # A story's graph ends at the first failure. It may also be drawn on other instants, and is then no guide.
        ours = {(u, v): gain for (u, v), gain in ours.items() if u not in right.down}
        theirs = {(u, v): gain for (u, v), gain in theirs.items() if u not in right.down}
        if ours.keys() != theirs.keys():
            return

    def laws(state: Hashable) -> list[set[Law]]:
        return [_laws_in(model, state) for model in (given, other)]

    yield from branch_faults(ours, theirs, laws, rtol)


def _laws_in(model: Model | Branches, state: Hashable) -> set[Law]:
    if isinstance(model, Clocks):
        return {clock.law for clock in model.rules.get(state, {}).values()}
    return {law for (u, _), branch in _branches(model).items() if u == state for law in branch.laws()}
