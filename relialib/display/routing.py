"""The curves of a graph's edges and the places of their labels. Points are complex numbers, in inches."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..numerics import Array
from .layout import Edges

Points = tuple[complex, ...]  # places or sizes, in a form that can be cached

RADIUS = 0.25  # of a node whose label has one line
_ALONG = np.linspace(0, 1, 61)


@dataclass(frozen=True)
class Plan:
    """A graph ready to draw. A node is a disc stretched sideways by `stretch`; a size is width + i height."""

    spots: Array
    radius: float
    stretch: Array
    curves: list[Array]  # one for each edge, then the arrow into the source if there is one
    labels: Array
    sizes: Array

    def clearance(self, points: Array) -> Array:
        """The distance from each point to the rim of each node, negative inside. The nodes are the last axis."""
        offset = points[..., None] - self.spots
        return np.hypot(np.maximum(np.abs(offset.real) - self.stretch, 0), offset.imag) - self.radius

    def corners(self) -> tuple[complex, complex]:
        """The lower left and upper right of the whole picture."""
        reach = self.stretch + (1 + 1j) * self.radius
        boxes = [self.spots - reach, self.spots + reach, self.labels - self.sizes / 2, self.labels + self.sizes / 2]
        points, margin = np.concatenate([*boxes, *self.curves]), 0.12 + 0.12j
        low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
        return low - margin, high + margin

    def collisions(self) -> int:
        """How many labels lie on an edge, a node or another label, plus how many edges run through a node."""
        labels = sum(_obstruction(self, k, self.labels[k : k + 1], 0.0)[0] > 0 for k in range(self.labels.size))
        return int(labels + sum(self.clearance(curve).min() < -0.01 for curve in self.curves))

    def doubts(self) -> int:
        """How many labels are almost as close to another edge as to their own."""
        gaps = (np.delete(_to_curves(self, k, self.labels[k : k + 1]), k) for k in range(self.labels.size))
        return sum(bool((gap < 0.1).any()) for gap in gaps)


@lru_cache(maxsize=64)
def plan(spots: Points, names: Points, edges: Edges, sizes: Points, source: int | None) -> Plan:
    """Scale the positions up, a step at a time, until nothing collides.

    `names` are the sizes of the nodes' labels, and `sizes` those of the edges' labels.
    """
    where, half = np.array(spots), np.array(names) / 2
    radius = max(RADIUS, half.imag.max() + 0.11)
    corner = np.where(half.imag > 0.14, np.sqrt(radius**2 - half.imag**2), radius)  # several lines reach the curve
    stretch = np.maximum(half.real - corner + 0.09, 0)
    gaps = np.abs(where[:, None] - where) + np.diag(np.full(where.size, np.inf))
    where = where / gaps.min() if where.size > 1 else where
    wide = max(1.55, 0.95 + max((size.real for size in sizes), default=0)) + 2 * (stretch.max() + radius - RADIUS)
    tall = 1.4 + 2 * (radius - RADIUS)
    tries = []
    for zoom in (1, 1.15, 1.32, 1.55) if len(edges) < 60 else (1.55,):
        scaled = zoom * (wide * where.real + 1j * tall * where.imag)
        result = Plan(scaled, radius, stretch, [], np.zeros(len(edges), complex), np.array(sizes))
        _route(result, edges, source)
        _place_labels(result)
        tries.append((result.collisions() + result.doubts() / 10 * (zoom < 1.3), zoom, result))
        if not tries[-1][0]:
            break
    return min(tries, key=lambda attempt: attempt[:2])[2]


def _outside(plan: Plan, curve: Array, ends: list[int]) -> Array:
    """The part of a finely sampled curve between the rims of its end nodes, sampled evenly."""
    clear = np.flatnonzero(plan.clearance(curve)[:, ends].min(axis=1) > 0.012)
    first, last = (clear[0], clear[-1]) if clear.size > 1 else (0, curve.size - 1)
    return np.interp(first + _ALONG * (last - first), np.arange(curve.size), curve)


def _options(plan: Plan, u: int | None, v: int, paired: bool) -> list[tuple[float, Array]]:
    """The curves that an edge might take, each with how much it is disliked in itself."""
    x, end = np.linspace(0, 1, 240), plan.spots[v]
    turns = np.exp(2j * np.pi * np.arange(16) / 16)
    rims = end + plan.stretch[v] * np.sign(turns.real.round(6))
    slant = 0.25 * (np.arange(16) % 4 > 0) + 0.15 * (np.arange(16) % 2)
    if u is None:  # the arrow into the source, from the left if there is room
        arrows = rims[:, None] + turns[:, None] * (plan.radius + 0.36 * (1 - x))
        return [(c, _outside(plan, arrow, [v])) for c, arrow in zip(slant + 1 + turns.real, arrows, strict=True)]
    if u == v:  # a circle, above the node or pointing away from the middle
        outward = (turns.conj() * (end - plan.spots.mean())).real
        circles = rims[:, None] + turns[:, None] * (plan.radius + 0.14 - 0.23 * np.exp(-2j * np.pi * x))
        costs = slant + 0.3 * (1 - turns.imag) - 0.6 * np.clip(outward, -0.7, 0.7)
        return [(c, _outside(plan, circle, [v])) for c, circle in zip(costs, circles, strict=True)]
    start = plan.spots[u]
    liked = min(0.21, 0.42 / abs(end - start)) * paired
    options = []
    for bend in (liked, *(sign * b for b in (0.1, 0.2, 0.3, 0.42, 0.56, 0.72) for sign in (1, -1)), 0.0):
        arc = start + (end - start) * (x + 2j * bend * x * (1 - x))
        options.append((5 * abs(bend - liked) + 0.8 * (bend != liked), _outside(plan, arc, [u, v])))
    return options


def _route(plan: Plan, edges: Edges, source: int | None) -> None:
    """Let each edge in turn take the curve that keeps it clearest of the nodes and of the other edges."""
    wanted: list[tuple[int | None, int]] = [*edges, *([] if source is None else [(None, source)])]
    options = [_options(plan, u, v, (v, u) in edges) for u, v in wanted]
    plan.curves.extend(min(choices, key=lambda choice: choice[0])[1] for choices in options)
    for _ in range(2 if len(edges) < 60 else 1):
        for k, ((u, v), choices) in enumerate(zip(wanted, options, strict=True)):
            curves = np.array([curve[::3] for _, curve in choices])
            strangers = [node for node in range(plan.spots.size) if node not in (u, v)]
            room = plan.clearance(curves)[..., strangers].min(axis=1)
            cost = np.array([dislike for dislike, _ in choices]) + (60 * np.maximum(0.17 - room, 0)).sum(axis=1)
            if others := [curve[::3] for j, curve in enumerate(plan.curves) if j != k]:
                gap = np.abs(curves[:, :, None, None] - np.array(others)).min(axis=3)
                crowded = np.maximum(1 - gap / (0.3 if u in (v, None) else 0.13), 0)
                cost += (0.9 * crowded.max(axis=1) + 0.3 * crowded.sum(axis=1)).sum(axis=1)
            plan.curves[k] = choices[int(np.argmin(cost))][1]


def _box_distance(centres: Array, size: complex, points: Array, sizes: Array | complex = 0j) -> Array:
    offset, reach = centres[:, None] - points, (size + sizes) / 2
    return np.hypot(np.maximum(np.abs(offset.real) - reach.real, 0), np.maximum(np.abs(offset.imag) - reach.imag, 0))


def _to_curves(plan: Plan, k: int, centres: Array) -> Array:
    distances = _box_distance(centres, plan.sizes[k], np.concatenate(plan.curves))
    return distances.reshape(centres.size, -1, _ALONG.size).min(axis=2)


def _obstruction(plan: Plan, k: int, centres: Array, margin: float) -> Array:
    """For label k at each of the centres: 1 or more for each thing it touches, and less for each within the margin."""
    size, others = plan.sizes[k], np.arange(plan.labels.size) != k
    to_curves = _to_curves(plan, k, centres)
    to_curves[:, k] += margin * (to_curves[:, k] > 0.015)  # its own edge may be near, but not under it
    gaps = np.hstack(
        [
            to_curves,
            _box_distance(centres, size, plan.spots, 2 * plan.stretch + 0j) - plan.radius + margin / 2,
            _box_distance(centres, size, np.array([curve[-3] for curve in plan.curves])) - 0.04 + margin / 2,
            _box_distance(centres, size, plan.labels[others], plan.sizes[others]),
        ]
    )
    return (10 * (gaps < 0.015) + (np.maximum(1 - gaps / margin, 0) * 3 if margin else 0)).sum(axis=1)


def _place_labels(plan: Plan) -> None:
    """Put each label beside the middle of its edge, or as near to that as leaves no doubt whose label it is."""
    places = np.array([30, 26, 34, 22, 38, 18, 42, 14, 46, 10, 50])
    plan.labels[:] = 1e3
    for _ in range(3):
        for k, size in enumerate(plan.sizes):
            curve = plan.curves[k]
            tangent = curve[places + 1] - curve[places - 1]
            normal = np.concatenate([1j * tangent, -1j * tangent]) / np.abs(np.tile(tangent, 2))
            reach = (np.abs(normal.real) * size.real + np.abs(normal.imag) * size.imag) / 2 + 0.05
            centres = np.tile(curve[places], 2) + normal * reach
            bulge = curve[30] - (curve[0] + curve[-1]) / 2
            favoured = bulge / abs(bulge) if abs(bulge) > 0.02 else 0.25j + 0.05 * (curve[30] - plan.spots.mean())
            cost = np.abs(np.tile(places, 2) - 30) / 16 - 0.5 * (normal * np.conj(favoured)).real
            plan.labels[k] = centres[np.argmin(cost + _obstruction(plan, k, centres, 0.2))]
