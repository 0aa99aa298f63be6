"""First passage in symbols, by Mason's formula on Osaki's graphs for the transform and for the moments.

The transform phi_i(s) of the time from state i to the targets obeys phi_i = sum over j of q_ij(s) phi_j, with phi = 1
at a target (Osaki 1970, section 2). So it is the gain from i to one sink that stands for all the targets.

Differentiating n times at s = 0 gives the same equations for the n-th moments m_i(n), with the probabilities
p_ij = q_ij(0) as gains. With b_ij(a) for the integral of t^a dQ_ij(t), they are

    m_i(n) = sum over j of p_ij m_j(n)  +  sum over j, and over a from 1 to n, of C(n, a) b_ij(a) m_j(n - a).

The last sum holds only lower moments, and becomes the gain from i to the sink. So no transform is ever differentiated.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import sympy as sp

from ..graphs.flowgraph import FlowGraph
from ..graphs.mason import Edge
from ..laws import Gamma, General, Law
from ..laws.calculus import tidy
from ..numerics.arguments import has_symbols
from ..numerics.exact import exact, has_floats
from .branches import Branch, Term, formula
from .kernel import kernel_of, waits_for_ever

_SINK = object()  # equal to no state. It is in graphs made for one answer only, so no model holds it


class SymbolicPassage:
    """The time from `start` until a state in `targets` is entered. It `is_certain` if that must happen."""

    def __init__(self, branches: Mapping[Edge, Branch], start: Hashable, targets: set[Hashable]) -> None:
        self.start, self.targets = start, targets
        possible = _balanced({edge: b for edge, b in branches.items() if edge[0] == start or edge[0] not in targets})
        self.probability = {edge: p for edge, b in possible.items() if (p := b._chance_formula) != 0}
        graph = nx.DiGraph([(u, _SINK if v in targets else v) for u, v in self.probability])
        graph.add_nodes_from([start, _SINK])
        visited = nx.descendants(graph, start) - {_SINK} | {start}
        self.branches = {edge: possible[edge] for edge in self.probability if edge[0] in visited}
        self.states = list(dict.fromkeys(u for u, _ in self.branches))
        waits = {u for (u, _), b in possible.items() if u in visited and any(map(waits_for_ever, b.terms))}
        total = {i: sum(self.probability[e] for e in self.branches if e[0] == i) for i in waits}
        self.is_certain = visited <= nx.ancestors(graph, _SINK) and all(sp.cancel(p) == 1 for p in total.values())

    def _graph(self, gains: Mapping[Edge, sp.Expr], exits: Mapping[Hashable, sp.Expr]) -> FlowGraph:
        """The states on the way, with these gains between them and these from each to the sink."""
        inner = [(u, v, gains[u, v]) for u, v in self.branches if v not in self.targets]
        return FlowGraph([*inner, *((state, _SINK, gain) for state, gain in exits.items())])

    def lst(self, s: Any) -> sp.Expr:
        gains = {edge: formula(branch.terms, s) for edge, branch in self.branches.items()}
        exits: dict[Hashable, sp.Expr] = {}
        for u, v in self.branches:
            if v in self.targets:
                exits[u] = exits.get(u, 0) + gains[u, v]
        return tidy(self._graph(gains, exits).gain(self.start, _SINK)) if exits else sp.Integer(0)

    def stay(self, state: Hashable, k: int = 1) -> sp.Expr:
        """The k-th moment of the stay in a state."""
        return stay_moment(self.branches, state, k)

    def expected(self, per_visit: Mapping[Hashable, sp.Expr], source: Hashable) -> sp.Expr:
        """The expected total, on the way from `source`, of what each visit to a state yields."""
        return tidy(self._graph(self.probability, per_visit).gain(source, _SINK))

    def arrivals(self) -> dict[Hashable, sp.Expr]:
        """For each target that can be entered, the chance that it is the first."""
        entered = dict.fromkeys(v for _, v in self.branches if v in self.targets)
        ways = ({u: self.probability[u, v] for u, v in self.branches if v == target} for target in entered)
        return {target: self.expected(way, self.start) for target, way in zip(entered, ways, strict=True)}

    def moment(self, k: int) -> sp.Expr:
        if not k or not self.is_certain:
            return sp.oo**k
        moments: list[dict[Hashable, sp.Expr]] = [{}]
        for n in range(1, k + 1):
            drive = {i: self.stay(i, n) for i in self.states}
            for (i, j), branch in self.branches.items():
                for a in range(1, n) if j not in self.targets else ():
                    drive[i] += math.comb(n, a) * formula(branch.terms, 0, a) * moments[n - a][j]
            moments.append({i: self.expected(drive, i) for i in (self.states if n < k else [self.start])})
        return moments[k][self.start]

    def variance(self) -> sp.Expr:
        return tidy(self.moment(2) - self.moment(1) ** 2, most_operations=120) if self.is_certain else sp.oo


def stay_moment(branches: Mapping[Edge, Branch], state: Hashable, k: int = 1) -> sp.Expr:
    """The k-th moment of the stay in a state."""
    return formula(_leaving(branches, state), 0, k)


def _leaving(branches: Mapping[Edge, Branch], state: Hashable) -> list[Term]:
    return [term for (u, _), branch in branches.items() if u == state for term in branch.terms]


def _balanced(branches: dict[Edge, Branch]) -> dict[Edge, Branch]:
    """The branches, with those out of a state divided by their total if floats such as p and 1 - p make it miss 1.

    A miss of 1e-17 would count as a way out of the system, and might well be the likeliest.
    """
    t, totals = sp.Dummy("t", positive=True), {}
    for state in {u for (u, _), b in branches.items() if has_floats(*(term.multiplier(t) for term in b.terms))}:
        if not any(map(waits_for_ever, terms := _leaving(branches, state))):
            total = formula(terms, 0)
            totals[state] = 1 if total.has(sp.Integral, sp.Piecewise) or sp.cancel(total) == 1 else total
    return {
        edge: Branch([replace(term, factor=exact(term.factor) / totals[edge[0]]) for term in branch.terms])
        if totals.get(edge[0], 1) != 1
        else branch
        for edge, branch in branches.items()
    }


def symbolic_rate(branches: Mapping[Edge, Branch], start: Hashable, per_visit: Mapping[Hashable, Any]) -> sp.Expr:
    """The long-run amount per unit of time of what each visit to a state yields: that in a cycle, over its length.

    Both are gains of one graph, from a recurring state until its return, so Mason's determinant cancels.
    """
    everywhere = SymbolicPassage(branches, start, set())
    closed = list(nx.attracting_components(nx.DiGraph(list(everywhere.branches))))
    anchor = next((state for state in everywhere.states if len(closed) == 1 and state in closed[0]), _SINK)
    if anchor is _SINK or not (cycle := SymbolicPassage(branches, anchor, {anchor})).is_certain:
        raise ValueError("a formula for the long run needs one set of states that recur for ever. Give numbers instead")
    stays = {i: cycle.stay(i) for i in cycle.states}
    inside = {i: per_visit.get(i, sp.S.Zero) for i in stays}
    time, length = (cycle._graph(cycle.probability, x).mason(anchor, _SINK).numerator for x in (inside, stays))
    return tidy(time / length)


def check_probabilities(branches: Mapping[Edge, Branch]) -> None:
    """Raise ValueError unless the gains out of each state sum to 1 when the symbols are given sample values."""
    terms = [term for branch in branches.values() for term in branch.terms]
    if any(term.weight for term in terms):
        return  # a weight may hide symbols of its own
    given = [x for term in terms for law in term.laws() for x in (term.factor, *law.parameters.values())]
    symbols = sorted(sp.Tuple(*filter(has_symbols, given)).free_symbols, key=str)
    # Unrelated values between 0 and 1, so that they suit a probability as well as a rate.
    values = {x: 3 + k if x.is_integer else sp.Rational(7 + k % 9, 31 + k) for k, x in enumerate(symbols)}

    def number(value: Any) -> Any:
        return value.subs(values) if has_symbols(value) else value

    def concrete(item: Any) -> Any:
        if isinstance(item, Branch):
            return Branch([concrete(term) for term in item.terms])
        if isinstance(item, Term):
            conditions = tuple((kind, concrete(other), power) for kind, other, power in item.conditions)
            return replace(
                item, clock=concrete(item.clock), conditions=conditions, factor=number(item.factor), breaks=()
            )
        if isinstance(item, General):
            return Gamma(2, 1 + sum(map(ord, item.name)) % 7)
        return (
            type(item)(*map(number, item.parameters.values())) if isinstance(item, Law) and item.is_symbolic else item
        )

    try:
        sampled = {edge: concrete(branch) for edge, branch in branches.items()}
    except ValueError:
        return  # the sample values do not suit some law, such as Uniform(b, a)
    if all(term.factor >= 0 for branch in sampled.values() for term in branch.terms):
        try:
            kernel_of(sampled)
        except ValueError as error:
            raise ValueError(f"with sample values for the symbols, {error}") from None
