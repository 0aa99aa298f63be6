"""Signal flow graphs as a textbook would draw them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ..graphs import typeset
from ..graphs.flowgraph import FlowGraph
from ..graphs.mason import Edge, Graph, Mason, loop_edges, path_edges
from ..models.renewal import MarkovRenewal
from ..numerics import Array
from ..numerics.arguments import points
from .layout import arrange
from .routing import RADIUS, Plan, plan
from .style import BLUE, GREEN, INK, ORANGE, PURPLE, VERMILION, blank

FONT_SIZE = 16
MOST_EDGES = 200
LOOP_COLOURS = (VERMILION, GREEN, PURPLE, ORANGE)


@dataclass(frozen=True)
class Label:
    """Text for matplotlib, whether it is mathematics, the same in LaTeX, and its size in inches."""

    text: str
    is_math: bool
    latex: str
    size: complex

    def write(self, ax: Axes, at: complex, colour: str, zoom: float) -> None:
        size = (FONT_SIZE if self.is_math else FONT_SIZE - 4) * zoom
        options: dict[str, Any] = {"parse_math": self.is_math, "math_fontfamily": "cm", "color": colour, "zorder": 4}
        ax.text(at.real, at.imag, self.text, size=size, ha="center", va="center", **options)


@lru_cache(maxsize=1024)
def _label(latex: str, words: str, is_math: bool) -> Label:
    font = FontProperties(size=FONT_SIZE if is_math else FONT_SIZE - 4, math_fontfamily="cm")
    text = f"${latex}$" if is_math else " ".join(words.split())
    try:
        width, height, _ = text_to_path.get_text_width_height_descent(text, font, ismath=is_math)
    except ValueError:  # matplotlib knows only part of LaTeX
        return _label(latex, words, False)
    return Label(text, is_math, latex, complex(width + 1, max(height, 12) + 1) / 72)


def _gain_label(gain: Any) -> Label:
    """A string is a caption and stays as it is. A symbol whose name looks like a formula is bracketed."""
    caption = gain if isinstance(gain, str) else None
    gain = sp.sympify(gain, strict=True) if caption is None else sp.Symbol(caption)
    bracketed = {x: sp.Symbol(f"({x})") for x in gain.atoms(sp.Symbol) if typeset.looks_like_formula(x.name)}
    words = caption or str(gain.xreplace(bracketed))
    return _label(typeset.latex(gain), words, not gain.is_Symbol or typeset.is_mathematical(gain.name))


@dataclass(frozen=True)
class Diagram:
    """A graph with its geometry and labels settled, for matplotlib or TikZ."""

    graph: Graph
    plan: Plan
    node_labels: list[Label]
    edge_labels: list[Label]
    source: Hashable | None
    down: list[Hashable]


def diagram(
    subject: Any,
    positions: Mapping[Hashable, Any] | None = None,
    labels: Mapping[Edge, Any] | None = None,
    source: Hashable | None = None,
    down: Sequence[Hashable] | None = None,
) -> Diagram:
    """Lay out a graph, a model or a worked solution."""
    graph: Graph
    if isinstance(subject, MarkovRenewal):
        graph, marked = subject.graph, (subject.start, subject.down)
    elif isinstance(subject, Mason):
        graph, marked = subject.graph, (subject.source, [subject.sink])
    else:
        graph = subject if isinstance(subject, FlowGraph) else FlowGraph(subject)
        tails, heads = {u for u, _ in graph.edges}, {v for u, v in graph.edges if u != v}
        marked = next((n for n in graph.nodes if n not in heads), None), [n for n in graph.nodes if n not in tails]
    if not 0 < len(graph.edges) <= MOST_EDGES:
        raise ValueError(f"a drawing needs 1 to {MOST_EDGES} edges, and this graph has {len(graph.edges)}")
    source, down = marked[0] if source is None else source, list(marked[1] if down is None else down)
    for name, nodes in ("source", [] if source is None else [source]), ("down", down), ("positions", positions or []):
        for node in nodes:
            graph.require(name, node)
    _require_edges("labels", labels or {}, graph)
    number = {node: k for k, node in enumerate(graph.nodes)}
    edges, first = tuple((number[u], number[v]) for u, v in graph.edges), None if source is None else number[source]
    if positions is None:
        spots = arrange(len(number), edges, first, tuple(number[node] for node in down))
    else:
        spots = _given(positions, graph)
    names = [_label(name := typeset.node(node), str(node), name.startswith("S_{")) for node in graph.nodes]
    gains = [_gain_label((labels or {}).get(edge, gain)) for edge, gain in graph.edges.items()]
    geometry = plan(tuple(spots), tuple(x.size.real for x in names), edges, tuple(x.size for x in gains), first)
    return Diagram(graph, geometry, names, gains, source, down)


def _given(positions: Mapping[Hashable, Any], graph: Graph) -> Array:
    if missing := [node for node in graph.nodes if node not in positions]:
        raise ValueError(f"positions: node {missing[0]!r} has none")
    xy = points("positions", [positions[node] for node in graph.nodes], least=-np.inf)
    if xy.shape != (len(graph.nodes), 2) or not np.isfinite(xy).all() or len(np.unique(xy, axis=0)) < len(xy):
        raise ValueError("positions must give each node a finite (x, y) of its own")
    return xy[:, 0] + 1j * xy[:, 1]


def _require_edges(name: str, edges: Any, graph: Graph) -> None:
    for edge in edges:
        if edge not in graph.edges:
            raise ValueError(f"{name}: the graph has no edge {edge!r}")


def draw(
    subject: Any,
    positions: Mapping[Hashable, Any] | None = None,
    *,
    path: Sequence[Hashable] = (),
    loops: Sequence[Sequence[Hashable]] = (),
    labels: Mapping[Edge, Any] | None = None,
    dashed: Sequence[Edge] = (),
    source: Hashable | None = None,
    down: Sequence[Hashable] | None = None,
    ax: Axes | None = None,
) -> Any:
    """Draw a graph, a model or a worked solution, and return the matplotlib figure.

    The source has an arrow into it, and down states (or the sink) a double rim. `positions` maps nodes to (x, y), at
    any scale. `path` (a list of nodes) and `loops` (a list of such lists) are lit up, and the rest fades. `labels`
    replaces the gains shown on some edges, and `dashed` lists edges. With `ax` the graph is fitted into those axes.
    """
    picture = diagram(subject, positions, labels, source, down)
    lit = dict.fromkeys(path_edges(path), BLUE)
    _require_edges("path", lit, picture.graph)
    for k, loop in enumerate(loops):
        if not isinstance(loop, list | tuple) or not loop:
            raise TypeError(f"loops must be a list of loops, each a list of nodes, got {loops!r}")
        open_loop = tuple(loop[:-1] if len(loop) > 1 and loop[0] == loop[-1] else loop)
        lit |= dict.fromkeys(loop_edges(open_loop), LOOP_COLOURS[k % len(LOOP_COLOURS)])
    _require_edges("loops", lit, picture.graph)
    _require_edges("dashed", dashed, picture.graph)
    low, high = picture.plan.corners()
    size = high - low
    if ax is None:
        shrink = min(1, 16 / size.real, 16 / size.imag)
        figure = blank(size.real * shrink, size.imag * shrink)
        figure.set_label(f"graph with {len(picture.graph.nodes)} nodes and {len(picture.graph.edges)} edges")
        ax = figure.add_axes((0, 0, 1, 1))
    room = complex(*ax.bbox.size) / ax.figure.dpi
    zoom = min(room.real / size.real, room.imag / size.imag, 1.15)
    low, high = (low + high - room / zoom) / 2, (low + high + room / zoom) / 2
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
    _paint(ax, picture, lit, dashed, zoom)
    return ax.figure


def _xy(curve: Array) -> Array:
    return np.column_stack([curve.real, curve.imag])


def _paint(ax: Axes, picture: Diagram, lit: Mapping[Any, str], dashed: Sequence[Edge], zoom: float) -> None:
    geometry, edges = picture.plan, list(picture.graph.edges)
    arrows = [*edges, None][: len(geometry.curves)]  # None is the arrow into the source
    colours = [lit.get(edge, "#B4B4B4" if lit else INK) for edge in arrows]
    widths = [zoom * (3.2 if edge in lit else 1.4) for edge in arrows]
    styles: list[Any] = ["--" if edge in dashed else "-" for edge in arrows]
    shafts, heads = [], []
    for curve, width in zip(geometry.curves, widths, strict=True):
        length = 0.115 + 0.02 * width / zoom
        last = max(int(np.flatnonzero(np.abs(curve - curve[-1]) > length * 0.8).max(initial=0)), 1)
        back = (curve[last] - curve[-1]) / abs(curve[last] - curve[-1]) * length
        shafts.append(_xy(curve[: last + 2]))
        heads.append(_xy(curve[-1] + back * np.array([0, 1 + 0.36j, 0.8, 1 - 0.36j])))
    ax.add_collection(
        LineCollection(shafts, colors=colours, linewidths=widths, linestyles=styles, zorder=1), autolim=False
    )
    ax.add_collection(PolyCollection(heads, facecolors=colours, linewidths=0, zorder=2), autolim=False)
    for label, at, edge in zip(picture.edge_labels, geometry.labels, edges, strict=True):
        label.write(ax, at, lit.get(edge, "#858585" if lit else INK), zoom)

    circle, rims, fills = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64), [], []
    for k, node in enumerate(picture.graph.nodes):
        fill = "#FBE3D3" if node in picture.down else "#DCEEF9" if node == picture.source else "white"
        for radius in [RADIUS, RADIUS - 0.035] if node in picture.down else [RADIUS]:
            rims.append(_xy(geometry.spots[k] + radius * circle + geometry.stretch[k] * np.sign(circle.real)))
            fills.append(fill)
        picture.node_labels[k].write(ax, geometry.spots[k], INK, zoom)
    nodes = PolyCollection(rims, facecolors=fills, edgecolors=INK, linewidths=1.2 * zoom, zorder=3)
    ax.add_collection(nodes, autolim=False)
