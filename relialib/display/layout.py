"""Where to put the nodes of a graph: on a grid, with few crossings, short edges, and the flow from left to right.

The method is simulated annealing on a sum of penalties (Davidson and Harel 1996, "Drawing graphs nicely using simulated
annealing"). Their weights are a matter of taste: one of 1 is about as bad as two more edges of unit length.
"""

from functools import lru_cache
from itertools import combinations

import networkx as nx
import numpy as np

from ..numerics import Array

Edges = tuple[tuple[int, int], ...]  # between nodes numbered from 0

MOST_ON_GRID = 14
MOST_IN_A_ROW = 7  # more are too wide for a page


def in_a_row(count: int, edges: Edges) -> Array | None:
    """Positions from left to right, if each node is joined to its neighbours alone, as in a birth and death chain."""
    return np.arange(count) + 0j if count <= MOST_IN_A_ROW and all(abs(u - v) < 2 for u, v in edges) else None


@lru_cache(maxsize=64)
def arrange(count: int, edges: Edges, source: int | None, sinks: tuple[int, ...]) -> Array:
    """Positions, as complex numbers, for nodes 0 to count - 1. The same graph always gets the same picture."""
    links = tuple(sorted({(min(u, v), max(u, v)) for u, v in edges if u != v}))  # edges without their direction
    if not links:
        return np.arange(count) + 0j
    if count > MOST_ON_GRID:
        graph = nx.Graph(links)
        graph.add_nodes_from(range(count))
        spots = nx.kamada_kawai_layout(graph) if nx.is_connected(graph) else nx.circular_layout(graph)
        return np.array([complex(*spots[k]) for k in range(count)])
    if len(links) > max(3 * count - 6, 6):  # too dense to untangle
        return -np.exp(-2j * np.pi * np.arange(count) / count)
    cost, rng = _Cost(count, links, edges, source, sinks), np.random.default_rng(0)
    columns, rows = np.arange(0, min(count - 0.9, 3.1 + count / 6), 0.5), np.arange(0, 2.1 + count // 11, 0.5)
    grid = (columns[:, None] + 1j * rows).ravel()
    tries = np.array([_anneal(cost, grid, count, rng) for _ in range(2 if count < 5 else 5)])
    best = tries[np.argmin(cost(tries))]
    lean = (best.imag - best.imag.mean()) @ np.arange(count)
    return best.conj() if lean > 0 else best  # earlier nodes go on top


def _anneal(cost: "_Cost", grid: Array, count: int, rng: np.random.Generator) -> Array:
    """Move one node at a time to a spot drawn by its cost, ever more greedily. A node already there swaps with it."""
    spots = rng.choice(grid, count, replace=False)
    for temperature in np.geomspace(3, 0.04, 22):
        for node in rng.permutation(count):
            options = np.where(spots == grid[:, None], spots[node], spots)
            options[:, node] = grid
            spots = options[np.argmin(cost(options) - temperature * rng.gumbel(size=grid.size))]
        spots = spots + np.round(grid.mean() * 2 - spots.mean() * 2) / 2  # stay clear of the grid's border
    return spots


class _Cost:
    """How badly each of many arrangements reads."""

    def __init__(self, count: int, links: Edges, edges: Edges, source: int | None, sinks: tuple[int, ...]) -> None:
        self.u, self.v = np.array(links).T
        self.source = source
        degree = np.bincount(np.ravel(links), minlength=count)
        self.right = [sink for sink in sinks if degree[sink] < 4]  # a busier sink reads best as a hub
        self.stiffness = np.where(np.isin(self.u, sinks) | np.isin(self.v, sinks), 0.35, 0.6)
        self.nodes = _columns(list(combinations(range(count), 2)), 2)
        pairs = list(combinations(enumerate(map(set, links)), 2))
        self.apart = _columns([(i, j) for (i, a), (j, b) in pairs if not a & b], 2)
        self.corners = _columns([(*(a & b), *(a ^ b)) for (_, a), (_, b) in pairs if a & b], 3)
        # Two opposite edges bulge apart, and need a wider angle than one straight edge.
        bulges = [sum((c, x) in edges and (x, c) in edges for x in ends) for c, *ends in self.corners.T]
        self.angles = 0.7 + 0.28 * np.array(bulges)
        self.passing = _columns([(k, n) for k, link in enumerate(links) for n in range(count) if n not in link], 2)

    def __call__(self, spots: Array) -> Array:
        start = spots[:, self.u]
        along = spots[:, self.v] - start
        length = np.abs(along) + 1e-9
        total = (self.stiffness * length**2).sum(axis=1)  # long edges
        total += 0.12 * (np.abs(along.real * along.imag) > 0).sum(axis=1)  # slanting edges
        distance = np.abs(spots[:, self.nodes[0]] - spots[:, self.nodes[1]])  # crowded nodes
        total += (40 * np.maximum(0.99 - distance, 0) + 8 * (distance < 0.99)).sum(axis=1)
        i, j = self.apart  # edges that cross
        offset = start[:, j] - start[:, i]
        crossed = _cross(along[:, i], offset) * _cross(along[:, i], offset + along[:, j]) < 0
        total += 4 * (crossed & (_cross(along[:, j], offset) * _cross(along[:, j], offset - along[:, i]) < 0)).sum(1)
        k, n = self.passing  # edges that graze a node
        seen = (spots[:, n] - start[:, k]) * along[:, k].conj() / length[:, k]
        total += 5 * ((seen.real > 0) & (seen.real < length[:, k]) & (np.abs(seen.imag) < 0.42)).sum(axis=1)
        corner, a, b = self.corners  # narrow angles
        angle = np.abs(np.angle((spots[:, a] - spots[:, corner]) * (spots[:, b] - spots[:, corner]).conj()))
        total += 5 * np.maximum(self.angles - angle, 0).sum(axis=1)
        total += 0.9 * np.ptp(spots.imag, axis=1)  # a tall picture
        if self.source is not None:  # nodes left of the source, or right of a sink
            total += 1.5 * np.maximum(spots.real[:, [self.source]] - spots.real + 0.3, 0).sum(axis=1)
        for sink in self.right:
            total += 0.9 * np.maximum(spots.real - spots.real[:, [sink]] + 0.3, 0).sum(axis=1)
        return total


def _columns(rows: list[tuple[int, ...]], width: int) -> Array:
    return np.array(rows, int).reshape(-1, width).T


def _cross(a: Array, b: Array) -> Array:
    return a.real * b.imag - a.imag * b.real
