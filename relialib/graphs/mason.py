"""Mason's gain formula as a worked solution."""

import re
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property, cmp_to_key
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx
import sympy as sp

from . import typeset

if TYPE_CHECKING:
    from .flowgraph import FlowGraph

Edge = tuple[Hashable, Hashable]
Route = tuple[Hashable, ...]
Product = tuple[bool, tuple[int, ...]]  # whether it is negated, and its edges by number

MOST_TERMS = 20_000
MOST_TERMS_SHOWN = 200


def path_edges(path: Iterable[Hashable]) -> list[Edge]:
    return list(pairwise(path))


def loop_edges(loop: Route) -> list[Edge]:
    return path_edges((*loop, loop[0]))


class Mason:
    """gain = (P1 D1 + P2 D2 + ...)/D, made by `FlowGraph.mason`.

    `paths` and `loops` are tuples of nodes (a loop does not repeat its first), with gains `path_gains` and
    `loop_gains`. `non_touching` lists the sets of two or more loops that share no node, by position in `loops`.
    `determinant` is D, and `cofactors` holds the D_k. Nodes on no route from source to sink are left out.

    >>> from relialib import FlowGraph
    >>> worked = FlowGraph([(0, 0, "a"), (0, 1, "b"), (1, 1, "c")]).mason(0, 1)
    >>> worked.loops, worked.non_touching, worked.determinant
    ([(0,), (1,)], [(0, 1)], a*c - a - c + 1)
    """

    def __init__(self, graph: "FlowGraph", source: Hashable, sink: Hashable) -> None:
        self.graph, self.source, self.sink = graph, source, sink
        self.paths, self.loops = self._routes()
        # Sets of loops are bit masks: bit k stands for loop k.
        self._through = dict.fromkeys(graph.nodes, 0)
        for k, loop in enumerate(self.loops):
            for node in loop:
                self._through[node] |= 1 << k
        self._apart = [self._missing(loop) for loop in self.loops]
        self._every = (1 << len(self.loops)) - 1
        self._sets: dict[int, list[tuple[int, ...]]] = {}
        self.terms = 0
        for allowed in [self._every, *map(self._missing, self.paths)]:
            if allowed not in self._sets:
                self._sets[allowed] = list(islice(self._non_touching(allowed), MOST_TERMS + 1))
            self.terms += len(self._sets[allowed])
            _refuse_above_limit(self.terms, "terms")
        self.non_touching = [loops for loops in self._sets[self._every] if len(loops) > 1]

        self._gains = sorted(graph.edges.values(), key=cmp_to_key(sp.Basic.compare))
        self._plain = all(type(g) is sp.Symbol and g.is_commutative for g in self._gains)
        self._plain &= len(set(self._gains)) == len(self._gains)
        rank = {gain: k for k, gain in enumerate(self._gains)}
        self._path_factors = [tuple(rank[graph.edges[e]] for e in path_edges(path)) for path in self.paths]
        self._loop_factors = [tuple(rank[graph.edges[e]] for e in loop_edges(loop)) for loop in self.loops]
        self._determinants = {allowed: self._determinant(sets) for allowed, sets in self._sets.items()}
        self.determinant = self._determinants[self._every]
        self.cofactors = [self._determinants[self._missing(path)] for path in self.paths]
        if self.determinant == 0 or (self.determinant.is_Number and self.determinant.is_zero):
            raise ValueError("the determinant is 0, so the graph has no gain: a signal can circle for ever undamped")

    @cached_property
    def path_gains(self) -> list[sp.Expr]:
        return [self._sum([(False, factors)]) for factors in self._path_factors]

    @cached_property
    def loop_gains(self) -> list[sp.Expr]:
        return [self._sum([(False, factors)]) for factors in self._loop_factors]

    @cached_property
    def numerator(self) -> sp.Expr:
        return sp.Add(*(gain * cofactor for gain, cofactor in zip(self.path_gains, self.cofactors, strict=True)))

    @cached_property
    def gain(self) -> sp.Expr:
        return self.numerator / self.determinant

    def _routes(self) -> tuple[list[Route], list[Route]]:
        graph = nx.DiGraph(list(self.graph.edges))
        graph.add_nodes_from(self.graph.nodes)
        useful = (nx.descendants(graph, self.source) | {self.source}) & (nx.ancestors(graph, self.sink) | {self.sink})
        graph.remove_nodes_from(set(graph) - useful)
        if not useful:
            return [], []
        loops = list(islice(nx.simple_cycles(graph), MOST_TERMS + 1))
        _refuse_above_limit(len(loops), "loops")
        paths = list(islice(nx.all_simple_paths(graph, self.source, self.sink), MOST_TERMS + 1))
        _refuse_above_limit(len(loops) + len(paths), "loops and paths")
        numbered = all(type(node) is int for node in useful)
        place: dict[Hashable, Any] = {node: node if numbered else k for k, node in enumerate(self.graph.nodes)}
        firsts = (loop.index(min(loop, key=place.__getitem__)) for loop in loops)
        loops = [loop[first:] + loop[:first] for loop, first in zip(loops, firsts, strict=True)]

        def in_order(routes: list[list[Hashable]]) -> list[Route]:
            return sorted(map(tuple, routes), key=lambda route: (len(route), [place[node] for node in route]))

        return in_order(paths), in_order(loops)

    def _missing(self, route: Route) -> int:
        """The loops that do not touch a path or a loop."""
        touching = 0
        for node in route:
            touching |= self._through[node]
        return ~touching & ((1 << len(self.loops)) - 1)

    def _non_touching(self, allowed: int) -> Iterator[tuple[int, ...]]:
        """The empty set, the single loops, the pairs that do not touch, the triples, and so on."""
        yield ()
        queue: list[tuple[tuple[int, ...], int]] = [((), allowed)]
        for chosen, candidates in queue:
            while candidates:
                k = (candidates & -candidates).bit_length() - 1
                candidates ^= 1 << k
                yield (*chosen, k)
                queue.append(((*chosen, k), candidates & self._apart[k]))

    def _determinant(self, sets: list[tuple[int, ...]]) -> sp.Expr:
        return self._sum([(len(loops) % 2 == 1, sum((self._loop_factors[k] for k in loops), ())) for loops in sets])

    def _sum(self, products: list[Product]) -> sp.Expr:
        if not self._plain:
            return sp.Add(*(sp.Mul(-1 if minus else 1, *(self._gains[k] for k in edges)) for minus, edges in products))
        # Distinct symbols cannot combine, so the terms are laid out directly in SymPy's own order. This is ten
        # times faster than letting Add and Mul search for something to simplify.
        factors = [*self._gains, sp.S.NegativeOne]
        rows = sorted(([-1] * minus + sorted(edges) for minus, edges in products), key=lambda row: (len(row), row))
        return sp.Add._from_args([sp.Mul._from_args([factors[k] for k in row], True) for row in rows], True)

    def steps(self) -> list[tuple[str, list[str]]]:
        """The worked solution: headings, each with its lines of LaTeX. `&` marks where lines align."""
        if self.terms > MOST_TERMS_SHOWN:
            counts = f"{len(self.paths)} forward paths, {len(self.loops)} loops and {self.terms} terms"
            return [(f"{counts}: too many to show. The formula is in .gain", [])]

        def listed(letter: str, routes: list[Route], gains: list[sp.Expr]) -> list[str]:
            arrows = [r" \to ".join(map(typeset.node, route)) for route in routes]
            if max(map(len, self.paths + self.loops), default=0) > 6:  # long routes fit the page as bare numbers
                arrows = [re.sub(r"S_(\{\w+\})", r"\1", route).replace(r"\to", r"{\to}") for route in arrows]
            pairs = enumerate(zip(arrows, gains, strict=True), 1)
            return [rf"{letter}_{{{k}}} &= {typeset.latex(gain)} && \quad {route}" for k, (route, gain) in pairs]

        def product(loops: tuple[int, ...]) -> str:
            return " ".join(f"L_{{{k + 1}}}" for k in loops)

        def determinant(allowed: int) -> list[str]:
            return ["1", *(f"{'-' if len(loops) % 2 else '+'} {product(loops)}" for loops in self._sets[allowed][1:])]

        cofactors = [
            line
            for k, path in enumerate(self.paths, 1)
            for line in _wrapped(rf"\Delta_{{{k}}}", determinant(self._missing(path)))
        ]
        sets = [product(loops) + r",\;" for loops in self.non_touching]
        numerator = " + ".join(rf"P_{{{k}}} \Delta_{{{k}}}" for k in range(1, len(self.paths) + 1))
        if len(self.paths) > 6:
            numerator = rf"P_1 \Delta_1 + \dots + P_{{{len(self.paths)}}} \Delta_{{{len(self.paths)}}}"
        result = rf"\text{{gain}} &= \frac{{{numerator or 0}}}{{\Delta}}"
        if self.paths and max(sp.count_ops(self.numerator), sp.count_ops(self.determinant)) < 12:
            result += " = " + typeset.latex(self.gain)
        apart = ["& " + " ".join(sets[k : k + 8]) for k in range(0, len(sets), 8)]
        return [
            ("Forward paths", listed("P", self.paths, self.path_gains)),
            ("Loops", listed("L", [(*loop, loop[0]) for loop in self.loops], self.loop_gains)),
            ("Non-touching", [*apart[:-1], *(line.removesuffix(r",\;") for line in apart[-1:])]),
            ("Determinant", _wrapped(r"\Delta", determinant(self._every))),
            ("Cofactors", cofactors),
            ("Result", [result]),
        ]

    def __repr__(self) -> str:
        return f"<Mason from {self.source!r} to {self.sink!r}: {len(self.paths)} paths, {len(self.loops)} loops>"

    def _repr_markdown_(self) -> str:
        steps = self.steps()
        if len(steps) == 1:
            return steps[0][0]
        rows = [
            rf"&\textbf{{{heading}}} && "
            + (r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}" if lines else r"\text{none}")
            for heading, lines in steps
        ]
        return "$$\n\\begin{aligned}\n" + " \\\\[1ex]\n".join(rows) + "\n\\end{aligned}\n$$"


def _wrapped(name: str, terms: list[str]) -> list[str]:
    lines = [" ".join(terms[k : k + 9]) for k in range(0, len(terms), 9)]
    return [f"{name} &= {lines[0]}", *(rf"&\quad {line}" for line in lines[1:])]


def _refuse_above_limit(count: int, what: str) -> None:
    if count > MOST_TERMS:
        raise ValueError(
            f"Mason's formula for this graph has more than {MOST_TERMS:,} {what}, which is its limit. "
            "Give numbers instead of symbols to MarkovRenewal: numeric answers do not use Mason's formula"
        )
