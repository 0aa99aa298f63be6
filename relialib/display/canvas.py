"""One figure, redrawn quickly: axes, ticks and legends are kept as a background until they change."""

import math
import struct
import textwrap
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, NullFormatter
from matplotlib.transforms import Bbox

from ..numerics import Array
from .style import STYLE, blank

WIDTH = 8.6  # inches, at 100 pixels to the inch


class Canvas:
    """Panels side by side, with a caption above and a legend under each panel that has labelled curves."""

    def __init__(self, widths: Sequence[float], height: float) -> None:
        with mpl.rc_context(STYLE):
            self.figure = blank(WIDTH, height)
            self.axes = [self.figure.add_axes((0, 0, 1, 1)) for _ in widths]
            self._caption = self.figure.text(0.5, 1 - 0.24 / height, "", ha="center", size=13, parse_math=False)
        self._agg, self._widths, self._height = FigureCanvasAgg(self.figure), widths, height
        self._frame: object = None
        self._margins: object = None
        self._arrange(captioned=True)

    @property
    def caption(self) -> str:
        return self._caption.get_text()

    def render(self, view: Callable[..., Any]) -> Array:
        """Call `view(*axes)` on emptied axes, and return the pixels. A string that it returns is the caption."""
        with _Styled():
            caption = self._call(view)
            if self._arrange(bool(caption)) and not all(ax.axison for ax in self.axes):
                caption = self._call(view)  # a drawing that fits itself to its panel must see the panel's new size
            moving = [(ax, artist) for ax in self.axes for artist in sorted(_contents(ax), key=Artist.get_zorder)]
            frame = [self._margins, *map(_frame, self.axes)]
            if frame == self._frame:
                self._agg.restore_region(self._background)
            else:
                self._frame = None
                self._draw_background([artist for _, artist in moving])
                self._frame = frame
            for ax, artist in moving:
                ax.draw_artist(artist)
            self._caption.set(text=caption, size=min(13, 1060 / max(len(caption), 1)))
            self.figure.draw_artist(self._caption)
        return np.asarray(self._agg.buffer_rgba())

    def _call(self, view: Callable[..., Any]) -> str:
        for ax in self.axes:
            for artist in _contents(ax):
                artist.remove()
            ax.containers.clear()
            ax.set_prop_cycle(STYLE["axes.prop_cycle"])
            ax.dataLim, ax.ignore_existing_data_limits = Bbox.null(), True
            ax.set_autoscale_on(True)
        caption = view(*self.axes)
        for ax in self.axes:
            if ax.get_autoscalex_on():
                _steady_limits(ax.set_xlim, ax.dataLim.intervalx, ax.dataLim.minposx, ax.get_xscale())
            if ax.get_autoscaley_on():
                _steady_limits(ax.set_ylim, ax.dataLim.intervaly, ax.dataLim.minposy, ax.get_yscale())
        return caption if isinstance(caption, str) else ""

    def _arrange(self, captioned: bool) -> bool:
        """Set the margins from what the panels hold. Returns whether they changed."""
        shares = [WIDTH * width / sum(self._widths) for width in self._widths]
        self._columns = [_legend_columns(ax, share) for ax, share in zip(self.axes, shares, strict=True)]
        rows = max(math.ceil(len(_labelled(ax)) / n) for ax, n in zip(self.axes, self._columns, strict=True))
        top = 0.12 + 0.32 * captioned + 0.26 * any(ax.get_title() for ax in self.axes)
        margins = top, rows, [ax.axison for ax in self.axes]
        if margins == self._margins:
            return False
        self._margins, x = margins, 0.0
        for ax, share in zip(self.axes, shares, strict=True):
            left, right, bottom = (0.92, 0.22, 0.6 + 0.25 * rows) if ax.axison else (0.03, 0.03, 0.03)
            box = x + left, bottom, share - left - right, self._height - bottom - top
            ax.set_position(tuple(np.divide(box, (WIDTH, self._height) * 2)))
            x += share
        return True

    def _draw_background(self, moving: list[Artist]) -> None:
        for ax, columns in zip(self.axes, self._columns, strict=True):
            for axis in ax.xaxis, ax.yaxis:
                axis.set_minor_formatter(NullFormatter())  # labels such as 2 x 10^3 do not fit the margin
            if legend := ax.get_legend():
                legend.remove()
            if handles := _labelled(ax):
                below = (
                    0.5 - 0.3 / (WIDTH * ax.get_position().width),
                    -0.56 / (self._height * ax.get_position().height),
                )
                options = {
                    "fontsize": 11,
                    "borderaxespad": 0,
                    "borderpad": 0.1,
                    "labelspacing": 0.3,
                    "columnspacing": 1.2,
                }
                ax.legend(
                    handles=handles,
                    loc="upper center",
                    bbox_to_anchor=below,
                    ncols=columns,
                    handlelength=1.6,
                    **options,
                )
        shown = [artist for artist in [*moving, self._caption] if artist.get_visible()]
        for artist in shown:
            artist.set_visible(False)
        try:
            self._agg.draw()
        finally:
            for artist in shown:
                artist.set_visible(True)
        self._background = self._agg.copy_from_bbox(self.figure.bbox)


class _Styled:
    """The workbook's style for the time of one redraw. `rc_context` would copy every setting there is."""

    def __enter__(self) -> None:
        self._before = {key: mpl.rcParams[key] for key, value in STYLE.items() if mpl.rcParams[key] != value}
        mpl.rcParams.update({key: STYLE[key] for key in self._before})

    def __exit__(self, *error: object) -> None:
        mpl.rcParams.update(self._before)


def _contents(ax: Axes) -> list[Any]:
    return [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]


def _labelled(ax: Axes) -> list[Any]:
    items: list[Any] = [*ax.lines, *ax.patches, *ax.collections, *ax.containers]
    return [item for item in items if (item.get_label() or "_")[0] != "_"]


def _legend_columns(ax: Axes, inches: float) -> int:
    lengths = [len(label) * (0.6 if "$" in label else 1) for label in (item.get_label() for item in _labelled(ax))]
    if sum(0.09 * length + 0.55 for length in lengths) < inches - 0.2:
        return max(len(lengths), 1)
    return max(1, int((inches - 0.1) / (0.088 * max(lengths) + 0.5)))


def _frame(ax: Axes) -> list[Any]:
    """Everything that decides how a panel looks with nothing plotted in it."""
    parts: list[Any] = [ax.get_xlim(), ax.get_ylim(), ax.get_title(), [item.get_label() for item in _labelled(ax)]]
    parts += [(str(line.get_color()), line.get_linestyle()) for line in _labelled(ax) if isinstance(line, Line2D)]
    for axis in ax.xaxis, ax.yaxis:
        parts += [axis.get_scale(), axis.get_label_text()]
        if isinstance(axis.get_major_locator(), FixedLocator):
            ticks = axis.get_majorticklocs().tolist()
            parts += [ticks, axis.get_major_formatter().format_ticks(ticks)]
    return parts


def _steady_limits(set_limits: Callable[..., Any], span: Any, least_positive: float, scale: str) -> None:
    """Round limits outwards, far enough that most moves of a slider leave the axis where it is."""
    low, high = span
    if not (math.isfinite(low) and math.isfinite(high)):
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
    figure = blank(WIDTH, 0.1 + 0.19 * len(lines), "#F2F2F2")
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
