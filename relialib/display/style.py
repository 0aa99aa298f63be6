"""One look for every picture: colours that colour-blind readers can tell apart, and type for a lecture room."""

import io
from typing import Any

import matplotlib as mpl
import sympy as sp
from cycler import cycler
from matplotlib.figure import Figure

from ..graphs.typeset import latex

# The palette of Okabe and Ito. In a plot these are "C0" to "C6".
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#222222"
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 13,
    "axes.formatter.limits": (-4, 6),
    "figure.figsize": (8.4, 3.3),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "font.size": 12,
    "legend.frameon": False,
    "lines.linewidth": 2.2,
}


class Picture(Figure):
    """A matplotlib figure that shows itself as the value of a cell, without pyplot."""

    def __repr__(self) -> str:
        return f"<Picture: {self.get_label()}>"

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
        return buffer.getvalue()


def blank(width: float, height: float, colour: str = "white") -> Picture:
    """An empty picture, sized in inches, whose axes stay where they are put."""
    picture = Picture(figsize=(width, height), dpi=100, facecolor=colour)
    picture.set_layout_engine("none")
    return picture


def use_style() -> None:
    """Give plots the workbook's look, and have formulas print in the papers' notation."""
    from IPython.core.getipython import get_ipython

    mpl.rcParams.update({**STYLE, "figure.constrained_layout.use": True})
    if (shell := get_ipython()) and shell.display_formatter:
        for kind in sp.Expr, sp.MatrixBase, sp.Rel:
            shell.display_formatter.formatters["text/latex"].for_type(kind, _display_latex)


def _display_latex(expression: Any) -> str:
    return rf"$\displaystyle {latex(expression)}$"
