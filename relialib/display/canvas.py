"""One figure, redrawn quickly: axes, ticks and legends are kept as a background until they change.

The picture depends on what the view does this time, and on nothing that it did before. A plain view (see `watch`) that
repeats its settings gets the same axes, emptied, with fixed margins and rounded limits, so that the background seldom
changes. Any other view gets a new figure, and if it is not plain, matplotlib's own limits and layout.
"""

import math
import struct
import textwrap
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter
from matplotlib.transforms import Bbox, ScaledTranslation

from ..numerics import Array
from .style import STYLE, blank
from .watch import Watch

WIDTH = 8.6  # inches, at 100 pixels to the inch
_LEGEND: dict[str, Any] = {"fontsize": 11, "borderaxespad": 0, "borderpad": 0.1, "labelspacing": 0.3}
# What a legend copies from an artist.
_LOOKS = (
    "label visible alpha color facecolor edgecolor gapcolor hatch hatchcolor linestyle linewidth path_effects marker "
    "markersize markerfacecolor markerfacecoloralt markeredgecolor markeredgewidth fillstyle solid_capstyle"
)


class Canvas:
    """Panels side by side, with a caption above and a legend under each panel that has labelled curves."""

    def __init__(self, widths: Sequence[float], height: float) -> None:
        self._shares, self._height = [WIDTH * width / sum(widths) for width in widths], height
        self._margins = 0.44, 0, [True] * len(widths)  # inches on top, rows of legend, and which panels show axes
        self._settings: object = None
        self._reusable = False
        self.axes: list[Any] = []
        self._background: Any = None

    def render(self, view: Callable[..., Any], captioned: bool) -> tuple[Array, str]:
        """Call `view(*axes)` on empty axes. Returns the pixels, and its caption, which they show if `captioned`."""
        used, self._reusable = self._reusable, False  # an error leaves the figure in an unknown state
        with _styled():
            margins = self._margins
            caption, watch = self._call(view, used, captioned)
            resized = margins != self._margins and (watch.measured or watch.settings is None)
            if resized or (used and watch.settings != self._settings):
                caption, watch = self._call(view, used=False, captioned=captioned)
            shown = caption if captioned else ""
            if watch.settings is None:
                self._draw_whole(shown)
            else:
                self._draw_plain(gridded=[self.axes[k] for k, name, _ in watch.settings if name == "grid"])
            self._write(shown)
        # Settings that have just changed are likely to change again, and the view should then be called only once.
        self._reusable = watch.settings is not None and self._settings in (None, watch.settings)
        self._settings = watch.settings
        return np.array(self._agg.buffer_rgba()), caption

    def _call(self, view: Callable[..., Any], used: bool, captioned: bool) -> tuple[str, Watch]:
        """Let the view draw, on the `used` axes or on new ones, and note the margins that the result needs."""
        if used:
            for ax in self.axes:
                _empty(ax)
        else:
            self.figure = blank(WIDTH, self._height)
            self.figure.set_layout_engine("constrained")  # a colour bar must know of this when it is made
            self.axes = list(self.figure.subplots(1, len(self._shares), width_ratios=self._shares, squeeze=False)[0])
            self._agg = FigureCanvasAgg(self.figure)
            self._frame: object = None
        self._arrange()
        with Watch([*self.axes, self.figure], used) as watch:
            returned = view(*self.axes)
        if any(axis.have_units() for ax in self.axes for axis in (ax.xaxis, ax.yaxis)):  # categories or dates
            watch.doubt()
        caption = returned if isinstance(returned, str) else ""
        rows = max(math.ceil(len(handles) / columns) for _, handles, columns in self._legends())
        titled = any(ax.get_title(side) for ax in self.axes for side in ("left", "center", "right"))
        top = 0.12 + 0.32 * bool(captioned and caption) + 0.26 * titled
        self._margins = top, rows, [ax.axison for ax in self.axes]
        return caption, watch

    def _arrange(self) -> None:
        """Give each panel its share of the width, less the margins."""
        (top, rows, shown), x = self._margins, 0.0
        for ax, share, has_axes in zip(self.axes, self._shares, shown, strict=True):
            left, right, bottom = (0.92, 0.22, 0.6 + 0.25 * rows) if has_axes else (0.03, 0.03, 0.03)
            box = x + left, bottom, share - left - right, self._height - bottom - top
            ax.set_position(tuple(np.divide(box, (WIDTH, self._height) * 2)))
            ax.set_in_layout(True)
            x += share

    def _legends(self) -> list[tuple[Axes, list[Any], int]]:
        """Each panel, with the entries and the number of columns of the legend that it lacks. Twins share one."""
        legends = []
        for ax, share in zip(self.axes, self._shares, strict=True):
            twins = [other for other in self.figure.axes if other.get_subplotspec() == ax.get_subplotspec()]
            has_own = self.figure.legends or ax not in twins or any(twin.get_legend() for twin in twins)
            handles = [] if has_own else [item for twin in twins for item in _labelled(twin)]
            legends.append((ax, handles, _legend_columns(handles, share)))
        return legends

    def _draw(self) -> None:
        """Add the legends, and draw all but the animated artists."""
        below = ScaledTranslation(-0.3, -0.56, self.figure.dpi_scale_trans)
        for ax, handles, columns in self._legends():
            for axis in ax.xaxis, ax.yaxis:
                if axis.isDefault_minfmt:
                    axis.set_minor_formatter(NullFormatter())  # labels such as 2 x 10^3 do not fit the margin
            if handles:
                place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + below}
                ax.legend(handles=handles, ncols=columns, handlelength=1.6, columnspacing=1.2, **place, **_LEGEND)
        self._agg.draw()

    def _draw_whole(self, caption: str) -> None:
        """Draw with matplotlib's own limits and layout, leaving room for the caption."""
        engine: Any = self.figure.get_layout_engine()
        if engine and "rect" in engine.get():
            engine.set(rect=(0, 0, 1, 1 - 0.36 * bool(caption) / self._height))
        self._draw()

    def _draw_plain(self, gridded: list[Axes]) -> None:
        """Draw the plots over the background, which is drawn anew only if its margins, limits or legends differ."""
        self.figure.set_layout_engine("none")
        self._arrange()
        moving = []
        for ax in self.axes:
            if ax.get_autoscalex_on():
                _steady_limits(ax.set_xlim, ax.dataLim.intervalx, ax.dataLim.minposx, ax.get_xscale())
            if ax.get_autoscaley_on():
                _steady_limits(ax.set_ylim, ax.dataLim.intervaly, ax.dataLim.minposy, ax.get_yscale())
            ax.apply_aspect()
            moving += sorted(filter(Artist.get_visible, _contents(ax)), key=Artist.get_zorder)
        panels = [(ax.viewLim.get_points().tolist(), _looks(handles)) for ax, handles, _ in self._legends()]
        frame: object = self._margins, panels
        if any(item.zorder <= ax.xaxis.zorder for ax in gridded for item in _contents(ax)):  # a grid lies over bars
            frame, moving = object(), []
        if frame == self._frame:
            self._agg.restore_region(self._background)
        else:
            for item in moving:
                item.set_animated(True)  # left out of the background
            self._draw()
            self._frame, self._background = frame, self._agg.copy_from_bbox(self.figure.bbox)
        for item in moving:
            self.figure.draw_artist(item)

    def _write(self, caption: str) -> None:
        x, y = self.figure.bbox.width / 2, self.figure.bbox.height - 24 - 30 * bool(self.figure.get_suptitle())
        size = min(13, 1060 / max(len(caption), 1))
        self.figure.draw_artist(Text(x, y, caption, ha="center", size=size, parse_math=False, figure=self.figure))


@contextmanager
def _styled() -> Iterator[None]:
    """The workbook's style for the time of one redraw. `rc_context` would copy every setting there is."""
    before = {key: mpl.rcParams[key] for key, value in STYLE.items() if mpl.rcParams[key] != value}
    mpl.rcParams.update({key: STYLE[key] for key in before})
    try:
        yield
    finally:
        mpl.rcParams.update(before)


def _empty(ax: Axes) -> None:
    """Undo the plots of a plain view, and whatever would bear on the limits of the next."""
    for artist in _contents(ax):
        artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    ax.dataLim, ax.ignore_existing_data_limits = Bbox.null(), True
    for axis, set_scale, set_limits in (ax.xaxis, ax.set_xscale, ax.set_xlim), (ax.yaxis, ax.set_yscale, ax.set_ylim):
        if axis.get_scale() != "linear":
            set_scale("linear")
        set_limits(0, 1, auto=True)


def _contents(ax: Axes) -> list[Any]:
    return [*ax.collections, *ax.patches, *ax.lines, *ax.texts, *filter(None, [ax.get_legend()])]


def _labelled(ax: Axes) -> list[Any]:
    items: list[Any] = [*ax.lines, *ax.patches, *ax.collections, *ax.containers]
    return [item for item in items if (item.get_label() or "_")[0] != "_"]


def _legend_columns(handles: list[Any], inches: float) -> int:
    lengths = [len(label) * (0.6 if "$" in label else 1) for label in (item.get_label() for item in handles)]
    if sum(0.09 * length + 0.55 for length in lengths) < inches - 0.2 or not lengths:
        return max(len(lengths), 1)
    return max(1, int((inches - 0.1) / (0.088 * max(lengths) + 0.5)))


def _looks(handles: list[Any]) -> list[Any]:
    """A value that changes whenever the legend of these artists would. That of a scatter follows its data."""
    parts = [part for handle in handles for part in [handle, *handle.get_children()]]
    looks = [getattr(part, f"get_{name}", str)() for part in parts for name in _LOOKS.split()]
    dashes = [object() if isinstance(part, PathCollection) else getattr(part, "_dash_pattern", 0) for part in parts]
    return [repr(looks), dashes]


def _steady_limits(set_limits: Callable[..., Any], span: Any, least_positive: float, scale: str) -> None:
    """Round limits outwards, far enough that most moves of a slider leave the axis where it is."""
    low, high = span
    if not (math.isfinite(low) and math.isfinite(high) and scale in ("linear", "log")):
        return
    if scale == "log":
        if high > 0:
            bottom = math.floor(math.log10(low if low > 0 else least_positive) + 1e-9)
            set_limits(10.0**bottom, 10.0 ** max(math.ceil(math.log10(high) - 1e-9), bottom + 1))
        return
    low, high = min(low, 0), max(high, 0)
    low, high = (x if abs(x) > 1e-6 * (high - low) else 0 for x in (low, high))
    set_limits(-_round_up(-low), _round_up(high) if high or low else 1)


def _round_up(x: float) -> float:
    power = 10.0 ** math.floor(math.log10(x)) if x else 0
    return next(step * power for step in (1, 1.5, 2, 3, 5, 7, 10) if step * power >= x * (1 - 1e-9))


def with_footnote(pixels: Array, note: str) -> Array:
    """The picture with a grey note under it."""
    lines = textwrap.wrap(note, 116)
    figure = blank(pixels.shape[1] / 100, 0.1 + 0.19 * len(lines), "#F2F2F2")
    figure.text(0.01, 0.5, "\n".join(lines), va="center", size=10, color="#444444", parse_math=False)
    agg = FigureCanvasAgg(figure)
    agg.draw()
    return np.vstack([pixels, np.asarray(agg.buffer_rgba())])


def png(pixels: Array, effort: int = 1) -> bytes:
    """RGBA pixels as a PNG. Pillow tries five filters on every row, which takes longer than drawing the picture."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)
    rows[:, 1:] = pixels.reshape(height, -1)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(rows.data, effort),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
