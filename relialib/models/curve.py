"""R(t), by inverting the transform of the time to failure.

A Fourier series cannot follow a jump, and can overlook a ripple. So failures reached through fixed times alone
are counted exactly, and the series is told the frequency of every loop that is regular enough to ripple.
"""

import heapq
import math
from collections.abc import Hashable
from itertools import islice

import networkx as nx
import numpy as np

from ..graphs.mason import loop_edges
from ..numerics import TIE, Array, warn
from ..numerics.inversion import Line, invert
from .passage import Passage

MOST_MOVES = 600_000  # followed one by one: under a second


def reliability_curve(passage: Passage, t: Array, tolerance: float) -> Array:
    """P(T > t) at each time in `t`."""
    failed = np.zeros(t.shape)
    if not passage.live or not t.size:
        return 1 - failed
    kernel, finite = passage.kernel, np.isfinite(t)
    if not finite.all():
        failed[~finite] = passage.lst(np.zeros(1))[0]
    sources = {state: k for k, state in enumerate(kernel.out)}
    groups = np.array([sources[u] for u, _ in kernel.edges])
    fixed = [row for i in passage.live for row in kernel.out[i] if kernel.terms[row].clock.atom is not None]
    jumps = _jumps(passage, fixed, t[finite].max(initial=0.0), tolerance)
    # What leaves a state at a random time is lost to the walks that take fixed times alone.
    random = np.bincount(groups, kernel.probability * [term.clock.atom is None for term in kernel.terms])

    def transform(line: Line) -> Array:
        gains, losses = kernel.integrals.on_line(line)
        value = passage.solve(gains, dict(zip(sources, losses, strict=True)))
        if jumps is not None and jumps[0].size:
            gains, losses = kernel.integrals.on_line(line, atoms_only=True)
            value = value - passage.solve(gains, dict(zip(sources, losses + random[:, None], strict=True)))
        return value / line.points

    loops = _regular_loops(passage)

    def ripples(line: Line, values: Array, size: float) -> list[tuple[float, float]]:
        # A ripple is at most the chance of failing in one turn of the loop, and fades as the turns get out of step.
        first = line.top / 6
        return [
            (2 * math.pi * steps / period, min(1, 2 * size * period / line.top) * math.exp(-fading * first / period))
            for period, steps, fading in loops
            if 8 * period < steps * line.top
        ]

    inside = finite & (t > 0)
    failed[inside] = invert(transform, t[inside], tolerance, ripples, kernel.integrals.affordable_terms)
    if jumps is not None:
        times, masses = jumps
        # A jump at 0.1 + 0.2 counts as having happened by 0.3.
        failed[finite] += np.append(0, np.cumsum(masses))[np.searchsorted(times, t[finite] * (1 + TIE), "right")]
    elif (t == 0).any():
        instant = _jumps(passage, fixed, 0.0, 0.0)
        if instant is None:
            warn("R(0) may be too high: there are too many ways to fail in no time to count")
        failed[t == 0] = instant[1].sum() if instant else 0.0
    order = np.argsort(t)
    failed[order] = np.maximum.accumulate(failed[order])  # noise within the tolerance must not make R rise
    return 1 - np.clip(failed, 0, 1)


def _jumps(passage: Passage, fixed: list[int], end: float, tolerance: float) -> tuple[Array, Array] | None:
    """The times up to `end` at which R jumps, and by how much; None if they are too many, or too small to matter."""
    kernel = passage.kernel
    final = [row for row in fixed if kernel.edges[row][1] in passage.targets]
    if not final:
        return np.empty(0), np.empty(0)
    moves: dict[Hashable, list[tuple[float, float, int]]] = {i: [] for i in passage.live}
    for row in fixed:
        moves[kernel.edges[row][0]].append((kernel.terms[row].clock.atom or 0.0, float(kernel.probability[row]), row))
    if kernel.probability[final].max() < tolerance / 100:
        return None
    number = {state: k for k, state in enumerate(passage.live)}
    waiting, queue = {(0.0, 0): 1.0}, [(0.0, 0.0, 0)]
    found: list[tuple[float, float]] = []
    work = 0
    while work < MOST_MOVES:
        if not queue:
            times, masses = np.array(sorted(found)).reshape(-1, 2).T
            # The series subtracts these walks at all times, so it must know of them even if none has ended yet.
            return np.append(times, np.inf), np.append(masses, 0.0)
        key, now, k = heapq.heappop(queue)
        mass = waiting.pop((key, k))
        work += 1 + len(moves[passage.live[k]])
        for duration, probability, row in moves[passage.live[k]]:
            then, state = now + duration, kernel.edges[row][1]
            if then > end * (1 + TIE) or mass * probability < 1e-15:
                continue
            if state in passage.targets:
                found.append((then, mass * probability))
            elif state in number:
                arrival = float(f"{then:.12e}"), number[state]  # walks that arrive together, up to rounding, merge
                if arrival not in waiting:
                    heapq.heappush(queue, (arrival[0], then, arrival[1]))
                waiting[arrival] = waiting.get(arrival, 0.0) + mass * probability
    return None


def _regular_loops(passage: Passage) -> list[tuple[float, int, float]]:
    """For each likely loop that takes about the same time at each turn: period, branches, and fading per turn."""
    kernel = passage.kernel
    rows = [row for i in passage.live for row in kernel.out[i] if kernel.probability[row] > 0.03]
    total = np.maximum(kernel.probability, 0.03)
    means = kernel.integrals.moments(1) / total
    means, variances = (
        means[rows],
        (kernel.integrals.squares_about(np.where(np.isfinite(means), means, 0)) / total)[rows],
    )
    if not (variances < 0.5 * means**2).any() and len(passage.live) < 20:
        return []
    graph = nx.DiGraph()
    for k in np.argsort(-variances):  # of parallel terms, the most regular is kept
        if passage.continues(rows[k]):
            graph.add_edge(*kernel.edges[rows[k]], mean=means[k], variance=variances[k])
    loops = []
    for loop in islice(nx.simple_cycles(graph), 300):
        period, variance = (sum(graph.edges[e][key] for e in loop_edges(loop)) for key in ("mean", "variance"))
        if period > 0 and variance < 0.25 * period**2:
            # Branches much shorter than the period add no beats of their own.
            beats = sum(graph.edges[e]["mean"] > period / (4 * len(loop)) for e in loop_edges(loop))
            loops.append((float(period), min(beats, 4), min(2.0, 15 * float(variance / period**2))))
    return loops
