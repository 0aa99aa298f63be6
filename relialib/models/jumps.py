"""The jumps of a curve in t, counted exactly. A Fourier series cannot follow them.

A curve jumps only at a time that can be reached through fixed times alone. Such walks are followed in order of time,
as in Dijkstra's algorithm, and walks that enter one state at one time go on as one. Whatever is not counted here stays
in the series, so a walk may be dropped once no jump that it leads to could matter.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..laws.integrals import LINE_WORK
from ..numerics import TIE, Array
from ..numerics.fourier import spectrum
from ..numerics.inversion import Line
from .kernel import Equations

MOST_MOVES = 600_000  # followed one by one: under a second
NEGLIGIBLE = 0.01  # of the tolerance
BEYOND = 1.3  # times the last time asked for: the series still feels a jump that is nearer than that


@dataclass(frozen=True)
class Jumps:
    """Jumps of the given sizes at ascending times. From the time `until` on, some as large as `missed` are left out."""

    times: Array
    sizes: Array
    until: float = math.inf
    missed: float = 0.0

    def up_to(self, t: Array) -> Array:
        """The sum of the jumps so far. One at 0.1 + 0.2 counts as having happened by 0.3."""
        return np.append(0, np.cumsum(self.sizes))[np.searchsorted(self.times, t * (1 + TIE), "right")]

    def on_line(self, line: Line) -> Array | float:
        """The sum of size * exp(-s time), at the points of a line."""
        times, sizes = self.times[self.times < line.period], self.sizes[self.times < line.period]
        if not times.size:
            return 0.0
        return spectrum((sizes * np.exp(-line.damping * times))[None], -line.step * times, line.count)[0]

    def affordable_terms(self, top: float) -> int:
        return int(LINE_WORK / (1 + np.count_nonzero(self.times < Line(top, 0).period)))


def count_jumps(equations: Equations, on_entry: Array, on_row: Array, end: float, tolerance: float) -> Jumps:
    """The jumps up to the time `end` of a curve that rises by on_entry[i] when a stay in state i begins, and by
    on_row[k] when row k is taken. The walks are those of `equations`."""
    kernel, inner, members = equations.kernel, set(equations.inner.tolist()), set(equations.states.tolist())
    moves: dict[int, list[tuple[float, float, float, int | None]]] = defaultdict(list)
    for row, duration, chance in kernel.integrals.atoms():
        if (state := int(kernel.tails[row])) in members:
            following = int(kernel.heads[row]) if row in inner else None
            rise = float(on_row[row] + (0 if following is None else on_entry[following]))
            moves[state].append((duration, chance, rise, following))
    start = int(equations.states[0])
    largest = max((sum(abs(chance * rise) for _, chance, rise, _ in ways) for ways in moves.values()), default=0.0)
    found = [(0.0, float(on_entry[start]))] if on_entry[start] else []
    waiting, queue, work = {(0.0, start): 1.0}, [(0.0, 0.0, start)], 0
    while queue and work < MOST_MOVES:
        key, now, state = heapq.heappop(queue)
        mass = waiting.pop((key, state))
        if mass * largest < NEGLIGIBLE * tolerance:
            continue
        work += 1 + len(moves[state])
        for duration, chance, rise, following in moves[state]:
            if (then := now + duration) > BEYOND * end:
                continue
            if rise:
                found.append((then, mass * chance * rise))
            if following is not None:
                arrival = float(f"{then:.12e}"), following  # walks that arrive together, up to rounding, merge
                if arrival not in waiting:
                    heapq.heappush(queue, (arrival[0], then, following))
                waiting[arrival] = waiting.get(arrival, 0.0) + mass * chance
    times, sizes = np.array(sorted(found)).reshape(-1, 2).T
    return Jumps(times, sizes, queue[0][1], largest * max(waiting.values())) if queue else Jumps(times, sizes)
