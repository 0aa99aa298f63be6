"""The jumps and the corners of a curve in t, counted exactly. A Fourier series cannot follow them.

A curve jumps only at a time that can be reached through fixed times alone. Such walks are followed in order of time,
as in Dijkstra's algorithm, and walks that enter one state at one time go on as one.

Its slope jumps at the end of a walk in which all steps but one take a fixed time, and that one is taken at an age
where its density jumps, as an exponential one does at 0 and wherever a fixed clock cuts it off. The slope changes by
that jump times the chances of the other steps. So the same search finds the corners, if it remembers whether that one
step is behind it. A change c at the time x is taken out as the ramp c (1 - exp(-a (t - x)))/a, which has the same
corner and stays bounded.

Whatever is taken out of the transform is put back into the curve, and whatever is not counted stays in the series.
So a walk may be dropped without harm to anything but the series' convergence.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..laws.integrals import LINE_WORK
from ..numerics import TIE, Array
from ..numerics.fourier import spectrum
from ..numerics.inversion import BEYOND, Line
from .kernel import Equations

MOST_MOVES = 600_000  # followed one by one: under a second
MOST_CORNER_MOVES = 50_000  # far fewer, since a series does follow a corner, if slowly
NEGLIGIBLE = 0.01  # of the tolerance
GRAIN = 1e-4  # of the last time: about the least that a series resolves. A density that is over sooner is no corner
RAMPS = 10  # the sum of the ramps' heights: the series' rounding errors grow with it

Node = tuple[int, bool]  # a state, and whether the rises on the way from it count
Way = tuple[float, float, float, Node | None]  # its duration, its weight, the curve's rise, and where it leads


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
        return spectrum((sizes * np.exp(-line.damping * times))[None], np.exp(-1j * line.step * times), line.count)[0]

    def affordable_terms(self, top: float) -> int:
        return int(LINE_WORK / (1 + np.count_nonzero(self.times < Line(top, 0).period)))


class Corners(Jumps):
    """Ramps whose slopes begin with the given sizes."""

    @cached_property
    def _rate(self) -> float:
        return float(np.abs(self.sizes).sum()) / RAMPS

    def up_to(self, t: Array) -> Array:
        """The sum of the ramps."""
        total = np.zeros(t.shape)
        for time, size in zip(self.times.tolist(), self.sizes.tolist(), strict=True):
            total -= size / self._rate * np.expm1(-self._rate * np.maximum(t - time, 0))
        return total

    def on_line(self, line: Line) -> Array | float:
        return super().on_line(line) / (line.points + self._rate)


def count_jumps(
    equations: Equations, on_entry: Array, on_row: Array, end: float, tolerance: float
) -> tuple[Jumps, Corners]:
    """The jumps and corners, up to the time `end`, of a curve that rises by on_entry[i] when a stay in state i begins,
    and by on_row[k] when row k is taken. The walks are those of `equations`."""
    kernel, inner, members = equations.kernel, set(equations.inner.tolist()), set(equations.states.tolist())
    ways: dict[Node, list[Way]] = defaultdict(list)

    def add(steps: Iterable[tuple[int, float, float]], before: bool, after: bool) -> None:
        for row, duration, weight in steps:
            if (state := int(kernel.tails[row])) in members:
                head = int(kernel.heads[row])
                rise = after * float(on_row[row] + on_entry[head] * (row in inner))
                if rise or row in inner:
                    ways[state, before].append((duration, weight, rise, (head, after) if row in inner else None))

    start, atoms, grain = int(equations.states[0]), list(kernel.integrals.atoms()), GRAIN * end
    add(atoms, True, True)
    jumps = _follow(ways, (start, True), float(on_entry[start]), end, tolerance, MOST_MOVES)
    # A density times the grain is a chance, so one tolerance serves both searches.
    steps = [(row, age, size * grain) for row, age, size in kernel.integrals.density_jumps()]
    add(atoms, False, False)
    add((step for step in steps if abs(step[2]) < kernel.probability[step[0]]), False, True)
    bends = _follow(ways, (start, False), 0.0, end, tolerance, MOST_CORNER_MOVES)
    matter = (bends.times > 0) & (np.abs(bends.sizes) > NEGLIGIBLE * tolerance)
    return jumps, Corners(bends.times[matter], bends.sizes[matter] / grain)


def _follow(ways: dict[Node, list[Way]], start: Node, first: float, end: float, tolerance: float, most: int) -> Jumps:
    """The rises on all walks from `start`, after one of the size `first` at time 0, in at most so many moves."""
    largest = max((sum(abs(weight * rise) for _, weight, rise, _ in each) for each in ways.values()), default=0.0)
    largest = largest if start[1] else 1.0 * bool(largest)  # a corner's weight is small, and may be behind a walk
    found = {0.0: [0.0, first]} if first else {}
    waiting, queue, work = {(0.0, start): 1.0}, [(0.0, 0.0, start)], 0
    while queue and work < most:
        key, now, node = heapq.heappop(queue)
        mass = waiting.pop((key, node))
        if abs(mass) * largest < NEGLIGIBLE * tolerance:
            continue
        work += 1 + len(ways[node])
        for duration, weight, rise, following in ways[node]:
            if (then := now + duration) > BEYOND * end:
                continue
            key = float(f"{then:.12e}")  # what happens at one time, up to rounding, is merged
            if rise:
                found.setdefault(key, [then, 0.0])[1] += mass * weight * rise
            if following is not None:
                if (key, following) not in waiting:
                    heapq.heappush(queue, (key, then, following))
                waiting[key, following] = waiting.get((key, following), 0.0) + mass * weight
    times, sizes = np.array(sorted(found.values())).reshape(-1, 2).T
    return Jumps(times, sizes, queue[0][1], largest * max(waiting.values())) if queue else Jumps(times, sizes)
